"""Legged robots in MuJoCo, and the poses that put their feet where they are wanted."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import mujoco
import numpy as np
import pinocchio as pin

import hodyn_pin as hp
from trials import robots

STEP = 1e-3  # s
BALL = 0.022  # m
HARD = 0.01  # s: the time constant of a hard floor


@dataclass(frozen=True)
class Legged:
    file: str
    feet: tuple[str, ...]  # a quadruped's go front left, front right, hind left, hind right
    bent: dict[str, float]  # by a part of the joints' names
    stiffness: float  # N m/rad
    sole: tuple[float, float, float, float] | None = None

    @property
    def soles(self) -> dict[str, tuple[float, ...]] | None:
        return self.sole and dict.fromkeys(self.feet, self.sole)


ROBOTS = {
    "quadruped": Legged(
        "quadruped",
        tuple(f"{x}_{y}_foot" for x in ("front", "hind") for y in ("left", "right")),
        {"_hip": 0.75, "_knee": -1.5},
        120.0,
    ),
    "A1": Legged(
        "a1.urdf", ("FL_foot", "FR_foot", "RL_foot", "RR_foot"), {"thigh": 0.8, "calf": -1.6}, 120.0
    ),
    "Talos": Legged(
        "talos_reduced.urdf",
        ("left_sole_link", "right_sole_link"),
        {f"leg_{x}_{i}": y for x in ("left", "right") for i, y in ((3, -0.4), (4, 0.8), (5, -0.4))},
        6_000.0,
        (0.21, 0.13, 0.0, 0.0),
    ),
    "G1": Legged(
        "g1_29dof_rev_1_0.urdf",
        ("left_ankle_roll_link", "right_ankle_roll_link"),
        {"hip_pitch": -0.4, "knee": 0.8, "ankle_pitch": -0.4},
        2_000.0,
        (0.17, 0.06, 0.035, 0.0),
    ),
}


@cache
def robot_of(name: str) -> hp.Robot:
    return robots.load(robots.plain_urdf(ROBOTS[name].file), "floating", armature=armature_of(name))


def armature_of(name: str) -> float:
    return 0.1 if ROBOTS[name].sole else 0.01


class Poser:
    """Inverse kinematics, by Pinocchio."""

    def __init__(self, name: str) -> None:
        legged, self.model = ROBOTS[name], robot_of(name).model
        self.data, self.q = self.model.createData(), pin.neutral(self.model)
        for i, joint in enumerate(list(self.model.names)[2:]):
            self.q[7 + i] = next((x for part, x in legged.bent.items() if part in joint), 0.0)
        self.frames, self.rows = (
            [self.model.getFrameId(x) for x in legged.feet],
            6 if legged.sole else 3,
        )
        pin.framesForwardKinematics(self.model, self.data, self.q)
        self.feet = np.array([self.data.oMf[x].translation for x in self.frames])
        self.q[2] = (0.0 if legged.sole else BALL) - self.feet[:, 2].mean()
        self.feet[:, 2] += self.q[2]
        self.com = pin.centerOfMass(self.model, self.data, self.q).copy()

    def pose(self, com: np.ndarray, rpy: np.ndarray, feet: np.ndarray) -> np.ndarray:
        """With the whole robot's centre of mass there."""
        q, model, data = self.q, self.model, self.data
        q[3:7] = pin.Quaternion(pin.rpy.rpyToMatrix(rpy)).coeffs()
        for _ in range(12):
            q[:3] += com - pin.centerOfMass(model, data, q)
            pin.computeJointJacobians(model, data, q)
            pin.updateFramePlacements(model, data)
            errors = [
                [*(x - data.oMf[i].translation), *-pin.log3(data.oMf[i].rotation)][: self.rows]
                for i, x in zip(self.frames, feet, strict=True)
            ]
            jacobian = np.vstack(
                [
                    pin.getFrameJacobian(model, data, i, pin.LOCAL_WORLD_ALIGNED)[: self.rows, 6:]
                    for i in self.frames
                ]
            )
            q[7:] += jacobian.T @ np.linalg.solve(
                jacobian @ jacobian.T + 1e-9 * np.eye(len(jacobian)), np.ravel(errors)
            )
        return q.copy()


@cache
def model_of(name: str, yielding: float) -> mujoco.MjModel:
    """`yielding` is the time constant of the floor's springs, in s."""
    legged, spec = ROBOTS[name], robots.spec_of(ROBOTS[name].file)
    spec.worldbody.first_body().add_freejoint()
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], contype=0)
    touching = {"conaffinity": 0, "density": 0, "friction": [1.0, 0, 0], "solref": [yielding, 1]}
    if yielding > HARD:  # a mat gives way from the first touch
        touching["solimp"] = [0.6, 0.6, 0.001, 0.5, 2]
    for foot in legged.feet:
        if legged.sole:
            length, width, x, y = legged.sole
            for a, b in product((-0.5, 0.5), repeat=2):
                spec.body(foot).add_geom(
                    size=[0.005, 0, 0], pos=[x + a * length, y + b * width, 0.005], **touching
                )
        else:
            spec.body(foot).add_geom(size=[BALL, 0, 0], **touching)
    model = spec.compile()
    model.opt.timestep, model.opt.integrator = STEP, mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    model.opt.cone, model.opt.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10
    model.jnt_limited[:], model.jnt_actfrclimited[:], model.dof_armature[6:] = (
        0,
        0,
        armature_of(name),
    )
    return model


def simulate(
    name: str, t: np.ndarray, wanted: np.ndarray, yielding: float = HARD
) -> tuple[np.ndarray, ...]:
    """As stiff servos follow these poses: each step's pose, efforts and forces on the feet."""
    legged, model, robot = ROBOTS[name], model_of(name, yielding), robot_of(name)
    order = [model.joint(x).qposadr[0] for x in robot.joint_names[1:]]
    layout, entries = [0, 1, 2, 4, 5, 6, 3, *order], np.array(order) - 1
    steps = np.arange(0, t[-1], STEP)
    targets = np.column_stack([np.interp(steps, t, x) for x in wanted[:, 7:].T])
    rates, data = np.gradient(targets, STEP, axis=0), mujoco.MjData(model)
    data.qpos[layout] = wanted[0]
    bodies, damping, found = [model.body(x).id for x in legged.feet], legged.stiffness / 70, []
    for target, rate in zip(targets, rates, strict=True):
        q = data.qpos[layout]
        efforts = legged.stiffness * (target - q[7:]) + damping * (rate - data.qvel[entries])
        data.qfrc_applied[entries] = efforts
        mujoco.mj_forward(model, data)
        mujoco.mj_rnePostConstraint(model, data)
        found.append((q, efforts, data.cfrc_ext[bodies, 3:]))
        mujoco.mj_step(model, data)
    return tuple(map(np.array, zip(*found, strict=True)))
