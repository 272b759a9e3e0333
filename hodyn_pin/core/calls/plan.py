"""The tables and workspaces for one kind of call on one robot, built once and reused."""

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.calls.constraint_tables import constraint_tables
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.model.configuration import independent_joint
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.frame_keys import FrameKey
from hodyn_pin.core.model.frames import find_frame
from hodyn_pin.core.model.joint_values import JOINT_VALUES
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.screws import BASE_NODES, move_screws, quaternion_pose
from hodyn_pin.core.model.skeleton import Array, Joint, Mask, Skeleton
from hodyn_pin.core.simd import layout
from hodyn_pin.core.simd.layout import CONVENTIONS, LANES, LOCAL, SPATIAL, PackedTree, Tree
from hodyn_pin.support.arguments import choice
from hodyn_pin.support.errors import InputError

STAGE_BLOCKS = 32 // LANES  # go through all the orders together
CACHE_LINE = 64  # bytes
MOST_PLANS = 32  # per robot
MOST_KEPT_BYTES = 100_000_000  # of workspaces, per plan


class Settings(NamedTuple):
    """Everything about a call but its numbers."""

    kernel: Kernel
    order: int
    batched: bool = False
    convention: str = "local"
    frames: tuple[FrameKey, ...] = ()
    frame_convention: str = "local"
    prescribed: tuple[Any, ...] | None = None  # joint names or a mask, in hybrid dynamics only
    constraints: tuple[Constraint, ...] = ()
    free: tuple[bool, ...] | None = None  # for the constraints; by default, what is not prescribed
    source_convention: str = "local"
    has_angles: bool = False


