"""Contacts: the forces on a crawling quadruped's feet, and what its knee must give."""

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("quadruped"))
crawl = hp.read_trajectory(robot, hp.bundled_motion("quadruped"), order=1)
walking, hanging = hp.torque_profile(crawl, contacts="*_foot"), hp.torque_profile(crawl)
contacts, knee = walking.contacts, robot.velocity_names.index("front_left_knee")
for name, foot in contacts.feet().items():
    print(f"{name}: up to {foot.peak_force:.0f} N, needing a friction of {foot.friction:.2f}")
print(f"left on the base: {np.abs(walking.tau[:, 0, :6]).max():.0e} N")

figure, (forces, torques, rates) = plt.subplots(
    3, figsize=(8, 8), sharex=True, layout="constrained"
)
forces.plot(walking.t, contacts.wrenches[:, :, 0, 2], label=contacts.frames)
forces.set_ylabel("normal force (N)")
for k, (panel, unit) in enumerate([(torques, "N m"), (rates, "N m/s")]):
    panel.plot(walking.t, walking.tau[:, k, knee], label="on its feet")
    panel.plot(hanging.t, hanging.tau[:, k, knee], "k--", label="held in the air")
    panel.set_ylabel(f"front left knee, order {k} ({unit})")
forces.legend()
torques.legend()
rates.set_xlabel("time (s)")
figure.savefig("walking.png")
