"""CasADi's Opti takes a tool between two poses, round an obstacle, in the least time."""

import casadi
import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import BSpline

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed")
# The tool points straight down at the start and at the goal.
PLACES, DOWN = np.array([[0.45, -0.35, 0.25], [0.45, 0.35, 0.25]]), np.diag([-1.0, 1.0, -1.0])
BALL, RADIUS = np.array([0.55, 0.0, 0.22]), 0.15  # m: the obstacle
MAX_TORQUE, MAX_TORQUE_RATE = 60.0, 300.0  # N m, N m/s
MARGIN = 0.97  # the limits are imposed at instants, and must hold between them too
DEGREE, POINTS, INSTANTS = 5, 7, 50

dynamics = hp.casadi_function(robot, "inverse", order=1)
tool = hp.casadi_function(robot, "frame_motion", order=0, frame="tool")
limits = hp.Limits(robot, max_torque=MAX_TORQUE, max_torque_rate=MAX_TORQUE_RATE)
model, rest = robot.model, np.zeros((1, robot.nv))

# The motion is a spline of s = t / duration. Three equal points at each end make it rest there.
repeated = np.eye(POINTS)[np.pad(range(POINTS), 2, "edge")]
basis = BSpline(np.pad(np.linspace(0, 1, POINTS), DEGREE, "edge"), repeated, DEGREE)
opti = casadi.Opti()
duration, points = opti.variable(), opti.variable(POINTS, robot.nv)

for end, place in zip((0, -1), PLACES, strict=True):
    position, rotation, _ = tool(points[end, :], rest, rest)
    opti.subject_to(place == position[0, :].T)
    turn = casadi.mtimes(DOWN.T, rotation)
    opti.subject_to(casadi.vertcat(turn[0, 1], turn[0, 2], turn[1, 2]) == 0)
for s in np.linspace(0, 1, INSTANTS):
    q, v, a, jerk = (casadi.mtimes(basis([s], k), points) / duration**k for k in range(4))
    tau = dynamics(q, v, casadi.vertcat(a, jerk))  # row 0: torque, row 1: its rate
    shares = v.T / model.velocityLimit, tau[0, :].T / MAX_TORQUE, tau[1, :].T / MAX_TORQUE_RATE
    opti.subject_to(opti.bounded(-MARGIN, casadi.vertcat(*shares), MARGIN))
    opti.subject_to(casadi.sumsqr(tool(q, v, a)[0][0, :].T - BALL) >= (RADIUS / MARGIN) ** 2)
for i in range(POINTS):  # a spline stays within the range of its points
    opti.subject_to(
        opti.bounded(model.lowerPositionLimit, points[i, :].T, model.upperPositionLimit)
    )

guess = np.linspace([-0.6, 0.8, 0, 1.3, 0, 1.0, -0.6], [0.6, 0.8, 0, 1.3, 0, 1.0, 0.6], POINTS)
opti.subject_to(duration >= 0.1)
opti.minimize(duration + 0.02 * casadi.sumsqr(points - guess))  # no detour without a gain
opti.set_initial(duration, 2.0)
opti.set_initial(points, guess)
opti.solver(
    "ipopt",
    {"print_time": False},
    {"print_level": 0, "sb": "yes", "tol": 1e-4, "mu_strategy": "adaptive"},
)
solution = opti.solve()

seconds = solution.value(duration)
t = np.linspace(0, seconds, 1000)
angles = basis(t / seconds) @ solution.value(points)
motion = hp.fit_trajectory(robot, t, angles)
report, poses = hp.check(motion, limits), hp.frame_motion(robot, *motion(), "tool").pose[:, 0]
gaps = np.linalg.norm(poses[:, :3, 3] - BALL, axis=1) - RADIUS
clearance = gaps.min()
print(
    f"{seconds:.3f} s, {1e3 * clearance:.0f} mm from the obstacle; the verdict is {report.verdict}"
)

figure, (path, torques, rates) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
path.plot(t, gaps)
path.set(xlabel="time (s)", ylabel="from the tool to the obstacle (m)", ylim=0)
panels = [(torques, MAX_TORQUE, "torque (N m)"), (rates, MAX_TORQUE_RATE, "torque rate (N m/s)")]
for k, (panel, limit, label) in enumerate(panels):
    panel.plot(t, report.profile.tau[:, k], label=robot.joint_names)
    panel.hlines([-limit, limit], 0, seconds, "black", "dashed")
    panel.set(xlabel="time (s)", ylabel=label)
torques.legend(fontsize="small", ncols=2)
figure.savefig("least_time.png")
