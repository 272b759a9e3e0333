"""From the logs' named columns to the signals of a robot's chart."""

import numpy as np

from hodyn_pin.core.algorithms.coordinates import quaternion_of_rpy
from hodyn_pin.core.model.frames import joints_in_loops
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.formats.columns import QUATERNION, RPY, Group
from hodyn_pin.motion.formats.log import RATES, RESETS, VALID, Request
from hodyn_pin.motion.formats.merging import Column, MergedLogs
from hodyn_pin.motion.formats.titles import is_family
from hodyn_pin.motion.trajectories.trajectory import off_unit
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import either, option

Window = tuple[float, float]  # since the logs' start

MOST_LOSS = 0.1  # of the time, in keeping only that which all columns cover
LONG_CUT, CUT_STEPS, STILL = 0.25, 10, 1e-3  # s and steps; rad or m


class MissingColumnsError(InputError):
    """The files lack the positions of some joints."""


def window_of(logs: MergedLogs, start: float | None, end: float | None) -> Window:
    clocks = [x.elapsed for x in logs.columns.values()] or [
        logs.pieces.breaks if logs.pieces else np.zeros(1)
    ]
    first, last = min(x[0] for x in clocks), max(x[-1] for x in clocks)
    given = [x for x in (start, end) if x is not None]
    is_absolute = bool(given) and first <= given[0] - logs.start <= last
    shift = -logs.start if is_absolute else first
    low, high = (
        bound if x is None else x + shift for x, bound in ((start, -np.inf), (end, np.inf))
    )
    if given and not max(low, first) < min(high, last):
        raise InputError(
            f"{option('start')} and {option('end')} leave nothing: it runs from "
            f"{logs.start + first:.3f} to {logs.start + last:.3f} s"
        )
    return low - 1e-9, high + 1e-9


def signals_of(
    robot: Robot, logs: MergedLogs, request: Request, window: Window
) -> tuple[list[Signal], tuple[str, ...]]:
    """The signals, and the joints that have some."""
    for name, title in request.mapping.items():
        if name != "t" and name not in logs.columns and not is_family(name, request):
            raise InputError(
                f"{option('mapping', {name: title})}: it has no {title!r}, only "
                f"{listing(logs.titles, 40)}"
            )
    columns, signals = _cropped(logs, request, window), []
    for name, (t, flags) in columns.items():
        if name.startswith(VALID) and not flags.all():
            logs.is_base_sure = False
            begins, ends = t[flags == 0][[0, -1]] - t[0]
            logs.doubts.append(
                f"{logs.label}: its estimator marks the pose as not valid, with "
                f"{name.rpartition('.')[2]} at 0 from {begins:.3f} to {ends:.3f} s; "
                f"{either('start')} and {either('end')} choose a part"
            )
    optional = robot.passive or joints_in_loops(robot.skeleton, robot.loops)
    given, missing, first = [], [], 0
    for group in request.groups:
        if of_group := _signals(group, first, columns):
            signals += of_group
            given.append(group.joint.name)
        elif not (group.is_base or request.partial or group.joint.name in optional):
            missing.append(group.name(group.entries[0]))
        first += len(group.entries)
    if missing or (request.groups and not given):
        problem = (
            f"no column for joint {listing(missing)}" if missing else "no column names a joint"
        )
        advice = f"{option('mapping', {'JOINT': 'COLUMN'})} names one"
        if given:
            place = "the start state" if logs.rest else "zero"
            advice += f"; with {option('partial')} they rest at {place}"
        raise MissingColumnsError(
            f"{problem}; the header has {listing(filter(None, logs.titles), 40)}. {advice}"
        )
    return signals, tuple(dict.fromkeys(given))


def rest_of(request: Request, logs: MergedLogs) -> dict[int, float]:
    """Where the file says that joints stand, by their columns of the chart."""
    names = [group.name(entry) for group in request.groups for entry in group.entries]
    return {names.index(joint): value for joint, value in logs.rest.items()}


