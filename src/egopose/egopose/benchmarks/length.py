"""How the time and the memory of `estimate` grow, from three minutes of video to thirty."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import av

from egopose import demo
from egopose_motion import InputError
from egopose_motion.io.motion_file import read_arrays
from egopose_perception.egomotion.stream import warm_up

_MINUTES = (3, 30)


def measure(models: Path | None) -> dict[str, dict[str, float]]:
    """On the rendered demo clip, played again and again, and with the report."""
    warm_up()
    rows = {}
    for minutes in _MINUTES:
        with tempfile.TemporaryDirectory() as folder:
            video, output = Path(folder, "long.mp4"), Path(folder, "out")
            _repeat(demo.demo_clip(), video, 60 * minutes)
            command = [sys.executable, "-m", "egopose", "estimate", str(video), "-o", str(output)]
            command += [f"--hfov={demo.DEMO_HFOV}", *(["--models", str(models)] if models else [])]
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
                _, status, usage = os.wait4(child.pid, 0)
            if status:
                raise InputError(f"`egopose estimate` failed on {minutes} minutes of video")
            arrays = read_arrays(output / "motion.npz")
            rows[f"{minutes} minutes"] = {
                "frames": len(arrays["time"]),
                "cpu_s": usage.ru_utime + usage.ru_stime,
                "peak_memory_mb": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
                "motion_mb": sum(array.nbytes for array in arrays.values()) / 1e6,
                "report_mb": (output / "report.html").stat().st_size / 1e6,
            }
    return rows


def _repeat(clip: Path, path: Path, seconds: float) -> None:
    """Copies the clip's packets, which is far quicker than encoding them."""
    with av.open(str(clip)) as source, av.open(str(path), "w") as target:
        original = source.streams.video[0]
        copy, length = target.add_stream_from_template(original), original.duration or 0
        for lap in range(round(seconds * av.time_base / (source.duration or 1))):
            source.seek(0)
            for packet in source.demux(original):
                if packet.pts is not None and packet.dts is not None:
                    packet.pts, packet.dts = packet.pts + lap * length, packet.dts + lap * length
                    packet.stream = copy
                    target.mux(packet)
