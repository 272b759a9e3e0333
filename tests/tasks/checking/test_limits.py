"""Each limit, just past it and just short of it, against closed forms and Pinocchio."""

import pickle
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf

pytestmark = pytest.mark.usefixtures("elsewhere")

T = np.linspace(0, 2 * np.pi / 3, 300)
PEAKS = {"velocity": 0.5 * 3, "acceleration": 0.5 * 9, "jerk": 0.5 * 27}


def swing(robot, joint="elbow", size=0.5):
    return hp.fit_trajectory(robot, T, {joint: size * np.sin(3 * T + 0.4)}, order=1)


def breaches(trajectory, *files, **limits):
    report = hp.check(trajectory, hp.Limits(trajectory.robot, *files, **limits))
    assert report.verdict == ("fail" if report.exceeded else "pass")
    return [(x.joint, x.quantity) for x in report.exceeded]


@pytest.mark.parametrize("quantity", PEAKS)
def test_a_limit_on_the_motion(arm, quantity):
    for share, expected in ((0.998, [("elbow", quantity)]), (1.002, [])):
        assert breaches(swing(arm), **{f"max_{quantity}": share * PEAKS[quantity]}) == expected


def test_limits_on_the_torque_and_its_rate(arm):
    t, data = np.linspace(T[0], T[-1], 4000), arm.model.createData()
    rows = [
        0.5 * 3**k * np.sin(3 * t + 0.4 + k * np.pi / 2)[:, None] * np.eye(7)[3] for k in range(3)
    ]
    tau = np.array([pin.rnea(arm.model, data, *state)[3] for state in zip(*rows, strict=True)])
    for quantity, series in (("torque", tau), ("torque_rate", np.diff(tau) / np.diff(t))):
        for share, expected in ((0.998, [("elbow", quantity)]), (1.002, [])):
            limit = {"elbow": share * np.abs(series).max()}
            assert breaches(swing(arm), **{f"max_{quantity}": limit}) == expected


def test_a_joint_may_rest_a_hair_past_its_stop(arm):
    for angle, expected in ((2.2009, []), (2.2011, [("elbow", "position")])):
        assert breaches(hp.fit_trajectory(arm, range(6), {"elbow": [angle] * 6})) == expected


def test_limits_on_a_tool(arm):
    data = arm.model.createData()
    pin.framesForwardKinematics(arm.model, data, np.zeros(7))
    elbow, tool = data.oMi[arm.model.getJointId("elbow")], data.oMf[arm.model.getFrameId("tool")]
    radius = np.linalg.norm(np.cross(arm.screws[3, :3], tool.translation - elbow.translation))
    speed, push = 1.5 * np.cos(3 * T + 0.4), 4.5 * np.sin(3 * T + 0.4)
    peaks = {
        "tool_speed": 1.5 * radius,
        "tool_acceleration": radius * np.hypot(push, speed**2).max(),
    }
    for quantity, peak in peaks.items():
        for share, expected in ((0.998, [("tool", quantity)]), (1.002, [])):
            assert breaches(swing(arm), **{f"max_{quantity}": {"tool": share * peak}}) == expected


def test_a_mimic_follower_has_limits_of_its_own():
    text = urdf.chain(("a",), ("b", "revolute", "1 0 0", urdf.mimic("a", 3, 0.2)))
    robot = hp.load_urdf(text, "fixed", mimic=True)
    assert breaches(swing(robot, "a", 0.399)) == []
    assert breaches(swing(robot, "a", 0.401)) == [("b", "position")]
    report = hp.check(swing(robot, "a", 0.9))
    assert [(x.joint, abs(x.limit)) for x in report.exceeded] == [("b", 1), ("b", 4)]
    assert np.abs([x.value for x in report.exceeded]) == pytest.approx([2.5, 8.1], 1e-4)
    Path("limits.yaml").write_text(
        "joint_limits: {b: {has_velocity_limits: true, max_velocity: 1}}"
    )
    assert breaches(swing(robot, "a", 0.2), "limits.yaml") == [("b", "velocity")]
    assert breaches(swing(robot, "a", 0.2), "limits.yaml", max_velocity={"b": 1.9}) == []
    fast = hp.retime(swing(robot, "a", 0.2), limits=hp.Limits(robot, "limits.yaml"))
    assert 3 * np.abs(fast().v).max() == pytest.approx(1, 2e-3)


def test_the_urdf_then_the_files_then_the_keywords(arm):
    Path("a.yaml").write_text("joint_limits: {elbow: {has_velocity_limits: true, max_velocity: 5}}")
    limits = pickle.loads(pickle.dumps(hp.Limits(arm, "a.yaml", max_velocity={"wrist_roll": 7})))
    assert limits.bounds["velocity"][1].tolist() == [3, 3, 3, 5, 3, 3, 7]
    assert hp.Limits(arm, "a.yaml", max_velocity=2).bounds["velocity"][0].tolist() == [-2] * 7


def test_bad_arguments(arm, tilthex):
    for call, message in [
        (lambda: hp.Limits(arm, max_tool_speed=0.25), "max_tool_speed needs a frame"),
        (lambda: hp.Limits(arm, max_tool_speed={"tol": 1}), "did you mean 'tool'"),
        (lambda: hp.Limits(arm, max_tool_speed={"tool": -1}), "above zero"),
        (lambda: hp.Limits(arm, max_jerk=np.nan), "max_jerk must be above zero"),
        (lambda: hp.Limits(arm, 3), "path of a YAML file"),
        (lambda: hp.check(swing(arm), hp.Limits(tilthex)), "the limits are for the joints"),
        (lambda: hp.check(swing(arm), {"max_jerk": 1}), "must be hp.Limits"),
        (lambda: hp.check(swing(arm), friction=0.5), "friction needs contacts="),
        (lambda: hp.check(swing(arm), max_rotor_speed=9), "needs rotors="),
        (lambda: hp.check(swing(arm), rotors=["a"]), "must be hp.Rotors"),
        (lambda: hp.check(arm), "expected a Trajectory"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            call()
