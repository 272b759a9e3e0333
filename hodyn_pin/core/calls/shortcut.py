"""Repeating a call on one state with no more checks than it needs.

In a control loop on a small robot, `Call` would take as long as the kernel. So a call whose
settings and shapes have already passed its checks goes straight to the kernel, provided that the
arrays are plain float64. Whatever does not fit, or fails, takes the full path.
"""

from typing import Any

from numpy import array, empty, ndarray

from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.loads import NO_WRENCHES
from hodyn_pin.core.calls.plan import Plan
from hodyn_pin.support.arguments import FLOAT


def remember(call: Call, settings: tuple[Any, ...], plan: Plan, f_ext: Any = None) -> None:
    """Note that these settings and shapes are sound."""
    # A NaN in a wrench on the world would not show in the result.
    if not call.batch and (f_ext is None or (type(f_ext) is dict and plan.tree.frames[:, 1].all())):
        key = settings if f_ext is None else (settings, *f_ext)
        call.robot._shortcuts[key, call.shape] = plan


def recall(robot: Any, settings: tuple[Any, ...], q: Any, v: Any, a: Any) -> Any:
    """The plan of a remembered call, or None."""
    if type(q) is type(v) is type(a) is ndarray and (
        q.dtype is v.dtype is a.dtype is FLOAT or _are_floats(q, v, a)
    ):
        try:
            if q.shape == (robot.nq,) and v.shape == (robot.nv,):
                return robot._shortcuts[settings, a.shape]
        except (AttributeError, LookupError, TypeError):
            pass
    return None


def run_again(plan: Plan, q: Any, v: Any, a: Any, *others: Any) -> bool:
    """Run a remembered plan. Returns whether all went well."""
    memory, kernel = plan.take_workspace(), plan.entry_point
    if not kernel or kernel(plan.packed, memory, q, v, a if a.ndim > 1 else a[None], *others):
        return False
    plan.idle.append(memory)
    return True


def repeat(robot: Any, settings: Any, q: Any, v: Any, a: Any, tau: Any, f_ext: Any) -> Any:
    """The result of a remembered call of the three dynamics, or None.

    Inverse dynamics gives only `a`; forward dynamics gives its torques as both `a` and `tau`.
    Their kernels test the arrays' types, and the lengths of q and v.
    """
    try:
        if type(a) is list:
            a, tau = _rows(a, tau)
        shape, loads = a.shape, NO_WRENCHES
        if f_ext is not None:
            settings, loads = (settings, *f_ext), _stacked(f_ext, shape)
        plan = robot._shortcuts[settings, shape]
        memory = plan.idle.pop()
    except (AttributeError, LookupError, TypeError, ValueError):
        return None
    kernel, tree = plan.entry_point, plan.packed
    result: Any = empty(shape)
    try:
        if not plan.completes and tau is None:
            failed = kernel(tree, memory, q, v, a, loads, result)
        elif not plan.completes:
            failed = kernel(tree, memory, q, v, a, a, loads, result, result)
        elif getattr(tau, "shape", None) == shape:
            result = result, empty(shape)
            failed = kernel(tree, memory, q, v, a, tau, loads, *result)
        else:
            raise TypeError
    except TypeError:  # the kernel did not start
        failed, result = False, None
    if failed:
        return None
    plan.idle.append(memory)
    return result


def _rows(a: list[Any], tau: Any) -> tuple[Any, Any]:
    """Stack a list such as `[a, jerk]`. Raises TypeError unless its rows are plain arrays."""
    for row in a:
        if type(row) is not ndarray:
            raise TypeError
    return array(a), _rows(tau, None)[0] if type(tau) is list and tau is not a else tau


def _stacked(f_ext: Any, shape: tuple[int, ...]) -> Any:
    """Raises TypeError for all but a dictionary of plain arrays."""
    wanted = (*shape[:-1], 6)
    for frame, x in f_ext.items():
        if type(x) is not ndarray or x.dtype != FLOAT or x.shape != wanted or type(frame) is bool:
            raise TypeError
    return array([*f_ext.values()]).reshape(len(f_ext), shape[0] if len(shape) > 1 else 1, 6)


def _are_floats(q: Any, v: Any, a: Any) -> bool:
    """The slower test, for arrays that came through pickle: each has a dtype object of its own."""
    return bool(FLOAT == q.dtype == v.dtype == a.dtype)
