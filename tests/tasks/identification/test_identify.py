"""`identify`, its file, and believing a log's efforts."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import logs
from tests.support.robots import bundled
from tests.support.tables import by_joint, write_table
from trials import real_arms

pytestmark = pytest.mark.usefixtures("elsewhere")

ARM = bundled("arm7", base="fixed")
T = np.arange(1500) / 250
ROWS = logs.sines(np.random.default_rng(0))(T)
FRICTION, DAMPING = np.array([4, 5, 3, 3, 1, 1, 0.5]), np.array([2, 2, 1.5, 1.5, 0.4, 0.4, 0.2])
ARMATURE = np.array([0.6, 0.6, 0.3, 0.3, 0.05, 0.05, 0.05])
COM = np.array([0.02, -0.03, 0.05])


def efforts(rows=ROWS, mass=2.0, losses=1.0):
    """By Pinocchio."""
    model, (q, v, a) = pin.Model(ARM.model), rows.swapaxes(0, 1)[:3]
    tool = model.frames[model.getFrameId("tool")]
    centre = tool.placement.actInv(model.inertias[tool.parentJoint].lever)
    load = pin.Inertia(abs(mass), COM if mass > 0 else centre, np.zeros((3, 3)))
    model.appendBodyToJoint(tool.parentJoint, load, tool.placement)
    loaded, plain = (
        np.array([pin.rnea(x, data, *state).copy() for state in zip(q, v, a, strict=True)])
        for x, data in ((model, model.createData()), (ARM.model, ARM.model.createData()))
    )
    tau = plain + np.sign(mass) * (loaded - plain)
    return tau + losses * (ARMATURE * a + DAMPING * v + FRICTION * np.sign(v))


def log(tau, rows=ROWS, name="log.csv", noise=0.05):
    noisy = np.random.default_rng(1).normal(tau, noise)
    return write_table(name, {"t": T} | by_joint(ARM, rows[:, 0]) | by_joint(ARM, noisy, ".effort"))


def identified(*paths):
    return hp.identify([hp.read_trajectory(ARM, path, smooth="auto") for path in paths])


def test_it_finds_what_was_added_and_keeps_the_offset_out():
    found = pickle.loads(pickle.dumps(identified(log(efforts() + 0.3))))
    assert found.payload.frame == "tool" and found.payload.mass == pytest.approx(2, abs=0.01)
    assert np.allclose(found.payload.com, COM, 0, 2e-3) and not found.unexcited
    for name, true in {
        "armature": ARMATURE,
        "damping": DAMPING,
        "friction": FRICTION,
        "offset": 0.3,
    }.items():
        assert (np.abs(getattr(found, name) - true) < 4 * found.deviations[name]).all()
        assert np.allclose(getattr(found, name), true, 0.03, 0.05)
    tau = hp.inverse_dynamics(found.robot, *ROWS.swapaxes(0, 1)[:3])
    assert np.abs(tau - efforts()).max() < 0.1 and found.after.max() < 0.5 < 5 < found.before.max()


def test_the_command_its_file_and_its_page(run):
    log(efforts())
    facts = json.loads(
        run("identify arm7 log.csv --fixed-base -o real.yaml --json --html a.html").out
    )
    assert facts["payload"]["mass"] == pytest.approx(identified("log.csv").payload.mass, 1e-6)
    assert all(f'"{x}"' in Path("a.html").read_text() for x in ("measured", "before", "after"))
    real = bundled("arm7", base="fixed", parameters="real.yaml")
    assert np.allclose(real.friction, list(facts["friction"].values()), 1e-5)
    write_table("plain.csv", {"t": T} | by_joint(ARM, ROWS[:, 0]))
    said = run("dynamics arm7 plain.csv --fixed-base --parameters real.yaml --json").out
    peak = json.loads(said)["peaks"]["shoulder_lift"]["torque"]["value"]
    assert abs(peak) == pytest.approx(np.abs(efforts()[:, 1]).max(), 0.01)
    assert "made for the joints" in run("info quadrotor --parameters real.yaml", 2).err
    assert "another payload" in run("info arm7 --payload tool=1 --parameters real.yaml").out


def test_a_file_of_version_1_opens():
    real = bundled(
        "arm7", base="fixed", parameters=Path(__file__).parents[2] / "data/parameters_1.yaml"
    )
    assert (real.friction[3], real.damping[3], real.armature[3]) == (3, 1.5, 0.3)
    assert (real.inertias - ARM.inertias)[-1, 3, 3] == pytest.approx(2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2", "version 2"),
        ("friction: 3", "fricton: 3", "did you mean 'friction'"),
        ("friction: 3", "friction: -3", "not be negative"),
        ("mass: 2", "mass: heavy", "finite number"),
        ("mass: 2", "mass: -2", "no physical inertia"),
    ],
)
def test_a_wrong_file(old, new, message):
    Path("a.yaml").write_text(
        (Path(__file__).parents[2] / "data/parameters_1.yaml").read_text().replace(old, new)
    )
    with pytest.raises(hp.InputError, match=f"a.yaml: .*{message}"):
        bundled("arm7", parameters="a.yaml")


def test_an_arm_at_rest_gives_what_gravity_shows():
    still = np.tile(np.outer([1, 0, 0, 0], [0, 0.8, 0, 1.2, 0, 0.5, 0]), (len(T), 1, 1))
    found = identified(log(efforts(still), still))
    assert found.payload.mass == pytest.approx(2, abs=0.1)
    assert not (found.armature.any() or found.damping.any() or found.friction.any())
    assert found.unexcited["elbow.friction"] == "move the joint both ways"


def test_a_model_that_is_too_heavy_and_two_logs():
    other = logs.sines(np.random.default_rng(5))(T)
    found = identified(
        *(log(efforts(x, -0.02, 0), x, f"{i}.csv", 1e-3) for i, x in enumerate((ROWS, other)))
    )
    assert found.payload.mass == pytest.approx(-0.02, abs=1e-3) and "heavier" in str(found)
    assert min(found.friction.min(), found.armature.min(), found.damping.min()) >= 0


def test_what_cannot_be_identified(run):
    write_table("plain.csv", {"t": T} | by_joint(ARM, ROWS[:, 0]))
    assert "no efforts" in run("identify arm7 plain.csv", 2).err
    with pytest.raises(hp.InputError, match="bolted down"):
        hp.identify(hp.read_trajectory(bundled("arm7"), log(efforts())))


def test_a_part_of_the_trial_ground():
    outcome = real_arms.trial(5_000, "as modelled")
    assert outcome.after < 0.05 < outcome.before and outcome.mass_error < 0.05
    assert "pass" not in outcome.verdicts[:2] and outcome.verdicts[2] == "pass"


def verdict(tau, limit, **keywords):
    motion = hp.read_trajectory(ARM, log(tau), order=1, smooth="auto", **keywords)
    return hp.check(motion, hp.Limits(ARM, max_velocity=9, max_torque={"shoulder_lift": limit}))


def test_the_log_is_believed():
    plain, real = efforts(mass=0, losses=0), efforts()
    model, peak, error = (np.abs(x[:, 1]).max() for x in (plain, real, real - plain))
    assert abs(verdict(real, 0.98 * peak).exceeded[0].value) == pytest.approx(peak, 0.02)
    assert "`identify`" in verdict(real, (peak + model + error) / 2).undecided[0]
    assert verdict(real, model + 1.05 * error).ok
    assert verdict(0.7 * plain, 0.9 * model).verdict == "undecided"


def test_efforts_that_are_not_what_they_seem():
    plain, (q, v, _) = efforts(mass=0, losses=0), ROWS.swapaxes(0, 1)[:3]
    gravity = hp.inverse_dynamics(ARM, q, 0 * v, 0 * v)
    limit = 1.1 * np.abs(plain[:, 1]).max()
    for tau, message in (
        (-plain, "opposite sign.*--flip-efforts"),
        (plain - gravity, "lack gravity, which"),
        (plain / 12, "amperes"),
    ):
        with pytest.warns(hp.MotionWarning, match=message):
            assert verdict(tau, limit).ok
    assert verdict(-plain, limit, flip_efforts=True).ok
    assert "all zero" in hp.read_trajectory(ARM, log(0 * plain, noise=0)).source


def test_rtdes_target_moment_is_a_model_to_compare_with(run):
    columns = {"timestamp": T}
    for name, values in (("actual_q", ROWS[:, 0]), ("target_moment", efforts())):
        columns |= {f"{name}_{i}": x for i, x in enumerate(values.T)}
    write_table("rtde.csv", columns)
    limit = 0.9 * np.abs(efforts()[:, 1]).max()
    said = run(f"dynamics arm7 rtde.csv --fixed-base --max-velocity 9 --max-torque {limit}").out
    assert re.search("\nundecided\nthe controller's model contradicts", said)


def test_a_heavy_payload_off_its_frame_is_not_taken_for_a_negative_one():
    assert real_arms.trial(0, "as modelled").mass_error < 0.05
