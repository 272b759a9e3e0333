"""The one place that decides whether rows are a plan, a log or a table."""

from hodyn_pin.motion.fitting.gaps import find_gaps
from hodyn_pin.motion.fitting.signal import Signal
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.formats.log import EFFORT, MotionKind
from hodyn_pin.motion.formats.merging import MergedLogs
from hodyn_pin.motion.splines.curves import through

COMPARED = 5_000  # rows: enough to see whether velocities agree with positions


def kind_of(logs: MergedLogs, signals: list[Signal], order: int, is_flat: bool) -> MotionKind:
    if is_flat:  # a flight needs snap, which a controller's quintics leave with jumps
        return MotionKind.LOG
    if logs.kind is not MotionKind.TABLE:
        return logs.kind
    if any(name.endswith(f".{EFFORT}") for name in logs.columns):
        return MotionKind.LOG
    with_rates = [x for x in signals if 1 in x.rates]
    # A controller would run across lost rows with one long piece, which hides what happened.
    if not with_rates or any(len(find_gaps(x.t, x.values[:, None])) for x in with_rates):
        return MotionKind.TABLE
    if all(len(x.t) <= FIT.noise_order for x in with_rates):
        return MotionKind.PLAN
    if all(2 in x.rates for x in with_rates):
        is_plan = all(x.step > FIT.dense_step or _is_exact(x, order) for x in with_rates)
    else:  # velocities that say more than sparse positions do
        is_plan = any(x.step > FIT.slowest_table and _has_its_own_velocities(x) for x in with_rates)
    return MotionKind.PLAN if is_plan else MotionKind.TABLE


def _is_exact(signal: Signal, order: int) -> bool:
    return not (_has_its_own_velocities(signal) or signal.harmful_noise(order + 2, False))


def _has_its_own_velocities(signal: Signal) -> bool:
    head = signal.part(slice(COMPARED))
    return bool(head.contradiction(through(head.t, head.values[:, None], 5)))
