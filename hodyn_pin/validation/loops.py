"""The checks of a robot's closed loops."""

from functools import cached_property

import numpy as np
import pinocchio as pin

from hodyn_pin.core.algorithms.closing import assembled
from hodyn_pin.core.algorithms.constraints import (
    constrained_forward_dynamics,
    constrained_inverse_dynamics,
    constrained_motion,
)
from hodyn_pin.core.algorithms.coordinates import MotionState
from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.kernels.records import LARGEST_GAP, LEVER
from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.support.errors import StateError
from hodyn_pin.validation.trial import BROKEN, ROUND_TRIP, CannotRun, Outcome, Trial, relative

ALIGNED = pin.LOCAL_WORLD_ALIGNED
MISFIT = 1e3  # 1 / m: how far a gap that no motion closes shows in the dynamics


class LoopTrial:
    """Motions that obey the loops, and what Pinocchio makes of the loops' frames along them."""

    def __init__(self, trial: Trial) -> None:
        self.trial, self.robot, self.loops = trial, trial.robot, trial.robot.loops

    @cached_property
    def motions(self) -> list[MotionState]:
        """None, if the loops cannot be closed."""
        robot, trial = self.robot, self.trial
        try:
            return [
                constrained_motion(robot, assembled(robot, trial.rng), v, a, self.loops)
                for v, a in zip(trial.v, trial.a, strict=True)
            ]
        except StateError:
            return []

    @cached_property
    def gap(self) -> float:
        gaps = [BROKEN] * (not self.motions)
        for q, v, a in self.motions:
            self._move(q, v, a[0])
            for loop in self.loops:
                first, second = (self._pose(frame) for frame in loop.frames)
                turn = LEVER * pin.log3(first.rotation.T @ second.rotation)
                offset = np.append(first.translation - second.translation, turn)
                gaps.append(float(np.abs(offset[: loop.rows]).max()))
        return max(gaps)

    def closure(self) -> Outcome:
        return self.gap, LARGEST_GAP

    def forward(self) -> Outcome:
        """Together, Pinocchio's equations of motion and its accelerations at the loops fix `a`."""
        errors, oracle = [], self.trial.oracle
        for q, v, rows in self._sound_motions():
            tau = inverse_dynamics(self.robot, q, v, -rows[0])
            a, wrenches = constrained_forward_dynamics(
                self.robot, q, v, tau, self.loops, f_ext_convention="world_aligned"
            )
            needed = oracle.inverse(q, v, a)
            self._move(q, v, a)
            loads = [self._jacobian(frame).T @ wrench for frame, wrench in wrenches.items()]
            errors.append(
                relative(
                    np.abs(needed - tau - sum(loads)).max(), np.abs([tau, needed, *loads]).max()
                )
            )
            for loop in self.loops:
                first, second = (self._acceleration(frame)[: loop.rows] for frame in loop.frames)
                errors.append(relative(np.abs(first - second).max(), np.abs([*first, *a]).max()))
        # The compliance is as ill-conditioned as the inertia.
        condition = max(np.linalg.cond(oracle.mass_matrix(q)) for q, _, _ in self.motions)
        return float(max(errors)), self._tolerance() + 100 * np.finfo(float).eps * condition

    def round_trip(self) -> Outcome:
        """The inverse's wrenches, as loads on the tree, must give its torques at every order."""
        errors, passive = [], self.robot.passive or self.robot.joint_names[1::2]
        passive = tuple(x.name for x in self.robot.skeleton.joints if x.nv and x.name in passive)
        for motion in self._sound_motions():
            tau, wrenches = constrained_inverse_dynamics(self.robot, *motion, self.loops, passive)
            loaded = inverse_dynamics(self.robot, *motion, f_ext=wrenches)
            size = np.abs(
                np.hstack([tau, inverse_dynamics(self.robot, *motion), *wrenches.values()])
            )
            errors.append(relative(np.abs(loaded - tau).max(axis=1), size.max(axis=1)).max())
        return float(max(errors)), self._tolerance()

    def _sound_motions(self) -> list[MotionState]:
        if not self.motions:
            raise CannotRun("the loops do not close")
        return self.motions

    def _tolerance(self) -> float:
        return ROUND_TRIP + MISFIT * self.gap

    def _move(self, q: Array, v: Array, a: Array) -> None:
        oracle = self.trial.oracle
        pin.computeJointJacobians(oracle.model, oracle.data, oracle.free(q))
        rates = (oracle.coupling @ x for x in (v, a))
        pin.forwardKinematics(oracle.model, oracle.data, oracle.free(q), *rates)

    def _place(self, name: str | int) -> tuple[pin.Model, pin.Data, int, pin.SE3]:
        frame, oracle = find_frame(self.robot.skeleton, name), self.trial.oracle
        return oracle.model, oracle.data, frame.joint + 1, pin.SE3(frame.placement)

    def _pose(self, name: str | int) -> pin.SE3:
        _, data, joint, placement = self._place(name)
        return data.oMi[joint] * placement

    def _jacobian(self, name: str | int) -> Array:
        if not self._place(name)[2]:
            return np.zeros((6, self.robot.nv))
        jacobian = pin.getFrameJacobian(*self._place(name), ALIGNED).reshape(6, -1)
        return np.asarray(jacobian @ self.trial.oracle.coupling)

    def _acceleration(self, name: str | int) -> Array:
        return np.array(pin.getFrameClassicalAcceleration(*self._place(name), ALIGNED).vector)
