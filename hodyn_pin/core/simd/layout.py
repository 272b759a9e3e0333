"""What the kernels are given: the tables of a tree and the named slots of the workspace.

A robot is a tree of *nodes*, parents first. Node 0 is the world; every other node is one screw
with the body that it carries, which is massless inside a joint of several degrees of freedom.

The workspace is a row of *blocks*, and each slot of a block holds `LANES` numbers. For one state
they belong to consecutive nodes; in a batch, to consecutive states of one node.

Six-vectors are angular first. A pose is a quaternion (xyzw) and a position. A symmetric matrix is
its upper triangle, by rows. A series holds Taylor coefficients: `x[k]` is x^(k) / k!.
"""

import math
from itertools import accumulate
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.simd.processor import register_width

LANES = register_width()
BUNDLE = 32  # states that a traced graph is run on at a time
MAX_ORDER = 40
FACTORIAL = np.array([float(math.factorial(k)) for k in range(MAX_ORDER + 4)])
INVERSE_FACTORIAL = 1.0 / FACTORIAL
RECIPROCAL = 1.0 / np.arange(MAX_ORDER + 4).clip(1)

UNIT_TOLERANCE = 1e-3  # how far from length one a quaternion or cos-sin pair may be
MAX_ANGLE = 1e12  # radians; past this, rounding leaves under four digits of a turn

CONVENTIONS = ("local", "world_aligned", "spatial")
LOCAL, WORLD_ALIGNED, SPATIAL = range(3)

# Where a node finds its displacement in q: nowhere, one entry, or a cos-sin pair.
UNMOVED, SCALAR, COS_SIN = range(3)

# What a kernel returns. A positive number is the node whose inertia is singular.
# From CONFLICT down, they count the row of the constraints that no motion can obey.
OK, BAD_NUMBER, RANK_CHANGES, CONFLICT = 0, -1, -2, -3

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
        ("mount", np.int64),  # the parent of the first node of its elementary motion
    ],
    align=True,
)


# One of the one or two frames that a constraint acts on.
END = np.dtype(
    [
        ("record", np.int64),
        ("node", np.int64),  # that it is fixed to
        ("fork", np.int64),  # the last node that carries both ends; for a contact, the world
        ("first", np.int64),  # the record of the constraint's first end
        ("column", np.int64),  # the constraint's first row in G
        ("output", np.int64),  # its frame's place among the wrenches that are returned
        ("sign", np.float64),  # -1 for the second end
        ("welded", np.bool_),
        ("contact", np.bool_),  # the constraint has no second end
        ("adds", np.bool_),  # an earlier end has the same frame
    ],
    align=True,
)
# Where a joint's elementary motion lies in a chart, in q and in v.
MOTION = np.dtype(
    [(name, np.int64) for name in ("nq", "nv", "unit_size", "turns", "is_base", "chart", "q", "v")]
)
# Where an array of `DENSE` lies. A register holds `LANES` numbers.
SHAPE = np.dtype([(name, np.int64) for name in ("start", "rows", "entries", "registers")])

Pairs = Annotated[NDArray[np.int64], "shape (n, 2)"]
RECORDS = {"nodes": NODE, "ends": END, "motions": MOTION, "shapes": SHAPE}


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
    motions: NDArray[np.void]  # the joints' elementary motions, for charts
    ends: NDArray[np.void]
    entries: NDArray[np.int64]  # the node of each entry of v that moves an end; free ones first
    row_of: NDArray[np.int64]  # each node's place in `entries`, a follower's leader's; or -1
    shapes: NDArray[np.void]  # in the order of `DENSE`
    gravity: tuple[float, float, float]
    order: int
    nq: int
    nv: int
    blocks: int  # the blocks that hold nodes; frames and scratch come after them
    scratch: int  # the record of a spare block, after which the dense arrays lie
    unknowns: int  # driven mimic leaders
    free: int  # how many of `entries` the constraints are solved with
    frame_convention: int
    source_convention: int  # in a conversion; `frame_convention` is its target
    has_angles: bool  # a chart has roll, pitch and yaw in place of each quaternion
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
    "friction": 1,
    "driven": 1,  # 1 if the articulated-body sweeps solve for this node, else 0
    "home_pose": 7,  # A, for a ball joint or a frame; for the world, its position is the anchor
}
VALUES = {
    "displacement": 1,
    "pose": 7,  # F, the product of exponentials
    "origin": 3,  # of the frame of the recursions; for a constraint's end, where it acts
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
    "quaternion": 4,  # of any length
    "turn": 4,  # a quaternion that multiplies it
    "square": 1,
    "root": 1,
    "composite": 10,  # a subtree's mass, first moment, and inertia about the origin
    "composite_bias": 36,
    "first_moment": 3,
    "screw_rate": 6,
    "drift": 6,  # the acceleration that the body would have with v constant
    "momentum": 6,
    "momentum_rate": 6,
    "transposed_bias": 6,
    "composite_rate": 10,
    "subtree_momentum": 6,
    "mount_twist": 6,  # of the body that the node's joint is mounted on
    "swing": 6,  # the twist that a displacement of the node adds to its subtree
    "swing_rate": 6,  # and the acceleration
    "surge": 6,  # the acceleration that a change of its rate adds
    "wrench_by_q": 6,
    "wrench_by_v": 6,
    "turned_wrench": 6,
}

# Arrays that belong to no node, by the names of their sizes. With X = G^T, the constraints have
# `loads` rows of G and `entries` columns, of which `free` are solved with; `span` bounds its rank.
DENSE = {
    "leader_inertia": ("leaders", "leaders"),
    "leader_scales": ("leaders",),
    "leaders": ("leaders",),  # the effort that each has to spare, then its acceleration
    "leader_reach": ("leaders", "span"),  # L^T q'' for a unit acceleration of each
    "jacobian": ("terms", "entries", "loads"),  # X
    "remainder": ("free", "loads"),
    "remainder_sizes": ("free",),
    "left": ("free", "span"),  # X[0] = L D Q on the free entries
    "inverse_sizes": ("span",),  # 1 / D, and 0 past the rank
    "dropped": ("span",),  # 1 past the rank, else 0
    "basis": ("span", "loads"),  # Q
    "gram": ("span", "span"),  # L^T L
    "compliance": ("span", "span"),  # L^T M^-1 L
    "scales": ("span",),
    "reduced": ("span",),
    "swept": ("free", "span"),  # what the backward sweep leaves of L
    "swept_over_pivot": ("free", "span"),
    "subtree_loads": ("screws",),
    "loads": ("terms", "loads"),  # lambda
    "residual": ("terms", "free"),
    "generator": ("terms", "free"),  # y, with lambda = X^T y
    "lengths": ("terms",),  # of a solution's coefficients
    "target": ("loads",),
    "inherited": ("loads",),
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


def dense_shapes(sizes: dict[str, int], start: int, per_register: int) -> tuple[NDArray, int]:
    """The rows of `SHAPE` for arrays laid out from register `start` on, and where they end."""
    shapes = []
    for axes in DENSE.values():
        layers, rows, entries = [1, 1, *(sizes.get(axis, 0) for axis in axes)][-3:]
        registers = -(-entries // per_register)
        shapes.append((start, rows, entries, registers))
        start += layers * rows * registers
    return np.array(shapes, SHAPE), start
