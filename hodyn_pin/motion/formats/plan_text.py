"""A JointTrajectory as YAML, in the one layout that we write.

A general YAML library takes twenty times as long as a table does. This layout is JSON but for its
punctuation, so a JSON library does the work.
"""

import re
from typing import Any

import orjson

from hodyn_pin.support.errors import InputError
from hodyn_pin.support.yaml_text import dump_yaml, parse_yaml

# Each piece of punctuation, in JSON and in YAML.
_MARKS = {
    '}},{"positions":': "}\n- positions: ",
    ',"velocities":': "\n  velocities: ",
    ',"accelerations":': "\n  accelerations: ",
    ',"time_from_start":{"sec":': "\n  time_from_start: {sec: ",
    ',"nanosec":': ", nanosec: ",
}
_START = "points:\n- positions: "


def plan_as_yaml(message: dict[str, Any]) -> str:
    text = orjson.dumps(message["points"]).decode()
    text = text.removeprefix('[{"positions":').removesuffix("}]")
    for in_json, in_yaml in _MARKS.items():
        text = text.replace(in_json, in_yaml)
    # YAML 1.1 takes an exponent for a number only after a point, and with a sign.
    text = re.sub(r"([\[,]-?\d)e", r"\1.0e", re.sub(r"e(?=\d)", "e+", text))
    return dump_yaml({"joint_names": message["joint_names"]}) + _START + text + "\n"


def plan_from_yaml(text: str) -> Any:
    """Return the message, or None if the text has another layout."""
    head, is_ours, body = text.partition(f"\n{_START}")
    if not is_ours:
        return None
    for in_json, in_yaml in _MARKS.items():
        body = body.replace(in_yaml, in_json)
    try:
        return parse_yaml(head) | {"points": orjson.loads('[{"positions":' + body + "}]")}
    except (InputError, ValueError, TypeError):
        return None
