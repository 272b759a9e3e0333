"""Files as people save them give the robot of the clean file."""

import os
import re
import sys

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import assert_rows, state
from tests.support.urdf import ARM, LIMIT

ACCENTED = ARM.replace("shoulder", "épaule").replace("l2", "côté")
QUATERNION = " ".join(map(str, pin.Quaternion(pin.rpy.rpyToMatrix(0.1, 0.2, 0.3)).coeffs()))


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n'


def edited(old, new):
    assert old in ARM
    return ARM.replace(old, new).encode()


def in_links(extra):
    return edited("</link>", extra + "</link>")


VARIANTS = {
    "byte-order mark": (declared("utf-8") + ACCENTED).encode("utf-8-sig"),
    "utf-16": (declared("UTF-16") + ACCENTED).encode("utf-16"),
    "utf-16 declared as utf-8": (declared("utf-8") + ACCENTED).encode("utf-16"),
    "utf-16 with no mark": ACCENTED.encode("utf-16-be"),
    "utf-8 declared as utf-16": (declared("UTF-16") + ACCENTED).encode(),
    "latin-1": (declared("ISO-8859-1") + ACCENTED).encode("latin-1"),
    "windows-1252 undeclared": ("<!-- 5 € -->" + ACCENTED).encode("cp1252"),
    "crlf": edited("\n", "\r\n"),
    "blank lines first": ("\n\n " + declared("utf-8") + ARM).encode(),
    "comment first": ("<!-- hello -->\n" + declared("utf-8") + ARM).encode(),
    "dashes in a comment": in_links("<!-- ---- arm & hand ---- -->"),
    "bare ampersand": edited("</robot>", "<gazebo>a?b=1&c=2<![CDATA[<!--]]></gazebo></robot>"),
    "default namespace": edited("<robot", '<robot xmlns="http://www.ros.org"'),
    "prefix on every tag": re.sub(r"<(/?)", r"<\1u:", ARM).encode(),
    "undeclared prefix": in_links('<drake:proximity drake:x="1"/>'),
    "spaces around numbers": edited('value="1.5"', 'value=" 1.5 "'),
    "tabs and newlines": edited('xyz="0.3 0 0.1"', 'xyz="\t+.3\n  0.&#9;1E-1&#10;"'),
    "letter case": edited("revolute", "Revolute"),
    "no limit": edited(LIMIT, ""),
    "partial limit": edited(LIMIT, '<limit upper="2"/>'),
    "infinite limit": edited('lower="-1"', 'lower="-inf"'),
    "limits that mean none": edited(
        LIMIT, '<limit lower="0" upper="-1" effort="-1" velocity="-1"/>'
    ),
    "negative friction": edited(LIMIT, LIMIT + '<dynamics friction="-1"/>'),
    "empty dynamics": edited(LIMIT, LIMIT + "<dynamics/>"),
    "long axis": edited("0 0.6 0.8", "0 3 4"),
    "joint named root_joint": edited("shoulder", "root_joint"),
    "joint named as a link": edited("shoulder", "l2"),
    "version 1.1": edited('rpy="0.1 0.2 0.3"', f'quat_xyzw="{QUATERNION}"').replace(
        b"<robot", b'<robot version="1.1"'
    ),
    "quaternion with no version": edited('rpy="0.1 0.2 0.3"', f'quat_xyzw="{QUATERNION}"'),
    "version 1.2": edited(LIMIT, '<limit effort="1" acceleration="2" jerk="3"/>').replace(
        b"<robot", b'<robot version="1.2"'
    ),
    "foreign tags": edited(
        "</robot>",
        '<gazebo><link name="l0"/></gazebo><transmission><joint name="x"/></transmission></robot>',
    ),
    "broken visual": in_links('<visual><geometry><box size="1,2"/></geometry></visual><visual/>'),
    "broken collision": in_links('<collision><origin xyz="${x}"/></collision>'),
    "missing mesh": in_links(
        '<visual><geometry><mesh filename="package://no/such.stl"/></geometry></visual>'
    ),
    "internal entity": b'<!DOCTYPE robot [<!ENTITY m "1.5">]>'
    + edited('value="1.5"', 'value="&m;"'),
    "no robot name": edited(' name="sample"', ""),
}


def assert_same(robot, expected):
    motion = state(expected, 2)
    assert_rows(hp.inverse_dynamics(robot, *motion), hp.inverse_dynamics(expected, *motion), 1e-13)


