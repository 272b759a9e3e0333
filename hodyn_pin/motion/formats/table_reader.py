"""The reader of tables: one column for each coordinate, or the joints' names in the cells."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from hodyn_pin.motion.formats.clocks import by_clock, clock_of, require_order, stamp_columns
from hodyn_pin.motion.formats.columns import QUATERNION_TOLERANCE
from hodyn_pin.motion.formats.crazyflie import is_crazyflie, read_pieces
from hodyn_pin.motion.formats.delimited import TextTable
from hodyn_pin.motion.formats.dialects import PLAIN, Dialect, dialect_of
from hodyn_pin.motion.formats.joint_lists import add_joints, match_joints, named_columns, unnamed
from hodyn_pin.motion.formats.log import Clock, Log, Request, Stream, require_size
from hodyn_pin.motion.formats.numbered import match_numbered, order_quaternion
from hodyn_pin.motion.formats.px4 import undo_resets
from hodyn_pin.motion.formats.spare_columns import account_for_columns
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.motion.formats.table_poses import add_transforms, carry_to_base, match_base
from hodyn_pin.motion.formats.titles import WORDS, Matching
from hodyn_pin.motion.formats.topics import choose_joint_topics
from hodyn_pin.motion.formats.units import in_si
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.options import option

Cells = dict[str, int]  # for one joint in a row: the column of its "name", and of each part

TUM = ["t", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]
_INDEXED = re.compile(r"(field|/.*)[./](name|position|velocity|effort)[\[.]?(\d+)]?")
_POSE_ENTRY = re.compile(r"base\.(q?[xyzw]|roll|pitch|yaw)")


def read_text_table(path: Path, encoding: str, request: Request) -> Log:
    expected = [x for g in request.groups for entry in g.all_entries for x in g.titles(entry)]
    table = TextTable(path, encoding, expected)
    return read_pieces(table) if is_crazyflie(table.titles) else read_table(table, request)


def read_table(table: Table, request: Request, dialect: Dialect | None = None) -> Log:
    is_guessed = not (table.is_named or request.columns or request.mapping)
    if is_guessed and (len(table.titles) != len(TUM) or not request.floating or request.rate):
        raise _no_header(len(table.titles))
    if is_guessed or request.columns:
        table.titles = TUM if is_guessed else named_columns(request, len(table.titles))
    dialect = dialect or (PLAIN if request.columns else dialect_of(table.titles))
    log = Log(dialect.name, notes=[dialect.note], kind=dialect.kind, is_ned=dialect.is_ned)
    log.titles, matching = list(table.titles), Matching(table.titles, request, log)
    request.heeded.add("degrees")
    matching.match_joints(dialect.names)
    transforms, named = match_base(matching), _named_cells(matching)
    if not named and not dialect.names:
        match_numbered(matching)
    require_size(table.row_count // (max(len(request.joints), 1) if len(named) == 1 else 1))
    time = None if request.rate else matching.require_time(dialect.clocks)
    stamps = [i for columns in stamp_columns(table.titles).values() for i in columns]
    words = [cells["name"] for cells in named if "name" in cells]
    table.read(matching.taken, stamps if time is None else [*stamps, time], words)
    clock = clock_of(table, time, dialect, request, log)
    if is_guessed:
        _confirm_tum(table, log)
    if matching.has_unordered_quaternion:
        order_quaternion(table, matching)
    if not dialect.is_closed:
        account_for_columns(table, matching)
    if dialect is PLAIN and time is not None and matching.found and not stamps:
        require_order(table, time, clock[1], [table.values[i] for i in matching.found.values()])
    _add_columns(table, matching, clock, dialect)
    carry_to_base(table, matching)
    add_transforms(table, matching, transforms, clock)
    if named:
        _add_named_cells(table, named, clock, request, log)
    return log


def _no_header(count: int) -> InputError:
    example = option("columns", "t,x,y,z,qx,qy,qz,qw,joints")
    advice = f"name them, as in {example} and, if none is the time, give {option('rate')}"
    return InputError(f"it has {count} columns and no header; {advice}")


def _confirm_tum(table: Table, log: Log) -> None:
    if not np.allclose(sum(table.values[i] ** 2 for i in range(4, 8)), 1, 0, 0.02):
        raise _no_header(len(TUM))
    text = f"it has no header, and is read as {' '.join(TUM)}"
    log.warnings.append(f"{text}; if w comes first, say so with {option('columns')}")


def _add_columns(table: Table, matching: Matching, rows: Clock, dialect: Dialect) -> None:
    request, log, found = matching.request, matching.log, matching.found
    for name, column in found.items():
        if name in request.quantities or name.endswith(".contact"):
            table.require_numbers(column, dialect.is_sparse)
        parts = [found.get(name[:-1] + axis, -1) for axis in "xyzw"]
        if name.endswith(".qw") and name in request.quantities and -1 not in parts:
            lengths = np.hypot.reduce([table.values[part] for part in parts], axis=0)
            for row in np.flatnonzero(np.abs(lengths - 1) > QUATERNION_TOLERANCE)[:1]:
                cause = f"the quaternion has length {lengths[row]:.4g}; expected 1"
                raise table.cell_error(row, column, cause)
    for clock, part in by_clock(table, found, rows, request, log):
        titled = {name: (table.titles[i], table.values[i]) for name, i in part.items()}
        log.streams.append(Stream(*clock, undo_resets(in_si(titled, log, request), log)))
    for what, is_part in (("joints", request.joints.__contains__), ("base", _POSE_ENTRY.fullmatch)):
        if titles := [table.titles[i] for name, i in found.items() if is_part(name)]:
            shown = titles if len(titles) < 8 else [titles[0], "...", titles[-1]]
            log.notes.append(f"{what} from {' '.join(shown)}")


def _named_cells(matching: Matching) -> list[Cells]:
    """Take the columns of a table whose rows say which joints they are of."""
    if matching.found.keys() & set(matching.request.joints):
        return []
    by_topic: dict[str, dict[int, Cells]] = defaultdict(lambda: defaultdict(dict))
    for i, title in enumerate(matching.titles):
        if found := _INDEXED.fullmatch(title):
            part = {"name": "name", "position": ""}.get(found[2], f".{found[2]}")
            by_topic[found[1]][int(found[3])][part] = i
    joints = {x: {"all"} for x, of_topic in by_topic.items() if "" in of_topic.get(0, {})}
    for topic in choose_joint_topics(joints, matching.request):
        named = [cells for _, cells in sorted(by_topic[topic].items()) if "" in cells]
        matching.taken.update(i for cells in named for i in cells.values())
        return named
    words = {"name": ("joint", "joint_name", "name"), **WORDS, "": (*WORDS[""][1:], "value")}
    cells = {x: column for x in words if (column := matching.find(*words[x])) is not None}
    if not {"name", ""} <= cells.keys():
        return []
    matching.taken.update(cells.values())
    return [cells]


def _add_named_cells(
    table: Table, named: list[Cells], rows: Clock, request: Request, log: Log
) -> None:
    """A stream for each joint, from whichever cells have its name."""
    (((start, elapsed), _),) = by_clock(table, {"": named[0][""]}, rows, request, log)
    has_names = "name" in named[0]
    log.titles = [*filter(None, table.words)] if has_names else unnamed(request, len(named), log)
    joints = match_joints(log.titles, request, log)
    for place, cells in enumerate(named):
        table.require_numbers(cells[""], may_be_empty=True)
        names = table.values[cells.pop("name")] if has_names else None
        for name in log.titles if has_names else [log.titles[place]]:
            own = slice(None) if names is None else names == table.words[name]
            if len(elapsed[own]):
                parts = {x: (table.titles[i], table.values[i][own, None]) for x, i in cells.items()}
                add_joints(log, (start, elapsed[own]), [name], parts, joints, request)
    log.notes.append(f"{len(joints)} joints by the names in its cells")
