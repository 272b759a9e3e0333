"""Wrote the pickles beside it, when run on commit e7842d5. Never rewrite them.

Each holds objects, and what that release computed with them as plain arrays.
"""

import os
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import JOINTS, load_quietly, random_model, state

HERE = Path(__file__).resolve().parent


def with_results(robot):
    q, v, a = state(robot, 3)
    frame = robot.frame_names[-1]
    return {
        "robot": robot,
        "state": (q, v, a),
        "tau": hp.inverse_dynamics(robot, q, v, a),
        "frame": frame,
        "pose": hp.frame_motion(robot, q, v, a, frame).pose,
        "frame_names": robot.frame_names,
        "model_frames": [frame.name for frame in robot.model.frames],
        "velocity_limit": robot.model.velocityLimit.copy(),
    }


def adapted():
    every = random_model(3, list(JOINTS))
    every.velocityLimit = np.arange(1.0, every.nv + 1)
    every.referenceConfigurations["rest"] = pin.neutral(every)
    coupled = random_model(2, ["revolute", "revolute", "prismatic"])
    coupled = pin.transformJointIntoMimic(coupled, 2, 4, -1.7, 0.3)
    models = {"every joint": every, "mimic": coupled}
    return {name: with_results(hp.from_pinocchio(x, damping=True)) for name, x in models.items()}


def loaded():
    damped = '<dynamics damping="0.4"/>'
    plain = urdf.chain(("a",), ("b", "revolute", "1 0 0", urdf.mimic("a", -2, 0.3) + damped))
    mixed = urdf.chain(
        ("a", "prismatic", "1 0 0", urdf.mimic("z", 0.5)),
        ("ball", "spherical", "1 0 0", damped),
        ("weld", "fixed"),
        ("table", "planar", "2 -1 2"),
        ("z", "continuous"),
    ).replace("</link>", '<visual><geometry><box size="1,2"/></geometry></visual></link>', 1)
    robots = {
        "mimic": hp.load_urdf(plain, mimic=True, damping=True, armature={"a": 0.2}),
        "unused mimic": hp.load_urdf(plain, "fixed", gravity=[1, 2, -3]),
        "mixed": load_quietly(mixed, mimic=True, damping=True),
    }
    return {name: with_results(robot) for name, robot in robots.items()}


def records():
    robot, t = hp.load_urdf(hp.bundled_urdf("tilthex").read_text()), np.linspace(0, 2, 12)
    waypoints = {"joints": {"q2": np.sin(t), "q5": t**2 / 4}, "yaw": t}
    trajectories = [hp.fit_trajectory(robot, t + 5, **waypoints, smooth=x) for x in (False, True)]
    motion, profile = trajectories[0](5.5), hp.torque_profile(trajectories[0])
    frames = [f"rotor_{i}" for i in range(1, 7)]
    rotors = hp.Rotors(robot, frames, 2e-5, 3.4e-7 * np.array([1, -1] * 3))
    tau = hp.inverse_dynamics(robot, *motion)
    tuples = [
        motion,
        hp.convert(robot, *motion, tau, source="local", target="spatial"),
        hp.frame_motion(robot, *motion, "front_tool"),
        hp.centroidal(robot, *motion),
        hp.equations_of_motion(robot, *motion),
        hp.elastic_feedforward(robot, *motion, 100.0, 0.1),
        profile.peaks(3.0)["q2"][1],
    ]
    run = hp.simulate(robot, motion.q, motion.v, 0.05)
    return {
        "trajectories": [(x, tuple(x(5.7))) for x in trajectories],
        "rotors": (rotors, tau[:, :6], rotors.speeds(tau[:, :6])),
        "tuples": [(x, type(x).__name__, x._asdict()) for x in tuples],
        "profile": (profile, profile.tau),
        "run": (run, run.q),
        "report": hp.validate(robot, order=1, samples=1),
        "errors": [
            hp.SingularInertiaError("q2"),
            hp.InfeasibleWrenchError("why", (1,), 0.5),
            hp.SimulationError(1.5, "why"),
        ],
        "functions": {name: getattr(hp, name) for name in hp.__all__},
        "bound": (partial(hp.inverse_dynamics, robot), tuple(motion), tau),
    }


if __name__ == "__main__":
    os.chdir("/")  # a robot remembers its folder
    contents = {f"adapted-pinocchio-{pin.__version__}": adapted}
    if pin.__version__ == "4.1.0":
        contents |= {"loaded": loaded, "records": records}
    for name, content in contents.items():
        (HERE / f"{name}.pickle").write_bytes(pickle.dumps(content(), 4))
