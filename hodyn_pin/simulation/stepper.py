"""One run of the compiled integrator."""

import math
from typing import Any

import numpy as np

from hodyn_pin.calls.call import singular_error
from hodyn_pin.calls.kernel import Kernel
from hodyn_pin.calls.plan import plan_for
from hodyn_pin.errors import SimulationError
from hodyn_pin.kernels.layout import OK
from hodyn_pin.kernels.records import Pieces, Samples, State
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.simulation.flow import kinematics_of

STEPS_AT_ONCE = 5_000  # then Python looks at the run, and at Ctrl-C
MOST_STEPS = 1e9  # a run on course for more is given up
MOST_SPEED = 1e5  # rad/s or m/s

_ADVANCE = Kernel("taylor", "advance")


def order_for(tolerance: float) -> int:
    """The order of dynamics that minimises the work: terms then shrink about e^2 times each."""
    return max(math.ceil(-math.log(tolerance) / 2), 5)


class Stepper:
    """The state of a run, and its samples so far."""

    def __init__(
        self, robot: Robot, times: Array, tolerance: float, convention: str, prescribed: tuple[Any, ...]
    ) -> None:
        self.robot, self.tolerance, self.order = robot, tolerance, order_for(tolerance)
        self.plan = plan_for(robot, (_ADVANCE, self.order, False, convention, (), "local", prescribed))
        self.memory = self.plan.new_workspace()
        self.kinematics, width = kinematics_of(robot, convention)
        given_a, given_tau, a, tau = np.zeros((4, self.order + 1, robot.nv))
        self.state = State(
            *(np.zeros(1), np.zeros(robot.nq), np.zeros(robot.nv), given_a, given_tau),
            *(np.zeros((0, 1, 6)), a, tau, np.zeros((self.order + 3, width))),
        )
        outputs = np.empty((len(times), robot.nq)), *np.empty((3, len(times), robot.nv))
        self.samples = Samples(times, outputs[0], outputs[1], outputs[2], outputs[3], np.zeros(1, np.int64))

    @property
    def time(self) -> float:
        return float(self.state.time[0])

    def advance(self, stop: float, motion: Pieces, torque: Pieces) -> None:
        """Integrate up to `stop`."""
        while (before := self.time) < stop:
            status = _ADVANCE(
                *(self.plan.packed, self.memory, self.state, self.kinematics, motion, torque),
                *(self.samples, float(stop), self.tolerance, STEPS_AT_ONCE),
            )
            speed = np.abs(self.state.v).max(initial=0.0)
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
