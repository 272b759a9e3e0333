"""The public functions, checks included, against Pinocchio called from Python."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.robots import motion, named_robots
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
    rows = []
    for name, robot in named_robots().items():
        cases = {"order 0": (0, ()), "order 5": (5, ()), "order 5, batch": (5, (BATCH,))}
        for case, (order, batch) in cases.items():
            times = race(
                order_0_peers(robot) | our_calls(robot, order, batch, 1 if batch else None)
            )
            cells = []
            for algorithm, peer in zip(ALGORITHMS, ("rnea", "aba", "aba"), strict=True):
                seconds = times[algorithm] / np.prod(batch)
                cells.append(f"**{seconds / times[peer]:.2f}** ({microseconds(seconds)})")
            peers = [microseconds(times[peer]) for peer in ("rnea", "aba")]
            rows.append([name, case, *cells, *peers])
    return markdown(["robot", "case", *ALGORITHMS, "`rnea`", "`aba`"], rows)


def chain_rule() -> str:
    rows = []
    for name, robot in named_robots().items():
        ours, theirs = our_calls(robot, 1), _chain_rules(robot)
        for algorithm, call in theirs.items():
            np.testing.assert_allclose(ours[algorithm]()[1], call(), rtol=0, atol=1e-6)
        times = race(ours | {f"pin {algorithm}": call for algorithm, call in theirs.items()})
        pairs = [(times[algorithm], times[f"pin {algorithm}"]) for algorithm in theirs]
        rows.append(
            [
                name,
                *(
                    x
                    for a, b in pairs
                    for x in (microseconds(a), microseconds(b), f"**{b / a:.1f}**")
                ),
            ]
        )
    return markdown(
        ["robot", "inverse", "chain rule", "ratio", "forward", "chain rule", "ratio"], rows
    )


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
    robot, rows = named_robots()["101 bodies"], []
    q, v, a, tau = (
        np.asfortranarray(x.reshape(LARGE_BATCH, -1).T) for x in motion(robot, 0, (LARGE_BATCH,))
    )
    pool, calls = pin.ModelPool(robot.model, 2), {}
    for threads in (1, 2):
        calls["`rneaInParallel`", threads] = partial(pin.rneaInParallel, threads, pool, q, v, a)
        calls["`abaInParallel`", threads] = partial(pin.abaInParallel, threads, pool, q, v, tau)
        for order in (0, 5):
            ours = our_calls(robot, order, (LARGE_BATCH,), threads)
            calls |= {(f"{name}, order {order}", threads): ours[name] for name in ALGORITHMS[:2]}
    # OpenMP's idle threads spin for a while, so Pinocchio runs after us, not between our turns.
    times = race({key: call for key, call in calls.items() if "order" in key[0]}, rounds=21)
    times |= race({key: call for key, call in calls.items() if "order" not in key[0]}, rounds=11)
    for name in (name for name, threads in calls if threads == 1):
        one, two = times[name, 1] / LARGE_BATCH, times[name, 2] / LARGE_BATCH
        rows.append([name, microseconds(one), microseconds(two), f"**{one / two:.2f}**"])
    return markdown(["101 bodies, per state", "one thread", "two threads", "gain"], rows)
