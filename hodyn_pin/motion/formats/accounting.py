"""The one place that decides what follows from the parts of a file that no reader used."""

import re
from collections.abc import Collection

from hodyn_pin.motion.formats.log import Leftover, Log, Nature, Request
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import argument, either

STILL = 1e-3  # rad or m: what moves less is at rest

# A joint with such a name would carry the robot, and so add to its accelerations.
CARRIER = re.compile(r"(?i)rail|track|slide|linear|gantry|lift|torso|turntable|base|odom|virtual")
GRIPPER = re.compile(r"(?i)finger|gripper|knuckle|jaw|thumb")
# Rates, commands, other sensors and bookkeeping: the motion is known without them.
IRRELEVANT = re.compile(
    r"(?<![a-z])("
    r"[vwaj][xyz]?|d+q|qd+|vel\w*|speed|twist|omega|rates?|acc\w*|jerk|snap|gyro\w*"
    r"|d|u|des|desired|cmd|command\w*|ref|reference|target|setpoint|goal|actions?|err|error"
    r"|tau|torques?|efforts?|forces?|wrench|thrust|rpm|pwm|currents?|volt\w*|temp\w*|battery|power"
    r"|time\w*|stamp|sec|nsec|nanosec|dt|duration|seq|index|idx|id|row|frame|step|count\w*|sample"
    r"|mode|status|flag|cov\w*|std|bias|rewards?|done|unnamed|note|comment"
    r")(?![a-z])"
)


def account(log: Log, given: Collection[str], request: Request, label: str) -> list[str]:
    """Warn of the leftovers, or doubt. Return the file's joints that move and the robot lacks.

    `given` names the columns that were read, from all the files.
    """
    moving: dict[Nature, list[Leftover]] = {nature: [] for nature in Nature}
    advice = f"does not matter, give {either('ignore')}"
    for part in dict.fromkeys(log.leftovers):
        if request.ignores(part.name) or part.travel <= STILL:
            continue
        if part.name.removesuffix(".position") in request.locked:
            text = f"joint {part.name!r} is locked, but moves by {part.travel:.3g} in the file"
            log.doubts.append(f"{label}: {text}; if that {advice}")
        else:
            moving[part.nature].append(part)
    resting = [x for x in request.joints if x not in given]
    has_turn = "base.qw" in given or "base.yaw" in given
    lacks_base = request.floating and not ("base.x" in given and has_turn)
    for nature, parts in moving.items():
        names = [part.name for part in parts]
        text, matters = _judged(nature, names, resting, lacks_base, request)
        if parts and text:
            travel = max(part.travel for part in parts)
            extent = f", which moves by {travel:.3g}," if travel < float("inf") else ""
            message = f"{label}: {listing(names, 6)}{extent} is left out: {text}; if it {advice}"
            (log.doubts if matters else log.warnings).append(message)
    return [part.name for part in moving[Nature.JOINT]]


def _judged(
    nature: Nature, names: list[str], resting: list[str], lacks_base: bool, request: Request
) -> tuple[str, bool]:
    """What to say of such parts, if anything, and whether they could change the verdict."""
    naming = f"{either('mapping')} names it"
    if nature is Nature.SEQUEL:
        return "it is another part of this recording; give the bag's folder", True
    if nature is Nature.UNREAD:
        text = "the file lacks the definition of its type, which a recording as MCAP would hold"
        return text, bool(resting) or lacks_base
    if nature is Nature.DETAIL:
        return f"it is not understood; {naming}", False
    if nature is Nature.BASE:
        if not request.floating:
            return f"it looks like the base's pose, but there is {either('fixed_base')}", True
        return f"it may be the base's pose; {either('topic')} or {naming}" * lacks_base, True
    if nature is Nature.JOINT:
        if any(map(CARRIER.search, names)):
            return f"the robot has no such joint, and it may carry the robot; {naming}", True
        if [x for x in resting if not GRIPPER.search(x)] and not all(map(GRIPPER.search, names)):
            return f"it may be {listing(resting, 3)}, taken to rest; {naming}", True
        return "the robot has no such joint", False
    if resting:
        return f"it may be {listing(resting, 3)}, taken to rest; {naming}", True
    if lacks_base and len(names) >= 3:
        return f"it may be the base's pose, taken to rest; {naming}", True
    return "", False


def require_effect(request: Request, given: Collection[str], holds: list[str], label: str) -> None:
    """Refuse an option that no reader has used: its giver believes something that is not so."""
    for topic in request.topics:
        if topic not in request.heeded:
            raise InputError(
                f"{label}: {argument('topic')} {topic!r} has no effect: no joints or base are read "
                f"from it. The file holds {listing(holds, 40)}"
            )
    has_base = any(name.startswith("base.") for name in given)
    idle = {
        "columns": request.columns and "the file names its own",
        "time_unit": request.time_unit and "no column of times is read",
        "degrees": request.degrees and "this format fixes its units",
        "ned": request.ned and not has_base and "no floating base is read",
    }
    for name, cause in idle.items():
        if cause and name not in request.heeded:
            raise InputError(f"{label}: {argument(name)} has no effect: {cause}")
