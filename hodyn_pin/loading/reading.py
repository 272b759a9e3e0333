"""Getting the text of a description, however it was saved."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from hodyn_pin.support.errors import InputError, UrdfError
from hodyn_pin.support.text import decode, tidy_xml

MOST_BYTES = 64_000_000
XACRO_SECONDS = 120


@dataclass(frozen=True)
class Source:
    """The text of a description, and where it came from."""

    text: str
    label: str  # for messages
    path: Path | None = None
    unused_arguments: tuple[str, ...] = ()  # of xacro
    macros: frozenset[str] = frozenset()  # the names that xacro knew, in lower case

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path.cwd()

    def error(self, cause: str, line: int = 0, owner: str = "") -> UrdfError:
        where = f"{self.label}:{line}" if line else self.label
        return UrdfError(": ".join(filter(None, [where, owner, cause])))


def read_source(source: str | bytes | os.PathLike[str]) -> Source:
    """Read a path, or take a document that is already in memory."""
    if isinstance(source, bytes) or (isinstance(source, str) and _is_document(source)):
        origin, content = Source("", "<text>"), source
    elif isinstance(source, str | os.PathLike):
        origin = Source("", os.fsdecode(source), Path(os.path.abspath(os.path.expanduser(source))))
        content = _read_file(origin)
    else:
        raise InputError(f"expected a path or URDF text, got {type(source).__name__}")
    if len(content) > MOST_BYTES:
        raise origin.error(f"it is larger than the limit of {MOST_BYTES // 10**6} MB")
    text = decode(content) if isinstance(content, bytes) else content.lstrip("\ufeff")
    if not text.strip():
        raise origin.error("it is empty")
    return replace(origin, text=tidy_xml(text))


def _is_document(text: str) -> bool:
    return text.lstrip("\ufeff \t\r\n")[:1] in ("<", "") or "\n" in text


def _read_file(origin: Source) -> bytes:
    try:
        with open(origin.path or "", "rb") as file:
            return file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise origin.error("no such file") from None
    except (OSError, ValueError) as error:
        raise origin.error(f"cannot be read: {getattr(error, 'strerror', error)}") from None


def expand_xacro(source: Source, arguments: Mapping[str, object], roots: list[Path]) -> Source:
    """Run xacro, in a process of its own: it prints, keeps global state and may never end."""
    job = {
        "text": source.text,
        "path": str(source.path or source.folder / "text.xacro"),
        "arguments": {name: _xacro_value(value) for name, value in arguments.items()},
        "roots": list(map(str, roots)),
    }
    command = [sys.executable, "-X", "utf8", str(Path(__file__).with_name("xacro_process.py"))]
    try:
        run = subprocess.run(
            command, input=json.dumps(job).encode(), capture_output=True, timeout=XACRO_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise source.error(f"xacro did not finish within {XACRO_SECONDS} s") from None
    if run.returncode:
        lines = run.stderr.decode(errors="replace").strip().splitlines() or ["it crashed"]
        raise source.error(f"xacro failed: {lines[-1]}")
    expanded = replace(source, label=f"{source.label} (expanded)")
    if len(run.stdout) > MOST_BYTES:
        raise expanded.error(f"it is larger than the limit of {MOST_BYTES // 10**6} MB")
    result = json.loads(run.stdout)
    return replace(
        expanded,
        text=tidy_xml(result["text"]),
        unused_arguments=tuple(result["unused"]),
        macros=frozenset(result["macros"]),
    )


def _xacro_value(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
