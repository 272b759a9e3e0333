"""Choosing among a recording's topics."""

import re

from hodyn_pin.motion.formats.log import Log, Request
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

NOT_A_BASE = re.compile(
    r"(?i)(?<![a-z])(tool\d?|tcp|ee|eef|end.?effector|flange|hand|gripper|target|goal|setpoint|"
    r"desired|command|cmd|ref|reference|initialpose|marker|object)(?![a-z])"
)


def choose_pose(topics: list[str], request: Request, log: Log) -> list[str]:
    """The topic of the base's pose, if there is one."""
    named = [x for x in topics if request.wants(x)]
    likely = named or [x for x in topics if not NOT_A_BASE.search(x)]
    if len(likely) > 1 and not named:
        rivals = likely
        for sign in ("odom", "ground.?truth"):
            likely = [x for x in likely if re.search(sign, x.lower())] or likely
        if len(likely) == 1:
            log.warnings.append(
                f"of the poses in {listing(rivals, 4)}, {likely[0]!r} is taken for the base's; "
                f"{option('topic')} chooses another"
            )
    if len(likely) > 1:
        advice = f"choose the base's with {option('topic')}"
        raise InputError(f"{listing(likely)} all hold poses; {advice}")
    if topics and not likely:
        log.warnings.append(
            f"the pose in {listing(topics)} is taken for a tool's or a goal's, and "
            f"ignored; if it is the base's, name it with {option('topic')}, and if the base is "
            f"fixed, give {option('fixed_base')}"
        )
    return likely


def choose_joint_topics(joints: dict[str, set[str]], request: Request) -> list[str]:
    """Of topics with these joints, all that add some; but only one for each joint."""
    chosen = [x for x in joints if request.wants(x)] or list(joints)
    for is_better in (
        lambda x: not NOT_A_BASE.search(x),
        lambda x: not x.endswith(("controller_state", "/state")),
        lambda x: x.endswith("joint_states"),
        lambda x: x.strip("/") == "joint_states",
    ):
        covered = set().union(*(joints[x] for x in chosen if is_better(x)))
        chosen = [x for x in chosen if is_better(x) or not joints[x] & covered]
    for topic in chosen:
        if rivals := [x for x in chosen if x != topic and joints[x] & joints[topic]]:
            both = listing([topic, *rivals])
            raise InputError(f"{both} hold the same joints; choose with {option('topic')}")
    return chosen
