"""Orders 2 to 5 against Pinocchio alone, which has no such derivatives of its own.

Pinocchio integrates a polynomial path, and gives the torques along it. Chebyshev series through its
velocities and its torques are then differentiated. None of our code has a part in those numbers.
"""

from functools import cached_property

import numpy as np
import pinocchio as pin
from numpy.polynomial import chebyshev, polynomial

from hodyn_pin.core.algorithms.dynamics import forward_dynamics, inverse_dynamics
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.simd.layout import FACTORIAL
from hodyn_pin.validation.trial import MEANINGLESS, CannotRun, Outcome, Trial, relative

HIGHEST = 5  # past this order, the series' rounding would hide a small fault
REACH = 0.25  # s to each side
POINTS = chebyshev.chebpts1(25)
# Of each row's size. Each derivative of a series multiplies its rounding by about 30.
TOLERANCES = 3e-13 * 30.0 ** np.arange(HIGHEST + 1)


class HigherOrders:
    def __init__(self, trial: Trial, rng: np.random.Generator) -> None:
        self.trial, self.rng = trial, rng

    @cached_property
    def pinocchios(self) -> tuple[Array, Array]:
        """The rows of `a` and of `tau`, at each of the trial's states."""
        states = zip(self.trial.q, self.trial.v, strict=True)
        a, tau = np.swapaxes([self._along_a_path(q, v) for q, v in states], 0, 1)
        return a, tau

    def _along_a_path(self, q: Array, v: Array) -> tuple[Array, Array]:
        oracle, times = self.trial.oracle, REACH * POINTS
        model, coupling, start = oracle.model, oracle.coupling, oracle.free(q)
        rows = np.vstack([0 * v, v, self.rng.uniform(-1, 1, (HIGHEST + 1, len(v)))])
        path = rows @ coupling.T / FACTORIAL[: len(rows), None]
        steps, rates = (polynomial.polyval(times, x).T for x in (path, polynomial.polyder(path)))
        places = [pin.integrate(model, start, step) for step in steps]
        velocities = [
            np.atleast_2d(pin.dIntegrate(model, start, step, pin.ARG1)) @ rate
            for step, rate in zip(steps, rates, strict=True)
        ]
        states = zip(places, velocities, _derivative(velocities, 1, POINTS).T, strict=True)
        own = np.array(velocities) @ np.linalg.pinv(coupling).T
        rigid = [pin.rnea(model, oracle.data, *state).copy() for state in states] @ coupling
        torques = rigid + own @ oracle.damping.T
        a = np.array([_derivative(own, k + 1, 0.0) for k in range(HIGHEST + 1)])
        tau = np.array([_derivative(torques, k, 0.0) for k in range(HIGHEST + 1)])
        tau[0] += oracle.losses(v) - oracle.damping @ v  # dry friction, which has no derivatives
        return a, tau

    @cached_property
    def sizes(self) -> Array:
        """(state, order): a row's rounding is that of the largest row up to it."""
        return np.maximum.accumulate(np.abs(self.pinocchios[1]).max(axis=2), axis=1)

    @cached_property
    def _inverse_errors(self) -> Array:
        a, tau = self.pinocchios
        return relative(np.abs(self.trial.each(inverse_dynamics, a) - tau).max(axis=2), self.sizes)

    def inverse(self, order: int) -> Outcome:
        return float(self._inverse_errors[:, order].max()), float(TOLERANCES[order])

    @cached_property
    def _forward_errors(self) -> tuple[Array, Array]:
        """Errors of `a`, as the torques that they stand for; and those that the rounding allows."""
        (a, tau), trial = self.pinocchios, self.trial
        inertias = np.array([trial.oracle.mass_matrix(q) for q in trial.q])
        found = trial.each(forward_dynamics, tau)
        rounding = (self.sizes * TOLERANCES)[..., None] * self.rng.choice([-1.0, 1.0], tau.shape)
        errors, allowed = (
            relative(np.abs((x - found) @ inertias).max(axis=2), self.sizes)
            for x in (a, trial.each(forward_dynamics, tau + rounding))
        )
        return errors, allowed + TOLERANCES

    def forward(self, order: int) -> Outcome:
        errors, allowed = (x[:, order] for x in self._forward_errors)
        if not (usable := allowed < MEANINGLESS).any():
            raise CannotRun("rounding would hide an error: inertias too small, or much damping")
        worst = np.argmax(np.where(usable, errors / allowed, -1))
        return float(errors[worst]), float(allowed[worst])


def _derivative(samples: object, order: int, points: Array | float) -> Array:
    series = chebyshev.chebfit(POINTS, np.array(samples), len(POINTS) - 1)
    return np.asarray(chebyshev.chebval(points, chebyshev.chebder(series, order, 1 / REACH)))
