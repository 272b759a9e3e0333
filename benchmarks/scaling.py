"""The paper's sweeps over the number of bodies and over the order."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp
from benchmarks.against_pinocchio import ALGORITHMS, our_calls
from benchmarks.robots import tree_urdf
from benchmarks.timing import markdown, microseconds, race

LENGTHS = np.array([1, 2, 4, 8, 20, 40, 70, 100, 150, 199])
FIGURE = Path(__file__).parents[1] / "docs/images/scaling.png"


def _exponent(x: np.ndarray, y: np.ndarray) -> str:
    return f"{np.polyfit(np.log(x), np.log(y), 1)[0]:.2f}"


def _grid(robots: list[hp.Robot], orders: range) -> np.ndarray:
    """Seconds by robot, order and algorithm, all taking turns in one race."""
    calls = [
        call for robot in robots for order in orders for call in our_calls(robot, order).values()
    ]
    return np.reshape(
        list(race(dict(enumerate(calls)), rounds=15).values()), (len(robots), len(orders), -1)
    )


def scaling() -> str:
    bodies, robots = 1 + 5 * LENGTHS, [hp.load_urdf(tree_urdf(length)) for length in LENGTHS]
    by_size, (by_order,) = _grid(robots, range(6)), _grid([robots[4]], range(11))
    large, orders, rows = bodies > 100, np.arange(11), []
    figure, panels = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
    for i, algorithm in enumerate(ALGORITHMS):
        times = by_size[large, :, i]
        per_body = times / bodies[large, None]
        rows.append(
            [
                algorithm,
                ", ".join(_exponent(bodies[large], column) for column in times.T),
                f"{(per_body.max(axis=0) / per_body.min(axis=0)).max():.2f}",
                microseconds(times[-1, 5]),
                _exponent(orders[3:] + 2, by_order[3:, i]),
                microseconds(by_order[10, i]),
            ]
        )
        panels[2].plot(orders, 1e6 * by_order[:, i], ".-", label=algorithm)
        if i < 2:
            panels[i].loglog(
                bodies, 1e6 * by_size[..., i], ".-", label=[f"order {k}" for k in range(6)]
            )
            panels[i].set(title=f"{algorithm} dynamics", xlabel="bodies", ylabel="µs per call")
    panels[2].set(title="101 bodies", xlabel="order", ylabel="µs per call", ylim=0)
    for panel in panels:
        panel.legend()
        panel.grid(alpha=0.3)
    figure.savefig(FIGURE, dpi=80)
    heading = ["", "exponent of N, orders 0 to 5", "spread of time per body", "996 bodies, order 5"]
    return markdown([*heading, "exponent of r + 2", "101 bodies, order 10"], rows)
