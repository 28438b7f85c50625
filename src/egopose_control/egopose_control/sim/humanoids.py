"""Simulated humanoids that each follow a reference. Training runs hundreds, and the estimator runs one."""

import logging
from contextlib import suppress

import mujoco
import numpy as np
from mujoco.batch import Batch, SimulationError

from egopose_control.regression import reference
from egopose_control.sim import mjcf, paper_body
from egopose_control.sim.assist import assist_wrench
from egopose_control.sim.config import ControlConfig
from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.skeleton import LIMB_JOINTS

END_EFFECTORS = [
    body.SKELETON.index(n) for n in ("left_ankle", "right_ankle", "left_wrist", "right_wrist", "head")
]

_RADIANS_PER_ACTION = {"spine": 0.15, "chest": 0.15, "head": 0.08, "shoulder": 0.12, "elbow": 0.12}
_ACTION_SCALE = np.array([_RADIANS_PER_ACTION.get(mjcf.part(hinge.joint), 0.3) for hinge in body.HINGES])
_LEAD_TIME = np.array([mjcf.drive(hinge).damping / mjcf.drive(hinge).stiffness for hinge in body.HINGES])
_LEGS = body.hinges_of("hip", "knee", "ankle")
_LAG_KEPT = np.exp(-1 / RATE)  # Lost ground is forgiven over a second.
_PELVIS = 1  # MuJoCo's body 0 is the world.
_NOT_FINITE = slice(int(mujoco.mjtWarning.mjWARN_BADQPOS), int(mujoco.mjtWarning.mjWARN_BADCTRL) + 1)

# Otherwise MuJoCo prints its warnings into a command's JSON, and leaves a log file in the working folder.
mujoco.set_mju_user_warning(logging.getLogger(__name__).debug)


