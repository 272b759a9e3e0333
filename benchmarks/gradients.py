"""The value and the gradient of a loss on the torque rate, in a batch, on one thread."""

import numpy as np

import hodyn_pin as hp
from benchmarks.robots import motion, named_robots
from benchmarks.timing import markdown, microseconds, race

BATCH = 256


def _times(robot: hp.Robot) -> dict[str, float]:
    import jax
    import torch

    torch.set_num_threads(1)
    jax.config.update("jax_enable_x64", True)
    state = motion(robot, 1, (BATCH,))[:3]
    in_torch, in_jax = (x(robot, "inverse", 1) for x in (hp.torch_function, hp.jax_function))
    tensors = [torch.tensor(x, requires_grad=True) for x in state]
    jitted = jax.jit(jax.value_and_grad(lambda *x: (in_jax(*x)[:, 1] ** 2).sum(), (0, 1, 2)))

    def by_partials() -> list[np.ndarray]:
        weights = 2 * hp.inverse_dynamics(robot, *state, threads=1)[:, 1:]
        dq, dv, da = hp.inverse_dynamics_partials(robot, *state, threads=1)
        return [weights @ dq[:, 1], weights @ dv[:, 1], weights[:, None] @ da[:, 1]]

    calls = {
        "partials": by_partials,
        "torch": lambda: torch.autograd.grad(in_torch(*tensors)[:, 1].square().sum(), tensors),
        "jax": lambda: jax.block_until_ready(jitted(*state))[1],
    }
    for call in calls.values():
        np.testing.assert_allclose(np.ravel(call()[1]), by_partials()[1].ravel(), 1e-7, 1e-6)
    return race(calls, 21)


def gradients() -> str:
    rows = []
    for name in ("UR5", "Solo", "Talos"):
        partials, *ours = (x / BATCH for x in _times(named_robots()[name]).values())
        cells = [f"**{x / partials:.2f}** ({microseconds(x)})" for x in ours]
        rows.append([name, *cells, microseconds(partials)])
    return markdown(["robot", "PyTorch", "JAX", "the full partials"], rows)
