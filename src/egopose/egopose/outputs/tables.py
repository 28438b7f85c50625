"""Scores as text, with a line for each figure and a column for each sequence."""

from collections.abc import Mapping, Sequence

Figures = Mapping[str, float | None]
_COLUMNS = 5  # In one block.
_LONGEST_NAME = 24  # Characters.
_ELLIPSIS = "..."


def format_table(columns: Sequence[tuple[str, Figures]]) -> str:
    """Many columns go into several blocks. A block leaves out the figures that none of its columns has."""
    return "\n\n".join(_block(columns[n : n + _COLUMNS]) for n in range(0, len(columns), _COLUMNS))


def _block(columns: Sequence[tuple[str, Figures]]) -> str:
    named = dict.fromkeys(key for _, figures in columns for key in figures)
    keys = [key for key in named if any(figures.get(key) is not None for _, figures in columns)]
    cells = [[_title(name), *(_cell(figures.get(key)) for key in keys)] for name, figures in columns]
    labels = [label.ljust(max(map(len, keys))) for label in ("", *keys)]
    padded = [[cell.rjust(max(map(len, column)) + 2) for cell in column] for column in cells]
    return "\n".join(map("".join, zip(labels, *padded, strict=True)))


def _title(name: str) -> str:
    text = "".join(letter if letter.isprintable() else "?" for letter in name)
    if len(text) <= _LONGEST_NAME:
        return text
    return _ELLIPSIS + text[len(_ELLIPSIS) - _LONGEST_NAME :]


def _cell(value: float | None) -> str:
    if value is None:
        return "-"
    if isinstance(value, int):
        return str(value)
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.3f}"
