"""Robots from MuJoCo, against MuJoCo's own dynamics."""

import json
import pickle
import sys
from pathlib import Path

import mujoco
import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from hodyn_pin.loading.mjcf import tree
from tests.support.pages import data_of

ARM = """<mujoco model="arm"><compiler angle="radian"/>{}<worldbody>
  <body name="upper" pos=".1 .2 .3" euler=".1 .2 .3">
    <joint name="a" ref=".4" range="-1 2" armature=".1" damping=".3" frictionloss=".7"/>
    <geom name="upper" size=".1" pos=".2 0 0" rgba="1 0 0 .5"/><site name="s" pos=".3 0 0"/>
    <body name="lower" pos=".3 0 0">
      <joint name="b" axis="1 0 0" ref="-.2" armature=".03" damping=".4"/>
      <geom type="box" size=".1 .2 .3" pos="0 .2 0"/><site name="t" pos="0 .1 0" euler="0 .3 0"/>
    </body></body></worldbody>{}</mujoco>"""


def arm(before="", after=""):
    return ARM.format(before, after)


def random_mjcf(seed):
    rng = np.random.default_rng(seed)

    def numbers(count):
        return " ".join(map(str, rng.normal(0, 0.4, count)))

    def body(depth, joints=None):
        kinds = rng.choice(
            ["", "hinge", "slide", "ball", "slide hinge", "hinge hinge", "slide ball"]
        ).split()
        joints = joints or "".join(
            f'<joint type="{x}" pos="{numbers(3)}" axis="{numbers(3)}" armature="{rng.random()}" '
            f'damping="{rng.random()}" ref="{0 if x == "ball" else numbers(1)}"/>'
            for x in kinds
        )
        geom = f'<geom type="box" size=".1 .2 .3" pos="{numbers(3)}" quat="{numbers(4)}"/>'
        children = "".join(body(depth - 1) for _ in range(rng.integers(1, 3) if depth else 0))
        inner = f'<body pos="{numbers(3)}" quat="{numbers(4)}">{joints}{geom}{children}</body>'
        return inner if "free" in joints else f'<frame pos="{numbers(3)}">{inner}</frame>'

    options = f'<compiler angle="radian" settotalmass="9"/><option gravity="{numbers(3)}">'
    options += '<flag contact="disable"/></option>'
    roots = body(3, "<freejoint/>" if seed % 2 else "<joint/>") + body(0, "<joint/>")
    return f"<mujoco>{options}<worldbody>{roots}</worldbody></mujoco>"


def mujocos(model, qpos, qvel, qacc):
    """Its inverse dynamics, and its mass matrix, with a free joint's forces in the body's axes."""
    data, turn = mujoco.MjData(model), np.eye(model.nv)
    data.qpos, data.qvel, data.qacc = qpos, qvel, qacc
    mujoco.mj_inverse(model, data)
    if model.jnt_type[0] == tree.FREE:
        turn[:3, :3] = data.xmat[1].reshape(3, 3)
    mass = np.zeros((model.nv, model.nv))
    for column, axis in zip(mass, np.eye(model.nv), strict=True):
        mujoco.mj_mulM(model, data, column, axis)
    return data.qfrc_inverse @ turn, turn.T @ mass @ turn


def random_state(model, seed):
    rng, qpos = np.random.default_rng(seed), model.qpos0.copy()
    mujoco.mj_integratePos(model, qpos, rng.uniform(-0.5, 0.5, model.nv), 1.0)
    return qpos, *rng.normal(size=(2, model.nv))


@pytest.mark.parametrize("seed", range(12))
def test_a_random_tree_has_mujocos_torques_and_mass_matrix(seed):
    model = mujoco.MjModel.from_xml_string(random_mjcf(seed))
    robot, state = pickle.loads(pickle.dumps(hp.from_mujoco(model))), random_state(model, seed)
    motion, (torques, mass) = hp.state_from_mujoco(robot, *state), mujocos(model, *state)
    assert np.allclose(hp.inverse_dynamics(robot, *motion), torques, 0, 1e-9)
    assert np.allclose(hp.equations_of_motion(robot, *motion).mass, mass, 0, 1e-9)
    batch = hp.state_from_mujoco(robot, *(np.tile(x, (2, 3, 1)) for x in state))
    assert all(np.allclose(x[1, 2], y) for x, y in zip(batch, motion, strict=True))


