"""The table of benchmarks, and the command that runs it."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

from egopose import cli
from egopose.benchmarks.catalogue import BENCHMARKS
from egopose.commands.benchmark import benchmark

SHOW_HELP = """
import sys
from egopose import cli
try:
    cli.main(["benchmark", "--help"])
finally:
    print(*sys.modules)
"""


def test_the_choices_are_the_keys_of_the_table():
    assert get_args(get_type_hints(benchmark)["what"]) == tuple(BENCHMARKS)


def test_the_help_lists_each_benchmark_and_loads_none():
    done = subprocess.run([sys.executable, "-c", SHOW_HELP], capture_output=True, text=True, check=True)
    *lines, modules = done.stdout.splitlines()
    rows = [" ".join(line.split()) for line in lines]
    for name, each in BENCHMARKS.items():
        assert f"{name} {each.description}" in rows
    assert not {"torch", "mujoco", "cv2", "numba", "onnxruntime"} & set(modules.split())


@pytest.mark.parametrize("name", [name for name, each in BENCHMARKS.items() if each.data] + ["scaling"])
def test_missing_data_gets_one_line_that_says_what_the_folder_must_hold(name, tmp_path, capsys):
    assert cli.main(["benchmark", name, "--data", str(tmp_path), "--work", str(tmp_path)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    is_real = name.endswith("real") or name in ("gait", "live-hands", "lift-video")
    assert f"{tmp_path} must hold {'video/' if is_real else 'mocap/'}" in line
    assert "docs/data.md" in line


@pytest.mark.parametrize(
    ("variable", "flags", "expected"),
    [(None, [], "data"), ("", [], "data"), ("mine", [], "mine"), ("mine", ["--data", "other"], "other")],
)
def test_the_data_folder_is_the_flag_then_the_variable_then_data(
    variable, flags, expected, monkeypatch, capsys
):
    def measure(options):
        print("Progress, which must not spoil the JSON.")
        return {"row": {"data": str(options.data)}}

    monkeypatch.setitem(BENCHMARKS, "length", replace(BENCHMARKS["length"], measure=measure))
    monkeypatch.delenv("EGOPOSE_DATA", raising=False)
    if variable is not None:
        monkeypatch.setenv("EGOPOSE_DATA", variable)
    assert cli.main(["benchmark", "length", "--json", *flags]) == 0
    assert Path(json.loads(capsys.readouterr().out)["row"]["data"]) == Path(expected)


def test_into_outside_the_table_warns_and_leaves_the_page(monkeypatch, tmp_path, caplog):
    monkeypatch.setitem(BENCHMARKS, "length", replace(BENCHMARKS["length"], measure=lambda _: {"row": {}}))
    (page := tmp_path / "page.md").write_text("mine")
    assert cli.main(["benchmark", "length", "--json", "--into", str(page)]) == 0
    assert "--into is for" in caplog.text and page.read_text() == "mine"
