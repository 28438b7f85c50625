"""A stand-in for a 2D pose detector: the demo walk as a camera sees it, in each detector's order.

And short real clips for our own detector.
"""

import json
from functools import cache
from itertools import islice

import av
import cv2
import numpy as np

from egopose.benchmarks.lifting import keypoints_of
from egopose.demo import demo_walk
from egopose_motion import rotations
from egopose_motion.detections.layouts import POINTS
from egopose_perception.sources.open import open_source

SIZE, FOCAL = (1920, 1080), 1500
# As OpenPose's and COCO's documentation list them.
ORDERS = {
    "body_25": "Nose Neck RShoulder RElbow RWrist LShoulder LElbow LWrist MidHip RHip RKnee RAnkle LHip "
    "LKnee LAnkle REye LEye REar LEar LBigToe LSmallToe LHeel RBigToe RSmallToe RHeel",
    "body_25b": "Nose LEye REye LEar REar LShoulder RShoulder LElbow RElbow LWrist RWrist LHip RHip LKnee"
    " RKnee LAnkle RAnkle UpperNeck HeadTop LBigToe LSmallToe LHeel RBigToe RSmallToe RHeel",
    "coco_18": "Nose Neck RShoulder RElbow RWrist LShoulder LElbow LWrist RHip RKnee RAnkle LHip LKnee "
    "LAnkle REye LEye REar LEar",
    "coco_17": "Nose LEye REye LEar REar LShoulder RShoulder LElbow RElbow LWrist RWrist LHip RHip LKnee"
    " RKnee LAnkle RAnkle",
}
WALK = keypoints_of(demo_walk.walk()[60:120])


def filmed(points=WALK, azimuth=2.2, downward=0.15, distance=5.0, noise=0.0):
    """(frames, points, 3) pixels and confidences."""
    q = rotations.from_euler("zy", np.array([azimuth, downward]))
    seen = rotations.rotate(rotations.inverse(q), points - points.mean(axis=(0, 1))) + np.array(
        [distance, 0, 0]
    )
    pixels = np.array(SIZE) / 2 - FOCAL * seen[..., 1:] / seen[..., :1]
    pixels = np.random.default_rng(0).normal(pixels, noise)
    return np.concatenate([pixels, np.full_like(pixels[..., :1], 0.9)], axis=-1)


def listed(person, layout):
    """One frame's (points, 3) in a detector's order."""
    short = {"left_": "L", "right_": "R", "toe": "BigToe"}
    named = {}
    for name, point in zip(POINTS, person, strict=True):
        for old, new in short.items():
            name = name.replace(old, new)
        named[name.lower()] = point
    named["neck"] = (named["lshoulder"] + named["rshoulder"]) / 2
    named["midhip"] = (named["lhip"] + named["rhip"]) / 2
    rows = np.array([named.get(name, np.zeros(3)) for name in ORDERS[layout].lower().split()])
    return np.where(np.isfinite(rows).all(axis=1, keepdims=True), rows, 0)


def write_openpose(folder, frames, layout="body_25"):
    """`frames` has a list of people for each frame."""
    folder.mkdir(exist_ok=True)
    for number, people in enumerate(frames):
        content = {"people": [{"pose_keypoints_2d": listed(p, layout).ravel().tolist()} for p in people]}
        (folder / f"take2_{number:012d}_keypoints.json").write_text(json.dumps(content))
    return folder


@cache
def footage(data, camera):
    """The first 20 pictures of a real person at 30 fps and 360x640, from one of four cameras."""
    frames = islice(open_source(data / f"video/four_cameras/cam0{camera}.mp4", colour=True), 0, 40, 2)
    return [cv2.resize(frame.image, (360, 640), interpolation=cv2.INTER_AREA) for frame in frames]


def write_video(path, images):
    with av.open(path, "w") as container:
        stream = container.add_stream("mpeg4", rate=30, options={"b": "4M"})
        stream.height, stream.width = images[0].shape[:2]
        for image in images:
            container.mux(
                stream.encode(av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="rgb24"))
            )
        container.mux(stream.encode(None))
    return path
