"""PyTorch smooths a motion by gradient descent on its torque rate."""

import matplotlib.pyplot as plt
import numpy as np
import torch
from scipy.interpolate import BSpline

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed")
inverse = hp.torch_function(robot, "inverse", order=1)
START, GOAL = np.array([[-1, 1.2, 0, 0.3, 0, 0.4, 0], [1, -0.3, 0.5, 1.5, 0.4, -0.4, 0.8]])
DEGREE, POINTS, PRICE = 5, 12, 2_000.0

# A rough motion: a spline through shaky points. Three equal ones at each end make it rest there.
t, knots = np.linspace(0, 2, 201), np.pad(np.linspace(0, 2, POINTS), DEGREE, "edge")
spline = BSpline(knots, np.eye(POINTS)[np.pad(range(POINTS), 2, "edge")], DEGREE)
basis = torch.tensor(np.stack([spline(t, k) for k in range(4)], axis=1))  # (time, row, point)
rough = torch.tensor(np.linspace(START, GOAL, POINTS))
rough[1:-1] += torch.tensor(np.random.default_rng(0).normal(0, 0.08, (POINTS - 2, robot.nv)))
change = torch.zeros_like(rough[1:-1], requires_grad=True)


def motion():
    """Rows of position, velocity, acceleration and jerk, at each time."""
    return basis @ (rough + torch.nn.functional.pad(change, (0, 0, 1, 1)))


def torque_rate(rows):
    return inverse(rows[:, 0], rows[:, 1], rows[:, 2:])[:, 1]


before, optimiser = motion().detach(), torch.optim.Adam([change], lr=0.01)
for _ in range(300):
    optimiser.zero_grad()
    # Straying from the given points has a price too.
    loss = torque_rate(motion()).square().mean() + PRICE * change.square().mean()
    loss.backward()
    optimiser.step()

figure, panels = plt.subplots(
    2, 2, figsize=(10, 6), sharex=True, sharey="row", layout="constrained"
)
motions, sizes = {"given": before, "smoothed": motion().detach()}, {}
for (angles, rates), (label, rows) in zip(panels.T, motions.items(), strict=True):
    sizes[label] = float(torque_rate(rows).square().mean().sqrt())
    print(f"{label}: an RMS torque rate of {sizes[label]:.1f} N m/s")
    angles.plot(t, rows[:, 0].numpy(), label=robot.joint_names)
    angles.set_title(label)
    rates.plot(t, torque_rate(rows).numpy())
    rates.set_xlabel("time (s)")
panels[0, 0].set_ylabel("angle (rad)")
panels[1, 0].set_ylabel("torque rate (N m/s)")
panels[0, 0].legend(fontsize="small", ncols=2)
figure.savefig("gradient_descent.png")
