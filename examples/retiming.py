"""An arm's path, as fast as its limits allow, with and without a limit on the torque rate."""

import matplotlib.pyplot as plt
import numpy as np

import hodyn_pin as hp

robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed", damping=True)
path = hp.read_trajectory(robot, hp.bundled_motion("arm7"))
timings = {
    "torque and velocity limits": hp.retime(path),
    "and 1,000 N m/s": hp.retime(path, max_torque_rate=1000),
}
profiles = {label: hp.torque_profile(timing) for label, timing in timings.items()}

figure, panels = plt.subplots(
    2, 2, figsize=(10, 6), sharex=True, sharey="row", layout="constrained"
)
for (torques, rates), (label, profile) in zip(panels.T, profiles.items(), strict=True):
    print(f"{label}: {profile.t[-1]:.3f} s, up to {np.abs(profile.tau[:, 1]).max():.0f} N m/s")
    torques.plot(profile.t, profile.tau[:, 0], label=robot.joint_names)
    torques.set_title(f"{label}: {profile.t[-1]:.2f} s")
    rates.plot(profile.t, profile.tau[:, 1])
    rates.set(xlabel="time (s)", ylim=(-4000, 4000))
    rates.axhspan(-1000, 1000, color="0.92", zorder=0)
panels[0, 0].set_ylabel("torque (N m)")
panels[1, 0].set_ylabel("torque rate (N m/s)")
panels[0, 1].legend(fontsize="small", ncols=2)
figure.savefig("retiming.png")
