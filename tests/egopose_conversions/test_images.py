import array

import av
import cv2
import numpy as np
import pytest
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from egopose_conversions.encodings import DamagedImage
from egopose_conversions.images import ImageConverter, find_bridge
from egopose_motion import InputError

RGB = np.random.default_rng(0).integers(0, 256, (4, 5, 3), dtype=np.uint8)
GREY = RGB[..., 0]
ALPHA = np.full((4, 5, 1), 255, np.uint8)
ORANGE = np.full((16, 16, 3), (200, 110, 40), np.uint8)


@pytest.fixture(params=["own", "cv_bridge"] if find_bridge() else ["own"])
def converter(request):
    return ImageConverter(find_bridge() if request.param == "cv_bridge" else None)


def image_of(samples, encoding, padding=0, size=None):
    rows = [row.tobytes() + b"\xee" * padding for row in samples]
    height, width = size or samples.shape[:2]
    return Image(
        height=height,
        width=width,
        encoding=encoding,
        is_bigendian=int(samples.dtype.byteorder == ">"),
        step=len(rows[0]),
        data=array.array("B", b"".join(rows)),
    )


@pytest.mark.parametrize("padding", [0, 1, 12])
@pytest.mark.parametrize(
    ("encoding", "samples", "expected"),
    [
        ("rgb8", RGB, RGB),
        ("bgr8", RGB[..., ::-1], RGB),
        ("8UC3", RGB[..., ::-1], RGB),
        ("rgba8", np.dstack([RGB, ALPHA]), RGB),
        ("bgra8", np.dstack([RGB[..., ::-1], ALPHA]), RGB),
        ("mono8", GREY, GREY),
        ("mono16", (GREY.astype(int) * 256 + 7).astype("<u2"), GREY),
        ("mono16", (GREY.astype(int) * 256 + 7).astype(">u2"), GREY),
        ("bgr16", (RGB[..., ::-1].astype(int) * 256 + 7).astype(">u2"), RGB),
    ],
)
def test_plain_encodings_are_exact(converter, encoding, samples, expected, padding):
    picture = converter.to_picture(image_of(samples, encoding, padding))
    assert picture.dtype == np.uint8
    np.testing.assert_array_equal(picture, expected)


@pytest.mark.parametrize("padding", [0, 3])
@pytest.mark.parametrize(
    ("encoding", "ffmpeg_name", "rows"),
    [
        ("yuv422", "uyvy422", 16),
        ("uyvy", "uyvy422", 16),
        ("yuv422_yuy2", "yuyv422", 16),
        ("yuyv", "yuyv422", 16),
        ("nv12", "nv12", 24),
        ("nv21", "nv21", 24),
    ],
)
def test_yuv_from_ffmpeg_keeps_its_colour(converter, encoding, ffmpeg_name, rows, padding):
    frame = av.VideoFrame.from_ndarray(ORANGE, format="rgb24").reformat(format=ffmpeg_name)
    row_bytes = 32 if rows == 16 else 16
    planes = [
        np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, :row_bytes] for plane in frame.planes
    ]
    picture = converter.to_picture(image_of(np.vstack(planes), encoding, padding, size=(16, 16)))
    np.testing.assert_allclose(picture.astype(int), ORANGE, atol=3)


def mosaic(pattern):
    return np.tile(ORANGE[0, 0, ["rgb".index(letter) for letter in pattern]].reshape(2, 2), (8, 8))


@pytest.mark.parametrize("pattern", ["rggb", "bggr", "gbrg", "grbg"])
def test_bayer_patterns_are_named_by_their_first_rows(converter, pattern):
    np.testing.assert_array_equal(
        converter.to_picture(image_of(mosaic(pattern), f"bayer_{pattern}8")), ORANGE
    )
    deep = (mosaic(pattern).astype(int) * 256).astype(">u2")
    np.testing.assert_array_equal(converter.to_picture(image_of(deep, f"bayer_{pattern}16")), ORANGE)


@pytest.mark.parametrize(
    ("name", "suffix", "stored", "expected"),
    [
        ("png", ".png", RGB[..., ::-1], RGB),
        ("mono8; png compressed", ".png", GREY, GREY),
        ("rgb8; jpeg compressed bgr8", ".jpg", ORANGE[..., ::-1], ORANGE),
        ("bayer_rggb8; png compressed", ".png", mosaic("rggb"), ORANGE),
    ],
)
def test_compressed_images(converter, name, suffix, stored, expected):
    message = CompressedImage(format=name, data=array.array("B", cv2.imencode(suffix, stored)[1].tobytes()))
    np.testing.assert_allclose(converter.to_picture(message).astype(int), expected, atol=2)


@pytest.mark.parametrize(("picture", "encoding", "step"), [(RGB, "rgb8", 15), (GREY, "mono8", 5)])
def test_a_picture_becomes_a_message_with_its_header(converter, picture, encoding, step):
    message = converter.to_message(picture, Header(frame_id="eye"))
    assert (message.height, message.width, message.encoding, message.step) == (4, 5, encoding, step)
    assert (message.header.frame_id, bytes(message.data)) == ("eye", picture.tobytes())


def test_an_unknown_encoding_lists_the_known_ones(converter):
    with pytest.raises(InputError, match=r"32FC1.*rgb8") as raised:
        converter.to_picture(image_of(GREY.astype("f4"), "32FC1"))
    assert not isinstance(raised.value, DamagedImage)


@pytest.mark.parametrize(
    "message",
    [
        image_of(RGB, "rgb8", size=(5, 5)),
        image_of(RGB, "rgb8", size=(4, 6)),
        image_of(RGB[..., :2], "yuyv"),
        Image(encoding="mono8"),
        CompressedImage(format="jpeg"),
        CompressedImage(format="jpeg", data=array.array("B", b"not a picture")),
    ],
)
def test_damaged_images_are_told_apart(converter, message):
    with pytest.raises(DamagedImage):
        converter.to_picture(message)
