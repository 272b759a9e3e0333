"""What a legged robot's own log lacks: the forces on its feet, and the position of its base."""

from dataclasses import replace

import numpy as np

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.core.model.constraint import Constraint
from hodyn_pin.core.model.skeleton import Array
from hodyn_pin.motion.splines.curves import Splines, with_even_knots
from hodyn_pin.motion.splines.means import interpolated
from hodyn_pin.motion.torques import stance
from hodyn_pin.motion.torques.contacts import contact_flags
from hodyn_pin.motion.torques.efforts import Efforts, logged_efforts
from hodyn_pin.motion.torques.ground import jacobians_of, leg_entries, pads_of, paths_of, up_of
from hodyn_pin.motion.trajectories.loads import Loads
from hodyn_pin.motion.trajectories.trajectory import Trajectory
from hodyn_pin.support.files import chunks

STEP = 0.005  # s
KNOTS = 0.02  # s apart
PLAUSIBLE = (0.6, 1.5)  # of the weight: what the efforts must bear, on average, to be torques
BEARING = 0.05  # of the weight
# The errors of what the position is found from.
HEIGHT_ERROR, SPEED_ERROR = 5e-3, 0.05  # m, m/s
ACCELERATION_ERROR, ANY_ACCELERATION = 0.3, 20.0  # m/s^2, from the efforts and without them
PROBES = 2_000  # rows


