"""Input past the limits is refused in one line, under a cap on memory and processor time."""

import resource
import struct
import subprocess
import sys
import zipfile
import zlib

import av
import numpy as np
import pytest

from egopose_motion.skeleton import STANDARD_JOINTS


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (1500 * 2**20,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


def sparse_bvh(folder):
    with (folder / "a.bvh").open("wb") as file:
        file.truncate(10**11)
    return ["convert", "a.bvh", "-o", "out.npz"]


def endless_bvh(folder):
    (folder / "a.bvh").symlink_to("/dev/zero")
    return ["convert", "a.bvh", "-o", "out.npz"]


def bvh_of(folder, joints):
    (folder / "a.bvh").write_text(f"HIERARCHY ROOT a {{ {joints} MOTION Frames: 1 Frame Time: 0.1 0")
    return ["convert", "a.bvh", "-o", "out.npz"]


def deep_bvh(folder):
    return bvh_of(folder, "JOINT b { " * 10**5)


def wide_bvh(folder):
    return bvh_of(folder, "JOINT b { } " * 10**5)


def swollen_npz(folder):
    with zipfile.ZipFile(folder / "a.npz", "w") as archive:
        for key in ("time", "joint_names", "positions"):
            archive.writestr(f"{key}.npy", b"")
            archive.getinfo(f"{key}.npy").file_size = 2 * 10**9
    return ["predict", "a.npz", "-o", "out"]


def crowded_npz(folder):
    names = [*STANDARD_JOINTS, *map(str, range(3000))]
    np.savez(folder / "a.npz", time=[0], joint_names=names, positions=np.zeros((1, len(names), 3)))
    return ["coach", "a.npz"]


def aliased_yaml(folder):
    lines = ["a0: &a0 [1, 1]", *(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12))]
    (folder / "a.yaml").write_text("\n".join([*lines, "camera_matrix: {data: *a11}"]))
    return ["estimate", "--camera-info", "a.yaml", "-o", "out"]


def vast_png(folder):
    def chunk(kind, content):
        return (
            struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 30000, 30000, 8, 0, 0, 0, 0))
    for name in ("1.png", "2.png"):
        (folder / name).write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(bytes(9))))
    return ["estimate", ".", "-o", "out"]


def vast_video(folder):
    (folder / "a.y4m").write_bytes(b"YUV4MPEG2 W12000 H12000 F30:1 Cmono\nFRAME\n" + bytes(100))
    return ["estimate", "a.y4m", "-o", "out"]


def stamps_in_a_wrong_unit(folder):
    with av.open(str(folder / "a.mkv"), "w") as container:
        stream = container.add_stream("ffv1", rate=30, width=64, height=48, pix_fmt="gray")
        for stamp in range(0, 10**6, 1000):
            frame = av.VideoFrame.from_ndarray(np.zeros((48, 64), np.uint8), format="gray")
            frame.pts = stamp
            container.mux(stream.encode(frame))
    return ["estimate", "a.mkv", "--hfov", "90", "-o", "out"]


@pytest.mark.parametrize(
    "make",
    [
        sparse_bvh,
        endless_bvh,
        deep_bvh,
        wide_bvh,
        swollen_npz,
        crowded_npz,
        aliased_yaml,
        vast_png,
        vast_video,
        stamps_in_a_wrong_unit,
    ],
)
def test_past_a_limit_the_refusal_names_it(tmp_path, make):
    command = [sys.executable, "-m", "egopose", *make(tmp_path)]
    run = subprocess.run(command, cwd=tmp_path, preexec_fn=capped, capture_output=True, text=True)
    (line,) = run.stderr.splitlines()
    assert run.returncode == 1 and "limit" in line
    assert not list(tmp_path.glob("out*"))
