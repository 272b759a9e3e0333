"""Which of a file's titles stand for which of the robot's coordinates."""

import re
from collections import defaultdict
from fnmatch import fnmatchcase

from hodyn_pin.motion.formats.accounting import GRIPPER
from hodyn_pin.motion.formats.columns import POSITION, QUATERNION, RPY
from hodyn_pin.motion.formats.dialects import Dialect
from hodyn_pin.motion.formats.header import TIME_NAMES, UNITS, keys_of, split_unit
from hodyn_pin.motion.formats.log import EFFORT, RATES, Request
from hodyn_pin.motion.formats.topics import choose_pose, is_wanted
from hodyn_pin.support.errors import InputError, listing, unknown_name
from hodyn_pin.support.options import argument, option

WORDS = {
    "": ("", "position", "positions", "pos", "angle", "q"),
    ".velocity": ("velocity", "velocities", "vel", "v", "speed", "qd", "dq"),
    ".acceleration": ("acceleration", "accelerations", "acc", "accel", "a", "qdd", "ddq"),
    f".{EFFORT}": ("effort", "efforts", "torque", "tau", "eff", "force"),
}
FAMILIES = ("base", *(f"joints{part}" for part in WORDS))
_POSE = re.compile(
    r"(?:(?P<prefix>.*?)_)??(?:(?:(?:position|translation|pos|p|t)_?)?(?P<axis>[xyz])(?:_m)?"
    r"|(?:orientation|rotation|quaternion|quat|rot|q)_?(?P<part>[xyzw])"
    r"|(?:orientation_)?(?P<angle>roll|pitch|yaw))"
)
_SURE_POSE = re.compile(r"(.*_)?(base|body|root|trunk|pelvis|pose|odom|transform)|")
_WORLD_RATES = ("v|vel|velocity", "a|acc|a_lin|acceleration", "j|jerk", "snap")


def plain(title: str) -> str:
    """ "Shoulder Pan (deg)" and "/shoulder.pan" are both "shoulder_pan"."""
    return re.sub(r"[\W_]+", "_", split_unit(title)[0].casefold()).strip("_")


