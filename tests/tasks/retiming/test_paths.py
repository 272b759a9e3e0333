"""A planner's waypoints: what holds of every retimed path, judged by Pinocchio."""

import pickle

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf

LIMITS = {"max_acceleration": 10, "max_jerk": 300, "max_torque_rate": 500}


def waypoints_of(kind, seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(-0.7, 0.7, (5, 7))
    if kind == "dense":
        return np.sin(np.linspace(0, 2, 120)[:, None] * rng.uniform(0.5, 2, 7) + points[0])
    if kind == "uneven":
        return points[0] + np.cumsum(points * [[0], [1], [1e-3], [0.03], [0.5]], axis=0)
    order = {"sparse": range(5), "repeated": [0, 0, 1, 2, 2, 2, 3, 3], "reversing": [0, 1, 0, 2, 0]}
    return points[list(order[kind])]


def distances(q, waypoints):
    """Of each q from the nearest segment."""
    starts, steps = waypoints[:-1, None], np.diff(waypoints, axis=0)[:, None]
    along = ((q - starts) * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=2), 1e-300)
    return np.linalg.norm(starts + along.clip(0, 1)[..., None] * steps - q, axis=2).min(axis=0)


def most_of_a_limit(fast, count=6001):
    model, step = fast.robot.model, fast.duration / (count - 1)
    q, v, a = fast(np.linspace(0, fast.duration, count), 0)
    data = model.createData()
    tau = np.array([pin.rnea(model, data, *x).copy() for x in zip(q, v, a[:, 0], strict=True)])
    shares = [
        np.diff(q, axis=0) / step / model.velocityLimit,
        np.diff(v, axis=0) / step / LIMITS["max_acceleration"],
        np.diff(a[:, 0], axis=0) / step / LIMITS["max_jerk"],
        tau[1:] / model.effortLimit,
        np.diff(tau, axis=0) / step / LIMITS["max_torque_rate"],
    ]
    return np.abs(shares).max()


@pytest.mark.parametrize(("seed", "tolerance"), [(0, 0.0), (1, 0.01), (2, 0.1)])
@pytest.mark.parametrize("kind", ["sparse", "dense", "uneven", "repeated", "reversing"])
def test_what_always_holds(arm, kind, seed, tolerance):
    waypoints = waypoints_of(kind, seed)
    fast = hp.retime(hp.path_through(arm, waypoints, tolerance=tolerance), **LIMITS)
    fast = pickle.loads(pickle.dumps(fast))
    q, v, _ = fast(np.linspace(0, fast.duration, 4001))
    assert np.allclose(q[[0, -1]], waypoints[[0, -1]], 0, 1e-12) and abs(v[[0, -1]]).max() < 1e-7
    assert distances(q, waypoints).max() <= tolerance + 1e-9
    assert np.all((q > waypoints.min(axis=0) - 1e-9) & (q < waypoints.max(axis=0) + 1e-9))
    assert 0.98 < most_of_a_limit(fast) < 1.001
    assert len(fast.arrivals) == len(waypoints) and np.all(np.diff(fast.arrivals) >= 0)
    missed = np.linalg.norm(fast(fast.arrivals).q - waypoints, axis=1)
    assert missed.max() <= 2 * tolerance + 1e-9


def test_stopping_at_each_corner_takes_the_closed_form(arm):
    waypoints = {"elbow": [0, 1.5, 1.5], "wrist_roll": [0, 0, 1]}
    path = hp.path_through(arm, waypoints, tolerance=0)
    fast = hp.retime(path, max_velocity=1, max_acceleration=2, max_jerk=10)
    ramps = 1 / 2 + 2 / 10
    assert fast.arrivals == pytest.approx([0, 1.5 + ramps, 2.5 + 2 * ramps], 1e-3)


def test_a_rounded_corner_is_never_slower_than_a_stop(arm):
    waypoints = waypoints_of("sparse", 5)
    stopping, *rounded = (
        hp.retime(hp.path_through(arm, waypoints, tolerance=x), **LIMITS).duration
        for x in (0, 0.001, 0.1)
    )
    assert rounded[0] <= stopping and rounded[1] < 0.97 * stopping


