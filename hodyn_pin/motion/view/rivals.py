"""Rival explanations of a log's efforts: another gravity, another unit, or no gravity in them.

Each rival is a linear fit with a free payload and free friction, and with one thing more set free.
No fit may take more mass away than the payload's body has, or a wrong unit would hide in that.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.model.robot import Robot, frictionless, with_gravity
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.loading.parameters import body_mass
from hodyn_pin.motion.torques.dry_friction import directions, resting_speeds
from hodyn_pin.motion.view.motion_view import MotionView
from hodyn_pin.support.options import option


@dataclass(frozen=True)
class Tolerances:
    #: A rival must cut the error by this factor. On real arms, wrong ones cut it by 1 to 1.48.
    far_better: float = 1.5
    #: A URDF's wrong masses, or the losses in gears, can look like a unit, up to this factor.
    sure_unit: float = 2.0
    #: An error under this share of the efforts leaves nothing to explain.
    explained: float = 1e-3
    #: A gravity or a scale that differs by less than this share is the same.
    same: float = 0.01
    #: Real friction builds up over this share of a joint's top speed, which the fits leave out.
    slow: float = 0.05
    #: Chance leaves at most so many standard deviations.
    deviations: float = 2.0
    #: So many rows are enough.
    probes: int = 2_000


TOLERANCES = Tolerances()
ROUNDS = 8  # of the fit of gravity, which the payload multiplies
# In metres. Point masses at these places, of either sign, add up to any load.
PLACES = 0.1 * np.vstack([np.zeros(3), np.eye(3), -np.eye(3), 1 - np.eye(3)])


class Rival(NamedTuple):
    gain: float  # by which it cuts the error
    cause: str
    option: str
    value: object  # of that option; None for a switch

    def __str__(self) -> str:
        gain = f"{self.gain:.{int(self.gain < 10)}f}"
        return f"{self.cause} explains the efforts {gain} times better"

    def advice(self) -> str:
        """Return the option as it is typed, in Python or in the command."""
        return option(self.option, self.value)


class Explanations:
    """The fits of one log of an arm, whose payload would be at `frame`."""

    def __init__(self, view: MotionView, frame: str) -> None:
        curve, rows = view.curve, view.efforts.rows()
        rows = rows[:: len(rows) // TOLERANCES.probes + 1]
        self.robot, (q, v, a) = frictionless(view.robot), curve.at(curve.elapsed[rows], 0)
        self.is_told, self.body_mass = curve.efforts_lack_gravity, body_mass(self.robot, frame)
        self.scales = curve.effort_scales
        floats = with_gravity(self.robot, np.zeros(3))
        self.moving, self.load_moving = torques_with_loads(floats, frame, q, v, a[:, 0])
        still = q, 0 * v, 0 * v
        falls = [torques_with_loads(with_gravity(floats, x), frame, *still) for x in np.eye(3)]
        self.weights, self.load_weights = (np.stack(x, axis=-1) for x in zip(*falls, strict=True))
        self.weight = self.weights @ self.robot.gravity
        self.efforts = view.efforts.values[rows] - self.weight * view.efforts.has_model_gravity
        signs = directions(v, resting_speeds(curve))
        is_slow = signs.any(axis=0) & (np.abs(v) < TOLERANCES.slow * np.abs(v).max(axis=0))
        self.is_used = np.isfinite(self.efforts) & ~is_slow
        self.own_terms = np.stack([a[:, 0], v, signs, np.ones(v.shape)], axis=2)

    def load(self, gravity: Array) -> Array:
        return np.asarray(self.load_moving + self.load_weights @ gravity)

    def fit(self, left: Array, columns: Array, masses: Sequence[float] = ()) -> tuple[float, Array]:
        """Fit `(n, nv, k)` columns beside each joint's own terms; return the error and factors.

        The first columns add these `masses` to the payload's body, and each other one adds 1 kg.
        """
        parts = []
        for j, rows in enumerate(self.is_used.T):
            both, terms = (
                np.column_stack([columns[rows, j], left[rows, j]]),
                self.own_terms[rows, j],
            )
            parts.append(both - terms @ np.linalg.lstsq(terms, both, 1e-9)[0])
        matrix = np.vstack(parts)
        factors = np.linalg.lstsq(matrix[:, :-1], matrix[:, -1], 1e-6)[0]
        added = np.append(masses, np.ones(len(factors) - len(masses)))
        if added @ factors < -self.body_mass:  # a heavy equation holds the body at no mass
            held = np.vstack([matrix, np.linalg.norm(matrix) * np.append(added, -self.body_mass)])
            factors = np.linalg.lstsq(held[:, :-1], held[:, -1], 1e-6)[0]
        left = matrix[:, -1] - matrix[:, :-1] @ factors
        # Noise averages out of the products of neighbouring rows, but for what chance leaves.
        chance = TOLERANCES.deviations * (left @ left) / np.sqrt(max(len(left), 1))
        return float(np.sqrt(max(left[1:] @ left[:-1], 0.0) + chance)), factors

    def without_gravity(self) -> tuple[float, bool]:
        """Return the error if gravity was taken out, and whether the payload's weight was too."""
        left = self.efforts - self.moving
        return min((self.fit(left, self.load(self.robot.gravity * x))[0], not x) for x in (0, 1))

    def rival(self) -> Rival | None:
        """Return the rival that explains the efforts far better than the model does, if any."""
        gravity, model = self.robot.gravity, self.moving + self.weight * (not self.is_told)
        least = TOLERANCES.explained * np.linalg.norm(self.efforts[self.is_used])
        plain = (
            self.without_gravity()[0]
            if self.is_told
            else self.fit(self.efforts - model, self.load(gravity))[0]
        )
        if not plain > least:
            return None
        found: list[tuple[float, str, str, object]] = []
        columns = np.dstack([model, self.load(gravity), *[self.load_moving] * self.is_told])
        error, (excess, *_) = self.fit(self.efforts - model, columns, [self.body_mass])
        is_vouched_for = self.scales is not None and (self.scales == 1).all()
        if excess > -1 and abs(excess) > TOLERANCES.same and not is_vouched_for:
            found.append((error, "another unit", "effort_scale", self._scale(1 + excess)))
        if not self.is_told:
            cause = "a controller that takes gravity out"
            found.append((self.without_gravity()[0], cause, "efforts_without_gravity", None))
            error, other = self._other_gravity()
            if np.linalg.norm(other - gravity) > TOLERANCES.same * np.linalg.norm(other):
                value = tuple((other.round(2) + 0.0).tolist())
                found.append((error, "another direction of gravity", "gravity", value))
        if not found or TOLERANCES.far_better * (best := min(found, key=lambda x: x[0]))[0] > plain:
            return None
        return Rival(plain / max(best[0], 1e-3 * least), *best[1:])

    def _scale(self, too_large_by: float) -> float | tuple[float, ...]:
        """Return the scale to give, in place of any that the user gave."""
        given = [1.0] if self.scales is None else self.scales
        scales = tuple(float(f"{x / too_large_by:.3g}") for x in given)
        return scales[0] if len(set(scales)) == 1 else scales

    def _other_gravity(self) -> tuple[float, Array]:
        """By Gauss-Newton steps. A mount turns gravity, and leaves its size."""
        gravity, load = self.robot.gravity, np.zeros(len(PLACES))
        for _ in range(ROUNDS):
            slopes = self.weights + np.einsum("njkg,k->njg", self.load_weights, load)
            left = self.efforts - self.moving - self.weights @ gravity
            factors = self.fit(left, np.dstack([slopes, self.load(gravity)]), [0, 0, 0])[1]
            gravity, load = gravity + factors[:3], factors[3:]
        size = np.linalg.norm(self.robot.gravity) or 9.81
        gravity = gravity * size / (np.linalg.norm(gravity) or size)
        error = self.fit(self.efforts - self.moving - self.weights @ gravity, self.load(gravity))[0]
        return error, gravity * (np.abs(gravity) > 0.002 * np.linalg.norm(gravity))  # else noise


def torques_with_loads(
    robot: Robot, frame: str, q: Array, v: Array, a: Array
) -> tuple[Array, Array]:
    """Return the robot's torques, and what 1 kg adds at each of `PLACES`."""
    bare = inverse_dynamics(robot, q, v, a)
    loaded = [inverse_dynamics(robot.with_payload(frame, 1.0, x), q, v, a) for x in PLACES]
    return bare, np.stack(loaded, axis=2) - bare[..., None]
