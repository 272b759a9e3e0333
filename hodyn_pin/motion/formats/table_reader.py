"""The reader of tables: one column for each coordinate, or the joints' names in the cells."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from hodyn_pin.motion.formats.clocks import Clocks, clock_of, stamp_columns
from hodyn_pin.motion.formats.columns import QUATERNION_TOLERANCE
from hodyn_pin.motion.formats.crazyflie import is_crazyflie, read_pieces
from hodyn_pin.motion.formats.delimited import TextTable
from hodyn_pin.motion.formats.dialects import PLAIN, Dialect, dialect_of
from hodyn_pin.motion.formats.header import TIME_NAMES
from hodyn_pin.motion.formats.log import (
    Leftover,
    Log,
    Nature,
    Request,
    Stream,
    UntimedError,
    joint_columns,
    require_size,
)
from hodyn_pin.motion.formats.misreadings import misreadings
from hodyn_pin.motion.formats.numbered import match_numbered, order_quaternion
from hodyn_pin.motion.formats.px4 import undo_resets
from hodyn_pin.motion.formats.spare_columns import account_for_columns
from hodyn_pin.motion.formats.table import Table
from hodyn_pin.motion.formats.table_poses import (
    Transforms,
    add_transforms,
    carry_to_base,
    take_transforms,
)
from hodyn_pin.motion.formats.titles import (
    WORDS,
    Matching,
    match_joints,
    named_columns,
    plain,
    unnamed_joints,
)
from hodyn_pin.motion.formats.topics import choose_joint_topics, heed, is_wanted
from hodyn_pin.motion.formats.units import scale_of
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

Cells = dict[str, int]  # for one joint in a row: the column of its "name", and of each part

TUM = ["t", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]
_INDEXED = re.compile(r"(field\.|/.*/)(name|position|velocity|effort)[\[.]?(\d+)]?")


def read_text_table(path: Path, encoding: str, request: Request) -> Log:
    expected = [x for g in request.groups for entry in g.all_entries for x in g.titles(entry)]
    table = TextTable(path, encoding, expected)
    return read_pieces(table) if is_crazyflie(table.titles) else read_table(table, request)


def read_table(table: Table, request: Request) -> Log:
    is_guessed = _name_columns(table, request)
    dialect = PLAIN if request.columns else dialect_of(table.titles)
    log = Log(dialect.name, [], [dialect.note], kind=dialect.kind, is_ned=dialect.is_ned)
    log.titles = list(table.titles)
    request.heeded.add("degrees")
    matching, transforms = _match_titles(table.titles, dialect, request)
    named = _named_cells(matching, request)
    if not named and not dialect.names:
        match_numbered(matching)
    rows_per_sample = max(len(request.joints), 1) if len(named) == 1 else 1
    require_size(table.row_count // rows_per_sample)
    time = _time_column(matching, dialect, request)
    stamps = stamp_columns(table.titles)
    words = [cells["name"] for cells in named if "name" in cells]
    matching.taken.update(i for cells in named for i in cells.values())
    numbers = [*matching.found.values(), *(i for cells in named for i in cells.values())]
    numbers += [i for columns in transforms.values() for i in columns]
    clock_columns = [i for x in stamps.values() for i in x] + ([] if time is None else [time])
    table.read(numbers, clock_columns, words)
    clocks = Clocks(table, *clock_of(table, time, dialect, request, log), stamps, log)
    if is_guessed:
        _confirm_tum(table, log)
    if matching.has_unordered_quaternion:
        order_quaternion(table, matching, log)
    log.warnings += [*matching.warnings, *misreadings(table, matching)]
    log.notes += matching.notes
    if not dialect.is_closed:
        account_for_columns(table, matching, log)
    _add_columns(log, table, matching, clocks, dialect)
    carry_to_base(log, table, matching)
    if transforms and not add_transforms(log, table, transforms, clocks, request):
        numbers = list(matching.found.values())
    if named:
        _add_named_cells(log, table, named, clocks, request)
    for column in numbers:
        heed(table.titles[column].replace("field.", "field/"), request)
    return log


def _match_titles(
    titles: list[str], dialect: Dialect, request: Request
) -> tuple[Matching, Transforms]:
    """And the columns of `/tf`, if they are to give the base."""
    matching = Matching(titles, request)
    matching.match_mapped()
    matching.match_dialect(dialect)
    matching.match_names()
    matching.match_loosely()
    transforms = take_transforms(matching)
    if not request.floating:
        return matching, {}
    if not any(is_wanted(titles[columns[0]], request) for columns in transforms.values()):
        matching.match_pose()
        matching.match_world_rates()
    return matching, {} if "base.x" in matching.found else transforms


def _name_columns(table: Table, request: Request) -> bool:
    """Give the caller's titles. Returns whether they had to be guessed."""
    if request.columns:
        table.titles = named_columns(request, len(table.titles))
    elif not (table.is_named or request.mapping):
        if len(table.titles) == len(TUM) and request.floating and not request.rate:
            table.titles = TUM
            return True
        raise _no_header(len(table.titles))
    return False


def _no_header(count: int) -> InputError:
    return InputError(
        f"it has {count} columns and no header; name them, as in "
        f"{option('columns', 't,x,y,z,qx,qy,qz,qw,joints')} and, if none is the time, give "
        f"{option('rate')}"
    )


def _confirm_tum(table: Table, log: Log) -> None:
    if not np.allclose(sum(table.values[i] ** 2 for i in range(4, 8)), 1, 0, 0.02):
        raise _no_header(len(TUM))
    log.warnings.append(
        f"it has no header, and is read as {' '.join(TUM)}; if w comes first, say so with "
        f"{option('columns')}"
    )


