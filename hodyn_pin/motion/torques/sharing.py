"""Forces that the ground could give: each corner of a foot pushes within its cone of friction.

They are sums, with weights that are not negative, of the cones' edges. So the forces that come
nearest to a wrench are a non-negative least squares.
"""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.kernels.records import LEVER
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.support.nonnegative import nonnegative_solution

EDGES = 8
MOST_FRICTION = 1.5  # no common floor has more
MOMENT_ARM = 0.2  # m: a moment about the support over this counts as a force
# Beside the balance of the base, the costs of a torque past its limit, and of the load itself.
EXCESS_COST, LOAD_COST = 0.03, 0.001
EFFORTS_TRUST = 3.0  # times the balance of the base, which needs the base's acceleration
WITHIN = 1 - 1e-3  # of a limit: what a sharing aims at


class Load(NamedTuple):
    """One instant, with k feet that may push. Wrenches are in the world's axes, force first."""

    needed: Array  # (6,): about the origin of `corners`
    positions: Array  # (k, 3): of the feet's frames
    corners: Array  # (k, p, 3)
    torques: Array  # (m,): of the legs' joints, if no foot pushed
    jacobians: Array  # (k, 6, m)


def level_axes(up: Array) -> Array:
    """(2, 3): across the vertical; x and y where that is z."""
    first = np.eye(3)[np.abs(up).argmin()]
    first = first - (first @ up) * up
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(up, first)])


def cone_edges(up: Array, friction: float, count: int = EDGES) -> Array:
    """(edge, 3), on the cone; so their sums stay inside it."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.asarray(
        up + friction * np.column_stack([np.cos(angles), np.sin(angles)]) @ level_axes(up)
    )


def edge_wrenches(arms: Array, edges: Array) -> Array:
    """(..., 6, corner and edge), from the corners' places (..., p, 3)."""
    x, y, z = (arms[..., i, None] for i in range(3))
    a, b, c = edges.T
    ones = np.ones(x.shape)
    parts = [ones * a, ones * b, ones * c, y * c - z * b, z * a - x * c, x * b - y * a]
    return np.stack(parts, axis=-3).reshape(*arms.shape[:-2], 6, -1)


def balance_scales() -> Array:
    return np.repeat([1.0, 1 / MOMENT_ARM], 3)


def shared(
    load: Load, edges: Array, bounds: Array | None, efforts: Array | None, reach: float
) -> Array:
    """(k, 6): the wrench on each foot's frame.

    They explain the `efforts`, if those are given. Else they balance the base as well as can be,
    then keep the torques within their `bounds`, and then are the least load.
    """
    at_feet = edge_wrenches(
        load.corners - load.positions[:, None], edges
    )  # (k, 6, unknowns of a foot)
    count, size = len(at_feet), at_feet.shape[2]
    scales = balance_scales()
    balance = np.hstack(list(edge_wrenches(load.corners, edges))) * scales[:, None]
    costs = np.zeros((count, 6, count, size))
    costs[np.arange(count), :, np.arange(count)] = at_feet * np.repeat([1.0, 1 / LEVER], 3)[:, None]
    matrix = np.vstack([balance, LOAD_COST * costs.reshape(6 * count, -1)])
    target = np.append(load.needed * scales, np.zeros(6 * count))
    relief = np.hstack(list(load.jacobians.swapaxes(1, 2) @ at_feet))  # of each joint's torque
    if efforts is not None:
        trust = EFFORTS_TRUST / reach
        matrix = np.vstack([matrix, trust * relief])
        target = np.append(target, trust * (load.torques - efforts))
    weights = nonnegative_solution(matrix, target)
    if efforts is None and bounds is not None:
        torques = load.torques - relief @ weights
        if ((torques < bounds[0]) | (torques > bounds[1])).any():
            matrix[6:] *= LOAD_COST**0.5  # else the least load would pull a torque past its limit
            weights = _within(matrix, target, relief, load.torques, bounds, EXCESS_COST / reach)
    return np.asarray((at_feet @ weights.reshape(count, size, 1))[..., 0])


def _within(
    matrix: Array, target: Array, relief: Array, torques: Array, bounds: Array, cost: float
) -> Array:
    """Each bound gets an unknown of its own, for the room that is left to it."""
    sides, joints = np.nonzero(np.isfinite(bounds))
    signs = 2.0 * sides - 1
    limits = np.hstack([-signs[:, None] * relief[joints], np.eye(len(joints))])
    room = signs * (WITHIN * bounds[sides, joints] - torques[joints])
    matrix = np.vstack([np.pad(matrix, [(0, 0), (0, len(joints))]), cost * limits])
    return nonnegative_solution(matrix, np.append(target, cost * room))[: relief.shape[1]]
