"""The exported C against what a user would generate instead, compiled with the same flags.

That is Newton and Euler's recursion in body frames, in CasADi, with the model's zeros folded, and
differentiated by `jtimes`. Like ours, it returns every order.
"""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import casadi as ca
import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.robots import TALOS, UR5, motion
from benchmarks.timing import markdown, microseconds, race

STATES = 1_024
FLAGS = ["-O2", "-march=native", "-fPIC", "-shared"]
LOOPS = """
#include "robot.h"
#include "peer.h"
#define ROWS ((robot_ORDER + 1) * robot_NV)
#define EACH for (int i = 0; i < n; i++, q += robot_NQ, v += robot_NV, a += ROWS, tau += ROWS)
void ours(int n, const double *q, const double *v, const double *a, double *tau) {
    EACH robot_inverse(q, v, a, tau);
}
void theirs(int n, const double *q, const double *v, const double *a, double *tau) {
    EACH { const double *in[] = {q, v, a}; peer(in, &tau, 0, 0, 0); }
}
"""


def _constant(values: np.ndarray) -> ca.SX:
    """What a file's rounding of pi / 2 leaves of a zero or a one is folded too."""
    return ca.SX(ca.DM(np.where(np.abs(values - values.round()) < 1e-9, values.round(), values)))


def _torques(model: pin.Model, q: ca.SX, v: ca.SX, a: ca.SX) -> ca.SX:
    nothing, data = ca.SX.zeros(3), model.createData()
    motions, bodies = {0: (nothing, nothing, _constant(-model.gravity.linear))}, {}
    for i in range(1, model.njoints):
        axis = pin.computeJointJacobian(model, data, pin.neutral(model), i)[3:, i - 1]
        along, placement, body = np.outer(axis, axis), model.jointPlacements[i], model.inertias[i]
        turn = _constant(along) + ca.cos(q[i - 1]) * _constant(np.eye(3) - along)
        turns = _constant(placement.rotation), turn + ca.sin(q[i - 1]) * _constant(pin.skew(axis))
        axis, origin, com = map(_constant, (axis, placement.translation, body.lever))
        w, rate, acceleration = motions[model.parents[i]]
        at_origin = acceleration + ca.cross(rate, origin) + ca.cross(w, ca.cross(w, origin))
        w, rate, acceleration = (turns[1].T @ (turns[0].T @ x) for x in (w, rate, at_origin))
        rate, w = rate + ca.cross(w, axis * v[i - 1]) + axis * a[i - 1], w + axis * v[i - 1]
        motions[i], inertia = (w, rate, acceleration), _constant(body.inertia)
        force = body.mass * (acceleration + ca.cross(rate, com) + ca.cross(w, ca.cross(w, com)))
        moment = inertia @ rate + ca.cross(w, inertia @ w) + ca.cross(com, force)
        bodies[i] = [force, moment, axis, origin, turns]
    for i in range(model.njoints - 1, 0, -1):
        force, moment, _, origin, turns = bodies[i]
        if parent := bodies.get(model.parents[i]):
            force, moment = (turns[0] @ (turns[1] @ x) for x in (force, moment))
            parent[:2] = parent[0] + force, parent[1] + moment + ca.cross(origin, force)
    return ca.vertcat(*(ca.dot(moment, axis) for _, moment, axis, *_ in bodies.values()))


def _peer(model: pin.Model, order: int) -> ca.Function:
    q, v, *a = rows = [ca.SX.sym(f"row{k}", model.nv) for k in range(order + 3)]
    tau = [_torques(model, q, v, a[0])]
    for _ in range(order):
        tau.append(ca.jtimes(tau[-1], ca.vertcat(*rows[:-1]), ca.vertcat(*rows[1:])))
    return ca.Function("peer", [q, v, ca.vertcat(*a)], [ca.cse(ca.vertcat(*tau))])


def _contenders(robot: hp.Robot, order: int, folder: str) -> dict[str, Callable]:
    hp.export_c(robot, folder, order, name="robot", functions=["inverse"])
    generator = ca.CodeGenerator("peer", {"with_header": True})
    generator.add(_peer(robot.model, order))
    generator.generate(f"{folder}/")
    Path(folder, "loops.c").write_text(LOOPS)
    sources = "robot.c", "peer.c", "loops.c"
    subprocess.run(["gcc", *FLAGS, *sources, "-lm", "-o", "both.so"], cwd=folder, check=True)
    library, calls = ctypes.CDLL(f"{folder}/both.so"), {}
    q, v, a, expected = motion(robot, order, (STATES,))
    for name in ("ours", "theirs"):
        tau = np.zeros_like(a)
        arrays = (x.ctypes.data_as(ctypes.c_void_p) for x in (q, v, a, tau))
        calls[name] = partial(library[name], STATES, *arrays)
        calls[name]()
        np.testing.assert_allclose(tau, expected, rtol=0, atol=1e-5)
    return calls


def generated_peer() -> str:
    rows = []
    for name, path in ("UR5", UR5), ("Talos", TALOS):
        rows.append([name])
        for order in range(3):
            with tempfile.TemporaryDirectory() as folder:
                ours, theirs = race(
                    _contenders(hp.load_urdf(path, "fixed"), order, folder)
                ).values()
            rows[-1].append(f"**{ours / theirs:.2f}** ({microseconds(ours / STATES)})")
    return markdown(["fixed base", "order 0", "order 1", "order 2"], rows)
