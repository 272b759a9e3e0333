"""`animate`: a motion as an offline page or in a live viewer."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.conventions import converted_efforts
from hodyn_pin.core.calls.plan import convention_code
from hodyn_pin.core.model.configuration import normalised
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.loading.load import as_folders
from hodyn_pin.motion.torques.contacts import Contacts
from hodyn_pin.motion.torques.profile import TorqueProfile, profile_of
from hodyn_pin.motion.torques.sharing import cone_edges
from hodyn_pin.motion.torques.solver import TorqueSolver
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.arguments import choice, finite_array, rising_times
from hodyn_pin.support.errors import InputError
from hodyn_pin.support.files import PathLike, atomic_write
from hodyn_pin.viewer import plots
from hodyn_pin.viewer.show import (
    LAYERS,
    Show,
    display_times,
    profile_show,
    states_of,
    sweep_show,
    transmitted_wrenches,
)

MOST_KEYFRAMES = 3_000
MOST_POSES = 300_000  # keyframes times bodies
SUPPORT_SIDES = 13  # an odd count, so that no two directions lie along a rectangle's sides
LATEST_START = 1e5  # s; a later one is a timestamp, and the page counts from it


def animate(
    robot: Any,
    t: Any = None,
    q: ArrayLike | None = None,
    tau: ArrayLike | None = None,
    *,
    html: PathLike | None = None,
    viewer: Any = None,
    convention: str = "local",
    title: str | None = None,
    package_dirs: PathLike | Iterable[PathLike] = (),
    contacts: Contacts | None = None,
    show: Iterable[str] = (),
    node: str = "hodyn",
) -> Any:
    """Animate a motion in Meshcat, as a page that plays offline or in a live viewer.

    Args:
        robot: The robot; or alone, a `Trajectory`, a `TorqueProfile` or a `Report`.
        t: Rising times (s), `(n,)`; or one of those three, or a `Simulation`. With no `t` and `q`,
            the joints sweep within their limits.
        q: `(n, nq)`.
        tau: `(n, r + 1, nv)` or `(n, nv)`: plotted on a page; the base's wrench is drawn too.
        html: The page to write. Without it, the motion goes to a live viewer.
        viewer: Your own `meshcat.Visualizer`. By default, one on a loopback-only server that ends
            with this process.
        convention: That of the base's entries of `tau`.
        title: The page's heading; by default the robot's name.
        package_dirs: More folders that hold the meshes' packages.
        contacts: A torque profile's, for the floor, the feet's forces and the stance phases.
        show: The layers that start switched on: "screws", "frames", "com" and "joint_wrenches".
        node: Where it goes in `viewer`. Motions under different nodes play together.

    Returns:
        The page's path, or else the visualizer, which a notebook shows as the page.

    Warns:
        UrdfWarning: For a broken visual, or a missing or unreadable mesh. A stand-in is drawn.
    """
    layers = [choice(x, "layer", LAYERS) for x in ([show] if isinstance(show, str) else show)]
    if not (isinstance(node, str) and node.strip("/")):
        raise InputError(f"node must be a name, got {node!r}")
    states = None
    if hasattr(t, "motor_angle"):  # a simulation
        t, q, tau, states = t.t, t.q, t.tau, states_of(t.q, t.v, t.a)
    if _is_motion(robot) or _is_motion(t):
        if q is not None or tau is not None or (_is_motion(robot) and t is not None):
            raise InputError("a trajectory, a profile or a report has its own t, q and tau")
        what = _show_of(robot, None, convention) if t is None else _show_of(t, robot, convention)
    else:
        t, q, tau = _checked_motion(robot, t, q, tau, convention)
        if contacts is not None and not (
            isinstance(contacts, Contacts) and len(contacts.t) == len(t)
        ):
            raise InputError(
                f"contacts must be those of a torque profile with the same {len(t)} times"
            )
        what = Show(robot, t, q, tau, convention, contacts, states=states)
    return display(what._replace(layers=layers), html, viewer, title, package_dirs, node)


def _is_motion(thing: object) -> bool:
    """A report belongs to a higher layer, so it describes its own show."""
    return isinstance(thing, Trajectory | TorqueProfile) or hasattr(thing, "_show")


def _show_of(motion: Any, robot: Robot | None, convention: str) -> Show:
    if isinstance(motion, Trajectory):
        motion = motion if robot is None else motion.with_robot(robot)
        motion = profile_of(TorqueSolver(motion, convention), display_times(motion))
    show: Show = profile_show(motion) if isinstance(motion, TorqueProfile) else motion._show()
    if robot is None:
        return show
    require_robot(robot)
    if (robot.nq, robot.velocity_names) != (show.robot.nq, show.robot.velocity_names):
        raise InputError("the motion is of a robot with other joints")
    return show._replace(robot=robot)


def require_page_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"cannot write {path}: a page is saved as .html")


def display(
    show: Show,
    html: PathLike | None = None,
    viewer: Any = None,
    title: str | None = None,
    package_dirs: PathLike | Iterable[PathLike] = (),
    node: str = "hodyn",
) -> Any:
    """`animate`, for arrays that are known to be sound."""
    import meshcat

    from hodyn_pin.viewer import live, page, parts, scene

    robot, t, q, tau, convention, contacts = show[:6]
    if viewer is not None and not isinstance(viewer, meshcat.Visualizer):
        raise InputError(f"viewer must be a meshcat.Visualizer, got {type(viewer).__name__}")
    if html is not None:
        require_page_path(html)
    count = min(len(t), MOST_KEYFRAMES, max(MOST_POSES // (1 + len(robot.joint_names)), 2))
    keys = np.linspace(0, len(t) - 1, count).round().astype(int)
    wrench = None
    if tau is not None and robot.floating:
        wrench = converted_efforts(robot, q[keys], tau[keys, 0], convention, "world_aligned")[:, :6]
    feet = None
    if contacts:
        feet = scene.Feet(
            contacts.positions[keys],
            contacts.wrenches[keys, :, 0, :3],
            _support(contacts, keys),
            contacts.centre_of_pressure()[keys],
        )
    loads = show.loads
    pushes = loads and loads._replace(
        positions=loads.positions[keys], wrenches=loads.wrenches[keys]
    )
    shapes = parts.robot_parts(robot.skeleton, as_folders(package_dirs))
    transmitted = transmitted_wrenches(show, keys)
    if transmitted is None and robot.loops and "joint_wrenches" in show.layers:
        raise InputError("the joint wrenches of a closed loop are not known, so cannot be shown")

    def draw(target: Any, camera: str) -> None:
        if camera != "guest":
            scene.set_stage(target)
        extras = scene.Extras(wrench, feet, pushes, transmitted, show.layers)
        root = target["hodyn" if camera == "page" else node]
        scene.draw(target, root, robot.skeleton, shapes, t[keys], q[keys], extras, camera)

    def page_text() -> str:
        recorder = page.Recorder()
        draw(meshcat.Visualizer(window=recorder), "page")
        facts = _facts(show, wrench, feet and feet.peak, transmitted)
        return page.render(str(title or robot.name), recorder.commands, facts)

    if viewer is not None:
        draw(viewer, "guest")
    elif html is None:
        draw(viewer := live.live_viewer(page_text), "live")
    if html is None:
        return viewer
    text = page_text()
    with atomic_write(html) as file:
        file.write(text.encode(errors="replace"))
    return Path(html)


def _facts(
    show: Show, wrench: Array | None, foot_force: float | None, transmitted: Array | None
) -> dict[str, Any]:
    """Return what the page's script needs beside the scene."""
    robot, t, _, tau, convention, contacts = show[:6]
    loads = show.loads
    tabs = [] if tau is None else plots.torque_curves(robot, tau, convention, show.measured)
    tabs += plots.contact_curves(contacts) if contacts else []
    tabs += plots.load_curves(loads) if loads else []
    return {
        "start": float(t[0]) if abs(t[0]) < LATEST_START else 0.0,
        "duration": float(t[-1] - t[0]),
        "floating": robot.floating,
        "wrench": None if wrench is None else _peak_sizes(wrench),
        "feet": foot_force,
        "transmitted": None if transmitted is None else _peak_sizes(transmitted),
        "layers": {name: name in show.layers for name in LAYERS},
        "frames": [
            [name, frame.joint + 1, frame.placement[:3, 3].tolist()]
            for name, frame in robot.skeleton.frames.items()
            if frame.joint >= 0
        ],
        "bodies": len(robot.joint_names),
        "step": float(np.median(np.diff(t))) if len(t) > 1 else 0.0,
        "loads": loads and _peak_sizes(loads.wrenches),
        "plots": plots.plot_data(
            t, [*tabs, *show.more_tabs], contacts, show.limits or {}, show.peaks or {}
        ),
        "motors": [x._asdict() for x in show.motors],
        "verdict": show.verdict,
    }


