"""Wrote `trajectory-scipy-*.pickle`, when run on commit e7842d5. Never rewrite them."""

import os
import pickle
from pathlib import Path

import numpy as np
import scipy

import hodyn_pin as hp

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    os.chdir("/")  # a robot remembers its folder
    robot, t = hp.load_urdf(hp.bundled_urdf("arm7").read_text(), "fixed"), np.linspace(0, 2, 12)
    trajectory = hp.fit_trajectory(robot, t, {"elbow": np.sin(t)})
    name = "trajectory-scipy-{}.{}.pickle".format(*scipy.__version__.split("."))
    (HERE / name).write_bytes(pickle.dumps((trajectory, tuple(trajectory(0.7))), 4))