def test_the_torque_rate_is_the_difference_of_mujocos_torques():
    model = mujoco.MjModel.from_xml_string(arm().replace('frictionloss=".7"', ""))
    rows = np.array([[0.3, 0.5], [1, -2], [3, 1], [-4, 5]])

    def torques(t):
        return mujocos(model, *(rows[k] + t * rows[k + 1] for k in range(3)))[0]

    rate = hp.inverse_dynamics(hp.from_mujoco(model), rows[0], rows[1], rows[2:])[1]
    assert np.allclose(rate, (torques(1e-5) - torques(-1e-5)) / 2e-5, 0, 1e-7)


def test_validate_compares_with_mujoco_and_sees_a_fault_of_the_conversion(monkeypatch):
    assert hp.validate(hp.load_mjcf(random_mjcf(1)), order=2).ok
    monkeypatch.setattr(pin, "exp6", lambda _: pin.SE3.Identity())  # `ref` is forgotten
    robot = hp.load_mjcf(arm())
    monkeypatch.undo()
    (failed,) = (x.name for x in hp.validate(robot, order=2).checks if x.status == "FAILED")
    assert "mj_inverse" in failed


@pytest.mark.parametrize(
    ("actuators", "expected"),
    [
        ('<motor joint="a" gear="-10" ctrlrange="-1 2"/>', [-20, 10]),
        (
            '<motor joint="a" gear="2" ctrlrange="-1 1"/>'
            '<motor joint="a" gear="3" ctrlrange="-1 1" forcerange="-.5 .5"/>',
            [-3.5, 3.5],
        ),
        ('<position joint="a" kp="50" ctrlrange="-1 1"/>', [-np.inf, np.inf]),
        ('<position joint="a" kp="50" ctrlrange="-1 1" forcerange="-7 8"/>', [-7, 8]),
    ],
)
def test_limits_come_through_the_gears(actuators, expected):
    robot = hp.load_mjcf(arm(after=f"<actuator>{actuators}</actuator>"), friction=True)
    limits = hp.Limits(robot).bounds
    assert limits["torque"][:, 0].tolist() == expected and limits["position"][:, 0].tolist() == [
        -1,
        2,
    ]
    assert robot.passive == ("b",) and robot.friction.tolist() == [0.7, 0]


def test_the_joint_with_the_motor_leads_an_equality():
    more = '<equality><joint joint1="a" joint2="b" polycoef=".1 -2 0 0 0"/></equality>'
    more += '<actuator><motor joint="a"/></actuator>'
    model = mujoco.MjModel.from_xml_string(arm(after=more))
    robot, ways = hp.from_mujoco(model, mimic=True), np.array([1, -0.5])
    model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONSTRAINT)
    state = [0.9, -0.2 - (0.9 - 0.4 - 0.1) / 2], 2 * ways, 3 * ways
    torque = hp.inverse_dynamics(robot, *hp.state_from_mujoco(robot, *state))
    assert robot.velocity_names == ("a",) and hp.validate(robot, order=2).ok
    assert torque == pytest.approx([mujocos(model, *state)[0] @ ways], abs=1e-9)


@pytest.mark.parametrize(
    "loop",
    [
        '<connect body1="lower" anchor="0 .1 .2"/>',
        '<connect site1="s" site2="t"/>',
        '<weld body1="upper" body2="lower" anchor=".1 .2 .3"/>',
        '<weld body1="upper" body2="lower" anchor=".1 .2 .3" relpose=".1 0 .2 .5 .5 .5 .5"/>',
    ],
)
def test_a_loop_is_as_far_open_as_mujocos(loop):
    model = mujoco.MjModel.from_xml_string(
        arm('<option><flag contact="disable"/></option>', f"<equality>{loop}</equality>")
    )
    robot, data = hp.from_mujoco(model), mujoco.MjData(model)
    data.qpos = [0.7, 0.5]
    mujoco.mj_forward(model, data)
    a, b = (
        hp.frame_motion(robot, data.qpos, [0, 0], [0, 0], x).pose[0] for x in robot.loops[0].frames
    )
    assert np.allclose((a - b)[:3, 3], data.efc_pos[:3], 0, 1e-12)
    if "weld" in loop:
        angle = np.linalg.norm(pin.log3(a[:3, :3].T @ b[:3, :3]))
        assert np.sin(angle / 2) == pytest.approx(np.linalg.norm(data.efc_pos[3:6]))


