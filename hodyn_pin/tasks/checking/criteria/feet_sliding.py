"""Whether the feet that bear the robot stand still, as the torques assume."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.splines.means import interpolated
from hodyn_pin.motion.torques.contacts import Contacts
from hodyn_pin.motion.torques.ground import Ground
from hodyn_pin.motion.torques.stance import DRIFT
from hodyn_pin.support.errors import listing
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding
from hodyn_pin.tasks.checking.remainders import Extent, judged


@dataclass(frozen=True)
class Tolerances:
    #: m, beyond an estimator's drift: soft feet and floors let all the feet move by this together.
    most_glide: float = 0.03
    #: m, beyond that drift: no softness explains a glide of this length.
    sure_glide: float = 0.06
    #: Real feet slip a little at each step, but not by this share of the way that the base makes.
    carrying: float = 0.5
    #: s: a glide is sought over each of these spans, since it may be quick or slow.
    spans: tuple[float, ...] = (1.0, 2.0, 4.0, 8.0)
    #: One foot may roll or slip by this share of a leg's reach within a stance.
    most_slip: float = 0.3
    #: A foot with less than this share of the weight may slide, since its load does not matter.
    bearing: float = 0.05
    #: Feet that truly slide are pushed back with more than this share of the weight.
    braking: float = 0.03


TOLERANCES = Tolerances()


def judge_sliding(view: CheckedView) -> Iterator[Finding]:
    ground, contacts = view.solver.ground, view.profile.contacts
    if not (ground and contacts):
        return
    t, steps = ground.t, np.diff(ground.t, prepend=0.0)[:, None]
    speeds = np.where(ground.pushes, np.linalg.norm(ground.velocities, axis=2), np.inf)
    forces = contacts.wrenches[:, :, 0, :3].sum(axis=1)
    slowest = ground.velocities[np.arange(len(t)), speeds.argmin(axis=1)]
    slowest = slowest * ground.pushes.any(axis=1, keepdims=True)
    if ground.robot.floating:  # in a hop, all feet skim the floor as they leave it, bearing little
        slowest = slowest * np.clip(forces @ ground.up / ground.weight, 0, 1)[:, None]
    level = slowest - np.outer(slowest @ ground.up, ground.up)
    glide = np.cumsum(level * steps, axis=0)
    if ground.is_told.all():  # else a foot within reach of the floor is still landing or lifting
        rising = np.cumsum(slowest @ ground.up * steps[:, 0])
        # Feet that sink into a soft floor at each step do not take the robot down with them.
        heights = np.where(ground.pushes, ground.paths.positions @ ground.up, np.inf).min(axis=1)
        travel = np.ptp(heights[np.isfinite(heights)]) if ground.pushes.any() else 0.0
        glide += np.outer(rising * min(travel / max(np.ptp(rising), 1e-12), 1.0), ground.up)
    distance, span, time = max(_farthest(t, glide, x) for x in TOLERANCES.spans)
    said = (
        f"every foot that is down moves, by {distance + DRIFT * span:.2g} m in all, over the "
        f"{span:.2g} s around {time:.3f} s"
    )
    least_braking = TOLERANCES.braking * ground.weight * np.linalg.norm(level, axis=1).sum()
    if distance > TOLERANCES.sure_glide and -np.sum(forces * level) <= least_braking:
        first, last = view.curve.at(np.clip([time - span / 2, time + span / 2], 0, t[-1]), 0).q
        is_carried = distance > TOLERANCES.carrying * np.linalg.norm((last - first)[:3])
        extent: Extent = "large and lasting" if is_carried else "unclear"
        yield judged(view, f"the robot glides: {said}", True, extent)
    elif text := said if distance > TOLERANCES.most_glide else _slips(ground, contacts):
        yield judged(view, f"{text}, but the torques are those of feet that hold", False, "unclear")


def _farthest(t: Array, places: Array, span: float) -> tuple[float, float, float]:
    """Return the longest way within a span, less the drift; that span; and when it occurs."""
    span = min(span, t[-1])
    starts = t[t <= t[-1] - span]
    ways = interpolated(starts + span, t, places) - places[: len(starts)]
    distances = np.linalg.norm(ways, axis=1)
    return float(distances.max() - DRIFT * span), span, float(starts[distances.argmax()] + span / 2)


def _slips(ground: Ground, contacts: Contacts) -> str:
    """Say which feet slip too far within a stance, if any do."""
    found, steps = {}, np.diff(ground.t, prepend=0.0)
    for i, name in enumerate(contacts.frames):
        bears = contacts.wrenches[:, i, 0, :3] @ ground.up > TOLERANCES.bearing * ground.weight
        way = np.cumsum(ground.velocities[:, i] * (steps * bears)[:, None], axis=0)
        landing = np.maximum.accumulate(np.where(ground.pushes[:, i], 0, np.arange(len(way))))
        slip = np.linalg.norm(way - way[landing], axis=1)
        drift = DRIFT * (ground.t - ground.t[landing])
        if (slip - drift).max() > TOLERANCES.most_slip * ground.reach:
            found[name] = float(slip.max())
    farthest = max(found.values(), default=0.0)
    return f"{listing(found)} move(s) by up to {farthest:.2g} m within a stance" if found else ""
