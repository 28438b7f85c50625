"""Simulated humanoids that each follow a reference. Training runs hundreds, and the estimator runs one."""

import logging
import math
from contextlib import suppress

import mujoco
import numpy as np
from mujoco.batch import Batch, SimulationError

from egopose_control.regression import reference
from egopose_control.sim import mjcf, observation, paper_body, parts, support
from egopose_control.sim.assist import assist_wrench
from egopose_control.sim.config import THROTTLES, ControlConfig
from egopose_control.sim.undersides import Undersides
from egopose_motion import body, rotations, state, terrain
from egopose_motion.body_state import LAG_XY, LAG_YAW, BodyState
from egopose_motion.motion import RATE
from egopose_motion.skeleton import LIMB_JOINTS

END_EFFECTORS = [
    body.SKELETON.index(n) for n in ("left_ankle", "right_ankle", "left_wrist", "right_wrist", "head")
]
_FEET = slice(0, 2)  # Of the end effectors.
_HEAD = 4
_STANDARD_HINGES = slice(0, len(body.HINGES))  # Of the actions and the controls.
_PELVIS = 1  # MuJoCo's body 0 is the world.
_HIP_SWINGS = body.hinges_of("hip_y")  # The left and the right. They grow as the leg goes back.

_LEG_RAD_PER_ACTION = 0.3
_RAD_PER_ACTION = {"spine": 0.15, "chest": 0.15, "head": 0.08, "shoulder": 0.12, "elbow": 0.12}
_ACTION_SCALE = np.array([_RAD_PER_ACTION.get(parts.part(h.joint), _LEG_RAD_PER_ACTION) for h in body.HINGES])
_EXTRA_RAD_PER_ACTION = 0.1
_TARGET_MARGIN_RAD = 0.3  # A PD target may lie this far beyond its hinge's range.
_LOWEST_TARGET = body.LOW - _TARGET_MARGIN_RAD
_HIGHEST_TARGET = body.HIGH + _TARGET_MARGIN_RAD
_LEAD_TIME_S = np.array([parts.drive(hinge).damping / parts.drive(hinge).stiffness for hinge in body.HINGES])
_LAG_KEPT = np.exp(-1 / RATE)  # Each frame. Lost ground is forgiven over a second.

_HEIGHT_AND_TILT = slice(state.HEIGHT, state.TILT.stop)
_FALL_ERRORS = np.array([0.28, 0.8, 0.8])  # Of those, in metres and radians.
_DIVERGED_QVEL = 200  # m/s or rad/s.
_DIVERGED_SPEED_M_S = 30
_NOT_FINITE = slice(int(mujoco.mjtWarning.mjWARN_BADQPOS), int(mujoco.mjtWarning.mjWARN_BADCTRL) + 1)

# Otherwise MuJoCo prints its warnings into a command's JSON, and leaves a log file in the working folder.
mujoco.set_mju_user_warning(logging.getLogger(__name__).debug)


