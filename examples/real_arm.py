"""From a log to a model, and to a retimed motion that the real arm can do."""

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

urdf = hp.bundled_urdf("arm7")
model = hp.load_urdf(urdf, base="fixed")
# The arm on the bench, which here stands in for yours.
real = hp.load_urdf(urdf, "fixed", damping=1.5, friction=2.0, armature=0.2).with_payload("tool", 3)

rng, t = np.random.default_rng(0), np.arange(0, 8, 0.004)
angles = 0.4 * np.sin(np.outer(t, np.linspace(1, 2.5, 7))) + 0.2 * np.sin(4 * t)[:, None]
torques = hp.torque_profile(hp.fit_trajectory(real, t, angles)).tau[:, 0]
titles = ["t", *model.joint_names, *(f"{name}.effort" for name in model.joint_names)]
logged = np.column_stack([t, rng.normal(angles, 2e-5), rng.normal(torques, 0.2)])
np.savetxt("bench.csv", logged, delimiter=",", header=",".join(titles))

found = hp.identify(hp.read_trajectory(model, "bench.csv", smooth="auto"))
print(found)
found.save("real.yaml")

figure, panel = plt.subplots(figsize=(7, 4), layout="constrained")
peaks = {}
for label, robot in (("planned on the URDF", model), ("on the identified arm", found.robot)):
    path = hp.read_trajectory(robot, hp.bundled_motion("arm7"))
    hp.retime(path, max_torque={"shoulder_lift": 90}, max_jerk=300).save("plan.csv")
    needed = hp.torque_profile(hp.read_trajectory(real, "plan.csv"))
    peaks[label] = np.abs(needed.tau[:, 0, 1]).max()
    panel.plot(needed.t, needed.tau[:, 0, 1], label=f"{label}: {peaks[label]:.0f} N m")
panel.axhspan(-90, 90, color="0.92", zorder=0)
panel.set(xlabel="time (s)", ylabel="what the real shoulder needs (N m)")
panel.legend()
figure.savefig("real_arm.png")
