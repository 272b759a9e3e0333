"""The limits in a description, in a controller and in the motors."""

import json
import pickle
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support.pages import data_of

INERTIA = 0.05  # kg m^2, about the joint
T = np.linspace(0, 1, 101)
SWING = 0.75 * (1 - np.cos(np.pi * T))  # to 1.5 rad, 2.36 rad/s and 7.4 rad/s^2
SOFT = '<safety_controller soft_lower_limit="-1" soft_upper_limit="1" k_velocity="0"/>'
CONTROL = """<ros2_control name="s" type="system"><joint name="j">{}
    <command_interface name="velocity"><param name="min">-0.5</param><param name="max">0.5</param>
    </command_interface></joint></ros2_control>"""


def description(limit="", joint="", more="", version="1.0", effort=100, velocity=5):
    return f"""<robot name="one" version="{version}"><link name="base"/><link name="arm"><inertial>
    <origin xyz="0.2 0 0"/><mass value="1"/>
    <inertia ixx="0.01" ixy="0" ixz="0" iyy="0.01" iyz="0" izz="0.01"/></inertial></link>
    <joint name="j" type="revolute"><parent link="base"/><child link="arm"/><axis xyz="0 0 1"/>
    <limit lower="-2" upper="2" effort="{effort}" velocity="{velocity}" {limit}/>{joint}</joint>
    {more}</robot>"""


def one(**parts):
    return pickle.loads(pickle.dumps(hp.load_urdf(description(**parts), "fixed")))


def swing(robot, noise=0.0):
    angles = np.random.default_rng(0).normal(SWING, noise)
    return hp.fit_trajectory(robot, T, {"j": angles}, order=1, smooth="auto")


def breaches(report):
    return {x.quantity: x.limit for x in report.exceeded}


def rates(plan):
    _, v, a = plan(np.linspace(0, plan.duration, 20_000), 1)
    return v[:, 0], a[:, 0, 0], a[:, 1, 0]


@pytest.mark.parametrize(("up", "down"), [(2, 1), (1, 2), (2, None)])
def test_version_1_2_limits_speeding_up_braking_and_jerk(up, down):
    text = f'acceleration="{up}" jerk="10"' + f' deceleration="{down}"' * bool(down)
    motion = swing(one(limit=text, version="1.2"))
    assert {up, down or up, 10} == set(np.abs(list(breaches(hp.check(motion)).values())))
    plan = hp.retime(motion)
    _, a, jerk = rates(plan)
    shares = a.max() / up, -a.min() / (down or up), np.abs(jerk).max() / 10
    assert 0.97 < min(shares) <= max(shares) < 1.0001 and hp.check(plan).ok
    assert hp.check(motion, hp.Limits(motion.robot, max_acceleration=8, max_jerk=30)).ok


@pytest.mark.parametrize(
    ("parts", "named"),
    [
        ({"limit": 'acceleration="2"'}, 'acceleration>, which needs <robot version="1.2">'),
        ({"limit": 'drake:acceleration="2"'}, "drake:acceleration"),
        ({"joint": '<motor_limits current="3"/>'}, "motor_limits"),
        ({"more": CONTROL.format("").replace("0.5", "fast")}, "command_interface 'velocity'"),
    ],
)
def test_a_limit_that_is_not_used_is_named(parts, named):
    with pytest.warns(hp.UrdfWarning, match=f"{named}.* in joint 'j'"):
        assert hp.check(swing(one(**parts))).ok


@pytest.mark.parametrize(
    ("parts", "expected", "source"),
    [
        ({"joint": SOFT}, {"position": 1}, "<safety_controller>"),
        ({"more": CONTROL.format("")}, {"velocity": 0.5}, "<ros2_control>"),
    ],
)
def test_a_limit_on_commands_fails_a_plan_and_is_a_note_on_a_recording(
    parts, expected, source, run
):
    plan, recording = (hp.check(swing(one(**parts), noise)) for noise in (0, 1e-4))
    assert breaches(plan) == expected and source in plan.findings[0].text
    assert recording.ok and source in recording.findings[0].text
    Path("one.urdf").write_text(description(**parts))
    assert source in run("info one.urdf --fixed-base").out


def test_the_tightest_wins_and_a_user_overrides_it():
    robot = one(more=CONTROL.format(""), velocity=0.2)
    assert breaches(hp.check(swing(robot))) == {"velocity": 0.2}
    report = hp.check(swing(robot), pickle.loads(pickle.dumps(hp.Limits(robot, max_velocity=2))))
    assert breaches(report) == {"velocity": 2} and "--max-velocity" in report.findings[0].text
    assert hp.check(swing(one(more=CONTROL.format('<limits enable="false"/>')))).ok


def test_the_report_lists_what_had_no_limit():
    report = hp.check(swing(one(effort=0, velocity=0)))
    assert report.ok and "against: the velocity of 'j'; the torque of 'j'" in str(report)


