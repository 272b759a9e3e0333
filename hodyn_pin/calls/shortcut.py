"""Repeating a call on one state with no more checks than it needs.

In a control loop on a small robot, `Call` would take as long as the kernel. So a call whose
settings and shapes have already passed its checks goes straight to the kernel, provided that the
arrays are plain float64. Whatever does not fit, or fails, takes the full path.
"""

from typing import Any

from numpy import empty, ndarray

from hodyn_pin.calls.call import Call
from hodyn_pin.calls.loads import NO_WRENCHES
from hodyn_pin.calls.plan import Plan
from hodyn_pin.checks import FLOAT


def remember(call: Call, settings: tuple[Any, ...], plan: Plan) -> None:
    """Note that these settings and shapes are sound."""
    if not call.batch and not plan.settings.frames:
        call.robot._shortcuts[settings, call.q.shape, call.v.shape, call.shape] = plan


def recall(robot: Any, settings: tuple[Any, ...], q: Any, v: Any, a: Any) -> Any:
    """The plan of a remembered call and one of its workspaces, or None."""
    if type(q) is type(v) is type(a) is ndarray and q.dtype is v.dtype is a.dtype is FLOAT:
        try:
            plan = robot._shortcuts[settings, q.shape, v.shape, a.shape]
            return plan, plan.idle.pop()
        except (AttributeError, LookupError, TypeError):
            pass
    return None


def repeat(robot: Any, settings: tuple[Any, ...], q: Any, v: Any, a: Any, tau: Any = None) -> Any:
    """The result of a remembered call, or None.

    Inverse dynamics gives only `a`; forward dynamics gives its torques as both `a` and `tau`.
    """
    if not (type(q) is type(v) is type(a) is ndarray and q.dtype is v.dtype is a.dtype is FLOAT):
        return None
    shape = a.shape
    try:
        plan = robot._shortcuts[settings, q.shape, v.shape, shape]
        memory = plan.idle.pop()
    except (AttributeError, LookupError, TypeError):
        return None
    result: Any = empty(shape)
    rows, out = (a, result) if len(shape) > 1 else (a[None], result[None])
    kernel, tree = plan.entry_point, plan.packed
    if not plan.completes and tau is None:
        failed = kernel(tree, memory, q, v, rows, NO_WRENCHES, out)
    elif not plan.completes:
        failed = kernel(tree, memory, q, v, rows, rows, NO_WRENCHES, out, out)
    elif type(tau) is ndarray and tau.dtype is FLOAT and tau.shape == shape:
        result = result, empty(shape)
        tau, tau_out = (tau, result[1]) if len(shape) > 1 else (tau[None], result[1][None])
        failed = kernel(tree, memory, q, v, rows, tau, NO_WRENCHES, out, tau_out)
    else:
        failed, result = False, None
    if failed:
        return None
    plan.idle.append(memory)
    return result
