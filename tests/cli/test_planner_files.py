"""Planners' files, with the stamps and rates that planners really write."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.support import urdf
from tests.support.robots import bundled

NAMES = list(bundled("arm7", base="fixed").joint_names)
HOME = np.array([0, 0.4, 0, 0.9, 0, 0.5, 0])
PICK = (
    HOME
    + np.array([[0, 0, 0], [0, -0.5, 0.2], [1.4, -0.5, 0.2], [1.4, 0, 0]]) @ np.eye(7)[[0, 1, 3]]
)
LINE = HOME + np.linspace(0, 0.8, 21)[:, None]
STRAIGHT_LINE = 0.8 / 3 + 3 / 10  # s, at 3 rad/s and 10 rad/s^2


def table(q, t=None, names=NAMES):
    rows = np.column_stack([np.arange(len(q)) if t is None else t, q])
    np.savetxt("path.csv", rows, "%.17g", ",", header=",".join(["t", *names]), comments="")
    return "path.csv"


def message(q, t, names=NAMES, **rates):
    points = [
        {"positions": list(x), "time_from_start": {"sec": int(s), "nanosec": round(s % 1 * 1e9)}}
        | {name: list(values[i]) for name, values in rates.items()}
        for i, (x, s) in enumerate(zip(q, t, strict=True))
    ]
    Path("path.json").write_text(json.dumps({"joint_names": names, "points": points}))
    return "path.json"


def retimed(run, file, flags="", robot="arm7"):
    """What it printed, and the rows that it wrote, which pass the check."""
    limits = " ".join(["--fixed-base --max-acceleration 10", *re.findall(r"--max\S+ \S+", flags)])
    said = run(f"retime {robot} {file} {limits} {flags} -o out.csv")
    run(f"dynamics {robot} out.csv {limits} --check")
    return said, np.loadtxt("out.csv", delimiter=",", skiprows=1)


def test_a_timed_table_is_a_spline_that_says_how_far_it_strays(run):
    said, _ = retimed(run, table(PICK))
    assert re.search(r"strays up to 0.35 rad .* 21\d\.\d mm at 'tool'", said.out)
    assert "--tolerance" in said.err
    said, rows = retimed(run, table(PICK), "--tolerance 0.01")
    assert rows[-1, 0] <= 1.66 and "warning" not in said.err
    assert "arrivals at the 4 waypoints (s): 0.000 " in said.out


def test_a_spline_past_a_position_limit_names_the_flag_that_mends_it(run):
    file = table(HOME + np.outer([0, 1.2, 1.29], np.eye(7)[3]))
    assert "--tolerance" in run(f"retime arm7 {file} --fixed-base", 2).err
    assert retimed(run, file, "--tolerance 0.01")[1][:, 4].max() <= 2.19 + 1e-9


@pytest.mark.parametrize("kind", ["rough", "long first step", "long step"])
def test_the_ends_are_the_first_and_last_waypoints(run, kind):
    q, t = HOME + np.random.default_rng(0).normal(0, 0.04, (20, 7)).cumsum(0), np.arange(20) / 20
    if kind != "rough":
        after = 1 if "first" in kind else 10
        q = LINE[:20] * 0.5
        q[after:, 0] += 0.6
        t[after:] += 2
    _, rows = retimed(run, message(q, t) if "first" in kind else table(q, t))
    assert np.allclose(rows[[0, -1], 1:8], q[[0, -1]], 0, 1e-9)


@pytest.mark.parametrize("stamps", ["none", "repeated", "zero velocities", "nanoseconds apart"])
def test_neither_stamps_nor_rates_leak_into_the_timing(run, stamps):
    q, t, rates = LINE, np.arange(21) / 10, {}
    if stamps == "none":
        t = 0 * t
    elif stamps == "zero velocities":
        rates = {"velocities": 0 * q, "accelerations": 0 * q}
    else:
        q, t = np.insert(q, 10, q[10], axis=0), np.insert(t, 10, 1.0)
        t[11] += 0 if stamps == "repeated" else 3e-9
    duration = retimed(run, message(q, t, **rates))[1][-1, 0]
    assert STRAIGHT_LINE <= duration < 1.01 * STRAIGHT_LINE


def test_an_old_trapezoid_does_not_slow_a_line(run):
    t = np.linspace(0, 2, 21)
    a, v = np.where(t < 1, 0.8, -0.8), 0.8 * np.minimum(t, 2 - t)
    q = np.where(t < 1, 0.4 * t**2, 0.8 - 0.4 * (2 - t) ** 2)
    q, v, a = (np.outer(x, np.ones(7)) for x in (q, v, a))
    file = message(HOME + q, t, velocities=v, accelerations=a)
    duration = retimed(run, file, "--max-jerk 200")[1][-1, 0]
    assert duration == pytest.approx(STRAIGHT_LINE + 10 / 200, 0.01)


def test_a_continuous_joint_keeps_its_turns(run):
    Path("wheel.urdf").write_text(urdf.chain(("a", "continuous")))
    wound = table(np.linspace(20, 21, 8), names=["a"])
    assert retimed(run, wound, robot="wheel.urdf")[1][[0, -1], 1] == pytest.approx([20, 21])
    turn = message([[0.0], [4.0]], [0, 3], ["a"])
    assert retimed(run, turn, robot="wheel.urdf")[1][-1, 1] == pytest.approx(4)
    wrap = table([0, 0.1, 0.2, 4.2, 4.3, 4.4], names=["a"])
    assert "--no-unwrap" in retimed(run, wrap, robot="wheel.urdf")[0].err
    assert retimed(run, wrap, "--no-unwrap", "wheel.urdf")[1][-1, 1] == pytest.approx(4.4)


def test_a_table_without_times(run):
    np.savetxt("bare.csv", PICK, delimiter=",", header=",".join(NAMES), comments="")
    assert np.allclose(retimed(run, "bare.csv")[1][-1, 1:8], PICK[-1])
    assert "4 samples over 3 s" in run("dynamics arm7 bare.csv --fixed-base --rate 1 --order 0").err


def test_the_refusals_are_true(run):
    level = np.outer(np.linspace(1.57, -1.57, 8), np.eye(7)[3]) + np.eye(7)[1] * np.pi / 2
    said = run(f"retime arm7 {table(level)} --fixed-base --max-torque elbow=13.37", 2).err
    assert "cannot rest" in said and "'elbow'" in said
    assert "passive" in run(f"retime arm7 {table(PICK)} --fixed-base --passive elbow", 2).err
