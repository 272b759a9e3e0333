"""What a motion asks of a drone's rotors, also where they cannot give it."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.algorithms.conventions import convert
from hodyn_pin.algorithms.rotors import Rotors
from hodyn_pin.checking.extremes import Extremes, Quantities
from hodyn_pin.checking.verdict import Excess, Verdict
from hodyn_pin.kernels.records import ROUNDING
from hodyn_pin.model.skeleton import Array
from hodyn_pin.torques.mechanism import Solution

MOST_UNMET = 0.005  # of the largest force: a planner's rounding leaves less than this unmet
UNITS = {
    "rotor_speed": "rad/s",
    "rotor_acceleration": "rad/s^2",
    "rotor_thrust": "N",
    "rotor_thrust_rate": "N/s",
}


class Propulsion(NamedTuple):
    """At n times."""

    speeds: Array  # (n, r + 1, rotors); zero for a rotor that would have to pull
    thrusts: Array  # likewise, but negative there
    unmet: Array  # (n, 6): of the local wrench

    def quantities(self) -> Quantities:
        found = dict(zip(list(UNITS)[:2], self.speeds.swapaxes(0, 1), strict=False))
        found |= zip(list(UNITS)[2:], self.thrusts.swapaxes(0, 1), strict=False)
        unmet = np.linalg.norm(self.unmet.reshape(-1, 2, 3), axis=2)
        return found | {
            "total_thrust": self.thrusts[:, 0].sum(axis=1, keepdims=True),
            "unmet": unmet,
        }

    def columns(self, frames: tuple[str, ...]) -> tuple[list[str], list[Array]]:
        """The titles and the blocks of columns that a saved profile gains."""
        suffixes = [f"_d{k}" * (k > 0) for k in range(self.speeds.shape[1])]
        titles = [
            f"{x}.{part}{k}" for part in ("speed", "thrust") for x in frames for k in suffixes
        ]
        titles += [f"rotors.thrust{k}" for k in suffixes]
        return titles, [
            self.speeds.swapaxes(1, 2),
            self.thrusts.swapaxes(1, 2),
            self.thrusts.sum(axis=2),
        ]


def propulsion(rotors: Rotors, solution: Solution, convention: str) -> Propulsion:
    tau = convert(
        rotors._robot, *solution.motion, solution.tau, source=convention, target="local"
    ).tau
    wrench = np.asarray(tau)[..., :6]
    squares = rotors._squares(wrench)
    turning = squares[:, :1] > 10 * ROUNDING * np.abs(squares[:, :1]).max(axis=2, keepdims=True)
    thrusts = squares * np.linalg.norm(rotors.allocation[:3], axis=0)
    unmet = wrench[:, 0] - squares[:, 0] @ rotors.allocation.T
    return Propulsion(rotors._roots(np.where(turning, squares, 0.0)), thrusts, unmet)


def unmet_share(rotors: Rotors, extremes: Extremes) -> tuple[float, float]:
    """The largest share of the wrench that no speeds give, and when. A moment acts at the hubs."""
    forces, moments = np.linalg.norm(rotors.allocation.reshape(2, 3, -1), axis=1)
    largest = max(np.abs(extremes.values["total_thrust"]).max(), 1e-300)
    shares = extremes.values["unmet"][1] / [largest, largest * max((moments / forces).max(), 1e-3)]
    return float(shares.max()), float(extremes.elapsed["unmet"][1, shares.argmax()])


def judge_rotors(
    verdict: Verdict, rotors: Rotors, extremes: Extremes, limits: dict[str, float]
) -> None:
    """Add to a verdict. `limits` are sizes, by the keys of `UNITS`."""
    trajectory = extremes.mechanism.trajectory
    start, (share, when) = trajectory.times[0], unmet_share(rotors, extremes)
    thrust = np.abs(extremes.values["total_thrust"]).max()
    if share > MOST_UNMET and len(rotors.frames) < 4:
        verdict.failures.append(f"{len(rotors.frames)} rotor(s) are too few to steer the base")
    elif share > MOST_UNMET:
        sideways = extremes.values["unmet"][1, 0] > MOST_UNMET * thrust
        must_tilt = sideways and not trajectory._is_flat
        advice = "; a drone that pushes along one axis must tilt: give --flat" if must_tilt else ""
        verdict.failures.append(
            f"the rotors cannot give {share:.1%} of the wrench at {start + when:.3f} s{advice}"
        )
    thrusts = extremes.values["rotor_thrust"]
    if thrusts[0].min() < -MOST_UNMET * thrusts[1].max():
        i = thrusts[0].argmin()
        verdict.failures.append(
            f"rotor {rotors.frames[i]!r} would have to pull, with {-thrusts[0, i]:.3g} N at "
            f"{start + extremes.elapsed['rotor_thrust'][0, i]:.3f} s"
        )
    for quantity, limit in limits.items():
        for i, frame in enumerate(rotors.frames):
            side = np.abs(extremes.values[quantity][:, i]).argmax()
            if abs(value := float(extremes.values[quantity][side, i])) > limit:
                time = float(start + extremes.elapsed[quantity][side, i])
                verdict.excesses.append(
                    Excess(frame, quantity, value, limit, time, UNITS[quantity])
                )
