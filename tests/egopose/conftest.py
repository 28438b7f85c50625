import pytest

from egopose import demo
from egopose_motion.inputs.tick import Tick
from egopose_perception.egomotion.stream import FeatureStream
from egopose_perception.sources.open import open_source


@pytest.fixture(scope="session")
def demo_frames():
    return list(open_source(demo.demo_clip()))


@pytest.fixture(scope="session")
def demo_features(demo_frames):
    stream = FeatureStream(hfov=demo.DEMO_HFOV)
    return [each for frame in demo_frames for each in stream.push(frame.time, frame.image)]


@pytest.fixture(scope="session")
def demo_ticks(demo_features):
    return [Tick(each.time, flow=None if each.vision_lost else each.values) for each in demo_features]
