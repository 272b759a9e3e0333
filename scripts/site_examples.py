"""MkDocs hooks: the examples go into the site, so that a page's links work there as in a clone."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]


def on_files(files: Any, config: Any) -> Any:
    for path in sorted((ROOT / "examples").rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            name = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """A fence may name the file that the tests save it as, which Markdown does not know."""
    return re.sub(r"(?m)^(```\w+) \S+$", r"\1", markdown).replace("](../examples/", "](examples/")
