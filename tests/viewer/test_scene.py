import asyncio
import os
import socket
import subprocess
import sys
from urllib.parse import urlparse

import meshcat
import numpy as np
import pinocchio as pin
import pytest
import trimesh
from PIL import Image

import hodyn_pin as hp
from hodyn_pin.loading.meshes import _without_scheme, read_mesh
from hodyn_pin.motion.plots.curves import thinned
from hodyn_pin.viewer.parts import robot_parts
from hodyn_pin.viewer.poses import body_poses
from tests.support import urdf
from tests.support.robots import JOINTS, REAL_ROBOTS, load_quietly, random_model, state

STL = "solid é\nfacet normal 0 0 1\nouter loop\n"
STL += "vertex 0 0 0\nvertex 2 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n"
OBJ = "# é\nmtllib part.mtl\nv 0 0 0\nv 2 0 0\nv 0 1 0\nusemtl red\nf 1 2 3\n"
DAE = """<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="0.001" name="mm"/><up_axis>Z_UP</up_axis></asset>
<library_effects><effect id="e"><profile_COMMON><technique sid="t"><lambert>
<diffuse><color>1 0 0 1</color></diffuse></lambert>
</technique></profile_COMMON></effect></library_effects>
<library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh><source id="p">
<float_array id="f" count="9">0 0 0 1000 0 0 0 1000 0</float_array>
<technique_common>
<accessor source="#f" count="3" stride="3">
<param name="X"/><param name="Y"/><param name="Z"/></accessor>
</technique_common></source><vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<triangles count="1" material="s">
<input semantic="VERTEX" source="#v" offset="0"/><p>0 1 2</p></triangles>
</mesh></geometry></library_geometries><library_visual_scenes><visual_scene id="w"><node id="n">
<scale>2 1 1</scale><instance_geometry url="#g"><bind_material><technique_common>
<instance_material symbol="s" target="#m"/></technique_common></bind_material></instance_geometry>
</node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene></COLLADA>"""


def with_mesh(folder, filename, **options):
    folder.mkdir(parents=True, exist_ok=True)
    visual = f'<visual><geometry><mesh filename="{filename}" scale="-1 1 1"/></geometry></visual>'
    (folder / "robot.urdf").write_text(urdf.robot(urdf.link("body", extra=visual)))
    return hp.load_urdf(folder / "robot.urdf", **options)


@pytest.mark.parametrize(
    ("name", "content", "colour"),
    [
        ("a.STL", STL, None),
        ("a.obj", OBJ, (1, 0, 0, 1)),
        ("a.dae", DAE, (1, 0, 0, 1)),
        ("b.dae", DAE.replace('url="#e"', 'url="#x"'), None),
    ],
    ids=["stl", "obj", "dae", "dae with a broken material"],
)
def test_mesh_formats(tmp_path, name, content, colour):
    (tmp_path / "part.mtl").write_text("# Créé\nnewmtl red\nKd 1 0 0\n", "latin-1")
    (tmp_path / name).write_text(content, "latin-1")
    (surface,) = read_mesh(tmp_path / name)
    assert surface.vertices[surface.faces].tolist() == [[[0, 0, 0], [2, 0, 0], [0, 1, 0]]]
    assert surface.colour == colour


