"""Runs the regressor tick by tick: from the sensors' readings to the reference that the body follows."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from egopose_control import SHIPPED_MODELS
from egopose_control.regression import conditioning, reference, situation
from egopose_control.regression.confidence import ErrorScale, Rater
from egopose_control.regression.estimate import MIRRORED, PLAIN, Estimate
from egopose_control.regression.ground import Ground
from egopose_control.regression.hand_evidence import HandEvidence
from egopose_control.regression.lost_turn import LostTurn
from egopose_control.regression.output import OutputFilter, RegressorOutput
from egopose_control.regression.postures import PostureFilter
from egopose_control.regression.video_only import VideoOnly
from egopose_control.regression.wrist_window import WristWindow
from egopose_motion import InputError, body
from egopose_motion.inputs import head_features
from egopose_motion.inputs.sensors import HEAD, SENSORS, VIDEO, Sensor
from egopose_motion.inputs.tick import Tick
from egopose_motion.io.model_file import Model
from egopose_motion.posture import BENDING, CLIMBING, CROUCHING, SITTING, STANDING, WALKING

__all__ = ["MIRRORED", "PLAIN", "Estimate", "Regressor"]

_IS_MIRRORED = np.array([[False], [True]])


class _Prediction(NamedTuple):
    output: RegressorOutput
    memory: np.ndarray


class Regressor:
    """One recurrent model that serves every mix of the sensors that it has inputs for."""

    def __init__(self, models: Path | None = None, height: float = body.HEIGHT) -> None:
        """`height` is the wearer's, in metres."""
        body.check_height(height)
        self.scale = height / body.HEIGHT
        """The wearer's size over the standard body's."""
        self._model = Model(models or SHIPPED_MODELS, "regressor")
        self._model.width("mirrored", 1)
        self.sensors = tuple(s for s in SENSORS if s is VIDEO or self._model.takes(s.model_input))
        """Those that the model takes. It ignores the readings of any other."""
        self._absent = {
            sensor.name: np.zeros(self._model.width(sensor.model_input), np.float32)
            for sensor in self.sensors
        }
        look_ahead = self._model.manifest.get("look_ahead")
        if not isinstance(look_ahead, int) or look_ahead < 0:
            raise InputError(f"the manifest of {self._model.path} lacks its look_ahead. Reinstall egopose")
        self.look_ahead = look_ahead
        """How many ticks are seen beyond the one that is estimated."""
        self.flow_image: int = self._model.manifest.get("flow_image", 0)
        """The side of the image of flow that must follow the features, or 0 for none."""
        manifest = self._model.manifest
        self.checksums: set[str] = {manifest["sha256"], manifest.get("trunk_sha256", manifest["sha256"])}
        """Of the model, and of its trunk before any branch was added. A planner belongs to one of them."""
        self._error_scale = ErrorScale.from_manifest(manifest)
        self.restart()

    def restart(self) -> None:
        self._memory = np.zeros((2, self._model.width("memory")), np.float32)
        self._encoders = {sensor.name: sensor.new_encoder(self.scale) for sensor in self.sensors}
        self._filter = OutputFilter(self.look_ahead)
        self._waiting: deque[Tick] = deque()
        self._rater = Rater(self._error_scale)
        self._unworn_stand = conditioning.UnwornStand()
        self._straightener = conditioning.Straightener()
        self._video_only = VideoOnly()
        self._lost_turn = LostTurn()
        self._wrists = WristWindow()
        self._hands = HandEvidence()
        self._postures = PostureFilter()
        self._ground = Ground()

    def push(self, tick: Tick) -> Estimate | None:
        """The estimate for the tick `look_ahead` before this one, once there is such a tick."""
        return self.push_all([tick])[0]

    def push_all(self, ticks: Iterable[Tick]) -> list[Estimate | None]:
        """What `push` gives for each in turn.

        Where it can, the network first runs on them all, since it is twice as fast while it has the
        processor's caches to itself. It cannot where its input depends on the estimates before: on the
        ground under a tracked head, or on how long no sensor has been present.
        """
        pairs = [(tick, self._sensed(tick)) for tick in ticks]
        is_independent = all(sensed.head is None and not self._is_blind(sensed) for _, sensed in pairs)
        ahead = deque(self._predict(sensed) for _, sensed in pairs if is_independent)
        estimates = []
        for tick, sensed in pairs:
            self._waiting.append(sensed)
            self._wrists.add(tick.wrists)
            estimates.append(self._advance(sensed, ahead.popleft() if ahead else self._predict(sensed)))
        return estimates

    def pop(self) -> Estimate | None:
        """After the input has ended: the oldest tick that still waits for its look-ahead, if any does."""
        while self._waiting:
            nothing = Tick(self._waiting[-1].time)
            if (estimate := self._advance(nothing, self._predict(nothing))) is not None:
                return estimate
        return None

    def situations(self, flow: np.ndarray) -> np.ndarray | None:
        """(ticks, N, situation.SIZE) for the (ticks, N, features) of N other videos, as the model says it.

        None from a model without that output. Several videos cost hardly more than one.
        """
        count = flow.shape[1]
        inputs = {s.model_input: np.tile(self._absent[s.name], (count, 1)) for s in self.sensors}
        memory, mirrored, said = np.zeros((count, self._memory.shape[1])), np.zeros((count, 1)), []
        for features in flow:
            inputs[VIDEO.model_input] = features
            *outputs, memory = self._model(**inputs, memory=memory, mirrored=mirrored)
            if (newest := RegressorOutput(*outputs).situation) is None:
                return None
            said.append(newest)
        return np.array(said)

    def _sensed(self, tick: Tick) -> Tick:
        """With only the readings that the model can use."""
        readings: dict[str, Any] = {
            sensor.name: _if_finite(getattr(tick, sensor.name)) for sensor in self.sensors
        }
        return Tick(tick.time, **readings)

    def _advance(self, newest: Tick, prediction: _Prediction) -> Estimate | None:
        sees_nothing = self._is_blind(newest)
        output = self._filter.push(self._lost_turn(prediction.output, sees_nothing), np.array([sees_nothing]))
        if output is None:
            return None
        tick = self._waiting.popleft()
        wrists, hand_seen = self._wrists.at(tick.time)
        if wrists is not None:
            tick = replace(tick, wrists=wrists)
        self._hands.observe(wrists)
        output = self._video_only(output, tick, self._hands)
        from_video, unstepped = self._video_only.applies, self._video_only.unstepped
        blind, blindness = self._is_blind(tick), float(self._filter.blindness[PLAIN])
        said = (
            None if output.situation is None else self._hands.amended(output.situation[PLAIN].astype(float))
        )
        rating = self._rater(said, tick, blind, blindness, max(unstepped, self._lost_turn.doubt))
        unworn_stand = self._unworn_stand(rating.unworn)
        references = conditioning.towards_a_stand(output.reference, unworn_stand)
        standstill = max(float(conditioning.standstill(blindness)), unworn_stand)
        posture = self._postures(said, references[PLAIN], max(standstill, unstepped))
        if said is not None:
            low_chance = sum(map(self._postures.chance, (BENDING, CROUCHING, SITTING)))
            references = self._straightener(references, low_chance, from_video and posture == STANDING)
            self._move_ground((1 - standstill) * said[situation.CLIMB], tick, references[PLAIN], posture)
        if posture == WALKING and self._ground.is_tracked_climb:
            posture = CLIMBING
        return Estimate(
            tick=tick,
            newest_time=newest.time,
            references=references,
            blind=blind,
            blindness=blindness,
            memory=prediction.memory,
            angular_velocity=output.angular_velocity[PLAIN],
            up_camera=output.up_camera[PLAIN],
            yaw_offset=float(output.yaw_offset[PLAIN]),
            posture=posture,
            ground_height=self._ground.height,
            confidence=rating.confidence,
            doubt=rating.doubt,
            expected_error=rating.expected_error,
            unworn=rating.unworn,
            unworn_stand=unworn_stand,
            hand_seen=hand_seen,
        )

    def _move_ground(self, rate: float, tick: Tick, references: np.ndarray, posture: str) -> None:
        self._ground.climb(float(rate), posture, self._postures.chance(CLIMBING))
        if tick.head is not None:
            self._ground.follow_head(float(tick.head[2]) / self.scale, references[reference.STATE], posture)
        if isinstance(encoder := self._encoders.get(HEAD.name), head_features.Encoder):
            encoder.ground = self._ground.height

    def _is_blind(self, tick: Tick) -> bool:
        return all(getattr(tick, sensor.name) is None for sensor in self.sensors)

    def _predict(self, tick: Tick) -> _Prediction:
        inputs = {sensor.model_input: np.array([self._encode(sensor, tick)] * 2) for sensor in self.sensors}
        if self._filter.blindness[PLAIN] == 1 and not any(features.any() for features in inputs.values()):
            self._memory = np.zeros_like(self._memory)  # Nothing from before a long blackout still holds.
        *outputs, self._memory = self._model(**inputs, memory=self._memory, mirrored=_IS_MIRRORED)
        if not np.isfinite(np.concatenate(outputs, axis=None)).all():
            raise InputError(f"the model {self._model.path} gives NaN. Reinstall egopose, or train it again")
        return _Prediction(RegressorOutput(*outputs), self._memory)

    def _encode(self, sensor: Sensor, tick: Tick) -> np.ndarray:
        features = self._encoders[sensor.name](getattr(tick, sensor.name))
        if features is None:
            return self._absent[sensor.name]
        self._model.width(sensor.model_input, len(features))
        return features


def _if_finite(reading: np.ndarray | None) -> np.ndarray | None:
    return reading if reading is not None and np.isfinite(reading).all() else None
