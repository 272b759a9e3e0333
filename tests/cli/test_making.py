import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp

LIMITS = """joint_limits:
  elbow: {has_velocity_limits: true, max_velocity: 0.2, has_jerk_limits: false, max_jerk: 0}
  wrist_roll:
    has_acceleration_limits: true
    max_acceleration: !degrees 90
"""
ROTORS = "--rotors rotor_[13]=1e-5,1.6e-7 rotor_[24]=1e-5,-1.6e-7"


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
    assert (
        "hodyn-pin retime"
        in run(f"dynamics arm7 {name} --fixed-base --max-velocity 0.1 --check", 1).out
    )
    if "limits" in flags:
        assert 0.199 < abs(facts["peaks"]["elbow"]["velocity"]["value"]) <= 0.2
        assert abs(facts["peaks"]["wrist_roll"]["acceleration"]["value"]) <= np.pi / 2


@pytest.mark.parametrize("rows", [2, 3, 5])
def test_a_path_of_a_few_points(run, rows):
    Path("few.csv").write_text("elbow,t\n" + "".join(f"{i % 2},{i}\n" for i in range(rows)))
    run("retime arm7 few.csv --fixed-base --partial -o fast.csv --max-torque-rate 100")
    run("dynamics arm7 fast.csv --fixed-base --partial --max-torque-rate 100 --check")


def test_a_quadrotor_must_tilt(run):
    line = f"dynamics quadrotor quadrotor {ROTORS} --check"
    assert "give --flat" in run(line, 1).out
    out = run(f"{line} --flat -o flight.csv --html flight.html").out
    assert (
        out.endswith("\nno limit is exceeded\n")
        and "Rotor speeds" in Path("flight.html").read_text()
    )
    saved = np.genfromtxt("flight.csv", delimiter=",", names=True, deletechars="")
    w = 2 * np.pi / 6
    sideways = np.hypot(1.5 * w**2 * np.sin(w * saved["t"]), 3 * w**2 * np.sin(2 * w * saved["t"]))
    assert np.allclose(saved["rotors.thrust"], 1.6 * np.hypot(9.81, sideways), 1e-4)
    assert np.allclose(
        saved["rotor_1.thrust_d1"], 2e-5 * saved["rotor_1.speed"] * saved["rotor_1.speed_d1"]
    )
    assert "rotor speed of rotor_" in run(f"{line} --flat --max-rotor-speed 600", 1).out


def test_a_planners_rounding_passes(run):
    robot = hp.load_urdf(hp.bundled_urdf("quadrotor"))
    t = np.arange(601) / 100
    q = hp.read_trajectory(robot, hp.bundled_motion("quadrotor"), flat=True)(t).q
    np.savetxt(
        "plan.csv",
        np.column_stack([t, q]),
        "%.5g",
        ",",
        header="t,p_x,p_y,p_z,q_x,q_y,q_z,q_w,shoulder,elbow",
        comments="",
    )
    run(f"dynamics quadrotor plan.csv {ROTORS} --check")


def test_crazyflies_pieces_are_exact_and_flat(run):
    coefficients = np.random.default_rng(0).uniform(-0.1, 0.1, (2, 4, 8))
    titles = ["duration", *(f"{x}^{k}" for x in ("x", "y", "z", "yaw") for k in range(8))]
    rows = [titles, *([0.8, *x.ravel()] for x in coefficients)]
    Path("pieces.csv").write_text("".join(",".join(map(str, row)) + ",\n" for row in rows))
    robot = hp.load_urdf(hp.bundled_urdf("quadrotor"))
    flight = hp.read_trajectory(robot, "pieces.csv", partial=True)
    exact = np.array(
        [[np.polynomial.Polynomial(x).deriv(k)(0.3) for x in coefficients[1]] for k in range(7)]
    )
    for found, expected in zip(
        flight(1.1), hp.motion_from_flat_outputs(robot, exact[:, :3], exact[:, 3]), strict=True
    ):
        assert np.allclose(found, expected, 1e-8, 1e-8)
    assert "as flat outputs" in run("dynamics quadrotor pieces.csv --partial").err


def test_compile_reaches_every_kernel():
    program = (
        "import gc; from hodyn_pin.cli.main import main; from hodyn_pin.calls.kernel "
        "import Kernel\n"
        "main(['compile']); print([x.name for x in gc.get_objects() if type(x) is Kernel "
        "and not x._variants])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).endswith("\n[]\n")


def test_a_dive_faster_than_a_fall(run):
    t = np.arange(200) / 100
    for name, z in (("steady", -6 * t**2), ("through", 0.5 * np.sin(5 * t))):
        np.savetxt(name, np.column_stack([t, 0 * t, 0 * t, z]), delimiter=",", header="t,x,y,z")
    facts = json.loads(run(f"dynamics quadrotor steady --partial --flat {ROTORS} --json").out)
    assert facts["total_thrust"] == pytest.approx([1.6 * (12 - 9.81)] * 2)
    assert "passes through free fall" in run("dynamics quadrotor through --partial --flat", 2).err


def test_a_path_beyond_the_position_limits_is_not_retimed(run):
    Path("over.csv").write_text("t,elbow\n0,0\n1,1\n2,2.19\n3,2.19\n4,1\n5,0")
    assert "elbow reaches 2.3" in run("retime arm7 over.csv --fixed-base --partial", 2).err


def test_retime_warns_where_the_spline_swings_wide(run):
    for times, warns in (([0, 1, 2, 3, 4, 5], False), ([0, 0.1, 0.2, 3, 3.1, 3.2], True)):
        Path("few.csv").write_text(
            "t,elbow\n" + "".join(f"{t},{i / 9}\n" for i, t in enumerate(times))
        )
        assert (
            "'elbow'" in run("retime arm7 few.csv --fixed-base --partial").err.split("\n", 1)[1]
        ) == warns