def test_every_way_to_name_a_mesh(tmp_path, monkeypatch):
    package, elsewhere = tmp_path / "install/share/parts", tmp_path / "a/b"
    (package / "my meshes").mkdir(parents=True)
    (package / "my meshes/a.stl").write_text(STL)
    url = "package://parts/my meshes/a.stl"

    def assert_found(robot):
        (part,) = robot_parts(robot.skeleton, ())
        assert (part.corners.min(axis=0).tolist(), part.corners.max(axis=0).tolist()) == (
            [-2, 0, 0],
            [0, 1, 0],
        )

    assert_found(with_mesh(package / "urdf/deep", url))
    assert_found(with_mesh(package / "urdf", url.replace("//", "///")))
    assert_found(with_mesh(package / "urdf", "../my meshes/a.stl"))
    assert_found(with_mesh(elsewhere, (package / "my meshes/a.stl").as_uri()))
    assert_found(with_mesh(elsewhere, url, package_dirs=[package]))
    for variable, folder in (
        ("ROS_PACKAGE_PATH", package.parent),
        ("AMENT_PREFIX_PATH", tmp_path / "install"),
    ):
        with monkeypatch.context() as patch:
            patch.setenv(variable, f"/nowhere{os.pathsep}{folder}")
            assert_found(with_mesh(elsewhere, url))
    (elsewhere / "broken.dae").write_text("not a mesh")
    for filename, cause in ((url, "not found"), ("broken.dae", "not a readable")):
        with pytest.warns(hp.UrdfWarning, match=f"stand-in.*{cause}"):
            assert robot_parts(with_mesh(elsewhere, filename).skeleton, ())


def test_a_broken_visual_gets_a_stand_in():
    box = '<visual><geometry><box size="{}"/></geometry></visual>'.format
    links = urdf.link("a", extra=box("1 1 1")), urdf.link("b", extra=box("0,4 1 1"))
    robot = hp.load_urdf(urdf.robot(*links, urdf.joint("j", "a", "b")))
    with pytest.warns(hp.UrdfWarning, match="stand-in is drawn for link 'b'.*:3: .*decimal point"):
        assert {part.body for part in robot_parts(robot.skeleton, ())} == {0, 1}


def test_a_page_does_not_replace_a_file_of_another_kind(arm, tmp_path):
    (path := tmp_path / "motion.csv").write_text("t")
    with pytest.raises(hp.InputError, match=r"a page is saved as \.html"):
        hp.animate(arm, html=path)
    assert path.read_text() == "t"


def test_icubs_thigh_is_drawn_around_its_centre_of_mass():
    robot = load_quietly(REAL_ROBOTS / "icub_description/robots/icub.urdf")
    body = robot.joint_names.index("l_hip_yaw")
    corners = np.vstack(
        [part.corners for part in robot_parts(robot.skeleton, ()) if part.body == body]
    )
    com = robot.model.inertias[body + 1].lever
    assert (corners.min(axis=0) < com).all()
    assert (com < corners.max(axis=0)).all()


def test_body_poses_of_every_joint_type():
    model = pin.transformJointIntoMimic(random_model(0, [*JOINTS, "prismatic"]), 2, 13, 0.5, 0.1)
    robot, data = hp.from_pinocchio(model), model.createData()
    q, _, _ = state(robot, 0)
    pin.forwardKinematics(model, data, q)
    assert np.allclose(
        body_poses(robot.skeleton, q[None])[:-1, 0],
        [x.homogeneous for x in data.oMi][1:],
        0,
        1e-13,
    )


def test_thinning_keeps_a_spike():
    values = np.zeros((100_000, 1, 1))
    values[54_321] = 7
    t, kept = thinned(np.arange(100_000.0), values)
    assert (len(t), kept.max()) == (1_200, 7)
    assert abs(t[kept.argmax()] - 54_321) < 200


