"""Hybrid dynamics: the wrench that TiltHex needs while its rear arm swings freely."""

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("tilthex"))
flight = hp.read_trajectory(robot, hp.bundled_motion("tilthex"), order=1)
prescribed = ["root_joint", "q2", "q3", "q4"]

# The passive arm's state comes from a simulation, in which it is released at an angle.
start = robot.configuration({"q5": 0.8})
run = hp.simulate(robot, start, np.zeros(robot.nv), 4.0, trajectory=flight, prescribed=prescribed)

# At each state, the prescribed accelerations and the passive arm's zero torques give the rest.
planned = flight(run.t)
a, tau = hp.hybrid_dynamics(robot, run.q, run.v, planned.a, np.zeros_like(planned.a), prescribed)
all_driven = hp.inverse_dynamics(robot, *planned)
print(f"peak pitch moment rate: {np.abs(tau[:, 1, 4]).max():.2f} N m/s with the arm swinging,")
print(f"against {np.abs(all_driven[:, 1, 4]).max():.2f} N m/s with it driven")

figure, (angles, moments, rates) = plt.subplots(
    3, figsize=(8, 8), sharex=True, layout="constrained"
)
angles.plot(run.t, run.q[:, -3:], label=robot.joint_names[-3:])
angles.set_ylabel("passive joints (rad)")
for k, (panel, unit) in enumerate([(moments, "N m"), (rates, "N m/s")]):
    panel.plot(run.t, tau[:, k, 3:6], label=["roll", "pitch", "yaw"])
    panel.plot(run.t, all_driven[:, k, 4], "k--", label="pitch, arm driven")
    panel.set_ylabel(f"base moment, order {k} ({unit})")
angles.legend()
moments.legend()
rates.set_xlabel("time (s)")
figure.savefig("passive_arm.png")
