"""Reading YAML within limits, and writing it."""

import ast
import math
import operator
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.files import PathLike
from hodyn_pin.support.text import decode

MOST_BYTES = 4_000_000  # of a file of settings
MOST_NESTING = 100
MOST_REPEATED = 200_000  # values that aliases may add, beyond doubling the document
# The tags of xacro, in radians or metres.
UNITS = {"radians": 1.0, "degrees": math.pi / 180, "meters": 1.0, "millimeters": 1e-3}
UNITS |= {"foot": 0.3048, "inches": 0.0254}

_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.UAdd: operator.add,
    ast.Sub: operator.sub,
    ast.USub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_CONSTANTS = {"pi": math.pi, "tau": math.tau, "e": math.e, "math.pi": math.pi}
_FUNCTIONS = ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "radians", "degrees")


def read_yaml(path: PathLike) -> Any:
    """The one document of a file of settings."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a YAML file, got {type(path).__name__}")
    try:
        with open(Path(path).expanduser(), "rb") as file:
            content = file.read(MOST_BYTES + 1)
        if len(content) > MOST_BYTES:
            raise InputError(f"it is larger than the limit of {MOST_BYTES // 10**6} MB")
        return parse_yaml(decode(content), is_settings=True)
    except (OSError, ValueError) as error:
        raise InputError(f"{os.fspath(path)}: {getattr(error, 'strerror', error)}") from None


def parse_yaml(text: str, is_settings: bool = False) -> Any:
    """Lists, mappings and strings. YAML's own guesses would make `1e-3` text and `on` true."""
    import yaml

    loader: Any = type("Loader", (getattr(yaml, "CBaseLoader", yaml.BaseLoader),), {})
    loader.add_multi_constructor("!", _with_unit)
    if is_settings:
        loader.construct_mapping = _mapping_without_repeats
    try:
        _require_small(yaml.parse(text, loader))
        content = yaml.load(text, loader)
        return _merged(content) if "<<" in text else content
    except (yaml.YAMLError, TypeError) as error:
        raise InputError(f"malformed YAML: {' '.join(str(error).split())}") from None


def _with_unit(_loader: Any, unit: str, node: Any) -> str:
    if unit not in UNITS:
        known = listing(f"!{name}" for name in UNITS)
        raise InputError(f"line {node.start_mark.line + 1}: the tag !{unit} is not one of {known}")
    try:
        return repr(UNITS[unit] * _evaluated(ast.parse(node.value.strip()[:200], mode="eval").body))
    except (SyntaxError, ArithmeticError, ValueError, TypeError, KeyError, AttributeError):
        raise InputError(
            f"line {node.start_mark.line + 1}: !{unit} needs a number, or arithmetic on numbers"
        ) from None


def _evaluated(node: ast.expr) -> float:
    """Evaluate arithmetic, with the constants and functions of `math`. No other code is run."""
    if isinstance(node, ast.BinOp):
        return float(_OPERATORS[type(node.op)](_evaluated(node.left), _evaluated(node.right)))
    if isinstance(node, ast.UnaryOp):
        return float(_OPERATORS[type(node.op)](0.0, _evaluated(node.operand)))
    if isinstance(node, ast.Call) and ast.unparse(node.func) in _FUNCTIONS:
        return float(getattr(math, ast.unparse(node.func))(*map(_evaluated, node.args)))
    return _CONSTANTS.get(ast.unparse(node)) or float(ast.unparse(node))


def _mapping_without_repeats(loader: Any, node: Any, deep: bool = False) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for key_node, value_node in node.value:
        key, value = (loader.construct_object(x, deep=True) for x in (key_node, value_node))
        if found.setdefault(key, value) != value:
            raise InputError(f"line {key_node.start_mark.line + 1}: the key {key!r} is there twice")
    return found


def _require_small(events: Iterable[Any]) -> None:
    """The compiled loader recurses without a limit, and aliases can multiply without one."""
    import yaml

    sizes: dict[str, int] = {}
    opened: list[tuple[str, int]] = []
    total = repeated = 0
    for event in events:
        total += 1
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            if len(opened) > MOST_NESTING:
                raise InputError(f"it nests past the limit of {MOST_NESTING} levels")
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[anchor] = total - start
        elif isinstance(event, yaml.AliasEvent):
            size = sizes.get(event.anchor, 0)
            total, repeated = total + size, repeated + size
            if repeated > MOST_REPEATED + total - repeated:
                raise InputError(
                    f"its aliases repeat more than the limit of {MOST_REPEATED:,} values"
                )


def _merged(content: Any, levels: int = MOST_NESTING) -> Any:
    """With the merge key `<<` resolved: own entries win, and then the earlier source's."""
    if not levels:
        raise InputError(f"it nests past the limit of {MOST_NESTING} levels")
    if isinstance(content, list):
        return [_merged(x, levels - 1) for x in content]
    if not isinstance(content, dict):
        return content
    merged = {key: _merged(value, levels - 1) for key, value in content.items()}
    sources = merged.pop("<<", [])
    for source in sources if isinstance(sources, list) else [sources]:
        if not isinstance(source, dict):
            raise InputError("a merge key << must name a mapping")
        merged = source | merged
    return merged


def dump_yaml(content: Any) -> str:
    import yaml

    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    options = {"default_flow_style": None, "sort_keys": False, "allow_unicode": True}
    return str(yaml.dump(content, Dumper=dumper, width=10_000, **options))
