"""Quaternions against SciPy's."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from egopose_motion import rotations as rot

ORDERS = ["".join(order) for order in permutations("xyz")]
_RNG = np.random.default_rng(0)
# No turn and the half turns come first, since formulas break there.
A = np.vstack([np.eye(4), -np.eye(4), rot.unit(_RNG.normal(size=(200, 4)))])
B = rot.unit(_RNG.normal(size=A.shape))
U, V = _RNG.normal(size=(2, len(A), 3))


def scipy(q):
    return Rotation.from_quat(np.roll(q, -1, axis=-1))


def assert_same(q, expected, tolerance=1e-9):
    assert_allclose(np.linalg.norm(q, axis=-1), 1)
    assert np.max((scipy(q) * expected.inv()).magnitude()) < tolerance


def test_products_and_vectors():
    assert_same(rot.multiply(A, B), scipy(A) * scipy(B))
    assert_same(rot.relative(A, B), scipy(A).inv() * scipy(B))
    assert_allclose(rot.rotate(A, V), scipy(A).apply(V), atol=1e-12)
    assert_allclose(rot.cross(U, V), np.cross(U, V))


def test_matrices():
    assert_allclose(rot.to_matrix(A), scipy(A).as_matrix(), atol=1e-12)
    assert_same(rot.from_matrix(scipy(A).as_matrix()), scipy(A))
    assert_same(rot.from_matrix(scipy(B[0]).as_matrix()), scipy(B[0]))


@pytest.mark.parametrize("size", [0, 1e-9, 1, 5])
def test_rotation_vectors(size):
    expected = Rotation.from_rotvec(size * V)
    assert_same(rot.from_rotvec(size * V), expected)
    assert_allclose(rot.to_rotvec(-rot.from_rotvec(size * V)), expected.as_rotvec(), rtol=1e-7, atol=1e-14)


@pytest.mark.parametrize("order", ORDERS)
def test_euler_angles_are_about_moving_axes(order):
    assert_same(rot.from_euler(order, V), Rotation.from_euler(order.upper(), V))
    assert_allclose(rot.to_euler(order, B), scipy(B).as_euler(order.upper()), atol=1e-9)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("middle", [np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-6])
def test_euler_angles_keep_the_rotation_in_gimbal_lock(order, middle):
    q = rot.from_euler(order, V * [1, 0, 1] + [0, middle, 0])
    assert_same(rot.from_euler(order, rot.to_euler(order, q)), scipy(q), 1e-7)


def test_slerp_and_mean():
    shares = np.linspace(0, 1, 7)
    for pair in B[:20].reshape(10, 2, 4):
        assert_same(rot.slerp(pair[0], pair[1], shares), Slerp([0, 1], scipy(pair))(shares))
    assert_same(rot.mean(B, np.abs(V[:, 0])), scipy(B).mean(np.abs(V[:, 0])))


def test_between_is_the_smallest_turn():
    q = rot.between(U, V)
    assert_allclose(scipy(q).apply(rot.unit(U)), rot.unit(V), atol=1e-9)
    assert_allclose(scipy(q).magnitude(), np.arccos(np.sum(rot.unit(U) * rot.unit(V), axis=1)))


def test_from_axes_keeps_left_exactly_and_up_nearly():
    x, y, z = np.moveaxis(scipy(rot.from_axes(U, V)).as_matrix(), -1, 0)
    assert_allclose(y, rot.unit(U), atol=1e-9)
    assert_allclose(np.sum(x * V, axis=1), 0, atol=1e-9)
    assert np.all(np.sum(z * V, axis=1) > 0)


@pytest.mark.parametrize("pitch", [0, np.pi / 2, 2.0])
def test_heading_survives_a_deep_bow(pitch):
    assert rot.heading(rot.from_euler("zy", np.array([2.5, pitch]))) == pytest.approx(2.5)


def test_turn_and_wrap():
    assert_allclose(rot.rotate_z(V, U[:, 0]), Rotation.from_rotvec(U[:, :1] * [0, 0, 1]).apply(V), atol=1e-12)
    assert_allclose(rot.rotate_z(np.array([1, 0]), np.pi / 2), [0, 1], atol=1e-12)
    assert_allclose(rot.wrap(10 * V), np.angle(np.exp(10j * V)), atol=1e-9)