def _time_column(matching: Matching, dialect: Dialect, request: Request) -> int | None:
    if request.rate:
        return None
    if (column := matching.take_time(dialect.clocks)) is not None:
        return column
    if any(plain(title) in TIME_NAMES for title in matching.titles):
        raise InputError("a joint has the name of the time column; add a column 't' or 'time'")
    if request.is_path:
        return None
    raise UntimedError(
        f"no header has a column 't' or 'time'; it has {listing(matching.titles)}. Name the time "
        f"with {option('mapping', {'t': 'COLUMN'})}, or give {option('rate')}. For waypoints "
        f"that have no times, give {option('tolerance', 0.01)}"
    )


def _named_cells(matching: Matching, request: Request) -> list[Cells]:
    """The columns of a table whose rows say which joints they are of."""
    if matching.found.keys() & set(request.joints):
        return []
    by_topic: dict[str, dict[int, Cells]] = defaultdict(lambda: defaultdict(dict))
    for i, title in enumerate(matching.titles):
        if found := _INDEXED.fullmatch(title):
            part = {"name": "name", "position": ""}.get(found[2], f".{found[2]}")
            by_topic[found[1]][int(found[3])][part] = i
    joints = {
        x.rstrip("/"): {"all"} for x, of_topic in by_topic.items() if "" in of_topic.get(0, {})
    }
    for topic in choose_joint_topics(joints, request):
        of_topic = by_topic.get(topic) or by_topic[f"{topic}/"]
        return [of_topic[i] for i in sorted(of_topic) if "" in of_topic[i]]
    words = {"name": ("joint", "joint_name", "name"), **WORDS, "": (*WORDS[""][1:], "value")}
    cells = {x: column for x in words if (column := matching.take(*words[x])) is not None}
    return [cells] if {"name", ""} <= cells.keys() else []


def _add_columns(
    log: Log, table: Table, matching: Matching, clocks: Clocks, dialect: Dialect
) -> None:
    by_clock: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for name, column in matching.found.items():
        scale = scale_of(name, table.titles[column], matching.request)
        if name in matching.request.quantities or name.endswith(".contact"):
            table.require_numbers(column, dialect.is_sparse)
        if scale is None:
            log.leftovers.append(Leftover(table.titles[column], Nature.DETAIL))
            continue
        table.values[column] *= scale
        by_clock[clocks.topic_of(column)][name] = table.values[column]
    for topic, columns in by_clock.items():
        clocks.require_order(topic, columns, dialect is PLAIN)
        _require_unit_quaternions(table, matching, columns)
        undo_resets(columns, log)
        log.streams.append(Stream(*clocks.of(topic), columns))
    joint_titles = [
        table.titles[i] for name, i in matching.found.items() if name in matching.request.joints
    ]
    pose = [
        table.titles[i]
        for name, i in matching.found.items()
        if re.fullmatch(r"base\.(q?[xyzw]|roll|pitch|yaw)", name)
    ]
    log.notes += [
        f"{what} from {' '.join(x if len(x) < 8 else [x[0], '...', x[-1]])}"
        for what, x in (("joints", joint_titles), ("base", pose))
        if x
    ]


def _require_unit_quaternions(
    table: Table, matching: Matching, columns: dict[str, np.ndarray]
) -> None:
    for name in (x for x in columns if x.endswith(".qw") and x in matching.request.quantities):
        parts = [columns.get(name[:-1] + axis) for axis in "xyzw"]
        if all(part is not None for part in parts):
            lengths = np.hypot.reduce(np.array(parts), axis=0)
            for row in np.flatnonzero(np.abs(lengths - 1) > QUATERNION_TOLERANCE)[:1]:
                cause = f"the quaternion has length {lengths[row]:.4g}; expected 1"
                raise table.cell_error(row, matching.found[name], cause)


def _add_named_cells(
    log: Log, table: Table, named: list[Cells], clocks: Clocks, request: Request
) -> None:
    """A stream for each joint, from whichever cells have its name."""
    start, elapsed = clocks.of(clocks.topic_of(named[0][""]))
    if "name" not in named[0]:
        for cells, name in zip(
            named, unnamed_joints(request, len(named), log.warnings), strict=True
        ):
            cells["name"] = len(table.titles) + cells[""]
            table.values[cells["name"]] = np.full(
                len(elapsed), table.words.setdefault(name, len(table.words))
            )
    log.titles = list(filter(None, table.words))
    joints = match_joints(log.titles, request)
    for cells in named:
        table.require_numbers(cells[""], may_be_empty=True)
        for word in log.titles:
            rows = np.flatnonzero(table.values[cells["name"]] == table.words[word])
            joint = next((x for x in joints if joints[x] == word), None)
            scales = {
                suffix: scale_of(joint + suffix, table.titles[i], request) if joint else 1.0
                for suffix, i in cells.items()
                if suffix != "name"
            }
            unread = (table.titles[cells[x]] for x, scale in scales.items() if not scale)
            log.leftovers += [Leftover(title, Nature.DETAIL) for title in unread]
            parts = {x: table.values[cells[x]][rows] * size for x, size in scales.items() if size}
            if len(rows) and (columns := joint_columns(log, joints, {word: parts})):
                log.streams.append(Stream(start, elapsed[rows], columns))
    log.notes.append(f"{len(joints)} joints by the names in its cells")
