"""Choosing a spline for each coordinate, and saying what that choice may hide."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.gaps import Interruptions, find_gaps, jump_in
from hodyn_pin.motion.fitting.logger_faults import mended
from hodyn_pin.motion.fitting.sample_bounds import SampleBounds
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.splines import curves
from hodyn_pin.motion.splines.bspline import Spline, bridged, hermite
from hodyn_pin.motion.splines.curves import SplineGroup, degree_for, least_degree, through
from hodyn_pin.support.arguments import positive
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

Smooth = bool | float | str

PIECES = {  # of a plan, by how many derivatives it gives at each point
    2: "cubic pieces through its velocities, with steps of acceleration",
    3: "quintic pieces through its velocities and accelerations",
}


class TooFewRowsError(InputError):
    """There are too few waypoints for the order."""


@dataclass
class Fit:
    """The splines of some signals.

    Attributes:
        start: The value that each signal's spline is relative to, by its column.
        unknown: Spans of time over gaps and jumps, of which the fit says nothing.
        breaks: Those of the gaps and jumps themselves, even if the fit runs across them.
        sample_bounds: The samples, where the fit is not the motion itself.
        has_steps: Whether the acceleration jumps.
    """

    start: dict[int, float]
    groups: list[SplineGroup] = field(default_factory=list)
    unknown: list[tuple[float, float]] = field(default_factory=list)
    breaks: list[tuple[float, float]] = field(default_factory=list)
    sample_bounds: list[SampleBounds] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    interruptions: list[Interruptions] = field(default_factory=list)
    has_steps: bool = False


def checked_smooth(smooth: object) -> Smooth:
    if isinstance(smooth, bool | np.bool_):
        return bool(smooth)
    if isinstance(smooth, str) and smooth in ("auto", "off"):
        return smooth == "auto" and smooth
    return positive(smooth, "smooth")


def fit_signals(signals: list[Signal], order: int, smooth: Smooth, kind: MotionKind) -> Fit:
    fit, by_clock = Fit({x.column: float(x.values[0]) for x in signals}), defaultdict(list)
    for signal in signals:
        by_clock[id(signal.t)].append(signal)
    groups = list(by_clock.values())
    if smooth and not (kind is MotionKind.PLAN or isinstance(smooth, float)):
        groups = [mended(group, fit.notes) for group in groups]
        for group in groups:
            fit.unknown += (-np.inf, group[0].t[0]), (group[0].t[-1], np.inf)
    noise = _noise_levels([x for group in groups for x in group], order, smooth is True, kind)
    is_sensor = any(x.is_more_than_rounded() for x in noise)
    for signal in noise:
        signal.is_sensor = is_sensor
    for group in groups:
        _Fitter(fit, group, order, smooth, kind, noise).run()
    if noise and smooth is False:
        fit.warnings.append(
            f"noise of up to {max(noise.values()):.1e} in {_names(noise)} dominates derivative "
            f"{order + 2}, and the torques with it; smooth it with {option('smooth')}"
        )
    elif noise and not isinstance(smooth, float):
        columns = {signal.column for signal in noise}
        spans = [np.diff(np.unique(x.knots)) for i, x in fit.groups if i[0] in columns]
        low, high = np.percentile(2 * np.concatenate(spans), [2, 98])
        scales = f"time scales of {low:.2g} to {high:.2g} s"
        fit.notes.append(f"noise of up to {max(noise.values()):.1e} smoothed, to {scales}")
    return fit


def _noise_levels(
    signals: list[Signal], order: int, always: bool, kind: MotionKind
) -> dict[Signal, float]:
    """The signals whose noise would dominate the highest derivative that is asked for."""
    signals = [x for x in signals if kind is not MotionKind.PLAN or x.step <= FIT.dense_step]
    top = max(order + 2, 3 * always)
    found = _each(lambda x: x.harmful_noise(top, always or kind is MotionKind.LOG), signals)
    levels = dict(zip(signals, found, strict=True))
    if not any(levels.values()):
        return {}
    least = FIT.resting_share * max((x.peak(top) for x in signals if not levels[x]), default=0.0)
    return {
        x: level
        for x, level in levels.items()
        if level and (always or np.ptp(x.values) > 100 * level or x.effect_of(level, top) > least)
    }


def in_pairs(work: Callable[[Any], Any], items: list[Any], samples: int) -> list[Any]:
    """Work on each item; two at a time if the log is long. More would take much memory."""
    if samples < FIT.long_signal:
        return list(map(work, items))
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, items))


def _each(work: Callable[[Signal], Any], signals: list[Signal]) -> list[Any]:
    return in_pairs(work, signals, len(signals[0].t) if signals else 0)


def _names(signals: "list[Signal] | dict[Signal, float]") -> str:
    return listing(dict.fromkeys(signal.name for signal in signals), 4)


@dataclass
class _Fitter:
    """The signals of one clock."""

    fit: Fit
    signals: list[Signal]
    order: int
    smooth: Smooth
    kind: MotionKind
    noise: dict[Signal, float]

    def run(self) -> None:
        self.t = self.signals[0].t
        planned = [x for x in self.signals if self._is_planned(x)]
        for count, pieces in PIECES.items():
            if alike := [x for x in planned if (2 in x.rates) == (count == 3)]:
                rates = [np.column_stack([x.rates[k] for x in alike]) for k in range(1, count)]
                self._add(alike, hermite(self.t, np.stack([self._offsets(alike), *rates], axis=1)))
                self.fit.has_steps |= count == 2
                self.fit.notes.append(pieces)
                if self.order > FIT.plan_order:
                    self.fit.warnings.append(
                        f"a controller runs this plan as pieces of degree {2 * count - 1}, whose "
                        f"derivative {count} jumps at each sample, so the dynamics of order "
                        f"{self.order} are not continuous along it"
                    )
        if not (rest := [x for x in self.signals if x not in planned]):
            return
        is_line = len(self.t) == 2 or (len(self.t) == 3 and not self.order)  # or a parabola
        if len(self.t) <= least_degree(self.order) and not is_line:
            raise TooFewRowsError(
                f"order {self.order} needs at least {least_degree(self.order) + 1} rows of "
                f"waypoints, got {len(self.t)}" + ("; order 0 needs 2" if self.order else "")
            )
        self.degree, self.parts = degree_for(self.order, len(self.t)), self._unbroken_parts(rest)
        if isinstance(self.smooth, float):
            offsets = self._offsets(rest)
            self._add(rest, curves.with_even_knots(self.t, offsets, self.degree, self.smooth))
        else:
            noisy = [x for x in rest if x in self.noise and self.smooth]
            if exact := [x for x in rest if x not in noisy]:
                self._add(exact, self._through(exact))
            for signal, spline in zip(noisy, _each(self._smoothed, noisy), strict=True):
                self._add([signal], spline)
        if self.noise or isinstance(self.smooth, float):
            moving = [x for x in rest if np.ptp(x.values)]
            self.fit.sample_bounds += _each(lambda x: x.sample_bounds(x in self.noise), moving)
        self._check_rates([x for x in rest if self.smooth or x not in self.noise])

    def _add(self, signals: list[Signal], spline: Spline) -> None:
        self.fit.groups.append((np.array([x.column for x in signals], np.int64), spline))

    def _offsets(self, signals: list[Signal]) -> Array:
        return np.column_stack([x.values - self.fit.start[x.column] for x in signals])

    def _is_planned(self, signal: Signal) -> bool:
        """Whether a controller would follow its rates, rather than their being measurements."""
        is_smoothed = isinstance(self.smooth, float) or (self.smooth and signal in self.noise)
        return self.kind is MotionKind.PLAN and 1 in signal.rates and not is_smoothed

    def _unbroken_parts(self, signals: list[Signal]) -> list[slice]:
        """The rows between gaps and jumps. Only a fit that is free to choose is cut there."""
        t, values = self.t, self._offsets(signals)
        causes = {int(i): f"a gap of {t[i + 1] - t[i]:.3g} s" for i in find_gaps(t, values)}
        for signal in signals:
            resets = np.searchsorted(t, signal.resets) - 1
            for i in map(int, [*signal.jumps, *resets[resets >= 0]]):
                if causes.get(i, jump_in("base")) == jump_in("base"):  # any other cause is graver
                    causes[i] = jump_in(signal.name)
        if not causes or self.kind is MotionKind.PLAN:  # its steps may be as long as it likes
            return [slice(None)]
        rows = sorted(causes)
        self.fit.breaks += [(t[i], t[i + 1]) for i in rows]
        found = [(float(t[i]), causes[i]) for i in rows]
        edges = [0, *(i + 1 for i in rows), len(t)]
        least = max(2 * FIT.noise_order, least_degree(self.order) + 1)
        parts = [slice(a, b) for a, b in pairwise(edges) if b - a >= least]
        is_cut = bool(self.smooth and parts) and not isinstance(self.smooth, float)
        self.fit.interruptions.append(Interruptions(found, is_left_out=is_cut))
        if not is_cut:
            return [slice(None)]
        ends = [-np.inf, *(t[i] for x in parts for i in (x.start, x.stop - 1)), np.inf]
        self.fit.unknown += zip(ends[::2], ends[1::2], strict=True)
        return parts

    def _end_of(self, part: slice) -> float:
        """A little past a part's last sample, which must not fall to the bridge that follows."""
        last = self.t[part][-1]
        return float(last if part is self.parts[-1] else last + 1e-3 * (self.t[part.stop] - last))

    def _through(self, signals: list[Signal]) -> Spline:
        offsets, pieces = self._offsets(signals), []
        for part in self.parts:
            spline = through(self.t[part], offsets[part], self.degree)
            pieces.append(spline if part is self.parts[-1] else spline.extended(self._end_of(part)))
        return bridged(pieces)

    def _smoothed(self, signal: Signal) -> Spline:
        settings = self.fit.start[signal.column], self.degree, max(self.order + 2, 3)
        return bridged([signal.part(x).smoothed(*settings, self._end_of(x)) for x in self.parts])

    def _check_rates(self, signals: list[Signal]) -> None:
        places = {y: (x, i) for columns, x in self.fit.groups for i, y in enumerate(columns)}
        shares, longest = {}, max(self.parts, key=lambda part: len(self.t[part]))
        for signal in (x for x in signals if 1 in x.rates):
            spline, index = places[signal.column]
            if share := signal.part(longest).contradiction(spline, 1, index):
                shares[signal] = share
        if shares:
            self.fit.warnings.append(
                f"the velocities of {_names(shares)} contradict the positions, by up to "
                f"{max(shares.values()):.0%}, and are not used: are they late, or in another unit?"
            )
