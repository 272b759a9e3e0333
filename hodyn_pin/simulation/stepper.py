"""One run of the compiled integrator."""

import math
from typing import Any

import numpy as np

from hodyn_pin.calls.call import singular_error
from hodyn_pin.calls.kernel import Kernel
from hodyn_pin.calls.loads import NO_WRENCHES
from hodyn_pin.calls.plan import Settings, plan_for
from hodyn_pin.errors import InputError, SimulationError
from hodyn_pin.kernels.records import Pieces, Samples, State
from hodyn_pin.model.robot import Robot
from hodyn_pin.model.skeleton import Array
from hodyn_pin.simd.layout import OK
from hodyn_pin.simulation.flow import kinematics_of

COST_AT_ONCE = 2e7  # about 50 ms of steps; then Python looks at the run, and at Ctrl-C
JUDGED_STEPS = 5_000  # their mean size tells whether a run will end
SOUND_STEP = 1e-4  # s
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
        cost = len(self.plan.tree.nodes) * (self.order + 4) ** 2
        self.steps_at_once = min(math.ceil(COST_AT_ONCE / cost), JUDGED_STEPS)
        rows, per_sample = (self.order + 1, robot.nv), (len(times), robot.nv)
        self.state = State(
            time=np.zeros(1),
            longest=np.full(1, np.inf),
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
        since, steps = self.time, 0
        while self.time < stop:
            settings = float(stop), self.tolerance, self.steps_at_once
            status = _ADVANCE(self.plan.packed, self.memory, *records, *settings)
            self._check_speed()
            if status > OK:
                error = singular_error(self.robot, status)
                raise SimulationError(self.time, str(error)) if self.time else error
            if status != OK:
                raise SimulationError(self.time, "a torque or an acceleration is not finite")
            if (steps := steps + self.steps_at_once) >= JUDGED_STEPS and self.time < stop:
                self._check_pace((self.time - since) / steps)
                since, steps = self.time, 0

    def _check_speed(self) -> None:
        speed = np.abs(self.state.v[self.speeds]).max(initial=0.0)
        if speed < MOST_SPEED:
            return
        if speed < 2 * np.linalg.norm(self.robot.gravity) * self.time:
            raise self._too_long(
                f"with no ground, the robot falls at {speed:.3g} m/s by {self.time:.3g} s"
            )
        raise SimulationError(self.time, f"a speed passed {MOST_SPEED:g}; is it unstable?")

    def _check_pace(self, step: float) -> None:
        if step * MOST_STEPS >= self.samples.t[-1]:
            return
        if step > SOUND_STEP:
            raise self._too_long(
                f"in steps of {step:.0e} s it would take over {MOST_STEPS:g} of them"
            )
        cause = f"its steps shrank to {step:.0e} s: a blow-up, or damping on a tiny inertia"
        raise SimulationError(self.time, cause)

    def _too_long(self, cause: str) -> InputError:
        return InputError(f"a duration of {self.samples.t[-1]:g} s is too long: {cause}")
