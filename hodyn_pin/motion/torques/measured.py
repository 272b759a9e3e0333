"""A log's own torques, beside the model's."""

from typing import NamedTuple

import numpy as np

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.efforts import Efforts, logged_efforts
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.options import either

BETTER = 0.5  # another reading of the efforts must leave less than this share of the difference
FEWEST, MOST = 0.3, 10.0  # times the model's size: past either, they are in another unit
LIGHT = 0.1  # of the largest joint's torques
PROBES = 5_000  # rows


class Difference(NamedTuple):
    """Of one joint's measured torque less the model's."""

    rms: float
    mean: float
    largest: float
    measured_rms: float


def understood(efforts: Efforts, profile: TorqueProfile) -> Efforts:
    """With their sign mended, or gravity added, or set aside, where the model shows the need."""
    if not efforts.entries:
        return efforts
    rows, entries = slice(None, None, len(profile.t) // PROBES + 1), efforts.entries

    def gravity(q: Array) -> Array:
        return inverse_dynamics(profile.robot, q, *np.zeros((2, len(q), profile.robot.nv)))[
            :, entries
        ]

    given, model = efforts.values[rows], profile.tau[rows, 0][:, entries]
    weight = 0 * model if profile.contacts else gravity(profile.q[rows])
    sizes = np.linalg.norm(model, axis=0)

    def size_of(torques: Array) -> float:
        """Each joint counts alike, unless it bears next to nothing."""
        return float(np.linalg.norm(torques / np.maximum(sizes, LIGHT * sizes.max() + 1e-300)))

    least = BETTER * size_of(given - model)
    if size_of(given + model) < least:
        remark = (
            "its efforts have the opposite sign to the model's, and are turned round; "
            f"{either('flip_efforts')} says so"
        )
        return efforts._replace(values=-efforts.values, remark=remark)
    if size_of(given + weight - model) < min(least, BETTER * size_of(given) + 1e-9):
        remark = "its efforts lack gravity, which is added from the model"
        return efforts._replace(values=efforts.values + gravity(profile.q), remark=remark)
    # Only where gravity dominates is it sure how large the torques must be.
    is_loaded = (np.linalg.norm(weight, axis=0) > sizes / 2) & (sizes > LIGHT * sizes.max())
    ratios = np.linalg.norm(given[:, is_loaded], axis=0) / sizes[is_loaded]
    if is_loaded.any() and (ratios.max() < FEWEST or ratios.min() > MOST):
        cause = "they are in another unit, such as amperes"
        remark = (
            f"its efforts are only {ratios.max():.2g} of the model's torques: {cause}, or they "
            "lack gravity; they are not used"
            if ratios.max() < FEWEST
            else f"its efforts are {ratios.min():.0f} times the model's torques, so hardly N m; "
            "they are not used"
        )
        return Efforts([], efforts.values[:, :0], False, remark)
    return efforts


def measured_torques(trajectory: Trajectory, t: Array) -> Array | None:
    """(time, nv), with NaN for joints that have none; or None."""
    efforts, found = logged_efforts(trajectory), np.full((len(t), trajectory.robot.nv), np.nan)
    for entry, values in zip(efforts.entries, efforts.values.T, strict=True):
        found[:, entry] = np.interp(t, trajectory.times, values)
    return found if efforts.entries else None


def differences(trajectory: Trajectory, profile: TorqueProfile) -> dict[str, Difference]:
    efforts, found = logged_efforts(trajectory), {}
    for i, measured in zip(efforts.entries, efforts.values.T, strict=True):
        left = measured - profile.tau[:, 0, i]
        figures = (
            np.mean(left**2) ** 0.5,
            left.mean(),
            np.abs(left).max(),
            np.mean(measured**2) ** 0.5,
        )
        found[trajectory.robot.velocity_names[i]] = Difference(*map(float, figures))
    return found
