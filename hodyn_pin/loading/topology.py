"""The links and joints of a cleaned description, checked to form one tree."""

from collections import defaultdict
from typing import Any

from urdf_parser_py.urdf import URDF

from hodyn_pin.loading.cleaning import SINGLE_AXIS, Cleaned
from hodyn_pin.loading.lapses import Lapses
from hodyn_pin.loading.reading import Source
from hodyn_pin.support.errors import UrdfError, listing, unknown_name

MOST_DEPTH = 2_500  # Pinocchio's parser recurses, and overflows the stack near 5,000


class Topology:
    """A sound tree of urdf-parser-py's links and joints.

    Attributes:
        root: The name of the link with no parent.
        joints: Every joint by name, in Pinocchio's order: depth first, siblings by name.
        couplings: For each mimic follower: its ultimate leader, multiplier and offset.
        completed_leaders: The leaders that the file names without their prefix, and those names.
    """

    def __init__(self, source: Source, cleaned: Cleaned, lapses: Lapses) -> None:
        self.source, self.cleaned, self._lapses = source, cleaned, lapses
        description = URDF.from_xml_string(cleaned.xml)
        self.name: str = description.name
        self.links: dict[str, Any] = description.link_map
        if not self.links:
            raise source.error("<robot> has no <link>")
        parent_joints = self._parent_joints(description.joints)
        self.root = self._find_root(parent_joints)
        self.joints = self._walk(description.joints)
        if stray := [joint for joint in description.joints if joint.name not in self.joints]:
            lapses[str(self._loop_error(stray[0], parent_joints))] = "they are left out"
            self.links = {x: self.links[x] for x in self.links.keys() - {j.child for j in stray}}
        self.couplings: dict[str, tuple[str, float, float]] = {}
        self.completed_leaders: dict[str, str] = {}
        for joint in self.joints.values():
            self._follow_mimics(joint)

    def error(self, kind: str, name: str, cause: str) -> UrdfError:
        return self.source.error(cause, self.cleaned.lines[kind, name], f"{kind} {name!r}")

    def type_of(self, joint: Any) -> str:
        return "spherical" if joint.name in self.cleaned.spherical else str(joint.type)

    def mass_of(self, link: str) -> float:
        inertial = self.links[link].inertial
        return float(inertial.mass) if inertial else 0.0

    def floats_by_itself(self) -> bool:
        """Whether a floating joint hangs from the root, through massless fixed links at most."""
        anchors = {self.root}
        for joint in self.joints.values():
            if joint.parent in anchors and not self.mass_of(joint.parent):
                if self.type_of(joint) == "floating":
                    return True
                if joint.type == "fixed":
                    anchors.add(joint.child)
        return False

    def require_single_axis_mimics(self) -> None:
        for follower, (leader, _, _) in self.couplings.items():
            for name in (follower, leader):
                if (joint_type := self.type_of(self.joints[name])) not in SINGLE_AXIS:
                    cause = f"a mimic couples two joints of one axis, but {name!r} is {joint_type}"
                    raise self.error("joint", follower, cause)

    def _parent_joints(self, joints: list[Any]) -> dict[str, Any]:
        parents: dict[str, Any] = {}
        for joint in joints:
            for end in ("parent", "child"):
                if (link := getattr(joint, end)) not in self.links:
                    cause = f"its {end} is missing: {unknown_name('link', link, self.links)}"
                    raise self.error("joint", joint.name, cause)
            if joint.parent == joint.child:
                raise self.error("joint", joint.name, f"a loop: it joins {joint.child!r} to itself")
            if other := parents.get(joint.child):
                cause = (
                    f"link {joint.child!r} has two parents, through this joint and {other.name!r}; "
                    "a URDF is a tree, with no loop"
                )
                raise self.error("joint", joint.name, cause)
            parents[joint.child] = joint
        return parents

    def _find_root(self, parent_joints: dict[str, Any]) -> str:
        roots = [name for name in self.links if name not in parent_joints]
        if not roots:
            raise self._loop_error(next(iter(parent_joints.values())), parent_joints)
        if len(roots) > 1:
            cause = f"two roots or more: no joint leads to {listing(roots)}; join or remove them"
            raise self.error("link", roots[1], cause)
        return roots[0]

    def _walk(self, joints: list[Any]) -> dict[str, Any]:
        below = defaultdict(list)
        for joint in sorted(joints, key=lambda joint: joint.name, reverse=True):
            below[joint.parent].append(joint)
        ordered, pending = {}, [(joint, 1) for joint in below[self.root]]
        while pending:
            joint, depth = pending.pop()
            if depth > MOST_DEPTH:
                raise self.error(
                    "joint", joint.name, f"its depth is past the limit of {MOST_DEPTH}"
                )
            ordered[joint.name] = joint
            pending += [(child, depth + 1) for child in below[joint.child]]
        return ordered

    def _loop_error(self, joint: Any, parent_joints: dict[str, Any]) -> UrdfError:
        seen: dict[str, int] = {}
        while joint.name not in seen:
            seen[joint.name] = len(seen)
            joint = parent_joints[joint.parent]
        loop = list(seen)[seen[joint.name] :]
        return self.error("joint", joint.name, f"the joints {listing(loop)} form a loop")

    def _follow_mimics(self, joint: Any) -> None:
        chain: dict[str, Any] = {}
        while joint.mimic and joint.name not in self.couplings:
            leader = self._leader_of(joint)
            if leader in chain or leader == joint.name:
                self._ignore_mimic(joint, f"a mimic cycle through {listing([*chain, joint.name])}")
            if joint.mimic:
                chain[joint.name], joint = joint.mimic, self.joints[leader]
        leader, multiplier, offset = self.couplings.get(joint.name, (joint.name, 1.0, 0.0))
        for name, mimic in reversed(chain.items()):
            multiplier, offset = (
                mimic.multiplier * multiplier,
                mimic.multiplier * offset + mimic.offset,
            )
            if not max(abs(multiplier), abs(offset)) < 1e100:
                raise self.error("joint", name, "its chain of mimic multipliers overflows")
            self.couplings[name] = leader, multiplier, offset

    def _ignore_mimic(self, joint: Any, cause: str) -> None:
        self._lapses[str(self.error("joint", joint.name, cause))] = "the joint is independent"
        joint.mimic = None

    def _leader_of(self, follower: Any) -> str:
        """The leader as named, or with the follower's prefix, which a macro may have dropped."""
        name = str(follower.mimic.joint)
        if name in self.joints:
            return name
        prefixes = [
            follower.name[: i + 1] for i, letter in enumerate(follower.name) if letter in "_/"
        ]
        candidates = [prefix + name for prefix in prefixes if prefix + name in self.joints]
        if len(candidates) != 1 or candidates[0] == follower.name:
            self._ignore_mimic(follower, unknown_name("mimic leader", name, self.joints))
            return ""
        self.completed_leaders[candidates[0]] = name
        return str(candidates[0])
