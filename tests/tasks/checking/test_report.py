"""The report: the same from Python and from the command, and written as an answer."""

import json
import pickle
import re

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support.robots import TALOS, bundled

ROTORS = "--rotors rotor_[13]=1e-5,1.6e-7 rotor_[24]=1e-5,-1.6e-7"


def sample(name, base="floating", **options):
    robot = bundled(name, base=base)
    return hp.read_trajectory(robot, hp.bundled_motion(name), order=1, smooth="auto", **options)


def arm_report():
    motion = sample("arm7", "fixed")
    limits = hp.Limits(motion.robot, max_torque_rate=10, max_tool_speed={"tool": 0.25})
    return hp.check(motion, limits)


def drone_report():
    motion, frames = sample("quadrotor", flat=True), [f"rotor_{i}" for i in (1, 3, 2, 4)]
    rotors = hp.Rotors(motion.robot, frames, 1e-5, 1.6e-7 * np.array([1, 1, -1, -1]))
    return hp.check(motion, rotors=rotors, max_rotor_speed=900)


CASES = {
    "arm7 --fixed-base --max-torque-rate 10 --max-tool-speed tool=0.25": (arm_report, "fail"),
    f"quadrotor --flat {ROTORS} --max-rotor-speed 900": (drone_report, "pass"),
    "quadruped": (lambda: hp.check(sample("quadruped")), "undecided"),
    "quadruped --contact *_foot": (
        lambda: hp.check(sample("quadruped"), contacts="*_foot"),
        "pass",
    ),
    "fourbar --fixed-base": (lambda: hp.check(sample("fourbar", "fixed")), "pass"),
}


@pytest.mark.parametrize("flags", CASES)
def test_python_and_the_command_agree(run, tmp_path, flags):
    make, verdict = CASES[flags]
    report, line = pickle.loads(pickle.dumps(make())), f"dynamics {flags.split()[0]} {flags}"
    assert (report.verdict, bool(report), report.ok) == (verdict, *[verdict == "pass"] * 2)
    assert run(f"{line} --check", int(not report)).out == f"{report}\n"
    assert json.loads(run(f"{line} --json -o a.csv --html a.html").out) == report.as_dict()
    report.save("b.csv")
    assert report.save_page("b.html").stat().st_size > 100_000
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_the_verdict_has_its_own_line_and_so_has_each_reason():
    report = arm_report()
    word, *reasons, advice = str(report).split("\n\n")[-1].splitlines()
    assert word == "fail" and "`retime`" in advice
    worst_first = sorted(report.exceeded, key=lambda x: -abs(x.value / x.limit))
    assert [x.split(", from --max-")[0] for x in reasons] == [str(x) for x in worst_first]
    assert len(reasons) == 2


def test_rounding_prints_as_zero():
    for report in (hp.check(sample("quadruped"), contacts="*_foot"), hp.check(sample("arm7"))):
        assert not re.search(r"e-(09|[1-9]\d)", str(report))
    assert "e-1" not in str(CASES["quadruped --contact *_foot"][0]())


def test_a_large_robot_shows_its_worst_joint_first():
    robot = hp.load_urdf(TALOS, "fixed")
    still = hp.fit_trajectory(robot, range(6), {"arm_right_2_joint": [-1.5] * 6})
    lines = str(hp.check(still, hp.Limits(robot, max_torque={"head_1_joint": 1e-3}))).splitlines()
    assert [line.split()[0] for line in lines[1:3]] == ["head_1_joint", "arm_right_2_joint"]


def test_the_public_functions_return_public_types(arm):
    motion = hp.read_trajectory(arm, hp.bundled_motion("arm7"))
    q, v, a = motion(1.0)
    results = [
        motion(1.0),
        hp.check(motion),
        hp.validate(arm, order=1, samples=1),
        hp.torque_profile(motion),
        hp.simulate(arm, q, v, 0.01),
        hp.frame_motion(arm, q, v, a, "tool"),
        hp.centroidal(arm, q, v, a),
        hp.equations_of_motion(arm, q, v, a),
    ]
    assert all(type(x).__name__ in hp.__all__ for x in results)
