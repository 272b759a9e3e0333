"""Telling a motion file's format from its content."""

import re
import tempfile
from pathlib import Path

from hodyn_pin.motion.formats.arrays import read_matlab, read_numpy
from hodyn_pin.motion.formats.bags import read_bag
from hodyn_pin.motion.formats.documents import read_echoed_csv, read_json, read_yaml_messages
from hodyn_pin.motion.formats.log import MOST_BYTES, Log, Request, require_size
from hodyn_pin.motion.formats.parquet import read_parquet
from hodyn_pin.motion.formats.table_reader import read_text_table
from hodyn_pin.motion.formats.ulog import read_ulog
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.text import encoding_of

HEAD = 1_000_000  # bytes
_BAGS = {b"#ROSBAG": ".bag", b"SQLite format 3": ".db3", b"\x89MCAP": ".mcap"}
_READERS = {
    b"ULog\x01": read_ulog,
    b"\x93NUMPY": read_numpy,
    b"PK\x03\x04": read_numpy,
    b"MATLAB ": read_matlab,
    b"PAR1": read_parquet,
}
_OTHERS = {
    (b"\xd0\xcf\x11\xe0",): "a workbook; save it as CSV",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "a compressed file; unpack it",
    (b"\x89HDF",): "an HDF5 file; export it as CSV",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle; export it as CSV",
    (b"\x89PNG", b"\xff\xd8\xff", b"%PDF"): "a picture or a PDF, not a motion",
}
_YAML_KEYS = re.compile(
    r"(?m)^[ -]*(header|position|points|joint_names|joint_limits|closed_loop|trajectory|transforms)"
    r":([ \r]*$| [\[{])"
)
_FLOW_STYLE = re.compile(r"((#.*|---)\s*)*\{\s*['\w]+:")
_ECHOED_CSV = re.compile(r"\d+,\d+,[^,\n]*,(?!nan|inf)[A-Za-z_/]")


def read_log(path: Path, request: Request) -> Log:
    """Raises InputError, without the file's name."""
    if path.is_dir():
        return read_bag(path, "", request)
    if path.exists() and not path.is_file():  # a pipe can be read only once
        return _read_pipe(path, request)
    with open(path, "rb") as file:
        head = file.read(HEAD)
    if re.search(r"\.(db3|mcap)(\.zstd)?$", path.name):
        about = path.with_name("metadata.yaml")
        if about.is_file() and re.search(rb"compression_format: *.?zstd", about.read_bytes()):
            return read_bag(path.parent, "", request)  # only that file says how to unpack it
        if path.suffix == ".zstd":
            raise InputError("this is a compressed part of a bag; give its folder, or unpack it")
    for mark, suffix in _BAGS.items():
        if head.startswith(mark):
            return read_bag(path, suffix, request)
    require_size(size=path.stat().st_size)
    for mark, read in _READERS.items():
        if head.startswith(mark) and not re.match(rb"MATLAB \D|PAR1[,;\t ]", head):
            return read(path, request)
    for marks, what in _OTHERS.items():
        if head.startswith(marks):
            raise InputError(f"this is {what}")
    return _read_text(path, head, request)


def _read_pipe(path: Path, request: Request) -> Log:
    with tempfile.TemporaryDirectory() as folder, open(path, "rb") as pipe:
        with open(copy := Path(folder, "piped"), "wb") as file:
            while file.tell() <= MOST_BYTES and (piece := pipe.read(HEAD)):
                file.write(piece)
                if not piece.strip(b"\0"):
                    break
        return read_log(copy, request)


def _read_text(path: Path, head: bytes, request: Request) -> Log:
    encoding = encoding_of(head, len(head) < HEAD)
    text = head[:20_000].decode(encoding, "replace").lstrip("\ufeff \t\r\n").rstrip("\0\x1a")
    if re.search(r"[\0-\x08]", text):
        raise InputError("this is a binary file of a kind that is not known")
    if re.match(r"<[?!\w]", text):
        what = "a robot's description" if "<robot" in text else "XML or HTML"
        raise InputError(f"this is {what}, not a motion")
    if text.startswith("rosbag2_bagfile_information"):
        return read_bag(path.parent, "", request)
    if re.match(r'\{\s*["}]|\[\s*[{\[]', text):
        return read_json(path, encoding, request)
    if _YAML_KEYS.search(text) or _FLOW_STYLE.match(text):
        return read_yaml_messages(path, encoding, request)
    if _ECHOED_CSV.match(text):
        return read_echoed_csv(path, encoding, request)
    return read_text_table(path, encoding, request)
