"""Interpreting a log's efforts by the model: their sign, their unit, and whether gravity is in."""

from dataclasses import dataclass

import numpy as np

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.torques.efforts import Efforts
from hodyn_pin.motion.torques.profile import TorqueProfile
from hodyn_pin.support.options import either


@dataclass(frozen=True)
class Tolerances:
    #: Another reading of the efforts must leave less than this share of their difference.
    better: float = 0.5
    #: Efforts below this multiple of the model's torques are in another unit, such as amperes.
    least_ratio: float = 0.3
    #: Efforts above this multiple are in another unit too, since no payload is so heavy.
    most_ratio: float = 10.0
    #: A joint with less than this share of the largest torques shows mostly friction and noise.
    light: float = 0.1
    #: So many rows are enough to compare.
    probes: int = 5_000


TOLERANCES = Tolerances()


def interpreted(efforts: Efforts, profile: TorqueProfile, lack_gravity: bool) -> Efforts:
    """Turn the efforts round, add gravity, or set them aside, where the model shows the need."""
    robot, rows = profile.robot, efforts.rows()
    rows = rows[:: len(rows) // TOLERANCES.probes + 1]
    is_known = np.isfinite(efforts.values[rows])

    def gravity(q: Array) -> Array:
        return inverse_dynamics(robot, q, *np.zeros((2, len(q), robot.nv)))

    if lack_gravity:  # as the user has said
        return efforts._replace(values=efforts.values + gravity(profile.q), has_model_gravity=True)
    given, model = np.nan_to_num(efforts.values[rows]), profile.tau[rows, 0] * is_known
    if not model.any():
        return efforts
    weight = 0 * model if profile.contacts else gravity(profile.q[rows]) * is_known
    sizes = np.linalg.norm(model, axis=0)
    light = TOLERANCES.light * sizes.max()

    def size_of(torques: Array) -> float:
        """Each joint counts alike, unless it bears next to nothing."""
        return float(np.linalg.norm(torques / np.maximum(sizes, light)))

    to_beat = TOLERANCES.better * size_of(given - model)
    if size_of(given + model) < to_beat:
        return efforts.turned_round()
    if size_of(given + weight - model) < min(to_beat, TOLERANCES.better * size_of(given) + 1e-9):
        remark = "its efforts lack gravity, which is added from the model"
        return efforts._replace(
            values=efforts.values + gravity(profile.q), remark=remark, has_model_gravity=True
        )
    # Only where gravity dominates is it sure how large the torques must be.
    is_loaded = (np.linalg.norm(weight, axis=0) > sizes / 2) & (sizes > light)
    ratios = np.linalg.norm(given[:, is_loaded], axis=0) / sizes[is_loaded]
    # A unit is wrong at every joint and all along, unlike a spike or one stalled motor.
    usual = np.median(np.abs(given), axis=0) / np.maximum(np.median(np.abs(model), axis=0), 1e-12)
    is_all_large = (usual[sizes > light / 10] > TOLERANCES.most_ratio / 2).all()
    if is_loaded.any() and ratios.max() < TOLERANCES.least_ratio:
        return efforts.set_aside(
            f"its efforts are only {ratios.max():.2g} of the model's torques: they are in another "
            f"unit, such as amperes, which {either('effort_scale')} mends; or they lack gravity, "
            f"which {either('efforts_without_gravity')} says"
        )
    if is_loaded.any() and is_all_large and ratios.min() > TOLERANCES.most_ratio:
        return efforts.set_aside(
            f"its efforts are {ratios.min():.0f} times the model's torques, so hardly N m; "
            f"{either('effort_scale')} gives their unit"
        )
    return efforts