def read_plan(tmp_path, times, start=None, **parts):
    points = [
        {"time_from_start": time} | {part: [rows[i]] for part, rows in parts.items()}
        for i, time in enumerate(times)
    ]
    plan = {"joint_trajectory": {"joint_names": ["j"], "points": points}}
    state = {"joint_state": {"name": ["j"], "position": [start]}}
    message = plan if start is None else {"trajectory": [plan], "trajectory_start": state}
    (tmp_path / "plan.json").write_text(json.dumps(message))
    return hp.read_trajectory(one(), tmp_path / "plan.json", order=1)


AT_REST = {"velocities": [0, 0, 0], "accelerations": [0, 0, 0]}


def test_a_plan_is_judged_from_its_start_state(tmp_path):
    late = {"times": [0.1, 1.1, 2.1], "positions": [1, 1.25, 1.5], **AT_REST}
    (excess,) = hp.check(read_plan(tmp_path, start=0, **late)).exceeded
    assert excess.value == pytest.approx(15 / 8 / 0.1)  # a quintic's top speed
    report = hp.check(read_plan(tmp_path, **late))
    assert report.ok and "without a start state" in report.findings[0].text
    with pytest.warns(hp.MotionWarning, match="no time to get there"):
        sudden = read_plan(tmp_path, start=0, **late | {"times": [0, 1, 2]})
    assert hp.check(sudden).verdict == "undecided"


def test_a_plans_own_effort_counts(tmp_path):
    plan = read_plan(tmp_path, [0, 1, 2], positions=[0, 0.5, 1], effort=[0, 900, 0], **AT_REST)
    assert hp.check(plan).exceeded == [("j", "torque", 900, 100, 1, "N m")]


def test_accelerations_without_velocities_are_undecided(tmp_path):
    with pytest.warns(hp.MotionWarning, match="no velocities"):
        plan = read_plan(tmp_path, range(7), positions=SWING[::16], accelerations=[0] * 7)
    assert hp.check(plan).verdict == "undecided"


def test_a_plan_names_every_joint_and_warns_if_it_ends_in_motion(run, arm):
    Path("pan.csv").write_text("t,shoulder_pan\n0,0\n1,1.4\n")
    run("retime arm7 pan.csv --fixed-base --partial --tolerance 0.01 --rate 500 -o pan.json")
    plan = json.loads(Path("pan.json").read_text())
    assert plan["joint_names"] == list(arm.joint_names)
    assert np.abs(plan["points"][-1]["velocities"]).max() < np.finfo(np.float32).eps
    with pytest.warns(hp.MotionWarning, match="rejects it"):
        hp.fit_trajectory(arm, T, {"elbow": T}).save("moving.yaml")


def test_a_missing_joint_outside_its_range_asks_for_a_lock(run):
    second = description().split("</link>")[0].split("/>", 1)[1].replace("arm", "hand") + "</link>"
    second += """<joint name="k" type="revolute"><parent link="arm"/><child link="hand"/>
        <limit lower="0.5" upper="2" effort="100" velocity="10"/></joint>"""
    Path("two.urdf").write_text(description(more=second))
    np.savetxt("swing.csv", np.c_[T, SWING], delimiter=",", header="t,j", comments="")
    line = "dynamics two.urdf swing.csv --fixed-base --check --json"
    report = json.loads(run(f"{line} --partial", 1).out)
    assert report["verdict"] == "undecided" and "--lock" in report["undecided"][0]
    run(f"{line} --lock k=1")
    np.savetxt("swing.csv", np.c_[T, SWING, 1 + T], delimiter=",", header="t,j,k", comments="")
    assert "'k' is locked, but moves" in run(f"{line} --lock k=1", 1).out


@pytest.mark.skipif(not hasattr(pin.Model, "lowerEffortLimit"), reason="needs Pinocchio 4")
def test_pinocchios_one_sided_limits():
    model = one().model
    model.velocityLimit[:] = 10
    assert hp.Limits(hp.from_pinocchio(model)).bounds["velocity"].ravel().tolist() == [-10, 10]
    model.effortLimit[:] = 1
    with pytest.warns(hp.UrdfWarning, match="lowerEffortLimit"):
        hp.from_pinocchio(model)


def test_the_model_holds_friction_and_damping():
    model = hp.load_urdf(description(), "fixed", friction=2.5, damping=3.5).model
    robot = hp.from_pinocchio(model, damping=True, friction=True)
    assert hp.inverse_dynamics(robot, [0], [1], [1]) == pytest.approx([6 + INERTIA])


def test_limits_of_a_loaded_robot_point_to_with_robot(arm):
    plan, loaded = (
        hp.fit_trajectory(arm, T, {"shoulder_lift": SWING / 2}),
        arm.with_payload("tool", 100),
    )
    with pytest.warns(hp.MotionWarning, match="with_robot"):
        assert hp.check(plan, hp.Limits(loaded)).ok
    assert "torque" in breaches(hp.check(plan.with_robot(loaded), hp.Limits(loaded)))
    with pytest.raises(hp.InputError, match="that robot has 'revolute j'"):
        plan.with_robot(one())


