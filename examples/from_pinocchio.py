"""Moving from Pinocchio: the same model and arrays, one more row, and the torque rate comes out."""

import matplotlib.pyplot as plt
import numpy as np
import pinocchio as pin

import hodyn_pin as hp

model = pin.buildSampleModelManipulator()
data = model.createData()
robot = hp.from_pinocchio(model)

t = np.linspace(0, 3, 301)
phase = 2 * t[:, None] + np.arange(model.nv)
q, v, a, jerk = np.sin(phase), 2 * np.cos(phase), -4 * np.sin(phase), -8 * np.cos(phase)

# Pinocchio gives the torque.
theirs = np.array([pin.rnea(model, data, *state).copy() for state in zip(q, v, a, strict=True)])

# With the jerk as a second row of a, the torque rate is a second row of the result.
tau, tau_rate = hp.inverse_dynamics(robot, q[0], v[0], [a[0], jerk[0]])
print("torque rate at t = 0:", tau_rate.round(3))

# A leading axis makes a batch.
ours = hp.inverse_dynamics(robot, q, v, np.stack([a, jerk], axis=1))
print(f"largest difference from pin.rnea: {np.abs(ours[:, 0] - theirs).max():.1e} N m")

figure, (torques, rates) = plt.subplots(2, sharex=True, layout="constrained")
torques.plot(t, ours[:, 0], label=robot.joint_names)
torques.plot(t[::10], theirs[::10], "k.", markersize=3)
torques.set(title="dots: pin.rnea and its finite differences", ylabel="torque (N m)")
torques.legend(fontsize="x-small", ncols=3)
rates.plot(t, ours[:, 1])
rates.plot(t[::10], np.gradient(theirs, t, axis=0, edge_order=2)[::10], "k.", markersize=3)
rates.set(xlabel="time (s)", ylabel="torque rate (N m/s)")
figure.savefig("from_pinocchio.png")
