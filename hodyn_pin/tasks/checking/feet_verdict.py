"""Whether the ground can give what a motion asks of the feet."""

import re
from typing import Any

import numpy as np

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.contacts import Contacts
from hodyn_pin.motion.torques.ground import Ground
from hodyn_pin.motion.torques.sharing import MOST_FRICTION, level_axes
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.torques.stance import DRIFT
from hodyn_pin.support.errors import listing
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.balance import TOLERANCES, Remainder, Spans
from hodyn_pin.tasks.checking.findings import Findings

MOST_GLIDE, SURE_GLIDE = 0.03, 0.06  # m beyond an estimator's drift, of all the feet together
MOST_SLIP = 0.3  # of a leg's reach, likewise, of one foot within a stance
GLIDE_SPAN = 1.0  # s
LEVEL = 0.12  # of a leg's reach: feet whose heights differ by less stand on one floor

_FOOT = re.compile(
    r"(?:(?<![A-Za-z])(?i:foot|feet|toe|sole|paw|ankle)|Foot|Toe|Sole|Ankle)(?![a-z])"
)


def feet_by_name(robot: Robot) -> list[str]:
    """The frames that are called feet, and that a leg moves: a drone's are fixed to its body."""
    frames = robot.skeleton.frames
    named = [name for name, frame in frames.items() if frame.joint > 0 and _FOOT.search(name)]
    return [name for name in named if not name.endswith("joint")] or named


def judge_contacts(
    findings: Findings, solver: TorqueSolver, contacts: Contacts, friction: float | None
) -> None:
    ground = solver.ground
    assert ground
    if solver.robot.floating:
        _judge_balance(findings, solver, ground, friction)
        findings.remarks.append(_sharing_remark(solver, ground))
    elif (
        friction is not None
        and (needed := max(x.friction for x in contacts.feet().values())) > friction
    ):
        findings.failures.append(
            f"the contacts would need a friction of {needed:.3g}; there is {friction:g}"
        )
    _judge_sliding(findings, ground, contacts, float(solver.trajectory.times[0]))
    if unknown := [
        x for x, pad in zip(contacts.frames, ground.pads, strict=True) if not pad.is_known
    ]:
        findings.doubts.append(
            f"{listing(unknown)} may tip: no collision shape gives the sole's outline; give it "
            f"with {either('soles')}"
        )


def _sharing_remark(solver: TorqueSolver, ground: Ground) -> str:
    said = "these torques are one sharing of the load among many"
    if ground.efforts is not None:
        said = "the forces on the feet are solved from the log's efforts"
    if solver.has_odometry:
        said += "; the log has no position of the base, which is found from the legs"
    if not ground.is_told.all():
        column = f"{ground.contacts[int(ground.is_told.argmin())].frame}.contact"
        said += (
            f"; stance is guessed on one level floor, and columns such as {column} would give it"
        )
    return said


def _judge_balance(
    findings: Findings, solver: TorqueSolver, ground: Ground, friction: float | None
) -> None:
    start, every = solver.trajectory.times[0], [Spans(solver, x) for x in TOLERANCES]
    strict = [spans.worst(is_generous=False) for spans in every]
    generous = [
        spans.worst(True, excess > 1)[0] for spans, (_, excess) in zip(every, strict, strict=True)
    ]
    short, margin = every[0], every[0].least_margin()
    facts: dict[str, Any] = {
        "margin": margin and margin[0],
        "margin_time": margin and start + margin[1],
    }
    facts["left"] = dict(
        zip(("force", "lever"), short.lefts.max(axis=0, initial=0.0).tolist(), strict=True)
    )
    findings.facts["support"] = facts | {"friction_needed": None}
    if not len(short.times):
        findings.doubts.append("no part of the motion is long enough to judge its balance")
    elif (worst := max(generous)).excess > 1:
        findings.failures.append(
            f"no forces on the feet can give the motion: {_text(worst, start, margin)}"
        )
    elif (worst := max(x for x, _ in strict)).excess > 1:
        findings.doubts.append(
            "the feet that are surely down cannot quite give the motion: "
            f"{_text(worst, start, margin)}. Contact columns, the true masses, or a log at a "
            "higher rate would settle it"
        )
    else:
        needed, time = short.least_friction()
        findings.facts["support"]["friction_needed"] = needed
        _judge_friction(findings, short, needed, start + time, friction)


def _text(left: Remainder, start: float, margin: tuple[float, float] | None) -> str:
    text = (
        f"over {left.span:.2g} s around {start + left.time:.3f} s, {left.force:.0%} of the robot's "
        f"weight is left on the base, and a moment of that weight at {1e3 * left.lever:.0f} mm"
    )
    if margin and margin[0] < 0:
        text += f"; the centre of pressure is up to {-1e3 * margin[0]:.0f} mm outside the support"
    return text


