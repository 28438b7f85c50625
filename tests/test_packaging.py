"""The wheel that pip builds, unpacked outside the checkout, and what `make install` adds to it."""

import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import requires
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


def test_the_wheel_is_pure_and_carries_its_models_and_configuration(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    assert wheel.endswith("-py3-none-any.whl")
    packages = tmp_path / "lib" / "python3" / "site-packages"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(packages)
    (metadata,) = packages.glob("*.dist-info/METADATA")
    assert "Requires-Dist: ros-" not in metadata.read_text()
    (shared,) = packages.glob("*.data/data/share")
    shared.rename(tmp_path / "share")
    assert (tmp_path / "share/egopose/launch/estimation.launch.py").is_file()
    assert (packages / "egopose_perception/sensors/models/imu_forward.json").is_file()

    script = """
import egopose_control.tracking.tracker
from egopose.launching.graph import config_folder
egopose_control.tracking.tracker.Tracker()
print(egopose_control.tracking.tracker.__file__, config_folder() / "estimation.yaml", sep="\\n")
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=packages, text=True)
    module, config = map(Path, printed.splitlines())
    assert module.is_relative_to(packages)
    assert config.samefile(tmp_path / "share/egopose/config/estimation.yaml")


def with_dependencies(requirements):
    """The names that pip would install for these requirements, without extras."""
    names = set()
    for each in map(Requirement, requirements):
        if each.marker is None or each.marker.evaluate({"extra": ""}):
            names |= {canonicalize_name(each.name), *with_dependencies(requires(each.name) or [])}
    return names


def test_the_light_install_is_pinned_and_has_no_tools_for_training_or_development():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    light = with_dependencies(project["dependencies"])
    pins = (ROOT / "requirements" / "python.txt").read_text().splitlines()
    assert light - {pin.partition("==")[0] for pin in pins} == set()
    assert not light & {"matplotlib", "mypy", "playwright", "pytest", "torch"}
