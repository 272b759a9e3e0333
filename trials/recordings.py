"""Motions that happened in MuJoCo, logged with the faults of real recordings."""

import tempfile
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import butter, filtfilt

import hodyn_pin as hp
from benchmarks.timing import markdown
from trials import feet, flights, robots
from trials.legged import HARD, ROBOTS, STEP, robot_of, simulate
from trials.moves import sines
from trials.tables import each

POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]
UNDER = 0.8  # of the true peak


class Recording(NamedTuple):
    robot: hp.Robot
    columns: dict[str, np.ndarray]
    options: Callable[[float], dict[str, Any]]  # of `check`, with a limit at this share of a peak


def _free(robot: hp.Robot, **limits: Any) -> hp.Limits:
    found = hp.Limits(robot, **{"max_velocity": np.inf, "max_torque": np.inf} | limits)
    found.bounds["position"][:] = [[-np.inf], [np.inf]]
    return found


def skipped_cycles(rng: np.random.Generator) -> Recording:
    """The clock is a counter, and the logger misses three cycles."""
    robot, t = robots.arm(rng.choice(list(robots.ARMS))), np.arange(0, 3, 1e-3)
    rows = sines(np.zeros(robot.nv), np.full(robot.nv, 0.6), rng, 4.0)(t)
    rows = np.delete(rows, rng.integers(200, 2800, 3), axis=0)
    columns, step = {"t": t[: len(rows)]}, 2 * np.pi / 2**17
    for name, (place, speed, *_) in zip(robot.joint_names, rows.T, strict=True):
        columns |= {
            name: np.round(place / step) * step,
            f"{name}.velocity": rng.normal(speed, 2e-3),
        }
    peaks = np.abs(hp.inverse_dynamics(robot, *rows.swapaxes(0, 1)[:3])).max(axis=0)
    joint, peak = robot.joint_names[peaks.argmax()], peaks.max()
    limits = dict.fromkeys(robot.joint_names, np.inf)
    return Recording(
        robot, columns, lambda x: {"limits": _free(robot, max_torque=limits | {joint: x * peak})}
    )


def on_feet(fault: str, rng: np.random.Generator) -> Recording:
    is_humanoid = "humanoid" in fault
    name = "Talos" if is_humanoid else rng.choice(["quadruped", "A1"])  # the G1 needs feedback
    robot, t = robot_of(name), np.arange(0, feet.LENGTH, 10 * STEP)
    poses = feet.plan("walking" if is_humanoid else "trotting", name, t, rng)[0]
    found = simulate(name, t, poses, rng.uniform(0.015, 0.025) if fault == "a soft floor" else HARD)
    q, efforts, forces = (x[round(feet.SETTLING / STEP) :: 5] for x in found)
    assert q[-1, 2] > 0.7 * q[0, 2], f"{name} fell"
    t, flags, joints = np.arange(len(q)) * 5 * STEP, forces[..., 2] > 0, robot.joint_names[1:]
    columns = {"t": t} | dict(zip([*POSE, *joints], feet.spoiled(t, q, rng).T, strict=True))
    if "late flags" in fault:
        delay = rng.uniform(0.1, 0.15) if is_humanoid else rng.uniform(0.02, 0.05)  # s
        flags = flags[np.maximum(np.arange(len(t)) - round(delay / t[1]), 0)]
    elif fault == "an unknown mass":  # the model has 10% more than the robot
        robot = robot.with_payload(robot.joint_names[0], 0.1 * robot.skeleton.mass)
    elif fault == "no base position":
        columns = {x: y for x, y in columns.items() if x not in POSE[:3]}
    columns |= {f"{x}.contact": y for x, y in zip(ROBOTS[name].feet, flags.T, strict=True)}
    peak = np.abs(efforts).max()
    ground = {"contacts": ROBOTS[name].feet, "soles": ROBOTS[name].soles}
    return Recording(
        robot, columns, lambda x: {"limits": _free(robot, max_torque=x * peak), **ground}
    )


def in_flight(fault: str, rng: np.random.Generator) -> Recording:
    name, t = rng.choice(list(flights.DRONES)), np.arange(0, flights.LENGTH, flights.STEP)
    robot, rotors, _ = flights.drone(name)
    wanted = sines(np.array([0, 0, 2.0]), np.ones(3), rng, 3.0)(t)
    gusts = np.outer(np.sin(rng.uniform(1, 3) * t) ** 2, rng.normal(0, 0.5, 3)) * (fault == "wind")
    q, thrusts = flights.fly(name, wanted, 0.2, gusts)
    t, q, peak = t[1000::10], rng.normal(q[1000::10], 3e-4), thrusts[1000:].max()
    if fault != "wind":  # a marker is lost for three frames, twice; then a low-pass filter
        for row in rng.integers(20, len(t) - 20, 2):
            q[row : row + 3] = q[row - 1]
        q = filtfilt(*butter(4, 10, fs=100), q, axis=0)
    q[:, 3:] /= np.linalg.norm(q[:, 3:], axis=1, keepdims=True)
    columns = {"t": t} | dict(zip(POSE, q.T, strict=True))
    return Recording(robot, columns, lambda x: {"rotors": rotors, "max_rotor_thrust": x * peak})


FAULTS = {
    "skipped cycles": skipped_cycles,
    **{x: partial(on_feet, x) for x in ("late flags", "a soft floor", "an unknown mass")},
    **{x: partial(on_feet, x) for x in ("no base position", "a humanoid that walks")},
    "a humanoid with late flags": partial(on_feet, "a humanoid with late flags"),
    **{x: partial(in_flight, x) for x in ("wind", "filtered by its authors")},
}


def trial(seed: int, fault: str) -> list[str]:
    """The verdicts with twice the room, not told and told; then the same with too little."""
    warnings.simplefilter("ignore", hp.MotionWarning)
    robot, columns, options = FAULTS[fault](np.random.default_rng(seed))
    with tempfile.TemporaryDirectory() as folder:
        path, table = Path(folder, "log.csv"), np.column_stack([*columns.values()])
        np.savetxt(path, table, "%.12g", ",", header=",".join(columns))
        read = partial(hp.read_trajectory, robot, path, order=1, smooth="auto")
        motions = read(), read(recorded=True)
    return [hp.check(x, **options(share)).verdict for share in (2.0, UNDER) for x in motions]


def recordings(seeds: Iterable[int]) -> str:
    rows = []
    for fault in FAULTS:
        verdicts = np.transpose(each(partial(trial, fault=fault), seeds))
        counts = [
            [str(np.sum(x == word)) for word in ("pass", "undecided", "fail")] for x in verdicts
        ]
        rows.append([fault, verdicts.shape[1], *map(", ".join, counts)])
    heading = ["limit at 2", "at 2, `--recorded`", "at 0.8", "at 0.8, `--recorded`"]
    return markdown(["fault", "logs", *heading], rows)