def test_a_planar_joints_limits_count():
    model = pin.Model()
    joint = model.addJoint(0, pin.JointModelPlanar(), pin.SE3.Identity(), "table")
    model.appendBodyToJoint(joint, pin.Inertia.FromSphere(1, 0.1), pin.SE3.Identity())
    model.lowerPositionLimit[:2], model.upperPositionLimit[:2] = -1, 1
    motion = hp.fit_trajectory(hp.from_pinocchio(model), T, {"table": np.c_[0 * T, SWING, T]})
    assert hp.check(motion).exceeded[0][:4] == ("table.vy", "position", pytest.approx(1.5), 1)


def test_power_and_rms_torque_are_the_closed_forms_whatever_the_sampling():
    t = T**2
    motion = hp.fit_trajectory(one(), t, {"j": 0.75 * (1 - np.cos(np.pi * t))})
    peaks, torque = hp.check(motion).peaks["j"], INERTIA * 0.75 * np.pi**2
    assert peaks["rms_torque"].value == pytest.approx(torque / np.sqrt(2), 1e-5)
    assert abs(peaks["power"].value) == pytest.approx(torque * 0.75 * np.pi / 2, 1e-5)
    noisy = hp.check(swing(one(), 1e-4)).peaks["j"]["rms_torque"]
    assert noisy.low < torque / np.sqrt(2) < noisy.high


def test_a_limit_on_heat_fails_and_retime_keeps_it():
    motion = swing(one())
    limits = hp.Limits(motion.robot, max_rms_torque=0.2)
    assert breaches(hp.check(motion, limits)) == {"rms_torque": 0.2}
    plan = hp.retime(motion, limits=limits)
    assert 0.195 < INERTIA * np.sqrt(np.mean(rates(plan)[1] ** 2)) < 0.2001


@pytest.mark.parametrize("noise", [0, 1e-5])
def test_a_curve_is_passed_where_the_closed_form_says(noise, tmp_path):
    # The swing is an ellipse in speed and torque. This line touches it at 45 degrees.
    touching = np.sqrt(2) * np.array([[0, INERTIA * 0.75 * np.pi**2], [0.75 * np.pi, 0]])
    motion = swing(one(), noise)
    within, past = (
        hp.check(motion, hp.Limits(motion.robot, torque_speed={"j": touching * [1, share]}))
        for share in ((1.3, 0.7) if noise else (1.001, 0.999))
    )
    assert within.ok and list(breaches(past)) == ["torque_speed"]
    (motor,) = data_of(pickle.loads(pickle.dumps(past)).save_page(tmp_path / "page.html"))["motors"]
    assert np.max(motor["points"], axis=0)[1] == pytest.approx(0.75 * np.pi, 0.01)


@pytest.mark.parametrize("curve", [[(0, 1), (1, 1), (4, 0)], [(0, 1), (1, 0.4), (4, 0.1)]])
@pytest.mark.parametrize("rate", [None, 500])
def test_retime_rides_the_curve(curve, rate):
    robot = one()
    plan = hp.retime(swing(robot), limits=hp.Limits(robot, torque_speed={"j": curve}), rate=rate)
    v, a, _ = rates(plan)
    assert (INERTIA * np.abs(a) / np.interp(np.abs(v), *np.transpose(curve))).max() < 1.001
    speeds = np.linspace(0, 3.9999, 200_000)  # at full torque, to half way
    steps = INERTIA / np.interp(speeds, *np.transpose(curve)) * speeds[1]
    least = 2 * np.interp(0.75, np.cumsum(speeds * steps), np.cumsum(steps))
    assert least < plan.duration < 1.03 * least


@pytest.mark.parametrize(
    "curve", ["[[0, 1], [1, 2]]", "[1, 2]", "{0: 2, 1: 1}", "[[2, 2], [1, 1]]", "[[0, .nan]]", "[]"]
)
def test_a_wrong_curve_names_its_joint(curve, tmp_path):
    (tmp_path / "limits.yaml").write_text(f"joint_limits:\n  j:\n    torque_speed: {curve}\n")
    with pytest.raises(hp.InputError, match="torque_speed of joint 'j'"):
        hp.Limits(one(), tmp_path / "limits.yaml")


def test_the_last_speed_of_a_files_curve_is_a_limit(tmp_path):
    (tmp_path / "limits.yaml").write_text("joint_limits:\n  j:\n    torque_speed: [[0, 9], [2, 8]]")
    report = hp.check(swing(one()), hp.Limits(one(), tmp_path / "limits.yaml", max_velocity=9))
    assert breaches(report) == {"velocity": 2} and "limits.yaml" in report.findings[0].text