def _judge_friction(
    findings: Findings, spans: Spans, needed: float, time: float, friction: float | None
) -> None:
    ground, said = spans.ground, f"would need a friction of {needed:.3g} at {time:.3f} s"
    if friction is None:
        if needed > MOST_FRICTION:
            findings.doubts.append(
                f"the feet {said}, more than common floors have; give {either('friction')}"
            )
        return
    if needed > friction:
        is_sure = spans.least_friction(is_generous=True)[0] > friction
        (findings.failures if is_sure else findings.doubts).append(
            f"however they share the load, the feet {said}; there is {friction:g}"
        )
    elif (slope := _slope(ground)) and needed + slope > friction:
        findings.doubts.append(
            f"the friction is that of level ground, but the feet stand at heights that slope by "
            f"{slope:.2g}; if the ground does too, it takes more"
        )


def _slope(ground: Ground) -> float:
    """Of the plane through the feet that a file says are down; zero on one level floor."""
    points = ground.paths.positions[ground.pushes & ground.is_told]
    if not len(points) or np.ptp(points @ ground.up) < LEVEL * ground.reach:
        return 0.0
    points = points - points.mean(axis=0)
    return float(
        np.linalg.norm(
            np.linalg.lstsq(points @ level_axes(ground.up).T, points @ ground.up, 1e-2)[0]
        )
    )


def _judge_sliding(findings: Findings, ground: Ground, contacts: Contacts, start: float) -> None:
    t, steps = ground.t, np.diff(ground.t, prepend=0.0)[:, None]
    speeds = np.where(ground.pushes, np.linalg.norm(ground.velocities, axis=2), np.inf)
    forces = contacts.wrenches[:, :, 0, :3].sum(axis=1)
    slowest = ground.velocities[np.arange(len(t)), speeds.argmin(axis=1)] * np.any(
        ground.pushes, axis=1, keepdims=True
    )
    if ground.robot.floating:  # in a hop, all feet skim the floor as they leave it, bearing little
        slowest = slowest * np.clip(forces @ ground.up / ground.weight, 0, 1)[:, None]
    if not ground.is_told.all():  # a foot within reach of the floor is still landing or lifting
        slowest = slowest - np.outer(slowest @ ground.up, ground.up)
    glide = np.cumsum(slowest * steps, axis=0)
    distance, span, time = max(_farthest(t, glide, x) for x in GLIDE_SPAN * 2.0 ** np.arange(4))
    said = (
        f"every foot that is down moves, by {distance + DRIFT * span:.2g} m in all, over the "
        f"{span:.2g} s around {start + time:.3f} s"
    )
    if distance > SURE_GLIDE and not _brakes(ground, forces, slowest):
        findings.failures.append(f"the robot glides: {said}")
    elif distance > MOST_GLIDE:
        findings.doubts.append(f"{said}, but the torques are those of feet that hold")
    elif sliding := _slipping(ground, contacts):
        findings.doubts.append(
            f"{listing(sliding)} move(s) by up to {max(sliding.values()):.2g} m within a stance, "
            "but the torques are those of feet that hold"
        )


def _farthest(t: Array, places: Array, span: float) -> tuple[float, float, float]:
    """The longest way within a span, less the drift; that span; and when."""
    span = min(span, t[-1])
    starts = t[t <= t[-1] - span]
    ends = np.column_stack([np.interp(starts + span, t, x) for x in places.T])
    distances = np.linalg.norm(ends - places[: len(starts)], axis=1)
    return float(distances.max() - DRIFT * span), span, float(starts[distances.argmax()] + span / 2)


def _brakes(ground: Ground, forces: Array, slowest: Array) -> bool:
    """Feet that truly slide are pushed back by friction."""
    level = slowest - np.outer(slowest @ ground.up, ground.up)
    return bool(
        -np.sum(forces * level) > 0.03 * ground.weight * np.linalg.norm(level, axis=1).sum()
    )


def _slipping(ground: Ground, contacts: Contacts) -> dict[str, float]:
    found = {}
    for i, name in enumerate(contacts.frames):
        bears = contacts.wrenches[:, i, 0, :3] @ ground.up > 0.05 * ground.weight
        way = np.cumsum(
            ground.velocities[:, i] * (np.diff(ground.t, prepend=0.0) * bears)[:, None], axis=0
        )
        landing = np.maximum.accumulate(np.where(ground.pushes[:, i], 0, np.arange(len(way))))
        slip = np.linalg.norm(way - way[landing], axis=1)
        if (slip - DRIFT * (ground.t - ground.t[landing])).max() > MOST_SLIP * ground.reach:
            found[name] = float(slip.max())
    return found
