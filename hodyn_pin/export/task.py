"""`Task`: what a user asks to have traced, checked once for CasADi, PyTorch, JAX and C."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from hodyn_pin.core.algorithms.dynamics import HYBRID, INVERSE, as_selection
from hodyn_pin.core.algorithms.kinematics import CENTROIDAL, FRAME_MOTION
from hodyn_pin.core.calls.plan import Plan, Settings
from hodyn_pin.core.model.frame_keys import frame_key
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.simd.layout import CONVENTIONS, MAX_ORDER
from hodyn_pin.support.arguments import choice, positive, whole
from hodyn_pin.support.errors import InputError, listing

DYNAMICS = ("inverse", "forward", "hybrid")
KERNELS = {
    "inverse": INVERSE,
    "forward": HYBRID,
    "hybrid": HYBRID,
    "frame_motion": FRAME_MOTION,
    "centroidal": CENTROIDAL,
}
RESULTS = {
    "inverse": ("tau",),
    "forward": ("a",),
    "hybrid": ("a", "tau"),
    "frame_motion": ("position", "rotation", "twist"),
    "centroidal": ("com", "momentum"),
}
USED_BY = {
    "frames": DYNAMICS,
    "friction_speed": DYNAMICS,
    "prescribed": ("hybrid",),
    "frame": ("frame_motion",),
}


class Task(NamedTuple):
    robot: Robot
    algorithm: str
    settings: Settings
    friction_speed: float | None

    def plan(self, order: int | None = None) -> Plan:
        return Plan(
            self.robot, self.settings if order is None else self.settings._replace(order=order)
        )


def task_of(
    robot: Robot,
    algorithm: str,
    order: int,
    convention: str = "local",
    frames: Any = (),
    prescribed: Any = (),
    frame: str | int | None = None,
    reference: str = "local",
    f_ext_convention: str = "local",
    friction_speed: float | None = None,
) -> Task:
    require_robot(robot)
    require_algorithm(algorithm)
    if (order := int(whole(order, "order", 0))) > MAX_ORDER:
        raise InputError(f"order is {order}; the limit is {MAX_ORDER}")
    if robot.loops:
        raise InputError(
            f"closed loops cannot be traced, since their solver branches on the state; the robot "
            f"has {robot.loops[0].label}"
        )
    if not robot.nv:
        raise InputError("the robot has no degree of freedom")
    keys, selection = tuple(map(frame_key, as_tuple(frames))), as_selection(prescribed)
    given = {
        "frames": keys,
        "prescribed": selection,
        "frame": frame,
        "friction_speed": friction_speed,
    }
    require_used(given, [algorithm])
    if friction_speed is not None:
        friction_speed = positive(friction_speed, "friction_speed")
    axes, reference = (choice(x, "convention", CONVENTIONS) for x in (f_ext_convention, reference))
    if algorithm == "frame_motion":
        if frame is None:
            raise InputError("'frame_motion' needs a frame, such as frame='tool'")
        keys, axes = (frame_key(frame),), reference
    if algorithm == "centroidal" and not robot._nodes.constants["mass"].any():
        raise InputError(f"robot {robot.name!r} has no moving mass, so no centre of mass")
    mask = selection if algorithm == "hybrid" else None
    settings = Settings(KERNELS[algorithm], order, True, convention, keys, axes, mask)
    task = Task(robot, algorithm, settings, friction_speed)
    task.plan()  # refuses unknown names
    return task


def require_algorithm(name: object) -> None:
    if not (isinstance(name, str) and name in KERNELS):
        raise InputError(f"{name!r} cannot be traced; expected {listing(KERNELS)}")


def require_used(given: dict[str, Any], algorithms: Iterable[str]) -> None:
    """Refuse a keyword that none of the algorithms would heed."""
    for keyword, value in given.items():
        is_given = len(value) if isinstance(value, tuple) else value is not None
        if is_given and not set(algorithms) & set(USED_BY[keyword]):
            raise InputError(
                f"{keyword} is for {listing(USED_BY[keyword])}, not for {listing(algorithms)}"
            )


def as_tuple(things: Any) -> tuple[Any, ...]:
    """A lone name stands for itself, not for its letters."""
    return (
        tuple(things) if isinstance(things, Iterable) and not isinstance(things, str) else (things,)
    )
