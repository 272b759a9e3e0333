"""What the model lacks: masses, the losses that its description declares, or a hold on its base."""

import re
from collections.abc import Iterator

import numpy as np

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.motion.torques.dry_friction import unused_losses
from hodyn_pin.motion.torques.profile import base_load
from hodyn_pin.support.errors import listing
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding

_FOOT = re.compile(
    r"(?:(?<![A-Za-z])(?i:foot|feet|toe|sole|paw|ankle)|Foot|Toe|Sole|Ankle)(?![a-z])"
)


def judge_model(view: CheckedView) -> Iterator[Finding]:
    robot, inputs = view.robot, view.inputs
    if not robot.inertias.any():
        yield Finding("doubt", "the robot has no masses, so every torque is zero")
        return
    speeds, torques = (np.abs(view.estimate(x).values).max(axis=0) for x in ("velocity", "torque"))
    limits = view.quantities["torque"].limits[1]
    for text in unused_losses(robot, speeds[: robot.nv], torques, limits):
        yield Finding("note", text)
    needs_torques = inputs.contacts or inputs.rotors or inputs.passive or inputs.limits.curves
    bounds = [y for x, y in inputs.limits.all_bounds.items() if "torque" in x]
    if (lacking := robot.skeleton.not_modelled) and (needs_torques or np.isfinite(bounds).any()):
        yield Finding("doubt", f"the torques leave out what the MJCF has: {', '.join(lacking)}")
    is_meant_free = robot.velocity_names[:1] == inputs.passive[:1]
    if robot.floating and not (inputs.contacts or inputs.rotors or is_meant_free):
        yield _unheld_base(view)


def _unheld_base(view: CheckedView) -> Finding:
    force, moment = base_load(view.profile).max(axis=0)
    held = f"up to {force:.4g} N and {moment:.3g} N m must hold the base"
    mount = f"{either('fixed_base')} for a mount"
    if feet := _feet_by_name(view.robot):
        advice = f"name its feet, such as {listing(feet[-1:])}, with {either('contacts')}"
        hanging = "these are the torques of a robot that hangs in the air"
        return Finding("doubt", f"{held}, so {hanging}; {advice}, or give {mount}")
    advice = f"give {either('contacts')} for feet, {either('rotors')} for a drone, or {mount}"
    return Finding("note", f"{held}: {advice}")


def _feet_by_name(robot: Robot) -> list[str]:
    """Return the frames that are called feet and that a leg moves, unlike a drone's skids."""
    frames = robot.skeleton.frames
    named = [name for name, frame in frames.items() if frame.joint > 0 and _FOOT.search(name)]
    return [name for name in named if not name.endswith("joint")] or named
