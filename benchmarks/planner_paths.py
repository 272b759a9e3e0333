"""A planner's waypoints, against Ruckig stopping at each under the same kinematic limits."""

import time
from itertools import pairwise

import numpy as np

import hodyn_pin as hp
from benchmarks.retiming import ARMS, PATHS
from benchmarks.robots import REAL
from benchmarks.timing import markdown

ACCELERATION, JERK = 10.0, 200.0
TOOL_SPEED = 0.25
TOOLS = {"UR5": "tool0", "Panda": "panda_hand_tcp"}


def _waypoints(robot: hp.Robot, count: int, rows: int, seed: int) -> np.ndarray:
    """A random walk, as a sampling planner leaves one."""
    model, rng = robot.model, np.random.default_rng(seed)
    low, high = (np.clip(x, -3, 3) for x in (model.lowerPositionLimit, model.upperPositionLimit))
    steps = rng.normal(0, 0.04, (rows, robot.nv)) + rng.normal(0, 0.03, robot.nv)
    shares = 0.5 + 0.3 * np.sin(steps.cumsum(axis=0) / 0.3)
    shares[:, count:] = 0.5  # the fingers rest
    return low + shares * (high - low)


def _ruckig(robot: hp.Robot, waypoints: np.ndarray) -> float:
    import ruckig

    planner, move = ruckig.Ruckig(robot.nv), ruckig.InputParameter(robot.nv)
    move.max_velocity = robot.model.velocityLimit.tolist()
    move.max_acceleration, move.max_jerk = [ACCELERATION] * robot.nv, [JERK] * robot.nv
    move.synchronization = ruckig.Synchronization.Phase  # a straight line, where it can
    total = 0.0
    for start, end in pairwise(waypoints):
        move.current_position, move.target_position = start.tolist(), end.tolist()
        planner.calculate(move, result := ruckig.Trajectory(robot.nv))
        total += result.duration
    return total


def _retimed(robot: hp.Robot, waypoints: np.ndarray, tolerance: float, **more) -> hp.Trajectory:
    limits = {"max_acceleration": ACCELERATION, "max_jerk": JERK, "max_torque": np.inf}
    return hp.retime(hp.path_through(robot, waypoints, tolerance=tolerance), **limits | more)


def _worst(result: hp.Trajectory, waypoints: np.ndarray) -> tuple[float, float]:
    """The largest distance from the segments, and share of a limit."""
    q, v, a = result(np.linspace(0, result.duration, 50_000))
    starts, steps = waypoints[:-1, None], np.diff(waypoints, axis=0)[:, None]
    along = np.clip(((q - starts) * steps).sum(axis=2) / (steps**2).sum(axis=2), 0, 1)
    distance = np.linalg.norm(starts + along[..., None] * steps - q, axis=2).min(axis=0).max()
    shares = v / result.robot.model.velocityLimit, a[:, 0] / ACCELERATION, a[:, 1] / JERK
    return distance, np.abs(shares).max()


def _seconds(robot: hp.Robot, waypoints: np.ndarray, tolerance: float) -> str:
    start = time.perf_counter()
    _retimed(robot, waypoints, tolerance)
    return f"{time.perf_counter() - start:.2f}"


def planner_paths() -> str:
    rows, more = [], []
    for name, (file, count) in ARMS.items():
        robot = hp.load_urdf(REAL / file, "fixed")
        paths = [_waypoints(robot, count, 10, seed) for seed in range(PATHS)]
        stopping = np.array([_ruckig(robot, x) for x in paths])
        for tolerance in (0.0, 0.01, 0.1):
            results = [_retimed(robot, x, tolerance) for x in paths]
            ratios = np.array([x.duration for x in results]) / stopping
            distance, used = np.max([_worst(*x) for x in zip(results, paths, strict=True)], axis=0)
            rows.append(
                [
                    name,
                    f"{tolerance:g}",
                    f"{np.median(ratios):.3f}, {ratios.max():.3f}",
                    f"{distance:.4f}",
                    f"{used:.4f}",
                    _seconds(robot, paths[0], tolerance),
                    _seconds(robot, _waypoints(robot, count, 1_000, 0), tolerance),
                ]
            )
        more.append([name, *_tool_speed(robot, TOOLS[name], paths), _on_rows(robot, paths)])
    heading = ["arm", "tolerance", "of Ruckig's duration: median, worst", "distance (rad)"]
    first = markdown([*heading, "most of a limit", "10 waypoints (s)", "1,000 (s)"], rows)
    heading = ["arm", "most of the tool's speed", "least share of the way within 2% of it"]
    return f"{first}\n\n{markdown([*heading, 'at 250 Hz: worst, of the unsampled'], more)}"


def _tool_speed(robot: hp.Robot, tool: str, paths: list[np.ndarray]) -> list[str]:
    limits, most, shares = hp.Limits(robot, max_tool_speed={tool: TOOL_SPEED}), 0.0, []
    for waypoints in paths:
        result = _retimed(robot, waypoints, 0.01, limits=limits)
        motion = result(np.linspace(0, result.duration, 50_000))
        speed = np.linalg.norm(hp.frame_motion(robot, *motion, tool).twist[:, 0, :3], axis=1)
        most = max(most, speed.max() / TOOL_SPEED)
        shares.append(speed[speed > 0.98 * TOOL_SPEED].sum() / speed.sum())
    return [f"{most:.4f}", f"{min(shares):.0%}"]


def _on_rows(robot: hp.Robot, paths: list[np.ndarray]) -> str:
    ratios = []
    for waypoints in paths:
        exact, sampled = (
            _retimed(robot, waypoints, 0.01, max_torque_rate=1_000, rate=x) for x in (None, 250)
        )
        ratios.append(sampled.duration / exact.duration)
    return f"{max(ratios):.3f}"
