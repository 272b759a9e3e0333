"""Writing a plan: as a table with velocities and accelerations, or as a JointTrajectory."""

import json
from pathlib import Path

import numpy as np

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.columns import chart_columns, column_groups
from hodyn_pin.motion.formats.log import MOST_SAMPLES, RATES
from hodyn_pin.motion.formats.plan_text import plan_as_yaml
from hodyn_pin.support.errors import InputError, MotionWarning, warn
from hodyn_pin.support.files import PathLike, atomic_write, save_table
from hodyn_pin.support.options import argument

MESSAGES = (".yaml", ".yml", ".json")
FASTEST_RATE = 1e6  # Hz: stamps are whole nanoseconds
AT_REST = float(np.finfo(np.float32).eps)  # rad/s: the last velocity that ros2_control accepts


def ending_in_motion(last_velocities: Array) -> list[str]:
    """Return a warning, if the trajectory controller would reject a plan that ends so."""
    speed = np.abs(last_velocities).max(initial=0.0)
    text = (
        f"the plan ends in motion, at {speed:.3g} rad/s; ros2_control's trajectory controller "
        "rejects it, unless allow_nonzero_velocity_at_trajectory_end is set"
    )
    return [text] if speed > AT_REST else []


def require_plan_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in ("", ".csv", ".txt", *MESSAGES):
        raise InputError(f"cannot write {path}: a plan is saved as .csv, .yaml or .json")


def row_times(duration: float, rate: float) -> Array:
    """In whole nanoseconds, as a message holds them. Only the last step may differ."""
    if duration * rate > MOST_SAMPLES or rate > FASTEST_RATE:
        raise InputError(
            f"a plan has at most {MOST_SAMPLES:,} samples, at up to {FASTEST_RATE:,.0f} Hz; lower "
            f"{argument('output_rate')} from {rate:g}"
        )
    steps = np.arange(max(round(duration * rate), 1))
    return np.round(np.append(steps * (1e9 / rate), duration * 1e9)) / 1e9


def with_resting_joints(robot: Robot, joints: tuple[str, ...]) -> tuple[str, ...]:
    """Add every other joint of one axis, since the torques assumed where it stands."""
    return tuple(x.name for x in robot.skeleton.joints if x.name in joints or x.nv == 1)


def write_plan(
    path: PathLike,
    robot: Robot,
    joints: tuple[str, ...],
    t: Array,
    motion: tuple[Array, Array, Array],
    wound: Array | None,
) -> None:
    """The motion of these joints. Only those of one axis get their rates.

    `wound` is the chart, with the whole turns that a cosine and a sine do not tell.
    """
    q, v, a = motion
    titles, chart = chart_columns(robot, q)
    layout, slices = robot.skeleton.layout, robot.skeleton.chart_slices
    for (_, primitive, _, _), columns in zip(layout, slices, strict=True):
        if primitive.kind.unit_size == 2 and wound is not None:
            chart[:, columns.stop - 1] = wound[:, columns.stop - 1]
    owners = [x.joint.name for x in column_groups(robot) for _ in x.entries]
    suffix = Path(path).suffix.lower()
    if suffix in MESSAGES:  # the controller rejects a plan that lacks some of its joints
        joints = with_resting_joints(robot, joints)
    kept = [i for i, owner in enumerate(owners) if owner in joints]
    titles, chart = [titles[i] for i in kept], chart[:, kept]
    names = [title for title in titles if title in robot.velocity_names]
    entries = [robot.velocity_names.index(name) for name in names]
    if suffix not in MESSAGES:
        rates = [f"{name}.{rate}" for rate in RATES[:2] for name in names]
        save_table(path, ["t", *titles, *rates], [t, chart, v[:, entries], a[:, entries]], {})
        return
    if names != titles:
        raise InputError("a JointTrajectory has only joints of one axis, and no base; write a .csv")
    points = [
        {
            "positions": chart[i].tolist(),
            "velocities": v[i, entries].tolist(),
            "accelerations": a[i, entries].tolist(),
            "time_from_start": {"sec": stamp // 10**9, "nanosec": stamp % 10**9},
        }
        for i, stamp in enumerate(round(time * 1e9) for time in t.tolist())
    ]
    for text in ending_in_motion(v[-1, entries]):
        warn(text, MotionWarning)
    message = {"joint_names": names, "points": points}
    text = json.dumps(message) + "\n" if suffix == ".json" else plan_as_yaml(message)
    with atomic_write(path) as file:
        file.write(text.encode())
