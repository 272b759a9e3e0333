"""Reading motion files into a trajectory."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hodyn_pin.core.algorithms.coordinates import chart_of
from hodyn_pin.core.algorithms.flatness import require_multirotor
from hodyn_pin.core.model.joint_values import PerJoint
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.fit import Smooth, TooFewRowsError
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.fitting.unwrapping import make_continuous
from hodyn_pin.motion.formats.columns import column_groups
from hodyn_pin.motion.formats.log import MotionKind, Request
from hodyn_pin.motion.formats.merging import MergedLogs, read_logs
from hodyn_pin.motion.formats.titles import FAMILIES, WORDS
from hodyn_pin.motion.trajectories.flight import (
    keep_heading,
    of_pieces,
    require_thrust,
    steps_between,
)
from hodyn_pin.motion.trajectories.from_logs import (
    Window,
    common_times,
    rest_of,
    signals_of,
    window_of,
)
from hodyn_pin.motion.trajectories.from_signals import MOST_ORDER, Fitted, fit_curve
from hodyn_pin.motion.trajectories.kind import kind_of
from hodyn_pin.motion.trajectories.other_signals import effort_scales, other_signals
from hodyn_pin.motion.trajectories.path import curve_through
from hodyn_pin.motion.trajectories.source import source_line, source_table
from hodyn_pin.motion.trajectories.tool_pose import carries_its_tool
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import choice, finite_array, flag, positive, whole
from hodyn_pin.support.errors import InputError, MotionWarning, listing, unknown_name, warn
from hodyn_pin.support.files import PathLike
from hodyn_pin.support.options import argument, either, option

TIME_UNITS = ("s", "ms", "us", "ns")


def read_trajectory(
    robot: Robot,
    path: PathLike | Sequence[PathLike],
    *,
    order: int = 2,
    degrees: bool = False,
    smooth: Smooth = False,
    partial: bool = False,
    columns: str | Sequence[str] | None = None,
    mapping: Mapping[str, str] | None = None,
    rate: float | None = None,
    time_unit: str | None = None,
    topic: str | Sequence[str] = (),
    ned: bool | None = None,
    start: float | None = None,
    end: float | None = None,
    flat: bool | None = None,
    ignore: str | Sequence[str] = (),
    flip_efforts: bool = False,
    tolerance: float | None = None,
    unwrap: bool = True,
    recorded: bool | None = None,
    joint_order: str | None = None,
    effort_scale: PerJoint | None = None,
    efforts_without_gravity: bool = False,
) -> Trajectory:
    """Read a log, a plan or a table of waypoints, and fit it as `fit_trajectory` does.

    The format is told from the content; the result's `source` says what it was. Several files of
    one motion are merged. A floating base that the files lack rests at the origin.

    Args:
        degrees: Whether a table's angles are in degrees.
        partial: Whether joints may be missing; they then rest at zero.
        columns: A name for each column, in a list or with commas. "joints" and patterns stand for
            several in the robot's order, "_" skips one, and a last "..." skips the rest.
        mapping: The file's name for a joint, for "t", or for the base's "x", "qw" and so on. For
            "joints", the name of an array or of numbered columns; for "base", that of a frame.
        rate: Rows a second, in place of the file's times.
        time_unit: "s", "ms", "us" or "ns".
        topic: The topics to read, where a recording has rivals.
        ned: Whether the base is in north-east-down axes. By default, as the format has it.
        start: Where to begin (s): on the file's clock, or else counted from its first sample.
        end: Where to end, likewise.
        flat: Whether the position and yaw are a multirotor's flat outputs: its centre of mass and
            its heading. It then tilts as it must. By default, only for Crazyflie's pieces.
        ignore: Columns, joints or topics of the file that do not matter, by name or by pattern.
        flip_efforts: Whether the file's efforts are the loads on the motors, and so have the
            opposite sign to the motors' own torques.
        tolerance: Take the positions alone, as `path_through` does. They then need no times.
        unwrap: Whether a log's or a table's long step of an angle may be a wrap. A plan's never is.
        recorded: True if a real robot did this; False if it is a proposal, however noisy. By
            default, its format and its noise tell. `check` asks whether a proposal can be done, but
            of a recording only whether it stayed within the limits.
        joint_order: That of joints with no names: "info", the robot's, or "file", that of the
            description's text. By default "info"; but "file" for an array named `qpos`.
        effort_scale: N m for each unit of the log's efforts: one number, one for each joint, or a
            mapping by name.
        efforts_without_gravity: Whether the controller has taken gravity out of the efforts.

    Raises:
        InputError: Naming the row or column at fault, or the keyword that would settle a doubt.
    """
    require_robot(robot)
    paths, frames = _paths(path), robot.skeleton.frames
    request = Request(
        column_groups(robot),
        robot.frame_names,
        columns=None if columns is None else _words(columns, "columns"),
        rate=None if rate is None else positive(rate, "rate"),
        time_unit=None if time_unit is None else choice(time_unit, "time unit", TIME_UNITS),
        topics=_words(topic, "topic"),
        degrees=flag(degrees, "degrees"),
        partial=flag(partial, "partial"),
        ned=None if ned is None else flag(ned, "ned"),
        is_path=tolerance is not None,
        joint_order=joint_order and choice(joint_order, "joint order", ("info", "file")),
        file_order=robot.skeleton.file_order,
        mujoco_joints=robot.skeleton.mujoco.robot.skeleton.joints if robot.skeleton.mujoco else (),
        locked=robot.skeleton.locked,
        ignored=_words(ignore, "ignore"),
        mounts={x: y.placement for x, y in frames.items() if y.joint == 0 and robot.floating},
        paths=tuple(os.path.realpath(os.path.expanduser(x)) for x in paths),
    )
    request = replace(request, mapping=_full_names(mapping or {}, request))
    logs = read_logs(paths, request)
    limits = [
        x if x is None else float(finite_array(x, name, ()))
        for name, x in (("start", start), ("end", end))
    ]
    flat = bool(logs.pieces) if flat is None else flag(flat, "flat")
    if flat:
        require_multirotor(robot)
    order = whole(order, "order", 0, MOST_ORDER - 2 * (flat and not logs.pieces))
    try:
        window = window_of(logs, *limits)
        unwrap = flag(unwrap, "unwrap") and logs.kind is not MotionKind.PLAN
        if tolerance is not None:
            if flat or smooth not in (False, "auto", "off"):
                raise InputError(
                    f"with {option('tolerance')}, waypoints are neither smoothed nor flat outputs"
                )
            fitted, joints = _as_path(robot, logs, request, window, tolerance, unwrap)
        elif logs.pieces:
            doubts = tuple(f"{logs.label}: {x}" for x in steps_between(logs.pieces, window))
            fitted = Fitted(of_pieces(robot, logs.pieces, request, window), doubts=doubts)
            for message in doubts:
                warn(message, MotionWarning)
            joints = robot.joint_names[:1]
        else:
            fitted, joints = _fitted(
                robot, logs, request, window, order, smooth, flat, unwrap, recorded
            )
        curve = replace(fitted.curve, is_flat=flat, is_base_sure=logs.is_base_sure)
        if flat:
            require_thrust(curve)
    except InputError as error:
        raise type(error)(f"{logs.label}: {error}") from None
    options = {
        "flip_efforts": flag(flip_efforts, "flip_efforts"),
        "effort_scale": effort_scale is not None,
        "efforts_without_gravity": flag(efforts_without_gravity, "efforts_without_gravity"),
    }
    scales = effort_scales(robot, 1.0 if effort_scale is None else effort_scale)
    by_name = dict(zip(robot.velocity_names, -scales if flip_efforts else scales, strict=True))
    given = [name for name, is_given in options.items() if is_given]
    signals, blanks = other_signals(logs, curve.times - logs.start, by_name, given)
    curve = replace(
        curve,
        efforts_lack_gravity=options["efforts_without_gravity"],
        effort_scales=scales if options["effort_scale"] else None,
    )
    extent = f"{len(curve.times):,} samples over {curve.elapsed[-1]:.4g} s"
    if curve.waypoints is not None:
        extent = f"{len(curve.waypoints):,} waypoints"
    fit = [*fitted.notes, *["as flat outputs"] * flat]
    logging.getLogger("hodyn_pin").info("%s", source_table(logs.files, extent, fit))
    return Trajectory.from_curve(
        curve,
        joints=joints,
        order=order,
        signals=signals,
        blanks=blanks,
        source=source_line(logs.files, extent, fit),
        doubts=(*fitted.doubts, *logs.doubts),
        cautions=tuple(logs.cautions),
        remarks=(*fitted.remarks, *logs.remarks),
        left_out=tuple(logs.left_out),
    )


def _fitted(
    robot: Robot,
    logs: MergedLogs,
    request: Request,
    window: Window,
    order: int,
    smooth: Smooth,
    flat: bool,
    unwrap: bool,
    recorded: bool | None,
) -> tuple[Fitted, tuple[str, ...]]:
    """The fit, and the joints that it moves."""
    signals, joints, elapsed = _signals(robot, logs, request, window)
    if flat:
        keep_heading(signals)
    kind = kind_of(logs, signals, order, flat)
    fitted = fit_curve(
        robot,
        signals,
        start=logs.start,
        elapsed=elapsed,
        order=order + 2 if flat else order,
        smooth=smooth,
        kind=kind,
        rest=rest_of(request, logs),
        unwrap=unwrap and kind is not MotionKind.PLAN,
        recorded=recorded,
    )
    return fitted, joints


def _signals(
    robot: Robot, logs: MergedLogs, request: Request, window: Window
) -> tuple[list[Signal], tuple[str, ...], Array]:
    """And the joints that they move, and their common times. It gives the record's warnings."""
    signals, joints = signals_of(robot, logs, request, window)
    if request.partial and (resting := [x for x in request.joints if x not in joints]):
        where = ", which rest(s) at the plan's start state" if logs.rest else ""
        logs.files[-1].notes.append(f"no column for {listing(resting, 4)}{where}")
    elapsed = common_times(signals, logs)
    if len(elapsed) < 2:
        raise TooFewRowsError(
            f"a motion needs at least 2 rows with all columns, got {len(elapsed)}"
        )
    if carries_its_tool(robot, signals):
        logs.doubts.append(
            f"{logs.label}: its pose moves just as the arm's tool does, so it is hardly the "
            f"base's; give {either('fixed_base')}"
        )
    for message in (*logs.warnings, *logs.doubts):
        warn(message, MotionWarning)
    return signals, joints, elapsed


