"""Flights that are given by their flat outputs: a position, and a heading."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.formats.crazyflie import RATE
from hodyn_pin.motion.formats.log import RATES, MotionKind, Pieces, Request
from hodyn_pin.motion.splines.bspline import from_polynomials
from hodyn_pin.motion.splines.curves import Splines
from hodyn_pin.motion.trajectories.curve import MotionCurve
from hodyn_pin.motion.trajectories.from_logs import Window
from hodyn_pin.motion.trajectories.from_signals import MOST_ORDER
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.files import chunks
from hodyn_pin.support.options import option

STEP = (1e-3, 1e-2, 5e-2, 0.5)  # m and its rates up to jerk: six decimals leave less at a seam
STEEP = 0.5  # the cosine of a tilt past which yaw is a poor guide to the heading


def keep_heading(signals: list[Signal]) -> None:
    """Reduce the base's attitude to its yaw. In aerobatics all of it serves as the heading."""
    turn = [signal for signal in signals if 3 <= signal.column < 7]
    if not turn:
        return
    x, y, z, w = (signal.values for signal in turn)
    upward = w * w + z * z - x * x - y * y
    if upward.min() > STEEP or np.median(upward) < STEEP / 2:  # or its z is no thrust axis
        yaw = np.unwrap(np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z))
        for signal, values in zip(
            turn, (0 * x, 0 * y, np.sin(yaw / 2), np.cos(yaw / 2)), strict=True
        ):
            signal.values = values


def require_thrust(flight: MotionCurve) -> None:
    """Refuse a flight whose thrust passes through zero between two rows, and so turns round."""
    for rows in chunks(len(flight.times), "thrust", progress=False):
        elapsed = flight.elapsed[rows.start : rows.stop + 1]
        thrust = flight.splines.rows(elapsed, 3)[:, 2, :3] - flight.robot.gravity
        for i in np.flatnonzero(np.sum(thrust[1:] * thrust[:-1], axis=1) <= 0)[:1]:
            raise InputError(
                f"at t = {flight.times[rows][i]:.10g} s the robot passes through free fall, where "
                "its thrust has no direction"
            )


def of_pieces(robot: Robot, pieces: Pieces, request: Request, window: Window) -> MotionCurve:
    """The polynomials themselves, with rows at a steady rate."""
    if not robot.floating:
        raise InputError("these pieces are a flight, which needs a floating base")
    if robot.nv > 6 and not request.partial:
        raise InputError(
            f"it has nothing for joint {listing(robot.joint_names[1:])}; with "
            f"{option('partial')} they rest at zero"
        )
    first, last = np.clip(window, 0, pieces.breaks[-1])
    spline = from_polynomials(pieces.breaks - first, pieces.coefficients)
    elapsed = np.append(
        np.arange(max(np.ceil((last - first) * RATE - 1e-6), 1)) / RATE, last - first
    )
    groups = [(np.array([0, 1, 2, 5], np.int64), spline)]
    splines = Splines(np.zeros(robot.nv), groups, MOST_ORDER + 5, last - first)
    return MotionCurve(
        robot, first + elapsed, elapsed, splines, MotionKind.PLAN, has_angles=True, rolls_first=True
    )


def steps_between(pieces: Pieces, window: Window) -> Iterator[str]:
    """Where one piece does not go on from the last, no rotors can follow."""
    spline, seams = from_polynomials(*pieces), pieces.breaks[1:-1]
    seams = seams[(seams > window[0] + 1e-6) & (seams < window[1] - 1e-6)]
    before, after = (
        spline.rows(np.nextafter(seams, side), len(STEP)) for side in (-np.inf, np.inf)
    )
    steps = after - before
    steps[:, 0, 3] = np.angle(np.exp(1j * steps[:, 0, 3]))
    steps[:, 2:, 3] = 0.0  # the yaw's acceleration may step, as a torque can
    sizes = np.abs(steps).max(axis=2, initial=0.0)
    for k, seam in np.argwhere((sizes > STEP).T)[:1]:
        yield (
            f"its {('position', *RATES)[k]} steps by {sizes[seam, k]:.3g} between two pieces, at "
            f"{seams[seam] - max(window[0], 0.0):.3f} s, which no rotors can follow; plan it "
            "continuous up to jerk"
        )
