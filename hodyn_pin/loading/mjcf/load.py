"""`load_mjcf` and `from_mujoco`."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pinocchio as pin

from hodyn_pin.core.model.adapter import skeleton_of
from hodyn_pin.core.model.editing import PER_V
from hodyn_pin.core.model.joint_values import PerJoint
from hodyn_pin.core.model.robot import Robot, with_joint_values
from hodyn_pin.core.model.skeleton import Skeleton
from hodyn_pin.loading.load import is_switch
from hodyn_pin.loading.mjcf import drives
from hodyn_pin.loading.mjcf.shapes import shapes_of
from hodyn_pin.loading.mjcf.states import witness_of
from hodyn_pin.loading.mjcf.tree import Tree
from hodyn_pin.loading.parameters import with_parameters
from hodyn_pin.loading.pinocchio_model import finished
from hodyn_pin.support.arguments import choice, flag
from hodyn_pin.support.errors import InputError, UrdfError, UrdfWarning, import_advice, warn
from hodyn_pin.support.files import PathLike

_ROOT = re.compile(rb"(?s)(\xef\xbb\xbf)?(\s|<\?[^>]*>|<!--((?!-->).)*-->)*<mujoco[\s>/]")


def is_mjcf(path: PathLike) -> bool:
    if not os.path.isfile(path := os.path.expanduser(path)) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return bool(_ROOT.match(file.read(20_000)))


def load_mjcf(
    path: PathLike,
    *,
    base: str | None = None,
    mimic: bool = False,
    damping: bool | PerJoint = True,
    friction: bool | PerJoint = False,
    parameters: PathLike | None = None,
) -> Robot:
    """Load an MJCF robot, as MuJoCo compiles it: with its joints in its order, and its armature.

    Args:
        path: A file, or the MJCF text itself.
        base: By default, as the file has it; or "fixed", or "floating".
        mimic: Whether joints that an equality couples follow their leaders, and leave `q` and `v`.
        damping: Whether to add the file's viscous damping; or numbers, as in `load_urdf`.
        friction: Whether to add the file's `frictionloss` as dry friction; or numbers.
        parameters: A file from `identify`.

    Raises:
        UrdfError: With MuJoCo's own reason, if the file does not compile.

    Warns:
        UrdfWarning: Once, for all that bears on the dynamics and is not carried over.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of an MJCF file, got {type(path).__name__}")
    compiler, text = _mujoco().MjModel, os.fspath(path)
    is_text = text.lstrip().startswith("<")
    try:
        model = (
            compiler.from_xml_string(text)
            if is_text
            else compiler.from_xml_path(os.path.expanduser(text))
        )
    except ValueError as error:
        reason = " ".join(str(error).split())
        raise UrdfError(
            f"{'<text>' if is_text else text}: MuJoCo cannot compile it: {reason}"
        ) from None
    return from_mujoco(
        model, base=base, mimic=mimic, damping=damping, friction=friction, parameters=parameters
    )


def from_mujoco(
    model: Any,
    *,
    base: str | None = None,
    mimic: bool = False,
    damping: bool | PerJoint = True,
    friction: bool | PerJoint = False,
    parameters: PathLike | None = None,
) -> Robot:
    """Make a robot from a `mujoco.MjModel`. The keywords are those of `load_mjcf`."""
    if not isinstance(model, _mujoco().MjModel):
        raise InputError(f"expected a mujoco.MjModel, got {type(model).__name__}")
    base = None if base is None else choice(base, "base", ("floating", "fixed"))
    given: dict[str, Any] = {"damping": damping, "friction": friction}
    declared = [name for name, value in given.items() if is_switch(value) and value]
    tree, plain = _with_drives(Tree(model, base)), _with_drives(Tree(model, None))
    visuals, collisions = shapes_of(tree)
    names = tree.model.names
    skeleton = replace(
        _skeleton(tree, declared, flag(mimic, "mimic")),
        visuals=visuals,
        collisions=collisions,
        loops=tree.loops,
        passive=tuple(names[tree.joints[joint]] for joint in drives.passive_joints(model)),
        limits_source="the MJCF's ranges",
        not_modelled=drives.not_carried_over(model),
        mujoco=witness_of(
            model, Robot(skeleton_of(plain.model, False), partial(pin.Model, plain.model))
        ),
    )
    if skeleton.not_modelled:
        text = f"not carried over from MuJoCo: {', '.join(skeleton.not_modelled)}"
        warn(f"{skeleton.name}: {text}; so no verdict on torques can pass", UrdfWarning)
    free_model = tree.model  # and not the tree, which would keep MuJoCo's model alive
    robot = Robot(skeleton, lambda: finished(pin.Model(free_model), skeleton))
    if parameters is not None:
        robot = with_parameters(robot, parameters)
    for name, values in given.items():
        robot = robot if is_switch(values) else with_joint_values(robot, name, values)
    return robot


def _mujoco() -> Any:
    try:
        import mujoco
    except ImportError as error:
        raise InputError(f"MJCF needs MuJoCo; {import_advice(error, 'mujoco')}") from None
    return mujoco


def _with_drives(tree: Tree) -> Tree:
    source, model = tree.source, tree.model
    vectors = {name: drives.per_entry(source, name) for name in ("armature", "damping")}
    vectors["lowerEffortLimit"], vectors["upperEffortLimit"] = drives.torque_limits(source)
    vectors["upperDryFrictionLimit"] = source.dof_frictionloss
    vectors["lowerDryFrictionLimit"] = -source.dof_frictionloss
    for joint, index in tree.joints.items():
        entries = slice(model.idx_vs[index], model.idx_vs[index] + model.nvs[index])
        for name in vectors.keys() & PER_V.keys():
            getattr(model, PER_V[name])[entries] = vectors[name][source.dof_jntid == joint]
    is_off = source.opt.disableflags & int(_mujoco().mjtDisableBit.mjDSBL_GRAVITY)
    model.gravity = pin.Motion(np.zeros(3) if is_off else source.opt.gravity.copy(), np.zeros(3))
    return tree


def _skeleton(tree: Tree, declared: list[str], mimic: bool) -> Skeleton:
    """Pass the model through the adapter, and add what such a model cannot hold."""
    source, free = tree.source, skeleton_of(tree.model, "damping" in declared)
    joints, armature, lowest = (
        list(free.joints),
        free.armature.copy(),
        drives.torque_limits(source)[0],
    )
    for joint, index in tree.joints.items():
        entries = source.dof_jntid == joint
        friction = source.dof_frictionloss[entries] * ("friction" in declared)
        joints[index - 1] = replace(
            joints[index - 1], lower_effort=lowest[entries], friction=friction
        )
    is_kept = np.ones(len(armature), bool)
    for joint, coupling in drives.couplings(source)[0].items():
        i, coupling = (
            tree.joints[joint] - 1,
            replace(coupling, leader=tree.joints[coupling.leader] - 1),
        )
        joints[i] = (
            replace(joints[i], mimic=coupling)
            if mimic
            else replace(joints[i], unused_mimic=coupling)
        )
        if mimic:
            armature[free.v_slice(coupling.leader)] += (
                coupling.multiplier**2 * armature[free.v_slice(i)]
            )
            is_kept[free.v_slice(i)] = False
    return replace(free, joints=tuple(joints), armature=armature[is_kept])
