"""Tables of wrists."""

import numpy as np
import pytest

from egopose_motion import InputError
from egopose_motion.inputs.wrist_table import PLAIN_HEADER, load_wrists
from egopose_motion.inputs.wrist_track import WristTrack

EXPECTED = [[[0.4, 0.2, -0.3], [np.nan] * 3], [[0.5, 0.2, -0.3], [0.3, -0.1, -0.25]]]


@pytest.mark.parametrize(
    "text",
    [
        f"{PLAIN_HEADER}\n0,0.4,0.2,-0.3,,,\n0.1,0.5,0.2,-0.3,0.3,-0.1,-0.25\n0.2,0.5",
        f"Session 1\r\n{PLAIN_HEADER.replace(',', ';')}\r\n"
        "0,1;0,5;0,2;-0,3;0,3;-0,1;-0,25\r\n0;0,4;0,2;-0,3;;;\r\n",
        "RightHand.x (cm)\tRightHand.y (cm)\tRightHand.z (cm)\ttime_ms\tgrip\tlx\tly\tlz\n"
        "NaN\tNaN\tNaN\t0\topen\t0.4\t0.2\t-0.3\n30\t-10\t-25\t100\tshut\t0.5\t0.2\t-0.3\n",
    ],
)
def test_a_table_is_read_by_its_names_and_units(tmp_path, text):
    (tmp_path / "wrists.csv").write_bytes(text.encode())
    track = load_wrists(tmp_path / "wrists.csv")
    np.testing.assert_allclose(track.time, [0, 0.1])
    np.testing.assert_allclose(track.positions, EXPECTED)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        (f"{PLAIN_HEADER}\n", "two or more"),
        (f"{PLAIN_HEADER},lx\n", "same coordinate"),
        (f"{PLAIN_HEADER}\n0,1,1,1,1,1,1\n0.1,1,far,1,1,1,1\n", "line 3 has 'far'"),
        (f"{PLAIN_HEADER}\n0,1,1,1,1,1,1\n33,1,1,1,1,1,1\n", "time_ms"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "wrists.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        load_wrists(tmp_path / "wrists.csv")


@pytest.mark.parametrize(("time", "shape"), [([0, 1], (2, 6)), ([1, 0], (2, 2, 3)), ([], (0, 2, 3))])
def test_a_track_of_the_wrong_shape_or_order_is_refused(time, shape):
    with pytest.raises(InputError, match="wrist track"):
        WristTrack(time, np.ones(shape))
