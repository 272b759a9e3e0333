"""Inverse kinematics at higher orders, against our own inverse dynamics."""

from functools import partial

import numpy as np

import hodyn_pin as hp
from benchmarks.robots import REAL, motion
from benchmarks.timing import markdown, microseconds, race


def tool_targets() -> str:
    robot = hp.load_urdf(REAL / "ur_description/urdf/ur5_robot.urdf", "fixed")
    q, rows = np.array([0.3, -1.1, 1.4, -0.7, 1.2, 0.4]), []
    for order in (0, 2, 5):
        _, v, a = motion(robot, order)[:3]
        targets = {"tool0": hp.frame_motion(robot, q, v, a, "tool0").pose}
        ours = partial(hp.motion_from_frames, robot, q + 0.01, 0 * v, 0 * a, targets)
        np.testing.assert_allclose(ours().a, a, rtol=0, atol=1e-7)
        times = race({"ours": ours, "peer": partial(hp.inverse_dynamics, robot, q, v, a)})
        ratio = f"**{times['ours'] / times['peer']:.1f}** ({microseconds(times['ours'])})"
        rows.append([str(order), ratio, microseconds(times["peer"])])
    return markdown(["order", "`motion_from_frames`", "`inverse_dynamics`"], rows)
