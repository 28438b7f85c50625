"""Random damage to each text format that we parse: it loads, or is refused with an `InputError`."""

import json
import random
from contextlib import suppress

import pytest

from egopose import InputError, load_camera, load_head_track
from egopose.launching.graph import config_folder
from egopose_motion.detections.layouts import POINTS
from egopose_motion.detections.reading import read_detections
from egopose_training.config_file import load_config
from egopose_training.data.clip_index import read_index

from ..detecting import filmed, listed

PEOPLE = filmed()[:3].round(1)
JUNK = ["", "nan", "-inf", "1e999", "9" * 400, "-1", "0", "null", "true", "[]", "{}", "[" * 3000]
JUNK += [*"\"',;\n\0é", "<b>", "*a", ": "]
SAMPLES = {
    "lens.yaml": (
        load_camera,
        "image_width: 640\nimage_height: 480\n"
        "camera_matrix: {data: [500, 0, 320, 0, 500, 240, 0, 0, 1]}\n"
        "distortion_model: plumb_bob\ndistortion_coefficients: {data: [0.1, 0, 0, 0, 0]}\n",
    ),
    "training.yaml": (load_config, (config_folder() / "training/paper.yaml").read_text()),
    "poses.tum": (load_head_track, "".join(f"{n / 10} {n / 9:.2f} 0 1.6 0 0 0 1\n" for n in range(6))),
    "poses.csv": (
        load_head_track,
        "t,x,y,z,qw,qx,qy,qz\n" + "".join(f"{n / 10},0,0,1.6,1,0,0,0\n" for n in range(6)),
    ),
    "coco.json": (
        read_detections,
        json.dumps(
            [
                {"image_id": n, "keypoints": listed(p, "coco_17").ravel().tolist()}
                for n, p in enumerate(PEOPLE)
            ]
        ),
    ),
    "points.csv": (
        read_detections,
        "\n".join(
            [
                ",".join(["frame", *(f"{p}_{c}" for p in POINTS for c in "xyc")]),
                *(",".join(map(str, [n, *p.ravel().tolist()])) for n, p in enumerate(PEOPLE)),
            ]
        ),
    ),
    "clips.csv": (
        lambda path: read_index(path.parent),
        "file,subject,split,category\na.bvh,s1,train,walk\nb.bvh,s2,test,run\n",
    ),
}


def damaged(rng, text):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 1, 3, 8, 40, len(text)])
        text = text[:start] + rng.choice([*JUNK, text[start:end] * 2]) + text[end:]
    return text


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_damage_loads_or_is_refused(tmp_path, name):
    (read, text), path, rng = SAMPLES[name], tmp_path / name, random.Random(0)
    path.write_text(text)
    assert read(path) is not None
    for _ in range(400):
        path.write_text(damaged(rng, text), encoding="utf-8")
        with suppress(InputError):
            read(path)
