"""Bounds on the peaks of noisy logs, against MuJoCo and closed forms."""

import json
import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import logs
from trials import noise

T = np.arange(3001) / 1000
ROWS = logs.moves(np.random.default_rng(0), starts=(0.5,), length=2.0)(T) - [[0.5], [0], [0], [0]]


def largest(report, quantity="torque_rate"):
    peaks = [x[quantity] for x in report.as_dict()["peaks"].values()]
    return [max(abs(x[key]) for x in peaks) for key in ("low", "value", "high")]


def true_rate(arm):
    return np.abs(hp.inverse_dynamics(arm, ROWS[:, 0], ROWS[:, 1], ROWS[:, 2:])[:, 1]).max()


@pytest.mark.parametrize("seed", range(5_000, 5_009))
def test_a_part_of_the_trial_ground(seed):
    motion, true, _, _ = noise.log_of(seed)
    outcome = noise.trial(seed)
    for share, wrong in ((0.85, "pass"), (1.15, "fail"), (1 / 3, "pass"), (3, "fail")):
        limits = {"max_velocity": np.inf, "max_torque": np.inf, "max_torque_rate": share * true[0]}
        verdict = hp.check(motion, hp.Limits(motion.robot, **limits)).verdict
        assert verdict == outcome.verdict(0, share) != wrong
    assert (outcome.low < 1.05).all() and (outcome.high[2:] > 0.9).all()
    assert outcome.low[2] > 0.9 and outcome.high[2] < 1.2


SPOILED = {
    "six digits": np.char.mod("%g", ROWS[:, 0]).astype(float),
    "single precision": ROWS[:, 0].astype(np.float32),
    "ripple": ROWS[:, 0]
    + 3e-5 * np.sin(400 * ROWS[:, 0])
    + np.random.default_rng(0).normal(0, 2e-6, (len(T), 7)),
}


@pytest.mark.parametrize("kind", SPOILED)
@pytest.mark.parametrize(("smooth", "order"), [("auto", 1), ("auto", 12), (0.1, 1), (False, 1)])
def test_errors_that_look_like_motion(arm, kind, smooth, order):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        motion = hp.fit_trajectory(arm, T, SPOILED[kind], order=order, smooth=smooth)
    low, value, high = np.array(largest(hp.check(pickle.loads(pickle.dumps(motion))))) / true_rate(
        arm
    )
    assert 0.8 < low < 1.01 and 1 < high < 4 and bool(caught) == (smooth is False)
    assert low <= value <= high and (smooth is False or value == pytest.approx(1, abs=0.1))


def test_exact_data_have_tight_bounds(arm):
    low, value, high = largest(
        hp.check(hp.fit_trajectory(arm, T[::10], ROWS[::10, 0], smooth="auto"))
    )
    assert low == value == high == pytest.approx(true_rate(arm), 1e-3)


def test_a_limit_between_the_bounds_is_undecided(arm, tmp_path):
    step = 2 * np.pi / 2**14
    motion = hp.fit_trajectory(arm, T, np.round(ROWS[:, 0] / step) * step, order=1, smooth="auto")
    low, _, high = largest(hp.check(motion))
    reports = [
        hp.check(motion, hp.Limits(arm, max_torque_rate=x))
        for x in np.outer([low, high], [0.99, 1.01]).ravel()
    ]
    assert [x.verdict for x in reports] == ["fail", "undecided", "undecided", "pass"]
    assert "resolves it only over about" in reports[1].undecided[0]
    for text in (str(reports[3]), reports[3].save_page(tmp_path / "page.html").read_text()):
        assert "the true peak torque rate" in text


def test_a_cut_is_said(arm):
    for rows, is_cut in ((slice(None), False), (slice(1200), True), (slice(450), False)):
        motion = hp.fit_trajectory(arm, T[rows], SPOILED["ripple"][rows], order=1, smooth="auto")
        assert ("cut within a move" in str(hp.check(motion))) == is_cut


@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize("left", [0.032, 0.036])
def test_a_peak_just_inside_a_cut_does_not_pass(arm, left, is_reversed):
    """The log starts in the last of a ramp, with a jerk of 100, and then the speed is steady."""
    t, step = np.arange(800) / 1_000, 2 * np.pi / 2**17
    angles = 0.7 * t + 100 * np.maximum(left - t, 0) ** 3 / 6
    angles = np.round(angles / step)[:: -1 if is_reversed else 1] * step
    motion = hp.fit_trajectory(arm, t, {"elbow": angles}, order=1, smooth="auto")
    near, far = (hp.check(motion, hp.Limits(arm, max_jerk=x)) for x in (85, 1_000))
    assert near.verdict == "undecided" and "could hide at the cut" in near.undecided[0]
    assert far.verdict == "pass" and "within 32 ms of the cut; that time is not judged" in str(far)


