"""What the kernels are given: the tables of a tree and the named slots of the workspace.

A robot is a tree of *nodes*, parents first. Node 0 is the world; every other node is one screw
with the body that it carries, which is massless inside a joint of several degrees of freedom.

The workspace is a row of *blocks*, and each slot of a block holds eight numbers. For one state
they belong to eight consecutive nodes; in a batch, to eight states of one node.

Six-vectors are angular first. A pose is a quaternion (xyzw) and a position. A symmetric matrix is
its upper triangle, by rows. A series holds Taylor coefficients: `x[k]` is x^(k) / k!.
"""

import math
from itertools import accumulate
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

LANES = 8
MAX_ORDER = 40
FACTORIAL = np.array([float(math.factorial(k)) for k in range(MAX_ORDER + 4)])
INVERSE_FACTORIAL = 1.0 / FACTORIAL

UNIT_TOLERANCE = 1e-3  # how far from length one a quaternion or cos-sin pair may be
MAX_ANGLE = 1e12  # radians; past this, rounding leaves under four digits of a turn

CONVENTIONS = ("local", "world_aligned", "spatial")
LOCAL, WORLD_ALIGNED, SPATIAL = range(3)

# Where a node finds its displacement in q: nowhere, one entry, or a cos-sin pair.
UNMOVED, SCALAR, COS_SIN = range(3)

# What a kernel returns. A positive number is the node whose inertia is singular.
OK, BAD_NUMBER = 0, -1

NODE = np.dtype(
    [
        ("parent", np.int64),
        ("source", np.int64),  # UNMOVED, SCALAR or COS_SIN
        ("q", np.int64),  # index in q
        ("v", np.int64),  # index in v, or -1
        ("multiplier", np.float64),  # 1, except for a mimic follower
        ("offset", np.float64),
        ("follows", np.bool_),  # a mimic follower: q and v are its leader's
        ("prescribed", np.bool_),
        ("hollow", np.bool_),  # its pivot may vanish, or that of a node above it
    ],
    align=True,
)


Pairs = Annotated[NDArray[np.int64], "shape (n, 2)"]


class Tree(NamedTuple):
    """The structure of a robot, and the settings of one kind of call."""

    nodes: NDArray[np.void]
    carried: Pairs  # (node, the other node whose motion carries its screw)
    balls: Pairs  # (node, index in q of the quaternion that turns it)
    stages: Pairs  # (first node, first row of `carried`) of each stage, then their ends
    slides: NDArray[np.int64]  # the nodes that translate the root
    followers: Pairs  # (follower, leader)
    coupled: Pairs  # (node, unknown): driven mimic leaders, then followers
    frames: Pairs  # (record of a frame, the node that it is fixed to)
    spatial_base: NDArray[np.int64]  # the base's six nodes under "spatial", else empty
    gravity: tuple[float, float, float]
    order: int
    blocks: int  # the blocks that hold nodes; frames and scratch come after them
    scratch: int  # the record at which the scratch cells start
    unknowns: int  # driven mimic leaders
    frame_convention: int
    has_hollows: bool
    completes: bool  # hybrid dynamics: whether both arrays come back, or only `a`


_WORDS = {int: "i8", bool: "i8", tuple[float, float, float]: "3f8"}  # a table: address, length
HEADER = np.dtype([(name, _WORDS.get(kind, "2i8")) for name, kind in Tree.__annotations__.items()])


class PackedTree(int):
    """The address of a tree's header. Passing the tree itself would cost half a microsecond."""

    owned: tuple[Tree, NDArray[np.void]]

    def __new__(cls, tree: Tree) -> "PackedTree":
        words = ((x.ctypes.data, len(x)) if isinstance(x, np.ndarray) else x for x in tree)
        header = np.array(tuple(words), HEADER)
        packed = super().__new__(cls, header.ctypes.data)
        packed.owned = tree, header
        return packed


CONSTANTS = {
    "joint_screw": 6,  # Y, whose exponential displaces the node
    "half_turn": 1,  # 1/2 if that screw rotates, else 0
    "home_screw": 6,  # Y, whose multiple is the node's velocity; differs for the base alone
    "home_com": 3,
    "home_inertia": 6,  # about the centre of mass, world axes
    "mass": 1,
    "has_inertia": 1,
    "armature": 1,
    "damping": 1,
    "driven": 1,  # 1 if the articulated-body sweeps solve for this node, else 0
    "home_pose": 7,  # A, for a ball joint or a frame; for the world, its position is the anchor
}
VALUES = {
    "displacement": 1,
    "pose": 7,  # F, the product of exponentials
    "origin": 3,  # world only: where the frame of the recursions is
    "articulated": 21,  # M^A
    "magnitude": 2,  # size of the subtree's rotational and linear inertia
    "coupling": 6,  # M^A S
    "inverse_pivot": 1,
    "bias_twist": 6,
    "spare_effort": 1,
    "joint_acceleration": 1,
    "acceleration": 6,
    "saved_wrench": 6,
    "response": 21,  # the size of the terms in V . M^A V, as the subtree gives way to V
}
SERIES = {
    "rate": 1,  # the node's entry of v
    "effort": 1,  # the node's entry of tau
    "screw": 6,  # S
    "twist": 6,  # V
    "wrench": 6,  # W
    "com": 3,
    "inertia": 6,
    "force": 3,
    "rotation": 9,
    "position": 3,
    "composite": 10,  # a subtree's mass, first moment, and inertia about the origin
    "composite_bias": 36,
    "first_moment": 3,
    "screw_rate": 6,
    "drift": 6,  # the acceleration that the body would have with v constant
    "momentum": 6,
    "momentum_rate": 6,
    "transposed_bias": 6,
}

SLOT_SIZES = CONSTANTS | VALUES
SLOT_STARTS = dict(zip(SLOT_SIZES, accumulate(SLOT_SIZES.values(), initial=0), strict=False))
SERIES_STARTS = dict(zip(SERIES, accumulate(SERIES.values(), initial=0), strict=False))
FIXED_SLOTS = sum(SLOT_SIZES.values())
SPARE_TERMS = 3  # order r needs coefficients 0 to r + 2 of a position


def block_slots(order: int, last_series: str) -> int:
    """The slots in a block that ends with the series `last_series`."""
    width = SERIES_STARTS[last_series] + SERIES[last_series]
    # An odd count spreads the same slot of successive blocks over all cache sets.
    return (FIXED_SLOTS + width * (order + SPARE_TERMS)) | 1
