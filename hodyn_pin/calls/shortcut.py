"""Repeating a call on one state with no more checks than it needs.

In a control loop on a small robot, `Call` would take as long as the kernel. So a call whose
settings and shapes have already passed its checks goes straight to the kernel, provided that the
arrays are plain float64. Whatever does not fit, or fails, takes the full path.
"""

from typing import Any

from numpy import empty, ndarray

from hodyn_pin.calls.batch import run_once
from hodyn_pin.calls.call import NO_WRENCHES, Call
from hodyn_pin.calls.plan import Plan
from hodyn_pin.checks import FLOAT


def remember(call: Call, settings: tuple[Any, ...], plan: Plan) -> None:
    """Note that these settings and shapes are sound."""
    if not call.batch and not plan.settings.frames:
        call.robot._shortcuts[settings, call.q.shape, call.v.shape, call.shape] = plan


def repeat(robot: Any, settings: tuple[Any, ...], q: Any, v: Any, a: Any, tau: Any = None) -> Any:
    """The result of a remembered call, or None.

    Inverse dynamics gives only `a`; forward dynamics gives its torques as both `a` and `tau`.
    """
    if not (type(q) is type(v) is type(a) is ndarray and q.dtype is v.dtype is a.dtype is FLOAT):
        return None
    shape = a.shape
    try:
        plan = robot._shortcuts[settings, q.shape, v.shape, shape]
    except (AttributeError, KeyError, TypeError):
        return None
    result = out = empty(shape)
    rows = a
    if len(shape) == 1:
        rows, out = a[None], out[None]
    if not plan.completes:
        if tau is None:
            return None if run_once(plan, (q, v, rows, NO_WRENCHES, out)) else result
        return None if run_once(plan, (q, v, rows, rows, NO_WRENCHES, out, out)) else result
    if not (type(tau) is ndarray and tau.dtype is FLOAT and tau.shape == shape):
        return None
    efforts = tau_out = empty(shape)
    if len(shape) == 1:
        tau, tau_out = tau[None], tau_out[None]
    failed = run_once(plan, (q, v, rows, tau, NO_WRENCHES, out, tau_out))
    return None if failed else (result, efforts)
