"""What is suspicious in a description that loads: at most one message of each kind."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.core.model.screws import body_inertia, move_screws
from hodyn_pin.core.model.skeleton import Skeleton
from hodyn_pin.loading.topology import Topology
from hodyn_pin.support.errors import listing
from hodyn_pin.support.options import option


def doubts(topology: Topology, skeleton: Skeleton, added_base: bool) -> Iterator[str]:
    if links := _non_physical(topology):
        yield (
            f"non-physical inertia (a negative principal moment, or one above the sum of the other "
            f"two) in link {listing(links)}; it is used as it is"
        )
    is_bolted = added_base and topology.root.lower() == "world"
    if not any(map(topology.mass_of, topology.links)):
        yield "the file has no masses at all, so every torque is zero; its links need <inertial>"
    elif joints := _massless_subtrees(skeleton):
        yield (
            f"joint {listing(joints)} moves a massless subtree; forward dynamics needs mass or "
            "armature there, or the joint prescribed"
        )
    if joints := [joint.name for joint in skeleton.joints if joint.damping.min() < 0]:
        yield f"negative damping, which adds energy, in joint {listing(joints)}; it is kept"
    if topology.completed_leaders and any(joint.mimic for joint in skeleton.joints):
        yield (
            f"no joint is named as mimic leader {listing(topology.completed_leaders.values())}; "
            f"with their followers' prefix they were taken as {listing(topology.completed_leaders)}"
        )
    if links := topology.cleaned.links_with_origins:
        yield (
            f"the <origin> directly in link {listing(links)} is ignored, as in Pinocchio; "
            "it belongs in the link's <inertial>, <visual> or joint"
        )
    if unused := topology.source.unused_arguments:
        yield f"no file uses the xacro argument {listing(unused)}"
    if not is_bolted and _base_moves_nothing(skeleton):
        yield (
            "the floating base can move without moving any mass, since its own link has none, so "
            f"forward dynamics is singular at every state; you may want {option('fixed_base')}"
        )
    if is_bolted:
        yield (
            f"a floating base was added to a robot that is bolted to {topology.root!r}; "
            f"you may want {option('fixed_base')}"
        )


def _non_physical(topology: Topology) -> list[str]:
    links = {name: link.inertial for name, link in topology.links.items() if link.inertial}
    tensors = np.reshape([inertial.inertia.to_matrix() for inertial in links.values()], (-1, 3, 3))
    small, middle, large = np.linalg.eigvalsh(tensors).T
    rounding = 1e-5 * np.abs(large)  # a thin plate is on the boundary, and files round
    wrong = (small < -rounding) | (small + middle < large - rounding)
    return [name for name, is_wrong in zip(links, wrong, strict=True) if is_wrong]


def _massless_subtrees(skeleton: Skeleton) -> list[str]:
    """The topmost joints that have nothing to accelerate."""
    joints = skeleton.joints
    loaded = [bool(joint.mass or joint.inertia.any()) for joint in joints] + [True]  # the world
    for index in reversed(range(len(joints))):
        loaded[joints[index].parent] |= loaded[index]
    leads_load = {joint.mimic.leader for i, joint in enumerate(joints) if joint.mimic and loaded[i]}
    undetermined = {
        i
        for i, joint in enumerate(joints)
        if not (loaded[i] or i in leads_load or skeleton.armature[skeleton.v_slice(i)].all())
    }
    return [joints[i].name for i in sorted(undetermined) if joints[i].parent not in undetermined]


def _base_moves_nothing(skeleton: Skeleton) -> bool:
    """Whether the base has a twist that costs no energy, and that each joint on it can undo."""
    joints = skeleton.joints
    children = [i for i, joint in enumerate(joints) if joint.parent == 0]
    leaders = {joint.mimic.leader for joint in joints if joint.mimic}
    if not (skeleton.floating and children and any(joint.mass for joint in joints)):
        return False
    if joints[0].mass or skeleton.armature[:6].all():
        return False
    resisted = [body_inertia(joints[0])]
    for i in children:
        if joints[i].mimic or i in leaders or skeleton.armature[skeleton.v_slice(i)].all():
            return False
        screws = move_screws(joints[i].placement, joints[i].primitives[0].screws)
        resisted.append(np.eye(6) - np.linalg.pinv(screws) @ screws)
    return bool(np.linalg.svd(np.vstack(resisted), compute_uv=False)[-1] < 1e-12)
