"""Putting a measured table into the docs."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def fill_in(name: str, table: str) -> None:
    """Print it, and write it between `<!-- name -->` and `<!-- end -->` wherever those stand."""
    print(f"\n{name}\n{table}", flush=True)
    for page in DOCS.glob("*.md"):
        parts = re.split(f"(?s)(?<=<!-- {name} -->).*?(?=<!-- end -->)", page.read_text("utf-8"))
        page.write_text(f"\n{table}\n".join(parts), "utf-8")
