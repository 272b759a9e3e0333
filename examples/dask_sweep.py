"""A sweep over Dask: how the peak torque rate grows with the speed of random motions.

This starts a cluster on this machine. For a real one, pass its address to `Client`.
"""

import matplotlib.pyplot as plt
import numpy as np
from distributed import Client, LocalCluster

import hodyn_pin as hp


def peak_torque_rate(speed, robot, states=20_000):
    """One task is one batch. Dask supplies the parallelism, so the batch keeps to one thread."""
    rng = np.random.default_rng(0)
    coordinates = rng.uniform(-1, 1, (states, 4, robot.nv)) * speed ** np.arange(4)[:, None]
    tau = hp.inverse_dynamics(robot, *hp.motion_from_coordinates(robot, coordinates), threads=1)
    return np.abs(tau[:, 1]).max(axis=0)


if __name__ == "__main__":
    robot = hp.load_urdf(hp.bundled_urdf("arm7"), base="fixed")
    speeds = np.geomspace(0.1, 10, 12)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        shared_robot = client.scatter(robot, broadcast=True)
        peaks = np.array(client.gather(client.map(peak_torque_rate, speeds, robot=shared_robot)))
    print(f"{len(speeds)} batches; the largest torque rate is {peaks.max():.0f} N m/s")

    figure, panel = plt.subplots(layout="constrained")
    panel.loglog(speeds, peaks, label=robot.joint_names)
    panel.set(xlabel="joint speed (rad/s)", ylabel="peak torque rate (N m/s)")
    panel.legend()
    figure.savefig("dask_sweep.png")
