"""Dry friction: f sign(v) in row 0, and nothing in the higher rows."""

import json
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import logs, urdf
from tests.support.robots import bundled
from tests.support.tables import by_joint, write_table

FRICTION = np.array([4, 5, 3, 3, 1, 1, 0.5])
RUBBING = bundled("arm7", base="fixed", friction=FRICTION)


@pytest.mark.parametrize("batch", [(), (5,)])
def test_in_every_algorithm(arm, batch):
    rng = np.random.default_rng(0)
    q, v, a = (
        rng.normal(size=(*batch, 7)),
        rng.normal(size=(*batch, 7)),
        rng.normal(size=(*batch, 3, 7)),
    )
    v[..., 2] = 0
    loss = np.zeros(a.shape)
    loss[..., 0, :] = FRICTION * np.sign(v)
    tau = hp.inverse_dynamics(arm, q, v, a) + loss
    assert np.allclose(hp.inverse_dynamics(RUBBING, q, v, a), tau)
    assert np.allclose(hp.forward_dynamics(RUBBING, q, v, tau), a)
    assert np.allclose(hp.hybrid_dynamics(RUBBING, q, v, a, tau, ["elbow"]), (a, tau))
    assert np.allclose(hp.equations_of_motion(RUBBING, q, v, a).external, loss)
    held = [hp.Constraint("tool")]
    for solve, more in (
        (hp.constrained_forward_dynamics, ()),
        (hp.constrained_inverse_dynamics, (["elbow"],)),
    ):
        assert np.allclose(
            solve(RUBBING, q, v, a, held, *more)[0],
            solve(arm, q, v, a, held, *more, tau_ext=-loss)[0],
        )
    assert hp.validate(RUBBING, order=2).ok


def test_the_urdfs_own_with_a_mimic(run):
    rubs = '<dynamics friction="2" damping="0.5"/>'
    text = urdf.chain(
        ("a", "revolute", "0 0 1", rubs), ("b", "revolute", "1 0 0", urdf.mimic("a", -3) + rubs)
    )
    plain, robot = (hp.load_urdf(text, "fixed", mimic=True, friction=x) for x in (False, True))
    difference = hp.inverse_dynamics(robot, [0.1], [1.0], [0.0]) - hp.inverse_dynamics(
        plain, [0.1], [1.0], [0.0]
    )
    assert difference == pytest.approx(2 + 3 * 2) and not robot.friction.flags.writeable
    Path("a.urdf").write_text(text)
    write_table("a.csv", {"t": np.arange(9), "a": np.arange(9) / 20})
    said = run("dynamics a.urdf a.csv --fixed-base --mimic").out
    assert said.count("declares friction of up to 2 N m") == 1
    assert (
        "declares friction"
        not in run("dynamics --joint-friction a.urdf a.csv --fixed-base --mimic").out
    )
    with pytest.raises(hp.InputError, match=r"dry friction.*'a', 'b'"):
        hp.simulate(robot, [0.0], [0.0], 1.0)


def test_noise_at_rest_does_not_chatter(run):
    t, rng = np.arange(2000) / 500, np.random.default_rng(0)
    rows = logs.moves(rng, starts=(1.5,))(t)
    write_table("a.csv", {"t": t} | by_joint(RUBBING, rng.normal(rows[:, 0], 3e-5)))
    profile = hp.torque_profile(hp.read_trajectory(RUBBING, "a.csv", smooth="auto"))
    assert not profile.friction[(t < 1.4) | (t > 2.8)].any()
    assert np.array_equal(profile.friction[1050], FRICTION * np.sign(rows[1050, 1]))
    said = run(
        "dynamics arm7 a.csv --fixed-base --joint-friction 1 --joint-friction elbow=3 --json"
    ).out
    steps = json.loads(said)["friction_steps"]
    assert (steps["count"], steps["largest"], steps["joint"]) == (14, 3, "elbow")


def test_retiming_allows_for_it(arm):
    limits = {"max_torque": 0.5 * hp.Limits(arm).bounds["torque"][1], "max_velocity": 9}
    fast = hp.retime(hp.read_trajectory(RUBBING, hp.bundled_motion("arm7")), **limits)
    q, v, a = fast(order=0)
    tau = hp.inverse_dynamics(arm, q, v, a[:, 0]) + FRICTION * np.sign(v)
    assert 0.99 < np.abs(tau / limits["max_torque"]).max() < 1.001


def test_the_flags_in_their_old_and_new_forms(run):
    def torques(flags):
        run(f"dynamics {flags} arm7 arm7 --fixed-base -o out.npz")
        return np.load("out.npz")["tau"]

    declared = ",".join(map(str, bundled("arm7", base="fixed", damping=True).damping))
    assert np.array_equal(
        torques("--damping --armature 0.1"),
        torques(f"--armature {'0.1,' * 6}0.1 --damping {declared}"),
    )
    assert np.array_equal(torques("--damping"), torques(f"--damping={declared}"))
    assert not np.array_equal(torques("--damping"), torques("--damping --damping elbow=7"))
