"""`load_urdf`."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.checks import finite_array
from hodyn_pin.errors import InputError, UrdfWarning, unknown_name
from hodyn_pin.files import PathLike
from hodyn_pin.loading.bodies import describe, plane_frame
from hodyn_pin.loading.cleaning import clean
from hodyn_pin.loading.doubts import doubts
from hodyn_pin.loading.packages import search_roots
from hodyn_pin.loading.parsing import parse
from hodyn_pin.loading.pinocchio_model import build_model
from hodyn_pin.loading.reading import expand_xacro, read_source
from hodyn_pin.loading.topology import Topology
from hodyn_pin.loading.visuals import read_visuals
from hodyn_pin.model.configuration import per_velocity
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Skeleton


def load_urdf(
    path: PathLike | bytes,
    base: str = "floating",
    mimic: bool = False,
    damping: bool = False,
    package_dirs: PathLike | Iterable[PathLike] = (),
    *,
    gravity: ArrayLike = (0.0, 0.0, -9.81),
    armature: ArrayLike | Mapping[str, float] = 0.0,
    xacro_args: Mapping[str, object] | None = None,
) -> Robot:
    """Load a URDF or xacro robot.

    Args:
        path: A file, or the URDF text itself. A `.xacro` file is expanded first, which runs the
            Python expressions in it.
        base: "floating" adds a free-flyer, unless the file has its own; "fixed" adds none.
        mimic: Whether mimic joints follow their leaders and leave `q` and `v`.
        damping: Whether to add the file's viscous damping.
        package_dirs: Folders that hold ROS packages, for meshes and `$(find ...)`.
        gravity: The acceleration of gravity in the world (m/s^2).
        armature: Reflected rotor inertia (kg m^2, or kg): one value for all joints but a floating
            base, values by joint name, or `nv` values.
        xacro_args: Values for `$(arg ...)`. Giving any, even `{}`, has xacro expand the text.

    Raises:
        UrdfError: If the description cannot be read or is not a sound tree.
        InputError: For a wrong argument.

    Warns:
        UrdfWarning: Once for each kind of doubt about the robot.
    """
    if base not in ("floating", "fixed"):
        raise InputError(unknown_name("base", base, ("floating", "fixed")))
    if not isinstance(xacro_args, Mapping | None):
        raise InputError(f"xacro_args must map names to values, got {type(xacro_args).__name__}")
    gravity, folders = finite_array(gravity, "gravity", (3,)).copy(), as_folders(package_dirs)
    source = read_source(path)
    if xacro_args is not None or (source.path and source.path.suffix.lower() == ".xacro"):
        source = expand_xacro(source, xacro_args or {}, search_roots(source.folder, folders))
    document = parse(source)
    topology = Topology(source, clean(source, document))
    if mimic:
        topology.require_single_axis_mimics()

    base_name = None
    if base == "floating" and not topology.floats_by_itself():
        base_name = "root_joint"
        while base_name in topology.joints:
            base_name += "_"
    joints, frames = describe(topology, base_name, mimic, damping)
    visuals, broken_visuals = read_visuals(source, document)
    skeleton = Skeleton(
        name=topology.name,
        joints=joints,
        frames=frames,
        gravity=gravity,
        armature=np.zeros(0),  # its layout needs the skeleton
        visuals=visuals,
        broken_visuals=broken_visuals,
        folder=str(source.folder),
        package_dirs=folders,
    )
    skeleton = replace(skeleton, armature=per_velocity(skeleton, armature, "armature"))
    for doubt in doubts(topology, skeleton, added_base=bool(base_name)):
        warnings.warn(f"{source.label}: {doubt}", UrdfWarning, stacklevel=2)

    turns = {
        i: plane_frame(topology.joints[j.name]) for i, j in enumerate(joints) if j.type == "planar"
    }
    planes = {i: turn for i, turn in turns.items() if not np.array_equal(turn, np.eye(4))}
    return Robot(skeleton, partial(build_model, topology.cleaned.xml, base_name, skeleton, planes))


def as_folders(package_dirs: PathLike | Iterable[PathLike]) -> tuple[str, ...]:
    folders = [package_dirs] if isinstance(package_dirs, str | os.PathLike) else package_dirs
    try:
        return tuple(os.path.abspath(os.path.expanduser(folder)) for folder in folders)
    except TypeError:
        raise InputError(f"package_dirs must list folders, got {package_dirs!r}") from None
