import pytest

from egopose import demo
from egopose_perception.egomotion.stream import FeatureStream
from egopose_perception.sources.open import open_source


@pytest.fixture(scope="session")
def demo_frames():
    return list(open_source(demo.demo_clip()))


@pytest.fixture(scope="session")
def demo_ticks(demo_frames):
    stream = FeatureStream(hfov=demo.DEMO_HFOV)
    return [tick for frame in demo_frames for tick in stream.push(frame.time, frame.image)]
