import json
from pathlib import Path

import numpy as np
import pytest

LIMITS = """joint_limits:
  elbow: {has_velocity_limits: true, max_velocity: 0.2, has_jerk_limits: false, max_jerk: 0}
  wrist_roll:
    has_acceleration_limits: true
    max_acceleration: !degrees 90
"""


@pytest.mark.parametrize(
    ("name", "rate", "flags"),
    [
        ("fast.csv", 1000, ""),
        (
            "fast.csv",
            125,
            "--max-torque-rate 200 --limits limits.yaml --damping --payload wrist_roll=1",
        ),
        ("fast.yaml", 50, "--max-jerk 40 --max-acceleration elbow=2"),
        ("fast.json", 333, "--max-torque-rate 100,100,100,100,20,20,20"),
    ],
)
def test_what_retime_writes_passes_the_check(run, name, rate, flags):
    Path("limits.yaml").write_text(LIMITS)
    out = run(f"retime arm7 arm7 --fixed-base -o {name} --rate {rate} {flags} --html fast.html").out
    assert "limit that binds" in out and "Limits used" in Path("fast.html").read_text()
    facts = json.loads(run(f"dynamics arm7 {name} --fixed-base {flags} --check --json").out)
    assert facts["verdict"] == "pass" and "quintic" in facts["source"]
    assert "`retime`" in run(f"dynamics arm7 {name} --fixed-base --max-velocity 0.1 --check", 1).out
    if "limits" in flags:
        assert 0.199 < abs(facts["peaks"]["elbow"]["velocity"]["value"]) <= 0.2
        assert abs(facts["peaks"]["wrist_roll"]["acceleration"]["value"]) <= np.pi / 2


@pytest.mark.parametrize("rows", [2, 3, 5])
def test_a_path_of_a_few_points(run, rows):
    Path("few.csv").write_text("elbow,t\n" + "".join(f"{i % 2},{i}\n" for i in range(rows)))
    run("retime arm7 few.csv --fixed-base --partial -o fast.csv --max-torque-rate 100")
    run("dynamics arm7 fast.csv --fixed-base --partial --max-torque-rate 100 --check")


def test_a_path_beyond_the_position_limits_is_not_retimed(run):
    Path("over.csv").write_text("t,elbow\n0,0\n1,1\n2,2.19\n3,2.19\n4,1\n5,0")
    assert "elbow reaches 2.3" in run("retime arm7 over.csv --fixed-base --partial", 2).err


def test_retime_warns_where_the_spline_swings_wide(run):
    for times, warns in (([0, 1, 2, 3, 4, 5], False), ([0, 0.1, 0.2, 3, 3.1, 3.2], True)):
        Path("few.csv").write_text(
            "t,elbow\n" + "".join(f"{t},{i / 9}\n" for i, t in enumerate(times))
        )
        said = run("retime arm7 few.csv --fixed-base --partial")
        assert "the spline strays up to" in said.out and ("--tolerance" in said.err) == warns
