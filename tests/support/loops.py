"""Robots with closed loops."""

import numpy as np

import hodyn_pin as hp
from tests.support import urdf

GROUND, CRANK, COUPLER, ROCKER = 0.4, 0.1, 0.5, 0.4


def four_bar(**options):
    return hp.load_urdf(hp.bundled_urdf("fourbar"), "fixed", **options)


def four_bar_angles(crank):
    """The three joints' angles by the law of cosines; it takes complex angles too."""
    x, z = CRANK * np.cos(crank) - GROUND, -CRANK * np.sin(crank)
    span = np.sqrt(x**2 + z**2)
    opening = np.arccos((span**2 + ROCKER**2 - COUPLER**2) / (2 * span * ROCKER))
    rocker = opening + np.arctan(z / -x) - np.pi / 2
    coupler = np.arctan((ROCKER * np.sin(rocker) - x) / (ROCKER * np.cos(rocker) - z))
    return np.array([crank, coupler - np.arctan(3 / 4) - crank, rocker])


def joint(name, parent, child, xyz, kind="revolute", axis="0 1 0", rpy="0 0 0"):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    place = f'<origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{place}</joint>'


def linkage(*extra, tips=("tip_a", "tip_b"), lengths=(0.2, 0.5, 0.3), tilt="0 0 0"):
    """A planar four-bar whose links lie in one line, and leave its loop open, at zero."""
    crank, rod, rocker = lengths
    return urdf.robot(
        *map(urdf.link, ("base", "crank_link", "rod", "rocker_link")),
        *(urdf.link(tip, 0) for tip in tips),
        joint("motor", "base", "crank_link", "0 0 0"),
        joint("elbow", "crank_link", "rod", f"{crank} 0 0"),
        joint("rod_end", "rod", tips[0], f"{rod} 0 0", "fixed"),
        joint("pivot", "base", "rocker_link", "0.5 0 0", rpy=tilt),
        joint("rocker_end", "rocker_link", tips[1], f"{rocker} 0 0", "fixed"),
        *extra,
    )
