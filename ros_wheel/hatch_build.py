"""Generates and compiles the message packages against the ROS 2 wheels, as the wheel is built."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import ament_package
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

HERE = Path(__file__).parent
PACKAGES = (HERE.parent / "src" / "egopose_msgs", HERE / "tf2_msgs")


def build_package(source: Path, build: Path, prefix: Path) -> None:
    # The wheels unpack as a ROS 2 installation, with `lib/python3.x/site-packages` under its prefix.
    ros = Path(ament_package.__file__).parents[4]
    environment = {**os.environ, "AMENT_PREFIX_PATH": str(ros)}
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_PREFIX_PATH": ros,
        "CMAKE_PROJECT_INCLUDE": HERE / "existing_includes.cmake",
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
    }
    definitions = [f"-D{name}={value}" for name, value in options.items()]
    for arguments in (
        ["-S", str(source), "-B", str(build), "-G", "Ninja", *definitions],
        ["--build", str(build), "--target", "install"],
    ):
        subprocess.run(["cmake", *arguments], env=environment, check=True)


class MessagesHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="egopose-ros-"))
        prefix = self._scratch / "install"
        for source in PACKAGES:
            build_package(source, self._scratch / source.name, prefix)
            build_data["force_include"][str(prefix / "python" / source.name)] = source.name
        # The wheels put the environment's `lib` on the library path, where rclpy looks for type support.
        for library in (prefix / "lib").glob("*.so"):
            build_data["shared_data"][str(library)] = f"lib/{library.name}"
        build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._scratch)
