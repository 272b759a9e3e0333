"""Pinocchio's answers at orders 0 and 1, for a robot with mimic joints and damping too."""

from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.core.model.editing import rebuild
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Joint

# Pinocchio's derivatives hold only for joints whose motion subspace is constant.
_VARYING_SUBSPACE = ("spherical_zyx", "universal", "composite")


def running_pinocchio() -> str:
    """Name the one that is imported. Under conda or ROS, pip may list another."""
    return f"Pinocchio {pin.__version__}, from {Path(pin.__file__).parent}"


class Oracle:
    """Pinocchio on the robot's model with every follower set free: v_free = G v."""

    def __init__(self, robot: Robot) -> None:
        self.skeleton = skeleton = robot.skeleton
        model, self.coupled = robot._make_model(), None
        if freed := {i: _free_joint(skeleton.joints[i - 1]) for i in model.mimicking_joints}:
            self.coupled = model, model.createData()
            model = rebuild(model, freed, {})
            for i in freed:
                model.jointPlacements[i] *= pin.SE3(skeleton.joints[i - 1].primitives[0].placement)
        self.model, self.data = model, model.createData()
        self.is_depth_first = all(
            model.parents[i] in model.supports[i - 1] for i in range(1, model.njoints)
        )
        self.has_constant_subspaces = not any(j.type in _VARYING_SUBSPACE for j in skeleton.joints)
        self.coupling = np.zeros((model.nv, robot.nv))
        for i, joint in enumerate(skeleton.joints):
            owner, factor = (
                (joint.mimic.leader, joint.mimic.multiplier) if joint.mimic else (i, 1.0)
            )
            start, size = model.idx_vs[i + 1], model.nvs[i + 1]
            self.coupling[start : start + size, skeleton.v_slice(owner)] = factor * np.eye(size)
        damping = np.concatenate([joint.damping for joint in skeleton.joints])
        self.damping = self.coupling.T @ (damping[:, None] * self.coupling)
        self.friction = np.concatenate([joint.friction for joint in skeleton.joints])

    def losses(self, v: Array) -> Array:
        """Damping and dry friction, which Pinocchio leaves out."""
        return self.damping @ v + self.coupling.T @ (self.friction * np.sign(self.coupling @ v))

    def load(self, q: Array) -> float:
        """A bound on the moments about the world's origin, where Pinocchio's derivatives work."""
        pin.forwardKinematics(self.model, self.data, self.free(q))
        bodies = list(zip(self.data.oMi, self.model.inertias, strict=True))[1:]
        reach = np.array([np.linalg.norm(pose.act(body.lever)) for pose, body in bodies])
        masses, gravity = [body.mass for _, body in bodies], self.model.gravity.linear
        return float(masses @ ((1 + reach) * (reach + np.linalg.norm(gravity))))

    def mass_matrix(self, q: Array) -> Array:
        upper = np.triu(np.atleast_2d(pin.crba(self.model, self.data, self.free(q))))
        return self.coupling.T @ (upper + np.triu(upper, 1).T) @ self.coupling

    def inverse(self, q: Array, v: Array, a: Array) -> Array:
        """`pin.rnea`: with Pinocchio's own mimic joints if it can, to check our couplings too."""
        if self.coupled:
            return pin.rnea(*self.coupled, q, v, a) + self.losses(v)
        tau = pin.rnea(self.model, self.data, self.free(q), self.coupling @ v, self.coupling @ a)
        return self.coupling.T @ tau + self.losses(v)

    def inverse_rate(self, q: Array, v: Array, a: Array, jerk: Array) -> Array:
        """The chain rule on `pin.computeRNEADerivatives`."""
        rates = [self.coupling @ x for x in (v, a, jerk)]
        by_q, by_v, _ = pin.computeRNEADerivatives(self.model, self.data, self.free(q), *rates[:2])
        partial = np.atleast_2d(by_q) @ rates[0] + np.atleast_2d(by_v) @ rates[1]
        return self.coupling.T @ partial + self.mass_matrix(q) @ jerk + self.damping @ a

    def partials(self, q: Array, v: Array, a: Array) -> Array:
        """`pin.computeRNEADerivatives`: by q, by v and by a."""
        rates, coupling = [self.coupling @ x for x in (v, a)], self.coupling
        by_q, by_v, _ = pin.computeRNEADerivatives(self.model, self.data, self.free(q), *rates)
        by_q, by_v = (coupling.T @ np.atleast_2d(x) @ coupling for x in (by_q, by_v))
        return np.array([by_q, by_v + self.damping, self.mass_matrix(q)])

    def forward(self, q: Array, v: Array, tau: Array) -> Array:
        """`pin.aba`; with mimic joints, which it does not take, `pin.crba` and `pin.rnea`."""
        if self.model.nv > len(v):
            return self._solve(q, tau - self.inverse(q, v, 0 * v))
        return pin.aba(self.model, self.data, q, v, tau - self.losses(v)).copy()

    def forward_rate(self, q: Array, v: Array, tau: Array, tau_rate: Array, a: Array) -> Array:
        """The chain rule on `pin.computeABADerivatives`; with mimic joints, on RNEA's.

        `a` is the caller's own order 0. Damping over a tiny inertia would multiply the rounding
        by which two solvers differ there, until it hid any error of order 1.
        """
        if self.model.nv > len(v):
            return self._solve(q, tau_rate - self.inverse_rate(q, v, a, 0 * v))
        partials = pin.computeABADerivatives(self.model, self.data, q, v, tau - self.losses(v))
        by_q, by_v, by_tau = map(np.atleast_2d, partials)
        by_tau = np.triu(by_tau) + np.triu(by_tau, 1).T
        return by_q @ v + by_v @ a + by_tau @ (tau_rate - self.damping @ a)

    def _solve(self, q: Array, tau: Array) -> Array:
        return np.linalg.solve(self.mass_matrix(q), tau).astype(float)

    def free(self, q: Array) -> Array:
        parts = []
        for i, joint in enumerate(self.skeleton.joints):
            entries = self.skeleton.own_entries(i, q)
            if joint.mimic and self.model.nqs[i + 1] == 2:
                entries = np.concatenate([np.cos(entries), np.sin(entries)])
            parts.append(entries)
        return np.concatenate(parts)


def _free_joint(follower: Joint) -> Any:
    axis, moment = np.split(follower.primitives[0].screws[0], 2)
    if axis.any():
        return pin.JointModelRevoluteUnaligned(axis)
    return pin.JointModelPrismaticUnaligned(moment)
