"""Adding a rigid load to a body."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from hodyn_pin.core.model.editing import inertia_of
from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.skeleton import Skeleton
from hodyn_pin.support.arguments import finite_array
from hodyn_pin.support.errors import InputError

LARGEST = 1e30  # past this, products of a robot's parameters could overflow


def with_load(
    skeleton: Skeleton,
    frame: str | int,
    mass: float,
    com: ArrayLike,
    inertia: ArrayLike | None,
    may_lighten: bool = False,
) -> tuple[Skeleton, int, pin.Inertia]:
    """The new skeleton, the body that carries the load, and the load in that body's frame."""
    place = find_frame(skeleton, frame)
    if place.joint < 0:
        raise InputError(
            f"frame {frame!r} is fixed to the world, so no joint would carry a payload"
        )
    mass, com = float(finite_array(mass, "mass", ())), finite_array(com, "com", (3,))
    tensor = np.zeros((3, 3)) if inertia is None else finite_array(inertia, "inertia", (3, 3))
    size = np.abs(tensor).max()
    if (mass < 0 and not may_lighten) or max(abs(mass), size, *np.abs(com)) > LARGEST:
        raise InputError(
            f"mass must not be negative, nor any number past {LARGEST:g}; got {mass:g}"
        )
    if max(np.abs(tensor - tensor.T).max(), -np.linalg.eigvalsh(tensor)[0]) > 1e-9 * size:
        raise InputError("inertia must be symmetric, with no negative principal moment")
    load = pin.SE3(place.placement).act(inertia_of(mass, com, tensor))
    joints = list(skeleton.joints)
    carrier = joints[place.joint]
    total = inertia_of(carrier.mass, carrier.com, carrier.inertia) + load
    if mass < 0 and not is_physical(total, carrier.mass + mass):
        raise InputError(
            f"taking {-mass:.4g} kg from {frame!r} would leave its body, of {carrier.mass:.4g} kg, "
            "with no physical inertia"
        )
    joints[place.joint] = replace(
        carrier, mass=total.mass, com=total.lever.copy(), inertia=total.inertia.copy()
    )
    name = frame if isinstance(frame, str) else skeleton.indexed_frames[frame][0]
    payloads = (*skeleton.payloads, (name, mass, com.copy(), tensor.copy()))
    return replace(skeleton, joints=tuple(joints), payloads=payloads), place.joint, load


def is_physical(body: pin.Inertia, mass: float) -> bool:
    small, middle, large = np.linalg.eigvalsh(body.inertia)
    return bool(mass > 0 and small + middle >= large * (1 - 1e-5))
