"""An arm with elastic joints tracks a motion, with and without the higher-order feedforward."""

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

STIFFNESS = np.array([3000, 3000, 1500, 1500, 300, 300, 50.0])  # N m / rad
MOTOR_INERTIA = np.array([1.0, 1.0, 0.5, 0.5, 0.1, 0.1, 0.05])  # kg m^2
KP, KD = 900 * MOTOR_INERTIA, 60 * MOTOR_INERTIA  # the same motor feedback in both runs
robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed")


def planned(t):
    k, rate = np.arange(9)[:, None], 4.0
    return hp.motion_from_coordinates(
        robot, 0.5 * rate**k * np.sin(rate * t + np.arange(7) + k * np.pi / 2)
    )


def elastic(t):
    """Rows of the motors' angles and of their torques, from jerk, snap and beyond."""
    feedforward = hp.elastic_feedforward(robot, *planned(t), STIFFNESS, MOTOR_INERTIA)
    return feedforward.motor_angle, feedforward.motor_torque


def rigid(t):
    """The same, as if there were no springs."""
    q, v, a = planned(t)
    return [q, v], hp.inverse_dynamics(robot, q, v, a) + MOTOR_INERTIA * a


def track(feedforward):
    def controller(t, q, v, motor_angle, motor_speed):
        wanted, torque = feedforward(t)
        torque[0] += KP * (wanted[0] - motor_angle) + KD * (wanted[1] - motor_speed)
        return torque

    (q, v, _), (angle, speed) = planned(0), elastic(0)[0][:2]
    springs = {"stiffness": STIFFNESS, "motor_inertia": MOTOR_INERTIA}
    motors = {"motor_angle": angle, "motor_speed": speed}
    return hp.simulate(robot, q, v, 2.0, controller=controller, period=0.002, **springs, **motors)


errors = {}
figure, panel = plt.subplots(layout="constrained")
for feedforward in (rigid, elastic):
    run = track(feedforward)
    error = np.abs(run.q - [planned(time).q for time in run.t]).max(axis=1)
    errors[feedforward.__name__] = error.max()
    print(f"{feedforward.__name__} feedforward: the links err by up to {error.max():.1e} rad")
    panel.semilogy(run.t[1:], error[1:], label=f"{feedforward.__name__} feedforward")
panel.set(xlabel="time (s)", ylabel="largest link error (rad)")
panel.legend()
figure.savefig("elastic_arm.png")
