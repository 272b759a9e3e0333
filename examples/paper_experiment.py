"""The paper's experiment: TiltHex at 3,000 instants, orders 0 to 5, there and back again."""

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

ORDER = 5
robot = hp.load_urdf(hp.bundled_urdf("tilthex"))
t = 0.01 * np.arange(3000)


def cosine(period, phase=0.0):
    """cos(2 pi t / period + phase) and its derivatives, shaped (instant, derivative)."""
    k, rate = np.arange(ORDER + 3), 2 * np.pi / period
    return rate**k * np.cos(rate * t[:, None] + phase + k * np.pi / 2)


start, travel = np.radians([[10, -5, 15, -10, 7, -12], [60, 50, 40, 55, 45, 35]])
joints = -cosine(60)[..., None] * travel / 2
joints[:, 0] += start + travel / 2
position = np.stack([cosine(20), cosine(20, -np.pi / 2), 0 * cosine(20)], axis=-1)
yaw = np.radians(25) * cosine(30, -np.pi / 2)
motion = hp.motion_from_coordinates(robot, joints, position=position, yaw=yaw, convention="spatial")

tau = hp.inverse_dynamics(robot, *motion, convention="spatial")
recovered = hp.forward_dynamics(robot, motion.q, motion.v, tau, convention="spatial")
error = np.abs(recovered - motion.a).max()
print(f"forward dynamics recovers the inputs to {error:.1e}")

frames = [f"rotor_{i}" for i in range(1, 7)]
rotors = hp.Rotors(robot, frames, thrust=2e-5, drag=0.017 * 2e-5 * np.array([1, -1] * 3))
speeds = rotors.speeds(tau[..., :6], convention="spatial", motion=motion, times=t)

arms = robot.joint_names[1:]
columns = {
    "base acceleration (rad/s², m/s²)": (motion.a[..., :6], ["ωx", "ωy", "ωz", "vx", "vy", "vz"]),
    "joint acceleration (rad/s²)": (motion.a[..., 6:], arms),
    "propeller wrench (N m, N)": (tau[..., :6], ["mx", "my", "mz", "fx", "fy", "fz"]),
    "joint torque (N m)": (tau[..., 6:], arms),
    "rotor speed (rad/s)": (speeds, frames),
}
figure, axes = plt.subplots(ORDER + 1, 5, figsize=(17, 11), sharex=True, layout="constrained")
for column, (title, (rows, names)) in zip(axes.T, columns.items(), strict=True):
    for k, panel in enumerate(column):
        panel.plot(t, rows[:, k], label=names)
    column[0].set_title(title)
    column[0].legend(ncols=2, fontsize="small")
    column[-1].set_xlabel("time (s)")
for k, row in enumerate(axes):
    row[0].set_ylabel(f"derivative {k}")
    row[0].plot(t, recovered[:, k, :6], "k--", linewidth=0.6)
    row[1].plot(t, recovered[:, k, 6:], "k--", linewidth=0.6)
figure.suptitle("Inverse dynamics of TiltHex; dashed, what forward dynamics gives back")
figure.savefig("paper_experiment.png")
