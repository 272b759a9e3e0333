"""The least squares: which parameters a motion shows, their values, and how sure those are.

The unknowns are changes to the model: the payload's mass, its centre and its second moments about
that, then for each joint those of `TERMS`. Only the centre enters nonlinearly, so each joint's
equations are first reduced to a small triangle.
"""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.loading.parameters import entries_of, tensor_of
from hodyn_pin.tasks.identification.equations import TERMS, monomials

LOAD = 10  # unknowns
CENTRE, MOMENTS = slice(1, 4), slice(4, LOAD)  # the moments are xx, yy, zz, xy, xz and yz
SURE = 4.0  # deviations: a payload is a point, unless a moment stands out by so many
REACH = 0.2  # m: about how far from its frame a payload's centre may be
SURE_CENTRE = 0.05  # m
BRISK = np.array([2.0, 1.0, 1.0, 0.0])  # rad/s^2, rad/s and 1: where each term must be known
SHOWN = 0.1  # of a joint's torques, at that; of the robot's mass, for a payload
RESTING_OFFSET = 0.01  # of a joint's torques: with no motion, an offset looks like a load
# An error of the model does not average out however long the log: it counts as this many samples.
MOST_INDEPENDENT = 4
MEMORY = 5  # equations, over which noise averages out and an error of the model does not
ROUNDS = 3
MOST_STEPS, HALVINGS = 100, 12
SETTLED = 1e-6  # of one equation's variance: a step that gains less changes nothing


class Problem(NamedTuple):
    left: Array  # (n, nv), with NaN for equations to leave out
    joint_terms: Array
    load_terms: Array
    current: Array  # (nv, term): what `left` has taken off already
    scales: Array  # (nv,): the size of each joint's torques
    robot_mass: float
    least_mass: float  # of the payload


class Estimate(NamedTuple):
    """Each is laid out as the unknowns."""

    changes: Array
    deviations: Array
    is_shown: Mask


def predicted(changes: Array, joint_terms: Array, load_terms: Array) -> Array:
    at_joints = np.einsum("njk,jk->nj", joint_terms, changes[LOAD:].reshape(-1, len(TERMS)))
    return np.asarray(at_joints + load_terms @ _load_of(changes))


def _load_of(changes: Array) -> Array:
    return np.asarray(
        changes[0] * monomials(changes[CENTRE]) + np.append(np.zeros(4), changes[MOMENTS])
    )


def estimate(problem: Problem, fallback: Array) -> Estimate:
    """`fallback` has the changes that stand for "as the URDF has it"."""
    fit = _Fit(problem, fallback)
    is_free, changes = np.ones(len(fallback), bool), fallback
    # Each round starts from the last. From no payload, sharp weights can lead to a negative one.
    for _ in range(ROUNDS):
        changes = fit.solve(is_free, changes)[0]
        fit.weigh(changes)
    changes, deviations = fit.solve(is_free, changes)
    if not (np.abs(changes) > SURE * deviations)[MOMENTS].any():
        is_free[MOMENTS] = False
        changes, deviations = fit.solve(is_free, changes)
    with np.errstate(divide="ignore"):
        allowed = SHOWN * problem.scales[:, None] / BRISK
    allowed = np.concatenate(
        [[SHOWN * problem.robot_mass], [SURE_CENTRE] * 3, [np.inf] * 6, allowed.ravel()]
    )
    is_shown = deviations < allowed
    # A centre is only drawn towards its frame, since a motion may show it along a slanted line.
    is_free[LOAD:] = is_shown[LOAD:]
    is_free[:LOAD] &= is_shown[0]
    changes = fit.solve(is_free, changes)[0]
    if is_free[MOMENTS].any():  # a body's moments have no negative principal value
        sizes, axes = np.linalg.eigh(moments_of(changes))
        changes[MOMENTS] = entries_of(axes * sizes.clip(0) @ axes.T)
        is_free[MOMENTS] = False
        fit.fallback = fallback.copy()
        fit.fallback[MOMENTS] = changes[MOMENTS]
        changes = fit.solve(is_free, changes)[0]
    return Estimate(changes, deviations, is_shown)


