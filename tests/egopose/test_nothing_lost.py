"""Signals, kills, full disks, rival commands and read-only homes cost no result."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import egopose
from egopose import cli, interrupts
from egopose.outputs.folder import MOTION
from egopose_motion import limits
from egopose_motion.io import arrays, scratch
from egopose_motion.io.row_file import RowFile
from egopose_perception import kernel_folder
from egopose_perception.camera import Camera

from ..filling import files_up_to
from ..filming import pictures, write

FRAMES = 420


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write(tmp_path_factory.mktemp("clip") / "walk.ts", pictures(FRAMES))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@contextmanager
def recording(clip, folder):
    """A command that has read most of a stream, which then stays open."""
    command = [sys.executable, "-m", "egopose", "estimate", "-", "--hfov", "60", "--no-report", "-o", folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            process.stdin.write(clip.read_bytes())
            process.stdin.flush()
            while len(list(folder.glob("unfinished-*/0*.npz"))) < 3:
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.05)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_saves_a_live_recording(tmp_path, clip, number):
    before = signal.signal(number, signal.SIG_DFL)  # Under nohup the command would ignore it.
    with recording(clip, tmp_path) as process:
        signal.signal(number, before)
        process.send_signal(number)
        assert process.wait(60) == 0
    assert summary(tmp_path)["frames"] == FRAMES
    assert sorted(path.name for path in tmp_path.iterdir()) == ["motion.bvh", "motion.npz", "summary.json"]


def test_a_rival_is_refused_and_a_kill_loses_only_seconds(tmp_path, clip, capsys):
    folder = tmp_path / "out"
    with recording(clip, folder):
        assert cli.main(["estimate", str(clip), "--force", "-o", str(folder)]) == 1
        assert "another egopose command is writing" in capsys.readouterr().err
    (left,) = folder.glob("unfinished-*")
    assert cli.main(["convert", str(left), "-o", str(tmp_path / "joined.npz")]) == 0
    (folder / ".egopose-killed").mkdir()
    whole = egopose.estimate(clip, folder, hfov=60, report=False)
    (recovered,) = folder.glob("recovered-*.npz")
    for part in map(egopose.load_motion, (recovered, tmp_path / "joined.npz")):
        assert whole.duration - part.duration < 10
        assert_allclose(part.time, whole.time[: len(part)])
        assert_allclose(part.positions, whole.positions[: len(part)], atol=1e-9)
        assert_array_equal(part.extras["confidence"], whole.extras["confidence"][: len(part)])
    assert not left.exists() and not list(folder.glob(".*"))


def test_a_scratch_folder_in_use_is_not_cleared(tmp_path):
    with scratch.Scratch(tmp_path) as busy, MOTION.staged(tmp_path):
        assert busy.is_dir()


@pytest.mark.parametrize("bag", ["bag", "bag.db3"])
def test_a_disk_that_fills_keeps_the_motion(tmp_path, clip, bag):
    code = f"""
import resource, sys
from egopose import cli
from egopose.workflows import writing
save = writing.save_motion
def save_and_fill(*arguments):
    save(*arguments)
    resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))
writing.save_motion = save_and_fill
sys.exit(cli.main(["estimate", "{clip}", "--hfov", "60", "--end", "3", "-o", ".", "--bag", "{bag}"]))
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr and "Open" not in done.stdout
    assert {"bag", "report.html"} <= set(summary(tmp_path)["unwritten"])
    assert os.strerror(errno.EFBIG) in done.stderr
    assert len(egopose.load_motion(tmp_path / "motion.npz")) == 91
    assert sorted(path.name for path in tmp_path.iterdir()) == ["motion.npz", "summary.json"]


def test_a_late_change_of_shape_keeps_what_came_before(tmp_path):
    parts = (pictures(40), pictures(40)[:, :32])
    (tmp_path / "a.ts").write_bytes(b"".join(write(tmp_path / "b.ts", each).read_bytes() for each in parts))
    motion = egopose.estimate(tmp_path / "a.ts", tmp_path, camera=Camera.from_hfov(64, 48, 60), report=False)
    assert len(motion) == 40 and "only up to 1.3 s" in " ".join(summary(tmp_path)["warnings"])


def test_rows_that_the_disk_refuses_stay_in_memory():
    values, rows = np.arange(300_000.0).reshape(-1, 1000), RowFile((1000,), float)
    with files_up_to(1_000_003):
        for row in values:
            rows.append(row)
        stored = rows.array()
    assert_array_equal(stored, values)


@pytest.mark.skipif(sys.platform != "linux", reason="It reads the peak from /proc")
def test_sampled_futures_go_to_disk_in_flat_memory_and_load_past_the_limit(tmp_path, monkeypatch):
    code = """
import re, numpy as np
from egopose_motion.io.arrays import write_arrays
from egopose_motion.io.row_file import RowFile
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before, rows = peak(), RowFile((250_000,), np.float32)
for number in range(150):
    rows.append(np.full(250_000, number))
with open("a.npz", "wb") as file:
    write_arrays(file, {"time": np.arange(3), "forecast_samples": rows.array()})
print(peak() - before)
"""
    growth_kb = int(subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True).stdout)
    assert growth_kb < 30_000
    monkeypatch.setattr(limits, "ARRAY_BYTES", 10**6)
    assert_array_equal(arrays.read_arrays(tmp_path / "a.npz")["forecast_samples"][:, -1], np.arange(150))
    with np.load(tmp_path / "a.npz") as plain:
        assert plain["forecast_samples"][149, 0] == 149
    (tmp_path / "a.npz").unlink()


def test_kernels_go_to_a_private_folder_if_nothing_else_is_writable(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_folder, "is_writable", lambda folder: False)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.delitem(sys.modules, "numba.core.config", raising=False)
    kernel_folder.provide()
    (private,) = tmp_path.iterdir()
    assert os.environ["NUMBA_CACHE_DIR"] == str(private / "numba") and private.stat().st_mode & 0o77 == 0
    private.chmod(0o777)
    assert scratch.private_temp_folder() != private


def test_ctrl_c_waits_for_an_import_to_end(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text(
        "import signal\nsignal.raise_signal(signal.SIGINT)\nWHOLE = True"
    )
    monkeypatch.syspath_prepend(tmp_path)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), interrupts.cleanly():
        __import__("slow_library")
        time.sleep(30)
    signal.signal(signal.SIGINT, before)
    assert sys.modules.pop("slow_library").WHOLE
