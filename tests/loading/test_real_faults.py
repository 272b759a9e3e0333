"""Kinds of fault met in public robot files."""

import re
import warnings
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from hodyn_pin.cli.main import main
from hodyn_pin.loading.packages import package_folders, search_roots
from tests.support import urdf
from tests.support.robots import assert_rows, load_quietly, state
from tests.support.urdf import ARM, INERTIA, joint, link

FILES = Path(__file__).parents[1] / "data/urdf"


def with_warnings(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return hp.load_urdf(path, **options), [str(x.message) for x in caught]


def masses(robot):
    return robot.inertias[:, 5, 5].tolist()


def test_a_massless_root_warns_and_is_singular():
    robot, (warning,) = with_warnings(FILES / "massless_root.urdf")
    assert 'base="fixed"' in warning
    for q in [robot.neutral(), *map(robot.random_configuration, range(20))]:
        with pytest.raises(hp.SingularInertiaError, match='base="fixed"'):
            hp.forward_dynamics(robot, q, np.zeros(8), np.ones(8))
    two_arms = link("a", 0), link("b"), link("c"), joint("j", "a", "b")
    hp.load_urdf(urdf.robot(*two_arms, joint("k", "a", "c", axis="1 0 0")))
    with pytest.warns(hp.UrdfWarning, match="without moving any mass"):
        hp.load_urdf(urdf.robot(*two_arms, joint("k", "a", "c")))


def test_xacro_runs_only_when_asked(capsys):
    path = FILES / "xacro_tags.urdf"
    with pytest.raises(hp.UrdfError, match="xacro=True") as raised:
        hp.load_urdf(path)
    assert "strict=False" not in str(raised.value)
    with pytest.raises(hp.UrdfError, match="not a finite number"):
        hp.load_urdf(path, strict=False)
    assert masses(hp.load_urdf(path, xacro=True)) == [1, 1]
    assert main(["info", str(path), "--xacro"]) == 0
    with pytest.raises(SystemExit):
        main(["info", "--help"])
    assert "runs the code" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("name", ["leftover_macro", "two_inertials"])
def test_what_fails_only_the_strict_checks_says_so(name):
    path = FILES / f"{name}.urdf"
    with pytest.raises(hp.UrdfError, match="strict=False") as raised:
        hp.load_urdf(path)
    assert "xacro=True" not in str(raised.value)
    robot, messages = with_warnings(path, strict=False)
    assert (masses(robot), len(messages)) == ([1, 1], 1)
    assert main(["validate", str(path), "--no-strict"]) == 0


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('<mass value="1.5"/>', ""),
        (INERTIA, ""),
        (' izz="0.04"', ""),
        ("<axis", "<axes"),
        ('rpy="0 0.4 0"', 'ryp="0 0.4 0"'),
        ("</joint>", '<origin xyz="1 2 3"/></joint>'),
        ("</link>", '<mass value="9"/></link>'),
        ("</joint>", '<mimic joint="nobody"/></joint>'),
        (
            "</robot>",
            link("a") + link("b") + joint("x", "a", "b") + joint("y", "b", "a") + "</robot>",
        ),
    ],
)
def test_without_strictness_the_robot_is_pinocchios(old, new):
    text = ARM.replace(old, new, 1)
    with pytest.raises(hp.UrdfError, match="strict=False"):
        hp.load_urdf(text)
    robot, messages = with_warnings(text, strict=False)
    assert messages
    model, (q, v, a) = pin.buildModelFromXML(text, pin.JointModelFreeFlyer()), state(robot, 0)
    expected = pin.rnea(model, model.createData(), q, v, a[0])
    assert_rows(hp.inverse_dynamics(robot, q, v, a), [expected], 1e-13)


def test_an_undeclared_world():
    robot = hp.load_urdf(FILES / "undeclared_world.urdf", "fixed")
    assert np.allclose(robot.home[:, :3, 3], [[0, 0, 0.4]])


def test_a_file_with_no_masses(tmp_path, capsys):
    _, (warning,) = with_warnings(FILES / "no_masses.urdf")
    assert "no masses at all" in warning
    (motion := tmp_path / "m.csv").write_text(
        "t,shoulder\n" + "".join(f"{t},0\n" for t in range(6))
    )
    assert main(["dynamics", str(FILES / "no_masses.urdf"), str(motion), "--check"]) == 1
    assert "undecided" in capsys.readouterr().out


def test_a_package_wins_over_a_folder_of_its_name():
    folder = FILES / "workspace/src/arm/bringup"
    assert masses(hp.load_urdf(folder / "robot.urdf.xacro")) == [1, 1]
    for named in ((), [str(FILES / "workspace/src")]):
        assert next(package_folders("arm", search_roots(folder, named))) == folder.parent / "arm"


def test_dirname_is_that_of_the_file_being_read(tmp_path):
    include = '<robot><xacro:include filename="$(dirname)/{}"/></robot>'.format
    (tmp_path / "parts").mkdir()
    (tmp_path / "top.xacro").write_text(include("parts/middle.xacro"))
    (tmp_path / "parts/middle.xacro").write_text(include("arm.xacro"))
    (tmp_path / "parts/arm.xacro").write_text(ARM)
    assert hp.load_urdf(tmp_path / "top.xacro").nv == 9


def test_a_name_that_a_link_and_a_joint_share():
    robot = hp.load_urdf(FILES / "shared_name.urdf", "fixed", gravity=[0, 0, 0])
    rest, moment = np.zeros((3, 2)), [0, 0, 0, 0, 5, 0]
    index = robot.model.getFrameId("knee", pin.JOINT)
    with pytest.warns(hp.UrdfWarning, match=f"For the joint give its index, {index},"):
        assert np.allclose(hp.inverse_dynamics(robot, *rest, f_ext={"knee": moment}), [-5, 0])
    assert np.allclose(hp.inverse_dynamics(robot, *rest, f_ext={index: moment}), [-5, -5])


def test_damping_on_a_light_link():
    robot = load_quietly(FILES / "damped_light_link.urdf", base="fixed", damping=True)
    report = hp.validate(robot)
    assert report.ok, str(report)
    # Damping amplifies the rounding of the path from which the higher forward orders start.
    assert all(re.match("forward.*path", x.name) for x in report.checks if x.skipped)
    wrong = load_quietly(FILES / "damped_light_link.urdf", base="fixed", damping=True)
    wrong._nodes.constants["damping"] *= -1
    assert not hp.validate(wrong).ok


@pytest.mark.parametrize("name", ["mimic", "damping", "base", "strict", "xacro"])
def test_an_array_for_a_switch(name):
    with pytest.raises(hp.InputError, match=name):
        hp.load_urdf(ARM, **{name: np.ones(5)})