def test_dense_samples_are_timed_as_their_curve(arm):
    waypoints = waypoints_of("dense", 3)
    spline = hp.fit_trajectory(arm, np.linspace(0, 1, len(waypoints)), waypoints)
    durations = [hp.retime(x, **LIMITS).duration for x in (hp.path_through(arm, waypoints), spline)]
    assert durations[0] == pytest.approx(durations[1], 0.03)


def test_whole_turns_are_kept(tmp_path):
    robot = hp.load_urdf(urdf.chain(("a", "continuous")), "fixed")
    fast = hp.retime(hp.path_through(robot, [[20.0], [27.0]]), max_acceleration=10)
    fast.save(tmp_path / "wound.csv", 100)
    rows = np.loadtxt(tmp_path / "wound.csv", delimiter=",", skiprows=1)
    assert rows[[0, -1], 1] == pytest.approx([20, 27], abs=1e-12)


def test_a_tool_runs_at_its_speed_for_most_of_the_way(arm):
    limits = hp.Limits(arm, max_tool_speed={"tool": 0.25}, max_tool_acceleration={"tool": 2})
    fast = hp.retime(hp.path_through(arm, waypoints_of("sparse", 0)[:3]), limits=limits)
    data, frame, t = arm.model.createData(), arm.model.getFrameId("tool"), np.linspace(0, 1, 3001)
    places = []
    for q in fast(t * fast.duration).q:
        pin.framesForwardKinematics(arm.model, data, q)
        places.append(data.oMf[frame].translation.copy())
    step = t[1] * fast.duration
    speed, push = (np.linalg.norm(np.diff(places, n, axis=0), axis=1) / step**n for n in (1, 2))
    assert speed.max() < 0.25 * 1.001 and np.mean(speed > 0.245) > 0.7 and 1.9 < push.max() < 2.002


@pytest.mark.parametrize("rate", [None, 250])
def test_a_duration_is_kept_or_refused(arm, rate):
    path = hp.path_through(arm, waypoints_of("sparse", 1))
    slow = hp.retime(path, duration=5.0, rate=rate, **LIMITS)
    assert slow.duration == pytest.approx(5.0, 1e-12) and most_of_a_limit(slow) < 1.001
    with pytest.raises(hp.InputError, match=r"takes at least .* duration=0.5"):
        hp.retime(path, duration=0.5, rate=rate, **LIMITS)


@pytest.mark.parametrize("more", [{}, {"rate": 250}, {"duration": 2.0}, {"duration": 5.0}])
def test_kept_ends_splice_into_the_motion(arm, more):
    t = np.linspace(0, 3, 61)
    path = hp.fit_trajectory(arm, t, 0.2 + 0.5 * np.sin(t[:, None] * np.linspace(0.7, 1.6, 7)))
    fast = hp.retime(path, keep_ends=True, **LIMITS, **more)
    for ours, theirs in zip(fast([0, fast.duration], 0), path([0, 3], 0), strict=True):
        assert np.allclose(ours, theirs, 0, 1e-6)
    assert most_of_a_limit(fast) < 1.001
    assert (
        fast.duration == pytest.approx(more["duration"])
        if "duration" in more
        else fast.duration < 2
    )


@pytest.mark.parametrize("rate", [250, 500, 1000])
def test_rows_cost_little_time(arm, rate):
    path = hp.read_trajectory(arm, hp.bundled_motion("arm7"))
    exact, sampled = (hp.retime(path, max_torque_rate=1000, rate=x).duration for x in (None, rate))
    assert exact < sampled < 1.03 * exact


@pytest.mark.parametrize(
    ("waypoints", "tolerance", "cause"),
    [
        (np.zeros((3, 7)), 0.01, "does not move"),
        (np.ones((1, 7)), 0.01, "at least two"),
        (np.ones(7), 0.01, "an axis of rows"),
        (np.eye(7), -1, "must not be negative"),
        (np.eye(7), np.nan, "tolerance"),
        ({"elbow": [0, np.nan]}, 0.01, "elbow"),
        ({"elbow": [0, 2.5]}, 0.01, "position of elbow reaches 2.5"),
    ],
)
def test_bad_waypoints_are_refused(arm, waypoints, tolerance, cause):
    with pytest.raises(hp.InputError, match=cause):
        hp.retime(hp.path_through(arm, waypoints, tolerance=tolerance))