def bearing_efforts(
    trajectory: Trajectory, contacts: tuple[Constraint, ...], loads: Loads | None
) -> Efforts | None:
    """Return the log's efforts, if every leg has them all along and they bear the weight."""
    robot, logged = trajectory.robot, logged_efforts(trajectory)
    legs = leg_entries(robot, contacts)
    is_whole = legs and logged.is_measured and np.isfinite(logged.values[:, legs]).all()
    rows = slice(None, None, len(logged.values) // PROBES + 1)
    for efforts in (logged, logged.turned_round()) if is_whole and robot.gravity.any() else ():
        values = np.nan_to_num(efforts.values[rows])
        shares = _forces(trajectory, contacts, trajectory.curve.elapsed[rows], values, loads)[0]
        if PLAUSIBLE[0] < shares.sum(axis=1).mean() < PLAUSIBLE[1]:
            return efforts
    return None


def _forces(
    trajectory: Trajectory,
    contacts: tuple[Constraint, ...],
    elapsed: Array,
    efforts: Array,
    loads: Loads | None,
) -> tuple[Array, Array]:
    """The share of the weight on each foot, and what the base's acceleration lacks."""
    robot, legs = trajectory.robot, leg_entries(trajectory.robot, contacts)
    weight, parts = robot.skeleton.mass * np.linalg.norm(robot.gravity), []
    is_used = np.array([[i < contact.rows for i in range(6)] for contact in contacts])
    for rows in chunks(len(elapsed), "feet", progress=False):
        q, v, a = trajectory.curve.at(elapsed[rows], 0, "world_aligned")
        pushed = a + np.eye(3, robot.nv)[:, None, None]
        keywords = loads.keywords(trajectory.times[0] + elapsed[rows], 0) if loads else {}
        alone, *others = (
            inverse_dynamics(robot, q, v, x, convention="world_aligned", **keywords)[:, 0]
            for x in (a, *pushed)
        )
        by_forces = jacobians_of(robot, q, contacts)[:, is_used]
        matrix = np.concatenate([by_forces, np.stack([alone - x for x in others], 1)], 1)
        matrix, left = matrix[..., [0, 1, 2, *legs]], (alone - efforts[rows])[:, [0, 1, 2, *legs]]
        gram = matrix @ matrix.swapaxes(1, 2) + 1e-5 * np.eye(matrix.shape[1])  # a straight knee
        parts.append(np.linalg.solve(gram, matrix @ left[..., None])[..., 0])
    found = np.concatenate(parts)
    wrenches = np.zeros((len(found), *is_used.shape))
    wrenches[:, is_used] = found[:, :-3]
    return wrenches[..., :3] @ up_of(robot) / weight, found[:, -3:]


def lacks_position(trajectory: Trajectory) -> bool:
    splines = trajectory.curve.splines
    return (
        trajectory.robot.floating
        and isinstance(splines, Splines)
        and not any(0 in x for x, _ in splines.groups)
    )


def with_odometry(
    trajectory: Trajectory,
    contacts: tuple[Constraint, ...],
    sizes: dict[str, Array],
    efforts: Array | None,
    loads: Loads | None,
) -> Trajectory:
    """With a base that moves so that the feet which bear it stand still, on one floor."""
    robot, curve, up = trajectory.robot, trajectory.curve, up_of(trajectory.robot)
    assert isinstance(curve.splines, Splines)
    t = np.linspace(0, trajectory.duration, max(round(trajectory.duration / STEP), 20) + 1)
    paths = paths_of(robot, curve.at(t, 0), contacts, "local")
    corners = stance.corners_of(paths, pads_of(robot, contacts, sizes, paths), up)
    heights = (corners @ up).min(axis=2)
    shares = 1.0 * (heights < heights.min(axis=1, keepdims=True) + stance.AT_FLOOR / 2)
    accelerations, error = np.zeros((len(t), 3)), ANY_ACCELERATION
    if efforts is not None:
        efforts = interpolated(t, curve.elapsed, efforts)
        (shares, accelerations), error = (
            _forces(trajectory, contacts, t, efforts, loads),
            ACCELERATION_ERROR,
        )
    for i, contact in enumerate(contacts):
        if (flags := contact_flags(trajectory, contact)) is not None:
            shares[:, i] = (np.interp(t, curve.elapsed, flags) > 0.5) * (
                1.0 if efforts is None else shares[:, i]
            )
    shares = np.maximum(shares - BEARING, 0) * curve.is_known(t)[:, None]
    total = np.maximum(shares.sum(axis=1), 1e-9)
    below = corners.mean(axis=2) - paths.positions
    at_points = paths.twists[..., :3] + np.cross(paths.twists[..., 3:], below)
    velocities = -np.einsum("nc,nci->ni", shares, at_points) / total[:, None]
    trust, levels = np.minimum(total, 1.0), -np.sum(shares * heights, axis=1) / total
    places = _integrated(t[1], accelerations, error, velocities, trust, np.outer(levels, up), up)
    spline = with_even_knots(t, places, max(curve.splines.degree, 5), KNOTS)
    groups = [*curve.splines.groups, (np.arange(3, dtype=np.int64), spline)]
    splines = Splines(curve.splines.start, groups, curve.splines.degree, trajectory.duration)
    return trajectory.with_curve(replace(curve, splines=splines, is_base_sure=False))


def _integrated(
    step: float,
    accelerations: Array,
    error: float,
    velocities: Array,
    trust: Array,
    places: Array,
    up: Array,
) -> Array:
    """The positions that agree best with all three. Of the places, only the height is known."""
    from scipy.sparse import diags_array, vstack
    from scipy.sparse.linalg import spsolve

    count = len(trust)
    second = diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(count - 2, count)) / step**2
    first = diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count)) / step
    speeds = (trust[1:] + 1e-3) / SPEED_ERROR
    found = []
    for weights in (np.eye(1, count)[0], trust / HEIGHT_ERROR + 1e-3):
        matrix = vstack([second / error, diags_array(speeds) @ first, diags_array(weights)])
        means = (velocities[1:] + velocities[:-1]) / 2
        target = np.vstack(
            [accelerations[1:-1] / error, speeds[:, None] * means, weights[:, None] * places]
        )
        found.append(spsolve((matrix.T @ matrix).tocsc(), matrix.T @ target))
    return np.asarray(found[0] + np.outer((found[1] - found[0]) @ up, up))
