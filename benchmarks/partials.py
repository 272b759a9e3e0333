"""Partial derivatives, against Pinocchio's at order 0 and against differences of our own."""

from functools import partial

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.robots import TALOS, motion
from benchmarks.timing import markdown, microseconds, race


def partials() -> str:
    talos, arm = hp.load_urdf(TALOS), hp.load_urdf(hp.bundled_urdf("arm7"), "fixed")
    cases = [("Talos", talos, x, k) for x in ("inverse", "forward") for k in (0, 2)]
    rows = []
    for name, robot, algorithm, order in [*cases, ("arm7", arm, "inverse", 1)]:
        q, v, a, tau = motion(robot, order)
        given, peer = (
            (a, pin.computeRNEADerivatives)
            if algorithm == "inverse"
            else (tau, pin.computeABADerivatives)
        )
        # Two states for each entry of q, v and the rows; making and subtracting them is not timed.
        nudged = [np.repeat([x], 2 * (order + 3) * robot.nv, axis=0) for x in (q, v, given)]
        ours = getattr(hp, f"{algorithm}_dynamics_partials")
        times = race(
            {
                "ours": partial(ours, robot, q, v, given if order else given[0]),
                "peer": partial(peer, robot.model, robot.model.createData(), q, v, given[0]),
                "differences": partial(
                    getattr(hp, f"{algorithm}_dynamics"), robot, *nudged, threads=1
                ),
            }
        )
        ratios = (
            f"**{times['ours'] / times['peer']:.2f}**",
            f"{times['differences'] / times['ours']:.1f}",
        )
        rows.append([f"{name}, {algorithm}, order {order}", microseconds(times["ours"]), *ratios])
    return markdown(["", "time", "of Pinocchio's order 0", "gain over central differences"], rows)
