"""All that a controller calls in one step, with its checks, as a multiple of one `pin.rnea`."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

import hodyn_pin as hp
from benchmarks.against_pinocchio import order_0_peers
from benchmarks.robots import motion, named_robots
from benchmarks.timing import markdown, microseconds, race

STEPS = 100_000


def _steps() -> dict[str, tuple[hp.Robot, Callable]]:
    robots, arm = named_robots(), hp.load_urdf(hp.bundled_urdf("arm7"), "fixed")
    solo, tilthex = robots["Solo"], robots["TiltHex"]
    q, v, a, tau = motion(solo, 1)
    feet = {f"{leg}_FOOT": np.ones((2, 6)) for leg in ("FL", "FR", "HL", "HR")}
    flight = hp.read_trajectory(tilthex, hp.bundled_motion("tilthex"), order=1)
    rotors = hp.Rotors(tilthex, [f"rotor_{i}" for i in range(1, 7)], 2e-5, [3.4e-7, -3.4e-7] * 3)
    joints, position, rpy = np.ones((4, 6)), np.ones((4, 3)), np.ones((4, 3))
    return {
        "`inverse_dynamics`, wrenches on Solo's feet": (
            solo,
            partial(hp.inverse_dynamics, solo, q, v, a, f_ext=feet),
        ),
        "`frame_motion`, Solo": (solo, partial(hp.frame_motion, solo, q, v, a, "FL_FOOT")),
        "`centroidal`, Solo": (solo, partial(hp.centroidal, solo, q, v, a)),
        "`convert`, Solo": (
            solo,
            partial(hp.convert, solo, q, v, a, tau, source="local", target="spatial"),
        ),
        "`motion_from_coordinates`, TiltHex": (
            tilthex,
            partial(hp.motion_from_coordinates, tilthex, joints, position=position, rpy=rpy),
        ),
        "a trajectory, `inverse_dynamics` and `rotors.speeds`, TiltHex": (
            tilthex,
            lambda: rotors.speeds(hp.inverse_dynamics(tilthex, *flight(1.23))[:, :6]),
        ),
        "`elastic_feedforward`, arm7, order 2": (
            arm,
            partial(hp.elastic_feedforward, arm, *motion(arm, 2)[:3], np.full(7, 5e3), 0.3),
        ),
    }


def _tail(step: Callable) -> tuple[float, float, int]:
    """The 99.9th percentile and the worst of many steps, and the bytes that as many more keep."""
    times = np.empty(STEPS)
    for i in range(STEPS):
        start = time.perf_counter()
        step()
        times[i] = time.perf_counter() - start
    tracemalloc.start()
    step()
    before = tracemalloc.get_traced_memory()[0]
    for _ in range(STEPS):
        step()
    kept = tracemalloc.get_traced_memory()[0] - before
    tracemalloc.stop()
    return float(np.percentile(times, 99.9)), float(times.max()), kept


def control_step() -> str:
    rows = []
    for name, (robot, step) in _steps().items():
        times = race({"ours": step, "peer": order_0_peers(robot)["rnea"]})
        *tail, kept = _tail(step)
        ratio = f"**{times['ours'] / times['peer']:.1f}**"
        rows.append([name, ratio, *map(microseconds, (times["ours"], *tail)), str(kept)])
    return markdown(
        ["order 1 unless marked", "of `rnea`", "median", "99.9%", "worst", "bytes kept"], rows
    )
