"""Joints that a file lists: by their names, by the caller's, or in an order that is assumed."""

from fnmatch import fnmatchcase

from hodyn_pin.motion.formats.accounting import GRIPPER
from hodyn_pin.motion.formats.log import Clock, Log, Nature, Request, Stream
from hodyn_pin.motion.formats.titles import WORDS, Matching
from hodyn_pin.motion.formats.units import Titled, in_si
from hodyn_pin.support.errors import InputError, listing, unknown_name
from hodyn_pin.support.options import argument, option

Joints = dict[str, str]  # the robot's joint for each of a file's names that has one


def match_joints(names: list[str], request: Request, log: Log | None = None) -> Joints:
    matching = Matching(names, request, log)
    matching.match_joints()
    return {names[matching.found[x]]: x for x in request.joints if x in matching.found}


def add_joints(
    log: Log, clock: Clock, names: list[str], parts: Titled, joints: Joints, request: Request
) -> None:
    """Add the robot's joints, and leave the others. `parts` has, by suffix, a column for each."""
    columns: Titled = {}
    for i, name in enumerate(names):
        if name in joints:
            columns |= {joints[name] + x: (title, y[:, i]) for x, (title, y) in parts.items()}
        elif name:
            log.leave(name, Nature.JOINT, parts[""][1][:, i])
    log.streams.append(Stream(*clock, in_si(columns, log, request)))


def named_columns(request: Request, count: int) -> list[str]:
    """The caller's names for `count` columns. `joints` and patterns stand for several."""
    names: list[str] = []
    request.heeded.add("columns")
    for word in request.columns or ():
        stem, _, part = word.rpartition(".")
        stem, part = (stem, f".{part}") if f".{part}" in WORDS else (word, "")
        if stem not in request.joints and (stem == "joints" or "*" in stem):
            joints = request.ordered(request.joint_order)
            pattern = "*" if stem == "joints" else stem
            if not (meant := [joint + part for joint in joints if fnmatchcase(joint, pattern)]):
                raise InputError(f"{argument('columns')}: {unknown_name('joint', stem, joints)}")
            names += meant
        else:
            names.append("" if word in ("_", "-") else word)
    if names[-1:] == ["..."] and len(names) <= count + 1:
        names[-1:] = [""] * (count + 1 - len(names))
    if len(names) != count:
        advice = "; end it with '...' to ignore the rest" * (len(names) < count)
        raise InputError(
            f"{argument('columns')} names {len(names)} columns, but there are {count}{advice}"
        )
    return names


def assumed_joints(
    request: Request, count: int, what: str, naming: str, usual_order: str = "info"
) -> tuple[list[str], str]:
    """Return the joints that so many values with no names stand for, and the other usual order.

    That is a clause for a warning; it is empty if the two agree, or if the caller has chosen.
    Logs leave a gripper's joints out, wherever they come. `what` and `naming` are for the error.
    """
    joints = request.ordered(request.joint_order or usual_order)
    arm = [joint for joint in joints if not GRIPPER.search(joint)]
    joints = arm if count <= len(arm) else joints
    if count > len(joints) or (count < len(joints) and not request.partial):
        if count < len(joints):
            naming += f", or give {option('partial')} if they are its first {count}"
        raise InputError(f"{what} the robot has {len(joints)}; {naming}")
    joints, other_order = joints[:count], "info" if usual_order == "file" else "file"
    other = [joint for joint in request.ordered(other_order) if joint in joints]
    if other == joints or request.joint_order:
        return joints, ""
    return joints, f", but {option('joint_order', other_order)} would give {listing(other, 40)}"


def unnamed(request: Request, count: int, log: Log) -> list[str]:
    """Name the values of a message or a row that has no names."""
    if request.columns:
        return named_columns(request, count)
    what, naming = f"its {count} joints have no names, and", f"name them with {option('columns')}"
    joints, other = assumed_joints(request, count, what, naming)
    text = f"its joints have no names, and are taken as {listing(joints)}{other}"
    log.warnings.append(f"{text}; {option('columns')} names them")
    return joints
