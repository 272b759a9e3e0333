"""The options that the subcommands share."""

import os
import re
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

import hodyn_pin as hp
from hodyn_pin.cli import loops
from hodyn_pin.cli.joint_values import (
    DECLARED,
    add_joint_values,
    given_for,
    per_joint,
    with_given_values,
)
from hodyn_pin.cli.output import complain, say
from hodyn_pin.core.model.robot import with_gravity
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.loading.mjcf.load import is_mjcf
from hodyn_pin.loading.parameters import tensor_of, with_parameters
from hodyn_pin.support.arguments import finite_array
from hodyn_pin.support.bundled import bundled_names
from hodyn_pin.support.errors import listing
from hodyn_pin.support.files import require_table_path, require_writable
from hodyn_pin.viewer.animate import display, require_page_path
from hodyn_pin.viewer.show import LAYERS, Show


def add_robot(parser: ArgumentParser, **positional: Any) -> None:
    about = f"a URDF, xacro or MJCF file, or a bundled robot: {', '.join(bundled_names())}"
    parser.add_argument("robot", metavar="ROBOT", help=about, **positional)
    add = parser.add_argument_group("loading").add_argument
    add("--fixed-base", action="store_true", help="add no floating base")
    add("--mimic", action="store_true", help="let mimic joints follow their leaders")
    about = "its size along -z (default 9.81); or X,Y,Z in a fixed base's axes, as on a wall"
    add("--gravity", type=gravity, metavar="M_S2", help=about)
    add("--no-strict", action="store_true", help="pass over what Pinocchio does, with warnings")
    about = "expand with xacro, as any .xacro file is; xacro runs the code in the file, so trust it"
    add("--xacro", action="store_true", help=about)
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--package-dir", metavar="DIR", help="a folder of ROS packages; repeatable", **repeated)
    add("--xacro-arg", type=assignment, metavar="NAME=VALUE", help="repeatable", **repeated)
    about = (
        "a mass that a frame carries, at this offset in metres; after Z may come its inertia about "
        "that point, as IXX,IYY,IZZ[,IXY,IXZ,IYZ]; repeatable"
    )
    add("--payload", type=payload, metavar="FRAME=KG[,X,Y,Z]", help=about, **repeated)
    about = "fix a joint at this angle or length (rad or m); repeatable"
    add("--lock", type=lock, metavar="JOINT=VALUE", help=about, **repeated)
    add_joint_values(parser)
    loops.add_loops(parser)


def add_contacts(parser: ArgumentParser) -> None:
    about = "frames that may touch the ground, such as '*_foot', or 'left_sole:weld' for a sole"
    parser.add_argument(
        "--contact", nargs="+", action="extend", default=[], metavar="PATTERN", help=about
    )


def add_soles(parser: ArgumentParser) -> None:
    about = "a sole's outline in its frame, in metres (default: its collision shapes'); repeatable"
    parser.add_argument(
        "--sole",
        type=sole,
        action="append",
        default=[],
        metavar="PATTERN=LENGTH,WIDTH[,X,Y]",
        help=about,
    )


def sole(text: str) -> tuple[str, list[float]]:
    pattern, numbers = assignment(text)
    try:
        return pattern, [*map(float, numbers.split(","))]
    except ValueError:
        raise ArgumentTypeError(f"expected PATTERN=LENGTH,WIDTH[,X,Y], got {text!r}") from None


def add_display(parser: ArgumentParser, *flags: str, default: str | None = None) -> None:
    about = "write a page that plays offline" + (f" (default {default})" if default else "")
    parser.add_argument(*flags, dest="html", metavar="PAGE.html", help=about)
    parser.add_argument("--serve", action="store_true", help="show a live viewer until Ctrl-C")
    about = "layers that start switched on"
    parser.add_argument(
        "--show", nargs="+", action="extend", default=[], choices=LAYERS, help=about
    )


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.replace(":=", "=", 1).partition("=")
    if not equals:
        raise ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    return name, value


def gravity(text: str) -> list[float]:
    with suppress(ValueError):
        if len(numbers := [*map(float, text.split(","))]) in (1, 3):
            return numbers
    raise ArgumentTypeError(f"expected one number, or X,Y,Z; got {text!r}")


def lock(text: str) -> dict[str, float]:
    if not isinstance(values := per_joint(text), dict):
        raise ArgumentTypeError(f"expected JOINT=VALUE, got {text!r}")
    return values


