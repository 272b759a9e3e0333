"""The view that every criterion reads: a motion, with the peaks of its limited quantities."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.rotors import Rotors
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.fitting.logger_faults import clock_faults
from hodyn_pin.motion.limits.quantities import MOTIONS, ONE_WAY, TORQUES
from hodyn_pin.motion.torques.profile import profile_of
from hodyn_pin.motion.torques.solver import Solution, TorqueSolver
from hodyn_pin.motion.view.motion_view import MotionView
from hodyn_pin.support.options import OPTIONS, either
from hodyn_pin.tasks.checking import quantities
from hodyn_pin.tasks.checking.averages import TOLERANCES as AVERAGES
from hodyn_pin.tasks.checking.bounds import PeakBounds, bounds_of
from hodyn_pin.tasks.checking.extremes import Extremes
from hodyn_pin.tasks.checking.findings import Basis, Excess
from hodyn_pin.tasks.checking.flight import Explanation, explained_flight
from hodyn_pin.tasks.checking.heating import RmsTorques, rms_torques
from hodyn_pin.tasks.checking.inputs import CheckInputs
from hodyn_pin.tasks.checking.products import bounds_of_products
from hodyn_pin.tasks.checking.quantities import SIDES, WITH_DROOP, Series
from hodyn_pin.tasks.checking.rotor_demand import thrust_factors
from hodyn_pin.tasks.checking.torques_on_feet import bounds_on_feet


class Estimate(NamedTuple):
    """The least and the largest of a quantity, each `(side, entry)`."""

    values: Array
    elapsed: Array


class CheckedView(MotionView):
    """A view of a motion, with all that depends on the limits.

    Attributes:
        inputs: What the check was given.
        quantities: The names, units and limits of each quantity.
        extremes: Those of the fitted motion.
    """

    def __init__(self, inputs: CheckInputs, solver: TorqueSolver, progress: bool = False) -> None:
        super().__init__(solver)
        self.inputs, self.quantities = inputs, quantities.limited_quantities(inputs)
        if solver.ground:  # the feet then share the load within the friction and the limits
            solver.ground.friction = inputs.friction or solver.ground.friction
            is_driven = not solver.is_passive.any()
            solver.ground.bounds = inputs.limits.bounds["torque"] if is_driven else None
        self.extremes = Extremes(solver, self.series)
        self.profile = profile_of(solver, self.curve.elapsed, progress, self.extremes.add)
        self.extremes.look_between_rows()

    def series(self, elapsed: Array, solution: Solution) -> Series:
        """Return every quantity at these times."""
        found = quantities.series_of_motion(self.inputs, self.solver, elapsed, solution.motion)
        return found | quantities.series_of_dynamics(self.inputs, solution)

    @cached_property
    def bounds(self) -> dict[str, PeakBounds]:
        """For each quantity, what the samples prove of its true extremes."""
        solver, order = self.solver, min(self.trajectory.order, 1)

        def measure(elapsed: Array, chart: Array) -> Series:
            if not solver.contacts:
                return self.series(elapsed, solver.solve(elapsed, order, chart))
            motion = solver.motion(elapsed, order, chart)
            return quantities.series_of_motion(self.inputs, solver, elapsed, motion)

        on_feet = bounds_on_feet(self.extremes, self.profile) if solver.contacts else {}
        joined = ["power", *[WITH_DROOP] * bool(on_feet)]  # bounded by their factors' bounds
        others = [x for x in self.quantities if x not in (*on_feet, *joined)]
        found = bounds_of(self.extremes, others, measure, list(self.clock_faults)) | on_feet
        found = bounds_of_products(self.extremes, found["torque"], self.inputs.limits) | found
        if (rotors := self.inputs.rotors) and order and self.curve.sample_bounds:
            # Near a standstill, noise gives a rotor any acceleration. Only its thrust proves one.
            slopes = 2 * thrust_factors(rotors) * found["rotor_speed"].high[1]
            rate, bounds = found["rotor_thrust_rate"], found["rotor_acceleration"]
            bounds.low, bounds.elapsed = rate.low / np.maximum(slopes, 1e-300), rate.elapsed
        errors = self.robot.skeleton.torque_errors
        found["torque"].widen(errors)
        if curves := self.inputs.limits.curves:
            found[WITH_DROOP].widen(errors[list(curves)])
        if rotors and self.flight and self.curve.is_recording:
            self._widen_thrusts(found, rotors, self.flight.beyond_noise)
        return found

    @cached_property
    def clock_faults(self) -> dict[float, str]:
        """When a recording skips a cycle or repeats a row. In a slow log, that could be motion."""
        quick = [x for x in self.curve.sample_bounds if 2 * x.step < AVERAGES.quickest_change]
        return dict(y for x in quick for y in clock_faults(x)) if self.curve.is_recording else {}

    @cached_property
    def flight(self) -> Explanation | None:
        return explained_flight(self.solver, self.inputs.rotors) if self.inputs.rotors else None

    def _widen_thrusts(self, found: dict[str, PeakBounds], rotors: Rotors, share: float) -> None:
        """An error of the log, or a force, that leaves so much sideways may hide as much thrust."""
        error = max(share, 0.0) * self.extremes.values["total_thrust"].max()
        if not self.curve.sample_bounds:  # its peaks are those of single rows, and no averages
            error = self.extremes.values["unmet"][1, 0]
        found["rotor_thrust"].widen(error / len(rotors.frames))
        speeds, squares = found["rotor_speed"], error / len(rotors.frames) / thrust_factors(rotors)
        speeds.low, speeds.high = speeds.low.copy(), speeds.high.copy()
        speeds.low[1] = np.sqrt(np.maximum(np.maximum(speeds.low[1], 0.0) ** 2 - squares, 0.0))
        speeds.high[1] = np.sqrt(speeds.high[1] ** 2 + squares)

    @property
    def was_done(self) -> bool:
        """Whether a robot did it: the user says so, or only its own sensors could give the log."""
        is_from_within = self.solver.has_odometry and self.solver.bearing_efforts is not None
        return is_from_within if self.curve.recorded is None else self.curve.recorded

    @cached_property
    def rms(self) -> RmsTorques:
        return rms_torques(self.extremes, self.profile, self.bounds["torque"])

    @property
    def pose_basis(self) -> Basis:
        """What a claim rests on if it needs the base's motion."""
        return "samples" if self.curve.is_base_sure else "reconstruction"

    def basis_of(self, quantity: str) -> Basis:
        if quantity in (*MOTIONS, *ONE_WAY):
            return "samples"
        ground = self.solver.ground
        is_guessed = ground and not ground.is_told.all() and self.curve.is_recording
        return "reconstruction" if is_guessed and quantity in TORQUES else self.pose_basis

    def estimate(self, quantity: str) -> Estimate:
        """Return the fit's extremes, brought within their bounds."""
        bounds, fitted = self.bounds[quantity], SIDES * self.extremes.values[quantity]
        is_on_feet = self.solver.contacts and quantity in TORQUES
        # A fit that was not free to smooth follows the noise, and then tells nothing of the peak.
        is_noise = (fitted > bounds.high) & (not (self.curve.is_smoothed_freely or is_on_feet))
        sizes = np.clip(np.where(is_noise, bounds.average, fitted), bounds.low, bounds.high)
        is_moved = is_noise | (fitted < bounds.low)
        elapsed = np.where(is_moved, bounds.elapsed, self.extremes.elapsed[quantity])
        return Estimate(SIDES * sizes, elapsed)

    def source_of(self, excess: Excess) -> str:
        """Say where the limit of a breach is from, if that is known."""
        limits, quantity = self.inputs.limits, excess.quantity
        if quantity == "torque_speed":
            return limits.curves[self.quantities["torque"].names.index(excess.joint)].source
        if quantity not in limits.sources:
            return either(f"max_{quantity}") if f"max_{quantity}" in OPTIONS else ""
        side = int(excess.value > excess.limit)
        place = side, self.quantities["velocity"].names.index(excess.joint)
        if self.curve.is_recording and not np.isnan(limits.hard_bounds[quantity][place]):
            return self.robot.skeleton.limits_source
        return str(limits.sources[quantity][place])

    def excess(self, quantity: str, side: int, entry: int) -> Excess:
        """Describe one of the model's extremes, beside its limit."""
        limited, (values, elapsed) = self.quantities[quantity], self.estimate(quantity)
        value, limit = float(values[side, entry]), float(limited.limits[side, entry])
        time = float(self.curve.times[0] + elapsed[side, entry])
        return Excess(limited.names[entry], quantity, value, limit, time, limited.units[entry])
