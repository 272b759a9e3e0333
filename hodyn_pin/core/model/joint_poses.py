"""Where a joint puts its body, without Pinocchio's `Data`."""

import numpy as np

from hodyn_pin.core.model.skeleton import Array, Joint, Kind, Primitive


def joint_poses(joint: Joint, entries: Array) -> Array:
    """Return `(n, 4, 4)` poses in the parent's frame, for n rows of the joint's own entries."""
    pose = joint.placement
    for primitive in joint.primitives:
        kind = Kind.SCREW if joint.mimic else primitive.kind
        pose = pose @ primitive.placement @ _transform(primitive, kind, entries[:, : kind.nq])
        entries = entries[:, kind.nq :]
    return pose


def _transform(primitive: Primitive, kind: Kind, q: Array) -> Array:
    from scipy.spatial.transform import Rotation

    pose = np.tile(np.eye(4), (len(q), 1, 1))
    if kind.unit_size == 4:
        rotation = Rotation.from_quat(q[:, -4:])
    else:
        angle = np.arctan2(q[:, -1:], q[:, -2:-1]) if kind.unit_size else q
        rotation = Rotation.from_rotvec(angle * primitive.screws[-1, :3])
    pose[:, :3, :3] = rotation.as_matrix()
    slides = kind.nq - kind.unit_size
    pose[:, :3, 3] = q[:, :slides] @ primitive.screws[:slides, 3:]
    return pose
