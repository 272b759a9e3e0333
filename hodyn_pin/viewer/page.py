"""One HTML file that replays a scene with no server and no network."""

import base64
import html
import json
import re
from pathlib import Path
from typing import Any

import meshcat
import umsgpack

_HERE = Path(__file__).parent
_SCRIPTS = ("plots.js", "motors.js", "controls.js", "player.js")
_MESHCAT = Path(meshcat.__file__).parent / "viewer" / "dist"


class Recorder:
    """Stands in for a Meshcat window, and keeps what is sent to it."""

    def __init__(self) -> None:
        self.commands: list[str] = []

    def send(self, command: Any) -> None:
        self.commands.append(base64.b64encode(umsgpack.packb(command.lower())).decode())


def render(title: str, commands: list[str], facts: dict[str, Any]) -> str:
    """The page. What comes from a user is escaped for HTML, or is JSON that cannot end a script."""
    notice = (_MESHCAT / "main.min.js.LICENSE.txt").read_text("utf-8")
    fields = {
        "title": html.escape(title),
        "style": (_HERE / "page.css").read_text("utf-8"),
        "meshcat": notice + (_MESHCAT / "main.min.js").read_text("utf-8"),
        "data": json.dumps({"commands": commands, **facts}).replace("<", "\\u003c"),
        "script": "".join((_HERE / name).read_text("utf-8") for name in _SCRIPTS),
    }
    template = (_HERE / "page.html").read_text("utf-8")
    return re.sub(r"\{\{(\w+)}}", lambda field: fields[field[1]], template)
