import json
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from hodyn_pin.cli.main import main
from tests.support import logs

T = np.arange(2001) / 500


def peaks(arm, q, v, a):
    return np.abs(hp.inverse_dynamics(arm, q, v, a)).max(axis=(0, 2))


def true_peaks(arm, rows):
    return peaks(arm, rows[:, 0], rows[:, 1], rows[:, 2:])


def check(capsys, arm, t, values, *flags, more=()):
    titles = ["t", *arm.joint_names, *(f"{x}.{part}" for part in more for x in arm.joint_names)]
    np.savetxt(
        "log.csv", np.column_stack([t, values]), "%.12g", ",", header=",".join(titles), comments=""
    )
    code = main(
        [
            "dynamics",
            "arm7",
            "log.csv",
            "--fixed-base",
            "--max-velocity",
            "9",
            "--check",
            "--json",
            *flags,
        ]
    )
    out, err = capsys.readouterr()
    facts = json.loads(out)
    found = [
        max(abs(x[name]["value"]) for x in facts["peaks"].values())
        for name in ("torque", "torque_rate")
    ]
    assert code == (facts["verdict"] != "pass")
    return facts, np.array(found), err


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("rate", [100, 1000])
@pytest.mark.parametrize("noise", logs.NOISES)
@pytest.mark.parametrize("kind", [logs.sines, logs.moves])
def test_peaks_of_noisy_logs(arm, kind, noise, rate):
    rng, t = np.random.default_rng(rate), np.arange(4 * rate + 1) / rate
    motion = kind(rng)
    fitted = hp.fit_trajectory(arm, t, logs.NOISES[noise](rng, motion, t), order=1, smooth="auto")
    assert (np.abs(peaks(arm, *fitted()) / true_peaks(arm, motion(t)) - 1) < [0.03, 0.15]).all()


def test_a_quick_move_survives_and_its_removal_is_noticed(capsys, arm):
    rng = np.random.default_rng(0)
    rows = logs.quick_move(rng)(T)
    noisy = rows[:, 0] + rng.normal(0, 1e-6, (len(T), 7))
    facts, found, err = check(capsys, arm, T, noisy)
    assert np.allclose(found, true_peaks(arm, rows), 0.02) and "to time scales of" in err
    facts, found, _ = check(capsys, arm, T, noisy, "--smooth", "0.3")
    assert "more than noise" in facts["remarks"][0] and found[1] < true_peaks(arm, rows)[1]
    limit = "--max-torque-rate", str(0.85 * true_peaks(arm, rows)[1])
    assert not check(capsys, arm, T, noisy, "--smooth", "0.3", *limit)[0]["ok"]
    _, found, err = check(capsys, arm, T, noisy, "--smooth", "off")
    assert found[1] == pytest.approx(true_peaks(arm, rows)[1], 0.1) and "dominates" in err


def test_clean_rows_are_met_exactly(arm):
    values = logs.moves(np.random.default_rng(0), logs.MINIMUM_JERK)(T)[:, 0]
    fits = [hp.fit_trajectory(arm, T, values, smooth=x)() for x in ("auto", False)]
    assert all(map(np.array_equal, *fits))


@pytest.mark.parametrize("size", [0, 2e-5])
@pytest.mark.parametrize("fault", ["gap", "jump", "late jump", "spike", "stale", "dropped"])
def test_faults_of_a_log_are_no_peaks(capsys, arm, fault, size):
    rng = np.random.default_rng(1)
    rows, kept = logs.sines(rng)(T), np.ones(len(T), bool)
    values = rows[:, 0] + rng.normal(0, size, (len(T), 7))
    if fault == "gap":
        kept[900:1100] = False
    elif fault == "dropped":
        kept = rng.uniform(size=len(T)) > 0.1
    elif fault == "stale":
        values += rng.normal(0, 2e-5, values.shape)
        values[1000:1003] = values[999]
    elif fault == "late jump":
        values[-3:, 1] += 0.07
    else:
        values[1000 : 1001 if fault == "spike" else None, 1] += 0.07
    facts, found, _ = check(capsys, arm, T[kept], values[kept])
    assert (found < true_peaks(arm, rows) * [1.05, 1.15]).all()
    assert facts["verdict"] == ("pass" if fault in ("stale", "dropped") else "undecided")
    assert all(("gap" if fault == "gap" else "jump") in text for text in facts["undecided"])


