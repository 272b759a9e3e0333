"""Believing the log: its own efforts against the limits, and against the model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.noise import estimate_noise
from hodyn_pin.motion.fitting.sample_bounds import ladder, sample_bounds_of
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.torques.dry_friction import directions, resting_speeds
from hodyn_pin.motion.torques.efforts import Efforts, logged_efforts
from hodyn_pin.motion.torques.limits import TORQUES
from hodyn_pin.motion.torques.measured import understood
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.motion.trajectories.curve import MotionCurve, is_outside
from hodyn_pin.support.errors import MotionWarning, warn
from hodyn_pin.tasks.checking.bounds import SIDES
from hodyn_pin.tasks.checking.findings import Excess, Findings
from hodyn_pin.tasks.checking.gauges import Gauge
from hodyn_pin.tasks.checking.peaks import Peaks

REVERSAL = 0.05  # s, to each side: the time in which a joint's friction turns round


class Proof(NamedTuple):
    """What some samples prove, for the value and its rate: each (2, side)."""

    low: Array
    elapsed: Array
    error: Array  # that was taken off


def judge_efforts(
    findings: Findings, profile: TorqueProfile, peaks: Peaks, gauges: dict[str, Gauge]
) -> None:
    trajectory = peaks.extremes.solver.trajectory
    efforts = understood(logged_efforts(trajectory), profile)
    if efforts.remark:
        findings.remarks.append(f"the log: {efforts.remark}")
        if efforts.is_measured or not efforts.entries:
            warn(findings.remarks[-1], MotionWarning)
    if not efforts.entries:
        return
    curve, contradicted = trajectory.curve, {}
    reversals = (
        _reversals(curve)
        if any(np.isfinite(gauges[x].bounds).any() for x in TORQUES[1:] if x in gauges)
        else None
    )
    for entry, values in zip(efforts.entries, efforts.values.T, strict=True):
        left = values - profile.tau[:, 0, entry]
        steps = None if reversals is None else reversals[entry]
        own, excess = (_proof(curve, x, steps) for x in (values, left))
        for k, quantity in enumerate(x for x in TORQUES if x in gauges):
            gauge = gauges[quantity]
            limits = SIDES[:, 0] * gauge.bounds[:, entry]
            if efforts.is_measured and (own.low[k] > limits).any():
                side = int((own.low[k] - limits).argmax())
                value, time = (
                    SIDES[side, 0] * own.low[k, side],
                    curve.times[0] + own.elapsed[k, side],
                )
                name, unit, limit = (
                    gauge.names[entry],
                    gauge.units[entry],
                    gauge.bounds[side, entry],
                )
                _add(
                    findings, Excess(name, quantity, float(value), float(limit), float(time), unit)
                )
            margin = (limits - peaks.ranges[quantity].high[:, entry]).min()
            difference = excess.low[k].max()
            is_refuted = efforts.is_measured and (own.low[k] <= limits).all()
            if (
                is_refuted
                and 0 < (peaks.ranges[quantity].low[:, entry] - limits).max() < difference
            ):
                _withdraw(findings, gauge.names[entry], quantity, own.low[k].max())
            elif 0 <= margin < (difference := (excess.low[k] + 2 * excess.error[k]).max()):
                contradicted[difference - margin] = (
                    f"{quantity.replace('_', ' ')} of {gauge.names[entry]} by {difference:.3g} "
                    f"{gauge.units[entry]}, and its margin to the limit is only {margin:.3g}"
                )
    if contradicted:
        findings.doubts.append(_doubt(efforts, contradicted[max(contradicted)]))


def _doubt(efforts: Efforts, worst: str) -> str:
    source = "log" if efforts.is_measured else "controller's model"
    return (
        f"the {source} contradicts the model's {worst}; `identify` finds the payload and the "
        "friction that the URDF lacks"
    )


def _withdraw(findings: Findings, joint: str, quantity: str, measured: float) -> None:
    """The model's breach is smaller than its error, and the log's own efforts show none."""
    for excess in [x for x in findings.excesses if x[:2] == (joint, quantity)]:
        findings.excesses.remove(excess)
        findings.doubts.append(
            f"by the model {excess}, but the log's own efforts show only {measured:.4g}; "
            "`identify` may mend the model"
        )


def _add(findings: Findings, measured: Excess) -> None:
    """In place of the model's own breach of that limit, unless that is worse."""
    same = [x for x in findings.excesses if x[:2] == measured[:2]]
    if not same or abs(same[0].value) < abs(measured.value):
        findings.excesses = [x for x in findings.excesses if x not in same] + [measured]
        findings.remarks.append(
            f"the {measured.quantity.replace('_', ' ')} of {measured.joint} is the log's own, less "
            "its noise"
        )


def _reversals(curve: MotionCurve) -> list[Array]:
    """For each entry of v, when it starts, stops or turns round."""
    times = curve.elapsed[:: max(round(REVERSAL / 5 / np.median(np.diff(curve.elapsed))), 1)]
    changes = np.diff(directions(curve.at(times, 0).v, resting_speeds(curve)), axis=0)
    return [times[1:][own != 0] for own in changes.T]


def _proof(curve: MotionCurve, values: Array, reversals: Array | None) -> Proof:
    """The rate only if reversals are given; its steps there are no rate."""
    from scipy.ndimage import median_filter

    t, proof = curve.elapsed, Proof(np.full((2, 2), -np.inf), *np.zeros((2, 2, 2)))
    if len(t) < FIT.block:  # too few to tell their noise
        rows = (SIDES * values).argmax(axis=1)
        proof.low[0], proof.elapsed[0] = SIDES[:, 0] * values[rows], t[rows]
        return proof
    # A median of three takes out lone spikes, so that friction's steps need not count as noise.
    noise, values = estimate_noise(t, values), median_filter(values, 3, mode="nearest")
    samples = sample_bounds_of(0, t, values, None, is_sensor=False)
    samples = replace(samples, variances=np.full(1, (noise.level * noise.colour) ** 2))
    for width, times in ladder(t[0], t[-1], samples.step, reach=1):
        rows, errors = samples.averages(times, width, 1 if reversals is None else 2)
        for k in range(rows.shape[1]):
            spans = [(a - width, b + width) for a, b in curve.breaks]
            if k and reversals is not None:
                spans += [(x - REVERSAL - width, x + REVERSAL + width) for x in reversals]
            low = np.where(is_outside(spans, times), SIDES * rows[:, k] - errors[:, k], -np.inf)
            is_more = low.max(axis=1) > proof.low[k]
            proof.low[k, is_more] = low.max(axis=1)[is_more]
            proof.error[k, is_more] = errors[low.argmax(axis=1), k][is_more]
            proof.elapsed[k, is_more] = times[low.argmax(axis=1)][is_more]
    return proof
