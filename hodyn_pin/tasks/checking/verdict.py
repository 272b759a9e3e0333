"""Holding a motion's extremes against its limits, and against what holds the robot up."""

import numpy as np

from hodyn_pin.motion.torques.dry_friction import unused_losses
from hodyn_pin.motion.torques.limits import has_rate_limit
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.support.errors import MotionWarning, listing, warn
from hodyn_pin.support.options import either
from hodyn_pin.tasks.checking.case import Case
from hodyn_pin.tasks.checking.efforts_verdict import judge_efforts
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.feet_verdict import feet_by_name, judge_contacts
from hodyn_pin.tasks.checking.findings import Findings
from hodyn_pin.tasks.checking.gauges import Gauge
from hodyn_pin.tasks.checking.peaks import Peaks
from hodyn_pin.tasks.checking.rotor_verdict import judge_rotors
from hodyn_pin.tasks.checking.unactuated import (
    MOST_REMAINDER,
    passive_remainder,
    unexplained_wrench,
)


def judge(case: Case, profile: TorqueProfile, peaks: Peaks, gauges: dict[str, Gauge]) -> Findings:
    findings, extremes = (
        Findings(doubts=[*case.trajectory.doubts, *case.limits.doubts]),
        peaks.extremes,
    )
    for quantity, gauge in gauges.items():
        peaks.judge(findings, quantity, gauge)
    peaks.warn_of_loss(findings)
    _judge_rows(findings, case, extremes)
    if not profile.robot.inertias.any():
        findings.doubts.append("the robot has no masses, so every torque is zero")
        return findings
    judge_efforts(findings, profile, peaks, gauges)
    speeds, torques = (np.abs(extremes.values[x]).max(axis=0) for x in ("velocity", "torque"))
    findings.remarks += unused_losses(
        profile.robot, speeds[: len(torques)], torques, gauges["torque"].bounds[1]
    )
    if profile.passive:
        _judge_passive_joints(findings, profile)
    if profile.contacts:
        judge_contacts(findings, extremes.solver, profile.contacts, case.friction)
    elif case.rotors:
        judge_rotors(findings, case.rotors, peaks)
    elif profile.robot.floating:
        _judge_unheld_base(findings, profile)
    if not extremes.solver.trajectory.curve.is_base_sure:
        findings.doubts += [f"with that pose, {x}" for x in findings.failures]
        findings.failures = []
    peaks.remark_on_ends(findings)
    is_curable = all(x.quantity != "position" for x in findings.excesses)
    if findings.excesses and is_curable and not (profile.contacts or profile.loops or case.rotors):
        findings.remarks.append("`retime`, with the same limits, looks for a timing within them")
    return findings


def _judge_rows(findings: Findings, case: Case, extremes: Extremes) -> None:
    """Rows that do not tell all of the motion."""
    trajectory = case.trajectory
    if trajectory.curve.has_steps and has_rate_limit(case.limits):
        findings.doubts.append(
            "the plan has no accelerations, so they step between its cubic pieces"
        )
    for caution in trajectory.cautions:
        warn(caution, MotionWarning)
    findings.remarks += trajectory.cautions
    if trajectory.curve.has_corners:
        is_limited = (
            has_rate_limit(case.limits) or np.isfinite(case.limits.bounds["acceleration"]).any()
        )
        (findings.doubts if is_limited else findings.remarks).append(
            "the plan has only positions, so a controller runs straight lines, with a step of "
            "velocity at each point, and not this spline; `retime` writes a smooth plan"
        )
    joints = slice(6 if trajectory.robot.floating else 0, None)
    speed = np.abs(extremes.values["velocity"][:, joints]).sum()
    push = np.abs(extremes.values["acceleration"][:, joints]).max(initial=0.0)
    if len(trajectory.times) == 2 and push < 1e-9 < speed:
        findings.doubts.append(
            "two rows are a line at a steady speed, and do not tell how it starts and stops"
        )


def _judge_passive_joints(findings: Findings, profile: TorqueProfile) -> None:
    name, left = passive_remainder(profile)
    if left.share > MOST_REMAINDER:
        findings.failures.append(
            f"joint {name!r} is passive, but needs {left.share:.0%} of the largest torque at "
            f"{left.time:.3f} s"
        )


def _judge_unheld_base(findings: Findings, profile: TorqueProfile) -> None:
    held = "up to {force:.4g} N and {moment:.3g} N m must hold the base".format(
        **unexplained_wrench(profile)
    )
    if feet := feet_by_name(profile.robot):
        findings.doubts.append(
            f"{held}, so these are the torques of a robot that hangs in the air; name its feet, "
            f"such as {listing(feet[-1:])}, with {either('contacts')}, or give "
            f"{either('fixed_base')} for a mount"
        )
    else:
        findings.remarks.append(
            f"{held}: give {either('contacts')} for feet, {either('rotors')} for a drone, or "
            f"{either('fixed_base')} for a mount"
        )
