"""The header of the exported C, which is also its manual."""

import re
import textwrap

from hodyn_pin.core.model.robot import Robot
from hodyn_pin.export.c_function import CFunction
from hodyn_pin.export.task import DYNAMICS, Task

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
 * singular. A result must not overlap an argument.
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

{declarations}

#ifdef __cplusplus
}}
#endif

#endif
"""
BASES = {
    "local": "linear first, in its own axes, as Pinocchio's are",
    "world_aligned": "linear first, at its origin, in the world's axes",
    "spatial": "angular first, at the world's origin, in the world's axes",
}
PURPOSES = {
    "inverse": "The efforts that a motion needs.",
    "forward": "The motion that efforts give.",
    "hybrid": "Both a and tau, complete. It reads a for {prescribed}, and tau for the others.",
    "frame_motion": (
        "The motion of the frame {frames}. position is {name}_ORDER + 3 rows of 3, in the world. "
        "rotation is 3 by 3, row by row. twist is {name}_ORDER + 2 rows of 6, in the frame's axes, "
        "linear first. Row k is derivative k."
    ),
    "centroidal": (
        "The centre of mass, as {name}_ORDER + 3 rows of 3, and the momentum about it, as "
        "{name}_ORDER + 2 rows of 6, linear first. Both are in the world's axes."
    ),
}
LOADS = (
    " f_ext has {name}_ORDER + 1 rows of 6 for each of the frames {frames}, in turn: a wrench on "
    "the robot and its derivatives, in that frame's axes, with the force first."
)
SPILLED_BYTES = 8_000  # of stack, for the registers of the longest part


def header(name: str, tasks: list[Task], functions: list[CFunction]) -> str:
    robot, settings = tasks[0].robot, tasks[0].settings
    q_names = [x for joint in robot.skeleton.joints for x in joint.q_names]
    declarations = [
        f"{_comment(f'{_purpose(name, task)} It takes about {_kilobytes(x)} kB of stack.')}\n"
        f"{x.signature};"
        for task, x in zip(tasks, functions, strict=True)
    ]
    model = _model(robot, settings.convention)
    return TEMPLATE.format(
        robot=_harmless(robot.name),
        name=name,
        order=settings.order,
        nq=robot.nq,
        nv=robot.nv,
        model=textwrap.fill(model, 100, initial_indent=" * ", subsequent_indent=" * "),
        q_names=_numbered(q_names),
        v_names=_numbered(_velocity_names(robot, settings.convention)),
        declarations="\n\n".join(declarations),
    )


def _velocity_names(robot: Robot, convention: str) -> list[str]:
    names = list(robot.velocity_names)
    if robot.floating and convention == "spatial":
        names[:6] = names[3:6] + names[:3]
    return names


def _purpose(name: str, task: Task) -> str:
    settings, robot = task.settings, task.robot
    frames = ", ".join(f'"{_harmless(str(x))}"' for x in settings.frames)
    names = _velocity_names(robot, settings.convention)
    prescribed = [x for x, is_on in zip(names, task.plan().prescribed, strict=True) if is_on]
    text = PURPOSES[task.algorithm].format(
        name=name, frames=frames, prescribed=_harmless(", ".join(prescribed)) or "no entry"
    )
    return text + LOADS.format(name=name, frames=frames) * bool(
        frames and task.algorithm in DYNAMICS
    )


def _comment(text: str) -> str:
    return textwrap.fill(text, 97, initial_indent="/* ", subsequent_indent=" * ") + " */"


def _model(robot: Robot, convention: str) -> str:
    base = "The base is fixed."
    if robot.floating:
        base = f"The base floats. Its velocity and wrench are {BASES[convention]}."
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
