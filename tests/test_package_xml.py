"""Each package.xml declares what its code imports, so that `rosdep install` and colcon's order are enough."""

import ast
import re
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[1]
PYTHON_PACKAGES = sorted(path.parent.name for path in ROOT.glob("src/*/setup.py"))
ROSDEP_KEYS = {
    "PIL": "python3-pil",
    "cv2": "python3-opencv",
    "matplotlib": "python3-matplotlib",
    "numpy": "python3-numpy",
    "scipy": "python3-scipy",
    "tf2_ros": "tf2_ros_py",
    "yaml": "python3-yaml",
}
"""By module. The key of any other ROS package is its module's name."""


def from_pip():
    """The modules of pyproject.toml's dependencies that rosdep does not supply."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    requirements = project["dependencies"] + [
        each for name in extras if name != "dev" for each in extras[name]
    ]
    return {re.match(r"[\w-]+", each)[0].replace("-", "_") for each in requirements} - set(ROSDEP_KEYS)


def declared(package):
    manifest = ElementTree.parse(ROOT / "src" / package / "package.xml").getroot()
    return {each.text for each in manifest if each.tag in ("depend", "exec_depend")}


def imported(package):
    modules = set()
    for path in (ROOT / "src" / package / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    standard = {*sys.stdlib_module_names, "compression"}  # The last is new in Python 3.14.
    return {module.partition(".")[0] for module in modules} - standard - {package}


@pytest.mark.parametrize("package", PYTHON_PACKAGES)
def test_a_package_declares_what_it_imports(package):
    needed = {ROSDEP_KEYS.get(module, module) for module in imported(package) - from_pip()}
    assert needed - declared(package) == set()


def test_the_messages_declare_the_packages_of_their_fields():
    definitions = "\n".join(path.read_text() for path in ROOT.glob("src/egopose_msgs/msg/*.msg"))
    used = set(re.findall(r"(?m)^(\w+)/", definitions)) - {"egopose_msgs"}
    assert used and used <= declared("egopose_msgs")


def test_rosdep_installs_what_makes_the_environment_for_pip():
    assert "python3-venv" in declared("egopose")
