"""Whether a drone's rotors can give what a motion asks."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding, breach
from hodyn_pin.tasks.checking.flight import TOLERANCES, Explanation, arm_of
from hodyn_pin.tasks.checking.remainders import Extent, extent_of, judged


def judge_rotors(view: CheckedView) -> Iterator[Finding]:
    if not (rotors := view.inputs.rotors):
        return
    share, time = unmet_share(view, rotors)
    if share > TOLERANCES.plan_unmet and len(rotors.frames) < 4:
        yield breach(f"{len(rotors.frames)} rotor(s) are too few to steer the base", "samples")
    elif share > TOLERANCES.plan_unmet:
        text = f"the rotors cannot give {share:.1%} of the wrench at {time:.3f} s"
        thrust = np.abs(view.extremes.values["total_thrust"]).max()
        is_sideways = view.extremes.values["unmet"][1, 0] > TOLERANCES.plan_unmet * thrust
        rising = view.curve.splines.rows(view.curve.elapsed, 3)[:, 2, :3] - view.robot.gravity
        can_tilt = (rising @ view.solver.up > 0).all()  # else flat outputs would be refused
        advice = f"a drone that pushes along one axis must tilt: give {either('flat')}"
        advice *= bool(is_sideways and can_tilt and not view.curve.is_flat)
        finding = judged(view, f"{text}; {advice}" if advice else text, True, "large and lasting")
        if flight := view.flight:
            finding = _judge_flight(view, flight) if flight.is_excuse else finding
            drag, bias = flight.drag.tolist(), flight.bias.tolist()
            finding.figures["flight"] = {"drag": drag, "bias": bias, "left": flight.most_unmet}
        yield finding
    yield from _judge_pulling(view, rotors)


def unmet_share(view: CheckedView, rotors: Rotors) -> tuple[float, float]:
    """Return the largest share of the wrench that no speeds give, and when that is."""
    largest = max(np.abs(view.extremes.values["total_thrust"]).max(), 1e-300)
    shares = view.extremes.values["unmet"][1] / [largest, largest * arm_of(rotors)]
    return float(shares.max()), float(view.extremes.elapsed["unmet"][1, shares.argmax()])


def _judge_flight(view: CheckedView, flight: Explanation) -> Finding:
    drag, degrees = flight.drag.max(), np.degrees(np.linalg.norm(flight.bias))
    fitted = f"a drag of up to {drag:.2f}/s and a bias of {degrees:.1f} degrees in attitude"
    if flight.beyond_noise > TOLERANCES.gusts:
        unmet = f"{flight.unmet:.1%} of the wrench at {flight.elapsed:.3f} s"
        said = f"the rotors cannot give {unmet}, even with {fitted}"
        t, shares, _ = flight.series
        extent = extent_of(t, shares > TOLERANCES.gusts, shares > TOLERANCES.no_gust)
        return judged(view, said, flight.beyond_noise > TOLERANCES.no_gust, extent)
    text = f"{fitted} explain what the rotors cannot give, but for {flight.most_unmet:.1%}"
    return Finding("note", text)


def _judge_pulling(view: CheckedView, rotors: Rotors) -> Iterator[Finding]:
    least, largest = view.extremes.values["rotor_thrust"]
    bounds, allowed = view.bounds["rotor_thrust"], TOLERANCES.plan_unmet * largest.max()
    is_sure = bounds.low[0].max() > allowed
    pulls = bounds.low[0] if is_sure else np.minimum(-least, bounds.high[0])
    if pulls.max() > allowed:
        rotor, time = rotors.frames[pulls.argmax()], bounds.elapsed[0, pulls.argmax()]
        said = f"rotor {rotor!r} would have to pull, with {pulls.max():.3g} N at {time:.3f} s"
        extent: Extent = "large and lasting"
        if view.flight:
            t, _, thrusts = view.flight.series
            is_pulling = thrusts < -allowed
            extent = extent_of(t, is_pulling, is_pulling) if is_pulling.any() else "brief"
        unsure = f"by the fit {said}, but the log is too noisy to prove that"
        yield judged(view, said if is_sure else unsure, bool(is_sure), extent)
