import random
import re
import warnings

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import load_quietly, state
from tests.support.urdf import ARM, INERTIA, joint, link, mimic


def edited(old, new):
    assert old in ARM
    return ARM.replace(old, new, 1)


def extended(*elements):
    return edited("</robot>", "\n".join([*elements, "</robot>"]))


def entities(*declarations):
    return f"<!DOCTYPE robot [{''.join(declarations)}]>" + edited('"1.5"', '"1&e0;"')


LAUGHS = [f'<!ENTITY e{i} "{f"&e{i + 1};" * 10}">' for i in range(12)] + ['<!ENTITY e12 "0">']
CASES = [
    (" \n", "it is empty"),
    (ARM[:-3], ":9: malformed XML"),
    (edited("</inertial>", ""), ":2: malformed XML: mismatched tag"),
    ("solid mesh\n", "not a URDF"),
    ("<sdf><model/></sdf>", ":1: this is an SDF file"),
    ("<mujoco/>", "MJCF"),
    ("<robot/>", "no <link>"),
    (edited("<robot", '<robot version="2.0"'), "version '2.0'"),
    (edited('"1.5"', '"2kg"'), ":2: link 'l0': .*'2kg' is not a finite number"),
    (edited('"1.5"', '"2,5"'), ":2: link 'l0': .*decimal point"),
    (edited('"1.5"', '"${m}"'), r":2: link 'l0': .*\.xacro"),
    (edited('"1.5"', '"nan"'), "'nan' is not a finite number"),
    (edited('"1.5"', '"1_5"'), "'1_5' is not a finite number"),
    (edited('"1.5"', '"1e999"'), "past the limit"),
    (edited('effort="30"', 'effort="high"'), ":4: joint 'shoulder': .*'high'"),
    (edited('"0.3 0 0.1"', '"0.3 0"'), ":4: joint 'shoulder': .*expected 3 number.*got 2"),
    (edited('"1.5"', '"-1"'), ":2: link 'l0': negative mass"),
    (edited('<mass value="1.5"/>', ""), "link 'l0': <inertial> has no <mass>"),
    (edited(INERTIA, ""), "<inertial> has no <inertia>"),
    (edited(' izz="0.04"', ""), "<inertia> has no izz"),
    (edited('<mass value="1.5"/>', '<mass value="1.5"/><mass value="2"/>'), "second <mass>"),
    (ARM.replace("inertial", "intertial"), "did you mean 'inertial'"),
    (edited("<axis", "<axes"), "did you mean 'axis'"),
    (edited("effort=", "efort="), "did you mean 'effort'"),
    (edited('xyz="0.3 0 0.1"', 'x="0.3"'), ":4: joint 'shoulder': a pose must be written"),
    (edited('<origin xyz="0.3 0 0.1" rpy="0 0.4 0"/>', "<origin>1 0 0</origin>"), "a pose must"),
    (edited('<origin xyz="0.3 0 0.1" rpy="0 0.4 0"/>', "<pose>1 0 0</pose>"), "a pose must be"),
    (re.sub("<inertial>.*</inertial>", r"<visual>\g<0></visual>", ARM), "inside <visual>"),
    (extended(link("a", 0, '<mass value="2"/>')), ":9: link 'a': <mass> is inside <link>"),
    (edited("</inertial>", "</inertial>" + INERTIA), "<inertia> is inside <link>"),
    (edited("</link>", '<axis xyz="0 0 1"/></link>'), "<axis> is inside <link>.*in <joint>"),
    (edited("</joint>", "<inertial/></joint>"), "'shoulder': <inertial> is inside <joint>"),
    (edited("</link>", link("a") + joint("b", "l0", "a") + "</link>"), "<link> is inside <link>"),
    (edited('"4"/>', f'"4">{mimic("slide")}</limit>'), "<mimic> is inside <limit>"),
    (extended(mimic("slide")), ":9: <mimic> is inside <robot>"),
    (extended("<leg>", link("a"), joint("b", "l0", "a"), "</leg>"), "<joint> is inside <leg>"),
    (extended('<link name="a" mass="2"/>'), "<link> has the attribute 'mass'"),
    (edited('type="revolute"', 'type="revolute" damping="1"'), "'damping'.*element <dynamics>"),
    (edited('<origin xyz="0.3', 'origin xyz="0.3'), ":4: .*'origin xyz='; is a '<' missing"),
    (edited("<origin", "<com"), "<inertial> has 'com'; did you mean 'origin'"),
    (edited("</joint>", '<dynamics damp="1"/></joint>'), "did you mean 'damping'"),
    (edited("</joint>", '<mimic joint="slide" ratio="2"/></joint>'), "did you mean 'multiplier'"),
    (extended('<include filename="leg.urdf"/>'), ":9: <include> is not expanded"),
    (extended('<xarco:leg side="left"/>'), "write <xacro:leg>"),
    (edited("rpy=", "ryp="), "did you mean 'rpy'"),
    (edited('rpy="0 0.4 0"', 'rpy="0 0 0" quat_xyzw="0 0 0 1"'), "both rpy and quat_xyzw"),
    (edited('rpy="0 0.4 0"', 'quat_xyzw="0 0 0 0"'), "quat_xyzw is zero"),
    (edited('"0 1 0"', '"0 0 0"'), ":4: joint 'shoulder': its axis is zero"),
    (edited('<axis xyz="0 1 0"/>', "<axis/>"), "<axis> has no xyz"),
    (extended(link("l1")), ":9: link 'l1': duplicate name, first used on line 3"),
    (edited('"wrist"', '"slide"'), ":8: joint 'slide': duplicate name"),
    (edited(' name="l0"', ""), ":2: <link> has no name"),
    (edited('child link="l3"', 'child link="l4"'), ":8: joint 'wrist': its child is missing.*'l4'"),
    (extended(joint("extra", "l0", "l3")), ":9: joint 'extra': link 'l3' has two parents.*'wrist'"),
    (extended(link("stray")), ":9: link 'stray': two roots"),
    (extended(joint("back", "l3", "l0")), "form a loop"),
    (
        extended(link("a"), link("b"), joint("ab", "a", "b"), joint("ba", "b", "a")),
        ":11: .*'ab', 'ba' form a loop",
    ),
    (edited("revolute", "hinge"), ":4: joint 'shoulder': unknown joint type 'hinge'"),
    (edited("shoulder", "universe"), "reserves"),
    (
        urdf.chain(("a", "revolute", "0 1 0", mimic("nobody"))),
        ":4: joint 'a': unknown mimic leader",
    ),
    (
        urdf.chain(("a", "revolute", "0 1 0", mimic("b")), ("b", "revolute", "0 1 0", mimic("a"))),
        "mimic cycle",
    ),
    (urdf.chain(("a", "planar"), ("b", "revolute", "0 1 0", mimic("a"))), "'a' is planar"),
    (extended('<xacro:leg side="left"/>'), ":9: <xacro:leg> is not expanded"),
    (entities('<!ENTITY e0 SYSTEM "mass.txt">'), "never read"),
    ('<!DOCTYPE robot SYSTEM "robot.dtd">' + edited('"1.5"', '"1&e0;"'), "never read"),
    (entities(*LAUGHS), "entity expansion is past the limit"),
    (entities('<!ENTITY e0 "&e0;">'), "entities nest"),
    (extended("<a>" * 10_000), "500 deep"),
    (urdf.branches(1, 2_501), "depth is past the limit of 2500"),
    (urdf.robot(*(link(i, 0) for i in range(12_001))), "more links than the limit of 12000"),
]


