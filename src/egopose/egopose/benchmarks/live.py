"""Measures the live graph from outside, on the looping 640x480, 30 Hz demo clip. Linux only."""

import io
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from egopose import demo
from egopose.cache import cached_file
from egopose.launching import estimation, supervisor
from egopose_motion import InputError

START_TIMEOUT = 120.0
"""Seconds. A first start may have to compile the flow's kernels."""
_IMU_HEADER = "time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"


def run(
    seconds: float,
    models: Path | None = None,
    assist: float = 1.0,
    imu: bool = False,
    robot: bool = False,
    hands_clip: Path | None = None,
) -> dict[str, float]:
    """Figures over `seconds` from the first pose. Cores and memory are those of the graph's processes.

    As a `robot`, the listener also sends a fix each second, and takes TF and the topics for planners.
    A `hands_clip` of real work takes the demo clip's place, and its hands are followed.
    """
    if not seconds >= 1:
        raise InputError(f"the benchmark needs at least 1 second, not {seconds:g}")
    supervisor.require_ros()
    from egopose.nodes.probe import Probe

    namespace = f"/benchmark_{os.getpid()}"
    arguments = {"namespace": namespace, "loop": "true", "assist": str(assist), "models": str(models or "")}
    if imu:
        arguments |= {"source": str(demo.demo_clip()), "hfov": str(demo.DEMO_HFOV), "imu": str(_demo_imu())}
    if hands_clip is not None:
        from egopose.benchmarks.everyday_video import WORK_HFOV_DEG

        arguments |= {"source": str(hands_clip), "hfov": str(WORK_HFOV_DEG), "hands": "true"}
    processes = estimation.GRAPH.processes(arguments)
    with (
        private_domain(),
        closing(Probe(namespace, robot)) as probe,
        supervisor.running(processes) as children,
    ):

        def listen() -> None:
            probe.listen()
            if ended := supervisor.first_exit(children):
                raise InputError(f"the {ended[0]} node exited with code {ended[1]} during the benchmark")

        launched = time.monotonic()
        while not probe.arrivals:
            listen()
            if time.monotonic() > launched + START_TIMEOUT:
                raise InputError(f"no pose came within {START_TIMEOUT:g} s. Try `egopose launch estimation`")
        start = time.monotonic()
        cpu_before = {name: _cpu_seconds(child.pid) for name, child in children.items()}
        memory = []
        for fifth in range(1, 6):
            while time.monotonic() < start + seconds * fifth / 5:
                listen()
            memory.append(np.sum([_megabytes(child.pid) for child in children.values()], axis=0).tolist())
        elapsed = time.monotonic() - start
        cores = {
            name: (_cpu_seconds(child.pid) - cpu_before[name]) / elapsed for name, child in children.items()
        }

    return {
        "seconds": round(elapsed, 1),
        "launch_to_first_pose_s": round(start - launched, 1),
        "poses": len(probe.arrivals),
        "pose_rate_hz": round((len(probe.arrivals) - 1) / elapsed, 2),
        "dropped_frames": sum(probe.dropped.values()),
        **({"ticks_without_imu": probe.ticks_without_imu} if imu else {}),
        **latency_figures(np.array([arrival.time - arrival.stamp for arrival in probe.arrivals])),
        **_forecast_figures(np.diff(probe.forecasts)),
        "cores": round(sum(cores.values()), 2),
        **{f"cores_{name}": round(share, 2) for name, share in cores.items()},
        "memory_mb": round(max(total for total, _ in memory), 1),
        "allocated_first_fifth_mb": round(memory[0][1], 1),
        "allocated_last_fifth_mb": round(memory[-1][1], 1),
    }


def _demo_imu() -> Path:
    """The table of a synthetic 200 Hz IMU in the demo's camera. The graph has to find its axes itself."""
    from egopose.demo.clip import demo_shot
    from egopose.workflows.synthesize import imu_of

    track, table = imu_of(demo_shot(), seed=0), io.StringIO()
    rows = np.column_stack([track.time, track.gyro, track.accel])
    np.savetxt(table, rows, fmt="%.6f", delimiter=",", header=_IMU_HEADER, comments="")
    return cached_file(table.getvalue(), ".csv")


def latency_figures(latencies: np.ndarray) -> dict[str, float]:
    """From seconds, in order of arrival. A queue that grows makes the last fifth slower than the first."""
    fifth = max(len(latencies) // 5, 1)
    spans = {"": latencies, "_first_fifth": latencies[:fifth], "_last_fifth": latencies[-fifth:]}
    return {
        f"latency_p{percent}{name}_ms": round(float(np.percentile(span, percent)) * 1000, 1)
        for name, span in spans.items()
        for percent in (50, 95)
    }


def _forecast_figures(intervals: np.ndarray) -> dict[str, float]:
    percents = (50, 95) if len(intervals) else ()
    return {f"forecast_interval_p{p}_s": round(float(np.percentile(intervals, p)), 3) for p in percents}


@contextmanager
def private_domain() -> Iterator[None]:
    """Keeps the benchmark's frames off the network, and off the /tf of a robot on this machine."""
    settings = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(1 + os.getpid() % 100),
        "ROS_STATIC_PEERS": "",
    }
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


def _cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _megabytes(pid: int) -> list[float]:
    """The proportional set size, which counts shared libraries once, and the part that could leak."""
    text = Path(f"/proc/{pid}/smaps_rollup").read_text()
    return [int(text.partition(f"\n{key}:")[2].split()[0]) * 1024 / 1e6 for key in ("Pss", "Anonymous")]