def test_measured_velocities_and_torques(capsys, arm):
    rng = np.random.default_rng(2)
    motion = logs.sines(rng)
    rows = motion(T)
    tau = hp.inverse_dynamics(arm, rows[:, 0], rows[:, 1], rows[:, 2]) + np.eye(7)[3] * 2
    positions, more = rows[:, 0] + rng.normal(0, 1e-3, (len(T), 7)), ("velocity", "effort")
    errors = []
    for velocities in (rows[:, 1] + rng.normal(0, 1e-3, (len(T), 7)), motion(T - 0.1)[:, 1]):
        facts, _, err = check(
            capsys, arm, T, np.hstack([positions, velocities, tau]), "--html", "log.html", more=more
        )
        assert facts["measured_less_model"]["elbow"]["mean"] == pytest.approx(2, 0.01)
        assert ("contradict the positions" in err) == bool(errors)
        errors.append(facts["measured_less_model"]["shoulder_lift"]["rms"])
    assert errors[0] < errors[1] / 2 and '"dashed"' in Path("log.html").read_text()


def test_the_check_sees_between_rows_and_both_bounds(capsys, arm):
    t, values = np.arange(6.0), np.zeros((6, 7))
    values[2:4, 3] = 2.1  # within the elbow's 2.2 rad, which the spline is not
    (excess,) = check(capsys, arm, t, values)[0]["exceeded"]
    dense = hp.fit_trajectory(arm, t, values)(np.linspace(0, 5, 50_001)).q[:, 3]
    assert (excess["joint"], excess["quantity"]) == ("elbow", "position")
    assert abs(excess["value"]) == pytest.approx(np.abs(dense).max(), 1e-5)
    Path("limits.yaml").write_text(
        "joint_limits: {shoulder_lift: {min_effort: -1, max_effort: 500}}"
    )
    values[:] = np.eye(7)[1] * 0.5
    for sign, verdict in ((1, "fail"), (-1, "pass")):
        assert (
            check(capsys, arm, t, sign * values, "--limits", "limits.yaml")[0]["verdict"] == verdict
        )
    values[:, 6] = np.arange(6) * 0.4
    assert (
        check(capsys, arm, t / 10, values, "--max-velocity", "wrist_roll=3")[0]["exceeded"][0][
            "limit"
        ]
        == 3
    )


def test_the_ends_of_a_coarse_clip_are_no_peaks(arm):
    """Motion capture at 30 Hz has harmonics that its rows hardly resolve."""
    rng, t, ratios = np.random.default_rng(0), np.arange(150) / 30, []
    for _ in range(10):
        rates = 2 * np.pi * rng.uniform(0.5, 12, (30, 7))
        waves = 5 / rates**2 * np.sin(rates * t[:, None, None] + rng.uniform(0, 7, rates.shape))
        fitted = hp.fit_trajectory(arm, t, waves.sum(axis=1), order=1, smooth=True)
        true = (waves * rates**2).sum(axis=1)
        ratios.append(np.abs(fitted().a[[0, -1], 0]) / np.abs(true).max(axis=0))
    assert np.max(ratios) < 1.5


@pytest.mark.parametrize("rate", [100, 1000])
def test_a_true_peak_at_an_end_stays(arm, rate):
    """A minimum-jerk move has twice the jerk at its ends that it has in its middle."""
    t = np.arange(rate + 1) / rate
    move = 0.4 * logs.MINIMUM_JERK(t)[:, None] + np.random.default_rng(0).normal(
        0, 2e-5, (len(t), 7)
    )
    jerks = hp.fit_trajectory(arm, t, move, order=1, smooth="auto")([0.0, 1.0]).a[:, 1]
    np.testing.assert_allclose(jerks, 0.4 * 60, rtol=0.15)


@pytest.mark.parametrize("rate", [250, 1000])
def test_the_corners_of_a_short_minimum_jerk_move(arm, rate):
    t, rng = np.arange(3 * rate) / rate, np.random.default_rng(rate)
    values = 0.3 * logs.MINIMUM_JERK(np.clip((t - 1.2345) / 0.5, 0, 1))[:, None]
    fitted = hp.fit_trajectory(
        arm, t, values + rng.normal(0, 2e-5, (len(t), 7)), smooth="auto", order=1
    )
    jerks = np.abs(fitted(np.linspace(0, t[-1], 30_000)).a[:, 1]).max(axis=0)
    np.testing.assert_allclose(jerks, 0.3 * 60 / 0.5**3, rtol=0.15)


