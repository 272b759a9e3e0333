"""The TiltHex draws a circle on a wall, and presses on it with 3 N."""

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("tilthex"))
rotors = hp.Rotors(robot, [f"rotor_{i}" for i in range(1, 7)], 2e-5, [3.4e-7, -3.4e-7] * 3)

t = np.linspace(0, 4, 60)
pen = np.column_stack([0 * t + 0.5, 0.1 * np.cos(np.pi * t / 2), 1 + 0.1 * np.sin(np.pi * t / 2)])
start = robot.configuration({"q2": -1.2}, position=[0.07, 0.1, 1.23])  # the arm points forwards
path = np.tile(hp.frame_motion(robot, start, *np.zeros((2, 12)), "front_tool").pose[0], (60, 1, 1))
path[:, :3, 3] = pen
plan = hp.follow_frame(robot, "front_tool", t, path, start=start)

wall = {"f_ext": {"front_tool": [-3, 0, 0, 0, 0, 0]}, "f_ext_convention": "world_aligned"}
report = hp.check(plan, rotors=rotors, max_rotor_speed=900, **wall)
print(report)
report.save_page("circle_on_a_wall.html")

speeds = rotors.speeds(report.profile.tau[..., :6])
figure, panels = plt.subplots(2, sharex=True, layout="constrained")
for k, label in enumerate(["rotor speed (rad/s)", "its rate (rad/s²)"]):
    panels[k].plot(report.profile.t, speeds[:, k], label=[f"rotor {i}" for i in range(1, 7)])
    panels[k].set_ylabel(label)
panels[1].set_xlabel("time (s)")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right")
figure.savefig("circle_on_a_wall.png")
