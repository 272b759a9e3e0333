"""Where each body is drawn. Pinocchio would need its `Data`, which a large robot cannot afford."""

import numpy as np
from scipy.spatial.transform import Rotation

from hodyn_pin.core.model.skeleton import Array, Kind, Primitive, Skeleton


def body_poses(skeleton: Skeleton, q: Array) -> Array:
    """(body, time, 4, 4) for configurations (time, nq). Body -1, the last, is the world."""
    poses = np.tile(np.eye(4), (len(skeleton.joints) + 1, len(q), 1, 1))
    for i, joint in enumerate(skeleton.joints):
        pose, entries = poses[joint.parent] @ joint.placement, skeleton.own_entries(i, q)
        for primitive in joint.primitives:
            kind = Kind.SCREW if joint.mimic else primitive.kind
            pose = pose @ primitive.placement @ _transform(primitive, kind, entries[:, : kind.nq])
            entries = entries[:, kind.nq :]
        poses[i] = pose
    return poses


def _transform(primitive: Primitive, kind: Kind, q: Array) -> Array:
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
