"""What jerk and snap buy: an elastic arm in MuJoCo, with and without `elastic_feedforward`."""

import matplotlib.pyplot as plt
import mujoco
import numpy as np

import hodyn_pin as hp

STIFFNESS = np.array([3000, 3000, 1500, 1500, 300, 300, 50.0])  # N m / rad
MOTOR_INERTIA = np.array([1.0, 1.0, 0.5, 0.5, 0.1, 0.1, 0.05])  # kg m^2
KP, KD = 900 * MOTOR_INERTIA, 60 * MOTOR_INERTIA  # the same motor feedback in every run
STEP, ORDER = 0.0005, 3
robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed")

t, k, rate = np.arange(0, 3, STEP), np.arange(ORDER + 3)[:, None], 4.0
angles = 0.5 * rate**k * np.sin(rate * t[:, None, None] + np.arange(7) + k * np.pi / 2)
q, v, a = hp.motion_from_coordinates(robot, angles)

# Each feedforward is the motors' angles and speeds, then their torques and the rates of those.
elastic = hp.elastic_feedforward(robot, q, v, a, STIFFNESS, MOTOR_INERTIA)
tau = hp.inverse_dynamics(robot, q, v, a[:, :2])
FEEDFORWARDS = {
    "rigid, with the springs' deflection": (
        np.stack([q + tau[:, 0] / STIFFNESS, v], axis=1),
        tau + MOTOR_INERTIA * a[:, :2],
    ),
    "elastic_feedforward": (elastic.motor_angle[:, :2], elastic.motor_torque),
}


def real_arm(error):
    """Each link gets a motor on a spring. Its masses are more than the model's by `error`."""
    spec = mujoco.MjSpec.from_file(str(hp.bundled_urdf("arm7")))
    spec.option.timestep, spec.option.integrator = STEP, mujoco.mjtIntegrator.mjINT_RK4
    spec.option.disableflags = mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
    for body in spec.bodies:
        body.mass, body.fullinertia = (1 + error) * body.mass, (1 + error) * body.fullinertia
    for name, stiffness, inertia in zip(robot.joint_names, STIFFNESS, MOTOR_INERTIA, strict=True):
        motor = spec.worldbody.add_body(mass=1, inertia=[inertia] * 3, ipos=[0, 0, 0])
        motor.add_joint(name=f"{name}_motor")
        spring = spec.add_tendon(stiffness=stiffness)
        spring.wrap_joint(name, 1.0)
        spring.wrap_joint(f"{name}_motor", -1.0)
    model = spec.compile()
    model.dof_damping[:] = 0.0
    return model


def track(model, wanted, torques):
    """Return the largest error of a link, at each time."""
    data, errors = mujoco.MjData(model), []
    data.qpos, data.qvel = np.hstack([[q[0], v[0]], elastic.motor_angle[0, :2]])
    for link, (angle, speed), (torque, torque_rate) in zip(q, wanted, torques, strict=True):
        errors.append(np.abs(data.qpos[:7] - link).max())
        feedback = KP * (angle - data.qpos[7:]) + KD * (speed - data.qvel[7:])
        data.qfrc_applied[7:] = torque + torque_rate * STEP / 2 + feedback  # it is held for a step
        mujoco.mj_step(model, data)
    return np.array(errors)


figure, panels = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
results = {}
for panel, error in zip(panels, (0.0, 0.1), strict=True):
    for label, feedforward in FEEDFORWARDS.items():
        errors = 1e3 * track(real_arm(error), *feedforward)
        results[error, label] = size = np.sqrt(np.mean(errors[t > 1] ** 2))
        print(f"masses {error:.0%} off, {label}: {size:.2g} mrad RMS")
        panel.semilogy(t[20:], errors[20:], label=label)
    panel.set(xlabel="time (s)", title=f"masses {error:.0%} above the model's")
panels[0].set_ylabel("largest error of a link (mrad)")
panels[1].legend(loc="lower right")
figure.savefig("elastic_arm.png")
