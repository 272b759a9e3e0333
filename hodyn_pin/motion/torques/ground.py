"""The ground under a trajectory: which feet may push on it, and how they share the load."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.algorithms.conventions import converted_efforts
from hodyn_pin.core.algorithms.coordinates import MotionState
from hodyn_pin.core.algorithms.kinematics import frame_jacobian, frame_motion
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.frames import joints_in_loops
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.splines.means import running_means
from hodyn_pin.motion.torques import stance
from hodyn_pin.motion.torques.contacts import contact_flags
from hodyn_pin.motion.torques.sharing import (
    EDGES,
    MOST_FRICTION,
    Load,
    balance_scales,
    cone_edges,
    level_axes,
    shared,
)
from hodyn_pin.motion.torques.soles import Pad, pad_of
from hodyn_pin.motion.torques.stance import Paths
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.files import chunks

BALANCED = 1e-6  # of the weight: what is left on the base by rounding
ON_FLOOR = 5e-3  # m above a sole's lowest corner: its other corners push up to this
LATE_FLAG = 0.2  # s: a foot that is at the floor may push this long before or after its flag
LONGEST_SOLE = 0.2  # of a leg's reach, from its frame: a sole with no outline lies within this


def up_of(robot: Robot) -> Array:
    gravity = np.linalg.norm(robot.gravity)
    return np.asarray(-robot.gravity / gravity + 0.0 if gravity else np.eye(3)[2])


def leg_entries(robot: Robot, contacts: tuple[Constraint, ...]) -> list[int]:
    """The entries of v between the base and the feet."""
    legs = [
        Constraint(x.frame, to=robot.joint_names[0])
        for x in contacts
        if x.frame != robot.joint_names[0]
    ]
    skeleton = robot.skeleton
    spans = [skeleton.v_slice(skeleton.joint_index[x]) for x in joints_in_loops(skeleton, legs)]
    return [i for span in spans for i in range(span.start, span.stop)]


def paths_of(
    robot: Robot, motion: MotionState, contacts: tuple[Constraint, ...], convention: str
) -> Paths:
    q, v, a = motion
    found = [
        frame_motion(robot, q, v, a[:, :1], x.frame, "world_aligned", convention=convention)
        for x in contacts
    ]
    poses, twists = (np.stack([x[part][:, 0] for x in found], axis=1) for part in (0, 1))
    base = q[:, None, :3] if robot.floating else robot.home[0, :3, 3]
    positions = poses[..., :3, 3]
    return Paths(positions, poses[..., :3, :3], twists, np.linalg.norm(positions - base, axis=2))


def jacobians_of(robot: Robot, q: Array, contacts: tuple[Constraint, ...]) -> Array:
    """(n, c, 6, nv), "world_aligned" on both sides."""
    still = np.zeros((len(q), robot.nv))
    found = [
        frame_jacobian(robot, q, still, still, x.frame, "world_aligned", convention="world_aligned")
        for x in contacts
    ]
    return np.stack([x[:, 0] for x in found], axis=1)


def pads_of(
    robot: Robot, contacts: tuple[Constraint, ...], sizes: dict[str, Array], paths: Paths
) -> list[Pad]:
    up, pads = up_of(robot), []
    for i, contact in enumerate(contacts):
        heights = paths.positions[:, i] @ up
        vertical = (up @ paths.rotations[heights <= np.median(heights), i]).mean(axis=0)
        pads.append(
            pad_of(
                robot, contact, sizes.get(str(contact.frame)), vertical / np.linalg.norm(vertical)
            )
        )
    return pads


class Ground:
    """The masks are `(n, c)`, at the trajectory's rows. A contact's own column comes first.

    Attributes:
        down: The first guess of the stance.
        pushes: Where a foot may push.
        helps: Where it may take a share that the others cannot bear.
        near: Where it cannot be proved not to.
        velocities: `(n, c, 3)`: of the points that touch.
        impacts: The spans of elapsed time around touch-downs.
        friction: The coefficient that a sharing keeps within.
        bounds: `(2, nv)`: the torques that it keeps within, if it can.
        efforts: `(n, nv)`: the measured torques, if the forces are to be solved from them.
    """

    def __init__(
        self,
        trajectory: Trajectory,
        contacts: tuple[Constraint, ...],
        sizes: dict[str, Array],
        motion_at: Callable[[Array], MotionState],
        convention: str,
    ) -> None:
        self.robot, self.contacts, self.convention = trajectory.robot, contacts, convention
        self.t, self._motion_at, self.up = trajectory.curve.elapsed, motion_at, up_of(self.robot)
        self.paths = self.paths_at(self.t)
        self.pads = pads_of(self.robot, contacts, sizes, self.paths)
        self.reach = max(float(np.median(self.paths.reach)), 1e-3)
        corners = stance.corners_of(self.paths, self.pads, self.up)
        self.velocities = stance.touching_velocities(self.paths, corners, self.up)
        heights, speeds = (corners @ self.up).min(axis=2), np.linalg.norm(self.velocities, axis=2)
        heights = heights - stance.floor_of(self.t, heights)[:, None]
        self.down = stance.is_down(heights, speeds, self.reach)
        self.pushes = stance.may_push(
            heights, np.linalg.norm(self.velocities @ level_axes(self.up).T, axis=2)
        )
        self.near = (heights < stance.NEAR_FLOOR) | self.down
        self.is_told = np.zeros(len(contacts), bool)
        self.helps = self.pushes.copy()
        for i, contact in enumerate(contacts):
            if (flags := contact_flags(trajectory, contact)) is not None:
                self._heed(i, flags > 0.5, trajectory.curve.is_recording)
        self.impacts = stance.impacts_of(self.t, self.pushes, self.velocities @ self.up)
        self.friction: float = MOST_FRICTION
        self.bounds: Array | None = None
        self.efforts: Array | None = None

    def _heed(self, foot: int, flags: Mask, is_recording: bool) -> None:
        """A plan's flags are law. Real ones come early or late, so the foot's height counts too."""
        self.down[:, foot] = self.pushes[:, foot] = flags
        self.is_told[foot] = True
        is_about = running_means(self.t, flags[:, None].astype(float), 2 * LATE_FLAG)[:, 0] > 1e-9
        self.helps[:, foot] = flags | (self.helps[:, foot] & is_about & is_recording)
        self.near[:, foot] = flags | (self.near[:, foot] & is_about & is_recording)

    @cached_property
    def legs(self) -> list[int]:
        return leg_entries(self.robot, self.contacts)

    def standing_entries(self) -> Mask:
        """(n, nv): the legs' entries, where no foot of theirs is about to land or lift."""
        stands = running_means(self.t, self.pushes.astype(float), 2 * LATE_FLAG) > 1 - 1e-9
        entries = np.arange(self.robot.nv)
        legs = np.array([np.isin(entries, leg_entries(self.robot, (x,))) for x in self.contacts])
        return np.asarray(legs.any(axis=0) & ~(~stands @ legs))

    @cached_property
    def weight(self) -> float:
        """Without gravity, what the robot would weigh on Earth."""
        return float(self.robot.skeleton.mass * (np.linalg.norm(self.robot.gravity) or 9.81))

    def paths_at(self, elapsed: Array) -> Paths:
        parts = [
            paths_of(self.robot, self._motion_at(elapsed[rows]), self.contacts, self.convention)
            for rows in chunks(len(elapsed), "contacts", progress=False)
        ]
        return Paths(*map(np.concatenate, zip(*parts, strict=True)))

    def rows_near(self, elapsed: Array) -> NDArray[np.intp]:
        return np.asarray(np.interp(elapsed, self.t, np.arange(len(self.t))).round().astype(int))

    def corners(self, paths: Paths, is_generous: bool = False) -> Array:
        """(n, c, p, 3): those that touch; a raised one takes the place of the lowest.

        With `is_generous`, a sole with no outline is as large as one could be.
        """
        square = (
            LONGEST_SOLE * self.reach * np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]])
        )
        pads = [Pad(square) if is_generous and not pad.is_known else pad for pad in self.pads]
        corners = stance.corners_of(paths, pads, self.up)
        heights = corners @ self.up
        lowest = np.take_along_axis(corners, heights.argmin(axis=2)[..., None, None], axis=2)
        allowed = stance.NEAR_FLOOR if is_generous else ON_FLOOR
        is_low = heights < heights.min(axis=2, keepdims=True) + allowed
        return np.where((is_low | self.is_told[:, None])[..., None], corners, lowest)

    def reshared(
        self, elapsed: Array, motion: MotionState, tau: Array, wrenches: Array, held: Mask
    ) -> tuple[NDArray[np.intp], Array]:
        """The rows whose first sharing the ground could not give, and `(r, c, 6)` in its place.

        `tau` and `wrenches` are row 0 of that sharing, which `held` feet bear.
        """
        near, paths = (
            self.rows_near(elapsed),
            paths_of(self.robot, motion, self.contacts, self.convention),
        )
        corners = self.corners(paths, is_generous=not all(pad.is_known for pad in self.pads))
        for i, contact in enumerate(self.contacts):
            if contact.kind == "point" and self.efforts is None:
                corners[:, i] = paths.positions[:, i, None]  # as the least load has it
        tau = converted_efforts(self.robot, motion.q, tau, self.convention, "world_aligned")
        pushes = (self.helps if self.efforts is None else self.near)[near]
        is_final = np.linalg.norm(tau[:, :6] * balance_scales(), axis=1) < BALANCED * self.weight
        is_final |= (held >= pushes).all(axis=1)  # no other foot could help
        is_final &= self._is_allowed(tau, wrenches, paths, corners) & (self.efforts is None)
        rows = np.flatnonzero(~is_final)
        if not len(rows):
            return rows, wrenches[:0]
        jacobians = jacobians_of(self.robot, motion.q[rows], self.contacts)
        alone = tau[rows] + np.einsum("ncij,nci->nj", jacobians, wrenches[rows])
        if self.efforts is None:
            pushes = pushes | self.down[near]
        mount = self.robot.skeleton.joints[0].placement
        bases = motion.q[rows, :3] @ mount[:3, :3].T + mount[:3, 3]
        return rows, self._shared(
            bases, alone, paths.positions[rows], corners[rows], jacobians, pushes[rows], near[rows]
        )

    def _shared(
        self,
        bases: Array,
        alone: Array,
        positions: Array,
        corners: Array,
        jacobians: Array,
        pushes: Mask,
        near: NDArray[np.intp],
    ) -> Array:
        middles = (
            np.sum(corners.mean(axis=2) * pushes[..., None], axis=1)
            / np.maximum(pushes.sum(axis=1), 1)[:, None]
        )
        needed = np.hstack([alone[:, :3], alone[:, 3:6] + np.cross(bases - middles, alone[:, :3])])
        positions, corners = positions - middles[:, None], corners - middles[:, None, None]
        torques, jacobians = alone[:, self.legs], jacobians[..., self.legs]
        bounds = None if self.bounds is None else self.bounds[:, self.legs]
        edges, found = cone_edges(self.up, self.friction), np.zeros((*pushes.shape, 6))
        for i in np.flatnonzero(pushes.any(axis=1)):
            feet = pushes[i]
            load = Load(
                needed[i], positions[i, feet], corners[i, feet], torques[i], jacobians[i, feet]
            )
            efforts = None if self.efforts is None else self.efforts[near[i], self.legs]
            found[i, feet] = shared(load, edges, bounds, efforts, self.reach)
        return found

    def _is_allowed(self, tau: Array, wrenches: Array, paths: Paths, corners: Array) -> Mask:
        """Within the cones, the soles and the limits."""
        axes, forces = level_axes(self.up), wrenches[..., :3]
        normal, slack = forces @ self.up, BALANCED * self.weight
        is_allowed = np.linalg.norm(forces @ axes.T, axis=2) <= self.friction * normal + slack
        if corners.shape[2] > 1:
            is_allowed &= self._stays_flat(wrenches, corners - paths.positions[:, :, None])
        is_within = is_allowed.all(axis=1)
        if self.bounds is not None:
            torques, bounds = tau[:, self.legs], self.bounds[:, self.legs]
            is_within &= ((torques >= bounds[0]) & (torques <= bounds[1])).all(axis=1)
        return np.asarray(is_within)

    def _stays_flat(self, wrenches: Array, arms: Array) -> Mask:
        """(n, c): whether the centre of pressure is inside, and the sole does not spin."""
        middle = arms.mean(axis=2)
        arms, forces = arms - middle[:, :, None], wrenches[..., :3]
        moments, normal = wrenches[..., 3:] - np.cross(middle, forces), forces @ self.up
        offsets, slack = np.cross(self.up, moments), BALANCED * self.weight * 1e-3
        sides = (np.roll(arms, 1, axis=2) - arms) @ (np.eye(3) - np.outer(self.up, self.up))
        level = np.broadcast_to(cone_edges(self.up, 1.0) - self.up, (*normal.shape, EDGES, 3))
        across = np.cross(self.up, sides)
        directions = np.concatenate([across, -across, level], axis=2)
        reach = (directions @ arms.swapaxes(2, 3)).max(axis=3)
        is_inside = (directions @ offsets[..., None])[..., 0] <= normal[..., None] * reach + slack
        grip = self.friction * normal * np.linalg.norm(arms, axis=3).mean(axis=2)
        return np.asarray(is_inside.all(axis=2) & (np.abs(moments @ self.up) <= grip + slack))
