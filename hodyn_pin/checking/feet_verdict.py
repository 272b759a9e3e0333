"""Whether the ground can give what a motion asks of the feet."""

import re

import numpy as np

from hodyn_pin.checking.findings import Findings
from hodyn_pin.checking.unactuated import MOST_REMAINDER, base_remainder, leg_reach
from hodyn_pin.errors import listing
from hodyn_pin.model.robot import Robot
from hodyn_pin.torques.profile import TorqueProfile

MOST_SLIP = 0.1  # of a leg's reach, within one stance
LONGEST_SOLE = 0.2  # of a leg's reach, from the sole's frame
LEVEL = 0.12  # of a leg's reach: feet whose heights differ by less stand on one floor

_FOOT = re.compile(
    r"(?:(?<![A-Za-z])(?i:foot|feet|toe|sole|paw|ankle)|Foot|Toe|Sole|Ankle)(?![a-z])"
)


def feet_by_name(robot: Robot) -> list[str]:
    """The frames that are called feet, and that a leg moves: a drone's are fixed to its body."""
    frames = robot._skeleton.frames
    named = [name for name, frame in frames.items() if frame.joint > 0 and _FOOT.search(name)]
    return [name for name in named if not name.endswith("joint")] or named


def judge_contacts(findings: Findings, profile: TorqueProfile, friction: float | None) -> None:
    assert profile.contacts
    contacts, feet, reach = profile.contacts, profile.contacts.feet(), leg_reach(profile)
    if profile.robot.floating and (left := base_remainder(profile)).share > MOST_REMAINDER:
        findings.failures.append(
            f"the contacts leave {left.share:.0%} of the robot's weight on the base at "
            f"{left.time:.3f} s, and over {MOST_REMAINDER:.0%} for {left.duration:.0%} of the time"
        )
    if friction is not None:
        if slipping := [name for name, foot in feet.items() if foot.friction > friction]:
            findings.failures.append(
                f"with this sharing of the load, {listing(slipping)} would need a friction of "
                f"{max(foot.friction for foot in feet.values()):.3g}; there is {friction:g}"
            )
        heights = contacts.positions[contacts.stance] @ contacts.up
        if heights.size and np.ptp(heights) > LEVEL * reach:
            findings.doubts.append(
                f"the friction is that of level ground, but the feet stand at heights up to "
                f"{np.ptp(heights):.2g} m apart; on a slope it takes more"
            )
    if sliding := {name: x.slip for name, x in feet.items() if x.slip > MOST_SLIP * reach}:
        findings.doubts.append(
            f"{listing(sliding)} move(s) by up to {max(sliding.values()):.2g} m within a stance, "
            "but the torques are those of feet that hold"
        )
    soles = {name: np.abs(x.pressure).max() for name, x in feet.items() if x.pressure is not None}
    if tipping := [name for name in soles if soles[name] > LONGEST_SOLE * reach]:
        findings.doubts.append(
            f"the centre of pressure of {listing(tipping)} is up to {max(soles.values()):.2g} m "
            "from its frame, so the sole may tip"
        )
    elif soles and findings.verdict == "pass":
        findings.remarks.append("soles are taken not to tip: see their centres of pressure")
