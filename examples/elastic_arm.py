"""An arm with elastic joints tracks a motion, with and without the higher-order feedforward."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import hodyn_pin as hp

STIFFNESS = np.array([3000, 3000, 1500, 1500, 300, 300, 50.0])  # N m / rad
MOTOR_INERTIA = np.array([1.0, 1.0, 0.5, 0.5, 0.1, 0.1, 0.05])  # kg m^2
KP, KD = 900 * MOTOR_INERTIA, 60 * MOTOR_INERTIA  # the same motor feedback in both runs
robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed")


def planned(t):
    k, rate = np.arange(5)[:, None], 4.0
    return hp.motion_from_coordinates(
        robot, 0.5 * rate**k * np.sin(rate * t + np.arange(7) + k * np.pi / 2)
    )


def elastic(t):
    """The motors' angles and speeds, and their torques, from jerk and snap."""
    feedforward = hp.elastic_feedforward(robot, *planned(t), STIFFNESS, MOTOR_INERTIA)
    return *feedforward.motor_angle[:2], feedforward.motor_torque[0]


def rigid(t):
    """The same, as if there were no springs: all that order 0 can offer."""
    q, v, a = planned(t)
    return q, v, hp.inverse_dynamics(robot, q, v, a[0]) + MOTOR_INERTIA * a[0]


def rates(t, state, feedforward):
    q, v, angle, speed = state.reshape(4, 7)
    wanted_angle, wanted_speed, torque = feedforward(t)
    torque = torque + KP * (wanted_angle - angle) + KD * (wanted_speed - speed)
    spring = STIFFNESS * (angle - q)
    links, motors = hp.forward_dynamics(robot, q, v, spring), (torque - spring) / MOTOR_INERTIA
    return np.concatenate([v, links, speed, motors])


t = np.linspace(0, 2, 201)
start = np.concatenate([*planned(0)[:2], *elastic(0)[:2]])
errors = {}
figure, panel = plt.subplots(layout="constrained")
for feedforward in (rigid, elastic):
    run = solve_ivp(rates, (0, 2), start, "DOP853", t, args=(feedforward,), rtol=1e-8, atol=1e-9)
    error = np.abs(run.y[:7].T - [planned(time).q for time in t]).max(axis=1)
    errors[feedforward.__name__] = error.max()
    print(f"{feedforward.__name__} feedforward: the links err by up to {error.max():.1e} rad")
    panel.semilogy(t[1:], error[1:], label=f"{feedforward.__name__} feedforward")
panel.set(xlabel="time (s)", ylabel="largest link error (rad)")
panel.legend()
figure.savefig("elastic_arm.png")