class Plan:
    """A tree for the kernels, and workspaces that hold its constants.

    A caller takes a workspace and, if all went well, appends it to `idle`. So threads never share
    one, and a failed call leaves no NaN behind.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self.settings = settings
        self.entry_point: Callable[..., Any] | None = None
        self.completes = settings.prescribed is not None
        convention = convention_code(robot, settings.convention)
        frame_convention = _code_of(settings.frame_convention)
        self.prescribed = prescribed_mask(robot, settings.prescribed or (), convention)

        nodes = robot._nodes
        table, carried = nodes.table.copy(), _pairs(nodes.carried)
        self._constants = {name: values.copy() for name, values in nodes.constants.items()}
        if convention != LOCAL and robot.floating:
            self._refer_base_to_world(robot, convention, table, carried)
        table["prescribed"] = np.append(self.prescribed, False)[table["v"]]
        followers = [
            (j, nodes.of_velocity[table["v"][j]]) for j in np.flatnonzero(table["follows"])
        ]
        coupled, unknowns = _couple_driven(table, followers)
        self._constants["driven"][(table["v"] >= 0) & ~table["prescribed"]] = 1.0
        self._constants["driven"][coupled[:, 0]] = 0.0

        self._per_block = 1 if settings.batched else LANES
        blocks = self._blocks_for(len(table))
        self._first_frame = blocks * self._per_block
        frames = self._place_frames(robot)
        scratch_block = blocks + self._blocks_for(len(frames))
        self._slots = layout.block_slots(settings.order, settings.kernel.last_series)
        if len(frames):
            self._slots = max(self._slots, layout.block_slots(settings.order, "position"))
        is_free = ~self.prescribed if settings.free is None else np.array(settings.free, bool)
        ends = frames[len(settings.frames) :]
        tables = constraint_tables(settings.constraints, ends, table, is_free)
        self.outputs = tables.outputs
        sizes = {"leaders": unknowns, "terms": settings.order + 2}
        if settings.constraints:
            sizes |= {"entries": len(tables.entries), "free": tables.free, "loads": tables.rows}
            sizes |= {
                "span": min(tables.free, tables.rows),
                "screws": 6 * len(table) * self._per_block,
            }
        start = (scratch_block + 1) * self._slots
        shapes, stop = layout.dense_shapes(sizes, start, self._per_block)
        self._blocks = -(-stop // self._slots)
        size = 8 * LANES * self._blocks * self._slots
        self.idle: deque[Array] = deque(maxlen=MOST_KEPT_BYTES // size)
        x, y, z = map(float, robot.skeleton.gravity)
        self.tree = Tree(
            nodes=table,
            carried=carried,
            balls=_pairs(nodes.balls),
            stages=_stages(len(table), _pairs(nodes.carried), STAGE_BLOCKS * self._per_block),
            slides=np.array(nodes.root_slides(), np.int64),
            followers=_pairs(followers),
            coupled=coupled,
            frames=frames,
            spatial_base=BASE_NODES[: 6 * (robot.floating and convention == SPATIAL)],
            motions=_motions(robot, settings.has_angles),
            ends=tables.ends,
            entries=tables.entries,
            row_of=tables.row_of,
            shapes=shapes,
            gravity=(x, y, z),
            order=settings.order,
            nq=robot.nq,
            nv=robot.nv,
            blocks=blocks,
            scratch=scratch_block * self._per_block,
            unknowns=unknowns,
            free=tables.free,
            frame_convention=frame_convention,
            source_convention=_code_of(settings.source_convention),
            has_angles=settings.has_angles,
            has_hollows=bool(table["hollow"].any()),
            completes=self.completes,
        )
        self.packed = PackedTree(self.tree)

    def take_workspace(self) -> Array:
        try:
            return self.idle.pop()
        except IndexError:
            return self._new_workspace()

    def _new_workspace(self) -> Array:
        """Zeroed memory, aligned to a cache line, with the constants filled in."""
        size = self._blocks * self._slots * LANES
        unaligned = np.zeros(size + CACHE_LINE // 8)
        start = -unaligned.ctypes.data % CACHE_LINE // 8
        memory = unaligned[start : start + size].reshape(self._blocks, self._slots, LANES)
        for name, values in self._constants.items():
            self._fill(memory, name, 0, values)
        self._fill(memory, "home_pose", self._first_frame, self._frame_poses)
        return memory

    def _fill(self, memory: Array, name: str, first: int, values: Array) -> None:
        start = layout.SLOT_STARTS[name]
        slots = memory[:, start : start + layout.SLOT_SIZES[name]]
        records = first + np.arange(len(values))
        if self.settings.batched:
            slots[records] = values[..., None]
        else:
            slots[records // LANES, :, records % LANES] = values

    def _blocks_for(self, records: int) -> int:
        return -(-records // self._per_block)

    def _place_frames(self, robot: Robot) -> NDArray[np.int64]:
        nodes, poses, rows = robot._nodes, [], []
        ends = [frame for constraint in self.settings.constraints for frame in constraint.frames]
        for i, key in enumerate([*self.settings.frames, *ends]):
            frame = find_frame(robot.skeleton, key)
            poses.append(quaternion_pose(nodes.home[frame.joint] @ frame.placement))
            rows.append((self._first_frame + i, nodes.body_node[frame.joint]))
        self._frame_poses = np.reshape(poses, (-1, 7))
        return _pairs(rows)

    def _refer_base_to_world(
        self, robot: Robot, convention: int, table: NDArray[np.void], carried: NDArray[np.int64]
    ) -> None:
        """A convention is a choice of the base's six screws, and of what carries them."""
        name = CONVENTIONS[convention]
        if any(self._constants[key][BASE_NODES].any() for key in JOINT_VALUES):
            raise InputError(
                f"the base has armature, damping or friction, which act in its own axes: use "
                f"convention 'local', not {name!r}"
            )
        screws = np.roll(np.eye(6), 3, axis=1)
        if convention == SPATIAL:
            screws = move_screws(robot._nodes.home[-1], screws)
            table["v"][BASE_NODES] = [3, 4, 5, 0, 1, 2]
        carried[:6, 1] = 0 if convention == SPATIAL else BASE_NODES[2]
        self._constants["home_screw"][BASE_NODES] = screws


