from dataclasses import replace

import numpy as np
import pytest

from egopose.demo import demo_walk
from egopose_motion import body, rotations
from egopose_motion.inputs import flow_features
from egopose_motion.terrain import Terrain
from egopose_perception.camera import Camera
from egopose_perception.rendering import analytic_flow, everyday, raycast, sensor, solids, textures, unworn

TEXTURES = textures.load_textures(None, held_out=False)
WALK = demo_walk.walk()
STANDING = np.tile(WALK[0], (90, 1))


def shot_of(seed, qpos, **options):
    rng = np.random.default_rng(seed)
    return everyday.everyday_shot(rng, body.to_motion(qpos), body.head_rotation(qpos), TEXTURES, **options)


def distances(shot, frame, rays):
    scene, origin = shot.scene, shot.path.position[frame]
    return raycast.probe(rays, 0.01, origin, scene.solids, scene.materials, TEXTURES, scene.ceiling)[:, 2]


def stairs(slope):
    """The demo's walk, with a flight from its second metre to its fifth."""
    travelled = np.append(0, np.cumsum(np.linalg.norm(np.diff(WALK[:, :2], axis=0), axis=1)))
    footfalls = np.arange(2, 5.1, 0.3)
    x, y = (np.interp(footfalls, travelled, WALK[:, axis]) for axis in range(2))
    steps = np.column_stack([x, y, np.tile([0, 0.14, 0.08], (len(x), 1)), slope * (footfalls - 2)])
    qpos, ground = WALK.copy(), slope * np.clip(travelled - 2, 0, 3)
    qpos[:, 2] += ground
    return qpos, Terrain(ground, steps)


@pytest.mark.parametrize("near", [False, True])
@pytest.mark.parametrize("slope", [0.55, -0.55])
def test_the_ground_is_drawn_under_a_wearer_on_stairs(slope, near):
    qpos, terrain = stairs(slope)
    for seed in range(3):
        shot = shot_of(seed, qpos, terrain=terrain, near=near, mount="head")
        assert solids.clearance(shot.scene.solids, shot.path.position).min() > 0.05
        frames = np.arange(0, len(qpos), 5)
        drops = [distances(shot, frame, np.array([[0, 0, -1.0]]))[0] for frame in frames]
        errors = shot.path.position[frames, 2] - drops - (terrain.ground - terrain.ground.min())[frames]
        assert np.percentile(np.abs(errors), 90) < 0.25


def test_a_near_scene_is_within_reach_and_a_far_one_is_not():
    def nearest_in_view(shot):
        rays = shot.sensor.lens.ray_map()[::8, ::8].reshape(-1, 3).astype(float)
        return distances(shot, 0, rotations.rotate(shot.path.rotation[0], rays)).min()

    def typical_distance(near):
        shots = [shot_of(seed, STANDING, near=near, mount="head") for seed in range(15)]
        return np.median([nearest_in_view(shot) for shot in shots])

    assert typical_distance(near=True) < 0.9 < typical_distance(near=False)


def test_a_chest_camera_does_not_turn_with_the_head():
    q_head = rotations.about("z", np.linspace(0, 1, len(STANDING)))
    for mount, expected in (("head", 1), ("chest", 0)):
        rng, wearer = np.random.default_rng(0), body.to_motion(STANDING)
        shot = everyday.everyday_shot(rng, wearer, q_head, TEXTURES, near=True, mount=mount, stabilised=False)
        rotvec = rotations.to_rotvec(rotations.relative(*shot.path.rotation[[0, -1]]))
        assert shot.mount == mount
        assert np.linalg.norm(rotvec) == pytest.approx(expected, abs=0.02)


def test_analytic_flow_of_a_swinging_door_is_that_of_its_pictures():
    shot, lens = (
        unworn.unworn_shot(np.random.default_rng(0), 10, TEXTURES, "zoom"),
        Camera.from_hfov(160, 120, 80),
    )
    place = shot.path.position[0]
    door = solids.boxes(np.tile(place + np.array([1, 0, 0]), (10, 1)), (0.01, 5, 5), np.arange(10) * 0.04, 0)
    scene = replace(
        shot.scene, solids=door[:0], moving=door[:, None], materials=np.tile([0, 80, 1, 0.5], (4, 1))
    )
    path = replace(shot.path, position=np.tile(place, (10, 1)))
    shot = replace(shot, path=path, scene=scene, sensor=sensor.Sensor(lens, lens))
    analytic, rendered = analytic_flow.features_of(shot), np.array([tick.values for tick in shot.features()])
    flows = [
        values[2:, flow_features.CELLS].mean(axis=0)[:: flow_features.GRID[2]]
        for values in (analytic, rendered)
    ]
    assert np.abs(flows[1]).max() > 0.3
    assert np.corrcoef(*flows)[0, 1] > 0.8


@pytest.mark.parametrize("kind", unworn.KINDS)
def test_an_unworn_camera_does_not_bounce_and_gives_a_tick_a_frame(kind):
    for seed in range(4):
        shot = unworn.unworn_shot(np.random.default_rng(seed), 45, TEXTURES, kind)
        values = analytic_flow.features_of(shot)
        assert values.shape == (45, flow_features.SIZE)
        assert np.isfinite(values).all()
        assert np.abs(np.diff(shot.path.position[:, 2], 3)).max() < 0.005
