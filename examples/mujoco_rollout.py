"""A rollout in MuJoCo, held against its motors' limits and a limit on the torque rate."""

import matplotlib.pyplot as plt
import mujoco
import numpy as np

import hodyn_pin as hp

model = mujoco.MjModel.from_xml_string("""
<mujoco>
  <option timestep="0.001" integrator="RK4"/>
  <default>
    <joint axis="0 1 0" armature="0.05" damping="0.2"/>
    <geom type="capsule" size="0.03" fromto="0 0 0 0.3 0 0"/>
  </default>
  <worldbody>
    <body pos="0 0 1"><joint name="shoulder"/><geom/>
      <body pos="0.3 0 0"><joint name="elbow"/><geom/></body>
    </body>
  </worldbody>
  <actuator>
    <motor joint="shoulder" gear="20" ctrlrange="-1 1"/>
    <motor joint="elbow" gear="8" ctrlrange="-1 1"/>
  </actuator>
</mujoco>""")
data, rows = mujoco.MjData(model), []
while data.time < 3:  # a policy would go here
    data.ctrl = 2 * (np.sin([2 * data.time, 3 * data.time]) ** 3 - data.qpos) - 0.2 * data.qvel
    mujoco.mj_forward(model, data)
    rows.append([data.time, *data.qpos, *data.qfrc_actuator])
    mujoco.mj_step(model, data)
t, qpos, applied = np.split(np.array(rows)[300:], [1, 3], axis=1)

robot = hp.from_mujoco(model)
rollout = hp.fit_trajectory(robot, t[:, 0], qpos, order=1, smooth="auto", recorded=True)
report = hp.check(rollout, hp.Limits(robot, max_torque_rate=200))
print(report)

figure, panels = plt.subplots(2, sharex=True, layout="constrained")
for k, label in enumerate(["torque (N m)", "torque rate (N m/s)"]):
    panels[k].plot(report.profile.t, report.profile.tau[:, k], label=robot.joint_names)
    panels[k].set_ylabel(label)
panels[0].plot(t[::100], applied[::100], "k.", label=["MuJoCo's motors", None])
panels[0].legend()
panels[1].set_xlabel("time (s)")
figure.savefig("mujoco_rollout.png")
