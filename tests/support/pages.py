"""Reading the data of a saved page, with no browser."""

import base64
import json
import re
from typing import NamedTuple

import numpy as np


class Plot(NamedTuple):
    values: np.ndarray
    measured: np.ndarray | None
    unjudged: list
    limits: list


def data_of(page):
    return json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page.read_text("utf-8"), re.S)[1])


def plot_of(page, name, quantity):
    """One curve, and what is drawn with it."""
    groups = data_of(page)["plots"]["groups"]
    group = next(x for x in groups if name in x["names"] and quantity in x["quantities"])
    i, k = group["names"].index(name), group["quantities"].index(quantity)

    def unpacked(packed):
        values = np.frombuffer(base64.b64decode(packed["values"]), "<f4")
        return packed["scale"] * values.reshape(len(group["names"]), -1)[i]

    measured = (
        unpacked(dashed) if (dashed := dict(enumerate(group.get("dashed", []))).get(k)) else None
    )
    return Plot(
        unpacked(group["orders"][k]),
        measured,
        group["unjudged"][k],
        [x for x in group["limits"][k][i] if x is not None],
    )
