"""One run of the compiled integrator."""

import math
from typing import Any

import numpy as np

from hodyn_pin.core.algorithms.closing import new_closure, widest_gap
from hodyn_pin.core.algorithms.kinematics import frame_motion
from hodyn_pin.core.calls.call import status_error
from hodyn_pin.core.calls.kernel import Kernel
from hodyn_pin.core.calls.plan import Settings, plan_for
from hodyn_pin.core.kernels.records import LARGEST_GAP, Pieces, Samples, State
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.flow import flow_of
from hodyn_pin.core.model.frame_keys import frame_key
from hodyn_pin.core.model.robot import Robot
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.core.simd.layout import BAD_NUMBER, OK
from hodyn_pin.motion.trajectories.loads import Loads
from hodyn_pin.support.errors import InputError, SimulationError
from hodyn_pin.tasks.simulation.motors import Motors

COST_AT_ONCE = 2e7  # about 50 ms of steps; then Python looks at the run, and at Ctrl-C
JUDGED_STEPS = 5_000  # their mean size tells whether a run will end
SOUND_STEP = 1e-4  # s
MOST_STEPS = 1e9  # a run on course for more is given up
MOST_SPEED = 1e5  # rad/s or m/s

_ADVANCE, _ADVANCE_CONSTRAINED = Kernel("taylor", "advance"), Kernel("taylor", "advance")
_HOLD = Kernel("closing", "hold")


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
        constraints: tuple[Constraint, ...],
        loads: Loads | None,
        motors: Motors | None,
        least_order: int,
    ) -> None:
        self.robot, self.tolerance, self.motors = robot, tolerance, motors
        self.order, has_motors = max(order_for(tolerance), least_order), motors is not None
        self.kernel = _ADVANCE_CONSTRAINED if constraints else _ADVANCE
        frames = tuple(map(frame_key, loads.wrenches)) if loads else ()
        load_convention = loads.convention if loads else "world_aligned"
        settings = Settings(self.kernel, self.order, False, convention, frames, load_convention)
        self.plan = plan_for(
            robot, settings._replace(prescribed=prescribed, constraints=constraints)
        )
        self.closure = new_closure(robot, self.plan, has_motors) if constraints else None
        self.memory = self.plan.take_workspace()
        _require_no_jumps(robot)
        self.flow, width = flow_of(robot, convention, has_motors)
        # The linear part of a spatial twist grows with distance; it is no speed of the robot's.
        self.speeds = (
            np.setdiff1d(np.arange(robot.nv), [3, 4, 5])
            if len(self.plan.tree.spatial_base)
            else slice(None)
        )
        cost = len(self.plan.tree.nodes) * (self.order + 4) ** 2
        self.steps_at_once = min(math.ceil(COST_AT_ONCE / cost), JUDGED_STEPS)
        rows, per_sample = (self.order + 1, robot.nv), (len(times), robot.nv)
        nq, nv = robot.nq + 2 * robot.nv * has_motors, robot.nv * (1 + has_motors)
        given_tau = np.zeros(rows)
        self.state = State(
            time=np.zeros(1),
            longest=np.full(1, np.inf),
            q=np.zeros(nq),
            v=np.zeros(nv),
            given_a=np.zeros(rows),
            given_tau=given_tau,
            f_ext=np.zeros((len(frames), self.order + 1, 6)),
            a=np.zeros((self.order + 1, nv)),
            tau=np.zeros(rows),
            series=np.zeros((self.order + 3, width)),
            start=np.zeros((1, nq + nv)),
            slope=np.zeros(nq + nv),
            stiffness=motors.stiffness if motors else np.zeros(0),
            motor_inertia=motors.inertia if motors else np.zeros(0),
            deflection=np.zeros((self.order + 3, robot.nv)),
            link_tau=np.zeros(rows) if motors else given_tau,
        )
        self.samples = Samples(
            t=times,
            q=np.empty((len(times), nq)),
            v=np.empty((len(times), nv)),
            a=np.empty(per_sample),
            tau=np.empty(per_sample),
            filled=np.zeros(1, np.int64),
        )

    @property
    def time(self) -> float:
        return float(self.state.time[0])

    @property
    def links(self) -> tuple[Array, Array]:
        """The robot's own q and v, without the motors' that may follow them."""
        return self.state.q[: self.robot.nq], self.state.v[: self.robot.nv]

    def rows_now(self, motion: Pieces, torque: Pieces, loads: Pieces) -> tuple[Array, Array]:
        """Return all the rows of the acceleration and the torque. The least step expands them."""
        self.advance(self.time + max(np.spacing(self.time), 1e-300), motion, torque, loads)
        return self.state.a[:, : self.robot.nv].copy(), self.state.tau.copy()

    def hold_constraints(self) -> None:
        """Anchor the contacts where the state has them, and refuse one that breaks a constraint."""
        if self.closure is None:
            return
        (q, v), settings = self.links, self.plan.settings
        advice = "; hp.constrained_motion gives a state that obeys it"
        for constraint in settings.constraints:
            twists = [
                frame_motion(
                    self.robot, q, v, 0 * v, x, "world_aligned", convention=settings.convention
                ).twist[0]
                for x in constraint.frames
            ]
            slip = np.abs(twists[0] - sum(twists[1:]))[: constraint.rows].max()
            if slip > LARGEST_GAP * max(1.0, np.abs(v[self.speeds]).max(initial=0.0)):
                raise InputError(
                    f"the first v breaks {constraint.label}, by {slip:.2g} m/s or rad/s{advice}"
                )
        if not _HOLD(
            self.plan.packed, self.memory, self.flow, self.closure, self.state.q, self.state.v
        ):
            raise InputError(f"the first q leaves {widest_gap(self.plan, self.closure)}{advice}")

    def advance(self, stop: float, motion: Pieces, torque: Pieces, loads: Pieces) -> None:
        """Integrate up to `stop`."""
        records = self.state, self.flow, self.closure, motion, torque, loads, self.samples
        since, steps = self.time, 0
        while self.time < stop:
            settings = float(stop), self.tolerance, self.steps_at_once
            status = self.kernel(self.plan.packed, self.memory, *records, *settings)
            self._check_speed()
            if status not in (OK, BAD_NUMBER):
                error = status_error(self.robot, self.plan, status)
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


def _require_no_jumps(robot: Robot) -> None:
    joints = robot.skeleton.joints
    for joint in joints:
        if joint.mimic and joints[joint.mimic.leader].nq == 2:
            slides = joint.primitives[0].screws[0, 3:].any() and joint.mimic.multiplier
            if slides or joint.mimic.multiplier % 1:
                raise InputError(
                    f"joint {joint.name!r} would jump when its leader's angle wraps at pi; make "
                    f"{joints[joint.mimic.leader].name!r} revolute, not continuous, to simulate it"
                )
