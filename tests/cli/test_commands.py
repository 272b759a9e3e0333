import json

import numpy as np
import pytest

import hodyn_pin as hp


def test_demo(run, tmp_path):
    out, _ = run("demo -o page.html")
    assert out.count(" ok\n") == 17
    errors = [float(line.split()[2]) for line in out.splitlines() if line[:1].isdigit()]
    assert len(errors) == 6
    assert 0 < max(errors) < 1e-9
    assert "MeshCat" in (tmp_path / "page.html").read_text()


def test_info(run):
    out, _ = run("info coupled.urdf --mimic --screws")
    for text in ("nq = 9, nv = 7", "7:9 (cos sin)", "mimics 2 * a +0", "warning: ", "  Y ", "  A "):
        assert text in out
    facts = json.loads(run("info tilthex --fixed-base --json --screws").out)
    assert (facts["nv"], facts["mass"], facts["joints"][1]["parent"]) == (6, 1.5, "q2")
    assert np.allclose(facts["joints"][0]["screws"], [[0, 1, 0, 0.1, 0, 0.09]])


def test_validate_goes_on_past_a_bad_file(run):
    out, err = run("validate bad.urdf absent.urdf arm7 coupled.urdf --mimic --damping", 2)
    assert "2 of 4 robots are ok" in out
    assert "bad.urdf:2: link 'l0'" in err
    assert "hodyn-pin: warning: coupled.urdf" in err
    assert [x["ok"] for x in json.loads(run("validate bad.urdf arm7 --json", 2).out)] == [
        False,
        True,
    ]
    assert len(json.loads(run("validate quadruped --json").out)["checks"]) == 17


def test_a_mismatch_exits_with_1(run, monkeypatch):
    monkeypatch.setattr("hodyn_pin.validation.oracle.Oracle.inverse", lambda self, q, v, a: a)
    assert "FAILED" in run("validate tilthex", 1).out


@pytest.mark.parametrize("name", ["tilthex", "quadruped", "arm7"])
def test_dynamics_of_each_sample_motion(run, name):
    out, _ = run(f"dynamics {name} {name} --order 2 -o torques.csv --html page.html")
    robot = hp.load_urdf(hp.bundled_urdf(name))
    tau = hp.inverse_dynamics(robot, *hp.read_trajectory(robot, hp.bundled_motion(name))())
    saved, joint = (
        np.genfromtxt("torques.csv", delimiter=",", names=True, deletechars=""),
        robot.joint_names[2],
    )
    assert np.array_equal(saved[f"{joint}.tau_d2"], tau[:, 2, 7])
    assert np.array_equal(saved["base.fz_d1"], tau[:, 1, 2])
    row = np.abs(tau[:, 1, 7]).argmax()
    (line,) = (line for line in out.splitlines() if line.startswith(joint + " "))
    assert line.split()[6:10] == [f"{tau[row, 1, 7]:.4g}", "N", "m/s", f"{saved['t'][row]:.3f}"]
    run(f"dynamics {name} {name} --order 2 -o torques.npz")
    assert np.array_equal(np.load("torques.npz")["tau"], tau)


def test_exceeded_limits(run):
    line = "dynamics arm7 arm7 --fixed-base"
    assert run(f"{line} --max-torque-rate 10").out.count("EXCEEDED") == 1
    run(f"{line} --max-torque-rate 10 --check", 1)
    assert "150 EXCEEDED" in run(f"{line} --gravity 50 --check", 1).out


def test_simulate(run):
    run("simulate quadruped --duration 1 -o fall.npz")
    assert np.load("fall.npz")["q"][-1, 2] == pytest.approx(-9.81 / 2)
    run(
        "simulate arm7 arm7 --fixed-base --damping --passive wrist_pitch "
        "--start wrist_pitch=0.5 -o run.csv --html run.html"
    )
    saved = np.genfromtxt("run.csv", delimiter=",", names=True, deletechars="")
    assert (saved["t"][-1], saved["wrist_pitch"][0]) == (6, 0.5)
    assert not saved["wrist_pitch.tau"].any()
    assert saved["elbow"][-1] == pytest.approx(1.1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("info bad.urdf", "'2kg'"),
        ("dynamics tilthex arm7", "no column for joint 'q2'"),
        ("dynamics arm7 arm7 -o no/such.csv", "folder does not exist"),
        ("dynamics arm7 arm7 --order 0 --max-torque-rate 1", "needs order 1"),
        ("animate coupled.urdf -o coupled.urdf", "already an input"),
        ("animate tilthex -o .", "cannot write"),
        ("dynamics arm7 arm7 -o out.xlsx", ".csv or .npz"),
        ("dynamics arm7 arm7 -o folder/", "folder does not exist"),
        ("info arm8", "the bundled robots are"),
        ("info arm7 --gravity -9.81", "give 9.81"),
        ("info arm7 --package-dir nowhere", "no such folder"),
        ("simulate arm7 --passive knee", "unknown joint"),
        ("simulate arm7 --start elbow=up", "not a number"),
        ("validate arm7 --order 99", "from 1 to 40"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(run, line, message):
    lines = [x for x in run(line, 2).err.splitlines() if "compiling" not in x]
    assert len(lines) == 1
    assert lines[0].startswith("hodyn-pin: error: ")
    assert message in lines[0]


def test_the_short_help_fits_a_screen_and_its_examples_run(run, capsys):
    texts = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit, match="0"):
            run(f"dynamics {flag}")
        texts.append(capsys.readouterr().out)
    assert (
        len(texts[0].splitlines()) <= 70 and "--no-ned" in texts[1] and "--no-ned" not in texts[0]
    )
    examples = [x for x in texts[0].splitlines() if x.startswith("  hodyn-pin ")]
    assert len(examples) == 3
    for line in examples:
        run(line.removeprefix("  hodyn-pin ").replace("'", ""))
