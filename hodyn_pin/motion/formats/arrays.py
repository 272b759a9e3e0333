"""NumPy's `.npy` and `.npz`, and MATLAB's `.mat`: named arrays, laid side by side as a table.

The layouts are those of `numpy.lib.format` and of MathWorks' "MAT-File Format".
Nothing is unpickled.
"""

import math
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from hodyn_pin.motion.formats.accounting import is_ignored
from hodyn_pin.motion.formats.header import split_unit
from hodyn_pin.motion.formats.kinds import MotionKind
from hodyn_pin.motion.formats.log import (
    EFFORT,
    Log,
    Request,
    require_bytes,
    require_size,
    unless_damaged,
)
from hodyn_pin.motion.formats.name_lists import (
    NAMES,
    Lists,
    base_among,
    joint_names_in,
    mujoco_titles,
)
from hodyn_pin.motion.formats.numbered import POSE, part_of
from hodyn_pin.motion.formats.table import ArrayTable
from hodyn_pin.motion.formats.table_reader import read_table
from hodyn_pin.motion.formats.titles import WORDS, Matching, named_columns, plain
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

Arrays = dict[str, Any]

WIDEST = 1_000  # columns: a wider array is an image or the like
RATES = ("fps", "rate", "hz", "freq", "frequency", "fs", "framerate", "frame_rate")
STEPS = ("dt", "timestep", "time_step")
_BASE_TITLES = [*(f"base_pos[{i}]" for i in range(3)), *(f"base_quat[{i}]" for i in range(4))]
_COMPRESSED = 15  # the type of a MAT-file's element
_PIECE = 1 << 20


def read_numpy(path: Path, request: Request) -> Log:
    arrays: Arrays = {}
    with unless_damaged("a NumPy array or an archive"):
        if not zipfile.is_zipfile(path):
            with open(path, "rb") as file:
                arrays["array"] = _read_npy(file)
        else:
            with zipfile.ZipFile(path) as archive:
                members = [x for x in archive.infolist() if x.filename.endswith(".npy")]
                if not members:
                    raise InputError("this is a workbook or an archive; save it as CSV")
                require_bytes(sum(member.file_size for member in members))
                for member in members:
                    with archive.open(member) as packed:
                        arrays[member.filename.removesuffix(".npy")] = _read_npy(packed)
    pickled = [name for name, array in arrays.items() if array is None]
    advice = f"{listing(pickled)} is pickled, which is never opened; save it as numbers or as str"
    if len(pickled) == len(arrays):
        raise InputError(advice)
    if set(map(plain, pickled)) & set(NAMES) and not request.columns:
        raise InputError(f"{advice}, or name the joints with {option('columns')}")
    log = read_arrays({x: y for x, y in arrays.items() if y is not None}, "NumPy's arrays", request)
    log.notes += [advice] if pickled else []
    return log


def _read_npy(file: IO[bytes]) -> Any:
    """The array, or None for a pickle."""
    layout = np.lib.format
    is_old = layout.read_magic(file) == (1, 0)
    shape, _, dtype = (layout.read_array_header_1_0 if is_old else layout.read_array_header_2_0)(
        file
    )
    if dtype.hasobject:
        return None
    require_size(max(shape, default=0))
    require_bytes(math.prod(shape) * max(dtype.itemsize, 8 * (len(shape) < 3)))
    file.seek(0)
    return layout.read_array(file, allow_pickle=False)


