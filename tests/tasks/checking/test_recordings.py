"""A plan asks whether it can be done, and a recording whether it stayed within the limits."""

import pickle
import re

import numpy as np
import pytest
from scipy.signal import butter, filtfilt

import hodyn_pin as hp
from hodyn_pin.motion.fitting import smoothing
from hodyn_pin.motion.fitting.logger_faults import clock_faults
from tests.support.robots import bundled
from tests.tasks.checking.test_every_limit import one
from tests.tasks.checking.test_feet import SOLE, statue
from trials import recordings

T = np.arange(1000) / 100
ROTORS = "--rotors rotor_[13]=1e-5,1.6e-7 rotor_[24]=1e-5,-1.6e-7"


def shoved(push, length, recorded=None, filtered=False, **limits):
    """A level drone that something moves sideways and back, at up to `push` m/s^2."""
    robot, rng = bundled("quadrotor"), np.random.default_rng(0)
    phase = np.clip((T - 2) / length, 0, 1)
    pose = np.zeros((len(T), 6))
    pose[:, 0] = push * (length / np.pi / 2) ** 2 * np.sin(np.pi * phase) ** 4
    pose = rng.normal(pose, 1e-5)
    pose = filtfilt(*butter(4, 10, fs=100), pose, axis=0) if filtered else pose
    flight = hp.fit_trajectory(
        robot, T, position=pose[:, :3], rpy=pose[:, 3:], order=1, smooth="auto", recorded=recorded
    )
    rotors = hp.Rotors(robot, [f"rotor_{i}" for i in range(1, 5)], 1e-5, [1.6e-7, -1.6e-7] * 2)
    return hp.check(pickle.loads(pickle.dumps(flight)), rotors=rotors, **limits)


@pytest.mark.parametrize("filtered", [False, True])
@pytest.mark.parametrize(
    ("push", "length", "not_told"),
    [(3.0, 0.3, "pass"), (0.6, 4.0, "undecided"), (4.0, 4.0, "fail")],
)
def test_a_remainder_is_judged_by_who_did_it_and_how_long_it_lasts(
    push, length, not_told, filtered
):
    reports = [shoved(push, length, recorded, filtered) for recorded in (None, True, False)]
    assert [x.verdict for x in reports] == [not_told, "pass", "fail"]
    assert "an outside force" in str(reports[1])
    named = {"pass": [], "undecided": ["--recorded", "--planned"], "fail": ["--recorded"]}[not_told]
    assert re.findall("--recorded|--planned", str(reports[0])) == named


def test_a_remainder_widens_the_bounds_on_thrust_and_a_true_breach_still_fails():
    hover = max(x["thrust"][1] for x in shoved(0, 1, True).as_dict()["rotors"].values())
    verdicts = [
        shoved(push, 4.0, True, max_rotor_thrust=share * hover).verdict
        for push, share in [(0, 1.2), (4, 1.2), (4, 0.5)]
    ]
    assert verdicts == ["pass", "undecided", "fail"]


@pytest.mark.parametrize("dive", [0, 15])
def test_each_piece_of_advice_on_a_flight_can_be_followed(run, dive):
    rows = np.column_stack([T, np.sin(2 * T), 0 * T, dive / 4 * np.sin(2 * T), 0 * T])
    np.savetxt("level.csv", rows, delimiter=",", header="t,x,y,z,yaw", comments="")
    line = f"dynamics quadrotor level.csv --partial {ROTORS} --check"
    flags = set(re.findall(r"give (--[\w-]+)", run(line, 1).out))
    assert flags == {"--recorded"} | ({"--flat"} if not dive else set())
    for flag in flags:
        run(f"{line} {flag}")


def skipping(tmp_path, with_velocities, recorded=None, cycle=1571):
    """A swing of up to 2 rad/s, whose logger misses one cycle: by default, at full speed."""
    t = np.delete(np.arange(3001) / 1000, cycle)
    columns = [np.arange(3000) / 1000, np.round(np.sin(2 * t), 5), 2 * np.cos(2 * t)]
    titles = ["t", "j", "j.velocity"][: 2 + with_velocities]
    path = tmp_path / "log.csv"
    np.savetxt(path, np.transpose(columns[: len(titles)]), "%.5f", ",", header=",".join(titles))
    return hp.read_trajectory(one(), path, order=1, smooth="auto", recorded=recorded)


@pytest.mark.parametrize("with_velocities", [False, True])
def test_a_skipped_cycle_proves_no_breach_and_is_named(tmp_path, with_velocities):
    limits = hp.Limits(one(), max_velocity=2.1, max_torque=1)
    report = hp.check(skipping(tmp_path, with_velocities), limits)
    assert report.verdict == "undecided" and "a skipped cycle at 1.57" in str(report)
    assert hp.check(skipping(tmp_path, with_velocities, False), limits).verdict == "fail"


