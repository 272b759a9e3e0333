"""Parquet, through `pyarrow`, with the layout and the `meta/info.json` of LeRobot's data sets."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.arrays import Arrays, read_arrays
from hodyn_pin.motion.formats.header import split_unit
from hodyn_pin.motion.formats.joint_lists import match_joints
from hodyn_pin.motion.formats.log import Log, MotionKind, Request, require_size, unless_damaged
from hodyn_pin.motion.formats.numbered import is_numbered, part_of
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.yaml_text import MOST_BYTES

KIND, STATE = "a Parquet file", "observation.state"
PAUSE = 10.0  # s between episodes, so that the fit sees a gap


def read_parquet(path: Path, request: Request) -> Log:
    with unless_damaged(KIND):
        from pyarrow import parquet

        with parquet.ParquetFile(path) as file:
            arrays = _arrays(file)
    if STATE not in arrays:
        return read_arrays(arrays, KIND, request)
    names = _state_names(path) or []
    if not all(map(is_numbered, names)) or match_joints(names, request):
        arrays["joint_names"] = np.array(names)
    if "timestamp" in arrays:
        arrays["timestamp"] = _end_to_end(arrays["timestamp"], arrays.get("episode_index"))
    log = read_arrays(arrays, "a LeRobot episode", request)
    log.kind = MotionKind.LOG
    return log


def _arrays(file: Any) -> Arrays:
    """The columns of numbers, times or text, and of lists of those. Pictures are not unpacked."""
    from pyarrow import types

    def is_wanted(kind: Any) -> bool:
        kind = getattr(kind, "value_type", kind)
        tests = "floating", "integer", "boolean", "timestamp", "duration", "string", "large_string"
        return any(getattr(types, f"is_{test}")(kind) for test in tests)

    about, names = file.metadata, [x.name for x in file.schema_arrow if is_wanted(x.type)]
    groups = map(about.row_group, range(about.num_row_groups))
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    require_size(about.num_rows, 8 * sum(chunk.num_values for chunk in chunks))
    arrays, table = {}, file.read(names)
    for name in names:
        cells, shape = table[name].combine_chunks(), [about.num_rows]
        if hasattr(cells, "value_lengths"):
            if len(cells.value_lengths().unique()) > 1:
                if part_of(name) is not None:
                    raise InputError(f"the lists in column {name!r} differ in length")
                continue
            cells = cells.flatten()
            shape.append(len(cells) // max(about.num_rows, 1))
        values = cells.to_numpy(zero_copy_only=False).reshape(shape)
        if values.dtype.kind in "Mm":
            unit = f"{values.dtype.kind}8[ns]"
            name, values = f"{split_unit(name)[0]} (ns)", values.astype(unit).astype(np.int64)
        arrays[name] = values.astype(str) if values.dtype.kind == "O" else values
    return _in_one_order(arrays)


def _in_one_order(arrays: Arrays) -> Arrays:
    """Where each row lists its own names, put its values in the first row's order."""
    lists = {x: y for x, y in arrays.items() if y.dtype.kind == "U" and y.ndim == 2 and len(y)}
    for key, names in lists.items():
        order = np.argsort(names, axis=1)[:, np.argsort(np.argsort(names[0]))]
        if (np.take_along_axis(names, order, 1) != names[0]).any():
            raise InputError(f"the rows of column {key!r} hold different names")
        alike = [x for x, y in arrays.items() if y.shape == names.shape and part_of(x) is not None]
        arrays |= {x: np.take_along_axis(arrays[x], order, 1) for x in alike} | {key: names[0]}
    return arrays


def _state_names(path: Path) -> list[str] | None:
    for folder in path.absolute().parents[:4]:
        if (info := folder / "meta" / "info.json").is_file() and info.stat().st_size < MOST_BYTES:
            with suppress(ValueError, KeyError, TypeError, RecursionError):
                names = json.loads(info.read_bytes())["features"][STATE]["names"] or []
                parts = names.values() if isinstance(names, dict) else names
                return [str(x) for part in parts for x in np.ravel(part)]
            raise InputError(f"{info} does not name the entries of {STATE!r}, as LeRobot's does")
    return None


def _end_to_end(stamps: Any, episodes: Any) -> Array:
    """Each episode starts at zero, and its times are frame / fps in single precision."""
    starts: Any = [] if episodes is None else np.flatnonzero(np.diff(np.ravel(episodes))) + 1
    parts: list[Array] = []
    for run in np.split(np.ravel(stamps), starts) if len(stamps) else [np.zeros(0)]:
        even = np.linspace(float(run[0]), float(run[-1]), len(run)) if len(run) else run
        is_even = run.dtype == np.float32 and np.allclose(run, even, 0, 2 * np.spacing(run[-1]))
        parts.append((even if is_even else run) + (np.ceil(parts[-1][-1]) + PAUSE if parts else 0))
    return np.concatenate(parts)
