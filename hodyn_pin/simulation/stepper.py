"""One run of the compiled integrator."""

import math
from typing import Any

import numpy as np

from hodyn_pin.calls.call import NO_WRENCHES, singular_error
from hodyn_pin.calls.kernel import Kernel
from hodyn_pin.calls.plan import Settings, plan_for
from hodyn_pin.errors import SimulationError
from hodyn_pin.kernels.records import Pieces, Samples, State
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.simd.layout import OK
from hodyn_pin.simulation.flow import kinematics_of

STEPS_AT_ONCE = 5_000  # then Python looks at the run, and at Ctrl-C
MOST_STEPS = 1e9  # a run on course for more is given up
MOST_SPEED = 1e5  # rad/s or m/s

_ADVANCE = Kernel("taylor", "advance")


def order_for(tolerance: float) -> int:
    """With a step's cost as r^2, -ln(tol) / 2 is the least work. Its fixed cost adds a few."""
    return math.ceil(-math.log(tolerance) / 2) + 3


class Stepper:
    """The state of a run, and its samples so far."""

    def __init__(
        self,
        robot: Robot,
        times: Array,
        tolerance: float,
        convention: str,
        prescribed: tuple[Any, ...],
    ) -> None:
        self.robot, self.tolerance, self.order = robot, tolerance, order_for(tolerance)
        settings = Settings(_ADVANCE, self.order, convention=convention, prescribed=prescribed)
        self.plan = plan_for(robot, settings)
        self.memory = self.plan.take_workspace()
        self.kinematics, width = kinematics_of(robot, convention)
        # The linear part of a spatial twist grows with distance; it is no speed of the robot's.
        self.speeds = (
            np.setdiff1d(np.arange(robot.nv), [3, 4, 5])
            if len(self.plan.tree.spatial_base)
            else slice(None)
        )
        rows, per_sample = (self.order + 1, robot.nv), (len(times), robot.nv)
        self.state = State(
            time=np.zeros(1),
            q=np.zeros(robot.nq),
            v=np.zeros(robot.nv),
            given_a=np.zeros(rows),
            given_tau=np.zeros(rows),
            f_ext=NO_WRENCHES,
            a=np.zeros(rows),
            tau=np.zeros(rows),
            series=np.zeros((self.order + 3, width)),
            start=np.zeros((1, robot.nq + robot.nv)),
            slope=np.zeros(robot.nq + robot.nv),
        )
        self.samples = Samples(
            t=times,
            q=np.empty((len(times), robot.nq)),
            v=np.empty(per_sample),
            a=np.empty(per_sample),
            tau=np.empty(per_sample),
            filled=np.zeros(1, np.int64),
        )

    @property
    def time(self) -> float:
        return float(self.state.time[0])

    def advance(self, stop: float, motion: Pieces, torque: Pieces) -> None:
        """Integrate up to `stop`."""
        records = self.state, self.kinematics, motion, torque, self.samples
        while (before := self.time) < stop:
            status = _ADVANCE(
                self.plan.packed, self.memory, *records, float(stop), self.tolerance, STEPS_AT_ONCE
            )
            speed = np.abs(self.state.v[self.speeds]).max(initial=0.0)
            if not speed < MOST_SPEED:
                raise SimulationError(self.time, f"a speed passed {MOST_SPEED:g}; is it unstable?")
            if status > OK:
                error = singular_error(self.robot, status)
                raise SimulationError(self.time, str(error)) if self.time else error
            if status != OK:
                raise SimulationError(self.time, "a torque or an acceleration is not finite")
            step = (self.time - before) / STEPS_AT_ONCE
            if self.time < stop and step * MOST_STEPS < self.samples.t[-1]:
                cause = f"its steps shrank to {step:.0e} s: a blow-up, or damping on a tiny inertia"
                raise SimulationError(self.time, cause)
