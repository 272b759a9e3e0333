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
from numpy.lib import format as npy

from hodyn_pin.motion.formats import name_lists
from hodyn_pin.motion.formats.header import split_unit
from hodyn_pin.motion.formats.joint_lists import named_columns
from hodyn_pin.motion.formats.log import Log, MotionKind, Request, require_size, unless_damaged
from hodyn_pin.motion.formats.numbered import POSE, part_of
from hodyn_pin.motion.formats.table import ArrayTable
from hodyn_pin.motion.formats.table_reader import read_table
from hodyn_pin.motion.formats.titles import FAMILIES, Matching, plain
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

Arrays = dict[str, Any]

NEEDED = ("", ".effort")  # the parts whose loss could change a verdict
WIDEST = 1_000  # columns: a wider array is an image or the like
RATES = ("fps", "rate", "hz", "freq", "frequency", "fs", "framerate", "frame_rate")
STEPS = ("dt", "timestep", "time_step")
_BASE_TITLES = [*(f"base_pos[{i}]" for i in range(3)), *(f"base_quat[{i}]" for i in range(4))]
_COMPRESSED = 15  # the type of a MAT-file's element
_PIECE = 1 << 14  # bytes, which may unpack to a thousand times as many


def read_numpy(path: Path, request: Request) -> Log:
    with unless_damaged("a NumPy array or an archive"):
        if not zipfile.is_zipfile(path):
            with open(path, "rb") as file:
                arrays = {"array": _read_npy(file)}
        else:
            with zipfile.ZipFile(path) as archive:
                members = [x for x in archive.infolist() if x.filename.endswith(".npy")]
                if not members:
                    raise InputError("this is a workbook or an archive; save it as CSV")
                require_size(size=sum(member.file_size for member in members))
                arrays = {x.filename[:-4]: _read_npy(archive.open(x)) for x in members}
    pickled = [name for name, array in arrays.items() if array is None]
    advice = f"{listing(pickled)} is pickled, which is never opened; save it as numbers or as str"
    if len(pickled) == len(arrays):
        raise InputError(advice)
    if set(map(plain, pickled)) & set(name_lists.NAMES) and not request.columns:
        raise InputError(f"{advice}, or name the joints with {option('columns')}")
    log = read_arrays({x: y for x, y in arrays.items() if y is not None}, "NumPy's arrays", request)
    log.notes += [advice] if pickled else []
    return log


def _read_npy(file: IO[bytes]) -> Any:
    """The array, or None for a pickle."""
    is_old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        return None
    entry = max(dtype.itemsize, 8 * (len(shape) < 3))  # a table's cells become floats
    require_size(max(shape, default=0), entry * math.prod(shape))
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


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
            require_size(size=(total := total + struct.unpack(layout, inner)[1]))
            spans.append((start, start + size))
        file.seek(start + size)
    total = 0
    for start, end in spans:  # since those tags may be wrong
        file.seek(start)
        stream = zlib.decompressobj()
        while piece := file.read(min(end - file.tell(), _PIECE)):
            require_size(size=(total := total + len(stream.decompress(piece))))


