"""Every node of a release keeps its parameters, and its topics with their types and QoS."""

import time

import pytest

from ..released import endpoints, interface
from ..released.releases import each_release, recorded
from .harness import PATIENCE


@each_release
def test_every_node_and_parameter_stays(release):
    now = interface.node_parameters()
    for node, before in recorded(release, "node_parameters").items():
        assert before.items() <= now[node].items(), node


@each_release
@pytest.mark.parametrize("scenario", endpoints.SCENARIOS)
def test_every_topic_and_service_stays(release, scenario, session, tmp_path):
    missing = set(recorded(release, "endpoints")[scenario])
    endpoints.start(session, scenario, release / "video.mp4", tmp_path)
    deadline = time.monotonic() + PATIENCE
    while missing and time.monotonic() < deadline:
        session.listen(0.3)
        missing -= endpoints.visible(session)
    assert not missing, session.output
