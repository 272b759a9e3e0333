"""What the model leaves of a log's efforts, and the terms that could explain it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.model.robot import frictionless, with_gravity
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.torques.dry_friction import directions, resting_speeds
from hodyn_pin.motion.view.motion_view import MotionView
from hodyn_pin.motion.view.rivals import PLACES, TOLERANCES, Explanations, torques_with_loads
from hodyn_pin.support.errors import InputError, MotionWarning, warn
from hodyn_pin.support.options import argument

STEP = 0.005  # s: closer rows add little
SPAN = 0.02  # s: each equation is a mean over this, since the fit is smoother than the efforts
SLOW = np.geomspace(0.03, 0.7, 14)  # of a joint's largest speed: where friction may have settled
BETTER = 0.85  # of the error: what a slower settling must leave
PROBES = 10_000  # rows
FEWEST_ROWS = 40  # two for each part into which a log is cut
TERMS = ("armature", "damping", "friction", "offset")


class Equations(NamedTuple):
    """At n times. Where a joint has no effort, `measured` and `left` are NaN."""

    t: Array
    q: Array
    measured: Array  # (n, nv)
    left: Array  # (n, nv): by the model without its dry friction
    joint_terms: Array  # (n, nv, term)
    load_terms: Array  # (n, nv, 10): the torques of 1 kg at c are these times `monomials(c)`
    is_slow: Mask  # (n, nv): where a joint that moves elsewhere sticks


def monomials(place: Array) -> Array:
    x, y, z = np.moveaxis(place, -1, 0)
    return np.stack([1 + 0 * x, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z], axis=-1)


def equations_of(view: MotionView, frame: str) -> Equations:
    robot, curve, rows = view.robot, view.curve, _rows_with_efforts(view)
    explanations = Explanations(view, frame)
    if rival := explanations.rival():
        is_unsure = rival.option == "effort_scale" and rival.gain < TOLERANCES.sure_unit
        other = "\nIf the efforts are surely in N m, make that scale 1." * is_unsure
        raise InputError(
            f"the model does not explain this log; {rival}: give {rival.advice()}{other}"
        )
    if view.efforts.remark:
        warn(f"the log: {view.efforts.remark}", MotionWarning)
    rows = rows[:: max(round(STEP / np.median(np.diff(curve.elapsed))), 1)]
    motion, smooth = curve.at(curve.elapsed[rows], 0), frictionless(robot)
    q, v, a = motion.q, motion.v, motion.a[:, 0]
    model, signs = inverse_dynamics(smooth, q, v, a), directions(v, resting_speeds(curve))
    measured = view.efforts.values[rows]
    left = measured - model
    if view.efforts.has_model_gravity and explanations.without_gravity()[1]:
        # The controller took the payload's weight out too.
        smooth = with_gravity(smooth, np.zeros(3))
    # A point mass's torques are quadratic in its place, so ten places give them all.
    load_terms = torques_with_loads(smooth, frame, q, v, a)[1] @ np.linalg.inv(monomials(PLACES)).T
    is_moving = np.mean(signs != 0, axis=0) > SLOW[0]
    joint_terms = np.stack([a * is_moving, v * is_moving, signs * is_moving, np.ones(v.shape)], 2)
    is_slow = np.zeros(v.shape, bool)
    for j in np.flatnonzero(is_moving & np.isfinite(left).any(axis=0)):
        known = np.isfinite(left[:, j])
        settled = _settling_speed(left[known, j], joint_terms[known, j], load_terms[known, j, :4])
        is_slow[:, j] = (np.abs(v[:, j]) < settled) | (signs[:, j] == 0)
    return Equations(curve.times[rows], q, measured, left, joint_terms, load_terms, is_slow)


def _settling_speed(left: Array, joint_terms: Array, load_terms: Array) -> float:
    """Friction builds up over some speed. Find it, as the ramp that explains the efforts best."""
    rows = slice(None, None, len(left) // PROBES + 1)
    terms, speeds = np.hstack([joint_terms[rows], load_terms[rows]]), joint_terms[rows, 1]
    tried, errors = SLOW * np.abs(speeds).max(), []
    for speed in tried:
        terms[:, 2] = np.clip(speeds / speed, -1, 1)
        errors.append(np.std(left[rows] - terms @ np.linalg.lstsq(terms, left[rows], None)[0]))
    return float(tried[np.argmin(errors)] if min(errors) < BETTER * errors[0] else tried[0])


def _rows_with_efforts(view: MotionView) -> NDArray[np.intp]:
    efforts, rows = view.efforts, view.efforts.rows()
    if not efforts.entries:
        cause = efforts.remark or (
            f"it has no efforts, such as a column '{view.robot.velocity_names[0]}.effort'; "
            f"{argument('mapping')} names them"
        )
        raise InputError(f"a log cannot identify the robot: {cause}")
    if len(rows) < FEWEST_ROWS:
        raise InputError(
            f"identify needs logs of at least {FEWEST_ROWS} samples with efforts, got {len(rows)}"
        )
    return rows


def averaged(equations: Equations, is_used: Mask) -> tuple[Array, Array, Array]:
    """Means over `SPAN`: what is left, with NaN where a row is unfit, and both sets of terms."""
    size = max(round(SPAN / np.median(np.diff(equations.t))), 1)
    count = len(equations.t) // size * size
    left = np.where(equations.is_slow | ~is_used[:, None], np.nan, equations.left)
    left, joint_terms, load_terms = (
        x[:count].reshape(-1, size, *x.shape[1:]).mean(axis=1)
        for x in (left, equations.joint_terms, equations.load_terms)
    )
    return left, joint_terms, load_terms
