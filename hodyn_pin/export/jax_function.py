"""`jax_function`: an algorithm that JAX can differentiate, compile round and map."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.export.differentiable import NO_SECOND_DERIVATIVE, Differentiable
from hodyn_pin.export.task import task_of
from hodyn_pin.support.errors import HodynError, InputError, import_advice


def jax_function(
    robot: Robot,
    algorithm: str,
    order: int,
    *,
    convention: str = "local",
    frames: Iterable[str | int] = (),
    prescribed: Iterable[str] | ArrayLike = (),
    frame: str | int | None = None,
    reference: str = "local",
    f_ext_convention: str = "local",
    name: str | None = None,
    friction_speed: float | None = None,
) -> Callable[..., Any]:
    """A function of JAX arrays with exact gradients, for `jit`, `vmap` and `grad`, on the CPU.

    All else is as for `torch_function`. A bad number is found only as the function runs, so JAX
    reports it as an error of its own, with our message. Forward mode is refused.
    """
    options = convention, frames, prescribed, frame, reference, f_ext_convention, friction_speed
    task = task_of(robot, algorithm, order, *options)
    try:
        import jax
    except ImportError as error:
        raise HodynError(f"to use JAX, {import_advice(error, 'jax')}") from None
    core, jnp = Differentiable(task), jax.numpy
    operation = _operation(jax, core)

    def function(*given: Any, **named: Any) -> Any:
        arrays = list(map(jnp.asarray, core.signature.bind(*given, **named).args))
        dtype = jnp.result_type(*arrays, float)
        if not jnp.issubdtype(dtype, jnp.floating):
            raise InputError(f"the arguments must be real; got {dtype}")
        batch, dtype = core.batch_of(x.shape for x in arrays), jnp.promote_types(dtype, np.float32)
        shapes = zip(arrays, core.arguments.values(), strict=True)
        results = operation(*(jnp.broadcast_to(x.astype(dtype), batch + own) for x, own in shapes))
        return results if len(results) > 1 else results[0]

    function.__name__ = name or algorithm
    return function


def _operation(jax: Any, core: Differentiable) -> Any:
    def run(method: Callable[..., Any], shapes: Any, arrays: Any) -> tuple[Any, ...]:
        batch, dtype = arrays[0].shape[:-1], arrays[0].dtype
        kinds = [jax.ShapeDtypeStruct(batch + shape, dtype) for shape in shapes.values()]
        return tuple(
            jax.pure_callback(callbacks[method], kinds, *arrays, vmap_method="broadcast_all")
        )

    def on_host(method: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arrays: method(list(map(np.asarray, arrays)), arrays[0].dtype)

    # Made once, since JAX compiles again for each new callback.
    callbacks = {method: on_host(method) for method in (core.values, core.gradients)}

    @jax.custom_jvp
    def gradients(*arrays: Any) -> Any:
        return run(core.gradients, core.arguments, arrays)

    @gradients.defjvp
    def refuse(*_: Any) -> Any:
        raise NotImplementedError(NO_SECOND_DERIVATIVE)

    @jax.custom_vjp
    def values(*arrays: Any) -> Any:
        return run(core.values, core.results, arrays)

    values.defvjp(lambda *x: (values(*x), x), lambda saved, weights: gradients(*saved, *weights))
    return values
