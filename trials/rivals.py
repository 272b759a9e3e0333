"""Arms on a wall or a slope, and efforts in another unit or without gravity, from MuJoCo."""

import re
import warnings
from collections.abc import Iterable
from functools import partial

import numpy as np

import hodyn_pin as hp
from benchmarks.timing import markdown
from trials import real_arms, robots
from trials.tables import each

TILT = np.radians(5)
# The true gravity, the unit of the efforts in N m, and the option that `identify` should ask for.
TRUTHS = {
    "nothing wrong": ((0, 0, -9.81), 1.0, None),
    "on a wall": ((9.81, 0, 0), 1.0, "gravity"),
    "tilted by 5 degrees": ((9.81 * np.sin(TILT), 0, -9.81 * np.cos(TILT)), 1.0, "gravity"),
    "efforts in amperes": ((0, 0, -9.81), 1.8, "effort_scale"),
    "efforts without gravity": ((0, 0, 0), 1.0, "efforts_without_gravity"),
}


def trial(seed: int, truth: str) -> str | None:
    """The option that `identify` asks for, if any."""
    warnings.simplefilter("ignore", hp.MotionWarning)
    rng, (gravity, unit, _) = np.random.default_rng(seed), TRUTHS[truth]
    arm = real_arms.real_arm(list(robots.ARMS)[seed % len(robots.ARMS)], rng)
    arm.model.opt.gravity = gravity
    robot, friction = robots.arm(arm.name), real_arms.KINDS[seed // 3 % len(real_arms.KINDS)]
    spread = 0.003 * hp.Limits(robot).bounds["torque"][1]
    t, q, efforts = real_arms.run(arm, friction, 3.0, 4.0, rng)
    try:
        hp.identify(real_arms.logged(robot, t, q, rng.normal(efforts, spread) / unit))
    except hp.InputError as error:
        return "".join(re.findall(r"give (\w+)=", str(error))) or "no torques"
    return None


def rivals(seeds: Iterable[int]) -> str:
    rows = []
    for truth, (*_, right) in TRUTHS.items():
        found = each(partial(trial, truth=truth), seeds)
        counts = [found.count(right), found.count(None) * bool(right), found.count("no torques")]
        rows.append([truth, len(found), *counts, len(found) - sum(counts)])
    return markdown(
        ["truth", "arms", "right", "missed", "refused as no torques", "false or wrong alarm"], rows
    )