class Matching:
    """The meaning of each title, found in steps from the surest to the loosest.

    Attributes:
        found: The index of the title for each name of a log's column.
        taken: The titles that have a meaning, by index.
    """

    def __init__(self, titles: list[str], request: Request) -> None:
        self.titles, self.request = titles, request
        self.found: dict[str, int] = {}
        self.taken: set[int] = set()
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.has_unordered_quaternion = False
        self._by_key, self._by_plain = defaultdict(list), defaultdict(list)
        for i, title in enumerate(titles):
            for key in keys_of(title):
                self._by_key[key].append(i)
            self._by_plain[plain(title)].append(i)

    def take(self, *names: str, exactly: bool = False) -> int | None:
        """The column with one of these names; unless `exactly`, in any case and with any unit."""
        for name in names:
            found = [i for i in self._by_key[name.lstrip("#% ").casefold()] if i not in self.taken]
            if (
                index := self._only(
                    [i for i in found if not exactly or self.titles[i] == name], name
                )
            ) is not None:
                return index
        return None

    def take_time(self, preferred: tuple[str, ...] = ()) -> int | None:
        """Take the column that the caller has named as the time, or else one with a usual name."""
        for name in (*preferred, *TIME_NAMES):
            if "t" not in self.found:
                self.assign("t", self.take(name))
        return self.found.pop("t", None)

    def assign(self, name: str, index: int | None) -> None:
        if index is not None and name not in self.found:
            self.found[name] = index
            self.taken.add(index)

    def match_mapped(self) -> None:
        for name, title in self.request.mapping.items():
            if is_family(name, self.request):
                continue
            self.assign(name, self.take(title, exactly=True))
            if name not in self.found:
                self.assign(name, self.take(title))

    def match_dialect(self, dialect: Dialect) -> None:
        request = self.request
        for pattern, template in dialect.names:
            for i, title in enumerate(self.titles):
                if i not in self.taken and (found := re.fullmatch(pattern, title)):
                    name = found.expand(template)
                    if name.startswith("#") and int(name[1]) < len(request.joints):
                        self.assign(_arm_joints(request)[int(name[1])] + name[2:], i)
                    elif name.startswith("base.") and request.floating:
                        self.assign(name, i)

    def match_names(self) -> None:
        """Joints choose first, and exact names first: one may be called "yaw", "T" or "Elbow"."""
        for is_base, exactly in ((False, True), (False, False), (True, False)):
            for group in (x for x in self.request.groups if x.is_base == is_base):
                for entry in group.all_entries:
                    if group.name(entry) not in {*self.found, *self.request.mapping}:
                        self.assign(
                            group.name(entry), self.take(*group.titles(entry), exactly=exactly)
                        )
        for frame in self.request.frames:
            self.assign(f"{frame}.contact", self.take(f"{frame}.contact", f"{frame}_contact"))

    def match_loosely(self) -> None:
        """Such as `elbow_position`, `q_elbow`, `Elbow Joint` and `/joint_states/elbow/velocity`."""
        joints = self.request.joints
        names = {x: plain(self.request.mapping.get(x, x) + "_") for x in joints}
        short = {x: re.sub("^joint_(?=[a-z])|_joint$", "", name) for x, name in names.items()}
        for aliases in (names, short):
            counts = list(aliases.values())
            for joint, alias in aliases.items():
                for part, words in WORDS.items() if counts.count(alias) == 1 else ():
                    if joint + part not in self.found:
                        forms = [
                            x.strip("_")
                            for word in words
                            for x in (f"{alias}_{word}", f"{word}_{alias}")
                        ]
                        self.assign(joint + part, self._take_plain(forms))
        for joint, alias in names.items():
            for part, words in WORDS.items():
                ending = f"_{alias}_{words[not part]}"
                if joint + part not in self.found:
                    self.assign(joint + part, self._take_in_topic(ending))

    def match_pose(self) -> None:
        """The base's columns under other names: `tx`, `p_x`, `/odom/pose/pose/orientation/w`."""
        poses: dict[str, dict[str, int]] = defaultdict(dict)
        for i, title in enumerate(self.titles):
            if i not in self.taken and (found := _POSE.fullmatch(plain(title))):
                entry = found["axis"] or found["angle"] or f"q{found['part']}"
                poses[found["prefix"] or ""].setdefault(entry, i)
        whole = {x: pose for x, pose in poses.items() if {*POSITION, *QUATERNION} <= pose.keys()}
        sure = {x: pose for x, pose in poses.items() if _SURE_POSE.fullmatch(x)}
        if any(name.startswith("base.") for name in self.found):
            prefixes = [x for x in sure if x in ("", "base")]
        elif whole:
            labels = {self._topic(whole[x]) or x: x for x in whole}
            prefixes = [labels[x] for x in choose_pose(list(labels), self.request, self.warnings)]
        else:
            prefixes = list(sure) if len(sure) == 1 else [x for x in sure if x in ("", "base")]
        for pose in (poses[prefix] for prefix in prefixes):
            for entries in (POSITION, QUATERNION, RPY):
                if all(x in pose or f"base.{x}" in self.found for x in entries) or (
                    entries is RPY and pose.keys() & set(RPY) == {"yaw"}
                ):
                    for entry in entries:
                        self.assign(f"base.{entry}", pose.get(entry))

    def match_world_rates(self) -> None:
        for rate, stems in zip(RATES, _WORLD_RATES, strict=True):
            for axis in POSITION:
                forms = [f"{stem}{mark}{axis}" for stem in stems.split("|") for mark in ("_", "")]
                self.assign(f"base.{axis}.{rate}", self._take_plain([*forms, f"{axis}_{rate}"]))

    def _topic(self, pose: dict[str, int]) -> str:
        found = re.match(r"(/.*?)(/pose|/transform|/position)*/x$", self.titles[pose["x"]])
        return found[1] if found else ""

    def _take_plain(self, forms: list[str]) -> int | None:
        for form in forms:
            found = [i for i in self._by_plain[form] if i not in self.taken]
            if (index := self._only(found, form)) is not None:
                return index
        return None

    def _take_in_topic(self, ending: str) -> int | None:
        found = [
            i
            for name, indices in self._by_plain.items()
            if name.endswith(ending)
            for i in indices
            if i not in self.taken and self.titles[i].count("/") > 1
        ]
        found = [i for i in found if is_wanted(self.titles[i], self.request)] or found
        found = [i for i in found if self.titles[i].startswith("/joint_states/")] or found
        if len(found) > 1:
            raise InputError(
                f"{listing(self.titles[i] for i in found)} are of one joint; choose with "
                f"{option('topic')}"
            )
        return found[0] if found else None

    def _only(self, found: list[int], name: str) -> int | None:
        if len(found) > 1:  # a joint's speed or torque may be there under its name too
            found = [i for i in found if _is_coordinate(self.titles[i])] or found
        if len(found) > 1:
            raise InputError(f"column {name!r} appears {len(found)} times")
        return found[0] if found else None


