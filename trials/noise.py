"""Arms' logs with noise: is a limit near the true peak judged rightly?"""

import warnings
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import mujoco
import numpy as np

import hodyn_pin as hp
from benchmarks.timing import markdown
from trials import robots
from trials.moves import SENSORS, SHAPES, move
from trials.tables import each, share

QUANTITIES = ("torque_rate", "jerk", "torque", "acceleration")
RATES = (125, 250, 500, 1_000)  # Hz
FINE = 1 / 4_000  # s: the step at which the truth is taken
PRECISE = ("17 bits", "six digits", "single precision")


class Outcome(NamedTuple):
    """The figures are for each quantity, as shares of its true peak over all joints."""

    sensor: str
    shape: str
    low: np.ndarray
    value: np.ndarray
    high: np.ndarray
    has_doubts: bool

    def verdict(self, quantity: int, limit: float) -> str:
        """By the rule of `hp.check`, which the tests hold it to."""
        if limit < self.low[quantity]:
            return "fail"
        return "undecided" if self.has_doubts or limit < self.high[quantity] else "pass"


@cache
def _model(arm: str) -> mujoco.MjModel:
    return robots.spec_of(robots.ARMS[arm]).compile()


def log_of(seed: int, is_exact: bool = False) -> tuple[hp.Trajectory, np.ndarray, str, str]:
    """The log as the command would fit it, its true peaks, its sensor and its shape."""
    rng = np.random.default_rng(seed)
    sensor, shape = list(SENSORS)[seed % len(SENSORS)], SHAPES[seed % len(SHAPES)]
    if is_exact:
        sensor = "exact"
    name, rate = str(rng.choice(list(robots.ARMS))), rng.choice(RATES)
    rows, duration = move(robots.arm(name), shape, rng)
    first, last = (
        duration * rng.uniform([0.25, 0.6], [0.4, 0.75]) if "cut" in sensor else (0, duration)
    )
    t = np.arange(0, last - first, 1 / rate)
    true = rows(first + np.arange(0, t[-1], FINE))
    torques = robots.inverse(_model(name), *true.swapaxes(0, 1)[:3])
    series = np.diff(torques, axis=0) / FINE, true[:, 3], torques, true[:, 2]
    logged = rows(t)[:, 0] if is_exact else SENSORS[sensor](lambda x: rows(first + x), t, rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hp.MotionWarning)
        motion = hp.fit_trajectory(robots.arm(name), t, logged, order=1, smooth="auto")
    return motion, np.array([np.abs(x).max() for x in series]), sensor, shape


def trial(seed: int, is_exact: bool = False) -> Outcome:
    motion, true, sensor, shape = log_of(seed, is_exact)
    report = hp.check(motion, hp.Limits(motion.robot, max_velocity=np.inf, max_torque=np.inf))
    peaks = report.as_dict()["peaks"].values()

    def largest(key: str) -> np.ndarray:
        sizes = np.array([[x[name][key] for name in QUANTITIES] for x in peaks], float)
        return np.nan_to_num(np.abs(sizes), nan=np.inf).max(axis=0) / np.maximum(true, 1e-9)

    return Outcome(sensor, shape, *map(largest, ("low", "value", "high")), not report.ok)


def noise(seeds: Sequence[int]) -> str:
    outcomes = each(trial, seeds)
    groups = {name: [x for x in outcomes if x.sensor == name] for name in SENSORS}
    groups["17 bits or better"] = [x for x in outcomes if x.sensor in PRECISE]
    groups["all"] = outcomes
    groups["the same moves, with no noise"] = each(partial(trial, is_exact=True), seeds)
    heading = [
        "torque rate",
        "logs",
        "passes at 0.85",
        "fails at 1.15",
        "fails at 1/3",
        "passes at 3",
        "undecided at 0.85, 1.15",
    ]
    rows = [[name, len(own), *_counts(own, 0, 0.85, 1.15)] for name, own in groups.items()]
    more = [
        [
            name.replace("_", " "),
            len(outcomes),
            *_counts(outcomes, i, *((0.85, 1.15) if i < 2 else (0.9, 1.1))),
        ]
        for i, name in enumerate(QUANTITIES)
        if i
    ]
    near = ["passes just under", "fails just over", *heading[4:6], "undecided near"]
    return f"{markdown(heading, rows)}\n\n{markdown(['', 'logs', *near], more)}"


def _counts(outcomes: list[Outcome], quantity: int, under: float, over: float) -> list[object]:
    def verdicts(*limits: float) -> list[str]:
        return [x.verdict(quantity, limit) for x in outcomes for limit in limits]

    return [
        verdicts(under).count("pass"),
        verdicts(over).count("fail"),
        share(verdicts(1 / 3), "fail"),
        share(verdicts(3), "pass"),
        share(verdicts(under, over), "undecided"),
    ]
