"""Choosing among the configurations that put a frame at its target."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.targets import Reacher
from hodyn_pin.core.model.configuration import TURN, normalised
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Kind, Mask
from hodyn_pin.support.arguments import finite_array
from hodyn_pin.support.errors import StateError

GUESSES = 60  # an arm of six joints has up to 16 solutions
NEARER = 0.8  # another guess must end this much nearer, since with freedom left any may by chance


def nearest_solution(reacher: Reacher, targets: Array, start: ArrayLike | None) -> Array:
    """Return the solution nearest to `start`; by default to neutral, and within the limits.

    Newton's method from a far guess may end on any branch, so many guesses are tried.
    """
    robot, rng = reacher.robot, np.random.default_rng(0)
    lower, upper = (robot.skeleton.gather(side) for side in ("lower", "upper"))
    is_angle = _angles(robot)
    is_limited = is_angle & (lower < upper)
    lower, upper = np.where(is_limited, lower, -np.inf), np.where(is_limited, upper, np.inf)
    near = np.clip(robot.neutral(), lower, upper)
    if start is not None:
        near = normalised(robot.skeleton, finite_array(start, "start", (robot.nq,)))

    def solved(guess: Array) -> tuple[bool, float, Array]:
        rates = np.zeros((1, robot.nv)), np.zeros((1, targets.shape[2] - 2, robot.nv))
        reacher.solve(targets, q := guess[None].copy(), *rates)
        q = q[0] + TURN * np.round((near - q[0]) / TURN) * is_angle
        is_outside = False
        if start is None:
            q += TURN * ((q < lower) & (q + TURN <= upper))
            q -= TURN * ((q > upper) & (q - TURN >= lower))
            is_outside = bool(((q < lower) | (q > upper)).any())
        return is_outside, float(np.linalg.norm(q - near)), q

    best = solved(near)
    for _ in range(GUESSES):
        guess = robot.random_configuration(rng)
        guess[: 7 * robot.floating] = near[: 7 * robot.floating]
        with suppress(StateError):
            other = solved(guess)
            share = NEARER if robot.nv > reacher.frames[0].rows else 1 - 1e-9
            best = other if other[:2] < (best[0], share * best[1]) else best
    return best[2]


def _angles(robot: Robot) -> Mask:
    """Tell which entries of q are angles that a whole turn leaves without effect."""
    is_angle, joints = np.zeros(robot.nq, bool), robot.skeleton.joints
    leaders = [joints[x.mimic.leader] for x in joints if x.mimic]
    for joint, primitive, in_q, _ in robot.skeleton.layout:
        is_turn = primitive.kind is Kind.SCREW and not primitive.screws[0, 3:].any()
        is_angle[in_q] = is_turn and joint not in leaders
    return is_angle
