"""Which of a file's titles stand for which of the robot's coordinates."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from hodyn_pin.motion.formats.accounting import IRRELEVANT
from hodyn_pin.motion.formats.header import TIME_NAMES, UNITS, keys_of, split_unit
from hodyn_pin.motion.formats.log import EFFORT, Log, Request, UntimedError
from hodyn_pin.support.errors import InputError, listing
from hodyn_pin.support.options import option

WORDS = {
    "": ("", "position", "positions", "pos", "angle", "q"),
    ".velocity": ("velocity", "velocities", "vel", "v", "speed", "qd", "dq"),
    ".acceleration": ("acceleration", "accelerations", "acc", "accel", "a", "qdd", "ddq"),
    f".{EFFORT}": ("effort", "efforts", "torque", "tau", "eff", "force"),
}
FAMILIES = {f"joints{part}": part for part in WORDS}  # keys of the caller's mapping


def plain(title: str) -> str:
    """ "Shoulder Pan (deg)" and "/shoulder.pan" are both "shoulder_pan"."""
    return re.sub(r"[\W_]+", "_", split_unit(title)[0].casefold()).strip("_")


class Matching:
    """The meaning of each title, found in steps from the surest to the loosest.

    Attributes:
        found: The index of the title for each name of a log's column.
        taken: The titles that have a meaning, by index.
        log: Where to say what had to be assumed.
    """

    def __init__(self, titles: list[str], request: Request, log: Log | None = None) -> None:
        self.titles, self.request, self.log = titles, request, log or Log("")
        self.found: dict[str, int] = {}
        self.taken: set[int] = set()
        self.has_unordered_quaternion = False
        self._by_key, self._by_plain = defaultdict(list), defaultdict(list)
        for i, title in enumerate(titles):
            for key in keys_of(title):
                self._by_key[key].append(i)
            self._by_plain[plain(title)].append(i)
        for name, title in request.mapping.items():
            for exactly in () if is_family(name, request) else (True, False):
                if name not in self.found:
                    self.assign(name, self.find(title, exactly=exactly))

    def find(self, *names: str, exactly: bool = False) -> int | None:
        """A free column with one of these names; unless `exactly`, in any case and unit."""
        for name in names:
            alike = self._by_key[name.lstrip("#% ").casefold()]
            alike = [i for i in alike if not exactly or self.titles[i] == name]
            if found := self._only(name, alike):
                return found[0]
        return None

    def find_plain(self, *forms: str) -> int | None:
        return next((i for form in forms for i in self._only(form, self._by_plain[form])), None)

    def assign(self, name: str, index: int | None) -> None:
        if index is not None and name not in self.found:
            self.found[name] = index
            self.taken.add(index)

    def take_time(self, preferred: tuple[str, ...] = ()) -> int | None:
        """Take the column that the caller has named as the time, or else one with a usual name."""
        if "t" not in self.found:
            self.assign("t", self.find(*preferred, *TIME_NAMES))
        return self.found.pop("t", None)

    def require_time(self, preferred: tuple[str, ...]) -> int | None:
        """Take the time. Only a path's waypoints may lack it."""
        column = self.take_time(preferred)
        if column is None and any(plain(title) in TIME_NAMES for title in self.titles):
            raise InputError("a joint has the name of the time column; add a column 't' or 'time'")
        if column is None and not self.request.is_path:
            raise UntimedError(
                f"no header has a column 't' or 'time'; it has {listing(self.titles)}. Name the "
                f"time with {option('mapping', {'t': 'COLUMN'})}, or give {option('rate')}. For "
                f"waypoints that have no times, give {option('tolerance', 0.01)}"
            )
        return column

    def match_joints(self, known: Iterable[tuple[str, str]] = ()) -> None:
        """Match the joints, and the base where it has its own names. `known` is a dialect's."""
        request = self.request
        for pattern, template in known:
            for i, title in enumerate(self.titles):
                if i not in self.taken and (found := re.fullmatch(pattern, title)):
                    name = found.expand(template)
                    if name.startswith("#") and int(name[1]) < len(request.joints):
                        self.assign(_arm_joints(request)[int(name[1])] + name[2:], i)
                    elif name.startswith("base.") and request.floating:
                        self.assign(name, i)
        # Joints choose first, and exact names first: one may be called "yaw", "T" or "Elbow".
        for is_base, exactly in ((False, True), (False, False), (True, False)):
            for group in (x for x in request.groups if x.is_base == is_base):
                for entry in group.all_entries:
                    if (name := group.name(entry)) not in {*self.found, *request.mapping}:
                        self.assign(name, self.find(*group.titles(entry), exactly=exactly))
        for frame in request.frames:
            self.assign(f"{frame}.contact", self.find(f"{frame}.contact", f"{frame}_contact"))
        names = {x: plain(request.mapping.get(x, x) + "_") for x in request.joints}
        self._match_loosely(names)
        self._match_loosely({x: re.sub("^joint_(?=[a-z])|_joint$", "", names[x]) for x in names})
        for joint, alias in names.items():
            for part, words in WORDS.items():
                if joint + part not in self.found:
                    self.assign(joint + part, self._find_in_topic(f"_{alias}_{words[not part]}"))
        if not self.found.keys() & names.keys() and (prefix := self._prefix(names.values())):
            self.log.notes.append(f"its joints' names without {prefix!r}")
            self._match_loosely({joint: prefix + alias for joint, alias in names.items()})

    def _match_loosely(self, aliases: dict[str, str]) -> None:
        """Such as `elbow_position`, `q_elbow` and `Elbow Joint`."""
        counts = Counter(aliases.values())
        for joint, alias in aliases.items():
            for part, words in WORDS.items() if counts[alias] == 1 else ():
                if joint + part not in self.found:
                    forms = [x.strip("_") for y in words for x in (f"{alias}_{y}", f"{y}_{alias}")]
                    self.assign(joint + part, self.find_plain(*forms))

    def _prefix(self, aliases: Iterable[str]) -> str:
        """What comes before most joints' names, if it may stand for the robot, as "main_" does."""
        names = [x for x in aliases if not x.isdigit()]
        pattern = re.compile(f"(.+?_)({'|'.join(names)})(_pos|_position)?")
        titles = (plain(x) for i, x in enumerate(self.titles) if i not in self.taken)
        counts = Counter(found[1] for x in titles if (found := pattern.fullmatch(x)))
        likely = [x for x in counts if counts[x] > len(names) / 2 and not IRRELEVANT.search(x)]
        return likely[0] if len(likely) == 1 else ""

    def _find_in_topic(self, ending: str) -> int | None:
        """Such as `/joint_states/elbow/velocity`."""
        found = [i for x, columns in self._by_plain.items() if x.endswith(ending) for i in columns]
        found = [i for i in found if i not in self.taken and self.titles[i].count("/") > 1]
        found = [i for i in found if self.request.wants(self.titles[i])] or found
        found = [i for i in found if self.titles[i].startswith("/joint_states/")] or found
        if len(found) > 1:
            rivals = listing(self.titles[i] for i in found)
            raise InputError(f"{rivals} are of one joint; choose with {option('topic')}")
        return found[0] if found else None

    def _only(self, name: str, columns: Iterable[int]) -> list[int]:
        """The one that is free, if any. A joint's speed or torque may be under its name too."""
        free = [i for i in columns if i not in self.taken]
        if len(free := [i for i in free if _is_coordinate(self.titles[i])] or free) > 1:
            raise InputError(f"column {name!r} appears {len(free)} times")
        return free


def is_family(name: str, request: Request) -> bool:
    """Whether a key of the caller's mapping stands for several columns, as "joints" does."""
    return name in ("base", *FAMILIES) and name not in request.quantities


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
