"""One call of a public function: its arguments checked, its kernel run, its failure explained.

Shapes are checked here, before any kernel runs. Values are checked by the kernel as it goes, at
almost no cost; only when it objects does this module look for the cause.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.calls.batch import first_failure, flattened, run_states
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.loads import NO_WRENCHES, Wrenches, stack_wrenches
from hodyn_pin.core.calls.plan import Plan, Settings, plan_for
from hodyn_pin.core.model.configuration import normalised
from hodyn_pin.core.model.frame_keys import FrameKey
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.simd.layout import BAD_NUMBER, CONFLICT, MAX_ORDER, OK, RANK_CHANGES
from hodyn_pin.support.arguments import overflow_error, real_array, require_finite, whole
from hodyn_pin.support.errors import HodynError, InputError, SingularInertiaError, StateError


class Call:
    """A state, or a batch of them, with rows of derivatives that set the order.

    Attributes:
        batch: The leading axes of q; empty for one state.
        shape: The shape that the rows came in.
        flat: Whether they came without an axis for the order.
        rows: The rows, with that axis.
    """

    __slots__ = ("batch", "flat", "name", "order", "q", "robot", "rows", "shape", "v")

    def __init__(
        self, robot: Robot, q: ArrayLike, v: ArrayLike, rows: ArrayLike, name: str = "a"
    ) -> None:
        require_robot(robot)
        self.robot, self.name = robot, name
        self.q = q = real_array(q, "q")
        self.v = v = real_array(v, "v")
        rows = real_array(rows, name)
        self.batch = batch = q.shape[:-1]
        self.shape = shape = rows.shape
        if q.shape[-1:] != (robot.nq,):
            raise self._wrong_configuration()
        v_shape = (*batch, robot.nv)
        if v.shape != v_shape:
            raise InputError(f"v has shape {v.shape}; expected {v_shape}, to match q")
        self.flat = shape == v_shape
        if self.flat:
            self.rows, self.order = rows[..., None, :], 0
        elif len(shape) > 1 and shape[-1] == robot.nv and shape[:-2] == batch and shape[-2]:
            self.rows, self.order = rows, shape[-2] - 1
            if self.order > MAX_ORDER:
                raise order_error(name, self.order)
        else:
            with_rows = ", ".join(map(str, [*batch, "r + 1", robot.nv]))
            raise InputError(f"{name} has shape {shape}; expected {v_shape} or ({with_rows})")

    def like_rows(self, value: ArrayLike, name: str) -> Array:
        """Another argument, which must have come in the shape of the rows."""
        array = real_array(value, name)
        if array.shape != self.shape:
            raise InputError(
                f"{name} has shape {array.shape}; expected {self.shape}, as {self.name}"
            )
        return array[..., None, :] if self.flat else array

    def external_torques(self, tau_ext: ArrayLike) -> Array:
        """`tau_ext`, with an axis for the order."""
        rows = self.like_rows(tau_ext, "tau_ext")
        require_finite(rows.reshape(self.shape), "tau_ext")
        return rows

    def wrenches(
        self, f_ext: Wrenches | None, convention: str
    ) -> tuple[tuple[FrameKey, ...], Array]:
        """The frames of `f_ext`, and their rows stacked as (frame, order, 6)."""
        if f_ext is None:
            if self.batch:
                return (), np.zeros((*self.batch, 0, 1, 6))
            return (), NO_WRENCHES
        rows = () if self.flat else (self.order + 1,)
        return stack_wrenches(self.robot, f_ext, convention, self.batch, rows)

    def run(
        self,
        kernel: Kernel,
        arrays: tuple[Array, ...],
        convention: str,
        threads: int | None,
        frames: tuple[FrameKey, ...] = (),
        frame_convention: str = "local",
        *more_settings: Any,
    ) -> Plan:
        """Run `kernel(tree, memory, q, v, *arrays)`. Arrays that it fills must be contiguous."""
        batch = self.batch
        settings = Settings(
            kernel, self.order, bool(batch), convention, frames, frame_convention, *more_settings
        )
        plan = plan_for(self.robot, settings)
        if threads is not None:
            threads = whole(threads, "threads", 1)
        arguments = (self.q, self.v, *arrays)
        if (status := run_states(plan, batch, arguments, threads)) == OK:
            return plan
        if not batch or status > RANK_CHANGES:
            raise self._explain(status, plan, arrays)
        index, status = first_failure(plan, flattened(batch, arguments))
        error = self._explain(status, plan, arrays)
        if not isinstance(error, StateError):
            raise error
        raise StateError(error.cause, tuple(map(int, np.unravel_index(index, batch))))

    def zeros(self, extra_rows: int, *shape: int) -> Array:
        """A result with `r + extra_rows` rows of this shape, for each state."""
        return np.zeros((*self.batch, self.order + extra_rows, *shape))

    def checked_configuration(self, read: Any = True) -> Array:
        """q, normalised, once q, v and the `read` entries of the rows are found sound."""
        q = normalised(self.robot.skeleton, self.q)
        require_finite(self.v, "v")
        require_finite(self.shaped(self.rows), self.name, read)
        return q

    def shaped(self, rows: Array) -> Array:
        """A result with r + 1 rows, without that axis if the call had none."""
        return rows.squeeze(len(self.batch)) if self.flat else rows

    def _explain(self, status: int, plan: Plan, arrays: tuple[Array, ...]) -> HodynError:
        self.checked_configuration(plan.prescribed if plan.completes else True)
        if plan.completes:
            require_finite(self.shaped(arrays[1]), "tau", ~plan.prescribed)
        if status == BAD_NUMBER or np.abs(self.q).max() > 1e100:
            return overflow_error()
        return status_error(self.robot, plan, status)

    def _wrong_configuration(self) -> InputError:
        robot = self.robot
        message = f"q has shape {self.q.shape}; expected ({robot.nq},) or (B, {robot.nq})"
        if robot.floating:
            message += ": the base's position and xyzw quaternion, then the joints"
        if robot.nq - robot.floating != robot.nv:
            message += "; a continuous joint takes two entries, its cosine and sine"
        return InputError(message)


def order_error(name: str, order: int) -> InputError:
    return InputError(f"the rows of {name} ask for order {order}; the limit is {MAX_ORDER}")


def status_error(robot: Robot, plan: Plan, status: int) -> HodynError:
    """What a kernel means by a status other than OK and BAD_NUMBER."""
    if status > OK:
        return SingularInertiaError(robot.joint_names[robot._nodes.joint_of[status]])
    constraints = plan.settings.constraints
    if status == RANK_CHANGES:
        labels = ", ".join(x.label for x in constraints[:6]) + ", ..." * (len(constraints) > 6)
        return StateError(
            f"the constraints ({labels}) change their rank at or near this pose, as at a dead "
            "point or with links in line, so derivatives of this order cannot be found here"
        )
    rows = [x for x in constraints for _ in range(x.rows)]
    return StateError(
        f"no motion obeys {rows[CONFLICT - status].label}: the velocity or the prescribed joints "
        "break it, or the pose is singular, as with a straight knee or links in line"
    )
