import json
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import loops
from tests.support.robots import bundled

WALK = "dynamics quadruped quadruped --contact *_foot --check"


def test_a_walk(run):
    out = run(f"{WALK} --friction 0.6 -o walk.csv --html walk.html").out
    assert "8 steps of torque" in out and "\npass\n" in out
    saved = np.genfromtxt("walk.csv", delimiter=",", names=True, deletechars="")
    weight = sum(saved[x] for x in saved.dtype.names if x.endswith("foot.fz"))
    assert weight.mean() == pytest.approx(12.8 * 9.81, 1e-3)
    assert (
        np.abs(saved["front_left_knee.tau"]).max() > 5
        and "hind_left_foot.fx_d1" in saved.dtype.names
    )
    assert "would need a friction" in run(f"{WALK} --friction 0.01", 1).out
    facts = json.loads(run(WALK.replace("*", "front_*") + " --json", 1).out)
    assert facts["verdict"] == "fail" and facts["base_remainder"]["share"] > 0.3


def test_a_base_that_nothing_holds_is_never_a_plain_pass(run):
    for convention in ("local", "spatial"):
        last = run(
            f"dynamics quadruped quadruped --check -o x.csv --convention {convention}", 1
        ).out.splitlines()[-1]
        assert "127 N" in last and "--contact" in last


def test_loops_by_hand(run):
    Path("linkage.urdf").write_text(loops.linkage())
    Path("turn.csv").write_text("t,motor\n" + "".join(f"{i},{0.5 + 0.1 * i}\n" for i in range(6)))
    robot = "linkage.urdf --fixed-base --loop tip_a:tip_b --passive elbow pivot"
    assert "mobility: 1; 1 driven" in run(f"info {robot}").out
    assert run(f"validate {robot}").out.count("loops") == 3
    run(f"dynamics {robot.replace('--fixed', 'turn.csv --fixed')} --check")
    assert "holding the loop" in run(f"simulate {robot} --start motor=1 --duration 0.2").out
    assert "unknown frame 'tip'" in run("info linkage.urdf --loop tip:tip_b", 2).err


def test_a_command_says_when_it_leaves_loops_open(run):
    assert "left open" in run("animate fourbar --fixed-base").err
    run("simulate fourbar fourbar --fixed-base -o all.csv --html run.html")
    assert "not used" in run("dynamics fourbar all.csv --fixed-base").err
    run("dynamics fourbar all.csv --fixed-base --passive coupler rocker --check")
    assert (
        "is passive, but needs"
        in run(
            "dynamics fourbar all.csv --fixed-base --passive crank coupler rocker --check", 1
        ).out
    )


def standing(drift=0.0, pitch=0.0):
    """The quadruped with all feet flagged as down."""
    robot = bundled("quadruped")
    q = hp.read_trajectory(robot, hp.bundled_motion("quadruped"))(0.0).q
    flags = [f"{x}_{y}_foot.contact" for x in ("front", "hind") for y in ("left", "right")]
    header = ",".join(["t,x,y,z,roll,pitch,yaw", *robot.joint_names[1:], *flags])
    rows = [[t, drift * t / 5, 0, q[2], 0, pitch, 0, *q[7:], 1, 1, 1, 1] for t in range(6)]
    np.savetxt("stand.csv", rows, delimiter=",", header=header, comments="")
    return "dynamics quadruped stand.csv --check --contact "


def test_what_rigid_level_contacts_cannot_tell_is_undecided(run):
    assert "guessed" not in run(standing() + "*_foot --friction 0.5").out
    run(standing(drift=0.1) + "*_foot")
    assert "\nundecided\nevery foot" in run(standing(drift=0.11) + "*_foot", 1).out
    assert "\nfail\nthe robot glides" in run(standing(drift=0.2) + "*_foot", 1).out
    run(standing(pitch=0.3) + "*_foot --friction 0.4")
    assert "that of level ground" in run(standing(pitch=0.3) + "*_foot --friction 0.2", 1).out
    assert "may tip" in run(standing() + "*_foot:weld", 1).out
    run(standing() + "*_foot --sole *_foot=0.05,0.05")