def test_a_users_own_visualizer_and_refusals(tilthex):
    sent = []
    window = type("Window", (), {"send": lambda self, command: sent.append(command.lower())})()
    viewer = meshcat.Visualizer(window=window)
    assert hp.animate(tilthex, viewer=viewer) is viewer
    assert sent[-1]["type"] == "set_animation"
    q = [tilthex.neutral()] * 2
    for arguments, message in [
        (([0, 0], q), "must rise"),
        (([0], q), "q has shape"),
        (([0, 1], q, np.ones((2, 3))), "tau has shape"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            hp.animate(tilthex, *arguments, viewer=viewer)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a second loopback address")
def test_the_server_is_loopback_only_and_dies_with_its_parent():
    command = [sys.executable, "-m", "hodyn_pin", "animate", "arm7", "--serve"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = urlparse(process.stdout.readline().split()[1]).port
            socket.create_connection(("127.0.0.1", port), 5).close()
            with pytest.raises(ConnectionRefusedError):  # a server on all interfaces answers here
                socket.create_connection(("127.0.0.2", port), 5)
        finally:
            process.kill()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port), 5)


def test_the_live_viewer_embeds_itself_from_within_an_event_loop(arm):
    async def notebook_cell():
        return hp.animate(arm)

    viewer = asyncio.run(notebook_cell())
    assert f'<iframe title="{viewer.url()}"' in viewer._repr_html_()
    assert urlparse(viewer.url()).hostname == "127.0.0.1"


def test_a_texture_outside_the_meshs_folder(tmp_path):
    for folder in ("meshes", "materials"):
        (tmp_path / folder).mkdir()
    Image.new("RGB", (4, 4), (0, 255, 0)).save(tmp_path / "materials/x.png")
    (tmp_path / "meshes/a.mtl").write_text("newmtl m\nmap_Kd ../materials/x.png\n")
    faces = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.5 0.5\nusemtl m\nf 1/1 2/1 3/1\n"
    (tmp_path / "meshes/a.obj").write_text("mtllib a.mtl\n" + faces)
    (surface,) = read_mesh(tmp_path / "meshes/a.obj")
    assert surface.image.getpixel((2, 2)) == (0, 255, 0)


def test_opacity_normals_and_gltfs_axes(tmp_path):
    (tmp_path / "part.mtl").write_text("newmtl red\nKd 1 0 0\nd 0.3\n")
    bent = "vn 0 0 1\nvn 0.6 0 0.8\nf 1//1 2//2 3//1"
    (tmp_path / "a.obj").write_text(OBJ.replace("f 1 2 3", bent))
    (part,) = robot_parts(with_mesh(tmp_path, "a.obj").skeleton, ())
    assert (part.mesh.material.opacity, part.mesh.material.properties["flatShading"]) == (
        0.3,
        False,
    )
    assert np.allclose(np.sort(part.mesh.geometry.surface.normals[:, 0]), [0, 0, 0.6])
    trimesh.creation.box([1, 4, 2]).export(tmp_path / "a.glb")
    assert np.ptp(read_mesh(tmp_path / "a.glb")[0].vertices, axis=0).tolist() == [1, 2, 4]


def test_a_file_url_with_a_drive_letter():
    assert _without_scheme("file:///C:/robots/a.stl") == "C:/robots/a.stl"
    assert _without_scheme("file:///robots/a.stl") == "/robots/a.stl"


def test_pinocchios_visual_model_is_drawn(tmp_path):
    (tmp_path / "a.stl").write_text(STL)
    shapes = ['<box size="1 2 3"/>', '<cylinder radius="0.5" length="4"/>']
    shapes.append(f'<mesh filename="{tmp_path}/a.stl" scale="2 2 2"/>')
    visuals = "".join(
        f'<visual><origin xyz="0 0 1"/><geometry>{x}</geometry></visual>' for x in shapes
    )
    path = tmp_path / "robot.urdf"
    path.write_text(
        urdf.robot(urdf.link("a"), urdf.link("b", extra=visuals), urdf.joint("j", "a", "b"))
    )
    model = pin.buildModelFromUrdf(str(path))
    geometry = pin.buildGeomFromUrdf(model, str(path), pin.GeometryType.VISUAL)
    robots = [hp.from_pinocchio(model, visual_model=geometry), hp.load_urdf(path, "fixed")]
    found, expected = ([x.corners for x in robot_parts(r.skeleton, ())] for r in robots)
    assert np.allclose(found, expected)
    with pytest.raises(hp.InputError, match="GeometryModel"):
        hp.from_pinocchio(model, visual_model=model)
