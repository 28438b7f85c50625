"""What tests need from outside the repository, and what they must leave alone there."""

import os
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import pytest

DATA = Path(os.environ.get("EGOPOSE_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
ROS_FOLDERS = ("egopose_conversions", "ros")
HAS_ROS = all(find_spec(name) for name in ("rclpy", "egopose_msgs"))

# Set before any test imports ROS 2: no traffic leaves the machine, and a field of the wrong type raises.
os.environ.update(
    FASTRTPS_DEFAULT_PROFILES_FILE=str(Path(__file__).parent / "ros" / "fastdds.xml"),
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_DOMAIN_ID=str(1 + os.getpid() % 100),
    ROS_PYTHON_CHECK_FIELDS="1",
    ROS_STATIC_PEERS="",
)


def lacking(what: str) -> None:
    if os.environ.get("EGOPOSE_FULL_TESTS"):
        pytest.fail(f"needs {what}", pytrace=False)
    pytest.skip(f"needs {what}")


class ModuleWithoutRos(pytest.Module):
    def collect(self) -> list[pytest.Item]:
        lacking("ROS 2 and egopose_msgs, which `make setup` installs")
        return []


def pytest_pycollect_makemodule(module_path: Path, parent: pytest.Collector) -> pytest.Module | None:
    if module_path.parent.name in ROS_FOLDERS and not HAS_ROS:
        return ModuleWithoutRos.from_parent(parent, path=module_path)
    return None


@pytest.fixture(scope="session")
def data() -> Path:
    """The folder of recordings and format samples: EGOPOSE_DATA, or the one beside the repository."""
    if not DATA.is_dir():
        lacking(f"the recordings in {DATA}. EGOPOSE_DATA names another folder")
    return DATA


@pytest.fixture(scope="session")
def detector_weights(private_folders: None) -> Iterator[Path]:
    """The folder of the detectors' weights, fetched once a run. Commands and nodes then find it too."""
    from egopose_motion.errors import InputError
    from egopose_perception.detectors import weights

    try:
        weights.load(weights.PALM_DETECTION)
    except InputError as error:
        lacking(f"the detectors: {error}")
    folder = Path(os.environ.get(weights.FOLDER_VARIABLE) or weights.cached_folder())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(weights.FOLDER_VARIABLE, str(folder))
        yield folder


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    """Keeps the demo clip and the nodes' logs out of the user's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_log")))
        yield