def _cropped(logs: MergedLogs, request: Request, window: Window) -> dict[str, Column]:
    clocks: dict[int, Array] = {}
    cropped = {}
    for name, (t, values) in logs.columns.items():
        rows = slice(*np.searchsorted(t, window))
        if rows.stop > rows.start:
            cropped[name] = Column(clocks.setdefault(id(t), t[rows]), values[rows])
        elif name in request.quantities:
            raise InputError(
                f"{option('start')} and {option('end')} leave nothing of {name!r}, which runs from "
                f"{logs.start + t[0]:.3f} to {logs.start + t[-1]:.3f} s"
            )
    return cropped


def _signals(group: Group, first: int, columns: dict[str, Column]) -> list[Signal]:
    found = {x: columns[group.name(x)] for x in group.all_entries if group.name(x) in columns}
    if not found:
        return []
    is_orientation = group.entries == QUATERNION
    entries = RPY if is_orientation and not found.keys() & set(QUATERNION) else group.entries
    absent = [group.titles(entry)[-1] for entry in entries if entry not in found]
    if absent and not (is_orientation and list(found) == ["yaw"]):
        present = listing(group.titles(entry)[-1] for entry in found)
        raise InputError(
            f"it has column {present}, but not {listing(absent)}; {option('mapping')} names them"
        )
    t = next(found[entry].elapsed for entry in entries if entry in found)

    def on_clock(column: Column) -> Array:
        return column.values if column.elapsed is t else np.interp(t, *column)

    values = [on_clock(found[entry]) if entry in found else 0 * t for entry in entries]
    if entries == RPY:
        values = list(quaternion_of_rpy(np.column_stack(values)).T)
    elif is_orientation and (off := off_unit(np.column_stack(values))).size:
        raise InputError(f"the quaternion of sample {off[0] + 1} does not have length 1")
    suffixes = ("", ".quat") if is_orientation else ("", ".xy", ".z")
    counters = [columns[RESETS + x] for x in suffixes if RESETS + x in columns and group.is_base]
    resets = [x.elapsed[1:][np.diff(x.values) != 0] for x in counters if x.elapsed is t]
    signals = []
    for i, entry in enumerate(group.entries):
        names = {k: f"{group.name(entry)}.{rate}" for k, rate in enumerate(RATES, 1)}
        rates = {k: on_clock(columns[name]) for k, name in names.items() if name in columns}
        name = "base" if group.is_base else group.prefix
        signals.append(Signal(name, first + i, t, values[i], rates, np.concatenate([[], *resets])))
    return signals


def common_times(signals: list[Signal], logs: MergedLogs) -> Array:
    """The times of the densest clock, over the span that all signals cover."""
    clocks = [signal.t for signal in signals] or [np.arange(2.0)]
    first, last = max(t[0] for t in clocks), min(t[-1] for t in clocks)
    whole = max(t[-1] for t in clocks) - min(t[0] for t in clocks)
    if last - first < (1 - MOST_LOSS) * whole or any(
        _moves_outside(x, first, last) for x in signals
    ):
        logs.doubts.append(
            f"{logs.label}: only {max(last - first, 0):.4g} s of its {whole:.4g} s have all the "
            f"columns, and the rest is left out; {either('start')} and {either('end')} choose "
            "that part"
        )
    return max(
        (t[np.searchsorted(t, first) : np.searchsorted(t, last, "right")] for t in clocks), key=len
    )


def _moves_outside(signal: Signal, first: float, last: float) -> bool:
    """Whether it moves for some time before `first` or after `last`."""
    start, stop = np.searchsorted(signal.t, [first, last])
    parts = signal.part(slice(start)), signal.part(slice(stop, None))
    return any(
        len(x.t) > CUT_STEPS and np.ptp(x.t) > LONG_CUT and np.ptp(x.values) > STILL for x in parts
    )
