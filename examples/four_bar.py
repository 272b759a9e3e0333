"""A closed loop: the torque that turns a four-bar's crank steadily, and its free swing."""

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("fourbar"), base="fixed")
SPEED = 2 * np.pi  # rad/s

# The crank's angle and four derivatives. Each guess has the coupler undo the crank's turn.
angles = np.linspace(0, 2 * np.pi, 361)
crank = np.zeros((len(angles), 5))
crank[:, 0], crank[:, 1] = angles, SPEED
guess = hp.motion_from_coordinates(robot, {"crank": crank, "coupler": -crank})
motion = hp.constrained_motion(robot, *guess, robot.loops, prescribed=["crank"])
tau, wrenches = hp.constrained_inverse_dynamics(
    robot, *motion, robot.loops, passive=["coupler", "rocker"]
)
work = tau[:-1, 0, 0].mean() * 2 * np.pi
print(f"peak torque {np.abs(tau[:, 0, 0]).max():.2f} N m; net work in a turn {work:.0e} J")

swing = hp.simulate(robot, robot.neutral(), np.zeros(robot.nv), 4.0, constraints=robot.loops)

figure, panels = plt.subplots(2, 2, figsize=(9, 6), layout="constrained")
for k, (panel, unit) in enumerate(zip(panels.flat, ["N m", "N m/s", "N m/s²"], strict=False)):
    panel.plot(np.degrees(angles), tau[:, k, 0])
    panel.set(xlabel="crank angle (deg)", ylabel=f"crank torque, order {k} ({unit})")
panels[1, 1].plot(swing.t, swing.v, label=robot.joint_names)
panels[1, 1].set(xlabel="time (s)", ylabel="released from rest (rad/s)")
panels[1, 1].legend()
figure.savefig("four_bar.png")