def read_matlab(path: Path, request: Request) -> Log:
    from scipy.io import loadmat, whosmat

    with unless_damaged("a MATLAB file"), open(path, "rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            raise InputError("this is a MATLAB 7.3 file; save it with save(..., '-v7')")
        for _, shape, _ in whosmat(file):
            require_size(max(shape, default=0))
        _require_small_when_unpacked(file)
        file.seek(0)
        content = loadmat(file, simplify_cells=True)
    return read_arrays(dict(_fields(content)), "MATLAB's arrays", request)


def _require_small_when_unpacked(file: IO[bytes]) -> None:
    file.seek(126)
    layout, total, spans = "<II" if file.read(2) == b"IM" else ">II", 0, []
    while len(tag := file.read(8)) == 8:
        (kind, size), start = struct.unpack(layout, tag), file.tell()
        if kind == _COMPRESSED:  # it begins with a tag of its own, which has its size
            inner = zlib.decompressobj().decompress(file.read(min(size, 1024)), 8)
            require_bytes(total := total + struct.unpack(layout, inner)[1])
            spans.append((start, start + size))
        file.seek(start + size)
    total = 0
    for start, end in spans:  # since those tags may be wrong
        file.seek(start)
        stream = zlib.decompressobj()
        while piece := file.read(min(end - file.tell(), _PIECE // 64)):
            require_bytes(total := total + len(stream.decompress(piece)))


def _fields(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A struct's arrays too. Those of a file's only struct go by their own names."""
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _fields(value, prefix if len(variables) == 1 else f"{prefix}{name}.")
        elif isinstance(value, list):  # of structs
            continue
        elif (array := np.asarray(value)).dtype.kind != "O":
            yield prefix + name, array
        elif all(isinstance(x, str) for x in array.flat):
            yield prefix + name, array.astype(str)


def read_arrays(arrays: Arrays, kind: str, request: Request) -> Log:
    for name, array in list(arrays.items()):
        if array.dtype.names:  # a record array's fields are arrays too
            arrays |= {field: arrays[name][field] for field in array.dtype.names}
    lists = {x: y.astype(str).ravel().tolist() for x, y in arrays.items() if y.dtype.kind in "SU"}
    numbers = {x: np.squeeze(y) for x, y in arrays.items() if y.dtype.kind in "biuf"}
    series, notes = (
        _along_time({x: y for x, y in numbers.items() if y.ndim}, lists, request),
        list[str](),
    )
    if not series:
        raise InputError(f"it has no array with a row for each time; it holds {listing(arrays)}")
    count = len(next(iter(series.values())))
    for name in [x for x, y in lists.items() if len(y) == count > len(set(y))]:
        series[name] = np.array(lists.pop(name))  # a column of words, as in the long form
    if not (request.rate or _time_of(series, request)):
        request = replace(request, rate=_rate_of(numbers))
    if len(series) == 1 and _part(next(iter(series)), request) is None:
        (array,) = series.values()
        columns = {str(i + 1): x for i, x in enumerate(array.reshape(len(array), -1).T)}
        log = read_table(ArrayTable(columns, is_named=False), request)
    else:
        names = None if request.columns else joint_names_in(lists, request, notes)
        columns, request = _titled(series, names, request)
        log = read_table(ArrayTable(columns), request)
    if "qpos" in series and request.mujoco_joints:  # a simulator has done it
        log.kind = MotionKind.LOG
    log.format, log.notes = kind, log.notes + notes
    return log


def _time_of(series: Arrays, request: Request) -> str | None:
    matching = Matching(list(series), request)
    matching.match_mapped()
    column = matching.take_time()
    return None if column is None else matching.titles[column]


def _rate_of(numbers: Arrays) -> float | None:
    rates = {}
    for name, value in numbers.items():
        if not value.ndim and plain(name) in RATES + STEPS:
            if not 0 < value < np.inf:
                raise InputError(f"{name} must be above zero, got {value}")
            rates[f"{name} = {value:g}"] = float(value if plain(name) in RATES else 1 / value)
    if rates and max(rates.values()) > 1.001 * min(rates.values()):
        raise InputError(
            f"it has two clocks, {' and '.join(rates)}; give the rows' {option('rate')}"
        )
    return next(iter(rates.values()), None)


def _along_time(series: Arrays, lists: Lists, request: Request) -> Arrays:
    """Those with an entry for each sample, with that axis first; it may have been last."""
    if not series:
        return {}
    time = _time_of(series, request)
    joints = [x for x in series if _part(x, request) == ""]
    leading = series[time or (joints or [max(series, key=lambda x: series[x].size)])[0]]
    count = len(leading) if len(request.joints) in leading.shape[1:] else max(leading.shape)
    require_size(count)
    found = {}
    for name, array in series.items():
        part = None if is_ignored(name, request) or array.ndim != 2 else _part(name, request)
        if part in ("", f".{EFFORT}") and count not in array.shape:
            raise InputError(
                f"{name!r} has the shape {array.shape}, but there are {count} times; mend that, "
                f"or give {option('ignore', name)}"
            )
        array = array if len(array) == count else array.T
        if array.ndim == 3 and plain(name).startswith("body_"):
            base = base_among(lists, request, array.shape[1])
            name, array = name.replace("body_", "root_"), array[:, base]
        if len(array) == count and array.ndim <= 2 and array.size <= WIDEST * count:
            found[name] = array
    return found


def _part(name: str, request: Request) -> str | None:
    mapped = [x for x in WORDS if request.mapping.get(f"joints{x}") == name]
    if mapped:
        return mapped[0]
    return None if f"joints{part_of(name)}" in request.mapping else part_of(name)


def _titled(series: Arrays, names: list[str] | None, request: Request) -> tuple[Arrays, Request]:
    """A title for each column, and the request without what that has used up."""
    columns, parts = {}, {x: _part(x, request) for x, y in series.items() if y.ndim == 2}
    widths = [series[x].shape[1] for x, part in parts.items() if part == ""]
    if request.columns and widths:
        names = named_columns(request, widths[0])
    mapping = dict(request.mapping)
    for name, array in series.items():
        if array.ndim == 1:
            columns[name] = array
            continue
        (stem, unit), part = split_unit(name), parts[name]
        titles = [f"{stem}[{i}]" for i in range(array.shape[1])]
        base = array.shape[1] - len(names or ())  # how many columns come before the joints'
        if (own := mujoco_titles(name, request)) and len(own) == len(titles) and not names:
            titles = own
        elif names and part is not None and base in (0, request.floating * (6 if part else POSE)):
            mapping.pop(f"joints{part}", None)
            named = [
                *_BASE_TITLES[: base * (not part)],
                *[""] * (base * bool(part)),
                *(x and x + part for x in names),
            ]
            mapping = {
                x: dict(zip(titles, named, strict=True)).get(y, y) for x, y in mapping.items()
            }
            if twice := [x for x in named if x and (named.count(x) > 1 or x in columns)]:
                raise InputError(
                    f"{twice[0]!r} appears twice; choose the joints' array with "
                    f"{option('mapping', {f'joints{part}': name})}"
                )
            titles = named
        elif (
            names
            and part in ("", f".{EFFORT}")
            and len(widths) == 1
            and not is_ignored(name, request)
        ):
            raise InputError(
                f"it names {len(names)} joints, but {name!r} has {array.shape[1]} columns; name "
                f"them with {option('columns')}"
            )
        suffix = f" ({unit})" if unit else ""
        columns |= {x + suffix: y for x, y in zip(titles, array.T, strict=True) if x}
    return columns, replace(request, columns=None, mapping=mapping)
