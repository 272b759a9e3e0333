"""`Identification`: what `identify` found, as a robot, a text, a file and a page."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hodyn_pin.core.model.joint_values import JOINT_VALUES
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.model.stored import stored
from hodyn_pin.loading.parameters import GRAVITY, Payload, body_mass, entries_of, write_parameters
from hodyn_pin.motion.plots.curves import Curves
from hodyn_pin.support.files import PathLike
from hodyn_pin.support.notebook import summary
from hodyn_pin.support.printing import printable, table
from hodyn_pin.viewer.animate import display
from hodyn_pin.viewer.show import Show


@stored("Identification")
@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """What `identify` found. It prints as the command does. Arrays are `(nv,)`, in SI units.

    Attributes:
        robot: The robot with all of it. The offsets and `after` widen `check`'s bounds on torque.
        payload: Its `frame`, `mass` and `com`.
        inertia: The payload's, `(3, 3)` about its centre; zero unless the log shows one.
        armature: The whole of it, and not only what was added; likewise `damping` and `friction`.
        offset: Each torque sensor's, which is no part of the robot.
        deviations: A standard deviation for "mass", "com", and each of the four above.
        before: Each joint's RMS error, on a part of the logs that was not fitted. Zero for a
            joint with no efforts.
        after: The same with these parameters.
        unexcited: What the motion does not show, and so stays as it was; each with a motion that
            would show it.
    """

    robot: Robot
    payload: Payload
    armature: Array
    damping: Array
    friction: Array
    offset: Array
    deviations: dict[str, Any]
    before: Array
    after: Array
    unexcited: dict[str, str]
    _shown: dict[str, Array]  # of the first log, for the page
    inertia: Array = field(default_factory=lambda: np.zeros((3, 3)))

    def __repr__(self) -> str:
        return f"<Identification of {self.robot.name!r}: {self.payload.mass:.3g} kg of payload>"

    def __str__(self) -> str:
        (frame, mass, com), deviations = self.payload, self.deviations
        centre = ", ".join(
            f"{round(1e3 * x)} ± {math.ceil(1e3 * y)}"
            for x, y in zip(com, deviations["com"], strict=True)
        )
        lines = [
            f"payload at {frame}: {mass:.3f} ± {deviations['mass']:.3f} kg, "
            f"centred at ({centre}) mm"
        ]
        if self.inertia.any():
            entries = ", ".join(f"{x:.3g}" for x in entries_of(self.inertia))
            lines.append(f"its inertia, as ixx, iyy, izz, ixy, ixz, iyz: {entries} kg m^2")
        if mass < -2 * deviations["mass"]:
            lines.append(
                "it is negative: the model is heavier than the robot, or the efforts are not in "
                "N m, or the base is not level"
            )
        names = (*JOINT_VALUES, "offset")
        rows = [["joint", *names, "RMS error before", "after"]]
        for i, joint in enumerate(self.robot.velocity_names):
            cells = [
                "not shown"
                if f"{joint}.{name}" in self.unexcited
                else f"{round(getattr(self, name)[i], 6):.3g} ± {deviations[name][i]:.2g}"
                for name in names
            ]
            if not self.before[i]:  # it has no efforts
                continue
            rows.append([joint, *cells, f"{self.before[i]:.3g}", f"{self.after[i]:.3g}"])
        lines += ["", table(rows), "", "the errors are those of a part that was not fitted"]
        for name, advice in {x.rpartition(".")[2]: y for x, y in self.unexcited.items()}.items():
            hidden = [x.rpartition(".")[0] for x in self.unexcited if x.endswith(f".{name}")]
            lines.append(
                f"not shown, so as in the URDF: the {name} of {', '.join(hidden)}; {advice}"
            )
        return printable("\n".join(lines))

    def _repr_html_(self) -> str:
        names = (*JOINT_VALUES, "offset", "before", "after")
        rows = zip(self.robot.velocity_names, *(getattr(self, x) for x in names), strict=True)
        first, *others = self._sentences()
        return summary(first, others, [["joint", *names[:-2], "RMS error before", "after"], *rows])

    def _sentences(self) -> list[str]:
        """Return the lines of the text, without its table."""
        head, _, foot = str(self).split("\n\n")
        return [*head.splitlines(), *foot.splitlines()]

    def as_dict(self) -> dict[str, Any]:
        """What `hodyn-pin identify --json` prints."""
        names = (*JOINT_VALUES, "offset")
        deviations = {"mass": self.deviations["mass"], "com": self.deviations["com"].tolist()}
        return {
            "payload": self.payload._asdict() | {"com": self.payload.com.tolist()},
            "inertia": self.inertia.tolist(),
            **{name: self._by_joint(getattr(self, name)) for name in (*names, "before", "after")},
            "deviations": deviations | {x: self._by_joint(self.deviations[x]) for x in names},
            "unexcited": dict(self.unexcited),
        }

    def save(self, path: PathLike) -> None:
        """Write the YAML file that `load_urdf(parameters=...)` and `--parameters` apply."""
        (frame, mass, com), names = self.payload, self.robot.velocity_names
        joints = [x.name for x in self.robot.skeleton.joints if x.nv == 1]
        values = {name: getattr(self, name) for name in JOINT_VALUES}
        by_joint, spreads = (
            {
                joint: {name: _short(x[name][names.index(joint)]) for name in JOINT_VALUES}
                for joint in joints
            }
            for x in (values, self.deviations)
        )
        skeleton = self.robot.skeleton
        for joint, error in skeleton.unexplained:
            by_joint.get(joint, {})["unexplained"] = _short(error)
        for x in (x for x in skeleton.joints if x.mimic and (x.damping.any() or x.friction.any())):
            by_joint[x.name] = {"damping": _short(x.damping[0]), "friction": _short(x.friction[0])}
        payload = _written(frame, mass, com, self.inertia)
        more: dict[str, Any] = {"earlier_payloads": [_written(*x) for x in skeleton.payloads[:-1]]}
        more["gravity"] = skeleton.gravity.tolist() * (tuple(skeleton.gravity) != GRAVITY)
        payload["body_mass"] = _short(body_mass(self.robot, frame) - mass)
        load = {
            "mass": _short(self.deviations["mass"]),
            "com": list(map(_short, self.deviations["com"])),
        }
        write_parameters(
            path,
            {
                "robot": self.robot.name,
                **{key: value for key, value in more.items() if value},
                "payload": payload,
                "joints": by_joint,
                "deviations": {"payload": load, "joints": spreads},
            },
        )

    def save_page(self, path: PathLike) -> Path:
        """Write a page that plays the first log, with each torque measured, before and after."""
        torques = np.stack([self._shown[x] for x in ("measured", "before", "after")], axis=2)
        tabs = [
            Curves(name, "N m", ["measured", "before", "after"], torques[:, None, i])
            for i, name in enumerate(self.robot.velocity_names)
            if not np.isnan(torques[:, i, 0]).all()
        ]
        residuals = (self._shown["measured"] - self._shown["after"])[:, None]
        tabs.append(Curves("Residuals", "N m", list(self.robot.velocity_names), residuals))
        lines = [
            *self._sentences(),
            *map(self._joint_sentence, np.flatnonzero(self.before).tolist()),
        ]
        panel = {"word": "identified", "reasons": [{"text": x, "breach": None} for x in lines]}
        show = Show(
            self.robot, self._shown["t"], self._shown["q"], more_tabs=tuple(tabs), verdict=panel
        )
        return Path(display(show, path))

    def _joint_sentence(self, i: int) -> str:
        values = ", ".join(
            f"{x} {round(getattr(self, x)[i], 6):.3g} ± {self.deviations[x][i]:.2g}"
            for x in (*JOINT_VALUES, "offset")
        )
        errors = f"RMS error {self.before[i]:.3g} before, {self.after[i]:.3g} after"
        return f"{self.robot.velocity_names[i]}: {values}; {errors}"

    def _by_joint(self, values: Array) -> dict[str, float]:
        return dict(zip(self.robot.velocity_names, values.tolist(), strict=True))


def _written(frame: str, mass: float, com: Array, inertia: Array) -> dict[str, Any]:
    load = {"frame": frame, "mass": _short(mass), "com": list(map(_short, com))}
    # With all its digits, since rounding could make a thin body's inertia unphysical.
    return load | ({"inertia": entries_of(inertia)} if inertia.any() else {})


def _short(value: float) -> float:
    return float(f"{round(value, 9):.6g}")