def payload(text: str) -> tuple[str, float, list[float], Array | None]:
    try:
        frame, numbers = re.split(r"[=:](?=[^=:]*$)", text)
        mass, *com = map(float, numbers.split(","))
    except ValueError:
        raise ArgumentTypeError(f"expected FRAME=KG or FRAME=KG,X,Y,Z, got {text!r}") from None
    if len(com) in (6, 9):
        return frame, mass, com[:3], tensor_of([*com[3:], 0.0, 0.0, 0.0][:6])
    return frame, mass, com or [0.0] * 3, None


def load_robot(arguments: Namespace, name: str | None = None) -> hp.Robot:
    name = arguments.robot if name is None else name
    given = arguments.gravity or [9.81]
    if len(given) == 1 and given[0] < 0:
        raise hp.InputError(f"--gravity is its size along -z: give {-given[0]:g}")
    for folder in arguments.package_dir:
        if not os.path.isdir(folder):
            raise hp.InputError(f"--package-dir {folder}: no such folder")
    if name.isalnum() and not (is_bundled(name) or os.path.exists(name)):
        raise hp.UrdfError(
            f"{name}: no such file; the bundled robots are {listing(bundled_names())}"
        )
    robot = _load_mjcf(arguments, name) if is_mjcf(name) else _load_urdf(arguments, name)
    if arguments.gravity:
        vector = given if given[1:] else (0.0, 0.0, -given[0])
        robot = with_gravity(robot, finite_array(vector, "--gravity", (3,)))
    for load in arguments.payload:
        robot = robot.with_payload(*load)
    if arguments.parameters:
        robot = with_parameters(robot, arguments.parameters, keeps_gravity=bool(arguments.gravity))
    robot = loops.declared(with_given_values(robot, arguments), arguments)
    locks = {joint: value for given in arguments.lock for joint, value in given.items()}
    return robot.with_locked(locks) if locks else robot


def _load_urdf(arguments: Namespace, name: str) -> hp.Robot:
    return hp.load_urdf(
        hp.bundled_urdf(name) if is_bundled(name) else Path(name),
        "fixed" if arguments.fixed_base else "floating",
        arguments.mimic,
        DECLARED in given_for(arguments, "damping"),
        arguments.package_dir,
        friction=DECLARED in given_for(arguments, "friction"),
        xacro_args=dict(arguments.xacro_arg) or None,
        strict=not arguments.no_strict,
        xacro=arguments.xacro or None,
        loops=arguments.loops,
    )


def _load_mjcf(arguments: Namespace, name: str) -> hp.Robot:
    for flag in ("loops", "xacro", "xacro_arg"):
        if vars(arguments)[flag]:
            raise hp.InputError(f"--{flag.replace('_', '-')} is for a URDF, and {name} is MJCF")
    base = "fixed" if arguments.fixed_base else None
    friction = DECLARED in given_for(arguments, "friction")
    return hp.load_mjcf(Path(name), base=base, mimic=arguments.mimic, friction=friction)


def is_bundled(name: str) -> bool:
    return name in bundled_names() and not os.path.isfile(name)


def check_outputs(arguments: Namespace) -> None:
    """Before any work: each output can be written, and replaces no other file of the run."""
    options = vars(arguments)
    taken = [options.get("robot"), options.get("loops"), options.get("parameters")]
    taken += [*options.get("motion", ()), *options.get("limits", ())]
    if options.get("output") and options.get("saves_table", True):
        require_table_path(arguments.output)
    for path in filter(None, (options.get("output"), options.get("html"))):
        require_writable(path, filter(None, taken))
        taken.append(path)
    if options.get("html"):
        require_page_path(arguments.html)


def show(arguments: Namespace, what: Show, title: str | None = None) -> None:
    """Write the page and serve the live viewer, as asked."""
    write_page(arguments, what, title)
    serve(arguments, what)


def write_page(arguments: Namespace, what: Show, title: str | None = None) -> None:
    if arguments.html:
        tell(
            arguments,
            f"wrote {display(what._replace(layers=arguments.show), arguments.html, title=title)}",
        )


def serve(arguments: Namespace, what: Show) -> None:
    if arguments.serve:
        tell(
            arguments, f"serving {display(what._replace(layers=arguments.show)).url()} until Ctrl-C"
        )
        print(end="", flush=True)
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(1)


def tell(arguments: Namespace, text: str) -> None:
    """A line for a person, which stays out of JSON."""
    (complain if vars(arguments).get("json") else say)(text)


def say_unused_loops(robot: hp.Robot, where: str) -> None:
    if robot.loops:
        complain(f"warning: the robot's {len(robot.loops)} closed loop(s) are left open in {where}")