def _checked_motion(
    robot: Robot, t: ArrayLike | None, q: ArrayLike | None, tau: ArrayLike | None, convention: str
) -> tuple[Array, Array, Array | None]:
    require_robot(robot)
    convention_code(robot, convention)
    if t is None and q is None and tau is None:
        return sweep_show(robot, convention)[1:4]
    t = rising_times(t, "t")
    q = normalised(robot.skeleton, finite_array(q, "q", (len(t), robot.nq)))
    if tau is None:
        return t, q, None
    rows = finite_array(tau, "tau")
    rows = rows[:, None] if rows.ndim == 2 else rows
    if rows.ndim != 3 or rows.shape[::2] != (len(t), robot.nv) or not rows.shape[1]:
        raise InputError(f"tau has shape {np.shape(tau)}; expected ({len(t)}, r + 1, {robot.nv})")
    return t, q, rows


def _support(contacts: Contacts, keys: Any) -> Array:
    """(key, side, 3): the point of the feet that is farthest out, in each of some directions."""
    corners = contacts.positions[:, :, None] if contacts.corners is None else contacts.corners
    points = corners[keys].reshape(len(keys), -1, 3)
    is_down = contacts.down[keys].repeat(corners.shape[2], axis=1)
    outwards = cone_edges(contacts.up, 1.0, SUPPORT_SIDES) - contacts.up
    reach = np.where(is_down[..., None], points @ outwards.T, -np.inf)
    found = np.take_along_axis(points, reach.argmax(axis=1)[..., None], axis=1)
    return np.where(is_down.any(axis=1)[:, None, None], found, np.nan)


def _peak_sizes(wrenches: Array) -> list[float]:
    """Return the largest force and the largest moment."""
    return list(np.hypot.reduce(wrenches.reshape(-1, 2, 3), 2).max(axis=0).tolist())
