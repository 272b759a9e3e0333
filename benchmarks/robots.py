"""The robots and states that are timed."""

import sysconfig
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import hodyn_pin as hp

REAL = Path(sysconfig.get_path("purelib")) / "cmeel.prefix/share/example-robot-data/robots"
TALOS = REAL / "talos_data/robots/talos_reduced.urdf"
UR5 = REAL / "ur_description/urdf/ur5_robot.urdf"


def _link(name: str, mass: float, drop: float, xx: float, zz: float) -> str:
    return (
        f'<link name="{name}"><inertial><origin xyz="0 0 {-drop}"/><mass value="{mass}"/>'
        f'<inertia ixx="{xx}" ixy="0" ixz="0" iyy="{xx}" iyz="0" izz="{zz}"/></inertial></link>'
    )


def tree_urdf(length: int, branches: int = 5) -> str:
    """The paper's benchmark tree: TiltHex's base, with branches of its links."""
    elements = [_link("base", 2.5, 0, 0.03, 0.05)]
    for b in range(branches):
        turn = 2 * np.pi * b / branches
        for i in range(length):
            parent = f"link{b}_{i - 1}" if i else "base"
            origin = "0 0 -0.12" if i else f"{0.09 * np.cos(turn)} {0.09 * np.sin(turn)} -0.1"
            elements += [
                _link(f"link{b}_{i}", 0.25, 0.06, 0.002, 0.001),
                f'<joint name="joint{b}_{i}" type="revolute"><parent link="{parent}"/>'
                f'<child link="link{b}_{i}"/><origin xyz="{origin}"/>'
                f'<axis xyz="{["0 1 0", "1 0 0", "0 0 1"][i % 3]}"/></joint>',
            ]
    return f'<robot name="tree">{"".join(elements)}</robot>'


def named_robots() -> dict[str, hp.Robot]:
    return {
        "UR5": hp.load_urdf(UR5, "fixed"),
        "TiltHex": hp.load_urdf(hp.bundled_urdf("tilthex")),
        "Solo": hp.load_urdf(REAL / "solo_description/robots/solo12.urdf"),
        "Talos": hp.load_urdf(TALOS),
        "101 bodies": hp.load_urdf(tree_urdf(20)),
    }


def motion(robot: hp.Robot, order: int, batch: tuple[int, ...] = ()) -> tuple[NDArray, ...]:
    """q, v, a and the tau that goes with them."""
    rng = np.random.default_rng(0)
    q = np.resize(
        [robot.random_configuration(rng) for _ in range(61 if batch else 1)], (*batch, robot.nq)
    )
    v, a = rng.uniform(-1, 1, (*batch, robot.nv)), rng.uniform(-1, 1, (*batch, order + 1, robot.nv))
    return q, v, a, hp.inverse_dynamics(robot, q, v, a)
