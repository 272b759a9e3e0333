"""`torch_function`: an algorithm that PyTorch can differentiate."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.export.differentiable import NO_SECOND_DERIVATIVE, Differentiable
from hodyn_pin.export.task import task_of
from hodyn_pin.support.errors import HodynError, InputError, import_advice


def torch_function(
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
    """A function of tensors with exact gradients. It runs on the CPU.

    The keywords, the arguments and the results are those of `casadi_function`. Leading axes make a
    batch, and broadcast. It computes in double precision, and gives back the type that it is given.
    Gradients are by the entries of `q` itself, which is normalised first.

    Raises:
        InputError: As `casadi_function`. The function raises it for a wrong shape, a number that is
            not finite or a singular inertia, and NotImplementedError for a second derivative.
    """
    options = convention, frames, prescribed, frame, reference, f_ext_convention, friction_speed
    task = task_of(robot, algorithm, order, *options)
    try:
        import torch
    except ImportError as error:
        raise HodynError(f"to use PyTorch, {import_advice(error, 'torch')}") from None
    core = Differentiable(task)
    operation = _operation(torch, core)

    def function(*given: Any, **named: Any) -> Any:
        arguments = core.signature.bind(*given, **named).args
        dtypes = [x.dtype for x in arguments if torch.is_tensor(x) and x.is_floating_point()]
        dtype = torch.float32 if dtypes and torch.float64 not in dtypes else torch.float64
        tensors = [x if torch.is_tensor(x) else torch.tensor(np.asarray(x)) for x in arguments]
        for title, x in zip(core.arguments, tensors, strict=True):
            if x.device.type != "cpu" or x.is_complex():
                raise InputError(
                    f"{title} must be real and on the CPU; got {x.dtype} on {x.device}"
                )
        batch = core.batch_of(x.shape for x in tensors)
        shapes = zip(tensors, core.arguments.values(), strict=True)
        results = operation.apply(*(x.to(dtype).expand(*batch, *shape) for x, shape in shapes))
        return results if len(results) > 1 else results[0]

    function.__name__ = name or algorithm
    return function


def _operation(torch: Any, core: Differentiable) -> Any:
    def run(method: Callable[..., Any], tensors: Any) -> tuple[Any, ...]:
        arrays = [x.detach().resolve_neg().numpy() for x in tensors]
        return tuple(map(torch.from_numpy, method(arrays, arrays[0].dtype)))

    def mapped(operation: Any, info: Any, axes: Any, tensors: Any) -> Any:
        """What `vmap` maps over is one more batch axis."""
        results = operation.apply(
            *(
                x.expand(info.batch_size, *x.shape) if axis is None else x.movedim(axis, 0)
                for x, axis in zip(tensors, axes, strict=True)
            )
        )
        return results, (0,) * len(results)

    class Gradients(torch.autograd.Function):
        """An operation of its own, so that a second derivative is an error and not a zero."""

        @staticmethod
        def forward(*tensors: Any) -> Any:
            return run(core.gradients, tensors)

        @staticmethod
        def setup_context(context: Any, inputs: Any, output: Any) -> None:
            pass

        @staticmethod
        def backward(context: Any, *weights: Any) -> Any:
            raise NotImplementedError(NO_SECOND_DERIVATIVE)

        jvp = backward

        @staticmethod
        def vmap(info: Any, axes: Any, *tensors: Any) -> Any:
            return mapped(Gradients, info, axes, tensors)

    class Values(Gradients):
        @staticmethod
        def forward(*tensors: Any) -> Any:
            return run(core.values, tensors)

        @staticmethod
        def setup_context(context: Any, inputs: Any, output: Any) -> None:
            context.save_for_backward(*inputs)

        @staticmethod
        def backward(context: Any, *weights: Any) -> Any:
            return Gradients.apply(*context.saved_tensors, *weights)

        @staticmethod
        def vmap(info: Any, axes: Any, *tensors: Any) -> Any:
            return mapped(Values, info, axes, tensors)

    return Values
