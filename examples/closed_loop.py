"""Closed-loop tracking at only 50 Hz: derivative rows carry the feedforward between updates."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed", damping=True, armature=0.1)
trajectory = hp.read_trajectory(robot, hp.bundled_motion("arm7"), order=2)


def controller(t, q, v, order):
    """Feedforward torques and their derivatives, with feedback added to the first row."""
    wanted = trajectory(t, order)
    tau = hp.inverse_dynamics(robot, *wanted)
    mass = hp.equations_of_motion(robot, q, v, np.zeros(robot.nv)).mass
    tau[0] += mass @ (100 * (wanted.q - q) + 20 * (wanted.v - v))
    return tau


errors = []
figure, panel = plt.subplots(layout="constrained")
q, v, _ = trajectory(0.0)
for order in range(3):
    run = hp.simulate(robot, q, v, 6.0, controller=partial(controller, order=order), period=0.02)
    error = np.abs(run.q - trajectory(run.t).q).max(axis=1)
    errors.append(error.max())
    print(f"feedforward of order {order}: the joints err by up to {error.max():.1e} rad")
    panel.semilogy(run.t[10:], error[10:], label=f"feedforward of order {order}")
panel.set(xlabel="time (s)", ylabel="largest joint error (rad)")
panel.legend()
figure.savefig("closed_loop.png")
