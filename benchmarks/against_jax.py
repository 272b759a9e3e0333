"""Against JAX's Taylor mode over an order-0 Newton-Euler recursion, jitted, in double precision."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import hodyn_pin as hp
from benchmarks.robots import motion, tree_urdf
from benchmarks.timing import markdown, race
from hodyn_pin.core.model.screws import skew

BRANCHES, LENGTH, BATCH = 5, 20, 256
CASES = ((0, ()), (1, ()), (3, ()), (5, ()), (5, (BATCH,)))


def _rnea(robot: hp.Robot) -> Callable:
    """The branches go together, a level at a time, which keeps the graph five times smaller."""
    import jax.numpy as jnp

    names = [[f"joint{b}_{i}" for b in range(BRANCHES)] for i in range(LENGTH)]
    levels = np.vectorize(robot.joint_names.index)(names)
    homes = np.append(robot.home[:, :3, 3], np.zeros((1, 3)), axis=0)
    offsets, axes = (homes[:-1] - homes[robot.parents])[levels], robot.screws[levels, :3]
    inertias = robot.inertias[levels]
    pivots = np.apply_along_axis(skew, 2, axes)

    def cross(x, y):
        return x[:, [1, 2, 0]] * y[:, [2, 0, 1]] - x[:, [2, 0, 1]] * y[:, [1, 2, 0]]

    def times(matrix, x):
        return (matrix * x[:, None, :]).sum(axis=2)

    def rnea(q, v, a):
        spin = spin_rate = jnp.zeros((BRANCHES, 3))
        acceleration, steps = spin - robot.gravity, []
        for i, own in enumerate(levels):
            angle, pivot, axis = q[own][:, None, None], pivots[i], axes[i]
            turn = np.eye(3) - jnp.sin(angle) * pivot + (1 - jnp.cos(angle)) * (pivot @ pivot)
            acceleration += cross(spin_rate, offsets[i]) + cross(spin, cross(spin, offsets[i]))
            acceleration, spin, joint = (
                times(turn, acceleration),
                times(turn, spin),
                axis * v[own][:, None],
            )
            spin_rate = times(turn, spin_rate) + cross(spin, joint) + axis * a[own][:, None]
            spin += joint
            inertia, lever, mass = (
                inertias[i, :, :3, :3],
                inertias[i, :, :3, 3:],
                inertias[i, :, 3, 3:4],
            )
            force = mass * acceleration - times(lever, spin_rate) - cross(spin, times(lever, spin))
            moment = (
                times(inertia, spin_rate)
                + cross(spin, times(inertia, spin))
                + times(lever, acceleration)
            )
            steps.append((turn, force, moment))
        force, moment, torques = 0.0, 0.0, []
        for i, (turn, own_force, own_moment) in reversed(list(enumerate(steps))):
            force, moment = force + own_force, moment + own_moment
            torques.insert(0, (moment * axes[i]).sum(axis=1))
            force, moment = (times(turn.swapaxes(1, 2), x) for x in (force, moment))
            moment += cross(offsets[i], force)
        return jnp.concatenate(torques)[np.argsort(levels.ravel())]

    return rnea


def _rows(rnea: Callable, q, v, a):
    import jax.numpy as jnp
    from jax.experimental.jet import jet

    rows, order = [q, v, *a], len(a) - 1
    if not order:
        return rnea(*rows)[None]
    first, higher = jet(rnea, rows[:3], [rows[i + 1 : i + 1 + order] for i in range(3)])
    return jnp.stack([first, *higher])


def taylor_mode() -> str:
    import jax

    jax.config.update("jax_enable_x64", True)
    robot, table = hp.load_urdf(tree_urdf(LENGTH, BRANCHES), "fixed"), []
    for order, batch in CASES:
        *state, expected = motion(robot, order, batch)
        function, start = partial(_rows, _rnea(robot)), time.perf_counter()
        compiled = jax.jit(jax.vmap(function) if batch else function).lower(*state).compile()
        seconds, on_device = time.perf_counter() - start, jax.device_put(state)
        difference = np.abs(compiled(*on_device) - expected).max() / np.abs(expected).max()
        calls = {
            "ours": partial(hp.inverse_dynamics, robot, *state),
            "theirs": lambda f=compiled, x=on_device: f(*x).block_until_ready(),
        }
        ours, theirs = (x / np.prod(batch) for x in race(calls, 11).values())
        assert difference < 1e-11
        title = f"order {order}{', batch' * bool(batch)}"
        table.append([title, f"**{theirs / ours:.0f}**", f"{seconds:.0f}"])
    titles, gains, waits = zip(*table, strict=True)
    return markdown(["", *titles], [["gain", *gains], ["JAX compiles for (s)", *waits]])
