"""Parquet, through `pyarrow`, with the layout and the `meta/info.json` of LeRobot's data sets."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.formats.arrays import Arrays, read_arrays
from hodyn_pin.motion.formats.kinds import MotionKind
from hodyn_pin.motion.formats.log import (
    Log,
    Request,
    needs_extra,
    require_bytes,
    require_size,
    unless_damaged,
)
from hodyn_pin.motion.formats.numbered import is_numbered
from hodyn_pin.motion.formats.titles import match_joints
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.yaml_text import MOST_BYTES

KIND, STATE = "a Parquet file", "observation.state"
PAUSE = 10.0  # s between episodes, so that the fit sees a gap


def read_parquet(path: Path, request: Request) -> Log:
    try:
        from pyarrow import parquet
    except ImportError as error:
        raise needs_extra(KIND, error) from None
    with unless_damaged(KIND), parquet.ParquetFile(path) as file:
        arrays = _numbers(file)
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


def _numbers(file: Any) -> Arrays:
    """The columns of numbers, and of lists of numbers of one length. Pictures are not unpacked."""
    from pyarrow import types

    def is_number(kind: Any) -> bool:
        kind = getattr(kind, "value_type", kind)
        return bool(types.is_floating(kind) or types.is_integer(kind) or types.is_boolean(kind))

    about, names = file.metadata, [x.name for x in file.schema_arrow if is_number(x.type)]
    require_size(about.num_rows)
    groups = map(about.row_group, range(about.num_row_groups))
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
    require_bytes(8 * sum(chunk.num_values for chunk in chunks))
    arrays, table = {}, file.read(names)
    for name in names:
        cells = table[name].combine_chunks()
        if hasattr(cells.type, "value_type"):
            if len(cells.value_lengths().unique()) > 1:
                raise InputError(f"the lists in column {name!r} differ in length")
            values = cells.flatten().to_numpy(zero_copy_only=False)
            arrays[name] = values.reshape(len(cells), len(values) // max(len(cells), 1))
        else:
            arrays[name] = cells.to_numpy(zero_copy_only=False)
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
