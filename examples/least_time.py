"""CasADi's Opti finds a move of least time, under a limit on the torque rate."""

import casadi
import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import BSpline

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed")
START, GOAL = np.array([[-1, 1.2, 0, 0.3, 0, 0.4, 0], [0, 0.3, 0.5, 1.2, 0.4, -0.4, 0.8]])
MAX_TORQUE_RATE = 300.0  # N m/s
MARGIN = 0.98  # the limits are imposed at instants, and must hold between them too
DEGREE, FREE_POINTS, INSTANTS = 5, 6, 60

# The motion is a spline of s = t / duration. Three equal points at each end make it rest there.
knots = np.pad(np.linspace(0, 1, FREE_POINTS + 2), DEGREE, "edge")
basis = BSpline(knots, np.eye(FREE_POINTS + 6), DEGREE)
straight = np.linspace(START, GOAL, FREE_POINTS + 2)[1:-1]

opti = casadi.Opti()
duration, inner = opti.variable(), opti.variable(FREE_POINTS, robot.nv)
points = casadi.vertcat(np.tile(START, (3, 1)), inner, np.tile(GOAL, (3, 1)))
dynamics, model = hp.casadi_function(robot, "inverse", order=1), robot.model
for s in np.linspace(0, 1, INSTANTS):
    q, v, a, jerk = (casadi.mtimes(basis([s], k), points) / duration**k for k in range(4))
    tau = dynamics(q, v, casadi.vertcat(a, jerk))  # row 0: torque, row 1: its rate
    bounded = (v, model.velocityLimit), (tau[0, :], model.effortLimit), (tau[1, :], MAX_TORQUE_RATE)
    for value, limit in bounded:
        opti.subject_to(opti.bounded(-MARGIN, value.T / limit, MARGIN))
# A spline stays within the range of its points.
for i in range(FREE_POINTS):
    opti.subject_to(opti.bounded(model.lowerPositionLimit, inner[i, :].T, model.upperPositionLimit))
opti.subject_to(duration >= 0.1)
opti.minimize(duration + 0.01 * casadi.sumsqr(inner - straight))  # no detour without a gain
opti.set_initial(duration, 2.0)
opti.set_initial(inner, straight)
opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
solution = opti.solve()

seconds = solution.value(duration)
t = np.linspace(0, seconds, 1000)
angles = basis(t / seconds) @ solution.value(points)
motion = hp.fit_trajectory(robot, t, dict(zip(robot.joint_names, angles.T, strict=True)))
report = hp.check(motion, hp.Limits(robot, max_torque_rate=MAX_TORQUE_RATE))
print(f"{seconds:.3f} s; the verdict is {report.verdict}")

figure, (above, below) = plt.subplots(2, figsize=(8, 6), sharex=True, layout="constrained")
above.plot(t, angles, label=robot.joint_names)
above.set_ylabel("angle (rad)")
above.legend(fontsize="small", ncols=2)
below.plot(report.profile.t, report.profile.tau[:, 1])
below.hlines([-MAX_TORQUE_RATE, MAX_TORQUE_RATE], 0, seconds, "black", "dashed")
below.set(xlabel="time (s)", ylabel="torque rate (N m/s)")
figure.savefig("least_time.png")
