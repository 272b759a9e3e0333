"""Batches that run as plain Python: the same results, and compilation once it pays."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import hodyn_pin as hp
from hodyn_pin.core.calls import interpreted
from hodyn_pin.core.calls.kernel import Kernel
from tests.support.reference import Reference
from tests.support.robots import CONVENTIONS, JOINTS, assert_rows, bundled, random_model, state


@pytest.fixture
def cold(monkeypatch, tmp_path):
    """As if nothing were compiled. It gives the folder of the ledgers."""
    monkeypatch.setattr(interpreted, "MOST_TERMS", 10**6)
    monkeypatch.setattr(interpreted, "_ledgers", {})
    monkeypatch.setattr(Kernel, "cache_file", lambda self, _: tmp_path / f"{self.name}.nbc")
    return tmp_path


@pytest.fixture
def patient(cold, monkeypatch):
    """However slow the machine is."""
    monkeypatch.setattr(interpreted.Ledger, "allows", lambda *_: True)
    return cold


@pytest.mark.parametrize("joint_type", JOINTS)
def test_every_joint_type(patient, joint_type):
    model = random_model(2, ["revolute", joint_type])
    robot = hp.from_pinocchio(model, damping=True)
    q, v, a = state(robot, 2, batch=(3,))
    with interpreted.compiling_late():
        tau = hp.inverse_dynamics(robot, q, v, a)
        assert_rows(hp.forward_dynamics(robot, q, v, tau), a, 1e-10)
    assert_rows(tau[2], Reference(model, q[2], v[2], a[2], damping=True).torques(), 1e-12)
    assert {x.name for x in patient.iterdir()} == {"inverse.spent", "hybrid.spent"}


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_the_other_kernels_agree_with_their_machine_code(patient, convention):
    def results():
        robot = bundled("quadruped")
        feet = [hp.Constraint(x) for x in robot.frame_names if x.endswith("_foot")]
        options = {"convention": convention}
        coordinates = np.random.default_rng(0).uniform(0.2, 1, (5, 4, robot.nv))
        position, rpy, joints = np.split(coordinates, [3, 6], axis=-1)
        q, v, a = hp.motion_from_coordinates(robot, joints, position=position, rpy=rpy, **options)
        q, v, a = motion = hp.constrained_motion(robot, q, v, a, feet[:2], **options)
        return [
            *motion,
            *hp.convert(robot, q, v, a, source=convention, target="local")[:2],
            *hp.frame_motion(robot, *motion, feet[0].frame, **options),
            *hp.centroidal(robot, *motion, **options),
            hp.constrained_inverse_dynamics(robot, *motion, feet[:2], **options).tau,
        ]

    with interpreted.compiling_late():
        found = results()
    assert len(list(patient.iterdir())) == (5 if convention == "local" else 6)  # with `convert`
    for mine, compiled in zip(found, results(), strict=True):
        assert_rows(mine, compiled, 1e-11)


def test_a_refusal_names_its_state(patient):
    robot = bundled("arm7", base="fixed")
    q, v, a = state(robot, 1, batch=(9,))
    v[6] = 1e200
    with interpreted.compiling_late(), pytest.raises(hp.InputError, match="overflow"):
        hp.inverse_dynamics(robot, q, v, a)


def test_a_batch_passes_to_machine_code_midway(cold, monkeypatch):
    monkeypatch.setattr(interpreted, "STATES_AT_ONCE", 4)
    monkeypatch.setattr(interpreted.Ledger, "allows", lambda self, *_: self.seconds == 0)
    robot = bundled("tilthex")
    q, v, a = state(robot, 1, batch=(11,))
    with interpreted.compiling_late():
        found = hp.convert(robot, q, v, a, source="local", target="spatial")  # it works in place
    assert len((cold / "convert.spent").read_text().split()) == 1
    for i in (0, 3, 4, 10):
        assert_rows(
            found.a[i], Reference(robot.model, q[i], v[i], a[i]).motion("spatial")[1], 1e-12
        )


@pytest.mark.parametrize(
    ("file", "text", "is_interpreted"),
    [
        ("inverse.spent", "0.001\n0.002\n", True),
        ("inverse.spent", "torn \0", True),
        ("inverse.spent", "3.000\n3.000\n", False),
        ("inverse.nbc", "", False),
    ],
)
def test_earlier_processes_count(cold, file, text, is_interpreted):
    (cold / file).write_text(text)
    robot = bundled("arm7", base="fixed")
    with interpreted.compiling_late():
        hp.inverse_dynamics(robot, *state(robot, 0, batch=(2,)))
    assert [x.entry_point is None for x in robot._plans.values()] == [is_interpreted]


def test_a_plain_call_compiles_at_once(cold):
    robot = bundled("arm7", base="fixed")
    hp.inverse_dynamics(robot, *state(robot, 0, batch=(2,)))
    assert not list(cold.iterdir())


def test_a_first_verdict_compiles_only_its_splines(run, tmp_path):
    line = "dynamics quadruped quadruped --contact *_foot --check --json"
    first = subprocess.run(
        [sys.executable, "-m", "hodyn_pin", *line.split()],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        capture_output=True,
        check=True,
    )
    compiled = {x.name.partition("-")[0] for x in tmp_path.rglob("*.nbc")}
    assert "evaluate" in compiled and "constrained_inverse" not in compiled
    found, expected = json.loads(first.stdout), json.loads(run(line).out)
    assert found["verdict"] == expected["verdict"] == "pass"
    for joint, peaks in expected["peaks"].items():
        for quantity, peak in peaks.items():
            assert found["peaks"][joint][quantity]["low"] == pytest.approx(peak["low"], 1e-8, 1e-8)


def _arm_motion():
    arm = bundled("arm7", base="fixed")
    return hp.read_trajectory(arm, hp.bundled_motion("arm7"), order=1)


def _check():
    motion = _arm_motion()
    limits = hp.Limits(motion.robot, max_torque_rate=10, max_tool_speed={"tool": 0.25})
    return [x.value for x in hp.check(motion, limits).exceeded]


def _retime():
    return [hp.retime(_arm_motion(), max_torque_rate=300, rate=100).duration]


def _identify():
    log, arm = _arm_motion(), bundled("arm7", base="fixed")
    t = np.linspace(0, log.duration, 300)
    log = hp.fit_trajectory(arm, t, log(t).q)
    tau = hp.torque_profile(hp.fit_trajectory(arm.with_payload("tool", 2), t, log(t).q)).tau
    tau = np.random.default_rng(0).normal(tau, 0.05)
    log.signals |= {f"{x}.effort": y for x, y in zip(arm.joint_names, tau[:, 0].T, strict=True)}
    return [hp.identify(log).payload.mass]


def _simulate():
    arm = bundled("arm7", base="fixed")
    with interpreted.compiling_late():
        run = hp.simulate(arm, arm.neutral(), np.ones(7), 0.05)
        return hp.inverse_dynamics(arm.with_payload("tool", 1), run.q, run.v, run.a)[-1]


@pytest.mark.parametrize("task", [_check, _retime, _identify, _simulate])
def test_each_task_gives_a_new_user_the_same_answer(task, request):
    compiled = task()
    ledgers = request.getfixturevalue("patient")
    assert len(compiled) and task() == pytest.approx(compiled, 1e-6)
    assert (ledgers / "inverse.spent").exists()
