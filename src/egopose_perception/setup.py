"""For colcon. pip installs the whole suite from the repository's pyproject.toml."""

from setuptools import find_packages, setup

NAME = "egopose_perception"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    package_data={NAME: ["py.typed"], f"{NAME}.lifting": ["models/*"], f"{NAME}.sensors": ["models/*"]},
    entry_points={
        "console_scripts": [
            "body_detector = egopose_perception.nodes.body_detector:main",
            "camera = egopose_perception.nodes.camera:main",
            "drone = egopose_perception.nodes.drone:main",
            "features = egopose_perception.nodes.features:main",
            "hands = egopose_perception.nodes.hands:main",
            "head_poses = egopose_perception.nodes.head_poses:main",
            "imu = egopose_perception.nodes.imu:main",
            "viewpoint = egopose_perception.nodes.viewpoint:main",
            "wrist_poses = egopose_perception.nodes.wrist_poses:main",
        ]
    },
)
