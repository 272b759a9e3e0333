"""A trajectory with what holds the robot along it: its closed loops, and the ground."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hodyn_pin.core.algorithms.closing import closed
from hodyn_pin.core.algorithms.constraints import constrained_inverse_dynamics, obeying
from hodyn_pin.core.algorithms.coordinates import MotionState, motion_of_chart
from hodyn_pin.core.algorithms.dynamics import as_selection, inverse_dynamics
from hodyn_pin.core.calls.call import Call
from hodyn_pin.core.calls.plan import convention_code, prescribed_mask
from hodyn_pin.core.model.configuration import TURN, coordinates_of
from hodyn_pin.core.model.constraint import Constraint, Constraints, as_constraints
from hodyn_pin.core.model.frames import joints_in_loops
from hodyn_pin.core.model.joint_values import felt_friction
from hodyn_pin.core.model.robot import frictionless
from hodyn_pin.core.model.skeleton import Array, Kind, Mask
from hodyn_pin.motion.splines.means import interpolated
from hodyn_pin.motion.torques.contacts import Patterns, find_contacts
from hodyn_pin.motion.torques.dry_friction import directions, resting_speeds
from hodyn_pin.motion.torques.ground import BALANCED, Ground, up_of
from hodyn_pin.motion.torques.odometry import bearing_efforts, lacks_position, with_odometry
from hodyn_pin.motion.torques.soles import Soles, sole_sizes, with_soles
from hodyn_pin.motion.trajectories.loads import ExternalWrenches, loads_of
from hodyn_pin.motion.trajectories.trajectory import Trajectory, require_trajectory
from hodyn_pin.support.errors import InputError, MotionWarning, StateError, warn
from hodyn_pin.support.options import option

GUIDE_POINTS = 1_000  # at least: the steps in which loops are followed along their branch
ROUNDING = 1e-9  # of the largest force: a smaller pull is none


class Solution(NamedTuple):
    """The dynamics at n times."""

    motion: MotionState
    tau: Array
    wrenches: Array  # (n, c, r + 1, 6)
    stance: Mask  # (n, c)
    friction: Array | None  # (n, nv): the joints' dry friction, which `tau` includes
    is_reshared: Mask  # (n,): whether the feet share the load otherwise than by the least


class TorqueSolver:
    """It gives the states and the torques at any time. The arguments are `torque_profile`'s.

    Attributes:
        passive: The entries of v that are said to have no motor.
        is_passive: Those of the joints alone, as a mask. A floating base never has a motor.
        bearing_efforts: The log's efforts, if the forces on the feet are solved from them.
    """

    def __init__(
        self,
        trajectory: Trajectory,
        convention: str = "local",
        contacts: Patterns = (),
        loops: Constraints | None = None,
        passive: Iterable[str] | None = None,
        soles: Soles = None,
        f_ext: ExternalWrenches = None,
        f_ext_convention: str = "local",
    ) -> None:
        require_trajectory(trajectory)
        self.loads = loads_of(trajectory.robot, f_ext, f_ext_convention)
        self.trajectory, self.robot, self.convention = trajectory, trajectory.robot, convention
        robot, code = self.robot, convention_code(self.robot, convention)
        self.soles = sole_sizes(robot, soles)
        self.contacts = with_soles(robot, find_contacts(robot, contacts), self.soles)
        self.loops = as_constraints(robot.loops if loops is None else loops)
        if any(loop.to is None for loop in self.loops):
            raise InputError(
                f"a loop joins two frames; give a contact with the world in {option('contacts')}"
            )
        in_loops = joints_in_loops(robot.skeleton, self.loops)
        unlisted = tuple(name for name in in_loops if name not in trajectory.joints)
        if passive is None:
            passive = robot.passive or unlisted
        self.is_passive = prescribed_mask(robot, as_selection(passive, "passive"), code, "passive")
        self.passive = tuple(np.array(robot.velocity_names, object)[self.is_passive])
        self.is_passive[: 6 * robot.floating] = False
        if self.loops and not self.is_passive.any():
            warn(
                f"the robot's {len(self.loops)} closed loop(s) are not used, since every joint "
                f"counts as driven: name those that have no motor with {option('passive')}",
                MotionWarning,
            )
            self.loops = ()
        if self.contacts and not (robot.floating or self.is_passive.any()):
            raise InputError("with a fixed base, contacts bear nothing: the base holds the robot")
        self.up, self.bearing_efforts = up_of(robot), None
        self.has_odometry = bool(self.contacts) and lacks_position(trajectory) and not self.loops
        if self.contacts and robot.floating and not self.is_passive.any():
            self.bearing_efforts = bearing_efforts(trajectory, self.contacts, self.loads)
        efforts = self.bearing_efforts and np.nan_to_num(self.bearing_efforts.values)
        if self.has_odometry:
            self.trajectory = trajectory = with_odometry(
                trajectory, self.contacts, self.soles, efforts, self.loads
            )
        if self.loops:
            self._follow_loops(prescribed_mask(robot, unlisted, code))
        self._friction, self._smooth_robot = felt_friction(robot.skeleton), frictionless(robot)
        self._resting = resting_speeds(trajectory.curve) if self._friction.any() else None
        self.ground: Ground | None = None
        if self.contacts:
            motion_at = partial(self.motion, order=0)
            self.ground = Ground(trajectory, self.contacts, self.soles, motion_at, convention)
            self.ground.efforts = efforts

    def motion(self, elapsed: Array, order: int, chart: Array | None = None) -> MotionState:
        """The trajectory at these times since its start, with its loops closed.

        `chart` takes the place of the rows of its curve.
        """
        curve = self.trajectory.curve
        if chart is None:
            chart = curve.splines.rows(elapsed, curve.row_count(order))
        force = None
        if self.loads and curve.is_flat:
            force = self.loads.total_force(curve.times[0] + elapsed, order + 3)
        with self._timed(elapsed):
            q, v, a = motion = curve.of_rows(chart, self.convention, force)
        if not self.loops:
            return motion
        nearest = np.interp(elapsed, self._guide_times, np.arange(len(self._guide))).round()
        q[:, self._guided] = self._guide[nearest.astype(int)][:, self._guided]
        with self._timed(elapsed):
            q = closed(self.robot, q, self.loops, self.is_passive)
            return obeying(Call(self.robot, q, v, a), self.loops, self.is_passive, self.convention)

    def positions(self, elapsed: Array, q: Array) -> Array:
        """Return the joints' angles and lengths, laid out as v, with all their whole turns."""
        curve = self.trajectory.curve
        positions = coordinates_of(self.robot.skeleton, q)
        for _, primitive, in_q, in_v in self.robot.skeleton.layout[self.robot.floating :]:
            slides = primitive.kind.slides
            positions[..., in_v][..., :slides] = q[..., in_q][..., :slides]
        if not any(x.kind is Kind.CIRCLE for _, x, _, _ in self.robot.skeleton.layout):
            return positions
        wound = curve.positions(curve.splines.rows(elapsed, 1)[:, 0])
        if self.loops:
            guide = interpolated(elapsed, self._guide_times, self._guide_positions)
            wound = np.where(self._is_continued, guide, wound)
        return np.asarray(positions + TURN * np.round((wound - positions) / TURN))

    def load_torques(self, elapsed: Array, motion: MotionState) -> Array:
        """Return J^T f of the loads, and its derivatives: what they take off the torques."""
        if not self.loads:
            return np.zeros(motion.a.shape)
        return np.asarray(self._inverse(motion) - self._inverse(motion, elapsed))

    def _inverse(self, motion: MotionState, elapsed: Array | None = None) -> Array:
        """Return the torques with no friction, contact or loop; given the times, with the loads."""
        loads = {}
        if self.loads and elapsed is not None:
            loads = self.loads.keywords(self.trajectory.times[0] + elapsed, motion.a.shape[1] - 1)
        return inverse_dynamics(self._smooth_robot, *motion, convention=self.convention, **loads)

    def down_at(self, elapsed: Array) -> Mask:
        """Which contacts are down, as at the nearest row."""
        if self.ground is None:
            return np.zeros((len(elapsed), 0), bool)
        return self.ground.down[self.ground.rows_near(elapsed)]

    def solve(self, elapsed: Array, order: int, chart: Array | None = None) -> Solution:
        """The torques. The feet share the least load where the ground could give that."""
        solution = self.least_load(elapsed, order, self.down_at(elapsed), chart)
        self._release_pulling(solution, elapsed)
        if self.ground and self.robot.floating and len(elapsed):
            first = solution.tau[:, 0], solution.wrenches[:, :, 0], solution.stance
            self._reshare(
                solution, elapsed, *self.ground.reshared(elapsed, solution.motion, *first)
            )
        return solution

    def least_load(
        self, elapsed: Array, order: int, stance: Mask, chart: Array | None = None
    ) -> Solution:
        """On these contacts, even if they must pull."""
        motion = self.motion(elapsed, order, chart)
        friction = self._friction_at(elapsed, motion if chart is None else None)
        wrenches, is_reshared = (
            np.zeros((*stance.shape, order + 1, 6)),
            np.zeros(len(elapsed), bool),
        )
        solution = Solution(
            motion, np.empty(motion.a.shape), wrenches, stance.copy(), friction, is_reshared
        )
        if self.contacts or self.loops:
            self._solve_rows(solution, elapsed, np.arange(len(elapsed)))
            return solution
        tau = self._inverse(motion, elapsed)
        if friction is not None:
            tau[:, 0] += friction
        return solution._replace(tau=tau)

    def _release_pulling(self, solution: Solution, elapsed: Array) -> None:
        """The worst first, until none pulls."""
        rows = np.arange(len(elapsed) if self.contacts else 0)
        while len(rows):
            normal = solution.wrenches[rows, :, 0, :3] @ self.up
            pulls = normal.min(axis=1) < -ROUNDING * np.abs(normal).max(axis=1)
            rows = rows[pulls]
            solution.stance[rows, normal[pulls].argmin(axis=1)] = False
            self._solve_rows(solution, elapsed, rows)

    def _reshare(
        self, solution: Solution, elapsed: Array, rows: NDArray[np.intp], given: Array
    ) -> None:
        """Row 0 gets these wrenches. The higher rows are the least change that balances."""
        if not len(rows):
            return
        assert self.ground
        solution.is_reshared[rows] = True
        solution.stance[rows] = given[..., :3] @ self.up > BALANCED * self.ground.weight
        loads = np.zeros(solution.wrenches.shape)
        loads[rows, :, 0] = given * solution.stance[rows, :, None]
        self._solve_rows(solution, elapsed, rows, loads)
        solution.wrenches[rows] += loads[rows]

    def _friction_at(self, elapsed: Array, motion: MotionState | None) -> Array | None:
        """By the trajectory's own velocity, and none where noise could have given that."""
        if self._resting is None:
            return None
        return self._friction * directions((motion or self.motion(elapsed, 0)).v, self._resting)

    def _solve_rows(
        self, solution: Solution, elapsed: Array, rows: NDArray[np.intp], given: Array | None = None
    ) -> None:
        patterns, groups = np.unique(solution.stance[rows], axis=0, return_inverse=True)
        for group, pattern in enumerate(patterns):
            alike = rows[groups.ravel() == group]
            with self._timed(elapsed[alike]):
                self._solve_stance(solution, elapsed, alike, pattern, given)

    def _solve_stance(
        self,
        solution: Solution,
        elapsed: Array,
        rows: NDArray[np.intp],
        pattern: Mask,
        given: Array | None,
    ) -> None:
        q, v, a = (x[rows] for x in solution.motion)
        held = {i: self._apart_from_loops(self.contacts[i]) for i in np.flatnonzero(pattern)}
        settings: dict[str, Any] = {
            "convention": self.convention,
            "f_ext_convention": "world_aligned",
        }
        external = self.load_torques(elapsed[rows], MotionState(q, v, a))
        if solution.friction is not None:
            external[:, 0] -= solution.friction[rows]
        left = np.zeros((len(q), 6 * self.robot.floating))
        if given is not None:  # what these wrenches of the feet leave on the base is to stay there
            settings["f_ext"] = {x.frame: given[rows, i] for i, x in held.items()} or None
            left = (inverse_dynamics(self._smooth_robot, q, v, a, **settings) - external)[:, 0, :6]
            external[:, 0, :6] += left
        if external.any():
            settings["tau_ext"] = external
        constraints = (*self.loops, *held.values())
        solution.tau[rows], wrenches = constrained_inverse_dynamics(
            self._smooth_robot, q, v, a, constraints, self.is_passive, **settings
        )
        solution.tau[rows, 0, : left.shape[1]] += left
        solution.wrenches[rows] = 0.0
        for i, contact in held.items():
            solution.wrenches[rows, i] = wrenches[contact.frame]

    def _apart_from_loops(self, contact: Constraint) -> Constraint:
        """A frame that ends a loop too goes by its index, or the two wrenches would be summed."""
        if not any(contact.frame in loop.frames for loop in self.loops):
            return contact
        names = [name for name, _ in self.robot.skeleton.indexed_frames]
        other = (
            names.index(contact.frame) if isinstance(contact.frame, str) else names[contact.frame]
        )
        return Constraint(other, contact.kind)

    def _follow_loops(self, is_unlisted: Mask) -> None:
        """Close the loops all along the motion, as guesses for any time."""
        trajectory, continued = self.trajectory, is_unlisted & self.is_passive
        count = min(max(GUIDE_POINTS, len(trajectory.times)), 100 * GUIDE_POINTS)
        self._guide_times = np.linspace(0, trajectory.duration, count)
        guesses = trajectory.curve.at(self._guide_times, 0, "local").q
        self._guided = np.zeros(self.robot.nq, bool)
        for _, _, in_q, in_v in self.robot.skeleton.layout:
            self._guided[in_q] = continued[in_v].all()
        # The zero pose shows how the linkage is assembled. So go from there, if that can be done.
        way_in = np.zeros((GUIDE_POINTS, 3, self.robot.nv))
        way_in[:, 0] = np.linspace(0, coordinates_of(self.robot.skeleton, guesses[0]), GUIDE_POINTS)
        way = motion_of_chart(self.robot, way_in, "local", has_angles=True).q
        with suppress(StateError):
            arrival = closed(self.robot, way, self.loops, self.is_passive, continued)[-1]
            guesses[0, self._guided] = arrival[self._guided]
        with self._timed(self._guide_times):
            self._guide = closed(self.robot, guesses, self.loops, self.is_passive, continued)
        self._is_continued = continued
        self._guide_positions = np.unwrap(coordinates_of(self.robot.skeleton, self._guide), axis=0)

    @contextmanager
    def _timed(self, elapsed: Array) -> Iterator[None]:
        """Give a state's time in an error, in place of its row."""
        try:
            yield
        except StateError as error:
            time = self.trajectory.times[0] + elapsed[error.index]
            raise StateError(f"at t = {time:.10g} s: {error.cause}") from None
