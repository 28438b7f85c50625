"""The recorded releases. Each is a folder that is named after its commit."""

import json
from pathlib import Path

import pytest

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
each_release = pytest.mark.parametrize("release", FOLDERS, ids=lambda folder: folder.name)


def recorded(release, part):
    return json.loads((release / "interface.json").read_text())[part]
