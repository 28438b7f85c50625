"""Random pieces of furniture, each in its own frame: the front is at x = 0, and the wearer looks along x."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from egopose_motion.signals import log_uniform
from egopose_perception.rendering import scenery
from egopose_perception.rendering.solids import Row, Span, spanning

_BOARD_M = 0.025  # Thickness.
_WALL_TOP_M = 2.6


class Front(NamedTuple):
    """An upright rectangle that may be a door or a drawer."""

    x: float
    y: Span
    z: Span


class Piece(NamedTuple):
    """One piece of furniture. Lengths are in metres."""

    frame: list[Row]
    """The solids that must stand clear of the wearer."""
    extras: list[Row]
    """Those that are left out if they are in the way."""
    doors: tuple[Front, ...] = ()
    drawers: tuple[Front, ...] = ()


def material(rng: np.random.Generator, choices: range = scenery.THINGS) -> int:
    return int(rng.integers(choices.start, choices.stop))


def _width(rng: np.random.Generator, least: float, most: float) -> Span:
    return -rng.uniform(least, most), rng.uniform(least, most)


def items(rng: np.random.Generator, x: Span, y: Span, top: float, most: int, largest: float) -> list[Row]:
    """Jars, boxes, bowls and boards that stand on a surface."""
    rows: list[Row] = []
    count = rng.integers(most // 4, most + 1)
    for u, v, yaw, shape, *sizes in rng.random((count, 7)).tolist():
        length, width, height = (0.025 * (largest / 0.025) ** size for size in sizes)
        is_round = shape < 0.25
        if is_round:
            width = height = length
        elif shape < 0.4:
            length, width, height = 1.5 * length, 1.5 * width, 0.004 + 0.1 * height
        centre = (x[0] + u * (x[1] - x[0]), y[0] + v * (y[1] - y[0]), top + height)
        rows.append(
            (*centre, length, width, height, np.cos(3 * yaw), np.sin(3 * yaw), is_round, material(rng))
        )
    return rows


def _back_wall(rng: np.random.Generator, x: float, y: Span) -> Row:
    return spanning((x, x + 0.1), (y[0] - 0.4, y[1] + 0.4), (0, _WALL_TOP_M), material(rng, scenery.WALLS))


def _open_box(rng: np.random.Generator, x: Span, y: Span, z: Span, most_items: int) -> Piece:
    """A back and two sides, with laden shelves between them."""
    own, levels = material(rng), max(1, round((z[1] - z[0]) / rng.uniform(0.28, 0.5)))
    frame = [spanning(x, (side, side + _BOARD_M), z, own) for side in y]
    frame.append(spanning((x[1] - _BOARD_M, x[1]), y, z, material(rng)))
    extras = [spanning(x, y, (z[1], z[1] + _BOARD_M), own)]
    for top in np.linspace(z[0] + _BOARD_M, z[1], levels, endpoint=False).tolist():
        shelf = (x[0] + rng.uniform(0, 0.25) * (x[1] - x[0]), x[1])
        extras.append(spanning(shelf, y, (top - _BOARD_M, top), own))
        extras += items(
            rng, (shelf[0] + 0.04, x[1] - 0.06), (y[0] + 0.06, y[1] - 0.06), top, most_items, 0.11
        )
    return Piece(frame, extras)


def counter(rng: np.random.Generator) -> Piece:
    """At times with a sink, a wall behind it, and a cupboard above."""
    depth, top, y = rng.uniform(0.45, 0.9), rng.uniform(0.75, 1.05), _width(rng, 0.45, 1.4)
    own, basin = material(rng), rng.uniform(0.12, 0.25) if rng.random() < 0.3 else 0.03
    frame, z = [spanning((0.03, depth), y, (0, top - basin), material(rng))], (top - basin, top)
    if basin > 0.03:
        left, right = _width(rng, 0.15, 0.4)
        frame += [spanning((0, depth), side, z, own) for side in ((y[0], left), (right, y[1]))]
        frame += [spanning(rim, (left, right), z, own) for rim in ((0, 0.07), (depth - 0.12, depth))]
        extras = items(rng, (0.12, depth - 0.15), (left, right), z[0], 4, 0.09)
        extras.append(spanning((depth - 0.1, depth - 0.07), (0, 0.03), (top, top + 0.3), material(rng)))
        extras.append(spanning((depth - 0.3, depth - 0.1), (0, 0.03), (top + 0.27, top + 0.3), material(rng)))
        for side in ((y[0], left), (right, y[1])):
            extras += items(rng, (0.1, depth), side, top, 5, 0.13)
    else:
        frame.append(spanning((0, depth), y, z, own))
        extras = items(rng, (0.1, depth), (max(y[0], -0.8), min(y[1], 0.8)), top, 16, 0.15)
    doors = [Front(0, _width(rng, 0.15, 0.3), (0.1, top - 0.2))]
    if rng.random() < 0.75:
        extras.append(_back_wall(rng, depth, y))
        if rng.random() < 0.6:
            x, bottom = (depth - rng.uniform(0.28, 0.42), depth), top + rng.uniform(0.35, 0.65)
            across, z = _width(rng, 0.2, 0.45), (bottom, bottom + rng.uniform(0.6, 0.9))
            cupboard = _open_box(rng, x, across, z, 4)
            extras += cupboard.frame + cupboard.extras
            extras += [
                spanning(x, side, z, own) for side in ((y[0], across[0]), (across[1] + _BOARD_M, y[1]))
            ]
            doors = [Front(x[0], across, z)]
    drawer_top = top - rng.uniform(0.04, 0.4)
    return Piece(
        frame, extras, tuple(doors), (Front(0, _width(rng, 0.15, 0.4), (drawer_top - 0.14, drawer_top)),)
    )


def shelves(rng: np.random.Generator) -> Piece:
    depth, y = rng.uniform(0.22, 0.5), _width(rng, 0.35, 0.9)
    piece = _open_box(rng, (0, depth), y, (0, rng.uniform(1.1, 2.3)), 6)
    return Piece(piece.frame, [*piece.extras, _back_wall(rng, depth, y)])


def cabinet(rng: np.random.Generator) -> Piece:
    """A fridge, a wardrobe or an oven, between other units."""
    x, y, z = (0, rng.uniform(0.45, 0.75)), _width(rng, 0.27, 0.48), (0, rng.uniform(0.85, 2.2))
    piece = _open_box(rng, x, y, z, 5)
    extras = [*piece.extras, _back_wall(rng, x[1], y)]
    for side in ((y[0] - rng.uniform(0.3, 1), y[0]), (y[1] + _BOARD_M, y[1] + rng.uniform(0.3, 1))):
        extras.append(spanning((rng.uniform(0, 0.2), x[1]), side, (0, rng.uniform(0.8, 2.2)), material(rng)))
    drawer_top = rng.uniform(0.3, 0.8)
    return Piece(piece.frame, extras, (Front(0, y, z),), (Front(0, y, (drawer_top - 0.25, drawer_top)),))


def desk(rng: np.random.Generator) -> Piece:
    """Or a table. At times a screen stands on it."""
    depth, top, y = rng.uniform(0.5, 1.2), rng.uniform(0.62, 0.85), _width(rng, 0.4, 1)
    own = material(rng)
    extras = items(rng, (0.1, depth), y, top, 14, 0.15)
    extras += [spanning((0.1, depth), (side - 0.02, side + 0.02), (0, top - 0.04), own) for side in y]
    if rng.random() < 0.45:
        x, z = rng.uniform(0.25, 0.5), (top, top + rng.uniform(0.2, 0.55))
        extras.append(spanning((x, x + 0.03), _width(rng, 0.12, 0.4), z, material(rng)))
    if rng.random() < 0.45:
        extras.append(_back_wall(rng, depth, y))
    return Piece([spanning((0, depth), y, (top - 0.04, top), own)], extras)


def bed(rng: np.random.Generator) -> Piece:
    """Or a bath, a bench or a low table."""
    x, y, top = (0, rng.uniform(0.5, 1.8)), _width(rng, 0.4, 1.1), rng.uniform(0.3, 0.7)
    return Piece([spanning(x, y, (0, top), material(rng))], items(rng, (0.1, x[1]), y, top, 7, 0.18))


def litter(rng: np.random.Generator) -> Piece:
    """Things on the floor."""
    return Piece([], items(rng, (0, 1.2), (-0.8, 0.8), 0, 12, log_uniform(rng, 0.08, 0.3)))


def wall(rng: np.random.Generator) -> Piece:
    """With a door, and a few things that hang on it."""
    y, extras = _width(rng, 0.3, 1.2), []
    for _ in range(rng.integers(5)):
        across, up, size = rng.uniform(*y), rng.uniform(0.3, 1.8), log_uniform(rng, 0.08, 0.6)
        x = (-log_uniform(rng, 0.01, 0.15), 0)
        extras.append(
            spanning(x, (across, across + size), (up, up + size * rng.uniform(0.5, 1.5)), material(rng))
        )
    return Piece([_back_wall(rng, 0, y)], extras, (Front(0, _width(rng, 0.3, 0.5), (0, 2)),))


Maker = Callable[[np.random.Generator], Piece]
FOR_STANDING: dict[Maker, float] = {
    counter: 0.44,
    shelves: 0.12,
    cabinet: 0.14,
    desk: 0.1,
    bed: 0.08,
    litter: 0.05,
    wall: 0.07,
}
"""Each piece, with its probability."""
FOR_CROUCHING: dict[Maker, float] = {
    counter: 0.15,
    shelves: 0.22,
    cabinet: 0.3,
    desk: 0.03,
    bed: 0.08,
    litter: 0.16,
    wall: 0.06,
}
FOR_SITTING: dict[Maker, float] = {counter: 0.08, shelves: 0.04, desk: 0.65, bed: 0.15, litter: 0.08}
