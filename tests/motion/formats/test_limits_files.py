"""Files of joint limits, as people and tools write them."""

from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import urdf

pytestmark = pytest.mark.usefixtures("elsewhere")

SLOW = "{has_velocity_limits: true, max_velocity: 0.1}"
FAST = SLOW.replace("0.1", "9")


def read(robot, text):
    Path("limits.yaml").write_text(text)
    return hp.Limits(robot, "limits.yaml")


@pytest.mark.parametrize(
    "text",
    [
        f"slow: &slow {SLOW}\njoint_limits:\n  elbow:\n    <<: *slow",
        f"a: &a {FAST}\nb: &b {SLOW}\njoint_limits: {{elbow: {{<<: [*b, *a]}}, wrist_roll: *a}}",
        "/**:\n  ros__parameters:\n    joint_limits.elbow.max_velocity: 0.1",
        f"a: {{joint_limits: {{elbow: {SLOW}}}}}\nb: {{joint_limits: {{elbow: {FAST}}}}}",
        f"a: {{joint_limits: {{wrist_roll: {FAST}}}}}\nb: {{joint_limits: {{elbow: {SLOW}}}}}",
        "elbow: {limit: {velocity: 0.1}}",
        "default_velocity_scaling_factor: 0.5\njoint_limits: {elbow: {max_velocity: 0.1}}",
    ],
)
def test_each_spelling_limits_the_elbow(arm, text):
    assert read(arm, text).bounds["velocity"][:, 3].tolist() == [-0.1, 0.1]


def test_a_value_without_its_flag_only_tightens(arm):
    own = hp.Limits(arm).bounds
    found = read(arm, "joint_limits: {elbow: {max_velocity: 9, max_position: 0.3}}").bounds
    assert np.array_equal(found["velocity"], own["velocity"])
    assert found["position"][:, 3].tolist() == [own["position"][0, 3], 0.3]
    assert read(arm, f"joint_limits: {{elbow: {FAST}}}").bounds["velocity"][1, 3] == 9


@pytest.mark.parametrize("prefix", ["", "$(arg arm_id)_", "left_panda_"])
def test_a_prefix_is_matched_where_that_is_unique(prefix):
    names = ["panda_joint1", "panda_joint2", "panda_finger_joint1"]
    robot = hp.load_urdf(urdf.chain(*([name] for name in names)), "fixed")
    text = f"joint_limits:\n  {prefix}joint1: {SLOW}\n  {prefix}joint2: {SLOW}"
    with pytest.warns(hp.MotionWarning, match="is taken as 'panda_joint1'"):
        assert (read(robot, text).bounds["velocity"][1] == 0.1).tolist() == [True, True, False]
    with pytest.raises(hp.InputError, match=r"none of its joints.*it has 'panda_joint1'"):
        read(robot, f"joint_limits: {{joint1: {SLOW}}}")


@pytest.mark.parametrize(
    ("text", "message", "is_doubt"),
    [
        (f"joint_limits: {{tool_mount: {SLOW}}}", "names no moving joint", False),
        (f"joint_limits: {{elbow: {SLOW}, finger: {SLOW}}}", "no joint 'finger'", False),
        (f"joint_limits: {{elbow: {SLOW}, wrist_rol: {SLOW}}}", "mean 'wrist_roll'", True),
        ("joint_limits: {elbow: {max_velocty: 1}}", "'max_velocty'", True),
        (f"joint_limits: {{elbow: {SLOW}}}\nelbow: {{max_speed: 2}}", "'elbow.max_speed'", True),
        (
            f"joint_limits: {{elbow: {SLOW}}}\ncartesian_limits: {{max_trans_vel: 1}}",
            "trans",
            False,
        ),
    ],
)
def test_what_is_not_applied_is_named(arm, text, message, is_doubt):
    with pytest.warns(hp.MotionWarning, match=message):
        assert bool(read(arm, text).doubts) == is_doubt


def test_aliases_cannot_multiply(arm):
    lines = ["a0: &a0 [1]"]
    lines += [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(12)]
    with pytest.raises(hp.InputError, match=r"aliases repeat .{20,60}$"):
        read(arm, "\n".join([*lines, "joint_limits: {elbow: {max_velocity: *a12}}"]))
