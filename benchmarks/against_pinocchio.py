"""The public functions, checks included, against Pinocchio called from Python."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.robots import motion, named_robots, tree_urdf
from benchmarks.timing import markdown, microseconds, race

BATCH, LARGE_BATCH = 4_096, 16_384
ALGORITHMS = ("inverse", "forward", "hybrid")


def our_calls(
    robot: hp.Robot, order: int, batch: tuple[int, ...] = (), threads: int | None = None
) -> dict[str, Callable]:
    q, v, a, tau = motion(robot, order, batch)
    if order == 0:
        a, tau = a[..., 0, :], tau[..., 0, :]
    prescribed, options = robot.joint_names[::2], {"threads": threads} if threads else {}
    return {
        "inverse": partial(hp.inverse_dynamics, robot, q, v, a, **options),
        "forward": partial(hp.forward_dynamics, robot, q, v, tau, **options),
        "hybrid": partial(hp.hybrid_dynamics, robot, q, v, a, tau, prescribed, **options),
    }


def order_0_peers(robot: hp.Robot) -> dict[str, Callable]:
    q, v, (a,), (tau,) = motion(robot, 0)
    model, data = robot.model, robot.model.createData()
    return {
        "rnea": partial(pin.rnea, model, data, q, v, a),
        "aba": partial(pin.aba, model, data, q, v, tau),
    }


def targets() -> str:
    cases = {f"order {k}": (k, ()) for k in (0, 1, 5)} | {"order 5, batch": (5, (BATCH,))}
    rows = []
    for name, robot in named_robots().items():
        rows.append([name])
        for order, batch in cases.values():
            ours = our_calls(robot, order, batch, 1 if batch else None)
            times = race(order_0_peers(robot) | ours)
            pairs = zip(ALGORITHMS, ("rnea", "aba", "aba"), strict=True)
            ratios = (times[x] / np.prod(batch) / times[peer] for x, peer in pairs)
            rows[-1].append("**{:.2f}**, {:.2f}, {:.2f}".format(*ratios))
        rows[-1].append(", ".join(microseconds(times[peer]) for peer in ("rnea", "aba")))
    return markdown(["robot", *cases, "`rnea`, `aba`"], rows)


def lists_and_sizes() -> str:
    arm = named_robots()["UR5"]
    q, v, a, _ = motion(arm, 1)
    array, rows = race(
        {i: partial(hp.inverse_dynamics, arm, q, v, x) for i, x in enumerate([a, [*a]])}
    ).values()
    small, large = (hp.load_urdf(tree_urdf(x)) for x in (4, 40))
    calls = [
        our_calls(x, 5, batch, 1)["forward"]
        for x, batch in [(small, (512,)), (large, (512,)), (large, ())]
    ]
    of_small, of_large, single = race(dict(enumerate(calls))).values()
    return markdown(
        ["", "ratio"],
        [
            ["UR5: a list `[a, jerk]`, over an array", f"**{rows / array:.2f}**"],
            [
                "A forward batch at order 5, per body: 201 bodies over 21",
                f"**{of_large / 201 / (of_small / 21):.2f}**",
            ],
            ["On 201 bodies, that batch over single calls", f"**{of_large / 512 / single:.2f}**"],
        ],
    )


def chain_rule() -> str:
    rows = []
    for name, robot in named_robots().items():
        ours, theirs = our_calls(robot, 1), _chain_rules(robot)
        for algorithm, call in theirs.items():
            np.testing.assert_allclose(ours[algorithm]()[1], call(), rtol=0, atol=1e-6)
        times = race(ours | {f"pin {algorithm}": call for algorithm, call in theirs.items()})
        rows.append([name, *(f"**{times[f'pin {x}'] / times[x]:.1f}**" for x in theirs)])
    names, *gains = zip(*rows, strict=True)
    return markdown(["gain", *names], [[x, *y] for x, y in zip(ALGORITHMS, gains, strict=False)])


def _chain_rules(robot: hp.Robot) -> dict[str, Callable]:
    q, v, (a, jerk), (tau, tau_rate) = motion(robot, 1)
    model, data = robot.model, robot.model.createData()

    def inverse() -> np.ndarray:
        by_q, by_v, by_a = pin.computeRNEADerivatives(model, data, q, v, a)
        return by_q @ v + by_v @ a + by_a @ jerk

    def forward() -> np.ndarray:
        by_q, by_v, by_tau = pin.computeABADerivatives(model, data, q, v, tau)
        return by_q @ v + by_v @ data.ddq + by_tau @ tau_rate

    return {"inverse": inverse, "forward": forward}


def batches() -> str:
    robot, cells = named_robots()["101 bodies"], []
    for name in ALGORITHMS[:2]:
        calls = {n: our_calls(robot, 5, (LARGE_BATCH,), n)[name] for n in (1, 2)}
        one, two = race(calls, rounds=21).values()
        cells.append(f"**{one / two:.2f}**")
    return markdown(["101 bodies, order 5", *ALGORITHMS[:2]], [["gain from two threads", *cells]])
