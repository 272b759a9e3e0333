"""`load_urdf`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.model.adapter import skeleton_of
from hodyn_pin.core.model.configuration import per_velocity
from hodyn_pin.core.model.joint_values import PerJoint
from hodyn_pin.core.model.robot import Robot, with_joint_values
from hodyn_pin.loading.cleaning import clean
from hodyn_pin.loading.doubts import doubts
from hodyn_pin.loading.lapses import judged
from hodyn_pin.loading.loop_file import read_loop_file
from hodyn_pin.loading.loop_tags import drake_loops, onshape_loops, unmodelled
from hodyn_pin.loading.packages import search_roots
from hodyn_pin.loading.parameters import GRAVITY, with_parameters
from hodyn_pin.loading.parsing import parse
from hodyn_pin.loading.pinocchio_model import Recipe, coupled, with_declared_friction
from hodyn_pin.loading.reading import Source, expand_xacro, read_source
from hodyn_pin.loading.stated_limits import with_stated_limits
from hodyn_pin.loading.topology import Topology
from hodyn_pin.loading.visuals import read_collisions, read_visuals
from hodyn_pin.support.arguments import choice, finite_array, flag
from hodyn_pin.support.errors import InputError, UrdfWarning, warn
from hodyn_pin.support.files import PathLike

# Told by its identity from a zero that a caller gives, which replaces a parameters file's values.
_NO_ARMATURE = float("0")


def load_urdf(
    path: PathLike | bytes,
    base: str = "floating",
    mimic: bool = False,
    damping: bool | PerJoint = False,
    package_dirs: PathLike | Iterable[PathLike] = (),
    *,
    gravity: ArrayLike = GRAVITY,
    armature: ArrayLike | Mapping[str, float] = _NO_ARMATURE,
    xacro_args: Mapping[str, object] | None = None,
    strict: bool = True,
    xacro: bool | None = None,
    loops: PathLike | None = None,
    friction: bool | PerJoint = False,
    parameters: PathLike | None = None,
) -> Robot:
    """Load a URDF or xacro robot.

    Args:
        path: A file, or the URDF text itself. A `.xacro` file is expanded first, which runs the
            Python expressions in it.
        base: "floating" adds a free-flyer, unless the file has its own; "fixed" adds none.
        mimic: Whether mimic joints follow their leaders and leave `q` and `v`.
        damping: Whether to add the file's viscous damping; or numbers, as for `armature`.
        package_dirs: Folders that hold ROS packages, for meshes and `$(find ...)`.
        gravity: The acceleration of gravity in the world (m/s^2).
        armature: Reflected rotor inertia (kg m^2, or kg): one value for all joints but a floating
            base, values by joint name, or `nv` values.
        xacro_args: Values for `$(arg ...)`. Giving any, even `{}`, has xacro expand the text.
        strict: With False, what Pinocchio skips or resolves is skipped or resolved, with a warning
            for each, and not refused.
        xacro: Whether to expand the file, whatever its extension.
        loops: Gepetto's YAML description of the closed loops, the motors and the joints to replace.
            Without it, loops are looked for in the URDF.
        friction: Whether to add the file's dry friction (N m, or N); or numbers, likewise.
        parameters: A file from `identify`. It replaces the URDF's values, and numbers that are
            given here replace its own.

    Raises:
        UrdfError: If the description cannot be read or is not a sound tree.
        InputError: For a wrong argument.

    Warns:
        UrdfWarning: Once for each kind of doubt about the robot.
    """
    base, mimic = choice(base, "base", ("floating", "fixed")), flag(mimic, "mimic")
    strict = flag(strict, "strict")
    given: dict[str, Any] = {"damping": damping, "friction": friction}
    declared = [x for x, y in given.items() if is_switch(y) and y]
    numbers = {x: y for x, y in given.items() if not is_switch(y)}
    keeps_gravity = gravity is not GRAVITY
    gravity, folders = finite_array(gravity, "gravity", (3,)).copy(), as_folders(package_dirs)
    source = _expanded(read_source(path), xacro, xacro_args, folders)
    document = parse(source)
    loop_file = None if loops is None else read_loop_file(loops)
    if loop_file:
        loop_file.replace_joints(document)
    with judged(strict) as lapses:
        topology = Topology(source, clean(source, document, lapses), lapses)
        if mimic:
            topology.require_single_axis_mimics()

    base_name = None
    if base == "floating" and not topology.floats_by_itself():
        base_name = "root_joint"
        while base_name in topology.joints:
            base_name += "_"
    balls, points = drake_loops(
        source, document, topology.links, {*topology.links, *topology.joints}
    )
    recipe = Recipe.of(topology, base_name, points)
    skeleton = coupled(skeleton_of(recipe.free_model(), "damping" in declared), topology, mimic)
    if "friction" in declared:
        skeleton = with_declared_friction(skeleton, topology)
    visuals, broken_visuals = read_visuals(source, document, skeleton.frames)
    skeleton = replace(
        skeleton,
        gravity=gravity,
        armature=per_velocity(skeleton, armature, "armature"),
        visuals=visuals,
        collisions=read_collisions(source, document, skeleton.frames),
        broken_visuals=broken_visuals,
        folder=str(source.folder),
        file_order=tuple(x.attributes["name"] for x in document.all("joint")),
        package_dirs=folders,
        loops=(*onshape_loops(topology.links), *balls),
    )
    if loop_file:
        skeleton = loop_file.declared_on(skeleton)
    skeleton, unused = with_stated_limits(skeleton, document)
    for doubt in (*doubts(topology, skeleton, added_base=bool(base_name)), *unused):
        warn(f"{source.label}: {doubt}", UrdfWarning)
    for doubt in unmodelled(document, () if loop_file else topology.links):
        warn(f"{source.label}: {doubt}", UrdfWarning)
    robot = Robot(skeleton, partial(recipe.model, skeleton))
    if "friction" in declared:  # the parser drops that of a joint with several axes
        robot = with_joint_values(robot, "friction", robot.friction)
    if parameters is not None:
        robot = with_parameters(robot, parameters, keeps_gravity)
        numbers |= {x: 0.0 for x, y in given.items() if type(y) is int and not y}
        numbers |= {} if armature is _NO_ARMATURE else {"armature": armature}
    for name, values in numbers.items():
        robot = with_joint_values(robot, name, values)
    return robot


def is_switch(value: object) -> bool:
    """Of the whole numbers, 0 and 1 have always meant False and True."""
    return isinstance(value, bool | np.bool_ | None) or (isinstance(value, int) and value in (0, 1))


def _expanded(source: Source, xacro: object, arguments: object, folders: tuple[str, ...]) -> Source:
    if not isinstance(arguments, Mapping | None):
        raise InputError(f"xacro_args must map names to values, got {type(arguments).__name__}")
    if xacro is None:
        xacro = arguments is not None or (source.path and source.path.suffix.lower() == ".xacro")
    if flag(xacro, "xacro"):
        return expand_xacro(source, arguments or {}, search_roots(source.folder, folders))
    if arguments:
        raise InputError("xacro_args need xacro to run, but xacro is False")
    return source


def as_folders(package_dirs: PathLike | Iterable[PathLike]) -> tuple[str, ...]:
    folders = [package_dirs] if isinstance(package_dirs, str | os.PathLike) else package_dirs
    try:
        return tuple(os.path.abspath(os.path.expanduser(folder)) for folder in folders)
    except TypeError:
        raise InputError(f"package_dirs must list folders, got {package_dirs!r}") from None