def is_family(name: str, request: Request) -> bool:
    """Whether a key of the caller's mapping stands for several columns, as "joints" does."""
    return name in FAMILIES and name not in request.quantities


def _arm_joints(request: Request) -> list[str]:
    """A UR's six, even where the robot has others before them."""
    first = [i for i, name in enumerate(request.joints) if name.endswith("shoulder_pan_joint")]
    if len(first) > 1 and not request.mapping:
        raise InputError(
            f"the robot has several arms; say which joints the log is of with {option('mapping')}"
        )
    return [*request.joints[first[0] :], *request.joints[: first[0]]] if first else request.joints


def _is_coordinate(title: str) -> bool:
    unit = split_unit(title)[1]
    return unit is None or any(unit in UNITS[x] for x in ("time", "angle", "length", "number"))


def named_columns(request: Request, count: int) -> list[str]:
    """The caller's names for `count` columns. `joints` and patterns stand for several."""
    names: list[str] = []
    request.heeded.add("columns")
    for word in request.columns or ():
        stem, _, part = word.rpartition(".")
        stem, part = (stem, f".{part}") if f".{part}" in WORDS else (word, "")
        if stem not in request.joints and (stem == "joints" or "*" in stem):
            joints = [
                x
                for x in request.ordered(request.joint_order)
                if stem == "joints" or fnmatchcase(x, stem)
            ]
            if not joints:
                raise InputError(
                    f"{argument('columns')}: {unknown_name('joint', stem, request.joints)}"
                )
            names += [joint + part for joint in joints]
        else:
            names.append("" if word in ("_", "-") else word)
    if names[-1:] == ["..."] and len(names) <= count + 1:
        names[-1:] = [""] * (count + 1 - len(names))
    if len(names) != count:
        advice = "; end it with '...' to ignore the rest" * (len(names) < count)
        raise InputError(
            f"{argument('columns')} names {len(names)} columns, but there are {count}{advice}"
        )
    return names


def joints_in_order(
    request: Request, count: int, what: str, naming: str, order: str | None
) -> list[str]:
    """Return the joints that so many values with no names stand for, in this order.

    Logs leave a gripper's joints out, wherever they come. `what` and `naming` are for the error.
    """
    arm = [joint for joint in request.ordered(order) if not GRIPPER.search(joint)]
    joints = arm if count <= len(arm) else request.ordered(order)
    if count > len(joints) or (count < len(joints) and not request.partial):
        if count < len(joints):
            naming += f", or give {option('partial')} if they are its first {count}"
        raise InputError(f"{what} the robot has {len(joints)}; {naming}")
    return joints[:count]


def other_order(request: Request, joints: list[str], order: str | None) -> str:
    """Show the other usual order, if this one is only assumed and the two differ."""
    name = "info" if order == "file" else "file"
    other = [joint for joint in request.ordered(name) if joint in joints]
    if other == joints or request.joint_order:
        return ""
    return f", but {option('joint_order', name)} would give {listing(other, 40)}"


def unnamed_joints(request: Request, count: int, warnings: list[str]) -> list[str]:
    """Name the values of a message or a row that has no names."""
    if request.columns:
        return named_columns(request, count)
    what, naming = f"its {count} joints have no names, and", f"name them with {option('columns')}"
    joints = joints_in_order(request, count, what, naming, request.joint_order)
    warnings.append(
        f"its joints have no names, and are taken as {listing(joints)}"
        f"{other_order(request, joints, request.joint_order)}; "
        f"{option('columns')} names them"
    )
    return joints


def match_joints(names: list[str], request: Request) -> dict[str, str]:
    """For each of the robot's joints that is among these names, the name that it has there."""
    matching = Matching(names, request)
    matching.match_mapped()
    matching.match_names()
    matching.match_loosely()
    return {x: names[matching.found[x]] for x in request.joints if x in matching.found}
