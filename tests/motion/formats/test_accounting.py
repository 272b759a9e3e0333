"""Every part of a file is used, known to be irrelevant, or named."""

import re
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

import hodyn_pin as hp
from tests.support import logs
from tests.support.robots import bundled
from tests.support.tables import write_table

pytestmark = pytest.mark.usefixtures("elsewhere")

DRONE, ARM = bundled("quadrotor"), bundled("arm7", base="fixed")
T = np.arange(101) / 100
Q = logs.sines(np.random.default_rng(1))(T)[:, 0]
FLIGHT = {"t": T, "x": T**2, "y": np.sin(T), "z": 1 + T, "roll": T / 9, "pitch": -T / 7, "yaw": T}
FLIGHT |= {"shoulder": Q[:, 0], "elbow": Q[:, 1], "elbow.effort": T}


def outcome(robot, path, **keywords):
    """The motion, or what the reader said if it spoke up."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            motion = hp.read_trajectory(robot, path, partial=True, **keywords)
        except hp.InputError as error:
            return str(error)
    said = " ".join(str(x.message) for x in caught)
    return said or SimpleNamespace(q=motion().q, signals=sorted(motion.signals))


def plan(names, rows, **more):
    points = [
        {"positions": row.tolist(), "time_from_start": {"sec": i}} for i, row in enumerate(rows)
    ]
    with open("plan.yaml", "w") as file:
        yaml.dump({"joint_trajectory": {"joint_names": list(names), "points": points}} | more, file)
    return "plan.yaml"


DISGUISES = ["{}_2", "my {}", "{}{}", "col{i}", "zork{i}q", "{}.foo"]


@pytest.mark.parametrize("seed", range(60))
def test_a_renamed_part_gives_the_same_motion_or_a_word(seed):
    rng = np.random.default_rng(seed)
    parts = [[x] for x in FLIGHT] + [["x", "y", "z"], ["roll", "pitch", "yaw"]]
    chosen, disguise = parts[rng.integers(len(parts))], rng.choice(DISGUISES)
    names = {x: disguise.format(x, x, i=i) if x in chosen else x for i, x in enumerate(FLIGHT)}
    sound = outcome(DRONE, write_table("sound.csv", FLIGHT))
    assert np.allclose(sound.q[:, -2:], Q[:, :2]) and sound.signals == ["elbow.effort"]
    path = write_table("other.csv", {names[x]: values for x, values in FLIGHT.items()})
    found = outcome(DRONE, path)
    if isinstance(found, str):  # the word names a part at fault, and the advice mends it
        assert any(repr(names[x]) in found or repr(x) in found for x in chosen), found
        found = outcome(DRONE, path, mapping={x: names[x] for x in chosen})
    is_effort = chosen[0].startswith("elbow")  # an effort with a strange name is any sensor's
    assert np.array_equal(found.q, sound.q) and (is_effort or found.signals)

    joints, i = list(ARM.joint_names), rng.integers(7)
    sound = outcome(ARM, plan(joints, Q[::10]))
    assert np.allclose(sound.q, Q[::10])
    joints[i] = disguise.format(joints[i], "x", i=i)
    if isinstance(found := outcome(ARM, plan(joints, Q[::10])), str):
        assert repr(joints[i]) in found
        found = outcome(ARM, "plan.yaml", mapping={ARM.joint_names[i]: joints[i]})
    assert np.array_equal(found.q, sound.q)


def test_a_base_with_no_pose_is_said_to_rest():
    path = write_table("arm.csv", {x: FLIGHT[x] for x in ("t", "shoulder", "elbow")})
    assert "base rests at the origin" in hp.read_trajectory(DRONE, path).source


def test_only_what_moves_and_could_matter_is_a_doubt():
    columns = {x: FLIGHT[x] for x in FLIGHT if x != "shoulder"} | {"battery": T, "spare": 0 * T}
    assert not hp.read_trajectory(DRONE, write_table("a.csv", columns), partial=True).doubts
    path = write_table("a.csv", columns | {"spare": T})
    with pytest.warns(hp.MotionWarning, match="'spare', which moves by 1, .*'shoulder'"):
        assert hp.read_trajectory(DRONE, path, partial=True).doubts
    assert not hp.read_trajectory(DRONE, path, partial=True, ignore="spa*").doubts
    assert not hp.read_trajectory(DRONE, path, mapping={"shoulder": "spare"}).doubts


def test_a_joint_that_the_robot_lacks(run):
    plan(["rail", *ARM.joint_names], np.column_stack([1.6 * T, Q])[::10])
    assert (
        "'rail', which moves by 1.6" in run("dynamics arm7 plan.yaml --fixed-base --check", 1).err
    )
    advice = re.search("or give (--ignore .*)", run("retime arm7 plan.yaml --fixed-base", 2).err)
    run(f"retime arm7 plan.yaml --fixed-base {advice[1]}")
    plan([*ARM.joint_names, "finger"], np.column_stack([Q, T / 25])[::10])
    assert "'finger'" in run("dynamics arm7 plan.yaml --fixed-base --check").err


@pytest.mark.parametrize(
    "keywords",
    [{"topic": "/odom"}, {"degrees": True}, {"time_unit": "ms"}, {"columns": "a"}, {"ned": True}],
)
def test_an_option_with_no_effect_is_an_error(keywords):
    with pytest.raises(hp.InputError, match=f"{next(iter(keywords))}.* has no effect"):
        hp.read_trajectory(ARM, plan(ARM.joint_names, Q[::10]), **keywords)


def test_other_joints_rest_at_the_plans_start():
    start = {"joint_state": {"name": ["shoulder_lift"], "position": [1.5]}}
    path = plan(["elbow"], Q[::10, :1], trajectory_start=start)
    assert (hp.read_trajectory(ARM, path, partial=True)().q[:, 1] == 1.5).all()


def test_a_multi_dof_plan_moves_the_base():
    poses = [
        {"translation": {"x": 0, "y": 0, "z": i}, "rotation": {"x": 0, "y": 0, "z": 0, "w": 1}}
        for i in range(11)
    ]
    points = [{"transforms": [x], "time_from_start": {"sec": i}} for i, x in enumerate(poses)]
    bodies = {"joint_names": ["virtual_joint"], "points": points}
    path = plan(["shoulder", "elbow"], Q[::10, :2], multi_dof_joint_trajectory=bodies)
    assert np.allclose(hp.read_trajectory(DRONE, path)().q[:, 2], np.arange(11))
    with pytest.warns(hp.MotionWarning, match="'virtual_joint', which moves by 10"):
        assert hp.read_trajectory(bundled("quadrotor", base="fixed"), path).doubts


def test_what_a_controller_makes_of_a_plan(run):
    plan(ARM.joint_names, Q[::10])
    run("dynamics arm7 plan.yaml --fixed-base --check")
    said = run("dynamics arm7 plan.yaml --fixed-base --check --max-acceleration 5", 1).out
    assert "\nundecided\n" in said and "`retime`" in said
    point = "{{positions: [{}], velocities: [{}], time_from_start: {{sec: {}}}}}"
    for last, is_said in ((0, False), (0.01, True)):
        with open("goal", "w") as file:
            points = point.format(0, 0, 0), point.format(0.5, last, 2)
            file.write(f"{{trajectory: {{joint_names: [elbow], points: [{', '.join(points)}]}}}}")
        assert ("ends in motion" in run("dynamics arm7 goal --fixed-base --partial").err) == is_said


@pytest.mark.parametrize(
    ("tag", "message"),
    [
        ("<drake:linear_bushing_rpy/>", "bushing"),
        ("<transmission><actuator><drake:rotor_inertia/></actuator></transmission>", "armature="),
        ("", "no pair ending in _z"),
    ],
)
def test_what_a_description_declares_and_the_model_lacks(tag, message):
    text = hp.bundled_urdf("fourbar").read_text().replace("</robot>", f"{tag}</robot>")
    with pytest.warns(hp.UrdfWarning, match=message):
        hp.load_urdf(text if tag else text.replace(' closes="point"', ""), "fixed")
