"""What the wrench's rate buys: a quadrotor in MuJoCo, whose rotors follow their commands late.

A thrust f that obeys lag * f' = command - f needs the command f + lag * f'. That rate takes the
fifth derivative of the path.
"""

import matplotlib.pyplot as plt
import mujoco
import numpy as np

import hodyn_pin as hp

LAG, STEP, ORDER = 0.04, 0.001, 1  # s, s
robot = hp.load_urdf(hp.bundled_urdf("quadrotor")).with_locked({"shoulder": 0, "elbow": 0})
rotors = hp.Rotors(robot, [f"rotor_{i}" for i in range(1, 5)], 1e-5, 1.6e-7 * np.array([1, -1] * 2))
mixing, inertia = np.linalg.inv(rotors.allocation[2:]), robot.inertias[0, :3, :3]

t, k, rates = np.arange(0, 8, STEP), np.arange(ORDER + 5)[:, None], np.array([1.5, 3.0, 1.5])
com = [1.2, 0.6, 0.2] * rates**k * np.sin(rates * t[:, None, None] + k * np.pi / 2)
plan = hp.motion_from_flat_outputs(robot, com, np.zeros((len(t), ORDER + 3)))
wrenches = hp.inverse_dynamics(robot, *plan)  # row 0: the wrench, row 1: its rate


def real_drone():
    """Each rotor is an actuator with a first-order lag. Its command is its squared speed."""
    text = hp.bundled_urdf("quadrotor").read_text().replace('"revolute"', '"fixed"')
    spec = mujoco.MjSpec.from_string(text)
    spec.compiler.fusestatic = False
    spec.option.timestep, spec.option.integrator = STEP, mujoco.mjtIntegrator.mjINT_RK4
    body = spec.worldbody.first_body()
    body.add_freejoint()
    body.add_site(name="origin")
    for wrench in rotors.allocation.T:
        rotor = spec.add_actuator(target="origin", trntype=mujoco.mjtTrn.mjTRN_SITE, gear=wrench)
        rotor.dyntype, rotor.dynprm[0] = mujoco.mjtDyn.mjDYN_FILTER, LAG
    return spec.compile()


def fly(model, lead):
    """Return the distance from the plan, at each time. The feedback is the same in every run."""
    data, errors = mujoco.MjData(model), []
    turn, own_turn, attitude = np.zeros(3), np.zeros(4), plan.q[:, [6, 3, 4, 5]]
    velocities = hp.convert(robot, *plan, source="local", target="world_aligned").v[:, :3]
    data.qpos, data.qvel = [*plan.q[0, :3], *attitude[0]], [*velocities[0], *plan.v[0, 3:]]
    data.act = mixing @ wrenches[0, 0, 2:]
    for i, (wrench, rate) in enumerate(wrenches):
        offset = plan.q[i, :3] - data.qpos[:3]
        push, in_body = 6 * offset + 4 * (velocities[i] - data.qvel[:3]), np.zeros(3)
        mujoco.mju_negQuat(own_turn, data.qpos[3:])
        mujoco.mju_rotVecQuat(in_body, push, own_turn)
        mujoco.mju_subQuat(turn, attitude[i], data.qpos[3:])
        turn += np.cross([0, 0, 1], in_body) / 9.81  # tilt towards the push
        moment = inertia @ (80 * turn + 14 * (plan.v[i, 3:] - data.qvel[3:]))
        feedback = [robot.inertias[0, 3, 3] * in_body[2], *moment]
        data.ctrl = mixing @ ((wrench + (lead + STEP / 2) * rate)[2:] + feedback)
        errors.append(np.linalg.norm(offset))
        mujoco.mj_step(model, data)
    return np.array(errors)


LEADS = {
    "the wrench alone": 0.0,
    "with its rate": LAG,
    "with its rate, lag misjudged by 20%": 0.8 * LAG,
}
figure, panel = plt.subplots(figsize=(6, 4), layout="constrained")
results = {}
for label, lead in LEADS.items():
    errors = 1e3 * fly(real_drone(), lead)
    results[label] = np.sqrt(np.mean(errors[t > 2] ** 2))
    print(f"{label}: {results[label]:.2g} mm RMS")
    panel.semilogy(t[200:], errors[200:], label=label)
panel.set(xlabel="time (s)", ylabel="distance from the plan (mm)")
panel.legend()
figure.savefig("lagging_rotors.png")
