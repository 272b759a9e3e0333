"""Writing results: whole or not at all, and safe to open in a spreadsheet."""

import csv
import io
import mimetypes
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.support.errors import InputError

PathLike = str | os.PathLike[str]

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# The suffixes of formats that Python's own table of file types may lack.
OTHER_FORMATS = [
    ".7z",
    ".arrow",
    ".bag",
    ".bz2",
    ".db3",
    ".dae",
    ".docx",
    ".feather",
    ".glb",
    ".gz",
    ".hdf5",
    ".jsonl",
    ".mat",
    ".mcap",
    ".md",
    ".mjcf",
    ".npy",
    ".npz",
    ".ods",
    ".parquet",
    ".pickle",
    ".pkl",
    ".pt",
    ".sqlite",
    ".stl",
    ".toml",
    ".ulg",
    ".urdf",
    ".webp",
    ".xacro",
    ".xlsx",
    ".xz",
    ".yaml",
    ".yml",
    ".zst",
]
CHUNK_ROWS = 2_000


def require_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output that cannot be written, or that would replace one of these files."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if any(_is_same_file(target, other) for other in inputs):
        raise InputError(f"{os.fspath(path)} is already an input or an output; choose another name")
    cause = None
    if os.path.isdir(target):
        cause = "it is a folder"
    elif os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
        return
    elif not os.path.isdir(target.parent) or os.fspath(path).endswith(os.sep):
        cause = "its folder does not exist"
    elif os.path.exists(target) and _is_protected(target):
        cause = "it is write-protected"
    elif _is_protected(target.parent):
        cause = "its folder is write-protected"
    if cause:
        raise InputError(f"cannot write {os.fspath(path)}: {cause}")


def _is_same_file(target: Path, other: PathLike) -> bool:
    other = os.path.realpath(os.path.expanduser(other))
    try:
        return os.path.samefile(target, other) and os.path.isfile(target)
    except OSError:  # one of them does not exist yet
        return str(target) == other


def _is_protected(path: Path) -> bool:
    """The mode counts too, since root may write anywhere."""
    return not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    draft = (
        target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
        if target.name
        else target
    )
    require_writable(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device: never replace
            with open(path, "wb") as file:
                yield file
            return
        try:
            with open(draft, "xb") as file:
                yield file
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None


def require_suffix(path: PathLike, what: str, suffixes: Sequence[str]) -> None:
    """Refuse a name that promises another format. One such as `run.2` or `log.txt` names none."""
    suffix = Path(path).suffix.lower()
    kind = mimetypes.MimeTypes().guess_type(f"file{suffix}")[0]
    is_format = suffix in OTHER_FORMATS or kind not in (None, "text/plain")
    if is_format and suffix not in suffixes:
        raise InputError(
            f"cannot write {os.fspath(path)}: {what} is saved as {' or '.join(suffixes)}"
        )


def require_table_path(path: PathLike) -> None:
    require_suffix(path, "a table", (".csv", ".npz"))


def save_table(
    path: PathLike,
    names: Sequence[str],
    blocks: Sequence[NDArray[Any]],
    arrays: Mapping[str, Any],
    progress: bool = False,
) -> None:
    """Write `arrays` if the path ends in .npz, else a CSV file of `blocks` side by side."""
    import orjson

    require_table_path(path)
    with atomic_write(path) as file:
        if Path(path).suffix.lower() == ".npz":
            np.savez(file, **arrays)
            return
        header = io.StringIO()
        # The apostrophe keeps a spreadsheet from running a name as a formula.
        csv.writer(header).writerow(
            "'" * x.lstrip(" ").startswith(FORMULA_STARTS) + x for x in names
        )
        file.write(header.getvalue().removesuffix("\r\n").encode() + b"\n")
        for chunk in chunks(len(blocks[0]), "writing", progress):
            numbers = np.column_stack(
                [block[chunk].reshape(len(block[chunk]), -1) for block in blocks]
            )
            # Its shortest exact digits come ten times faster than Python's.
            listed = orjson.dumps(numbers.astype(float).ravel(), option=orjson.OPT_SERIALIZE_NUMPY)
            text, width = np.frombuffer(listed[1:-1] + b",", np.uint8).copy(), numbers.shape[1]
            text[np.flatnonzero(text == ord(","))[width - 1 :: width]] = ord("\n")
            file.write(text.data)


def chunks(count: int, label: str, progress: bool) -> Iterator[slice]:
    """Slices of `count` rows, with a progress bar if asked and if stderr is a terminal."""
    from tqdm import tqdm

    hidden = None if progress and count > CHUNK_ROWS else True
    with tqdm(total=count, desc=label, unit=" samples", leave=False, disable=hidden) as bar:
        for start in range(0, count, CHUNK_ROWS):
            yield slice(start, start + CHUNK_ROWS)
            bar.update(min(CHUNK_ROWS, count - start))