def _fields(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A struct's arrays too. Those of a file's only struct go by their own names."""
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _fields(value, prefix if len(variables) == 1 else f"{prefix}{name}.")
        elif not isinstance(value, list):  # which would be of structs
            is_text = all(isinstance(x, str) for x in np.asarray(value).flat)
            yield prefix + name, np.asarray(value, str if is_text else None)


def read_arrays(arrays: Arrays, kind: str, request: Request) -> Log:
    for name, array in list(arrays.items()):
        if array.dtype.names:  # a record array's fields are arrays too
            arrays |= {field: arrays[name][field] for field in array.dtype.names}
    lists = {x: y.astype(str).ravel().tolist() for x, y in arrays.items() if y.dtype.kind in "SU"}
    numbers = {x: np.squeeze(y) for x, y in arrays.items() if y.dtype.kind in "biuf"}
    series = {name: array for name, array in numbers.items() if array.ndim}
    if not (series := series and _along_time(series, lists, request)):
        raise InputError(f"it has no array with a row for each time; it holds {listing(arrays)}")
    count = len(next(iter(series.values())))
    for name in [x for x, y in lists.items() if len(y) == count > len(set(y))]:
        series[name] = np.array(lists.pop(name))  # a column of words, as in the long form
    if not (request.rate or _time_of(series, request)):
        request = replace(request, rate=_rate_of(numbers))
    if len(series) == 1 and _part(next(iter(series)), request) is None:
        (columns,) = series.values()
    else:
        columns, request = _titled(series, lists, request)
    log = read_table(ArrayTable(columns), request)
    if "qpos" in series and request.mujoco_joints:  # a simulator has done it
        log.kind = MotionKind.LOG
    log.format = kind
    return log


def _time_of(series: Arrays, request: Request) -> str | None:
    column = Matching(list(series), request).take_time()
    return None if column is None else list(series)[column]


def _rate_of(numbers: Arrays) -> float | None:
    rates = {}
    for name, value in numbers.items():
        if not value.ndim and plain(name) in RATES + STEPS:
            if not 0 < value < np.inf:
                raise InputError(f"{name} must be above zero, got {value}")
            rates[f"{name} = {value:g}"] = float(value if plain(name) in RATES else 1 / value)
    if rates and max(rates.values()) > 1.001 * min(rates.values()):
        clocks = " and ".join(rates)
        raise InputError(f"it has two clocks, {clocks}; give the rows' {option('rate')}")
    return next(iter(rates.values()), None)


def _along_time(series: Arrays, lists: name_lists.Lists, request: Request) -> Arrays:
    """Those with an entry for each sample, with that axis first; it may have been last."""
    time = _time_of(series, request)
    joints = [x for x in series if _part(x, request) == ""]
    leading = series[time or (joints or [max(series, key=lambda x: series[x].size)])[0]]
    count = len(leading) if len(request.joints) in leading.shape[1:] else max(leading.shape)
    require_size(count)
    found = {}
    for name, array in series.items():
        part = None if request.ignores(name) or array.ndim != 2 else _part(name, request)
        if part in NEEDED and count not in array.shape:
            cause = f"{name!r} has the shape {array.shape}, but there are {count} times"
            raise InputError(f"{cause}; mend that, or give {option('ignore', name)}")
        array = array if len(array) == count else array.T
        if array.ndim == 3 and plain(name).startswith("body_"):
            base = name_lists.base_among(lists, request, array.shape[1])
            name, array = name.replace("body_", "root_"), array[:, base]
        if len(array) == count and array.ndim <= 2 and array.size <= WIDEST * count:
            found[name] = array
    return found


def _part(name: str, request: Request) -> str | None:
    """What the array holds of the joints: by the caller's word, or else by its name."""
    if mapped := [part for key, part in FAMILIES.items() if request.mapping.get(key) == name]:
        return mapped[0]
    return None if f"joints{part_of(name)}" in request.mapping else part_of(name)


def _titled(series: Arrays, lists: name_lists.Lists, request: Request) -> tuple[Arrays, Request]:
    """A title for each column, and the request without what that has used up."""
    columns = {name: array for name, array in series.items() if array.ndim == 1}
    parts = {name: _part(name, request) for name in series if name not in columns}
    widths, mapping = [series[x].shape[1] for x in parts if parts[x] == ""], dict(request.mapping)
    names = None if request.columns else name_lists.joint_names_in(lists, request)
    if request.columns and widths:
        names = named_columns(request, widths[0])
    for name, part in parts.items():
        (stem, unit), width = split_unit(name), series[name].shape[1]
        titles = [f"{stem}[{i}]" for i in range(width)]
        base = width - len(names or ())  # how many columns come before the joints'
        if not names:
            own = name_lists.mujoco_titles(name, request)
            titles = own if len(own) == width else titles
        elif part is not None and base in (0, request.floating * (6 if part else POSE)):
            named = ([""] * base if part else _BASE_TITLES[:base]) + [x and x + part for x in names]
            if twice := [x for x in named if x and (named.count(x) > 1 or x in columns)]:
                choice = option("mapping", {f"joints{part}": name})
                raise InputError(f"{twice[0]!r} appears twice; choose its array with {choice}")
            renamed, titles = dict(zip(titles, named, strict=True)), named
            mapping = {x: renamed.get(y, y) for x, y in mapping.items() if x != f"joints{part}"}
        elif part in NEEDED and len(widths) == 1 and not request.ignores(name):
            cause = f"it names {len(names)} joints, but {name!r} has {width} columns"
            raise InputError(f"{cause}; name them with {option('columns')}")
        suffix = f" ({unit})" if unit else ""
        columns |= {x + suffix: y for x, y in zip(titles, series[name].T, strict=True) if x}
    return columns, replace(request, columns=None, mapping=mapping)
