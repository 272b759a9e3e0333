"""The limits that a description states, and that Pinocchio's parser drops."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from hodyn_pin.core.model.skeleton import Skeleton, StatedLimit
from hodyn_pin.loading.parsing import Element
from hodyn_pin.support.errors import listing

OF_EVERY_VERSION = ("lower", "upper", "effort", "velocity")
OF_VERSION_1_2 = ("acceleration", "deceleration", "jerk")
SOFT = ("soft_lower_limit", "soft_upper_limit")
GAINS = ("k_position", "k_velocity")  # they shape how a controller brakes, and bound nothing
INTERFACES = {name: name for name in ("position", "velocity", "acceleration", "jerk")}
INTERFACES |= dict.fromkeys(("effort", "torque", "force"), "torque")

_LIKE_A_LIMIT = re.compile(r"(?i)limit|(^|[:_])(max|min)")


def with_stated_limits(skeleton: Skeleton, robot: Element) -> tuple[Skeleton, list[str]]:
    """Return the skeleton with those limits, and a warning if some could not be used."""
    reader = _Reader({joint.name for joint in skeleton.joints if len(joint.effort) == 1})
    for joint in robot.all("joint"):
        reader.read_joint(joint, robot.attributes.get("version", "1.0").strip())
    for joint in (x for system in robot.all("ros2_control") for x in system.all("joint")):
        if joint.attributes.get("name") in reader.one_axis and not _is_off(joint):
            reader.read_interfaces(joint)
    joints = tuple(replace(x, stated_limits=tuple(reader.found[x.name])) for x in skeleton.joints)
    unused = [
        f"{what} in joint {listing(dict.fromkeys(x), 3)}" for what, x in reader.unused.items()
    ]
    warning = f"not used, though it looks like a limit: {'; '.join(unused[:20])}"
    return replace(skeleton, joints=joints), [warning] if unused else []


class _Reader:
    def __init__(self, one_axis: set[str]) -> None:
        self.one_axis = one_axis
        self.found: dict[str, list[StatedLimit]] = defaultdict(list)  # by joint
        self.unused: dict[str, list[str]] = defaultdict(list)  # the joints of each

    def read_joint(self, joint: Element, version: str) -> None:
        name, kind = joint.attributes["name"], joint.attributes.get("type", "").strip().lower()
        if kind == "fixed":
            return
        for key in filter(_LIKE_A_LIMIT.search, joint.attributes):
            self.unused[f"<joint {key}>"].append(name)
        for child in joint.children:
            if child.tag == "limit" and name in self.one_axis:
                self.found[name] += self._of_limit(name, child, version)
            elif child.tag == "safety_controller" and name in self.one_axis:
                self.found[name] += self._soft(name, child, kind)
            elif _LIKE_A_LIMIT.search(child.tag) or child.tag == "safety_controller":
                self.unused[f"<{child.tag}>"].append(name)

    def read_interfaces(self, joint: Element) -> None:
        name = joint.attributes["name"]
        for interface in joint.children:
            label = interface.attributes.get("name", "")
            texts = {x.attributes.get("name", ""): x.text for x in interface.all("param")}
            if interface.tag == "param" and _LIKE_A_LIMIT.search(label):
                self.unused[f"<ros2_control>'s parameter {label!r}"].append(name)
            if not texts.keys() & {"min", "max"} or _is_off(interface):
                continue
            lower, upper = _number(texts.get("min", "-inf")), _number(texts.get("max", "inf"))
            if interface.tag == "command_interface" and label in INTERFACES and lower < upper:
                if "min" not in texts and label != "position":
                    lower = -abs(upper)
                limit = StatedLimit(
                    INTERFACES[label], lower, upper, "the URDF's <ros2_control>", True
                )
                self.found[name].append(limit)
            else:
                self.unused[f"the min and max of <{interface.tag} {label!r}>"].append(name)

    def _of_limit(self, name: str, limit: Element, version: str) -> Iterator[StatedLimit]:
        for key, text in limit.attributes.items():
            if key in OF_VERSION_1_2 and version != "1.2":
                self.unused[f'<limit {key}>, which needs <robot version="1.2">,'].append(name)
            elif key in OF_VERSION_1_2 and not math.isnan(size := _number(text)):
                if size > 0:  # as for an effort, files say "no limit" with zero or less
                    yield StatedLimit(key, -size, size, "the URDF's <limit>")
            elif key not in OF_EVERY_VERSION and not key.startswith("xmlns"):
                self.unused[f"<limit {key}>"].append(name)

    def _soft(self, name: str, controller: Element, kind: str) -> Iterator[StatedLimit]:
        texts = controller.attributes
        for key in sorted(texts.keys() - {*SOFT, *GAINS}):
            self.unused[f"<safety_controller {key}>"].append(name)
        lower, upper = _number(texts.get(SOFT[0], "-inf")), _number(texts.get(SOFT[1], "inf"))
        if lower < upper and kind != "continuous":
            yield StatedLimit("position", lower, upper, "the URDF's <safety_controller>", True)
        elif lower != upper and kind != "continuous":  # exporters write two zeros for none
            self.unused["<safety_controller>, whose soft limits are no range,"].append(name)


def _is_off(element: Element) -> bool:
    return any(x.attributes.get("enable", "").lower() == "false" for x in element.all("limits"))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