@pytest.mark.parametrize("name", VARIANTS)
def test_variant(name, tmp_path, capfd):
    path = tmp_path / "机器人 é.urdf"
    path.write_bytes(VARIANTS[name])
    robot = hp.load_urdf(path)
    assert_same(robot, hp.load_urdf(ARM))
    assert hp.validate(robot, samples=1).ok
    assert robot.joint_names[1] in ("shoulder", "épaule", "root_joint", "l2")
    assert tuple(robot.model.names)[1:] == robot.joint_names
    assert capfd.readouterr() == ("", "")


def test_text_in_memory_gives_pinocchios_own_model():
    text = urdf.robot(
        *(urdf.link(name) for name in "abcde"),
        urdf.joint("z", "a", "b", "planar", "0 0 1"),
        urdf.joint("weld", "a", "c", "fixed"),
        urdf.joint("Y", "c", "d", "floating"),
        urdf.joint("B", "a", "e", "continuous"),
    )
    for given in (text, text.encode("utf-16"), declared("latin-1") + text):
        assert hp.load_urdf(given).model == pin.buildModelFromXML(text, pin.JointModelFreeFlyer())


@pytest.mark.parametrize("pitch", [np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-9, 3.0])
def test_a_quaternion_at_gimbal_lock(pitch):
    rotation = pin.rpy.rpyToMatrix(0.4, pitch, -2.0)
    quaternion = " ".join(map(str, 2 * pin.Quaternion(rotation).coeffs()))
    robot = hp.load_urdf(edited('rpy="0 0.4 0"', f'quat_xyzw="{quaternion}"'))
    assert np.allclose(robot.home[1, :3, :3], rotation, 0, 2e-15)


def test_a_missing_limit_is_unlimited():
    robot = hp.load_urdf(VARIANTS["partial limit"], "fixed")
    assert robot.model.lowerPositionLimit[0] < -1e300
    assert robot.model.upperPositionLimit[0] == 2


@pytest.fixture
def workspace(tmp_path):
    parts, top = tmp_path / "src/repo/parts-main", tmp_path / "top"
    parts.mkdir(parents=True)
    top.mkdir()
    (parts / "package.xml").write_text("<package><name>parts</name></package>")
    wrapper = '<robot name="sample" xmlns:xacro="http://www.ros.org/wiki/xacro">{}</robot>'.format
    body = urdf.link("l${n}", "${mass}")
    macro = f'<!-- é --><xacro:macro name="body" params="n">{body}</xacro:macro>'
    (parts / "body.xacro").write_bytes(wrapper(macro).encode("cp1252"))
    (top / "joints.xacro").write_text(wrapper("".join(re.findall("<joint.*</joint>", ARM))))
    content = (
        '<xacro:arg name="half" default="9"/>'
        '<xacro:property name="mass" value="${2 * $(arg half)}"/>'
        '<xacro:include filename="$(find parts)/body.xacro"/>'
        '<xacro:include filename="joints.xacro"/>'
    )
    content += "${xacro.message('noise')}" + "".join(f'<xacro:body n="{n}"/>' for n in range(4))
    content += '<gazebo><sensor:camera file="$(find absent)/lens"/></gazebo>'
    (top / "arm.urdf.xacro").write_text(wrapper(content), "utf-16")
    return tmp_path


def test_xacro(workspace, capfd):
    path, before = workspace / "top/arm.urdf.xacro", (os.getcwd(), dict(os.environ))
    robot = hp.load_urdf(path, package_dirs=workspace / "src", xacro_args={"half": 0.75})
    assert_same(robot, hp.load_urdf(ARM))
    assert hp.load_urdf(path, package_dirs=[workspace / "src"]).inertias[0, 5, 5] == 18
    with pytest.raises(hp.UrdfError, match=r"arm\.urdf\.xacro: xacro failed.*package 'parts'"):
        hp.load_urdf(path)
    with pytest.warns(hp.UrdfWarning, match="no file uses the xacro argument 'hlaf'"):
        hp.load_urdf(path, package_dirs=workspace / "src", xacro_args={"hlaf": 1})
    (workspace / "top/joints.xacro").write_text("<robot>\n<a></robot>")
    with pytest.raises(hp.UrdfError, match=r"malformed XML in .*joints\.xacro.*line 2"):
        hp.load_urdf(path, package_dirs=workspace / "src")
    assert capfd.readouterr() == ("", "")
    assert before == (os.getcwd(), dict(os.environ))
    assert "xacro" not in sys.modules
