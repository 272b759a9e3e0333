"""`retime` within motors' torque-speed curves, against a general solver on the same paths."""

import time

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.retiming import ARMS, PATHS, _coefficients, _path, _span
from benchmarks.robots import REAL
from benchmarks.timing import markdown

PAYLOAD, STATIONS, DENSE = 5.0, 601, 20_000
# Each is a share of the URDF's speed, and of its torque.
SHAPES = {
    "a corner, then a line": [(0, 1), (0.3, 1), (1, 0.1)],
    "constant power": [(0, 1), (0.25, 1), (0.4, 0.62), (0.6, 0.42), (1, 0.25)],
}


def _general(path: hp.Trajectory, curves: np.ndarray) -> float:
    """The least duration by IPOPT, with the squared speed at each station as the unknowns."""
    import casadi

    s = (1 - np.cos(np.linspace(0, np.pi, STATIONS))) / 2
    middles = (s[1:] + s[:-1]) / 2
    (m, c, g), slopes = _coefficients(path, middles), np.abs(path(middles).v)
    problem = casadi.Opti()
    inner = problem.variable(STATIONS - 2)
    speeds = casadi.vertcat(0, inner, 0)
    mean, push = (speeds[1:] + speeds[:-1]) / 2, casadi.diff(speeds**2) / (2 * np.diff(s))
    for j, curve in enumerate(curves):
        speed, torque = slopes[:, j] * mean, m[:, j] * push + c[:, j] * mean**2 + g[:, j]
        kinks = np.diff(np.diff(curve[:, 1]) / np.diff(curve[:, 0]), prepend=0.0)
        most = curve[0, 1]
        for corner, kink in zip(curve[:, 0], kinks, strict=False):  # each rounded over 1 mrad/s
            most += kink * (speed - corner + casadi.sqrt((speed - corner) ** 2 + 1e-6)) / 2
        problem.subject_to([torque <= most, -most <= torque, speed <= curve[-1, 0]])
    problem.subject_to(inner >= 1e-4)
    problem.minimize(duration := casadi.sum1(np.diff(s) / mean))
    problem.set_initial(inner, 0.2 * np.sin(np.pi * s[1:-1]) ** 0.5)
    problem.solver("ipopt", {"print_time": False, "expand": True}, {"print_level": 0, "sb": "yes"})
    try:
        return float(problem.solve().value(duration))
    except RuntimeError:
        return np.nan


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
    heading = ["curve", "paths on which it binds", "most of it used", "of IPOPT's duration"]
    return markdown([*heading, "time, over no curve: median, worst"], rows)
