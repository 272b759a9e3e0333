"""Show a robot's tree, the layout of q and v, its masses, limits, mimics, loops and warnings."""

import json
import warnings
from argparse import ArgumentParser, Namespace
from collections import Counter
from string import ascii_lowercase
from typing import Any

import numpy as np

import hodyn_pin as hp
from hodyn_pin.cli import common
from hodyn_pin.cli.output import say
from hodyn_pin.core.algorithms.closing import mobility
from hodyn_pin.support.errors import StateError, listing
from hodyn_pin.support.printing import table

MOST_INDENT = 24


def configure(parser: ArgumentParser) -> None:
    common.add_robot(parser)
    parser.add_argument("--screws", action="store_true", help="add the screws Y and home poses A")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Namespace) -> int:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", hp.UrdfWarning)
        robot = common.load_robot(arguments)
    facts = _describe(robot, arguments.screws)
    facts["warnings"] = [str(x.message) for x in caught if x.category is hp.UrdfWarning]
    if arguments.json:
        print(json.dumps(facts, indent=2))
    else:
        say(_text(facts, robot))
    return 0


def _describe(robot: hp.Robot, with_screws: bool) -> dict[str, Any]:
    skeleton, joints, first_screw = robot.skeleton, [], 0
    for i, joint in enumerate(skeleton.joints):
        facts: dict[str, Any] = {
            "name": joint.name,
            "type": joint.type,
            "parent": robot.joint_names[joint.parent] if joint.parent >= 0 else None,
            "idx_q": skeleton.q_starts[i],
            "nq": joint.nq,
            "idx_v": skeleton.v_starts[i],
            "nv": joint.nv,
            "mass": joint.mass,
            "mimic": None,
        }
        if mimic := joint.mimic or joint.unused_mimic:
            leader = {"leader": robot.joint_names[mimic.leader], "applied": bool(joint.mimic)}
            facts["mimic"] = vars(mimic) | leader
        if with_screws:
            screws = robot.screws[first_screw : (first_screw := first_screw + len(joint.effort))]
            facts |= {"screws": screws.tolist(), "home": robot.home[i].tolist()}
        joints.append(facts)
    return {
        "name": robot.name,
        "base": "floating" if robot.floating else "fixed",
        "nq": robot.nq,
        "nv": robot.nv,
        "mass": skeleton.mass,
        "q": [name for joint in skeleton.joints for name in joint.q_names],
        "v": robot.velocity_names,
        "joints": joints,
        "loops": [loop._asdict() for loop in robot.loops],
        "passive": robot.passive,
        "mobility": _mobility(robot),
        "limits": _limits(robot),
    }


def _limits(robot: hp.Robot) -> dict[str, dict[str, Any]]:
    """Return each joint's limits by quantity: the lower and the upper, and their sources."""
    limits, found = hp.Limits(robot), dict[str, dict[str, Any]]()
    for quantity, bounds in limits.all_bounds.items():
        for name, ends, sources in zip(
            limits.names, bounds.T, limits.sources[quantity].T, strict=False
        ):
            if (is_limited := np.isfinite(ends)).any():
                lower, upper = (x if np.isfinite(x) else None for x in ends.tolist())
                source = " and ".join(dict.fromkeys(sources[is_limited]))
                found.setdefault(name, {})[quantity] = {
                    "lower": lower,
                    "upper": upper,
                    "source": source,
                }
    return found


def _limits_text(limits: dict[str, dict[str, Any]]) -> str:
    """Tabulate them. A letter marks each source but the most common."""
    counts = Counter(x["source"] for of_joint in limits.values() for x in of_joint.values())
    marks = dict(
        zip(
            (x for x, _ in counts.most_common()),
            ["", *(f" ({x})" for x in ascii_lowercase)],
            strict=False,
        )
    )

    def cell(limit: dict[str, Any] | None) -> str:
        if not limit:
            return "-"
        lower, upper = (
            "none" if limit[x] is None else f"{limit[x]:.5g}" for x in ("lower", "upper")
        )
        return (upper if lower in (f"-{upper}", "none") else f"{lower} to {upper}") + marks[
            limit["source"]
        ]

    quantities = list(dict.fromkeys(x for of_joint in limits.values() for x in of_joint))
    rows = [
        [name, *(cell(of_joint.get(x)) for x in quantities)] for name, of_joint in limits.items()
    ]
    sources = ";".join(f"{mark} from {source}" for source, mark in marks.items())
    return (
        f"{table([['limits', *(x.replace('_', ' ') for x in quantities)], *rows])}\nlimits{sources}"
    )


def _mobility(robot: hp.Robot) -> int | None:
    """None, where the loops do not close."""
    try:
        return mobility(robot) if robot.loops else robot.nv
    except StateError:
        return None


def _loops(facts: dict[str, Any], robot: hp.Robot) -> str:
    rows = [[str(loop.frame), str(loop.to), loop.kind] for loop in robot.loops]
    motors = sum(
        x.nv for x in robot.skeleton.joints[robot.floating :] if x.name not in robot.passive
    )
    freedom = "unknown: no configuration was found that closes the loops"
    if facts["mobility"] is not None:
        freedom = f"{facts['mobility']}" + ", of which 6 are the base's" * robot.floating
        freedom += f"; {motors} driven" * bool(robot.passive)
    passive = listing(robot.passive, 100) if robot.passive else "none declared (--passive)"
    pairs = table([["loop from", "to", "kind"], *rows])
    return f"{pairs}\npassive: {passive}\nmobility: {freedom}"


def _text(facts: dict[str, Any], robot: hp.Robot) -> str:
    depths: dict[str | None, int] = {None: -1}
    rows = [["joint", "type", "q", "v", "mass (kg)", ""]]
    for joint, in_skeleton in zip(facts["joints"], robot.skeleton.joints, strict=True):
        depths[joint["name"]] = depth = depths[joint["parent"]] + 1
        kind, note = in_skeleton.primitives[0].kind, ""
        if mimic := joint["mimic"]:
            note = "mimics {multiplier:g} * {leader} {offset:+g}".format(**mimic)
            note += "" if mimic["applied"] else " (independent without --mimic)"
        name = "  " * min(depth, MOST_INDENT) + joint["name"]
        q = _span(joint["idx_q"], kind.q_names[: joint["nq"]])
        v = _span(joint["idx_v"], kind.v_names[: joint["nv"]])
        rows.append([name, joint["type"], q, v, f"{joint['mass']:.4g}", note])
    heading = "{name}: {base} base, nq = {nq}, nv = {nv}, moving mass {mass:.6g} kg".format(**facts)
    sections = [heading, table(rows)]
    if facts["limits"]:
        sections.append(_limits_text(facts["limits"]))
    if robot.loops:
        sections.append(_loops(facts, robot))
    for joint in facts["joints"]:
        if "screws" in joint:
            lines = [f"  Y {_numbers(screw)}" for screw in joint["screws"]]
            lines += [
                f"  {label} {_numbers(row)}"
                for label, row in zip("A   ", joint["home"], strict=True)
            ]
            sections.append("\n".join([joint["name"], *lines]))
    return "\n\n".join(sections + [f"warning: {text}" for text in facts["warnings"]])


def _span(start: int, names: tuple[str, ...]) -> str:
    if len(names) < 2:
        return str(start) if names else "-"
    return f"{start}:{start + len(names)} ({' '.join(names)})"


def _numbers(values: list[float]) -> str:
    return " ".join(f"{round(x, 6) + 0.0:10.6f}" for x in values)
