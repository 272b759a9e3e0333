"""The checks of a tree, and the states at which they run."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.algorithms.dynamics import forward_dynamics, hybrid_dynamics, inverse_dynamics
from hodyn_pin.core.algorithms.partials import InversePartials, inverse_dynamics_partials
from hodyn_pin.core.calls.interpreted import is_compiling_late
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.validation.oracle import Oracle

MOST_DATA = 200  # screws; Pinocchio's Data takes 0.5 GB for such a chain, and grows cubically
PARTIAL_ORDER = 4
EXACT = 1e-11
ROUND_TRIP = 1e-9
LOSS_PER_ORDER = 1.3  # past order 20, each order's sums cancel a little more
MEANINGLESS = 1e-3  # a tolerance that a wrong model could meet
BROKEN = 1e100  # an error that has no size; JSON has no infinity

Outcome = tuple[float, float]  # error, tolerance


class CannotRun(Exception):
    pass


class Trial:
    """Moderate random motions, and the torques that they need."""

    def __init__(self, robot: Robot, order: int, samples: int, rng: np.random.Generator) -> None:
        self.robot, self.rng = robot, rng
        self.q = np.array([robot.random_configuration(rng) for _ in range(samples)])
        self.v = rng.uniform(-1, 1, (samples, robot.nv))
        self.a = rng.uniform(-1, 1, (samples, order + 1, robot.nv))
        self.tau = self.each(inverse_dynamics, self.a)

    def each(self, algorithm: Callable[..., object], *arrays: NDArray) -> Array:
        """State by state, as a control loop calls it. A job that compiles late takes a batch."""
        if is_compiling_late():
            return np.array(algorithm(self.robot, self.q, self.v, *arrays))
        states = zip(self.q, self.v, *arrays, strict=True)
        return np.array([algorithm(self.robot, *state) for state in states])

    @cached_property
    def oracle(self) -> Oracle:
        if len(self.robot.screws) > MOST_DATA:
            raise CannotRun(f"Pinocchio's Data needs too much memory past {MOST_DATA} joints")
        return Oracle(self.robot)

    def inverse(self, order: int) -> Outcome:
        answer = (self.oracle.inverse, self.oracle.inverse_rate)[order]
        return self._compare(self.tau[:, order], order, answer, self.a[:, : order + 1], 1.0)

    def forward(self, order: int) -> Outcome:
        answer = (self.oracle.forward, self.oracle.forward_rate)[order]
        given = self.tau[:, : order + 1]
        found = self.each(forward_dynamics, given)
        # Any solver's result moves by the rounding of the torques over the smallest inertia.
        inertias = np.linalg.svd([self.oracle.mass_matrix(q) for q in self.q], compute_uv=False)
        given = np.concatenate([given, found[:, :order]], axis=1)
        # Damping may make that move large, and then the inertias' own rounding counts.
        moved = inertias[:, 0] * np.abs(found - self.a[:, : order + 1]).max(axis=(1, 2))
        gain = relative(1.0, inertias[:, -1])
        return self._compare(found[:, order], order, answer, given, gain, moved)

    def partials(self) -> Outcome:
        found = self._partials(0)
        flat = np.array([np.ravel([x.dq[0], x.dv[0], x.da[0, 0]]) for x in found])
        return self._compare(
            flat, 1, lambda *x: self.oracle.partials(*x).ravel(), self.a[:, :1], 1.0
        )

    def higher_partials(self) -> Outcome:
        """Along the motion itself, the variation of each row must be the next row."""
        order = min(self.a.shape[1] - 2, PARTIAL_ORDER)
        errors = []
        for (dq, dv, da), v, a, tau in zip(
            self._partials(order), self.v, self.a, self.tau, strict=True
        ):
            terms = [dq * v, dv * a[0], *(da[:, j] * a[j + 1] for j in range(order + 1))]
            missed = np.abs(np.sum(terms, axis=(0, 3)) - tau[1 : order + 2]).max(axis=1)
            errors.append(relative(missed, np.abs(terms).max(axis=(0, 2, 3))).max())
        return float(max(errors)), ROUND_TRIP

    def _partials(self, order: int) -> list[InversePartials]:
        if self.robot.nv > MOST_DATA:
            raise CannotRun(f"the matrices need too much memory past {MOST_DATA} joints")
        if is_compiling_late():
            found = inverse_dynamics_partials(self.robot, self.q, self.v, self.a[:, : order + 1])
            return list(map(InversePartials, *found))
        states = zip(self.q, self.v, self.a[:, : order + 1], strict=True)
        return [inverse_dynamics_partials(self.robot, *state) for state in states]

    def _compare(
        self,
        found: Array,
        order: int,
        answer: Callable[..., Array],
        given: Array,
        gain: Array | float,
        more_terms: Array | float = 0.0,
    ) -> Outcome:
        """The worst state's error against Pinocchio, where rounding is amplified by `gain`."""
        oracle = self.oracle
        if order and not oracle.has_constant_subspaces:
            raise CannotRun("Pinocchio's derivatives do not hold for this robot's joint types")
        if (order or oracle.model.nv > self.robot.nv) and not oracle.is_depth_first:
            raise CannotRun("Pinocchio needs the joints in depth-first order")
        states = zip(self.q, self.v, given, strict=True)
        expected = np.array([answer(q, v, *rows) for q, v, rows in states])
        size = np.abs(expected).max(axis=1)
        errors = relative(np.abs(found - expected).max(axis=1), size)
        terms = np.abs(self.tau[:, : order + 1]).max(axis=(1, 2)) + [oracle.load(q) for q in self.q]
        terms += more_terms
        tolerances = EXACT + (10, 300)[order] * np.finfo(float).eps * relative(gain * terms, size)
        if not (usable := tolerances < MEANINGLESS).any():
            raise CannotRun("rounding would hide an error: inertias too small, or bodies too far")
        worst = np.argmax(np.where(usable, errors / tolerances, -1))
        return float(errors[worst]), float(tolerances[worst])

    def round_trip(self, share: float) -> Outcome:
        """With a share of the entries prescribed, hybrid dynamics must agree with inverse."""
        size = self.robot.nv
        masks = np.array([self.rng.permutation(size) < share * size for _ in self.q])
        if not share:
            a, tau = self.each(forward_dynamics, self.tau), self.tau
        elif is_compiling_late():
            a, tau = hybrid_dynamics(self.robot, self.q, self.v, self.a, self.tau, masks[0])
        else:
            a, tau = self.each(hybrid_dynamics, self.a, self.tau, masks).swapaxes(0, 1)
        residual = np.abs(self.each(inverse_dynamics, a) - tau).max(axis=2)
        # Near a singular posture, rounding grows into large terms that cancel. With their signs
        # scrambled they do not, which shows the size that the residual is relative to.
        terms = self.each(inverse_dynamics, a * self.rng.choice([-1.0, 1.0], a.shape))
        scale = np.maximum(np.abs(tau).max(axis=(0, 2)), np.abs(terms).max(axis=2))
        rates = np.abs(np.concatenate([self.v[:, None], a[:, :-1]], axis=1))
        scale = np.maximum(
            scale, (rates * np.abs(self.robot.skeleton.gather("damping"))).max(axis=2)
        )
        scale[:, 0] = np.maximum(scale[:, 0], self.robot.friction.max(initial=0.0))
        tolerance = ROUND_TRIP * LOSS_PER_ORDER ** max(a.shape[1] - 21, 0)
        return float(relative(residual, scale).max()), tolerance


def relative(error: NDArray | float, size: NDArray) -> Array:
    """A ratio that is large, not NaN, where either side is broken."""
    return np.nan_to_num(error / np.maximum(size, 1e-100), nan=BROKEN, posinf=BROKEN)
