"""Whether the ground can give what a motion asks of the feet."""

from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from hodyn_pin.motion.torques.contacts import contact_columns
from hodyn_pin.motion.torques.ground import Ground
from hodyn_pin.motion.torques.sharing import MOST_FRICTION, level_axes
from hodyn_pin.support.errors import listing
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.balance import TOLERANCES, Imbalance, Margin, Spans
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding, breach
from hodyn_pin.tasks.checking.remainders import Extent, extent_of, judged
from hodyn_pin.tasks.checking.torques_on_feet import LONG, glitches


def judge_balance(view: CheckedView) -> Iterator[Finding]:
    ground, contacts, friction = view.solver.ground, view.profile.contacts, view.inputs.friction
    if not (ground and contacts):
        return
    if view.robot.floating:
        support: dict[str, Any] = {}
        yield from _judge_spans(view, support)
        yield Finding("note", _how_shared(view, ground), figures={"support": support})
        yield from _note_glitches(view, ground)
    elif friction and (needed := max(x.friction for x in contacts.feet().values())) > friction:
        text = f"the contacts would need a friction of {needed:.3g}; there is {friction:g}"
        yield breach(text, view.pose_basis)
    pads = zip(contacts.frames, ground.pads, strict=True)
    if unknown := [frame for frame, pad in pads if not pad.is_known]:
        text = f"{listing(unknown)} may tip: no collision shape gives the sole's outline"
        yield Finding("doubt", f"{text}; give it with {either('soles')}")


def _how_shared(view: CheckedView, ground: Ground) -> str:
    said = "these torques are one sharing of the load among many"
    if ground.efforts is not None:
        said = "the forces on the feet are solved from the log's efforts"
    if view.solver.has_odometry:
        said += "; the log has no position of the base, which is found from the legs"
    if guessed := [x.frame for x in ground.contacts if not contact_columns(view.trajectory, x)]:
        said += "; stance is guessed on one level floor"
        said += f", and columns such as {guessed[0]}.contact would give it"
    return said


def _note_glitches(view: CheckedView, ground: Ground) -> Iterator[Finding]:
    """Say so, if the fit passes a limit where only its mean is judged."""
    torques, tau = view.quantities["torque"], view.profile.tau[:, 0]
    tau = np.where(glitches(ground, view.profile), tau, tau.clip(*torques.limits))
    over, row, i = torques.worst(tau)
    if view.curve.is_recording and over > 0:
        name, unit = torques.label(i)
        yield Finding(
            "note",
            f"the fit asks {tau[row, i]:.4g} {unit} of {name} at {ground.t[row]:.3f} s, but no "
            "forces on the feet give that instant; it is taken for an error of the log, and the "
            f"torque is judged by its mean over {LONG:g} s",
        )


def _judge_spans(view: CheckedView, support: dict[str, Any]) -> Iterator[Finding]:
    """Judge the balance over short and long spans, and put the figures into `support`."""
    every = [Spans(view.solver, allowance) for allowance in TOLERANCES.allowances]
    short, margin = every[0], every[0].least_margin()
    force, lever = short.lefts.max(axis=0, initial=0.0).tolist()
    support["margin"] = margin and margin[0]
    support["margin_time"] = margin and float(view.curve.times[0] + margin[1])
    support |= {"left": {"force": force, "lever": lever}, "friction_needed": None}
    if not len(short.times):
        yield Finding("doubt", "no part of the motion is long enough to judge its balance")
        return
    if any((spans.excess > 1).any() for spans in every):
        yield (finding := _remainder(view, [x for x in every if len(x.times)], margin))
        if finding.claim != "note" or view.was_done:
            return
    yield from _judge_friction(view, short, support)


def _remainder(view: CheckedView, every: list[Spans], margin: Margin) -> Finding:
    sure, proved, fails = zip(*(spans.imbalances() for spans in every), strict=True)
    extents = [extent_of(x.times, x.excess > 1, y) for x, y in zip(every, fails, strict=True)]
    extent = max(extents, key=get_args(Extent).index)
    if max(proved).excess > 1:
        text = f"no forces on the feet can give the motion: {_text(max(proved), margin)}"
        return judged(view, text, True, extent)
    text = f"the feet that are surely down cannot quite give the motion: {_text(max(sure), margin)}"
    advice = "contact columns, the true masses, or a log at a higher rate would settle it"
    return judged(view, text, False, extent, advice)


def _text(left: Imbalance, margin: Margin) -> str:
    text = (
        f"over {left.span:.2g} s around {left.elapsed:.3f} s, {left.force:.0%} of the robot's "
        f"weight is left on the base, and a moment of that weight at {1e3 * left.lever:.0f} mm"
    )
    if margin and margin[0] < 0:
        text += f"; the centre of pressure is up to {-1e3 * margin[0]:.0f} mm outside the support"
    return text


def _judge_friction(view: CheckedView, spans: Spans, support: dict[str, Any]) -> Iterator[Finding]:
    needed, time = spans.least_friction()
    support["friction_needed"] = needed
    friction, said = view.inputs.friction, f"would need a friction of {needed:.3g} at {time:.3f} s"
    if friction is None:
        if needed > MOST_FRICTION:
            text = f"the feet {said}, more than common floors have; give {either('friction')}"
            yield Finding("note" if view.was_done else "doubt", text)
    elif needed > friction:
        text = f"however they share the load, the feet {said}; there is {friction:g}"
        is_sure = spans.least_friction(is_generous=True)[0] > friction
        yield judged(view, text, is_sure, "unclear")
    elif not view.was_done and (slope := _slope(spans.ground)) and needed + slope > friction:
        text = "the friction is that of level ground, but the feet stand at heights that slope by"
        yield Finding("doubt", f"{text} {slope:.2g}; if the ground does too, it takes more")


def _slope(ground: Ground) -> float:
    """Return the slope of the plane through the feet that a file says are down; 0 on one floor."""
    points = ground.paths.positions[ground.pushes & ground.is_told]
    if not len(points) or np.ptp(points @ ground.up) < TOLERANCES.one_floor * ground.reach:
        return 0.0
    points = points - points.mean(axis=0)
    gradient = np.linalg.lstsq(points @ level_axes(ground.up).T, points @ ground.up, 1e-2)[0]
    return float(np.linalg.norm(gradient))
