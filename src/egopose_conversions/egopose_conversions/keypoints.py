"""`egopose_msgs/Keypoints` to and from arrays of people."""

import array

import numpy as np
from builtin_interfaces.msg import Time
from egopose_msgs.msg import Keypoints

from egopose_motion import InputError
from egopose_motion.detections import layouts


def to_people(message: Keypoints) -> np.ndarray:
    """(people, points, 3) pixels and confidences, in the order of `layouts.POINTS`."""
    if not (message.width and message.height):
        raise InputError("it lacks the image's width and height")
    if message.names:
        count, places = len(message.names), layouts.places_of(message.names)
    else:
        count, places = layouts.LAYOUTS[layouts.named(message.layout)][0], layouts.places_in(message.layout)
    if len(message.points) % (3 * count):
        raise InputError(
            f"its {len(message.points)} numbers are not x, y and confidence of {count} points a person"
        )
    people = layouts.arranged(layouts.cleaned(np.array(message.points, float).reshape(-1, count, 3)), places)
    return people * ([message.width, message.height, 1] if message.normalised else 1)


def to_message(people: np.ndarray, size: tuple[int, int], stamp: Time) -> Keypoints:
    message = Keypoints(width=int(size[0]), height=int(size[1]), names=list(layouts.POINTS))
    message.header.stamp, message.points = stamp, array.array("f", np.nan_to_num(people).ravel().tolist())
    return message
