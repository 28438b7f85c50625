"""For colcon. pip installs the whole suite from the repository's pyproject.toml."""

from setuptools import find_packages, setup

NAME = "egopose_motion"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    package_data={NAME: ["py.typed"]},
)
