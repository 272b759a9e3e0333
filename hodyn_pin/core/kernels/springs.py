"""Elastic joints in a run: tau = K (theta - q) on the links, and B theta'' = u - tau on the motors.

The run's q is followed by the deflections and the motors' angles, and its v by the motors' speeds.
Two rows of the deflection give two rows of acceleration, and so two more rows of the deflection.
"""

from hodyn_pin.core.kernels.records import State
from hodyn_pin.core.simd.jit import routine


@routine
def load_springs(state: State, first: int) -> None:
    """Set rows `first` and `first + 1` of the torques on the links, and zero the later ones."""
    count, deflection = len(state.stiffness), state.deflection
    for i in range(count):
        if first == 0:
            deflection[0, i] = state.q[len(state.q) - 2 * count + i]
            deflection[1, i] = state.v[count + i] - state.v[i]
        for k in range(first, len(state.link_tau)):
            spring = state.stiffness[i] * deflection[k, i] if k < first + 2 else 0.0
            state.link_tau[k, i] = spring if state.stiffness[i] else state.given_tau[k, i]


@routine
def move_motors(state: State, first: int) -> None:
    """From two rows of the links' acceleration: the motors', and the deflection's next two."""
    count = len(state.stiffness)
    for i in range(count):
        for k in range(first, min(first + 2, len(state.a))):
            motor = state.a[k, i]  # a rigid joint's motor is its link
            if state.stiffness[i]:
                motor = (state.given_tau[k, i] - state.link_tau[k, i]) / state.motor_inertia[i]
            state.a[k, count + i], state.deflection[k + 2, i] = motor, motor - state.a[k, i]
        for k in range(len(state.tau) if state.stiffness[i] else 0):
            state.tau[k, i] = state.given_tau[k, i]
