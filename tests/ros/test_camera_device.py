"""The camera node on a stand-in for a device, which delivers frames at its own pace."""

import itertools
import time

import numpy as np
from rclpy.parameter import Parameter
from sensor_msgs.msg import Image

from egopose_conversions.stamps import to_nanoseconds
from egopose_motion import InputError
from egopose_perception.nodes import camera, camera_publisher
from egopose_perception.sources.base import Frame, FrameSource


class Device(FrameSource):
    """It runs from its opening, and keeps the frames that nobody has read. Each shows its own number."""

    live = True

    def _frames(self, start_s):
        self.opened = time.time()
        for number in itertools.count():
            time.sleep(max(self.opened + number / 30 - time.time(), 0))
            yield Frame(number / 30, np.full((4, 4), number % 256, np.uint8))


class LooseDevice(Device):
    """Its cable comes out after twenty frames, and is back at the third try."""

    openings = 0

    def _frames(self, start_s):
        self.openings += 1
        if self.openings in (2, 3):
            raise InputError("no such device")
        yield from itertools.islice(super()._frames(start_s), 20 if self.openings == 1 else None)


def test_a_device_that_is_unplugged_is_opened_again(session, monkeypatch):
    monkeypatch.setattr(camera_publisher, "open_source", lambda *_, **__: LooseDevice("device", colour=False))
    node = session.add_node(
        "camera", [Parameter("source", value="device"), Parameter("wait_for_node", value="")]
    )
    session.record({"image_raw": Image})
    camera.CameraNode(node)
    session.wait_for(lambda: len(session.heard["image_raw"]) >= 30)
    assert any("opened again" in each["message"] for each in session.statuses("camera"))
    assert (np.diff([to_nanoseconds(image.header.stamp) for image in session.heard["image_raw"]]) > 0).all()


def test_a_device_starts_at_its_newest_frame_and_stamps_never_run_ahead(session, monkeypatch):
    device = Device("device", colour=False)
    monkeypatch.setattr(camera_publisher, "open_source", lambda *_, **__: device)
    node = session.add_node(
        "camera", [Parameter("source", value="device"), Parameter("wait_for_node", value="")]
    )
    session.record({"image_raw": Image})
    camera.CameraNode(node)
    time.sleep(0.5)
    session.wait_for(lambda: len(session.heard["image_raw"]) >= 10)

    images = session.heard["image_raw"]
    stamps = np.array([to_nanoseconds(image.header.stamp) for image in images]) / 1e9
    assert images[0].data[0] >= 15
    assert (np.diff(stamps) > 0).all()
    assert device.opened + 0.5 <= stamps[0] < stamps[-1] <= time.time()
