"""A robot's motion as a function of the time since its start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hodyn_pin.core.algorithms.coordinates import MotionState, motion_of_chart
from hodyn_pin.core.algorithms.flatness import flat_motion, rolled_first
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array, Mask
from hodyn_pin.motion.fitting.sample_bounds import SampleBounds
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.motion.formats.log import MotionKind
from hodyn_pin.motion.splines.curves import AnySplines
from hodyn_pin.motion.trajectories.loads import Loads

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class MotionCurve:
    """What the package's other layers use of a `Trajectory`. It checks no arguments.

    Attributes:
        times: Of its samples, on the file's clock (s).
        elapsed: The same, since the first.
        splines: The chart's columns, as functions of the elapsed time.
        unknown: Open spans of elapsed time that the curve only bridges.
        has_steps: Whether the acceleration jumps.
        has_corners: Whether it is a plan of positions, which a controller joins by straight lines.
        has_angles: Whether the curve has roll, pitch and yaw in place of quaternions.
        is_flat: Whether the base's columns are the centre of mass and the heading.
        rolls_first: Whether it tilts from that heading as a Crazyflie does: a roll, then a pitch.
        is_base_sure: False where the file's pose may not be the base's, and so proves nothing.
        sample_bounds: The samples of the columns that move, if the curve is only an estimate.
        breaks: Gaps and jumps in those samples.
        is_smoothed_freely: Whether the fit chose how smooth to be, and so answers to the bounds.
        waypoints: Rows of the chart, if it is straight segments through them.
        tolerance: By how much it may then leave them.
        arrivals: If it was retimed: when it passes each waypoint of its path.
        unwrapped: The joints whose angles were moved by whole turns.
        loads: If it is a path that is being retimed: what acts on the robot along it.
        recorded: What the user said: True if a robot did it, False if it is a proposal.
        looks_filtered: Whether its samples seem to be measurements that someone has smoothed.
        efforts_lack_gravity: Whether the user said that its log's efforts do.
        effort_scales: What the user multiplied those efforts by, if anything; laid out as v.
        logged_speeds: The log's own velocities at `times`, by column of the chart.
    """

    robot: Robot
    times: Array
    elapsed: Array
    splines: AnySplines
    kind: MotionKind = MotionKind.TABLE
    unknown: tuple[Span, ...] = ()
    has_steps: bool = False
    has_angles: bool = False
    is_flat: bool = False
    has_corners: bool = False
    rolls_first: bool = False
    is_base_sure: bool = True
    sample_bounds: tuple[SampleBounds, ...] = ()
    breaks: tuple[Span, ...] = ()
    is_smoothed_freely: bool = False
    waypoints: Array | None = None
    tolerance: float = 0.0
    arrivals: Array | None = None
    unwrapped: tuple[str, ...] = ()
    loads: Loads | None = None
    recorded: bool | None = None
    looks_filtered: bool = False
    efforts_lack_gravity: bool = False
    effort_scales: Array | None = None
    logged_speeds: dict[int, Array] | None = None

    @property
    def has_gaps(self) -> bool:
        return any(np.isfinite(span).all() for span in self.unknown)

    @property
    def is_recording(self) -> bool:
        """Whether sensors measured it: as the user said, or as its format or its samples show."""
        if self.recorded is not None:
            return self.recorded
        is_log = self.kind is MotionKind.LOG and not self.is_flat
        is_noisy = bool(self.sample_bounds) or self.looks_filtered
        return is_log or (is_noisy and self.kind is not MotionKind.PLAN)

    def is_known(self, elapsed: Array) -> Mask:
        return is_outside(self.unknown, elapsed)

    def row_count(self, order: int) -> int:
        """Of the chart's value and derivatives, for dynamics of this order."""
        return order + (5 if self.is_flat else 3)

    def at(self, elapsed: Array, order: int, convention: str = "local") -> MotionState:
        return self.of_rows(self.splines.rows(elapsed, self.row_count(order)), convention)

    def positions(self, chart: Array) -> Array:
        """Return each one-axis joint's angle or length in rows of the chart, laid out as v.

        Unlike a configuration, the chart knows how many turns a continuous joint has made.
        """
        skeleton = self.robot.skeleton
        positions = np.zeros((*chart.shape[:-1], self.robot.nv))
        entries = [x for x, _ in skeleton.position_columns]
        columns = entries if self.has_angles else [x for _, x in skeleton.position_columns]
        positions[..., entries] = chart[..., columns]
        return positions

    def base_errors(self, elapsed: Array, width: float) -> tuple[Array, Array]:
        """Return what noise may add to means of the base's position (m), and its attitude (rad).

        Each is `(time, 3)`: for the value and its first two derivatives.
        """
        position, attitude = np.zeros((2, len(elapsed), 3))
        for samples in (x for x in self.sample_bounds if x.column < 7 and len(elapsed)):
            errors = samples.averages(elapsed, width, 3)[1]
            if samples.column < 3:
                position += errors**2
            else:
                attitude += (2 * errors) ** 2  # a quaternion's entry is half an angle
        return np.sqrt(position), np.sqrt(attitude)

    def moves_at_ends(self, elapsed: Array) -> Mask:
        """Tell whether the samples prove a move at the first and at the last of these times.

        The fit cannot tell, since it may take noise at rest for a move.
        """
        speeds = np.zeros(len(elapsed))
        for samples in self.sample_bounds:
            width = samples.width_near(FIT.speed_width)
            inner = elapsed.clip(samples.start + width, samples.end - width)
            rows, errors = samples.averages(inner, width, 2)
            speeds = np.maximum(speeds, np.abs(rows[:, 1]) - errors[:, 1])
        return np.asarray(speeds[[0, -1]] > FIT.moving_share * speeds.max())

    def of_rows(self, rows: Array, convention: str, force: Array | None = None) -> MotionState:
        """Return the states with these rows of the chart. An outside force tilts flat outputs."""
        if not self.is_flat:
            return motion_of_chart(self.robot, rows, convention, self.has_angles)
        com, chart = rows[..., :3], rows[..., :-2, :]
        if self.rolls_first:
            return rolled_first(self.robot, com, chart, convention, force)
        return flat_motion(self.robot, com, chart, self.has_angles, convention, force=force)


def is_outside(spans: Sequence[Span], elapsed: Array) -> Mask:
    starts, ends = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return np.searchsorted(starts, elapsed, "left") == np.searchsorted(ends, elapsed, "right")
