"""Inverse dynamics in body frames, as C for one order, beside our spatial batch."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import hodyn_pin as hp
from benchmarks.against_pinocchio import BATCH
from benchmarks.robots import motion, tree_urdf
from benchmarks.timing import markdown, microseconds, race
from hodyn_pin.core.simd.layout import LANES

ORDERS = (0, 1, 2, 5, 8)


def _bodies(robot: hp.Robot) -> NDArray:
    """The rows of the C file's `Body`. Its inertia is about the frame's origin."""
    frames, rows = {-1: np.eye(4)}, []
    for j, (axis, home) in enumerate(zip(robot.screws[:, :3], robot.home, strict=True)):
        frames[j] = frame = home.copy()
        frame[:3, :3] = np.column_stack([x := np.roll(axis, 1), np.cross(axis, x), axis])
        relative = np.linalg.solve(frames[robot.parents[j]], frame)
        turn, inertia = frame[:3, :3].T @ home[:3, :3], robot.inertias[j]
        placement = [*relative[:3, :3].T.ravel(), *relative[:3, 3]]
        moments = [*turn @ inertia[[2, 0, 1], [4, 5, 3]], *(turn @ inertia[:3, :3] @ turn.T).flat]
        rows.append([*placement, *moments, inertia[3, 3], robot.parents[j] + 1])
    return np.array(rows)


def _calls(robot: hp.Robot, order: int, folder: str) -> dict[str, Callable]:
    sizes = [f"-DBODIES={robot.nv}", f"-DORDER={order}", f"-DLANES={LANES}"]
    command = ["gcc", "-O2", "-march=native", "-fPIC", "-shared", *sizes, "-o", f"{folder}/body.so"]
    subprocess.run([*command, Path(__file__).with_suffix(".c")], check=True)
    q, v, a, expected = motion(robot, order, (BATCH,))
    tau = np.zeros_like(a)
    arrays = (x.ctypes.data_as(ctypes.c_void_p) for x in (_bodies(robot), q, v, a, tau))
    body = partial(ctypes.CDLL(f"{folder}/body.so").inverse, BATCH, *arrays)
    body()
    largest = np.abs(expected).max(axis=-1, keepdims=True)
    np.testing.assert_allclose(tau / largest, expected / largest, rtol=0, atol=1e-8)
    return {"spatial": partial(hp.inverse_dynamics, robot, q, v, a, threads=1), "body": body}


def body_frames() -> str:
    robot, cells = hp.load_urdf(tree_urdf(20), "fixed"), []
    for order in ORDERS:
        with tempfile.TemporaryDirectory() as folder:
            spatial, body = race(_calls(robot, order, folder), 15).values()
        cells.append(f"**{body / spatial:.2f}** ({microseconds(body / BATCH)})")
    return markdown([f"order {k}" for k in ORDERS], [cells])
