"""Reading YAML within limits, and writing it."""

import math
import os
from pathlib import Path
from typing import Any

from hodyn_pin.errors import InputError
from hodyn_pin.files import PathLike
from hodyn_pin.text import decode

MOST_BYTES = 4_000_000  # of a file of settings
MOST_NESTING = 100


def read_yaml(path: PathLike) -> Any:
    """The one document of a file of settings."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a YAML file, got {type(path).__name__}")
    try:
        with open(Path(path).expanduser(), "rb") as file:
            content = file.read(MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            raise InputError(f"it is larger than the limit of {MOST_BYTES // 10**6} MB")
        return parse_yaml(decode(content))
    except (OSError, ValueError) as error:
        raise InputError(f"{os.fspath(path)}: {getattr(error, 'strerror', error)}") from None


def parse_yaml(text: str) -> Any:
    """Lists, mappings and strings. YAML's own guesses would make `1e-3` text and `on` true."""
    import yaml

    loader: Any = type("Loader", (getattr(yaml, "CBaseLoader", yaml.BaseLoader),), {})
    loader.add_constructor("!degrees", lambda _, node: repr(math.radians(float(node.value))))
    try:
        depth = 0
        for event in yaml.parse(text, loader):  # the compiled loader recurses without a limit
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MOST_NESTING:
                raise InputError(f"it nests past the limit of {MOST_NESTING} levels")
        return yaml.load(text, loader)
    except (yaml.YAMLError, TypeError) as error:
        raise InputError(f"malformed YAML: {' '.join(str(error).split())}") from None


def dump_yaml(content: Any) -> str:
    import yaml

    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    options = {"default_flow_style": None, "sort_keys": False, "allow_unicode": True}
    return str(yaml.dump(content, Dumper=dumper, width=10_000, **options))