def _as_path(
    robot: Robot, logs: MergedLogs, request: Request, window: Window, tolerance: float, unwrap: bool
) -> tuple[Fitted, tuple[str, ...]]:
    signals, joints, elapsed = _signals(robot, logs, request, window)
    is_literal = logs.kind is not MotionKind.TABLE
    unwrapped = make_continuous(robot.skeleton, signals, unwrap, is_literal)
    chart = np.tile(chart_of(robot, np.zeros(robot.nv)), (len(elapsed), 1))
    for column, value in rest_of(request, logs).items():
        chart[:, column] = value
    for signal in signals:
        chart[:, signal.column] = np.interp(elapsed, signal.t, signal.values)
    # Of its other columns, only whether it has contacts still matters.
    logs.columns = {x: y for x, y in logs.columns.items() if x.endswith(".contact")}
    logs.cautions = []
    curve = replace(curve_through(robot, chart, tolerance), unwrapped=tuple(unwrapped))
    return Fitted(curve, (f"as straight segments, to within {tolerance:g}",)), joints


def _paths(path: object) -> list[PathLike]:
    paths: list[Any] = list(path) if isinstance(path, list | tuple) else [path]
    if not paths or not all(isinstance(x, str | os.PathLike) for x in paths):
        raise InputError(f"expected the path of a motion file, or a list of them; got {path!r}")
    return paths


def _words(words: object, name: str) -> tuple[str, ...]:
    parts = words.split(",") if isinstance(words, str) else words
    if not isinstance(parts, Iterable) or not all(isinstance(x, str) for x in parts):
        raise InputError(f"{name} must list names, got {words!r}")
    return tuple(part.strip() for part in parts)


def _full_names(mapping: object, request: Request) -> dict[str, str]:
    """The mapping, with "base.x" for "x"."""
    if not isinstance(mapping, Mapping):
        raise InputError(
            f"mapping must map joints to the file's names, got {type(mapping).__name__}"
        )
    known = ["t", *request.quantities, *(f"{frame}.contact" for frame in request.frames)]
    known += ["base", *FAMILIES, *(x + part for x in request.joints for part in WORDS)]
    full = {}
    for name, title in mapping.items():
        if name not in known and f"base.{name}" not in known:
            cause = unknown_name("joint", name, ["t", *request.quantities])
            raise InputError(f"{argument('mapping')}: {cause}")
        full[name if name in known else f"base.{name}"] = str(title)
    return full
