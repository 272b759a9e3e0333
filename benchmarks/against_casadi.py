"""The paper's baseline: order-0 dynamics as a CasADi graph, differentiated by repeated `jtimes`."""

from collections.abc import Iterator
from functools import partial

import casadi as ca
import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from benchmarks.robots import motion, tree_urdf
from benchmarks.timing import markdown, race

MOST_ORDER = 5  # each order takes about three times the time and the memory of the last


def _sparse(matrix: np.ndarray) -> ca.SX:
    return ca.SX(ca.sparsify(ca.DM(matrix)))


def _cross_matrix(twist: ca.SX) -> ca.SX:
    linear, angular = ca.skew(twist[:3]), ca.skew(twist[3:])
    return ca.blockcat([[angular, linear], [ca.SX(3, 3), angular]])


def _velocities(model: pin.Model, angles: ca.SX, v: ca.SX) -> Iterator[tuple]:
    """In each body's frame: transform, screw, bias acceleration, inertia, bias wrench."""
    twists = {1: v[:6]}
    for i in range(1, model.njoints):
        transform = screw = bias = None
        if i > 1:
            axis = np.eye(3)["XYZ".index(model.joints[i].shortname()[-1])]
            along, angle = np.outer(axis, axis), angles[i - 2]
            turn = _sparse(along) + ca.cos(angle) * _sparse(np.eye(3) - along)
            turn -= ca.sin(angle) * _sparse(pin.skew(axis))
            transform = ca.diagcat(turn, turn) @ _sparse(model.jointPlacements[i].actionInverse)
            screw = _sparse(np.append([0, 0, 0], axis))
            twists[i] = transform @ twists[model.parents[i]] + screw * v[i + 4]
            bias = _cross_matrix(twists[i]) @ screw * v[i + 4]
        inertia = _sparse(model.inertias[i].matrix())
        yield transform, screw, bias, inertia, -_cross_matrix(twists[i]).T @ (inertia @ twists[i])


def rnea(model: pin.Model, gravity: ca.SX, angles: ca.SX, v: ca.SX, a: ca.SX) -> ca.SX:
    X, S, c, M, W = ([None, *column] for column in zip(*_velocities(model, angles, v), strict=True))
    accelerations, tau = {1: a[:6] - ca.vertcat(gravity, 0, 0, 0)}, []
    for i in range(1, model.njoints):
        if i > 1:
            accelerations[i] = X[i] @ accelerations[model.parents[i]] + S[i] * a[i + 4] + c[i]
        W[i] += M[i] @ accelerations[i]
    for i in range(model.njoints - 1, 1, -1):
        tau.append(S[i].T @ W[i])
        W[model.parents[i]] += X[i].T @ W[i]
    return ca.vertcat(W[1], *tau[::-1])


def aba(model: pin.Model, gravity: ca.SX, angles: ca.SX, v: ca.SX, tau: ca.SX) -> ca.SX:
    X, S, c, M, W = ([None, *column] for column in zip(*_velocities(model, angles, v), strict=True))
    pivots = {}
    for i in range(model.njoints - 1, 1, -1):
        U = M[i] @ S[i]
        pivots[i] = U, D, u = U, S[i].T @ U, tau[i + 4] - S[i].T @ W[i]
        released = M[i] - U @ (U.T / D)
        M[model.parents[i]] += X[i].T @ released @ X[i]
        W[model.parents[i]] += X[i].T @ (W[i] + released @ c[i] + U * (u / D))
    accelerations, joints = {1: ca.solve(M[1], tau[:6] - W[1])}, []
    for i in range(2, model.njoints):
        (U, D, u), inherited = pivots[i], X[i] @ accelerations[model.parents[i]] + c[i]
        joints.append((u - U.T @ inherited) / D)
        accelerations[i] = inherited + S[i] * joints[-1]
    return ca.vertcat(accelerations[1] + ca.vertcat(gravity, 0, 0, 0), *joints)


def _derivatives(model: pin.Model, algorithm: str) -> Iterator[ca.Function]:
    """For each order in turn, that derivative as a function of the state and the input rows."""
    gravity, angles, v = ca.SX.sym("g", 3), ca.SX.sym("q", model.nv - 6), ca.SX.sym("v", model.nv)
    rows = [ca.SX.sym(f"row{k}", model.nv) for k in range(MOST_ORDER + 2)]
    output = (rnea if algorithm == "inverse" else aba)(model, gravity, angles, v, rows[0])
    a = rows[0] if algorithm == "inverse" else output
    for order in range(MOST_ORDER + 1):
        state = ca.vertcat(gravity, angles, v, *rows[: order + 1])
        yield ca.Function(algorithm, [state], [output])
        output = ca.jtimes(
            output, state, ca.vertcat(-ca.cross(v[3:6], gravity), v[6:], a, *rows[1 : order + 2])
        )


def casadi() -> str:
    robot, table = hp.load_urdf(tree_urdf(20)), []
    q, v, a, tau = motion(robot, MOST_ORDER)
    gravity = pin.XYZQUATToSE3(q[:7]).rotation.T @ robot.model.gravity.linear
    for algorithm, ours, rows in (
        ("inverse", hp.inverse_dynamics, a),
        ("forward", hp.forward_dynamics, tau),
    ):
        results, cells = [], []
        for order, function in enumerate(_derivatives(robot.model, algorithm)):
            state = ca.DM(np.concatenate([gravity, q[7:], v, *rows[: order + 1]]))
            calls = {
                "ours": partial(ours, robot, q, v, rows[: order + 1]),
                "casadi": partial(function, state),
            }
            results.append(calls["casadi"]().full().ravel())
            # Forward dynamics amplifies rounding at each order, so it is judged by its residual.
            motion_rows = a[: order + 1] if algorithm == "inverse" else results
            torques = results[-1] if algorithm == "inverse" else tau[order]
            expected = hp.inverse_dynamics(robot, q, v, motion_rows)[-1]
            np.testing.assert_allclose(torques, expected, 0, 1e-11 * np.abs(expected).max())
            times = race(calls, rounds=9)
            cells.append(f"**{times['casadi'] / times['ours']:,.0f}**")
        table.append([algorithm, *cells])
    return markdown(["gain at order", *map(str, range(MOST_ORDER + 1))], table)
