"""Exact gradients shape a point-to-point motion for least torque rate."""

import time

import matplotlib.pyplot as plt
import numpy as np
from numpy.polynomial import Legendre, Polynomial
from scipy.optimize import minimize

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed")
START, GOAL = np.array([[-1, 1.2, 0, 0.3, 0, 0.4, 0], [1, -0.3, 0.5, 1.5, 0.4, -0.4, 0.8]])
t, SHAPES, PRICE = np.linspace(0, 1, 101), 6, 10.0


def rows(polynomial):
    return np.column_stack([polynomial.deriv(k)(t) for k in range(4)])


# The minimum-jerk motion, plus bumps that keep its position, velocity and acceleration at the ends.
least_jerk = rows(Polynomial([0, 0, 0, 10, -15, 6]))[..., None] * (GOAL - START)
least_jerk[:, 0] += START
window = Polynomial([0, 4, -4]) ** 3
bumps = np.array(
    [rows(window * Legendre.basis(i, [0, 1]).convert(kind=Polynomial)) for i in range(SHAPES)]
)
bumps /= np.abs(bumps[..., 3]).max(axis=1)[:, None, None] / 100


def motion(weights):
    coordinates = least_jerk + np.einsum("stk,sj->tkj", bumps, weights.reshape(SHAPES, -1))
    return coordinates[:, 0], coordinates[:, 1], coordinates[:, 2:]


def mean_square(weights):
    return np.mean(hp.inverse_dynamics(robot, *motion(weights))[:, 1] ** 2)


def cost(weights):
    """A light wrist could spin at no cost in torque, so the bumps have a small price too."""
    return mean_square(weights) + PRICE * weights @ weights


def cost_and_gradient(weights):
    state = motion(weights)
    rate = hp.inverse_dynamics(robot, *state)[:, 1]
    dq, dv, da = hp.inverse_dynamics_partials(robot, *state)
    by_rows = np.stack([dq[:, 1], dv[:, 1], da[:, 1, 0], da[:, 1, 1]], axis=1)
    pull = np.einsum("ti,tkij->tkj", 2 * rate / rate.size, by_rows)
    gradient = np.einsum("stk,tkj->sj", bumps, pull).ravel() + 2 * PRICE * weights
    return np.mean(rate**2) + PRICE * weights @ weights, gradient


guess = np.zeros(SHAPES * robot.nv)
cost_and_gradient(guess)  # compiles, so that the timing is fair
results, seconds = {}, {}
for label, function, gradient in [("exact", cost_and_gradient, True), ("differences", cost, None)]:
    start = time.perf_counter()
    results[label] = minimize(function, guess, jac=gradient, method="BFGS", options={"gtol": 0.1})
    seconds[label] = time.perf_counter() - start
    print(
        f"{label}: RMS torque rate {mean_square(results[label].x) ** 0.5:.1f} N m/s, in "
        f"{seconds[label]:.2f} s"
    )
print(f"minimum jerk: {cost(guess) ** 0.5:.1f} N m/s")

figure, panels = plt.subplots(
    2, 2, figsize=(10, 6), sharex=True, sharey="row", layout="constrained"
)
motions = {"minimum jerk": guess, "least torque rate": results["exact"].x}
for (angles, rates), (label, weights) in zip(panels.T, motions.items(), strict=True):
    angles.plot(t, motion(weights)[0], label=robot.joint_names)
    angles.set_title(f"{label}: {mean_square(weights) ** 0.5:.0f} N m/s RMS")
    rates.plot(t, hp.inverse_dynamics(robot, *motion(weights))[:, 1])
    rates.set_xlabel("time (s)")
panels[0, 0].set_ylabel("angle (rad)")
panels[1, 0].set_ylabel("torque rate (N m/s)")
panels[0, 0].legend(fontsize="small", ncols=2)
figure.suptitle(
    "{exact:.2f} s with exact gradients, {differences:.2f} s with differences".format(**seconds)
)
figure.savefig("least_torque_rate.png")