class Humanoids:
    """A batch of MuJoCo humanoids at the standard size. Every array has one row for each body."""

    def __init__(self, count: int, config: ControlConfig, threads: int = 1) -> None:
        self.config = config
        self._action_scale = _ACTION_SCALE.copy()
        if config.arms == "reference":
            self._action_scale[body.hinges_of("shoulder", "elbow")] = 0
        physics_rate = RATE * config.substeps
        model = mjcf.build_model(physics_rate, config.body == "paper")
        hinges = body.HINGES + paper_body.HINGES[: config.extra_hinges]
        addresses = [model.joint(hinge.name).qposadr[0] for hinge in hinges]
        order = np.array([*range(body.ANGLES.start), *addresses])
        # Where our qpos and the extra hinges lie in MuJoCo's. Its qvel is one shorter, for the quaternion.
        self._standard, self._extra = np.split(order, [body.NQ])
        self._standard_dofs = self._standard[1:] - 1
        self._extra_dofs = self._extra - 1
        self._end_effectors = [model.body(body.SKELETON.names[joint]).id for joint in END_EFFECTORS]
        self._limbs = [model.body(joint).id for joint in LIMB_JOINTS]

        self._batch = Batch(model, nsim=count, nthread=threads, persistent=True)
        self._qpos = self._batch.bind("qpos")
        self._qvel = self._batch.bind("qvel")
        self._control = self._batch.bind("ctrl")
        self._applied = self._batch.bind("xfrc_applied")
        self._positions = self._batch.bind("xpos")
        self._mass_centres = self._batch.bind("subtree_com")
        self._undersides = Undersides(model, self._batch)
        self._supports = support.Supports(self._batch.bind("mocap_pos")[..., 2])
        self._feet_before = np.zeros((count, 2, 3))
        self._origin = np.zeros((count, 3))  # Of each simulation, in the world.

        self.qpos = np.zeros((count, body.NQ))
        """In the world, and of the standard hinges, as is `qvel`. Both are for reading."""
        self.qvel = np.zeros((count, body.NV))
        self.followed = np.zeros((count, state.SIZE))
        """The reference's state for the frame that the body is now in."""
        self.state = np.zeros((count, state.SIZE))
        self.heading = np.zeros(count)
        self.heading_error = np.zeros(count)
        """How much further the reference has turned than the body."""
        self.lag = np.zeros((count, 2))
        """How much further the reference has lately travelled than the body, in the world."""
        self.assist_cap = np.ones(count)
        """The fraction of the largest assist wrench that may be used."""
        self.assist = np.zeros((count, 6))
        """The force and torque on the pelvis during the last frame, in the world."""

    def place(
        self,
        ids: np.ndarray,
        references: np.ndarray,
        position: np.ndarray,
        heading: np.ndarray,
        footing: np.ndarray | None = None,
        ground_height: float = 0.0,
    ) -> None:
        """Puts bodies in their references' states. Without a `footing`, they stand on a level floor."""
        footing = support.level(len(ids)) if footing is None else footing
        states = references[:, reference.STATE].astype(float)
        states[:, state.ANGLES] = np.clip(states[:, state.ANGLES], body.LOW, body.HIGH)
        qpos = state.pose(states, position, heading)
        depth = np.minimum(body.sole_corners(qpos)[..., 2].min(axis=(1, 2)), 0)
        is_level = footing[:, support.CLIMB] == 0  # On stairs, the lower foot belongs under the ground.
        qpos[:, body.ROOT_HEIGHT] -= np.where(is_level, depth, 0)

        # The first preview gives the velocity of what it covers.
        rates = np.zeros_like(states)
        preview = references[:, reference.PREVIEW][:, : len(reference.PREVIEW_COLUMNS)]
        rates[:, reference.PREVIEW_COLUMNS] = preview - states[:, reference.PREVIEW_COLUMNS]
        rates *= RATE / reference.PREVIEW_FRAMES[0]
        qvel = np.zeros((len(ids), body.NV))
        on_the_floor = rotations.rotate_z(states[:, state.VELOCITY], heading)
        rising = rates[:, state.HEIGHT] + footing[:, support.CLIMB]
        qvel[:, body.ROOT_VELOCITY] = np.column_stack([on_the_floor, rising])
        qvel[:, body.ROOT_ANGULAR_VELOCITY][:, 2] = states[:, state.YAW_RATE]
        qvel[:, body.ANGLE_RATES] = rates[:, state.ANGLES]

        self._set(ids, qpos, qvel, footing)
        self.followed[ids] = self.state[ids] = states
        self.state[ids, state.HEIGHT] = qpos[:, body.ROOT_HEIGHT]
        self.heading[ids] = heading
        self.heading_error[ids] = self.lag[ids] = self.assist[ids] = 0
        self._origin[ids, 2] = ground_height
        self.qpos[ids, body.ROOT_HEIGHT] += ground_height

    def take_over(self, other: BodyState, followed: np.ndarray, footing: np.ndarray) -> None:
        """Makes every body a copy of another simulation's, which was following the state `followed`.

        The copies keep the travel and the turn that it had yet to make up. Otherwise they would fall
        behind the original, and head another way. `other` has its ground at zero.
        """
        qpos, qvel = other.qpos, other.qvel
        count = len(self.qpos)
        self._set(np.arange(count), qpos, qvel, np.tile(footing, (count, 1)))
        heading, *tilt = rotations.to_euler("zxy", qpos[body.ROOT_ROTATION])
        self.state[:, state.HEIGHT] = qpos[body.ROOT_HEIGHT]
        self.state[:, state.TILT] = tilt
        self.state[:, state.VELOCITY] = rotations.rotate_z(qvel[body.ROOT_XY], -heading)
        _, _, yaw_rate = rotations.rotate(qpos[body.ROOT_ROTATION], qvel[body.ROOT_ANGULAR_VELOCITY])
        self.state[:, state.YAW_RATE] = yaw_rate
        self.state[:, state.ANGLES] = qpos[body.ANGLES]
        self.followed[:] = followed
        self.heading[:] = heading
        self.lag[:] = other.lag[LAG_XY]
        self.heading_error[:] = other.lag[LAG_YAW]
        self.assist[:] = 0

    def slide(self, offset: np.ndarray) -> None:
        """Moves each whole simulation by (N, 2) or (2,) metres, which its body does not feel."""
        self._origin[:, :2] += offset
        self.qpos[:, body.ROOT_XY] += offset

    def observe(self, references: np.ndarray) -> np.ndarray:
        """The policy's input. `references` describe the next frame."""
        situation = observation.Situation(
            state=self.state,
            qvel=self.qvel,
            heading=self.heading,
            heading_error=self.heading_error,
            lag=self.lag,
            assist_cap=self.assist_cap,
            climb=self._supports.climb,
            followed=self.followed,
            feet_heading=self.end_effectors()[:, _FEET],
            centre_of_mass_world=self._mass_centres[:, _PELVIS] - self._positions[:, _PELVIS],
            extra_hinges=np.concatenate([self._qpos[:, self._extra], self._qvel[:, self._extra_dofs]], 1),
            references=references,
        )
        return observation.observe(situation)

    def step(self, actions: np.ndarray, references: np.ndarray, footing: np.ndarray | None = None) -> None:
        """Simulates one frame. Without a `footing`, the ground stays level and nobody sits down."""
        wanted = references[:, reference.STATE].astype(float)
        if not math.isfinite(actions.sum()):  # From a body that has diverged.
            actions = np.nan_to_num(actions)
        footing = support.level(len(wanted)) if footing is None else footing
        if footing.any() or not self.is_on_a_plain_floor:
            too_high = self.state[:, state.HEIGHT] - wanted[:, state.HEIGHT]
            foot_speeds = RATE * np.linalg.norm(
                (self._undersides.feet() - self._feet_before)[..., :2], axis=-1
            )
            self._origin[:, 2] += self._supports.follow(footing, self._undersides(), foot_speeds, too_high)
        self._feet_before = self._undersides.feet()
        self._control[:, _STANDARD_HINGES] = self._targets(actions[:, _STANDARD_HINGES], wanted)
        if len(self._extra):
            extra = _EXTRA_RAD_PER_ACTION * actions[:, _STANDARD_HINGES.stop : -THROTTLES]
            self._control[:, _STANDARD_HINGES.stop :] = extra.clip(
                -paper_body.RANGE_RAD, paper_body.RANGE_RAD
            )
        self.assist = self._assist((0.5 + 0.5 * actions[:, -THROTTLES:]).clip(0, 1), wanted)
        self._applied[:, _PELVIS] = self.assist

        before = self.qpos[:, body.ROOT_XY].copy()
        with suppress(SimulationError):  # `diverged` tells which bodies it struck.
            self._batch.step(nstep=self.config.substeps, stage=mujoco.mjtStage.mjSTAGE_VEL)
        self.qpos = self._qpos[:, self._standard]
        self.qpos[:, body.ROOT_POSITION] += self._origin
        self.qvel = self._qvel[:, self._standard_dofs]
        if len(self._extra):
            self.qpos[:, body.ANGLES] = paper_body.fold(self.qpos[:, body.ANGLES], self._qpos[:, self._extra])
        self._measure(self.qpos[:, body.ROOT_XY] - before, wanted)

    def _measure(self, moved: np.ndarray, wanted: np.ndarray) -> None:
        """Updates the state, and how far the body is behind its reference."""
        heading, roll, pitch = rotations.to_euler("zxy", self.qpos[:, body.ROOT_ROTATION]).T
        turned = rotations.wrap(heading - self.heading)
        self.heading += turned
        self.heading_error += wanted[:, state.YAW_RATE] / RATE - turned
        self.lag = _LAG_KEPT * self.lag + self._wanted_velocity(wanted) / RATE - moved
        self.state = np.empty_like(self.state)
        self.state[:, state.HEIGHT] = self.qpos[:, body.ROOT_HEIGHT] - self.ground_height
        self.state[:, state.ROLL], self.state[:, state.PITCH] = roll, pitch
        self.state[:, state.VELOCITY] = rotations.rotate_z(moved, -self.heading) * RATE
        self.state[:, state.YAW_RATE] = turned * RATE
        self.state[:, state.ANGLES] = self.qpos[:, body.ANGLES]
        self.followed = wanted

    def end_effectors(self) -> np.ndarray:
        """(N, 5, 3) from the pelvis to the feet, hands and head, in the heading frame."""
        vectors = self._positions[:, self._end_effectors] - self._positions[:, None, _PELVIS]
        return rotations.rotate_z(vectors, -self.heading[:, None])

    def head(self) -> np.ndarray:
        """(N, 3) in the world."""
        return self._positions[:, self._end_effectors[_HEAD]] + self._origin

    def limb_joints(self) -> np.ndarray:
        """(N, 12, 3) in the world."""
        return self._positions[:, self._limbs] + self._origin[:, None]

    def feet(self) -> np.ndarray:
        """(N, 2, 3) centres in the world."""
        return self._undersides.feet() + self._origin[:, None]

    def soles(self) -> np.ndarray:
        """(N, 2, 4, 3) corners in the simulation, with each foot's own tread at height zero."""
        corners = self._undersides.sole_corners()
        corners[..., 2] -= self._supports.heights[:, terrain.FEET, None]
        return corners

    @property
    def ground_height(self) -> np.ndarray:
        """(N,) in the world."""
        return self._supports.ground + self._origin[:, 2]

    @property
    def is_on_a_plain_floor(self) -> bool:
        """True if no body has a step or a seat."""
        return self._supports.is_plain_floor

    def supports(self) -> tuple[np.ndarray, np.ndarray]:
        """(N, terrain.SUPPORTS) each: their heights in the world, and True where the body touches them."""
        return self._supports.heights + self._origin[:, 2:], self._supports.touched(self._undersides())

    def airborne(self) -> np.ndarray:
        """True where no support bears the body."""
        return np.logical_not(self._supports.touched(self._undersides()).any(axis=1))

    def fallen(self) -> np.ndarray:
        """True where a body is far below or tilted far from its reference, or its simulation has diverged."""
        errors = np.abs(self.state[:, _HEIGHT_AND_TILT] - self.followed[:, _HEIGHT_AND_TILT])
        return ~(errors < _FALL_ERRORS).all(axis=1) | self.diverged()

    def diverged(self) -> np.ndarray:
        """True where the simulation has broken down in the last frame."""
        # MuJoCo answers a NaN by putting the body at the origin, and an error by leaving it as it was.
        failed = self._batch.warning[:, _NOT_FINITE].any(axis=(1, 2)) | (self._batch.status != 0)
        speed = np.abs(self.state[:, state.VELOCITY]).max(axis=1)
        plausible = (np.abs(self.qvel).max(axis=1) < _DIVERGED_QVEL) & (speed < _DIVERGED_SPEED_M_S)
        return failed | ~plausible

    def _set(self, ids: np.ndarray, qpos: np.ndarray, qvel: np.ndarray, footing: np.ndarray) -> None:
        self._batch.reset(ids, stage=mujoco.mjtStage.mjSTAGE_NONE)
        self.qpos[ids] = self._qpos[ids[:, None], self._standard] = qpos
        self.qvel[ids] = self._qvel[ids[:, None], self._standard_dofs] = qvel
        self._batch.forward(ids, stage=mujoco.mjtStage.mjSTAGE_VEL)
        self._origin[ids] = 0
        self._feet_before[ids] = self._undersides.feet()[ids]
        stance = self.qvel[ids][:, body.ANGLE_RATES][:, _HIP_SWINGS].argmax(axis=1)
        self._supports.place(ids, footing, self._undersides()[ids], stance)

    def _targets(self, actions: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        if self.config.targets == "absolute":
            return np.clip(actions, body.LOW, body.HIGH)
        angles, previous = wanted[:, state.ANGLES], self.followed[:, state.ANGLES]
        # The target is held for a frame, so it aims at mid-frame, plus a lead that cancels the damping.
        lead = (angles - previous) * (RATE * _LEAD_TIME_S - 0.5)
        targets = angles + lead + actions * self._action_scale
        return targets.clip(_LOWEST_TARGET, _HIGHEST_TARGET)

    def _wanted_velocity(self, wanted: np.ndarray) -> np.ndarray:
        return rotations.rotate_z(wanted[:, state.VELOCITY], self.heading + self.heading_error)

    def _assist(self, throttle: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        q_body = self.qpos[:, body.ROOT_ROTATION]
        goal_heading = (self.heading + self.heading_error)[:, None]
        q_wanted = rotations.from_euler(
            "zxy", np.concatenate([goal_heading, self.followed[:, state.TILT]], 1)
        )
        tilt_rate = (wanted[:, state.TILT] - self.followed[:, state.TILT]) * RATE
        wanted_rates = np.concatenate([tilt_rate, wanted[:, state.YAW_RATE, None]], 1)
        angular_velocity = rotations.rotate(q_body, self.qvel[:, body.ROOT_ANGULAR_VELOCITY])
        return assist_wrench(
            velocity_error=self._wanted_velocity(wanted) - self.qvel[:, body.ROOT_XY],
            lag=self.lag,
            rotation_error=rotations.to_rotvec(rotations.multiply(q_wanted, rotations.inverse(q_body))),
            angular_velocity_error=rotations.rotate_z(wanted_rates, self.heading) - angular_velocity,
            throttle=throttle,
            cap=self.assist_cap,
        )
