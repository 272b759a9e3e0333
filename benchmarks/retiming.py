"""`retime`, against COPP's third-order solver and against TOPP-RA, which limits no rates."""

import logging
import time
import warnings
from contextlib import suppress

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.robots import REAL
from benchmarks.timing import markdown

PATHS, STATIONS = 20, 401
ARMS = {
    "UR5": ("ur_description/urdf/ur5_robot.urdf", 6),
    "Panda": ("panda_description/urdf/panda.urdf", 7),
}
RATES = (300.0, 1_000.0)


def _path(robot: hp.Robot, count: int, waypoints: int, seed: int) -> hp.Trajectory:
    low, high = (
        np.clip(x, -3, 3) for x in (robot.model.lowerPositionLimit, robot.model.upperPositionLimit)
    )
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, waypoints)
    while True:  # a spline that overshoots the position limits would be refused
        shares = rng.uniform(0.3, 0.7, (waypoints, robot.nv))
        shares[:, count:] = 0.5  # the fingers rest
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hp.MotionWarning)
            path = hp.fit_trajectory(robot, t, low + shares * (high - low))
        q = path(np.linspace(0, 1, 100 * waypoints)).q
        if (q > robot.model.lowerPositionLimit).all() and (
            q < robot.model.upperPositionLimit
        ).all():
            return path


def _coefficients(path: hp.Trajectory, s: np.ndarray) -> np.ndarray:
    """m, c and g of torque = m s'' + c s'^2 + g, from Pinocchio."""
    model, (q, v, a) = path.robot.model, path(s, 1)
    data, rows = model.createData(), []
    for x, slope, bend in zip(q, v, a[:, 0], strict=True):
        g = pin.rnea(model, data, x, 0 * slope, 0 * slope).copy()
        rows.append(
            [
                pin.rnea(model, data, x, 0 * slope, slope) - g,
                pin.rnea(model, data, x, slope, bend) - g,
                g,
            ]
        )
    return np.swapaxes(rows, 0, 1)


def _copp(path: hp.Trajectory, rate: float) -> float:
    import copp_py as copp

    # Its stations crowd at the ends, where it would otherwise lose time in starting.
    s = (1 - np.cos(np.linspace(0, np.pi, STATIONS))) / 2
    model, (m, c, g) = path.robot.model, _coefficients(path, s)
    dm, dc, dg = (np.gradient(x, s, axis=0, edge_order=2) for x in (m, c, g))
    limits = copp.Constraints(model.nv)
    limits.append_s(s)
    limits.add_constraint_1st(
        1 / np.max((path(s).v / model.velocityLimit) ** 2, axis=1, keepdims=True), 0
    )
    for sign in (1, -1):
        limits.add_constraint_2nd(sign * c, sign * m, model.effortLimit - sign * g, 0)
    alpha = copp.solver.topp2_ra.solve(copp.solver.topp2_ra.Problem(limits, (0, len(s) - 1)))
    for sign in (1, -1):
        limits.add_constraint_3rd(
            *(sign * x for x in (dc, dm + 2 * c, m, dg)), np.full(m.shape, rate), 0
        )
    durations, first = [], alpha
    for solver in (copp.solver.topp3_socp, copp.solver.topp3_lp):
        alpha = first
        with suppress(copp.CoppError):
            for _ in range(3):  # each linearises at the last
                profile = solver.solve(solver.Problem(limits, alpha))
                alpha = profile.a
                durations.append(copp.interpolation.s_to_t_topp3(s, profile)[0])
    return min(durations, default=np.nan)


def _toppra(path: hp.Trajectory) -> float:
    import toppra
    from toppra import algorithm, constraint

    logging.getLogger("toppra").setLevel(logging.ERROR)
    model, s = path.robot.model, np.linspace(0, 1, 1_501)
    data, both = model.createData(), np.array([-1, 1])
    limits = [
        constraint.JointVelocityConstraint(np.outer(model.velocityLimit, both)),
        constraint.JointTorqueConstraint(
            lambda *x: pin.rnea(model, data, *x).copy(),
            np.outer(model.effortLimit, both),
            np.zeros(model.nv),
        ),
    ]
    curve = toppra.SplineInterpolator(s, path(s).q)
    speeds = algorithm.TOPPRA(limits, curve, gridpoints=s).compute_parameterization(0, 0)[1]
    return float(np.sum(2 * np.diff(s) / (speeds[1:] + speeds[:-1])))


def _seconds(path: hp.Trajectory, **limits: float) -> tuple[hp.Trajectory, float]:
    start = time.perf_counter()
    return hp.retime(path, **limits), time.perf_counter() - start


def _span(ratios: list[float]) -> str:
    unsolved = f" ({np.isnan(ratios).sum()} unsolved)" * bool(np.isnan(ratios).any())
    return f"{np.nanmin(ratios):.3f} to {np.nanmax(ratios):.3f}{unsolved}"


def retiming() -> str:
    rows = []
    for name, (file, count) in ARMS.items():
        robot = hp.load_urdf(REAL / file, "fixed")
        paths = [_path(robot, count, 6, seed) for seed in range(PATHS)]
        bounds = [_toppra(path) for path in paths]
        hp.retime(paths[0])  # it may compile
        for rate in (np.inf, *RATES):
            results, seconds = zip(*(_seconds(x, max_torque_rate=rate) for x in paths), strict=True)
            ours, used = np.array([x.duration for x in results]), []
            for result in results:
                q, v, a = result(np.linspace(0, result.duration, 100_000))
                tau = hp.inverse_dynamics(robot, q, v, a)
                shares = (
                    v / robot.model.velocityLimit,
                    tau[:, 0] / robot.model.effortLimit,
                    tau[:, 1] / rate,
                )
                used.append(np.abs(shares).max())
            theirs = _span(ours / [_copp(x, rate) for x in paths]) if rate < np.inf else ""
            long = np.median(
                [_seconds(_path(robot, count, 60, i), max_torque_rate=rate)[1] for i in range(3)]
            )
            cells = (
                theirs,
                _span(ours / bounds),
                f"{max(used):.4f}",
                f"{np.median(seconds):.2f}",
                f"{long:.2f}",
            )
            rows.append([name, f"{rate:g}" if rate < np.inf else "none", *cells])
    heading = ["arm", "rate limit (N m/s)", "of COPP's duration", "of TOPP-RA's", "most of a limit"]
    return markdown([*heading, "6 waypoints (s)", "60 (s)"], rows)
