"""Whether a drone's rotors can give what a motion asks."""

from typing import Any

import numpy as np

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.findings import Findings
from hodyn_pin.tasks.checking.flight_verdict import MOST_UNMET, arm_of, judge_flight
from hodyn_pin.tasks.checking.peaks import Peaks
from hodyn_pin.tasks.checking.rotor_demand import ROTOR_UNITS


def judge_rotors(findings: Findings, rotors: Rotors, peaks: Peaks) -> None:
    extremes = peaks.extremes
    share, time = _unmet_share(rotors, extremes)
    thrust = np.abs(extremes.values["total_thrust"]).max()
    if share > MOST_UNMET and len(rotors.frames) < 4:
        findings.failures.append(f"{len(rotors.frames)} rotor(s) are too few to steer the base")
    elif share > MOST_UNMET and not judge_flight(findings, rotors, extremes.solver):
        cause = f"the rotors cannot give {share:.1%} of the wrench at {time:.3f} s"
        is_sideways = extremes.values["unmet"][1, 0] > MOST_UNMET * thrust
        if is_sideways and not extremes.solver.trajectory.curve.is_flat:
            cause += f"; a drone that pushes along one axis must tilt: give {either('flat')}"
        findings.failures.append(cause)
    least, largest = extremes.values["rotor_thrust"]
    found, allowed = peaks.ranges["rotor_thrust"], MOST_UNMET * largest.max()
    is_sure = found.low[0].max() > allowed
    pulls = found.low[0] if is_sure else np.minimum(-least, found.high[0])
    if pulls.max() > allowed:
        i = int(pulls.argmax())
        time = peaks.curve.times[0] + found.elapsed[0, i]
        said = (
            f"rotor {rotors.frames[i]!r} would have to pull, with {pulls[i]:.3g} N at {time:.3f} s"
        )
        if is_sure:
            findings.failures.append(said)
        else:
            findings.doubts.append(f"by the fit {said}, but the log is too noisy to prove that")


def rotor_facts(rotors: Rotors, extremes: Extremes) -> dict[str, Any]:
    """The least and the largest of each quantity."""
    known = [x for x in ROTOR_UNITS if x in extremes.values]
    ranges = {
        frame: {x.removeprefix("rotor_"): extremes.values[x][:, i].tolist() for x in known}
        for i, frame in enumerate(rotors.frames)
    }
    force, moment = extremes.values["unmet"][1].tolist()
    return {
        "rotors": ranges,
        "total_thrust": extremes.values["total_thrust"][:, 0].tolist(),
        "unmet": {"force": force, "moment": moment, "share": _unmet_share(rotors, extremes)[0]},
    }


def _unmet_share(rotors: Rotors, extremes: Extremes) -> tuple[float, float]:
    """The largest share of the wrench that no speeds give, and when. A moment acts at the hubs."""
    largest = max(np.abs(extremes.values["total_thrust"]).max(), 1e-300)
    shares = extremes.values["unmet"][1] / [largest, largest * arm_of(rotors)]
    return float(shares.max()), extremes.time_of("unmet", 1, int(shares.argmax()))
