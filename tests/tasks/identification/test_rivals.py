"""A log that the model does not explain, and a parameters file that alone gives the fit."""

import json
import re
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import bundled, state

T = np.arange(0, 8, 0.01)
RATES = np.linspace(1, 2.5, 7)
Q, V, A = (
    0.5 * RATES**k * np.sin(np.outer(T, RATES) + k * np.pi / 2)
    + 0.1 * 4.0**k * np.sin(4 * T + k * np.pi / 2)[:, None]
    for k in range(3)
)


def write_log(gravity=(0, 0, -9.81), scale=1.0, inertia=None, more=0.0):
    """Pinocchio's torques of the arm with 2 kg, with friction and noise."""
    arm = bundled("arm7", base="fixed", gravity=gravity).with_payload("tool", 2.0, inertia=inertia)
    data = arm.model.createData()
    tau = np.array([pin.rnea(arm.model, data, *x).copy() for x in zip(Q, V, A, strict=True)])
    efforts = np.random.default_rng(0).normal(tau + np.sign(V) + more, 0.03) / scale
    titles = ["t", *arm.joint_names, *(f"{x}.effort" for x in arm.joint_names)]
    np.savetxt("log.csv", np.column_stack([T, Q, efforts]), delimiter=",", header=",".join(titles))


@pytest.mark.parametrize(
    ("truth", "flag"),
    [
        ({"gravity": (-9.81, 0, 0)}, "--gravity -9.8"),
        ({"gravity": (0.855, 0, -9.773)}, "--gravity 0.8"),
        ({"gravity": (0, 0, 0)}, "--efforts-without-gravity"),
        ({"scale": 1.8}, "--effort-scale 1.8"),
    ],
)
def test_a_rival_is_refused_and_its_advice_finds_the_payload(run, truth, flag):
    write_log(**truth)
    (advice,) = re.findall(r"give (--.*)", run("identify arm7 log.csv", 2).err)
    found = json.loads(run(f"identify arm7 log.csv --json {advice}").out)
    assert advice.startswith(flag) and found["payload"]["mass"] == pytest.approx(2, abs=0.05)
    assert not np.any(found["inertia"])


@pytest.mark.parametrize(
    ("truth", "given"), [(1.8, "3"), (1.8 * np.array([2, 2, 2, 2, 1, 1, 1]), "2,2,2,2,1,1,1")]
)
def test_the_advised_scale_replaces_a_wrong_one_that_was_given(run, truth, given):
    write_log(scale=truth)
    refusal = run(f"identify arm7 log.csv --effort-scale {given}", 2).err
    (advice,) = re.findall(r"give --effort-scale (.*)", refusal)
    assert np.allclose(json.loads(f"[{advice}]"), truth, 0.01)


def test_a_narrow_win_of_another_unit_can_be_overruled(run):
    write_log(scale=1.25, more=0.35 * np.sin(9 * T)[:, None])
    assert "make that scale 1" in run("identify arm7 log.csv", 2).err
    assert "payload at" in run("identify arm7 log.csv --effort-scale 1").out


def test_advice_turns_gravity_and_never_weakens_it(run):
    write_log(gravity=(8, 0, 0))  # as on a wall, with a URDF that is too heavy
    (advice,) = re.findall(r"give --gravity (.*)", run("identify arm7 log.csv", 2).err)
    assert np.allclose(json.loads(f"[{advice}]"), [9.81, 0, 0], 0, 0.05)


def test_check_names_the_same_rival(run):
    write_log(gravity=(9.81, 0, 0))
    line = "dynamics arm7 log.csv --fixed-base --max-torque 75 --max-velocity 9"
    assert "give --gravity 9.81,0,0 (gravity=(9.81, 0.0, 0.0))" in run(line).out


def test_a_payloads_inertia_is_found_stored_and_accepted(run):
    write_log(inertia=np.diag([0.16, 0.16, 0.32]))
    run("identify arm7 log.csv -o disc.yaml")
    found = bundled("arm7", base="fixed", parameters="disc.yaml")
    true = bundled("arm7", base="fixed").with_payload(
        "tool", 2.0, inertia=np.diag([0.16, 0.16, 0.32])
    )
    assert np.allclose(found.inertias, true.inertias, 0, 0.03) and found.armature.max() < 0.05
    line = "dynamics arm7 log.csv --fixed-base --json --joint-friction 1"
    report = json.loads(run(f"{line} --payload tool=2,0,0,0,0.16,0.16,0.32").out)
    assert max(x["rms"] for x in report["measured_less_model"].values()) < 0.1


def test_what_the_fit_leaves_widens_a_check_and_retime_keeps_it_free(run):
    write_log(more=0.5)  # friction is 1.5 forwards, and 0.5 backwards
    run("identify arm7 log.csv -o real.yaml")
    robot = bundled("arm7", base="fixed", parameters="real.yaml")
    plan = hp.fit_trajectory(robot, T, {"shoulder_pan": 0.1 * T})
    limits = [hp.Limits(robot, max_torque={"shoulder_pan": x}) for x in (0.3, 1.3, 1.8)]
    assert [hp.check(plan, x).verdict for x in limits] == ["fail", "undecided", "pass"]
    assert hp.check(hp.retime(plan, limits=limits[2]), limits[2]).ok


def test_the_file_alone_gives_the_robot_that_was_fitted(run):
    write_log(gravity=(9.81, 0, 0))
    start = bundled("arm7", base="fixed", gravity=(9.81, 0, 0)).with_payload("wrist_pitch", 0.3)
    found = hp.identify(hp.read_trajectory(start, "log.csv", smooth="auto"))
    found.save("first.yaml")
    run("identify arm7 log.csv --parameters first.yaml -o second.yaml")
    motion = state(start, 0)
    expected = hp.inverse_dynamics(found.robot, *motion)
    for name, tolerance in ("first.yaml", 1e-4), ("second.yaml", 0.1):
        again = bundled("arm7", base="fixed", parameters=name)
        assert np.allclose(hp.inverse_dynamics(again, *motion), expected, 0, tolerance)
    with_both = run(
        "info arm7 --fixed-base --json --payload wrist_pitch=0.3 --parameters first.yaml"
    )
    assert json.loads(with_both.out)["mass"] == pytest.approx(found.robot.inertias[:, 3, 3].sum())


def test_a_followers_values_and_a_keywords_zero_count(elsewhere):
    text = urdf.chain(["a"], ("b", "revolute", "1 0 0", urdf.mimic("a", -2)))
    values = (
        "version: 1\njoints:\n  a: {armature: 0.1}\n  b: {armature: 0.5, friction: 3, damping: 2}\n"
    )
    Path("p.yaml").write_text(values)
    bare, real = (hp.load_urdf(text, "fixed", True, parameters=x) for x in (None, "p.yaml"))
    more = np.subtract(*(hp.inverse_dynamics(x, [0.3], [0.3], [0.3]) for x in (real, bare)))
    assert more == pytest.approx([(0.1 + 4 * 0.5) * 0.3 + 2 * 3 + 4 * 2 * 0.3])
    zeroed = hp.load_urdf(text, "fixed", parameters="p.yaml", armature=0.0, friction=0)
    assert not (zeroed.armature.any() or zeroed.friction.any()) and zeroed.damping.any()
    Path("p.yaml").write_text(values + "  a: {friction: 9}\n")
    with pytest.raises(hp.InputError, match="line 5: the key 'a' is there twice"):
        hp.load_urdf(text, "fixed", parameters="p.yaml")
