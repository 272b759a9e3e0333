"""Legged motions that happened in MuJoCo, and motions that cannot happen."""

import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

import hodyn_pin as hp
from benchmarks.timing import markdown
from trials.legged import ROBOTS, STEP, Poser, robot_of, simulate
from trials.tables import each

REAL = ("standing", "swaying", "shifting weight", "trotting", "jumping", "hopping")
IMPOSSIBLE = ("too fast", "off balance", "tipping by 20 mm", "slipping", "levitating")
CASES = [
    (motion, name)
    for motion in REAL + IMPOSSIBLE
    for name, legged in ROBOTS.items()
    if not (legged.sole and motion in ("trotting", "jumping", "hopping"))
]
SETTLING, LENGTH = 0.5, 3.5  # s
FRICTION = 1.0


class Outcome(NamedTuple):
    motion: str
    verdict: str
    reasons: list[str]
    force_errors: tuple[float, ...]  # of the weight: with the base's position, and without


def _eased(t: np.ndarray, start: float, length: float) -> np.ndarray:
    x = np.clip((t - start) / length, 0, 1)
    return x**3 * (10 - 15 * x + 6 * x**2)


def _walk(
    poser: Poser, middle: np.ndarray, t: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Three steps of a humanoid: the feet, and the centre of mass of an inverted pendulum."""
    period, stride = rng.uniform(0.7, 0.8), rng.uniform(0.04, 0.08)
    feet, pressure = np.tile(poser.feet, (len(t), 1, 1)), np.tile(middle[:2], (len(t), 1))
    to_sole = middle[:2] - poser.feet[:, :2].mean(axis=0)
    for step in range(3):
        swinging, start = step % 2, SETTLING + 0.4 + step * period
        support = feet[-1, 1 - swinging, :2] + to_sole
        pressure += np.outer(_eased(t, start, 0.3 * period), support - pressure[-1])
        swing = _eased(t, start + 0.3 * period, 0.7 * period)
        feet[:, swinging, 0] += stride * (2 if step == 1 else 1) * swing
        feet[:, swinging, 2] += 0.03 * np.sin(np.pi * swing)
    at_rest = feet[-1, :, :2].mean(axis=0) + to_sole
    pressure += np.outer(_eased(t, start + period, 0.3 * period), at_rest - pressure[-1])
    # c - (height / g) c'' = pressure is solved by a mean with weights exp(-|t| / sqrt(height / g)).
    weights = np.exp(-np.abs(t[:, None] - t) / np.sqrt(poser.com[2] / 9.81))
    return feet, weights @ pressure / weights.sum(axis=1, keepdims=True)


def plan(
    motion: str, name: str, t: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The poses, and which feet are meant to be down."""
    poser, sole = Poser(name), ROBOTS[name].sole
    com, rpy = np.tile(poser.com, (len(t), 1)), np.zeros((len(t), 3))
    feet, size = np.tile(poser.feet, (len(t), 1, 1)), rng.uniform(0.6, 1.0)
    middle = poser.feet.mean(axis=0) + ([*sole[2:], 0] if sole else 0)
    com[:, :2], on, slowly = middle[:2], _eased(t, SETTLING, 0.5), _eased(t, SETTLING, 2.0)
    wave = on * np.sin(2 * np.pi * size * (0.5 if sole else 1.0) * t)
    front = poser.feet[:, 0].max() + (sole[2] + sole[0] / 2 if sole else 0)
    if motion == "swaying":
        com += np.outer(wave, rng.uniform(-1, 1, 3)) * (0.015 if sole else 0.035)
        rpy += np.outer(wave, rng.uniform(-1, 1, 3)) * (0.04 if sole else 0.12)
    elif motion == "shifting weight":
        com[:, 1] += slowly * size * 0.6 * poser.feet[0, 1]
    elif motion == "trotting":
        period, speed = rng.uniform(0.3, 0.45), rng.uniform(0, 0.4)
        phases = (t[:, None] / period + [0, 0.5, 0.5, 0]) % 1
        feet[..., 2] += (
            on[:, None] * rng.uniform(0.04, 0.07) * np.sin(2 * np.pi * phases.clip(0, 0.5)) ** 2
        )
        feet[..., 0] -= on[:, None] * speed * period / 4 * np.cos(2 * np.pi * phases)
    elif motion == "walking":
        feet, com[:, :2] = _walk(poser, middle, t, rng)
    elif motion == "jumping":
        com[:, 2] += (
            -0.08 * on + 0.11 * _eased(t, 1.4, 0.3 - 0.08 * size) - 0.05 * _eased(t, 1.7, 0.3)
        )
    elif motion == "hopping":  # forwards, on all feet at once
        phase = 2 * np.pi * t / rng.uniform(0.3, 0.4)
        com[:, 2] += on * (rng.uniform(0.025, 0.035) * np.sin(phase) - 0.02)
        com[:, 0] += on * 0.03 * size * np.cos(phase)
    elif motion == "too fast":  # it would have to pull itself down
        com[:, 2] += on * 0.02 * (np.cos(np.sqrt((1.6 + size) * 9.81 / 0.02) * t) - 1)
    elif motion == "off balance":
        feet[:, ::2, 2] += 0.06 * _eased(t, 1.0, 0.8)[:, None]
        com[:, 1] += 0.02 * slowly
    elif motion == "tipping by 20 mm":
        com[:, 0] += (front + 0.02 - middle[0]) * slowly
        com[:, 2] -= 0.04 * slowly
    else:
        way = (
            np.outer(t * 0.15 * size, [1, 0, 0])
            if motion == "slipping"
            else np.outer(0.15 * size * slowly, [0, 0, 1])
        )
        com, feet = com + way * (motion != "standing"), feet + way[:, None] * (motion != "standing")
    q = np.array([poser.pose(*x) for x in zip(com, rpy, feet, strict=True)])
    is_down = feet[..., 2] < feet[..., 2].min(axis=1, keepdims=True) + 1e-3
    return q, is_down


def spoiled(t: np.ndarray, q: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Encoders of 14 bits, and an estimator with noise, a bias and a drift."""
    q, step = q.copy(), 2 * np.pi / 2**14
    q[:, 7:] = np.round(q[:, 7:] / step) * step
    q[:, :3] += rng.normal(0, 3e-4, (len(t), 3)) + np.outer(t, rng.uniform(-0.005, 0.005, 3))
    errors = rng.normal(0, 5e-4, (len(t), 3)) + rng.normal(0, np.radians(0.2), 3)
    q[:, 3:7] = (Rotation.from_quat(q[:, 3:7]) * Rotation.from_rotvec(errors)).as_quat()
    return q


def checked(name: str, columns: dict[str, np.ndarray]) -> hp.Report:
    robot, legged = robot_of(name), ROBOTS[name]
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(
            path := Path(folder, "log.csv"),
            np.column_stack([*columns.values()]),
            "%.12g",
            ",",
            header=",".join(columns),
        )
        motion = hp.read_trajectory(robot, path, order=1, smooth="auto")
    limits = hp.Limits(robot, max_velocity=np.inf, max_torque=np.inf)
    limits.bounds["position"][:] = [[-np.inf], [np.inf]]
    return hp.check(motion, limits, contacts=legged.feet, soles=legged.soles, friction=FRICTION)


def trial(seed: int) -> Outcome:
    warnings.simplefilter("ignore", hp.MotionWarning)
    rng, (motion, name) = np.random.default_rng(seed), CASES[seed % len(CASES)]
    is_noisy, has_columns, every = *rng.integers(2, size=2), rng.choice([2, 4, 5])
    t = np.arange(0, LENGTH, STEP * (every if motion in IMPOSSIBLE else 10))
    q, is_down = plan(motion, name, t, rng)
    if motion in REAL:
        q, efforts, forces = (x[round(SETTLING / STEP) :: every] for x in simulate(name, t, q))
        t, is_down = np.arange(len(q)) * every * STEP, forces[..., 2] > 0
        assert q[-1, 2] > 0.7 * q[0, 2], f"{name} fell while {motion}"
    joints = robot_of(name).joint_names[1:]
    titles = ["x", "y", "z", "qx", "qy", "qz", "qw", *joints]
    columns = {"t": t} | dict(zip(titles, (spoiled(t, q, rng) if is_noisy else q).T, strict=True))
    if has_columns:
        columns |= {f"{x}.contact": y for x, y in zip(ROBOTS[name].feet, is_down.T, strict=True)}
    report, errors = checked(name, columns), []
    if motion in REAL:
        weight = robot_of(name).inertias[:, 3, 3].sum() * 9.81
        measured = rng.normal(efforts, 5e-4 * weight * is_noisy)
        columns |= {f"{x}.effort": y for x, y in zip(joints, measured.T, strict=True)}
        for own in (columns, {x: y for x, y in columns.items() if x not in titles[:3]}):
            contacts = checked(name, own).profile.contacts
            rows, feet = (
                np.searchsorted(t, contacts.t - 1e-6),
                [contacts.frames.index(x) for x in ROBOTS[name].feet],
            )
            errors.append(
                np.sqrt(np.mean((contacts.wrenches[:, feet, 0, :3] - forces[rows]) ** 2)) / weight
            )
    return Outcome(motion, report.verdict, report.failures + report.undecided, tuple(errors))


def feet(seeds: Iterable[int]) -> str:
    outcomes, rows = each(trial, seeds), []
    for motions in (*([x] for x in REAL), REAL, *([x] for x in IMPOSSIBLE), IMPOSSIBLE):
        own = [x for x in outcomes if x.motion in motions]
        label = {REAL: "all that happened", IMPOSSIBLE: "all that cannot happen"}.get(
            tuple(motions), motions[0]
        )
        counts = [sum(x.verdict == word for x in own) for word in ("pass", "undecided", "fail")]
        errors = np.reshape([x.force_errors for x in own], (len(own), -1))
        rows.append([label, len(own), *counts, ", ".join(f"{x:.1%}" for x in errors.max(axis=0))])
    heading = [
        "motion",
        "logs",
        "pass",
        "undecided",
        "fail",
        "worst force error: with, without position",
    ]
    return markdown(heading, rows)
