"""The motion as compact JSON for the page's scripts. `assets/recording.js` reads it."""

import base64
from typing import Any

import numpy as np

from egopose.report import series
from egopose.report.additions import Additions, Flight
from egopose_motion import Motion, drawing, extras, mannequin, metrics, terrain
from egopose_motion.motion import RATE

MOST_FORECASTS = 900
_GHOST_EVERY = 30  # Forecast steps between drawn bodies.
_PATH_EVERY = 3  # And between points of the path.


def payload(motion: Motion, additions: Additions) -> dict[str, Any]:
    names, pelvis = motion.joint_names, motion.joint("pelvis")
    confidence = extras.numbers(motion.extras, "confidence", len(motion))
    return {
        "time": _encoded(motion.time, "<f8"),
        "heading": _encoded(metrics.heading(motion), "<f4"),
        "poses": _points(motion.positions, pelvis, metrics.ground_height(motion)),
        "jointCount": len(names),
        "mannequin": [_part(part, names) for part in mannequin.parts_of(motion)],
        "bones": [[a, b, _css(drawing.bone_colour(names[b]))] for a, b in drawing.bones(motion)],
        "series": [_series(each) for each in (*series.of_the_person(motion), *additions.series)],
        "controllerSeries": [_series(each) for each in series.of_the_controller(motion)],
        "confidence": None if confidence is None else _encoded(confidence, "<f4"),
        "marks": {
            name: series.stretches(flags).tolist()
            for name, flags in (*series.marks(motion).items(), *additions.marks.items())
        },
        "postures": {
            name: series.stretches(flags).tolist() for name, flags in series.postures(motion).items()
        },
        "blocks": [
            {"frames": [frames.start, frames.stop], "corners": terrain.corners(block).round(3).tolist()}
            for frames, block in terrain.stays(terrain.supports_of(motion))
        ],
        "forecasts": _forecasts(motion),
        "overlay": _overlay(motion),
        "companions": [
            {
                "kind": c.kind,
                "first": c.first,
                "frames": len(c.positions),
                "poses": _points(c.positions, c.positions[:, names.index("pelvis")]),
            }
            for c in additions.companions
        ],
        "flight": additions.flight and _flight(additions.flight),
    }


def _part(part: mannequin.Part, names: tuple[str, ...]) -> dict[str, Any]:
    balls = [
        {"blend": [[names.index(name), weight] for name, weight in ball.blend.items()], "radius": ball.radius}
        for ball in part.balls
    ]
    return {"colour": _css(part.colour), "balls": balls}


def _series(plotted: series.Series) -> dict[str, Any]:
    lines = [plotted.values] if plotted.right is None else [plotted.values, plotted.right]
    return {"label": plotted.label, "unit": plotted.unit, "lines": [_encoded(each, "<f4") for each in lines]}


def _flight(flight: Flight) -> dict[str, Any]:
    arrays = {"places": flight.places, "candidates": flight.candidates, "uncertainty": flight.uncertainty}
    lists = {"chosen": flight.chosen.tolist(), "names": flight.names, "obstacles": flight.obstacles}
    return {name: _encoded(values, "<f4") for name, values in arrays.items()} | lists


def _overlay(motion: Motion) -> dict[str, Any] | None:
    if "projections" not in motion.extras:
        return None
    keypoints, projections = motion.extras["detections"][..., :2], motion.extras["projections"]
    return {
        "size": motion.extras["image_size"].tolist(),
        "box": [*projections.min(axis=(0, 1)).tolist(), *projections.max(axis=(0, 1)).tolist()],
        "keypoints": _encoded(keypoints, "<f4"),
        "projections": _encoded(projections, "<f4"),
        "colours": [_css(drawing.bone_colour(name)) for name in motion.extras["detection_names"]],
    }


def _forecasts(motion: Motion) -> dict[str, Any] | None:
    time, positions = motion.extras.get("forecast_time"), motion.extras.get("forecast_positions")
    if time is None or positions is None or len(time) == 0:
        return None
    spread = np.linspace(0, len(time) - 1, min(len(time), MOST_FORECASTS)).round().astype(int)
    kept = [index for index in spread if np.isfinite(positions[index]).all()]
    if not kept:
        return None
    steps = np.arange(positions.shape[1])
    ghost_steps, path_steps = steps[::-_GHOST_EVERY][::-1], steps[::-_PATH_EVERY][::-1]
    ghosts = positions[np.ix_(kept, ghost_steps)].reshape(len(kept), -1, 3)
    ground = np.interp(time[kept], motion.time, metrics.ground_height(motion))
    path = np.array(
        [
            drawing.ground_path(positions[index], motion.joint_names, height)[path_steps]
            for index, height in zip(kept, ground, strict=True)
        ]
    )
    radius = motion.extras.get("forecast_radius")
    return {
        "time": _encoded(time[kept], "<f8"),
        "radii": None if radius is None else _encoded(radius[np.ix_(kept, ghost_steps)], "<f4"),
        "ghostAhead": ((ghost_steps + 1) / RATE).tolist(),
        "ghosts": _points(ghosts, path[:, 0], ground),
        "paths": _points(path, path[:, 0], ground),
    }


def _points(points: np.ndarray, origins: np.ndarray, ground: np.ndarray | None = None) -> dict[str, Any]:
    """(N, K, 3) points as 16-bit millimetres from the ground, (N,) or at 0, under (N, 3) origins."""
    heights = np.zeros(len(origins)) if ground is None else ground
    origins = np.column_stack([origins[:, :2], heights])
    millimetres = np.clip(np.round((points - origins[:, None]) * 1000), -32767, 32767)
    return {
        "count": points.shape[1],
        "origins": _encoded(origins[:, :2], "<f4"),
        "ground": _encoded(heights, "<f4") if heights.any() else None,
        "millimetres": _encoded(millimetres, "<i2"),
    }


def _encoded(values: np.ndarray, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def _css(colour: drawing.Colour) -> str:
    return "#" + "".join(f"{round(255 * part):02x}" for part in colour)
