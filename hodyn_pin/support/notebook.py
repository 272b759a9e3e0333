"""Short tables for a notebook. Whatever goes in stays text."""

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 40
_LEFT = 'style="text-align: left"'


def summary(heading: str, lines: Iterable[str] = (), rows: Sequence[Sequence[object]] = ()) -> str:
    """Return a heading, a list, and a table whose first row has its titles."""
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    table = "".join(
        "<tr>" + "".join(f"<{tag} {_LEFT}>{escape(_cell(x))}</{tag}>" for x in row) + "</tr>"
        for tag, row in zip(["th", *["td"] * MOST_ROWS], rows, strict=False)
    )
    more = f"<p>and {len(rows) - 1 - MOST_ROWS} more</p>" * (len(rows) > 1 + MOST_ROWS)
    # The classes keep Jupyter from reading a name with dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(heading)}</b></p>'
        f"<ul>{items}</ul><table>{table}</table>{more}</div>"
    )


def _cell(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)
