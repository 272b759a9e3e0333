"""Robots and states for the tests."""

import sysconfig
import warnings
from pathlib import Path

import numpy as np
import pinocchio as pin

import hodyn_pin as hp

CONVENTIONS = ("local", "world_aligned", "spatial")
REAL_ROBOTS = Path(sysconfig.get_path("purelib")) / "cmeel.prefix/share/example-robot-data/robots"
TALOS = REAL_ROBOTS / "talos_data/robots/talos_reduced.urdf"


def unit(rng, size=3):
    direction = rng.standard_normal(size)
    return direction / np.linalg.norm(direction)


def placement(rng):
    return pin.XYZQUATToSE3(np.append(rng.uniform(-0.3, 0.3, 3), unit(rng, 4)))


def composite(rng):
    joint = pin.JointModelComposite(pin.JointModelRUBX())
    joint.addJoint(pin.JointModelPrismaticUnaligned(unit(rng)), placement(rng))
    joint.addJoint(pin.JointModelSpherical(), placement(rng))
    return joint


def universal(rng):
    first = unit(rng)
    second = np.cross(first, unit(rng))
    return pin.JointModelUniversal(first, second / np.linalg.norm(second))


JOINTS = {
    "revolute": lambda rng: pin.JointModelRevoluteUnaligned(unit(rng)),
    "continuous": lambda rng: pin.JointModelRUBY(),
    "prismatic": lambda rng: pin.JointModelPrismaticUnaligned(unit(rng)),
    "helical": lambda rng: pin.JointModelHelicalUnaligned(unit(rng), 0.2),
    "planar": lambda rng: pin.JointModelPlanar(),
    "spherical": lambda rng: pin.JointModelSpherical(),
    "zyx": lambda rng: pin.JointModelSphericalZYX(),
    "translation": lambda rng: pin.JointModelTranslation(),
    "universal": universal,
    "floating": lambda rng: pin.JointModelFreeFlyer(),
    "composite": composite,
}
ORDINARY = ["revolute", "continuous", "prismatic", "revolute"] * 2


def random_model(seed, types=ORDINARY, floating=True):
    """A random tree with joints j0, j1, ..., a frame f0, f1, ... on each, and odd gravity."""
    rng, model, branch = np.random.default_rng(seed), pin.Model(), [0]
    for i, joint_type in enumerate(["floating"] * floating + list(types)):
        # Pinocchio wants joints in depth-first order, so a parent is on the latest branch.
        del branch[max(len(branch) - rng.choice([0, 0, 0, 1, 3]), 1 + (floating and i > 0)) :]
        joint = model.addJoint(branch[-1], JOINTS[joint_type](rng), placement(rng), f"j{i}")
        box = pin.Inertia.FromBox(rng.uniform(0.5, 2), *rng.uniform(0.3, 0.8, 3))
        model.appendBodyToJoint(joint, box, placement(rng))
        model.addFrame(pin.Frame(f"f{i}", joint, 0, placement(rng), pin.FrameType.OP_FRAME))
        branch.append(joint)
    joints_only = np.arange(model.nv) >= 6 * floating
    model.armature = rng.uniform(0, 0.1, model.nv) * joints_only
    model.damping = rng.uniform(0, 0.5, model.nv) * joints_only
    model.gravity = pin.Motion(9 * unit(rng), np.zeros(3))
    return model


def state(robot, order, seed=0, batch=()):
    rng = np.random.default_rng(seed)
    q = [robot.random_configuration(rng) for _ in np.ndindex(batch)]
    v, a = rng.uniform(-1, 1, (*batch, robot.nv)), rng.uniform(-1, 1, (*batch, order + 1, robot.nv))
    return np.reshape(q, (*batch, robot.nq)), v, a


def bundled(name, **options):
    return hp.load_urdf(hp.bundled_urdf(name), **options)


def load_quietly(path, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hp.UrdfWarning)
        return hp.load_urdf(path, **options)


def assert_rows(found, expected, tolerance):
    """Each row is close, relative to the largest entry of that row."""
    assert np.shape(found) == np.shape(expected)
    for k, (row, wanted) in enumerate(zip(found, expected, strict=True)):
        error, size = np.abs(row - wanted).max(), np.abs(wanted).max()
        assert error <= tolerance * size, f"row {k}: {error:.2e} of {size:.2e}"
