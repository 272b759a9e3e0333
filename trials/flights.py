"""Flights in MuJoCo, with drag, noise and a bias; and flights that cannot happen."""

import warnings
from collections.abc import Iterable
from functools import cache

import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

import hodyn_pin as hp
from benchmarks.timing import markdown
from trials import robots
from trials.moves import sines
from trials.tables import each

STEP, LENGTH = 1e-3, 5.0  # s
DRONES = {
    "quadrotor": {f"rotor_{i}": (-1) ** i for i in range(1, 5)},
    "iris_simple.urdf": {f"iris__rotor_{i}": 1 if i < 2 else -1 for i in range(4)},
}
MOTIONS = ("hovering", "flying", "level, moving sideways", "diving faster than a fall")


@cache
def drone(name: str) -> tuple[hp.Robot, hp.Rotors, mujoco.MjModel]:
    text = (
        robots.plain_urdf(name).replace('"revolute"', '"fixed"').replace('"continuous"', '"fixed"')
    )
    robot, spec = robots.load(text, "floating"), mujoco.MjSpec.from_string(text)
    spec.compiler.fusestatic, spec.compiler.balanceinertia = False, True
    spec.worldbody.first_body().add_freejoint()
    model = spec.compile()
    model.opt.timestep = STEP
    return (
        robot,
        hp.Rotors(robot, list(DRONES[name]), 1e-5, 1.6e-7 * np.array([*DRONES[name].values()])),
        model,
    )


def fly(
    name: str, wanted: np.ndarray, drag: float, gusts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The poses and the rotors' thrusts, as a controller follows these rows of the position.

    `gusts` are the accelerations that the wind gives.
    """
    robot, rotors, model = drone(name)
    data, mass, poses = mujoco.MjData(model), model.body_mass.sum(), []
    thrusts = []
    data.qpos[:3], data.qvel[:3] = wanted[0, :2]
    inertia, mixing = robot.inertias[0, :3, :3], np.linalg.pinv(rotors.allocation[2:])
    for (place, speed, push, _), gust in zip(wanted, gusts, strict=True):
        mujoco.mj_forward(model, data)
        turn = data.xmat[1].reshape(3, 3)
        force = mass * (
            push + [0, 0, 9.81] + 6 * (place - data.qpos[:3]) + 4 * (speed - data.qvel[:3])
        )
        error = np.cross([0, 0, 1], force @ turn / np.linalg.norm(force))
        weight = np.cross((data.subtree_com[1] - data.qpos[:3]) @ turn, force @ turn)
        moment = inertia @ (150 * error - 20 * data.qvel[3:]) + weight
        squares = np.maximum(mixing @ [force @ turn[:, 2], *moment], 0)
        wrench, air = rotors.allocation @ squares, mass * (gust - drag * data.qvel[:3])
        thrusts.append(squares * rotors.allocation[2])
        data.qfrc_applied = [*(turn @ wrench[:3] + air), *wrench[3:]]
        poses.append(data.qpos[[0, 1, 2, 4, 5, 6, 3]])
        mujoco.mj_step(model, data)
    return np.array(poses), np.array(thrusts)


def trial(seed: int) -> tuple[str, str]:
    warnings.simplefilter("ignore", hp.MotionWarning)
    rng, motion, name = np.random.default_rng(seed), MOTIONS[seed % 4], list(DRONES)[seed // 4 % 2]
    t = np.arange(0, LENGTH, STEP)
    wanted = sines(
        np.array([0, 0, 2.0]), np.full(3, 0.02 if motion == "hovering" else 1.0), rng, 3.0
    )(t)
    q = np.column_stack([wanted[:, 0], np.tile([0, 0, 0, 1.0], (len(t), 1))])
    if motion in MOTIONS[:2]:
        q = fly(name, wanted, rng.choice([0, 1]) * rng.uniform(0.1, 0.5), 0 * wanted[:, 0])[0]
    elif motion == MOTIONS[3]:
        q[:, :3] = np.outer(np.sin(4 * t), [0, 0, rng.uniform(0.8, 1.2)])
    rows = slice(1000, None, rng.choice([2, 4, 5]))
    t, place, turn = t[rows], q[rows, :3], Rotation.from_quat(q[rows, 3:])
    if rng.integers(2):
        place = rng.normal(place, rng.uniform(1e-4, 1e-3))
        turn = turn * Rotation.from_rotvec(
            rng.normal(rng.normal(0, np.radians(0.5), 3), 1e-3, place.shape)
        )
    robot, rotors, _ = drone(name)
    flight = hp.fit_trajectory(
        robot, t, position=place, quaternion_xyzw=turn.as_quat(), order=1, smooth="auto"
    )
    return motion, hp.check(flight, rotors=rotors).verdict


def flights(seeds: Iterable[int]) -> str:
    outcomes = each(trial, seeds)
    counts = {
        x: [outcomes.count((x, word)) for word in ("pass", "undecided", "fail")] for x in MOTIONS
    }
    return markdown(
        ["motion", "logs", "pass", "undecided", "fail"],
        ([x, sum(y), *y] for x, y in counts.items()),
    )
