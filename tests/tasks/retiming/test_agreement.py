"""Whatever `retime` returns passes `check` with the same limits, and so does its file."""

import pickle
import warnings

import numpy as np
import pytest

import hodyn_pin as hp

pytestmark = pytest.mark.usefixtures("elsewhere")

T = np.linspace(0, 3, 301)
SINES = 0.2 + 0.5 * np.sin(T[:, None] * np.linspace(0.7, 1.6, 7))


def assert_passes(plan, limits, rate, suffix):
    assert (report := hp.check(plan, limits)), report
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the plan ends in motion")
        plan.save(f"plan.{suffix}", rate)
        for reading in ({}, {"order": 1, "smooth": "auto"}):  # Python's defaults, the command's
            saved = hp.read_trajectory(plan.robot, f"plan.{suffix}", **reading)
            assert (report := hp.check(saved, limits)), report


def random_case(arm, seed):
    rng = np.random.default_rng(seed)
    ranges = {"velocity": (0.5, 2), "acceleration": (2, 20), "jerk": (20, 500)}
    ranges |= {"torque": (55, 90), "torque_rate": (100, 1000)}
    given = {f"max_{x}": rng.uniform(*y) for x, y in ranges.items() if rng.random() < 0.5}
    for name, span in {"speed": (0.5, 1.5), "acceleration": (2, 10)}.items():
        given |= {f"max_tool_{name}": {"tool": rng.uniform(*span)}} if rng.random() < 0.3 else {}
    waypoints = rng.uniform(-0.5, 0.5, (6, 7))
    path = hp.fit_trajectory(arm, range(6), waypoints)
    if seed % 3 == 2:
        path = hp.path_through(arm, waypoints[:3], tolerance=rng.choice([0, 0.02]))
    return path, hp.Limits(arm, **given), rng.choice([25, 100, 125, 333, 500, 1000])


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_passes_at_any_rate(arm, seed):
    path, limits, rate = random_case(arm, seed)
    plan = hp.retime(path, limits=limits, rate=None if seed % 4 == 0 else rate)
    assert_passes(plan, limits, rate, ("csv", "json")[seed % 2])


@pytest.mark.parametrize("limit", [100, 300, 1000])
def test_a_plan_passes_up_to_its_end(arm, limit):
    limits = hp.Limits(arm, max_torque_rate=limit)
    report = hp.check(hp.retime(hp.read_trajectory(arm, hp.bundled_motion("arm7")), limits=limits))
    assert 0.999 * limit < max(x["torque_rate"].high for x in report.peaks.values()) <= limit


@pytest.mark.parametrize("rate", [None, 250, 1000])
def test_ends_in_motion_are_kept_under_a_tools_limit(arm, rate):
    motion, limits = hp.fit_trajectory(arm, T, SINES), hp.Limits(arm, max_tool_speed={"tool": 1.5})
    plan = hp.retime(motion, limits=limits, keep_ends=True, rate=rate)
    assert plan.duration < 1.2
    assert np.allclose(plan([0, plan.duration]).v, motion([0, 3]).v, 0, 1e-9)
    assert_passes(plan, limits, rate or 1000, "csv")


def test_a_motion_that_just_passes_always_gets_a_plan(arm):
    motion = hp.fit_trajectory(arm, T, SINES)
    peaks = hp.check(motion).peaks
    tight = {f"max_{x}": [1.0001 * y[x].high for y in peaks.values()] for x in ("velocity", "jerk")}
    limits = hp.Limits(arm, **tight)
    plan = hp.retime(motion, limits=limits, keep_ends=True)
    assert plan.duration <= 3 and hp.check(plan, limits)


def test_saving_at_another_rate_says_what_it_costs(arm, caplog):
    limits = hp.Limits(arm, max_acceleration=5)
    plan = pickle.loads(pickle.dumps(hp.retime(hp.fit_trajectory(arm, T, SINES), limits=limits)))
    plan.save("plan.csv", 20)
    assert "rows at 20 Hz" in caplog.text and "rate=20" in caplog.text
    assert hp.check(hp.read_trajectory(arm, "plan.csv"), limits)
