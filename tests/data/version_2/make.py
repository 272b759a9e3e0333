"""Wrote the files beside it, when run on commit 20c1627. Never rewrite them.

The pickle holds objects, and what that release computed with them as plain arrays.
"""

import os
import pickle
import tempfile
import warnings
from pathlib import Path

import numpy as np

import hodyn_pin as hp
from hodyn_pin.cli.main import main

HERE = Path(__file__).resolve().parent


def robot(name, *arguments, **options):
    return hp.load_urdf(hp.bundled_urdf(name).read_text(), *arguments, **options)


def read(robot, header, *columns, **options):
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        np.savetxt("log.csv", np.column_stack(columns), "%.17g", ",", header=header, comments="")
        trajectory = hp.read_trajectory(robot, "log.csv", partial=True, order=1, **options)
        os.chdir("/")
    return trajectory


def trajectories():
    arm, drone = robot("arm7", "fixed", damping=True, armature=0.1), robot("quadrotor")
    t, few = np.arange(120) / 100, np.arange(6) / 2
    kept = (t < 0.5) | (t > 0.7)
    noisy = np.sin(2 * t) + np.random.default_rng(0).normal(0, 1e-5, len(t))
    path = hp.fit_trajectory(arm, few + 3, {"elbow": np.sin(few), "shoulder_pan": few / 3})
    pieces = ",".join(["duration", *(f"{x}^{k}" for x in ("x", "y", "z", "yaw") for k in range(8))])
    return {
        "waypoints": path,
        "retimed": hp.retime(path, max_torque_rate=300),
        "gap": read(arm, "t,elbow,elbow.effort", t[kept], noisy[kept], t[kept], smooth="auto"),
        "cubics": read(arm, "t,elbow,elbow.velocity", few, np.sin(few), np.cos(few)),
        "flat": read(drone, "t,x,y,z", t, np.sin(t), t**2, 1 + t, flat=True),
        "pieces": read(drone, pieces, [0.5], np.linspace(-0.1, 0.1, 32)[None]),
    }


def facts_of(trajectory):
    time = trajectory.times[0] + 0.3 * trajectory.duration
    names = ("times", "duration", "order", "joints", "signals", "source", "doubts")
    return time, tuple(trajectory(time)), {name: getattr(trajectory, name) for name in names}


def records():
    legged, linkage = robot("quadruped"), robot("fourbar", "fixed")
    walk = hp.read_trajectory(legged, hp.bundled_motion("quadruped"), order=1, end=0.4)
    profile = hp.torque_profile(walk, contacts="*_foot")
    guess = hp.motion_from_coordinates(linkage, {"crank": [0.3, 6.0, 0, 0]})
    motion = hp.constrained_motion(linkage, *guess, linkage.loops, prescribed=["crank"])
    tuples = [
        profile.peaks(3.0)["front_left_knee"][1],
        profile.contacts.feet()["front_left_foot"],
        linkage.loops[0],
        hp.inverse_dynamics_partials(linkage, *motion),
    ]
    return {
        "trajectories": {name: (x, *facts_of(x)) for name, x in trajectories().items()},
        "profile": (profile, profile.tau, profile.contacts.wrenches),
        "linkage": (linkage, tuple(motion), hp.inverse_dynamics(linkage, *motion)),
        "tuples": [(x, type(x).__name__, x._asdict()) for x in tuples],
        "report": hp.validate(linkage, order=1, samples=1),
        "functions": {name: getattr(hp, name) for name in hp.__all__},
        "error": too_few_rows(linkage),
    }


def too_few_rows(robot):
    try:
        hp.fit_trajectory(robot, range(4), np.zeros((4, 3)))
    except hp.InputError as error:
        return error


if __name__ == "__main__":
    os.chdir("/")  # a robot remembers its folder
    warnings.simplefilter("ignore")
    (HERE / "records.pickle").write_bytes(pickle.dumps(records(), 4))
    for suffix in ("csv", "yaml", "json"):
        flags = "--fixed-base --max-acceleration 5 --rate 20 -o"
        main(["retime", "arm7", "arm7", *flags.split(), str(HERE / f"plan.{suffix}")])