def moments_of(changes: Array) -> Array:
    return tensor_of(changes[MOMENTS].tolist())


class _Fit:
    def __init__(self, problem: Problem, fallback: Array) -> None:
        self.problem, self.fallback = problem, fallback
        self.is_known = ~np.isnan(problem.left)
        self.triangles = []
        for j, rows in enumerate(self.is_known.T):
            columns = (
                problem.load_terms[rows, j],
                problem.joint_terms[rows, j],
                problem.left[rows, j],
            )
            self.triangles.append(np.linalg.qr(np.column_stack(columns), "r"))
        self.errors = SHOWN * problem.scales * np.sqrt(self.is_known.sum(axis=0) + 1)
        spreads = np.outer(problem.scales, [1.0, 1.0, 1.0, 0.0])
        is_moving = problem.joint_terms[..., 2].any(axis=0)
        spreads[:, -1] = problem.scales * np.where(is_moving, SHOWN, RESTING_OFFSET)
        moments = [SHOWN * problem.robot_mass * REACH**2] * 6
        self.spreads = np.concatenate([[problem.robot_mass], [REACH] * 3, moments, spreads.ravel()])
        lowest = np.where(np.arange(len(TERMS)) < 3, -problem.current, -np.inf)
        self.lowest = np.concatenate([[problem.least_mass], [-np.inf] * 9, lowest.ravel()])

    def weigh(self, changes: Array) -> None:
        """Each joint's error for one equation, as if its residuals were independent."""
        problem = self.problem
        residuals = problem.left - predicted(changes, problem.joint_terms, problem.load_terms)
        for j, rows in enumerate(self.is_known.T):
            misfit = residuals[rows, j]
            lasting = (
                np.mean(misfit[MEMORY:] * misfit[:-MEMORY])
                if len(misfit) > MEMORY
                else np.sum(misfit**2)
            )
            variance = np.sum(misfit**2) / max(len(misfit) - len(TERMS), 1)
            variance += max(lasting, 0.0) * len(misfit) / MOST_INDEPENDENT
            self.errors[j] = np.sqrt(variance) + 1e-6 * problem.scales[j]

    def solve(self, is_free: Mask, start: Array) -> tuple[Array, Array]:
        """Return the changes and their deviations, by Gauss-Newton steps within the bounds."""
        from scipy.optimize import lsq_linear

        changes = np.maximum(np.where(is_free, start, self.fallback), self.lowest)
        spreads = self.spreads[is_free]
        for _ in range(MOST_STEPS):
            residuals = self._residuals(changes)
            slopes = self._slopes(changes)[:, is_free] * spreads
            room = (self.lowest - changes)[is_free] / spreads
            step = np.zeros(len(changes))
            step[is_free] = lsq_linear(slopes, -residuals, (room, np.inf), "bvls").x * spreads
            tried = [changes + step / 2**k for k in range(HALVINGS)]
            costs = [np.sum(self._residuals(x) ** 2) for x in tried]
            changes = np.maximum(tried[int(np.argmin(costs))], self.lowest)
            if min(costs) > np.sum(residuals**2) - SETTLED:
                break
        deviations = self.spreads.copy()
        deviations[is_free] *= np.linalg.norm(np.linalg.pinv(slopes), axis=1)
        return changes, deviations

    def _residuals(self, changes: Array) -> Array:
        load, joints = _load_of(changes), changes[LOAD:].reshape(-1, len(TERMS))
        parts = [
            triangle @ np.concatenate([load, of_joint, [-1.0]]) / error
            for triangle, of_joint, error in zip(self.triangles, joints, self.errors, strict=True)
        ]
        return np.concatenate([*parts, (changes - self.fallback) / self.spreads])

    def _slopes(self, changes: Array) -> Array:
        """Return the Jacobian. Central differences are exact, since no unknown is cubed."""
        columns = [
            self._residuals(changes + nudge) - self._residuals(changes - nudge)
            for nudge in np.diag(self.spreads)
        ]
        return np.transpose(columns) / (2 * self.spreads)