def plan_for(robot: Robot, settings: Settings) -> Plan:
    """The robot's plan for these settings, which are checked when it is made."""
    try:
        return robot._plans[settings]
    except KeyError:
        plan = Plan(robot, settings)
    except TypeError:
        raise InputError("conventions and the names of frames and joints must be strings") from None
    if len(robot._plans) >= MOST_PLANS:
        robot._plans.clear()
        robot._shortcuts.clear()
    robot._plans[settings] = plan
    return plan


def convention_code(robot: Robot, name: object) -> int:
    """The kernels' number for a convention of the robot's base."""
    code = _code_of(name)
    if code != LOCAL and not robot.floating and (joint := _base_like(robot.skeleton)):
        need = "come first" if joint.is_free and joint.parent < 0 else "be a free-flyer base"
        raise InputError(f"convention {name!r} needs joint {joint.name!r} to {need}")
    return code


def _base_like(skeleton: Skeleton) -> Joint | None:
    """A joint that serves as a base, and whose entries of v are in axes that turn."""
    reached = {-1: 0}  # the degrees of freedom up to each joint that only slides, or is massless
    for i, joint in enumerate(skeleton.joints):
        if joint.parent in reached:
            count = reached[joint.parent] + joint.nv
            if any(x.kind.nv > 1 for x in joint.primitives) or (joint.nv > 1 and count >= 6):
                return joint
            if not joint.mass or joint.type == "translation":
                reached[i] = count
    return None


def _code_of(name: object) -> int:
    return CONVENTIONS.index(choice(name, "convention", CONVENTIONS))


def prescribed_mask(
    robot: Robot, prescribed: tuple[Any, ...], convention: int, name: str = "prescribed"
) -> Mask:
    """The entries of v that joint names, or a mask, select."""
    mask = np.zeros(robot.nv, bool)
    if all(isinstance(item, str) for item in prescribed):
        for joint in prescribed:
            mask[robot.skeleton.v_slice(independent_joint(robot.skeleton, joint))] = True
    elif len(prescribed) == robot.nv and all(isinstance(x, bool | np.bool_) for x in prescribed):
        mask[:] = prescribed
    else:
        kinds = " and ".join(sorted({type(item).__name__ for item in prescribed}))
        raise InputError(
            f"{name} must list joint names, or be a boolean mask of {robot.nv} entries; "
            f"got {len(prescribed)} of type {kinds}"
        )
    if robot.floating and convention != LOCAL and 0 < mask[:6].sum() < 6:
        raise InputError("a mask may split the base's six entries only under convention 'local'")
    return mask


def _couple_driven(table: NDArray[np.void], followers: list) -> tuple[NDArray[np.int64], int]:
    """The driven leaders and their followers, each with its leader's number, and how many lead."""
    driven = [
        (follower, leader) for follower, leader in followers if not table[leader]["prescribed"]
    ]
    number = {leader: i for i, leader in enumerate(sorted({leader for _, leader in driven}))}
    rows = [*number.items(), *((follower, number[leader]) for follower, leader in driven)]
    return _pairs(rows), len(number)


def _motions(robot: Robot, has_angles: bool) -> NDArray[np.void]:
    skeleton = robot.skeleton
    rows: list[tuple[Any, ...]] = []
    for (_, primitive, in_q, in_v), chart in zip(
        skeleton.layout, skeleton.chart_slices, strict=True
    ):
        starts = (in_v if has_angles else chart).start, in_q.start, in_v.start
        kind, turns = primitive.kind, primitive.kind.nq == 1 and primitive.screws[0, :3].any()
        rows.append((kind.nq, kind.nv, kind.unit_size, turns, robot.floating and not rows, *starts))
    return np.array(rows, layout.MOTION)


def _stages(count: int, carried: NDArray[np.int64], size: int) -> NDArray[np.int64]:
    """Cut the nodes at multiples of `size`, except inside a joint whose screws move together."""
    cuts = np.append(np.setdiff1d(np.arange(0, count, size), carried[:, 0] + 1), count)
    return np.column_stack([cuts, np.searchsorted(carried[:, 0], cuts)]).astype(np.int64)


def _pairs(rows: list) -> NDArray[np.int64]:
    return np.array(rows, np.int64).reshape(-1, 2)
