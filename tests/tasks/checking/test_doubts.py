"""Each reason to leave a verdict undecided, just past it and just short of it."""

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import bundled, load_quietly
from tests.support.tables import write_table

pytestmark = [
    pytest.mark.usefixtures("elsewhere"),
    pytest.mark.filterwarnings("ignore::hodyn_pin.MotionWarning"),
]


def doubts(robot, *tables, limits=None, **options):
    paths = [write_table(f"{i}.csv", columns) for i, columns in enumerate(tables)]
    motion = hp.read_trajectory(robot, paths, order=1, smooth="auto", partial=True, **options)
    report = hp.check(motion, limits)
    assert report.verdict == ("undecided" if report.undecided else "pass")
    return " ".join(report.undecided)


def wave(t, rates=0):
    names = ["elbow", "elbow.velocity", "elbow.acceleration"][: rates + 1]
    return {"t": t} | {x: 0.5 * np.sin(t + k * np.pi / 2) for k, x in enumerate(names)}


@pytest.mark.parametrize("rates", [0, 1, 2])
def test_a_gap(arm, rates):
    t = np.arange(2000) / 500
    assert not doubts(arm, wave(np.delete(t, slice(500, 548)), rates))
    assert "a gap of 0.102 s" in doubts(arm, wave(np.delete(t, slice(500, 550)), rates))
    assert "a gap of 2 s" in doubts(arm, wave(np.delete(t, slice(500, 1499)), rates))


def test_a_jump(arm):
    t = np.arange(400) / 100
    for size, is_jump in ((4.9e-3, False), (5.1e-3, True)):
        path = write_table("log.csv", {"t": t, "elbow": size * (t > 2)})
        found = hp.read_trajectory(arm, path, partial=True, smooth="auto").doubts
        assert any("a jump in 'elbow'" in doubt for doubt in found) == is_jump


def test_files_that_cover_different_times(arm):
    t = np.arange(1001) / 100
    for count, is_said in ((905, False), (895, True)):
        still = {"t": t, "wrist_roll": 0.1}
        assert ("have all the columns" in doubts(arm, still, wave(t[:count]))) == is_said


def test_a_window_that_leaves_out_one_file():
    robot, t = bundled("arm7"), np.arange(1001) / 100
    base = {"t": t[:501], "x": np.sin(t[:501]), "y": 0, "z": 0}
    assert not doubts(robot, wave(t), base, start=1, end=4)
    with pytest.raises(hp.InputError, match=r"leave nothing of 'base.x'.* to 5.000 s"):
        doubts(robot, wave(t), base, start=6)


def test_times_that_may_be_milliseconds(arm):
    assert not doubts(arm, wave(np.arange(99.0)))
    assert not doubts(arm, wave(0.99 * np.arange(100.0)))
    assert "--time-unit (time_unit=)" in doubts(arm, wave(np.arange(100.0)))


def test_two_rows(arm):
    assert "two rows" in doubts(arm, wave(np.arange(2.0)))
    assert not doubts(arm, wave(np.arange(6.0)))


def test_cubic_pieces_under_a_limit_on_a_rate(arm):
    plan, limits = wave(np.arange(5.0), rates=1), hp.Limits(arm, max_jerk=1e3)
    assert not doubts(arm, plan)
    assert "step between its cubic pieces" in doubts(arm, plan, limits=limits)
    assert not doubts(arm, wave(np.arange(5.0), rates=2), limits=limits)


def test_a_robot_with_no_masses():
    for mass, is_said in ((0, True), (1e-3, False)):
        text = urdf.robot(urdf.link("a", 0), urdf.link("b", mass), urdf.joint("elbow", "a", "b"))
        assert (
            "no masses" in doubts(load_quietly(text, base="fixed"), wave(np.arange(6.0)))
        ) == is_said


@pytest.mark.parametrize(
    ("link", "has_feet"),
    [
        ("LF_FOOT", True),
        ("leftFoot", True),
        ("toe3", True),
        ("footprint", False),
        ("console", False),
    ],
)
def test_feet_that_nothing_holds(link, has_feet):
    robot = hp.load_urdf(urdf.chain(("elbow",)).replace("l1", link))
    assert ("--contact (contacts=)" in doubts(robot, wave(np.arange(6.0)))) == has_feet


def test_a_drones_landing_feet_are_no_legs():
    robot = hp.load_urdf(urdf.chain(("elbow",)).replace("l0", "landing_foot"))
    assert not doubts(robot, wave(np.arange(6.0)))
