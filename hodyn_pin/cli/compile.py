"""Compile every kernel into the cache, for a container image or a robot's first boot."""

import time
from argparse import ArgumentParser, Namespace

import numpy as np

import hodyn_pin as hp
from hodyn_pin.cli.output import say
from hodyn_pin.export.differentiable import Differentiable
from hodyn_pin.export.task import task_of


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "The cache is per processor, and NUMBA_CACHE_DIR says where it is."


def run(arguments: Namespace) -> int:
    start = time.perf_counter()
    drone, linkage = (
        hp.load_urdf(hp.bundled_urdf("quadrotor")),
        hp.load_urdf(hp.bundled_urdf("fourbar")),
    )
    for batch in ((), (2,)):
        _instants(drone, linkage, batch)
    _motions(drone, linkage)
    say(f"all kernels are ready, after {time.perf_counter() - start:.0f} s")
    return 0


def _instants(drone: hp.Robot, linkage: hp.Robot, batch: tuple[int, ...]) -> None:
    q, v, a = motion = hp.motion_from_coordinates(linkage, np.zeros((*batch, 5, 3)))
    hp.hybrid_dynamics(linkage, q, v, a, a, ["crank"])
    for algorithm in (
        hp.inverse_dynamics,
        hp.joint_wrenches,
        hp.equations_of_motion,
        hp.centroidal,
        hp.body_series,
        hp.forward_dynamics_partials,
    ):
        algorithm(linkage, q, v, a)
    hp.frame_motion(linkage, *motion, "crank")
    hp.frame_jacobian(linkage, *motion, "crank")
    hp.convert(linkage, *motion, source="local", target="spatial")
    hp.elastic_feedforward(linkage, *motion, 1.0, 1.0)
    hp.constrained_motion(linkage, *motion, linkage.loops)
    hp.constrained_forward_dynamics(linkage, *motion, linkage.loops)
    hp.constrained_inverse_dynamics(linkage, *motion, linkage.loops)
    hp.motion_from_flat_outputs(drone, np.zeros((*batch, 5, 3)), np.zeros((*batch, 3)))


def _motions(drone: hp.Robot, linkage: hp.Robot) -> None:
    for constraints in ((), linkage.loops):
        hp.simulate(linkage, linkage.neutral(), np.zeros(linkage.nv), 0.01, constraints=constraints)
    rest = hp.motion_from_coordinates(drone, np.zeros((3, 2)))
    hp.motion_from_frames(drone, *rest, {"rotor_1": np.zeros((3, 3))})
    rotors = hp.Rotors(drone, ["rotor_1"], 1.0, 0.0)
    rotors.speeds(rotors.wrench([1.0]))
    Differentiable(task_of(drone, "inverse", 0)).values(rest, float)
    t = np.linspace(0, 1, 100)
    hp.retime(hp.fit_trajectory(drone, t, {"elbow": t + 1e-4 * np.sin(1e4 * t**2)}, smooth=True))
