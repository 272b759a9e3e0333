"""The header of the exported C, which is also its manual."""

import re
import textwrap

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.export.c_function import CFunction

TEMPLATE = """\
/* The dynamics of the robot "{robot}", and their time derivatives up to order {order}.
 * Written by hodyn-pin export: do not edit. Link with -lm.
 *
 * The arrays, in SI units and radians:
 *
 *   q    {name}_NQ numbers: the configuration, as Pinocchio's
 *   v    {name}_NV numbers: the velocity
 *   a    {name}_ORDER + 1 rows of {name}_NV numbers: the acceleration, the jerk, and so on
 *   tau  the same shape: the effort, its rate, and so on
 *
 * Derivative k of entry i is at [k * {name}_NV + i].
 *
{model}
 *
 * Each function returns 0, or 1 if its result must not be used. That is so if a number is not
 * finite, if a quaternion or a (cos, sin) pair is not of unit length, or if the inertia is
 * singular. The result must not overlap an argument.
 *
 * The functions use no heap and keep no state, so any number of threads may call them at once.
 *
 * The entries of q:
 *
{q_names}
 *
 * The entries of v, and of each row of a and tau:
 *
{v_names}
 */
#ifndef {name}_HODYN_PIN_H
#define {name}_HODYN_PIN_H

#define {name}_NQ {nq}
#define {name}_NV {nv}
#define {name}_ORDER {order}

#ifdef __cplusplus
extern "C" {{
#endif

/* The efforts that a motion needs. It takes about {inverse_stack} kB of stack. */
{inverse};

/* The motion that efforts give. It takes about {forward_stack} kB of stack. */
{forward};

#ifdef __cplusplus
}}
#endif

#endif
"""
BASES = {
    "local": "in its own axes, as Pinocchio's are",
    "world_aligned": "at its origin, in the world's axes",
    "spatial": "at the world's origin, in the world's axes",
}
SPILLED_BYTES = 8_000  # of stack, for the registers of the longest part


def header(
    robot: Robot, name: str, order: int, convention: str, inverse: CFunction, forward: CFunction
) -> str:
    q_names = [x for joint in robot.skeleton.joints for x in joint.q_names]
    return TEMPLATE.format(
        robot=_harmless(robot.name),
        name=name,
        order=order,
        nq=robot.nq,
        nv=robot.nv,
        model=textwrap.fill(
            _model(robot, convention), 100, initial_indent=" * ", subsequent_indent=" * "
        ),
        q_names=_numbered(q_names),
        v_names=_numbered(list(robot.velocity_names)),
        inverse=inverse.signature,
        forward=forward.signature,
        inverse_stack=_kilobytes(inverse),
        forward_stack=_kilobytes(forward),
    )


def _model(robot: Robot, convention: str) -> str:
    base = "The base is fixed."
    if robot.floating:
        base = f"The base floats. Its velocity and wrench are linear first, {BASES[convention]}."
    x, y, z = robot.skeleton.gravity + 0.0
    terms = {"armature": robot.armature, "damping": robot.damping, "dry friction": robot.friction}
    included = ", ".join(term for term, values in terms.items() if values.any())
    joints = f"The efforts include {included}." if included else "The joints have no losses."
    return f"{base} Gravity is ({x:g}, {y:g}, {z:g}) m/s^2. {joints}"


def _numbered(names: list[str]) -> str:
    return "\n".join(f" *   {i:3}  {_harmless(x)}" for i, x in enumerate(names))


def _harmless(text: str) -> str:
    """Text that cannot end a comment, start one, join lines or make a trigraph."""
    return re.sub(r"[^ -~]|[*?\\]", lambda found: f"<U+{ord(found[0]):04X}>", text)


def _kilobytes(function: CFunction) -> int:
    return -(-(function.stack_bytes + SPILLED_BYTES) // 1000)