@pytest.mark.parametrize("with_velocities", [False, True])
def test_a_true_breach_beside_a_skipped_cycle_fails_at_its_true_size(tmp_path, with_velocities):
    log = skipping(tmp_path, with_velocities)
    (excess,) = hp.check(log, hp.Limits(one(), max_velocity=1.8)).exceeded
    assert abs(excess.value) == pytest.approx(2, 0.01)


def test_a_skipped_cycle_away_from_the_peak_is_named_too(tmp_path):
    report = hp.check(skipping(tmp_path, False, cycle=1000), hp.Limits(one(), max_velocity=2.0))
    (doubt,) = report.undecided
    (time,) = re.findall(r"1 fault\(s\) of its clock, such as a skipped cycle at (\S+) s", doubt)
    assert float(time) == pytest.approx(0.9995, abs=1e-3)


@pytest.mark.parametrize(("rows", "verdict"), [(0, "pass"), (1, "undecided"), (100, "fail")])
def test_a_logged_effort_over_the_limit_is_no_pass_however_brief(tmp_path, rows, verdict):
    t, rng = np.arange(3000) / 1000, np.random.default_rng(0)
    angles = np.sin(2 * t)
    swing = hp.fit_trajectory(one(), t, {"j": angles})
    efforts = hp.torque_profile(swing).tau[:, 0, 0]
    limit = 1.5 * np.abs(efforts).max()
    efforts = rng.normal(efforts, 0.01 * limit)
    efforts[1500 : 1500 + rows] = limit / 0.8
    path = tmp_path / "log.csv"
    np.savetxt(path, np.transpose([t, angles, efforts]), delimiter=",", header="t,j,j.effort")
    log = hp.read_trajectory(one(), path, order=1, smooth="auto", recorded=True)
    assert hp.check(log, hp.Limits(one(), max_torque=limit)).verdict == verdict


@pytest.mark.parametrize("noise", [1e-5, 1e-4, 3e-4])
def test_noise_is_not_taken_for_a_fault_of_the_clock(noise):
    t = np.arange(5000) / 1000
    angles = np.random.default_rng(0).normal(np.sin(2 * t), noise)
    (samples,) = hp.fit_trajectory(one(), t, {"j": angles}, smooth="auto").curve.sample_bounds
    assert clock_faults(samples) == []


@pytest.mark.parametrize(
    ("push", "length", "verdict"),
    [(3.0, 0.06, "pass"), (0.95, 0.15, "undecided"), (3.0, 0.6, "undecided")],
)
def test_only_a_brief_push_that_no_foot_could_give_is_taken_for_a_glitch(push, length, verdict):
    """The statue tips at 1 m/s^2, and its leg then bears 1 N, of a limit of 0.8."""
    robot, t = statue(), np.arange(1000) / 500
    phase = np.clip((t - 0.7) / length, 0, 1)
    way = push * (length / np.pi / 2) ** 2 * np.sin(np.pi * phase) ** 4
    noisy = np.random.default_rng(0).normal(np.outer(way, [1, 0, 0]), 1e-8)
    motion = hp.fit_trajectory(
        robot, t, {"leg": -way}, position=noisy, order=1, smooth="auto", recorded=True
    )
    report = hp.check(motion, hp.Limits(robot, max_torque=0.8), soles=SOLE)
    assert report.verdict == verdict
    assert "taken for an error of the log" in str(report) or verdict != "pass"
    assert ("logged efforts would narrow it" in str(report)) == (verdict == "undecided")


def test_the_knots_of_a_long_swing_are_sought_among_few_samples(monkeypatch):
    """Every 6,250th sample of this swing is the same."""
    counts, solve = [], smoothing._normal_equations

    def counted(knots, degree, t, observed):
        counts.append(len(t))
        return solve(knots, degree, t, observed)

    monkeypatch.setattr(smoothing, "_normal_equations", counted)
    t = np.arange(200_001) / 1000
    angles = np.random.default_rng(0).normal(np.sin(2 * np.pi * t / 6.25), 2e-5)
    motion = hp.fit_trajectory(one(), t, {"j": angles}, order=1, smooth="auto")
    assert sum(counts) < 5 * len(t)
    assert np.abs(motion(t[1000:-1000]).a[:, 0]).max() == pytest.approx(
        (2 * np.pi / 6.25) ** 2, 0.01
    )


@pytest.mark.parametrize(("fault", "seed"), [("skipped cycles", 1), ("late flags", 2), ("wind", 1)])
def test_a_part_of_the_trial_ground(fault, seed):
    verdicts = recordings.trial(seed, fault)
    assert "fail" not in verdicts[:2] and "pass" not in verdicts[2:]
