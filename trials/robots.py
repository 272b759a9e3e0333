"""Robots of example-robot-data, each loaded by this package and, on its own, by MuJoCo."""

import warnings
from functools import cache
from importlib.metadata import files
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np

import hodyn_pin as hp

ARMS = {"UR5": "ur5_robot.urdf", "Panda": "panda.urdf", "Z1": "z1.urdf"}


@cache
def path_of(name: str) -> Path:
    if not name.endswith(".urdf"):
        return hp.bundled_urdf(name)
    return Path(next(x for x in files("example-robot-data") or () if x.name == name).locate())


@cache
def plain_urdf(name: str) -> str:
    """Links, inertias and joints alone. Fingers are fixed, and the file's friction is dropped."""
    root = ElementTree.parse(path_of(name)).getroot()
    for element in list(root):
        if element.tag not in ("link", "joint"):
            root.remove(element)
        for part in list(element):
            if part.tag in ("visual", "collision", "dynamics", "mimic"):
                element.remove(part)
        if element.tag == "joint" and any(
            x in element.attrib["name"].lower() for x in ("finger", "gripper")
        ):
            element.set("type", "fixed")
    return ElementTree.tostring(root, encoding="unicode")


def load(text: str | Path, base: str, **options) -> hp.Robot:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hp.UrdfWarning)
        return hp.load_urdf(text, base, **options)


@cache
def arm(name: str) -> hp.Robot:
    return load(plain_urdf(ARMS[name]), "fixed")


def spec_of(name: str) -> mujoco.MjSpec:
    spec = mujoco.MjSpec.from_string(plain_urdf(name))
    spec.compiler.fusestatic, spec.compiler.balanceinertia = False, True
    return spec


def inverse(model: mujoco.MjModel, q: np.ndarray, v: np.ndarray, a: np.ndarray) -> np.ndarray:
    """MuJoCo's torques, with no limits, contacts or dry friction."""
    model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONSTRAINT
    data, torques = mujoco.MjData(model), np.empty(a.shape)
    for i in range(len(q)):
        data.qpos, data.qvel, data.qacc = q[i], v[i], a[i]
        mujoco.mj_inverse(model, data)
        torques[i] = data.qfrc_inverse
    return torques
