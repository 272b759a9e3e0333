"""The log's own efforts: against the limits, and against the model."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.noise import estimate_noise
from hodyn_pin.motion.fitting.sample_bounds import ladder, sample_bounds_of
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.limits.limits import TORQUES
from hodyn_pin.motion.torques.dry_friction import REVERSAL, reversals_of
from hodyn_pin.motion.trajectories.curve import MotionCurve, is_outside
from hodyn_pin.support.errors import MotionWarning, listing, warn
from hodyn_pin.tasks.checking.bounds import SIDES
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding, breach


class Proof(NamedTuple):
    """What some samples prove of the peaks of their value, or of its rate. Each is `(side,)`."""

    low: Array
    elapsed: Array
    error: Array  # that was taken off


def judge_efforts(view: CheckedView) -> Iterator[Finding]:
    efforts, curve = view.efforts, view.curve
    if efforts.remark:
        if efforts.is_measured or not efforts.entries:
            warn(f"the log: {efforts.remark}", MotionWarning)
        yield Finding("note", f"the log: {efforts.remark}", "sensor")
    yield from _blank_spans(view)
    limited = [x for x in TORQUES if x in view.quantities and view.quantities[x].has_limits]
    reversals = reversals_of(curve) if efforts.entries and "torque_rate" in limited else None
    contradictions = {}
    for entry in efforts.entries if limited else ():
        values, steps = efforts.values[:, entry], reversals[entry] if reversals else None
        measured = _proofs(curve, values, steps)
        differences = _proofs(curve, values - view.profile.tau[:, 0, entry], steps)
        for quantity in limited:
            proof, difference = measured[quantity], differences[quantity]
            yield from _witnessed(view, quantity, entry, proof, difference)
            _, units, limits = view.quantities[quantity]
            margin = (SIDES[:, 0] * limits[:, entry] - view.bounds[quantity].high[:, entry]).min()
            if 0 <= margin < (apart := (difference.low + 2 * difference.error).max()):
                contradictions[apart - margin] = (
                    f"{quantity.replace('_', ' ')} of {view.robot.velocity_names[entry]} by "
                    f"{apart:.3g} {units[entry]}, and its margin to the limit is only {margin:.3g}"
                )
    if contradictions:
        source = "log" if efforts.is_measured else "controller's model"
        yield Finding(
            "doubt",
            f"the {source} contradicts the model's {contradictions[max(contradictions)]}; "
            "`identify` finds the payload and the friction that the URDF lacks",
            "sensor",
        )


def _witnessed(
    view: CheckedView, quantity: str, entry: int, proof: Proof, difference: Proof
) -> list[Finding]:
    """Return the breach that a sensor proves, or its denial of the model's breach."""
    if not view.efforts.is_measured:
        return []
    limits, start = SIDES[:, 0] * view.quantities[quantity].limits[:, entry], view.curve.times[0]
    if (over := proof.low - limits).max() > 0:
        side = int(over.argmax())
        value, time = float(SIDES[side, 0] * proof.low[side]), float(start + proof.elapsed[side])
        excess = view.excess(quantity, side, entry)._replace(value=value, time=time)
        return [breach(f"{excess.text(start)} (the log's own, less its noise)", "sensor", excess)]
    over = view.bounds[quantity].low[:, entry] - limits
    if not 0 < over.max() < difference.low.max():  # the model errs by less than it breaches
        return []
    excess = view.excess(quantity, int(over.argmax()), entry)
    if np.isnan(np.interp(excess.time, view.curve.times, view.efforts.values[:, entry])):
        return []
    text = (
        f"by the model {excess.text(start)}, but the log's own efforts show only "
        f"{proof.low.max():.4g}; `identify` may mend the model"
    )
    return [Finding("refutation", text, "sensor", excess)]


def _blank_spans(view: CheckedView) -> Iterator[Finding]:
    """Say where the log has no efforts, so that only the model speaks."""
    is_blank = np.isnan(view.efforts.values[:, view.efforts.entries])
    if len(rows := np.flatnonzero(is_blank.any(axis=1))):
        names = np.array(view.robot.velocity_names)[view.efforts.entries][is_blank.any(axis=0)]
        first, last = view.curve.elapsed[rows[[0, -1]]]
        where = f"are missing in {len(rows):,} rows from {first:.3f} to {last:.3f} s"
        if rows[0] and len(rows) == len(is_blank) - rows[0]:
            where = f"end at {view.curve.elapsed[rows[0] - 1]:.3f} s"
        text = f"the efforts of {listing(names.tolist(), 3)} {where}; the rest is the model's alone"
        yield Finding("note", text, "sensor")


def _proofs(curve: MotionCurve, values: Array, reversals: Array | None) -> dict[str, Proof]:
    """Bound the peaks from below. A rate needs the reversals, since friction's steps are none."""
    from scipy.ndimage import median_filter

    t, values = curve.elapsed[np.isfinite(values)], values[np.isfinite(values)]
    proofs = {x: Proof(np.full(2, -np.inf), np.zeros(2), np.zeros(2)) for x in TORQUES}
    if len(t) < FIT.block:  # too few to tell their noise
        rows = (SIDES * values).argmax(axis=1)
        proofs["torque"] = Proof(SIDES[:, 0] * values[rows], t[rows], np.zeros(2))
        return proofs
    # A median of three takes out lone spikes, so that friction's steps need not count as noise.
    noise, values = estimate_noise(t, values), median_filter(values, 3, mode="nearest")
    samples = sample_bounds_of(0, t, values, None, is_sensor=False)
    samples = replace(samples, variances=np.full(1, (noise.level * noise.colour) ** 2))
    for width, times in ladder(t[0], t[-1], samples.step, reach=1):
        rows, errors = samples.averages(times, width, 1 if reversals is None else 2)
        for k, proof in enumerate(list(proofs.values())[: rows.shape[1]]):
            spans = [(a - width, b + width) for a, b in curve.breaks]
            if k and reversals is not None:
                spans += [(x - REVERSAL - width, x + REVERSAL + width) for x in reversals]
            low = np.where(is_outside(spans, times), SIDES * rows[:, k] - errors[:, k], -np.inf)
            best, is_more = low.argmax(axis=1), low.max(axis=1) > proof.low
            proof.low[is_more] = low.max(axis=1)[is_more]
            proof.error[is_more] = errors[best, k][is_more]
            proof.elapsed[is_more] = times[best][is_more]
    return proofs