def test_frames_shapes_and_bases():
    robot = hp.load_mjcf(arm())
    assert {"upper", "upper_geom", "s", "a"} <= set(robot.frame_names)
    ball, box = robot.skeleton.visuals
    assert (ball.size, ball.colour, box.size) == ((0.1,), (1, 0, 0, 0.5), (0.2, 0.4, 0.6))
    floating, fixed = (
        hp.load_mjcf(arm(), base="floating"),
        hp.load_mjcf(random_mjcf(1), base="fixed"),
    )
    state = [0.1, 0.2], [1, 2], [3, 4]
    found, expected = (
        hp.inverse_dynamics(x, *hp.state_from_mujoco(x, *state)) for x in (floating, robot)
    )
    assert np.allclose(found[6:], expected) and fixed.nv == hp.load_mjcf(random_mjcf(1)).nv - 6


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (arm().replace('name="b"', 'name="b" stiffness="3"'), "joint springs"),
        (arm().replace('name="lower"', 'name="lower" gravcomp="1"'), "gravcomp"),
        (arm('<option density="1000"/>'), "fluid forces"),
        (
            arm(
                after='<tendon><fixed name="f"><joint joint="b" coef="1"/></fixed></tendon>'
                '<actuator><motor tendon="f"/></actuator>'
            ),
            "tendons",
        ),
    ],
)
def test_what_is_left_out_is_named_and_keeps_a_verdict_on_torques_from_passing(text, named):
    with pytest.warns(hp.UrdfWarning, match=named) as caught:
        robot = hp.load_mjcf(text)
    plan = hp.fit_trajectory(robot, np.arange(9.0), {"a": np.arange(9) / 9})
    assert len(caught) == 1 and hp.check(plan).ok
    assert named in hp.check(plan, hp.Limits(robot, max_torque=1e4)).undecided[0]


def test_errors(monkeypatch):
    with pytest.raises(hp.UrdfError, match=r"MuJoCo cannot compile it.*nowhere"):
        hp.load_mjcf(arm(after='<actuator><motor joint="nowhere"/></actuator>'))
    with pytest.raises(hp.InputError, match=r"qpos has shape \(3,\)"):
        hp.state_from_mujoco(hp.load_mjcf(arm()), [0] * 3, [0] * 2, [0] * 2)
    monkeypatch.setitem(sys.modules, "mujoco", None)
    with pytest.raises(hp.InputError, match=r"\[mujoco]"):
        hp.load_mjcf(arm())


def test_a_rollout_goes_to_a_verdict_and_a_page_with_no_flag_but_its_feet(run):
    legs = "".join(
        f"""<body pos="{x} {y} 0"><joint name="leg{i}" type="slide" damping="20"/>
        <geom name="foot{i}" size=".03" pos="0 0 -.2" mass=".2"/></body>"""
        for i, (x, y) in enumerate([(0.2, 0.1), (0.2, -0.1), (-0.2, 0.1), (-0.2, -0.1)])
    )
    servos = "".join(f'<position joint="leg{i}" kp="2000" forcerange="-60 60"/>' for i in range(4))
    Path("table.xml").write_text(
        f"""<!-- a table that bobs --><mujoco><asset>
        <mesh name="top" vertex=".1 0 0 -.1 0 0 0 .1 0 0 -.1 0 0 0 .1"/></asset>
        <worldbody><geom type="plane" size="2 2 .1"/><body pos="0 0 .23"><freejoint/>
        <geom type="mesh" mesh="top" mass="4"/>{legs}</body></worldbody>
        <actuator>{servos}</actuator></mujoco>"""
    )
    model = mujoco.MjModel.from_xml_path("table.xml")
    data, rows = mujoco.MjData(model), []
    while data.time < 2.5:
        data.ctrl = 0.02 * np.sin(5 * data.time)
        mujoco.mj_step(model, data)
        rows.append([data.time, *data.qpos, *data.qvel])
    time, qpos, qvel = np.split(np.array(rows)[250::2], [1, 12], axis=1)
    np.savez("rollout.npz", time=time, qpos=qpos, qvel=qvel)
    line = "dynamics table.xml rollout.npz --contact foot? --check --json --html page.html"
    forces = [x["peak_force"] for x in json.loads(run(line).out)["contacts"].values()]
    assert sum(forces) == pytest.approx(4.8 * 9.81 + 4 * 0.5, 0.03) and data_of(Path("page.html"))
    run(f"{line} --max-torque 8", 1)
    assert "mj_inverse" in run("validate table.xml --order 2").out
    run("export table.xml --order 0 -o c")


def test_a_robot_wrapper_brings_its_visuals():
    wrapper = pin.RobotWrapper.BuildFromURDF(str(hp.bundled_urdf("arm7")))
    robot = hp.from_pinocchio(wrapper)
    assert robot.nv == 7 and len(robot.skeleton.visuals) == wrapper.visual_model.ngeoms > 0