@pytest.mark.parametrize(("text", "message"), CASES, ids=[message for _, message in CASES])
def test_refused_with_place_and_cause(text, message, tmp_path, capfd):
    path = tmp_path / "bad.urdf"
    path.write_text(text)
    (tmp_path / "mass.txt").write_text("5")
    with pytest.raises(hp.UrdfError, match=message) as raised:
        hp.load_urdf(path, mimic=True)
    assert str(raised.value).startswith(str(path))
    assert capfd.readouterr() == ("", "")


def test_unreadable_files(tmp_path):
    with open(tmp_path / "huge.urdf", "wb") as file:
        file.truncate(65_000_000)
    for name, message in [
        ("absent.urdf", "no such file"),
        ("", "cannot be read"),
        ("huge.urdf", "64 MB"),
    ]:
        with pytest.raises(hp.UrdfError, match=message):
            hp.load_urdf(tmp_path / name)


def test_wrong_arguments():
    for options, message in [
        ({"base": "free"}, "unknown base"),
        ({"gravity": 9.81}, "gravity has shape"),
        ({"armature": -1}, "negative"),
        ({"armature": {"elbow": 1}}, "unknown joint"),
        ({"package_dirs": 3}, "package_dirs"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            hp.load_urdf(ARM, **options)
    with pytest.raises(hp.InputError, match="'tilthex'"):
        hp.bundled_urdf("drone")


def test_each_kind_of_doubt_warns_once():
    text = urdf.chain(("a",), ("b",), ("c",)).replace('izz="0.04"', 'izz="0.4"')
    for name in ("l0", "l2", "l3"):
        text = re.sub(f'<link name="{name}">.*', link(name, 0), text)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hp.load_urdf(text.replace("l0", "world"))
    assert [(x.category, x.filename) for x in caught] == [(hp.UrdfWarning, __file__)] * 3
    patterns = ["non-physical.*'l1'", "joint 'b' moves a massless", 'base="fixed"']
    assert all(
        re.search(pattern, str(x.message)) for pattern, x in zip(patterns, caught, strict=True)
    )


def test_an_origin_directly_in_a_link_warns_unless_it_is_zero():
    expected = hp.load_urdf(ARM).inertias
    zero = edited("</link>", '<origin xyz="0 0 0" rpy="0 -0 0.0"/></link>')
    assert np.array_equal(hp.load_urdf(zero).inertias, expected)
    with pytest.warns(hp.UrdfWarning, match="<origin> directly in link 'l0' is ignored"):
        moved = hp.load_urdf(edited("</link>", '<origin xyz="0 0 0.5"/></link>'))
    assert np.array_equal(moved.inertias, expected)


def test_negative_damping_warns_where_it_is_used():
    text = edited("</joint>", '<dynamics damping="-1"/></joint>')
    hp.load_urdf(text)
    with pytest.warns(hp.UrdfWarning, match="negative damping.*'shoulder'"):
        hp.load_urdf(text, damping=True)


@pytest.mark.parametrize(
    ("element", "message"),
    [
        ('<Tool n="a"/>', "<tool> is not expanded; write <xacro:tool>"),
        (link("a", 0, '<Tool n="a"/>') + joint("b", "l3", "a"), "link 'a': <tool> is not expanded"),
        ("<xacro:Tool/>", r"Undefined parameters \[n\], in macro 'Tool' of .*arm\.xacro"),
        ('<xacro:include filename="arm.xacro"/>', r"includes itself.*including .*arm\.xacro"),
    ],
    ids=["no prefix", "no prefix in a link", "no parameter", "cycle"],
)
def test_xacro_mistakes(element, message, tmp_path):
    macros = '<xacro:macro name="Tool" params="n"/><xacro:macro name="gazebo"/>'
    path = tmp_path / "arm.xacro"
    path.write_text(extended(macros, "<gazebo/>", element))
    with pytest.raises(hp.UrdfError, match=message):
        hp.load_urdf(path)


def test_foreign_tags_may_hold_joints_of_their_own():
    loop = f"<gazebo>{joint('loop', 'l3', 'l0')}</gazebo>"
    drive = '<transmission><joint name="slide"><limit/></joint></transmission>'
    assert hp.load_urdf(extended(loop, drive)).joint_names == hp.load_urdf(ARM).joint_names


def test_the_deepest_tree_and_a_wide_one_in_a_long_file_load():
    deep = hp.load_urdf(urdf.branches(1, 2_000), "fixed")
    assert deep.model.nv == 2_000
    wide = hp.load_urdf(urdf.branches(30, 100) + " " * 50_000_000)
    for robot in (deep, wide):
        q, v, a = state(robot, 0)
        assert np.abs(hp.forward_dynamics(robot, q, 0 * v, 0 * a)[0, 6:]).max() < 1e3
    assert np.abs(hp.forward_dynamics(wide, q, 0 * v, 0 * a)[0, 6:]).max() < 1e-4  # it falls as one


def test_mutations_give_a_robot_or_an_urdf_error(capfd):
    text = urdf.chain(
        ("a", "spherical"),
        ("b", "planar"),
        ("c", "revolute", "0 0 1", '<dynamics damping="1"/>'),
        ("d", "prismatic", "1 0 0", mimic("c")),
    )
    tokens = re.findall(r'"[^"]*"|<[^<>]*/>|.', text, re.DOTALL)
    values = [
        '""',
        '"0"',
        '"-2"',
        '"1e29"',
        '"1e-320"',
        '"inf"',
        '"0 0 0"',
        '"a"',
        '"l1"',
        '"fixed"',
        '"floating"',
        "&",
        "\0",
        "é",
    ]
    rng, loaded = random.Random(0), 0
    for _ in range(1500):
        source = tokens if rng.random() < 0.3 else re.findall(r'"[^"]*"|[^"]+', text)
        mutant = list(source)
        for _ in range(rng.randint(1, 2)):
            mutant[rng.randrange(len(mutant))] = rng.choice(
                ["", rng.choice(source), rng.choice(values), rng.choice(values)]
            )
        try:
            robot = load_quietly("".join(mutant).encode(), mimic=rng.random() < 0.5, damping=True)
        except hp.UrdfError:
            continue
        loaded += 1
        assert hp.validate(robot, order=1, samples=1).checks[0].status == "ok"
    assert 50 < loaded < 1400
    assert capfd.readouterr() == ("", "")
