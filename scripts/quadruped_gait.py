"""Write urdf/quadruped.csv: one stride of a crawl in which no foot slips, pulls or tips the robot.

The trunk sways over the three feet that are down while the fourth swings. The legs follow by
their closed-form inverse kinematics, so the file owes nothing to the package.
"""

from pathlib import Path

import numpy as np
from scipy.special import betainc

PERIOD, RATE = 3.2, 100  # s, Hz
STRIDE, LIFT, SWAY, HEIGHT = 0.12, 0.05, 0.06, 0.32  # m
SWING = 0.17  # of the period
HIP, OFFSET, LINK, FOOT_RADIUS = np.array([0.19, 0.08, -0.02]), 0.06, 0.2, 0.022  # as in the URDF
# Each leg's side along x and y, and the middle of its swing within the period.
LEGS = {
    "front_left": (1, 1, 0.35),
    "front_right": (1, -1, 0.85),
    "hind_left": (-1, 1, 0.15),
    "hind_right": (-1, -1, 0.65),
}


def leg_angles(foot, side):
    """Abduction, hip and knee, for a foot at this offset from the abduction joint."""
    x, y, z = foot.T
    drop = np.sqrt(y**2 + z**2 - OFFSET**2)
    abduction = np.arctan2(y, -z) - np.arctan2(side * OFFSET, drop)
    half_bend = np.arccos(np.hypot(x, drop) / (2 * LINK))
    return abduction, half_bend - np.arctan2(x, drop), -2 * half_bend


t = np.arange(round(PERIOD * RATE) + 1) / RATE
phase = t / PERIOD
trunk = np.column_stack([STRIDE * phase, -SWAY * np.sin(2 * np.pi * phase), HEIGHT + 0 * t])
columns = {"t": t, **dict(zip("xyz", trunk.T, strict=True)), "yaw": 0 * t}
for leg, (end, side, middle) in LEGS.items():
    swing = np.clip((phase - middle) / SWING + 0.5, 0, 1)
    hip = HIP * [end, side, 1]
    forward = hip[0] + STRIDE * (middle - 0.5 + betainc(5, 5, swing))
    up = FOOT_RADIUS + LIFT * (4 * swing * (1 - swing)) ** 5
    foot = np.column_stack([forward, hip[1] + side * OFFSET + 0 * t, up])
    angles = leg_angles(foot - trunk - hip, side)
    columns |= {f"{leg}_{x}": y for x, y in zip(("abduction", "hip", "knee"), angles, strict=True)}
    columns[f"{leg}_foot.contact"] = (swing == 0) | (swing == 1)

if __name__ == "__main__":
    path, rows = (
        Path(__file__).parents[1] / "urdf/quadruped.csv",
        np.column_stack([*columns.values()]),
    )
    np.savetxt(path, rows.round(11) + 0.0, "%.12g", ",", header=",".join(columns), comments="")
