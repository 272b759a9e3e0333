import pickle

import numpy as np
import pytest

import hodyn_pin as hp
from hodyn_pin.core.algorithms.closing import mobility
from tests.support import loops, urdf

YAML = """# with comments and a trailing comma
closed_loop:
  [["tip_a", "tip_b"],]
type: ['3D']
name_mot: [mot]
"""
BALL = """<drake:ball_constraint name="pin">
<drake:ball_constraint_body_A name="rod"/><drake:ball_constraint_body_B name="rocker_link"/>
<drake:ball_constraint_p_AP value="0.5 0 0"/><drake:ball_constraint_p_BQ value="0.3 0 0"/>
</drake:ball_constraint>"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "robot.yaml").write_text(text, encoding)
    return hp.load_urdf(loops.linkage(), "fixed", loops=tmp_path / "robot.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gepettos_description(tmp_path, encoding):
    robot = pickle.loads(pickle.dumps(load(tmp_path, YAML, encoding).with_payload("rod", 1)))
    assert robot.loops == (hp.Constraint("tip_a", to="tip_b"),)
    assert (robot.passive, mobility(robot)) == (("elbow", "pivot"), 1)
    assert [check.status for check in hp.validate(robot).checks] == ["ok"] * 20


def test_joint_replacements(tmp_path):
    robot = load(tmp_path, YAML + "joint_name: [elbow, pivot]\njoint_type: [UJOINT_XZ, spherical]")
    assert robot.passive == ("elbow_X", "elbow_Z", "pivot")
    q, still = robot.configuration({"elbow_X": np.pi / 2, "elbow_Z": np.pi / 2}), np.zeros(6)
    assert np.allclose(
        hp.frame_motion(robot, q, still, still, "tip_a").pose[0, :3, 3], [0.2, 0, 0.5]
    )
    assert load(tmp_path, YAML + "joint_name: [elbow]\njoint_type: [FIXED]").nv == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tip_b", "tip_c", "unknown frame 'tip_c'"),
        ("'3D'", "4d", "unknown type '4d'"),
        ("'3D'", "3d, 6d", "type has 2 entries; expected 1"),
        ("[mot]", "[engine]", "unknown moving joint 'engine'"),
        ("name_mot", "name_mots", "did you mean 'name_mot'"),
        ("closed_loop", "loop", "no 'closed_loop'"),
        ('"tip_a", ', "", "must list pairs"),
        ("[mot]", "[mot", "malformed YAML"),
        ("[mot]", "[" * 500, "nests past"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_description(tmp_path, old, new, message):
    with pytest.raises(hp.UrdfError, match=f"robot.yaml: .*{message}"):
        load(tmp_path, YAML.replace(old, new))


def test_onshapes_frames_and_their_hinge():
    tips = "closing_knee_1", "closing_knee_2"
    axis = [
        x
        for tip in tips
        for x in (
            urdf.link(f"{tip}_z", 0),
            loops.joint(f"{tip}_axis", tip, f"{tip}_z", "0 0.1 0", "fixed"),
        )
    ]
    robot = hp.load_urdf(loops.linkage(*axis, tips=tips))
    assert [loop.frames for loop in robot.loops] == [tips, tuple(f"{tip}_z" for tip in tips)]
    assert mobility(robot) == 7 and hp.validate(robot)


def test_drakes_ball_constraint():
    robot, still = hp.load_urdf(loops.linkage(BALL), "fixed"), np.zeros(3)
    q = hp.constrained_motion(robot, [1, -1, 1], still, still, robot.loops).q
    assert np.allclose(
        *(hp.frame_motion(robot, q, still, still, x).pose[0, :3, 3] for x in ("tip_a", "tip_b"))
    )
    with pytest.warns(hp.UrdfWarning, match="unknown link 'rood'.*left out"):
        assert not hp.load_urdf(loops.linkage(BALL.replace('"rod"', '"rood"'))).loops


def test_validation_fails_a_loop_that_cannot_close_and_a_wrong_wrench(monkeypatch):
    assert not hp.validate(hp.load_urdf(loops.linkage(BALL.replace("0.5 0 0", "5 0 0"))))

    def flawed(*arguments, **options):
        a, wrenches = hp.constrained_forward_dynamics(*arguments, **options)
        return a, {frame: 1.0001 * wrench for frame, wrench in wrenches.items()}

    monkeypatch.setattr("hodyn_pin.validation.loops.constrained_forward_dynamics", flawed)
    assert not hp.validate(loops.four_bar())
