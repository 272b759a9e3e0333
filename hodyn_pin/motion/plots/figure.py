"""A Matplotlib figure of torques and their derivatives, one column of a paper wide."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.plots.curves import thinned
from hodyn_pin.support.errors import InputError, import_advice
from hodyn_pin.support.files import PathLike, atomic_write

SUFFIXES = (".png", ".svg", ".pdf")
WIDTH, PANEL_HEIGHT, LEGEND_LINE = 3.5, 1.15, 0.15  # inches
FONT = 7  # points
MOST_CURVES = 8  # in a panel
NEAR_LIMIT = 1.5  # times a curve's own peak: a farther limit would flatten the plot
WIDE = 0.02  # of a panel's largest peak: narrower bounds cannot be seen


class Marks(NamedTuple):
    """What a verdict adds to one order's panels."""

    limits: Array  # (side, entry)
    peaks: Array  # (entry, 4): the time, the value, and the two bounds on its size
    breaches: list[tuple[int, float, float]]  # the entry, the time and the value


def is_figure_path(path: PathLike) -> bool:
    return Path(path).suffix.lower() in SUFFIXES


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise InputError(f"a figure needs Matplotlib; {import_advice(error, 'plots')}") from None
    return pyplot


def torque_figure(
    t: Array, tau: Array, names: list[str], units: list[str], marks: Sequence[Marks] = ()
) -> Any:
    """Return a figure of `tau`, `(time, order, entry)`: a panel for each order of each group."""
    groups = []
    for unit in dict.fromkeys(units):
        entries = np.flatnonzero(np.array(units) == unit)
        groups += np.array_split(entries, -(-len(entries) // MOST_CURVES))
    if not groups:
        raise InputError("the robot has no moving joint, so there is nothing to plot")
    (times, values), orders, plt = thinned(t, tau), tau.shape[1], pyplot()
    height = sum(PANEL_HEIGHT * orders + LEGEND_LINE * -(-len(x) // 2) for x in groups) + 0.3
    with plt.rc_context({"font.size": FONT, "text.parse_math": False}):
        figure, panels = plt.subplots(
            len(groups) * orders,
            sharex=True,
            squeeze=False,
            figsize=(WIDTH, height),
            layout="constrained",
        )
        for entries, of_group in zip(groups, panels.reshape(-1, orders), strict=True):
            unit = units[entries[0]]
            for k, panel in enumerate(of_group):
                lines = panel.plot(times, values[:, k, entries], linewidth=0.8)
                panel.set_ylabel(_label(k, unit))
                if k < len(marks):
                    _mark(panel, entries, [line.get_color() for line in lines], marks[k])
            labels = [names[i].lstrip("_") for i in entries]  # Matplotlib hides those with one
            of_group[0].legend(
                lines,
                labels,
                loc="lower left",
                bbox_to_anchor=(0, 1),
                ncols=2,
                frameon=False,
                borderaxespad=0,
            )
        panels[-1, 0].set(xlabel="time (s)", xlim=(t[0], t[-1]))
    plt.close(figure)  # else a notebook would show it twice, and a script would keep it for ever
    return figure


def save_figure(figure: Any, path: PathLike) -> None:
    figure.savefig(picture := io.BytesIO(), format=Path(path).suffix.lower()[1:], dpi=300)
    with atomic_write(path) as file:
        file.write(picture.getvalue())


def _label(order: int, unit: str) -> str:
    name = "force" if unit == "N" else "torque"
    if order < 2:
        return f"{name}{' rate' * order} ({unit}{'/s' * order})"
    return f"derivative {order} ({unit}/s^{order})"


def _mark(panel: Any, entries: Any, colours: list[str], marks: Marks) -> None:
    """Draw near limits as dotted lines, wide bounds as bars, and breaches as rings."""
    reach = np.abs(marks.peaks[entries, 1]).max()
    for entry, colour in zip(entries, colours, strict=True):
        time, value, low, high = marks.peaks[entry]
        for limit in marks.limits[:, entry]:
            if abs(limit) <= NEAR_LIMIT * abs(value):
                panel.axhline(limit, color=colour, linestyle=":", linewidth=0.8)
        if WIDE * reach < high - low < np.inf:
            ends = np.copysign([low, high], value)
            panel.plot([time, time], ends, "_-", color=colour, alpha=0.5, linewidth=2)
    for entry, time, value in marks.breaches:
        if entry in entries:
            panel.plot(time, value, "o", color="#c62828", fillstyle="none", clip_on=False)