def test_much_noise_is_smoothed_too(arm):
    rows = logs.sines(np.random.default_rng(0))(T)
    motion = hp.fit_trajectory(
        arm, T, np.random.default_rng(1).normal(rows[:, 0], 0.04), smooth=True
    )
    assert np.abs(motion().v - rows[:, 1]).std() < 0.2 * np.abs(rows[:, 1]).max()


def test_a_plan_whose_rows_comply(run):
    t = np.arange(60) / 100
    late = np.maximum(t - 0.305, 0)
    rows = t**2 / 2 - late**2, t - 2 * late, np.where(late, -1.0, 1.0)
    points = [
        {"positions": [q], "velocities": [v], "accelerations": [a], "time_from_start": time}
        for time, q, v, a in zip(t.tolist(), *np.round(rows, 9).tolist(), strict=True)
    ]
    Path("plan.json").write_text(json.dumps({"joint_names": ["elbow"], "points": points}))
    said = run("dynamics arm7 plan.json --fixed-base --partial --max-acceleration 1 --check", 1).out
    assert "rows comply with the limit on the acceleration, but the controller's quintics" in said


@pytest.mark.parametrize("step", [0.01, 0.001])
@pytest.mark.parametrize(("quantity", "power"), [("acceleration", 2), ("jerk", 3)])
def test_a_splines_overshoot_at_a_step_fails_nothing(arm, quantity, power, step):
    t = np.arange(0, 2, step)
    signs = {2: (1, -1, -1, 1), 3: (1, -1, -1, 1, -1, 1, 1, -1)}[power]
    starts = {2: (0, 0.5, 1, 1.5), 3: (0, 0.2, 0.4, 0.6, 0.9, 1.1, 1.3, 1.5)}[power]
    ramps = np.maximum(t[:, None] - 0.2033 - starts, 0) ** power
    angles = 2.0 * ramps @ signs / math.factorial(power)  # that derivative is 2, -2 or 0
    motion = hp.fit_trajectory(arm, t, {"elbow": angles}, order=1, smooth="auto")
    limits = (hp.Limits(arm, **{f"max_{quantity}": x}) for x in (1.98, 2.05, 2.7))
    assert [hp.check(motion, x).verdict for x in limits] == ["fail", "undecided", "pass"]


@pytest.mark.parametrize("phase", [0.1, 0.2, 0.5, 0.9])
@pytest.mark.parametrize("duration", [0.2, 1.5])
def test_the_first_tiny_step_of_an_exact_move_is_no_encoders(arm, duration, phase):
    t = np.arange(0, 2.5, 0.001)
    u = np.clip((t - 0.4 - phase * 0.001) / duration, 0, 1)
    motion = hp.fit_trajectory(arm, t, {"elbow": 5 * u**3 - 7.5 * u**4 + 3 * u**5}, order=1)
    jerk, true = hp.check(motion).as_dict()["peaks"]["elbow"]["jerk"], 30 / duration**3
    two_samples_later = true * (1 - 6 * 0.002 / duration)
    assert two_samples_later < jerk["low"] < true < jerk["high"] < 1.15 * true


@pytest.mark.parametrize("scale", [1e-120, 1e-60, 1e200])
def test_an_absurd_clock_gets_no_verdict(arm, scale):
    t = np.linspace(0, 1, 100)
    with pytest.raises(hp.InputError, match="would overflow"):
        hp.fit_trajectory(arm, t * scale, {"elbow": np.sin(t)}, smooth="auto")


def test_a_joint_whose_rounded_samples_lie_on_a_line_proves_no_jerk(arm):
    q = np.random.default_rng(0).normal(0, 1e-5, (len(T), 7))
    q[:, 0] = 1.0 + np.arange(len(T)) * 2 * np.pi / 2**17
    report = hp.check(hp.fit_trajectory(arm, T, q, order=1, smooth="auto"))
    assert report.peaks[arm.joint_names[0]]["jerk"].low <= 0


def test_an_acceleration_that_still_grows_at_a_cut_is_within_its_bounds(arm):
    t, step = np.arange(101) / 250, 2 * np.pi / 2**17
    q = np.outer(np.round(20 * np.maximum(t - 0.2, 0) ** 3 / step) * step, np.ones(7))
    low, _, high = largest(
        hp.check(hp.fit_trajectory(arm, t, q, order=1, smooth="auto")), "acceleration"
    )
    assert low < 120 * 0.2 < high
