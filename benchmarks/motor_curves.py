"""`retime` within motors' torque-speed curves, against reachability analysis on the same paths."""

import time

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.retiming import ARMS, PATHS, _coefficients, _path, _span
from benchmarks.robots import REAL
from benchmarks.timing import markdown

PAYLOAD, STATIONS, DENSE = 5.0, 1_501, 20_000
# Each is a share of the URDF's speed, and of its torque.
SHAPES = {
    "a corner, then a line": [(0, 1), (0.3, 1), (1, 0.1)],
    "constant power": [(0, 1), (0.25, 1), (0.4, 0.62), (0.6, 0.42), (1, 0.25)],
}


def _general(path: hp.Trajectory, curves: np.ndarray) -> float:
    """The least duration by reachability analysis, which takes limits of any shape.

    A pass backwards finds the top speed at each station from which the robot can still stop. A
    pass forwards then speeds up as hard as it can below that.
    """
    s = (1 - np.cos(np.linspace(0, np.pi, STATIONS))) / 2
    steps, (m, c, g), slopes = np.diff(s), _coefficients(path, s), np.abs(path(s).v)

    def reach(i: int, speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the largest squared speed at the next station, from each of these."""
        rates = np.outer(slopes[i], speeds)
        most = np.transpose([np.interp(x, *y.T) for x, y in zip(rates, curves, strict=True)])
        used = np.outer(speeds**2, c[i]) + g[i]
        low, high = np.sort([(-most - used) / m[i], (most - used) / m[i]], axis=0)
        return speeds**2 + 2 * steps[i] * low.max(axis=1), speeds**2 + 2 * steps[i] * high.min(
            axis=1
        )

    tops = np.zeros(STATIONS)
    for i in reversed(range(STATIONS - 1)):
        low, high = 0.0, (curves[:, -1, 0] / slopes[i]).min()
        for _ in range(3):  # each narrows it a hundred times
            least, largest = reach(i, speeds := np.linspace(low, high, 101))
            last = np.argmin(np.append(least <= np.minimum(largest, tops[i + 1] ** 2), False))
            low, high = speeds[max(last - 1, 0)], speeds[min(last, 100)]
        tops[i] = low
    tops[0] = 0.0
    for i in range(STATIONS - 1):
        tops[i + 1] = min(tops[i + 1], np.sqrt(max(reach(i, tops[i : i + 1])[1][0], 0.0)))
    return float(np.sum(2 * steps / (tops[1:] + tops[:-1])))


def _most_used(plan: hp.Trajectory, curves: np.ndarray) -> float:
    model, (q, v, a) = plan.robot.model, plan(np.linspace(0, plan.duration, DENSE), 0)
    data = model.createData()
    torques = np.array([pin.rnea(model, data, *x).copy() for x in zip(q, v, a[:, 0], strict=True)])
    most = [np.interp(np.abs(x), *curve.T) for x, curve in zip(v.T, curves, strict=True)]
    return float(np.max(np.abs(torques.T) / most))


def motor_curves() -> str:
    robot = hp.load_urdf(REAL / ARMS["UR5"][0], "fixed").with_payload("tool0", PAYLOAD)
    paths, rows = [_path(robot, 6, 6, seed) for seed in range(PATHS)], []
    sizes = np.column_stack([robot.model.velocityLimit, robot.model.effortLimit])
    for name, shape in SHAPES.items():
        curves = sizes[:, None] * shape
        limits = hp.Limits(robot, torque_speed=dict(zip(robot.joint_names, curves, strict=True)))
        figures = []
        for path in paths:
            hp.retime(path)  # it may compile
            marks, plans = [time.perf_counter()], []
            for given in (limits, None):
                plans.append(hp.retime(path, limits=given))
                marks.append(time.perf_counter())
            used = [_most_used(plan, curves) for plan in plans]
            slower = np.divide(*np.diff(marks))
            figures.append([*used, plans[0].duration / _general(path, curves), slower])
        used, broken, longer, slower = np.transpose(figures)
        cells = f"{np.sum(broken > 1)}", f"{used.max():.4f}", _span(longer)
        rows.append([name, *cells, f"{np.median(slower):.1f}, {slower.max():.1f}"])
    heading = ["curve", "paths on which it binds", "most of it used", "of the peer's duration"]
    return markdown([*heading, "time, over no curve: median, worst"], rows)
