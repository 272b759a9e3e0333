"""Wrote the files beside it, when run on commit 44bf631. Never rewrite them.

The pickle holds an object of each public type, and what that release said of it as plain data.
"""

import os
import pickle
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import hodyn_pin as hp

HERE = Path(__file__).resolve().parent
ROTORS = [f"rotor_{i}" for i in range(1, 5)]


def robot(name, *arguments, **options):
    return hp.load_urdf(hp.bundled_urdf(name).read_text(), *arguments, **options)


def read(robot, columns, **options):
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        table = np.column_stack([*columns.values()])
        np.savetxt("log.csv", table, "%.17g", ",", header=",".join(columns), comments="")
        trajectory = hp.read_trajectory(robot, "log.csv", order=1, smooth="auto", **options)
        os.chdir("/")
    return trajectory


def sample(robot, name, **options):
    text = hp.bundled_motion(name).read_text().splitlines()
    header, *rows = (line for line in text if not line.startswith("#"))
    columns = dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))
    return read(robot, columns, **options)


def arm_log(arm):
    """A noisy log with efforts, of an arm that carries 2 kg. Its clock starts at 2,400 s."""
    rng, t = np.random.default_rng(0), np.arange(200) / 100
    rate, k = np.linspace(2, 4, 7), np.arange(3)[:, None, None]
    q, v, a = 0.4 * rate**k * np.sin(rate * t[:, None] + k * np.pi / 2)
    tau = hp.inverse_dynamics(arm.with_payload("tool", 2.0), q, v, a)
    columns = {"t": 2400 + t} | dict(zip(arm.joint_names, rng.normal(q, 1e-5).T, strict=True))
    efforts = zip(arm.joint_names, rng.normal(tau, 0.02).T, strict=True)
    return read(arm, columns | {f"{name}.effort": values for name, values in efforts})


def reports(arm, log, rotors):
    legged, linkage = robot("quadruped"), robot("fourbar", "fixed")
    limits = hp.Limits(arm, max_velocity=1.4, max_torque_rate=70, max_tool_speed={"tool": 9})
    flight = sample(rotors._robot, "quadrotor", flat=True, end=1.0)
    return {
        "arm": hp.check(log, limits),
        "feet": hp.check(sample(legged, "quadruped", end=0.4), contacts="*_foot", friction=0.8),
        "unheld": hp.check(sample(legged, "quadruped", end=0.2)),
        "rotors": hp.check(flight, rotors=rotors, max_rotor_speed=600),
        "loop": hp.check(sample(linkage, "fourbar"), passive=linkage.passive or None),
    }


def errors():
    return [
        hp.HodynError("any"),
        hp.UrdfError("no link"),
        hp.InputError("no rows"),
        hp.SingularInertiaError("q2"),
        hp.InfeasibleWrenchError("too much", (3,), 0.5),
        hp.SimulationError(1.5, "overflow"),
        hp.UrdfWarning("no mass"),
        hp.MotionWarning("a gap"),
    ]


def tuples(arm, report):
    rng, linkage = np.random.default_rng(1), robot("fourbar", "fixed")
    q, v, a = arm.random_configuration(1), rng.normal(size=7), rng.normal(size=(3, 7))
    guess = hp.motion_from_coordinates(linkage, {"crank": [0.3, 6.0, 0, 0]})
    motion = hp.constrained_motion(linkage, *guess, linkage.loops, prescribed=["crank"])
    held = hp.constrained_inverse_dynamics(linkage, *motion, linkage.loops)
    return [
        motion,
        held,
        hp.constrained_forward_dynamics(linkage, motion.q, motion.v, held.tau, linkage.loops),
        linkage.loops[0],
        hp.centroidal(arm, q, v, a),
        hp.convert(arm, q, v, a, source="local", target="spatial"),
        hp.elastic_feedforward(arm, q, v, a, 1e4, 0.1),
        hp.equations_of_motion(arm, q, v, a),
        hp.frame_motion(arm, q, v, a, "tool"),
        hp.inverse_dynamics_partials(arm, q, v, a[:1]),
        hp.forward_dynamics_partials(arm, q, v, a[:1]),
        report["arm"].exceeded[0],
        report["arm"].profile.peaks(70)["elbow"][1],
        report["feet"].profile.contacts.feet()["front_left_foot"],
        hp.Payload("tool", 2.0, np.array([0, 0, 0.1])),
    ]


def records():
    arm = robot("arm7", "fixed")
    rotors = hp.Rotors(robot("quadrotor"), ROTORS, 1e-5, 1.6e-7 * np.array([1, -1, 1, -1]))
    log, path = arm_log(arm), hp.path_through(arm, {"elbow": [0, 1, 0.5], "wrist_roll": [0, 1, 2]})
    found, checked = hp.identify(log), reports(arm, log, rotors)
    found.save(HERE / "parameters.yaml")
    limits = hp.Limits(arm, max_acceleration=5, max_jerk=60, max_tool_speed={"tool": 2})
    plan = hp.retime(path, limits=limits, rate=20)
    for suffix in ("csv", "yaml", "json"):
        plan.save(HERE / f"plan.{suffix}", 20)
    run = hp.simulate(arm, arm.neutral(), np.ones(7), 0.02)
    q, v, a = state = log(2400.7)
    return {
        "trajectories": [(x, x.times[1], tuple(x(x.times[1]))) for x in (log, path, plan)],
        "reports": {name: (x, str(x), x.as_dict()) for name, x in checked.items()},
        "identification": (found, str(found), found.as_dict()),
        "identified": (tuple(state), hp.inverse_dynamics(found.robot, q, v, a)),
        "limits": (limits, limits.bounds, limits.tools),
        "rotors": (rotors, rotors.allocation),
        "profile": (checked["feet"].profile, checked["feet"].profile.tau),
        "contacts": (checked["feet"].profile.contacts, checked["feet"].profile.contacts.wrenches),
        "run": (run, run.q),
        "validation": hp.validate(arm, order=1, samples=1),
        "robot": arm,
        "tuples": [(x, type(x).__name__, x._asdict()) for x in tuples(arm, checked)],
        "errors": [(x, type(x).__name__, str(x)) for x in errors()],
        "functions": {name: getattr(hp, name) for name in hp.__all__},
        "bound": partial(hp.inverse_dynamics, found.robot),
    }


if __name__ == "__main__":
    os.chdir("/")  # a robot remembers its folder
    warnings.simplefilter("ignore")
    (HERE / "records.pickle").write_bytes(pickle.dumps(records(), 4))
