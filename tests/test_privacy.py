"""onnxruntime's telemetry is off on every path that imports it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

VIDEO = Path(__file__).parent / "released" / "976defe" / "video.mp4"
# It stops the process before the import, so that even a failing test sends nothing.
GUARD = """
import os, sys

class Guard:
    def find_spec(self, name, *_):
        if name == "onnxruntime" and os.environ.get("ORT_DISABLE_TELEMETRY") != "1":
            sys.exit("onnxruntime would be imported with its telemetry on")

sys.meta_path.insert(0, Guard())
"""


def run(script, home, *arguments, **variables):
    """As a user who has never heard of the variable."""
    inherited = {k: v for k, v in os.environ.items() if k not in ("ORT_DISABLE_TELEMETRY", "XDG_CACHE_HOME")}
    environment = inherited | {"HOME": str(home), "TMPDIR": str(home)} | variables
    command = [sys.executable, "-c", GUARD + script, *map(str, arguments)]
    return subprocess.run(command, env=environment, cwd=home, check=True, stdout=subprocess.PIPE, text=True)


def test_an_estimate_leaves_no_file_but_its_results(tmp_path):
    script = "from egopose import cli; assert cli.main(sys.argv[1:]) == 0 and 'onnxruntime' in sys.modules"
    run(script, tmp_path, "estimate", VIDEO, "--hfov", 90, "--no-report", "-o", "out")
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert left == {"out", "out/motion.npz", "out/motion.bvh", "out/summary.json"}


@pytest.mark.parametrize(
    "first", ["egopose", "egopose_analysis.coaching.coach", "egopose_perception.lifting.network"]
)
def test_telemetry_is_off_whichever_package_is_imported_first(tmp_path, first):
    run(f"import {first}, onnxruntime", tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_users_own_setting_stands(tmp_path):
    script = "import egopose, egopose_motion; print(os.environ['ORT_DISABLE_TELEMETRY'])"
    assert run(script, tmp_path, ORT_DISABLE_TELEMETRY="0").stdout.strip() == "0"
