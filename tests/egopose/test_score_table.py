"""Scores as text."""

from egopose.outputs.tables import format_table


def test_columns_may_hold_different_figures():
    text = format_table(
        [("walk", {"steps": 4, "e_key": None}), ("run", {"steps": 12, "mpjpe_mm": 61.25, "e_key": None})]
    )
    assert [line.split() for line in text.splitlines()] == [
        ["walk", "run"],
        ["steps", "4", "12"],
        ["mpjpe_mm", "-", "61.2"],
    ]