class Humanoids:
    """Every array has one row for each body."""

    def __init__(self, count: int, config: ControlConfig, threads: int = 1) -> None:
        self.config = config
        model = mujoco.MjModel.from_xml_string(
            mjcf.build_mjcf(RATE * config.substeps, config.body == "paper")
        )
        hinges = body.HINGES + paper_body.HINGES[: config.extra_hinges]
        order = np.array([*range(7), *(model.joint(hinge.name).qposadr[0] for hinge in hinges)])
        self._standard, self._extra = np.split(order, [body.NQ])
        self._end_effectors = [model.body(body.SKELETON.names[joint]).id for joint in END_EFFECTORS]
        self._limbs = [model.body(joint).id for joint in LIMB_JOINTS]
        self._batch = Batch(model, nsim=count, nthread=threads, persistent=True)
        self._qpos, self._qvel = self._batch.bind("qpos"), self._batch.bind("qvel")
        self.qpos, self.qvel = np.zeros((count, body.NQ)), np.zeros((count, body.NQ - 1))
        """Of the standard body. They are for reading."""
        self._control, self._applied = self._batch.bind("ctrl"), self._batch.bind("xfrc_applied")
        self._positions, self._mass_centres = self._batch.bind("xpos"), self._batch.bind("subtree_com")
        self.followed = np.zeros((count, state.SIZE))
        """The reference's state for the frame that the body is now in."""
        self.state = np.zeros((count, state.SIZE))
        self.heading = np.zeros(count)
        self.heading_error = np.zeros(count)
        """How much further the reference has turned than the body."""
        self.lag = np.zeros((count, 2))
        """How much further the reference has lately travelled than the body, in the world."""
        self.assist_cap = np.ones(count)
        """The share of the largest assist wrench that may be used."""
        self.assist = np.zeros((count, 6))
        """The force and torque on the pelvis during the last frame, in the world."""

    def place(
        self, ids: np.ndarray, references: np.ndarray, position: np.ndarray, heading: np.ndarray
    ) -> None:
        """Puts bodies in their references' states, with the lower foot no deeper than the floor."""
        states = references[:, reference.STATE].astype(float)
        states[:, state.ANGLES] = np.clip(states[:, state.ANGLES], body.LOW, body.HIGH)
        qpos = state.pose(states, position, heading)
        qpos[:, 2] -= np.minimum(body.sole_corners(qpos)[..., 2].min(axis=(1, 2)), 0)
        # The first glimpse gives the velocity of what it covers.
        rates = np.zeros_like(states)
        glimpse = references[:, reference.PREVIEW][:, : len(reference.PREVIEW_COLUMNS)]
        rates[:, reference.PREVIEW_COLUMNS] = glimpse - states[:, reference.PREVIEW_COLUMNS]
        rates *= RATE / reference.PREVIEW_FRAMES[0]

        qvel = np.zeros((len(ids), body.NQ - 1))
        qvel[:, :2], qvel[:, 6:] = (
            rotations.rotate_z(states[:, state.VELOCITY], heading),
            rates[:, state.ANGLES],
        )
        qvel[:, 2], qvel[:, 5] = rates[:, state.HEIGHT], states[:, state.YAW_RATE]
        self._set(ids, qpos, qvel)
        self.followed[ids], self.state[ids], self.heading[ids] = states, states, heading
        self.state[ids, state.HEIGHT] = qpos[:, 2]
        self.heading_error[ids], self.lag[ids], self.assist[ids] = 0, 0, 0

    def take_over(self, qpos: np.ndarray, qvel: np.ndarray, followed: np.ndarray, lag: np.ndarray) -> None:
        """Makes every body a copy of another simulation's, which was following the state `followed`.

        `lag` is the travel and the turn that it had yet to make up. A copy that forgot them would fall
        behind the original, and head another way.
        """
        self._set(np.arange(len(self.qpos)), qpos, qvel)
        heading, *tilt = rotations.to_euler("zxy", qpos[3:7])
        spin = rotations.rotate(qpos[3:7], qvel[3:6])
        self.state[:] = [qpos[2], *tilt, *rotations.rotate_z(qvel[:2], -heading), spin[2], *qpos[7:]]
        self.followed[:], self.heading[:] = followed, heading
        self.lag[:], self.heading_error[:], self.assist[:] = lag[:2], lag[2], 0

    def observe(self, references: np.ndarray) -> np.ndarray:
        """The policy's input, all in the body's heading frame. `references` describe the next frame."""
        wanted = references[:, reference.STATE]
        change = (wanted - self.followed) * RATE
        centre = rotations.rotate_z(self._mass_centres[:, _PELVIS] - self.qpos[:, :3], -self.heading)
        parts = [
            self.state,
            rotations.rotate_z(self.qvel[:, :3], -self.heading),
            self.qvel[:, 3:],
            self.end_effectors()[:, :2].reshape(len(wanted), -1),
            centre,
            wanted - self.state,
            change[:, :3],
            change[:, state.ANGLES][:, _LEGS],
            references[:, reference.PREVIEW] - wanted[:, reference.STATE_COLUMNS[reference.PREVIEW]],
            self.heading_error,
            rotations.rotate_z(self.lag, -self.heading),
            self.assist_cap,
            self._qpos[:, self._extra],
            self._qvel[:, self._extra - 1],
            references[:, reference.CONTEXT],
        ]
        return np.column_stack(parts).astype(np.float32)

    def step(self, actions: np.ndarray, references: np.ndarray) -> None:
        """Simulates one frame."""
        wanted = references[:, reference.STATE].astype(float)
        standard, extra = np.split(actions[:, :-2], [len(body.HINGES)], axis=1)
        self._control[:] = np.hstack([self._targets(standard, wanted), np.clip(0.1 * extra, -0.4, 0.4)])
        self.assist = self._assist(np.clip(0.5 + 0.5 * actions[:, -2:], 0, 1), wanted)
        self._applied[:, _PELVIS] = self.assist
        before = self.qpos[:, :2].copy()
        with suppress(SimulationError):  # `diverged` tells which bodies it struck.
            self._batch.step(nstep=self.config.substeps, stage=mujoco.mjtStage.mjSTAGE_VEL)
        self.qpos, self.qvel = self._qpos[:, self._standard], self._qvel[:, self._standard[1:] - 1]
        if len(self._extra):
            self.qpos[:, 7:] = paper_body.fold(self.qpos[:, 7:], self._qpos[:, self._extra])

        euler = rotations.to_euler("zxy", self.qpos[:, 3:7])
        turned, moved = rotations.wrap(euler[:, 0] - self.heading), self.qpos[:, :2] - before
        self.heading += turned
        self.heading_error += wanted[:, state.YAW_RATE] / RATE - turned
        self.lag = _LAG_KEPT * self.lag + self._wanted_velocity(wanted) / RATE - moved
        velocity = rotations.rotate_z(moved, -self.heading) * RATE
        self.state = np.column_stack(
            [self.qpos[:, 2], euler[:, 1:], velocity, turned * RATE, self.qpos[:, 7:]]
        )
        self.followed = wanted

    def end_effectors(self) -> np.ndarray:
        """(N, 5, 3) from the pelvis to the feet, hands and head, in the heading frame."""
        vectors = self._positions[:, self._end_effectors] - self.qpos[:, None, :3]
        return rotations.rotate_z(vectors, -self.heading[:, None])

    def head(self) -> np.ndarray:
        """(N, 3) in the world."""
        return self._positions[:, self._end_effectors[-1]]

    def limb_joints(self) -> np.ndarray:
        """(N, 12, 3) in the world."""
        return self._positions[:, self._limbs]

    def fallen(self) -> np.ndarray:
        """True where a body is far below or tilted far from its reference, or its simulation has diverged."""
        error = np.abs(self.state - self.followed)
        upright = (error[:, state.HEIGHT] < 0.28) & (error[:, state.TILT].max(axis=1) < 0.8)
        return ~upright | self.diverged()

    def diverged(self) -> np.ndarray:
        """MuJoCo answers a NaN by putting the body at the origin, and an error by leaving it as it was."""
        failed = self._batch.warning[:, _NOT_FINITE].any(axis=(1, 2)) | (self._batch.status != 0)
        speed = np.abs(self.state[:, state.VELOCITY]).max(axis=1)
        return failed | ~((np.abs(self.qvel).max(axis=1) < 200) & (speed < 30))

    def _set(self, ids: np.ndarray, qpos: np.ndarray, qvel: np.ndarray) -> None:
        self._batch.reset(ids, stage=mujoco.mjtStage.mjSTAGE_NONE)
        self.qpos[ids] = self._qpos[ids[:, None], self._standard] = qpos
        self.qvel[ids] = self._qvel[ids[:, None], self._standard[1:] - 1] = qvel
        self._batch.forward(ids, stage=mujoco.mjtStage.mjSTAGE_VEL)

    def _targets(self, actions: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        if self.config.targets == "absolute":
            return np.clip(actions, body.LOW, body.HIGH)
        angles, previous = wanted[:, state.ANGLES], self.followed[:, state.ANGLES]
        # The target is held for a frame, so it aims at mid-frame, plus a lead that cancels the damping.
        lead = (angles - previous) * (RATE * _LEAD_TIME - 0.5)
        return np.clip(angles + lead + actions * _ACTION_SCALE, body.LOW - 0.3, body.HIGH + 0.3)

    def _wanted_velocity(self, wanted: np.ndarray) -> np.ndarray:
        return rotations.rotate_z(wanted[:, state.VELOCITY], self.heading + self.heading_error)

    def _assist(self, throttle: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        q_body = self.qpos[:, 3:7]
        q_wanted = state.pose(self.followed, heading=self.heading + self.heading_error)[:, 3:7]
        rotation_error = rotations.to_rotvec(rotations.multiply(q_wanted, rotations.inverse(q_body)))
        tilt_rate = (wanted - self.followed)[:, state.TILT] * RATE
        spin = rotations.rotate_z(np.column_stack([tilt_rate, wanted[:, state.YAW_RATE]]), self.heading)
        spin_error = spin - rotations.rotate(q_body, self.qvel[:, 3:6])
        velocity_error = self._wanted_velocity(wanted) - self.qvel[:, :2]
        return assist_wrench(velocity_error, self.lag, rotation_error, spin_error, throttle, self.assist_cap)