@pytest.mark.parametrize("size", [0, 2e-5])
@pytest.mark.parametrize("kind", [logs.sines, logs.moves])
@pytest.mark.parametrize(
    ("stamps", "instants"),
    [
        (np.round(np.arange(1332) / 333, 3), np.arange(1332) / 333),
        (T[2:], T[np.arange(2, 2001) // 4 * 4]),
        (np.arange(1200) / 300, np.arange(1200) * 5 // 12 / 125),
        (T, np.where(np.arange(2001) == 500, T[499], T)),
        (np.floor(T[:-2] * 100 + 1e-9) / 100, T[:-2]),
    ],
    ids=["in whole ms", "held", "held unevenly", "one stale row", "a coarse clock"],
)
def test_faults_of_a_logger_are_no_peaks(capsys, arm, stamps, instants, kind, size):
    rng, (distinct, rows) = np.random.default_rng(0), np.unique(instants, return_inverse=True)
    motion = kind(rng)
    values = motion(distinct)[:, 0] + rng.normal(0, size, (len(distinct), 7))
    facts, found, _ = check(capsys, arm, stamps, values[rows])
    assert (np.abs(found / true_peaks(arm, motion(T)) - 1) < [0.03, 0.15]).all()
    assert facts["verdict"] == "pass"


@pytest.mark.parametrize("seconds", [0.3, 9])
def test_a_vibration_that_is_smoothed_away_is_no_pass(capsys, arm, seconds):
    rng = np.random.default_rng(0)
    values = logs.sines(rng)(T)[:, 0] + rng.normal(0, 2e-5, (len(T), 7))
    values[:, 3] += 1e-3 * np.sin(2 * np.pi * 148 * T) * (np.abs(T - 2) < seconds)
    doubts = check(capsys, arm, T, values)[0]["undecided"]
    assert "a vibration of" in doubts[0] and "148 Hz" in doubts[0]


def test_times_that_may_be_milliseconds_and_two_rows_are_no_pass(capsys, arm):
    values = logs.sines(np.random.default_rng(0))(T[:200])[:, 0]
    assert "--time-unit" in check(capsys, arm, 1e3 * T[:200], values)[0]["undecided"][0]
    assert check(capsys, arm, 1e3 * T[:200], values, "--time-unit", "ms")[0]["ok"]
    assert "two rows" in check(capsys, arm, [0, 1], values[:2])[0]["undecided"][0]
    assert check(capsys, arm, [0, 1], values[[0, 0]])[0]["ok"]


def test_every_file_of_limits_counts(capsys, arm):
    Path("a.yaml").write_text("joint_limits: {shoulder_lift: {min_effort: -1}}")
    Path("b.yaml").write_text("joint_limits: {elbow: {max_torque: 0.1, max_speed: 1}}")
    flags = "--limits", "a.yaml", "--limits", "b.yaml"
    facts, _, err = check(capsys, arm, range(6), [np.eye(7)[1] * 0.5] * 6, *flags)
    assert [(x["joint"], x["limit"]) for x in facts["exceeded"]] == [
        ("shoulder_lift", -1),
        ("elbow", -0.1),
    ]
    assert "not checked: 'max_speed'" in err


def test_a_few_long_stairs_are_no_peak(capsys, arm):
    values = 1e-3 * logs.SEPTIC(np.arange(130) // 15 / 8)[:, None] * np.ones(7)
    values += np.random.default_rng(0).normal(0, 1e-6, values.shape)[np.arange(130) // 15]
    facts, _, _ = check(capsys, arm, np.arange(130) / 100, values)
    peak = abs(facts["peaks"]["elbow"]["position"]["value"])
    assert peak < 1.3e-3


@pytest.mark.parametrize("noise", [1e-8, 1e-6])
def test_a_bump_whose_jerk_no_width_resolves_keeps_its_acceleration(arm, noise):
    t, name = np.arange(1000) / 500, arm.joint_names[0]
    bump = 3 * (0.03 / np.pi) ** 2 * np.sin(np.pi * np.clip((t - 0.7) / 0.06, 0, 1)) ** 4
    angles = np.random.default_rng(0).normal(bump, noise)
    motion = hp.fit_trajectory(arm, t, {name: angles}, order=1, smooth="auto")
    assert np.abs(motion(t).a[:, 0]).max() == pytest.approx(3, 0.2)
