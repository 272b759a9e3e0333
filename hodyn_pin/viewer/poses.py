"""Where each body is drawn. Pinocchio would need its `Data`, which a large robot cannot afford."""

import numpy as np

from hodyn_pin.core.model.joint_poses import joint_poses
from hodyn_pin.core.model.skeleton import Array, Skeleton


def body_poses(skeleton: Skeleton, q: Array) -> Array:
    """(body, time, 4, 4) for configurations (time, nq). Body -1, the last, is the world."""
    poses = np.tile(np.eye(4), (len(skeleton.joints) + 1, len(q), 1, 1))
    for i, joint in enumerate(skeleton.joints):
        poses[i] = poses[joint.parent] @ joint_poses(joint, skeleton.own_entries(i, q))
    return poses
