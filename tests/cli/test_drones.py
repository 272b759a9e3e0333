import json
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp

ROTORS = "--rotors rotor_[13]=1e-5,1.6e-7 rotor_[24]=1e-5,-1.6e-7"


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
    flight = hp.read_trajectory(robot, "pieces.csv", partial=True, start=0.8)
    exact = np.array(
        [[np.polynomial.Polynomial(x).deriv(k)(0.3) for x in coefficients[1]] for k in range(7)]
    )
    assert np.allclose(hp.centroidal(robot, *flight(1.1)).com[:5], exact[:5, :3], 1e-8, 1e-8)
    assert np.allclose(hp.inverse_dynamics(robot, *flight(1.1))[:, :2], 0, 0, 1e-8)
    assert "as flat outputs" in run("dynamics quadrotor pieces.csv --partial").err


def test_a_dive_faster_than_a_fall(run):
    t = np.arange(200) / 100
    for name, z in (("steady", -6 * t**2), ("through", 0.5 * np.sin(5 * t))):
        np.savetxt(name, np.column_stack([t, 0 * t, 0 * t, z]), delimiter=",", header="t,x,y,z")
    facts = json.loads(run(f"dynamics quadrotor steady --partial --flat {ROTORS} --json").out)
    assert facts["total_thrust"] == pytest.approx([1.6 * (12 - 9.81)] * 2)
    assert "passes through free fall" in run("dynamics quadrotor through --partial --flat", 2).err
