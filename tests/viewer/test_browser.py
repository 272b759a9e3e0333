"""Pages in a real headless Chromium."""

import io
import os
import re

import numpy as np
import pinocchio as pin
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

import hodyn_pin as hp
from tests.support import urdf
from tests.support.programs import program
from tests.support.robots import REAL_ROBOTS, TALOS, load_quietly, state

PARTS = """() => {
    const parts = [];
    viewer.scene.updateMatrixWorld(true);
    const toZUp = viewer.scene.matrixWorld.clone().transpose();
    viewer.scene_tree.find(["meshcat", "hodyn", "robot"]).object.traverse((node) => {
        if (node.isMesh) parts.push(toZUp.clone().multiply(node.parent.matrixWorld).elements);
    });
    return parts;
}"""
ROBOTS = {
    "tilthex": hp.bundled_urdf("tilthex"),
    "talos": TALOS,
    "anymal c": REAL_ROBOTS / "anymal_c_simple_description/urdf/anymal.urdf",
}


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("HODYN_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    executable = program(*names)
    flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=flags)


@pytest.fixture
def page(browser):
    """A tab that fails the test on a script error or a request past its own page."""
    page, faults = browser.new_page(viewport={"width": 900, "height": 500}), []
    page.set_default_timeout(90_000)
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    local = ("file:", "data:", "blob:", "http://127.0.0.1")
    page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


@pytest.mark.parametrize("name", ROBOTS)
def test_the_parts_are_where_pinocchio_puts_them(page, tmp_path, name):
    robot = load_quietly(ROBOTS[name])
    q, v, a = state(robot, 1, batch=(5,))
    page.goto(
        hp.animate(
            robot,
            np.arange(5) * 50,
            q,
            hp.inverse_dynamics(robot, q, v, a),
            html=tmp_path / "page.html",
        ).as_uri()
    )
    before = page.evaluate(PARTS)
    page.wait_for_function(f"viewer.animator.time > {page.evaluate('viewer.animator.time') + 0.2}")
    assert page.evaluate(PARTS) != before

    page.evaluate("seek(150)")
    found = np.reshape(page.evaluate(PARTS), (-1, 4, 4)).swapaxes(1, 2)
    shapes = pin.buildGeomFromUrdf(
        robot.model, str(ROBOTS[name]), pin.VISUAL, package_dirs=[str(REAL_ROBOTS.parents[1])]
    )
    placed = pin.GeometryData(shapes)
    pin.updateGeometryPlacements(robot.model, robot.model.createData(), shapes, placed, q[3])
    expected = [
        pose.homogeneous * [*shape.meshScale, 1]
        for pose, shape in zip(placed.oMg, shapes.geometryObjects, strict=True)
    ]
    distances = np.abs(found[:, None] - expected).max(axis=(2, 3))
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-5


def test_the_controls_and_the_plots(page, tmp_path, tilthex):
    profile = hp.torque_profile(hp.read_trajectory(tilthex, hp.bundled_motion("tilthex")))
    page.goto(
        hp.animate(tilthex, profile.t, profile.q, profile.tau, html=tmp_path / "page.html").as_uri()
    )
    page.click("#play")
    assert not page.evaluate("viewer.animator.playing")
    positions = []
    for time in ("2", "6"):
        page.locator("#scrub").fill(time)
        page.wait_for_function(f"document.getElementById('clock').textContent == '{time}.00 s'")
        positions.append(page.locator(".cursor").first.bounding_box()["x"])
        # The camera follows, so the base stays near the middle of the view.
        on_screen = page.evaluate("""() => {
            viewer.render();
            const base = viewer.scene_tree.find(["meshcat", "hodyn", "robot", "1"]).object;
            return base.getWorldPosition(base.position.clone()).project(viewer.camera).toArray();
        }""")
        assert np.abs(on_screen[:2]).max() < 0.4
    width = page.locator(".chart").first.bounding_box()["width"] - 80
    assert positions[1] - positions[0] == pytest.approx(width / 2, abs=1)
    assert page.locator(".chart").count() == 3
    assert page.locator("#legend button").all_inner_texts() == list(tilthex.joint_names[1:])
    page.click("text=Base force >> nth=-1")
    assert page.locator("#legend button").all_inner_texts() == ["base.fx", "base.fy", "base.fz"]
    plotted = page.evaluate("[...plots.charts[1].values].map((x) => x * plots.charts[1].scale)")
    assert np.allclose(plotted, profile.tau[:, 1, :3].T.ravel(), 0, 1e-5)
    page.click("#play")
    page.wait_for_function("Math.abs(viewer.animator.time - 6) > 0.1")


def test_names_stay_text(page, tmp_path):
    name = "</script><img src=x onerror=alert(1)>{{data}}/<!--"
    escaped = name.replace("<", "&lt;")
    robot = hp.load_urdf(urdf.chain((escaped,)).replace("sample", escaped).replace("l1", "a/../b"))
    page.goto(hp.animate(robot, html=tmp_path / "page.html").as_uri())
    assert page.title() == page.inner_text("h1") == page.inner_text("#legend button") == name
    assert page.locator("img").count() == 0
    assert page.evaluate(PARTS)


def test_one_instant_with_no_joints(page, tmp_path):
    robot = hp.load_urdf(urdf.robot(urdf.link("lump")), "fixed")
    page.goto(hp.animate(robot, [0], [[]], html=tmp_path / "page.html").as_uri())
    assert len(page.evaluate(PARTS)) == 1
    assert page.locator("aside").is_hidden()


def test_the_live_viewer_plays(page, tilthex):
    page.goto(hp.animate(tilthex).url())
    page.wait_for_function("viewer.animator.time > 0.2")
    assert len(page.evaluate(PARTS)) > 40


def test_a_report_opens_on_its_verdict_and_leads_to_each_breach(page, tmp_path, arm):
    t = 1.7e9 + np.arange(13) / 2
    motion = hp.fit_trajectory(
        arm, t, {"elbow": np.sin(t - t[0]), "wrist_roll": (t - t[0]) ** 2 / 20}
    )
    report = hp.check(
        motion, hp.Limits(arm, max_torque={"elbow": 5}, max_velocity={"wrist_roll": 0.5})
    )
    page.goto(report.save_page(tmp_path / "page.html").as_uri())
    assert page.text_content("#verdict h2") == "fail" and page.is_visible("#verdict h2")
    reasons = page.locator("#verdict li").all_inner_texts()
    assert reasons.pop().endswith("1700000000.000 s on the file's clock")
    assert reasons == str(report).split("\nfail\n")[1].splitlines()
    for excess in report.exceeded:
        page.click(f"#verdict >> text={excess.text(t[0])}")
        assert page.evaluate("viewer.animator.time") == pytest.approx(excess.time - t[0], abs=1e-3)
        (mark,) = page.locator(".breach").all()
        middle, cursor = mark.bounding_box()["x"] + 7, page.locator(".cursor").first.bounding_box()
        assert mark.get_attribute("title").startswith(excess.text(t[0]))
        assert abs(middle - cursor["x"]) < 1.5
        lines = page.evaluate("plots.charts.flatMap((x) => x.limitLines.map((y) => y.bound))")
        assert excess.limit in lines
        page.evaluate("seek(0.1)")
        mark.click()
        assert page.evaluate("viewer.animator.time") == pytest.approx(excess.time - t[0], abs=1e-3)
    assert len(report.exceeded) == 2


def test_a_breach_of_a_motors_curve_leads_to_its_plot(page, tmp_path, arm):
    t = np.linspace(0, 3, 31)
    motion = hp.fit_trajectory(arm, t, {"elbow": np.sin(2 * t)})
    curves = {"elbow": [(0, 20), (0.5, 20), (2.2, 0)], "shoulder_lift": [(0, 90), (3, 10)]}
    report = hp.check(motion, hp.Limits(arm, torque_speed=curves, max_velocity=9))
    page.goto(report.save_page(tmp_path / "page.html").as_uri())
    page.click("#verdict >> text=its motor gives")
    assert page.locator(".motor").count() == 2
    mark, dot = (page.locator(f".motor .{x}").first.bounding_box() for x in ("breach", "dot"))
    assert abs(mark["x"] + 7 - dot["x"] - 4) < 3 and abs(mark["y"] + 7 - dot["y"] - 4) < 3
    page.click("#tabs >> text=Power")
    assert page.locator(".motor").count() == 0


LINE_ENDS = """(path) => {
    const line = viewer.scene_tree.find(["meshcat", "hodyn", ...path, "<object>"]).object;
    viewer.scene.updateMatrixWorld(true);
    const toZUp = viewer.scene.matrixWorld.clone().transpose().multiply(line.matrixWorld);
    const points = line.geometry.attributes.position;
    const end = (i) => line.position.clone().fromBufferAttribute(points, i);
    return [0, 1].map((i) => end(i).applyMatrix4(toZUp).toArray());
}"""


def test_the_layers_are_where_pinocchio_puts_them_in_a_saved_notebook(page, tmp_path, arm):
    t = np.linspace(0, 1, 9)
    motion = hp.fit_trajectory(arm, t, np.outer(t, np.ones(7)))
    (tmp_path / "saved.html").write_text(hp.animate(motion, show="screws")._repr_html_())
    page.goto((tmp_path / "saved.html").as_uri())
    frame, data = page.frames[1], arm.model.createData()
    frame.evaluate("seek(0.5)")
    screws = pin.computeJointJacobians(arm.model, data, motion(0.5).q).T
    for i, screw in enumerate(screws, 1):
        first, second = np.array(frame.evaluate(LINE_ENDS, ["robot", str(i), "screws", "0"]))
        axis = (second - first) / np.linalg.norm(second - first)
        assert np.allclose([*np.cross(first, axis), *axis], screw, 0, 1e-4)
    centre = np.mean(frame.evaluate(LINE_ENDS, ["com", "cross"]), axis=0)
    assert np.allclose(centre, pin.centerOfMass(arm.model, data, motion(0.5).q), 0, 1e-4)
    is_shown = 'viewer.scene_tree.find(["meshcat", "hodyn", "com"]).object.visible'
    assert frame.is_checked("[name=screws]") and not frame.evaluate(is_shown)
    frame.check("[name=com]")
    assert frame.evaluate(is_shown)


def test_joint_wrenches_and_a_frames_path_are_pinocchios(page, tmp_path, arm):
    t = np.linspace(0, 1, 9)
    motion = hp.fit_trajectory(arm, t, np.outer(t**2, np.ones(7)))
    page.goto(hp.animate(motion, html=tmp_path / "a.html", show="joint_wrenches").as_uri())
    page.evaluate("seek(0.5)")
    (q, v, a), data = motion(0.5), arm.model.createData()
    pin.rnea(arm.model, data, q, v, a[0])
    arrow = """(path) => {
        const { position, quaternion, scale } = sceneNode(viewer, ...path);
        return position.clone().set(0, 0, scale.z).applyQuaternion(quaternion).toArray();
    }"""
    for half, part in enumerate(("linear", "angular")):
        paths = (["robot", str(i), "joint_wrenches", str(half)] for i in range(1, 8))
        drawn = np.array([page.evaluate(arrow, path) for path in paths])
        true = np.array([getattr(x, part) for x in data.f])[1:]
        assert np.allclose(drawn / np.abs(drawn).max(), true / np.abs(true).max(), 0, 1e-4)
    page.select_option("[name=path]", "tool")
    points = page.evaluate(
        "[...sceneNode(viewer, 'frame_path', '<object>').geometry.attributes.position.array]"
    )
    pin.framesForwardKinematics(arm.model, data, q)
    true = data.oMf[arm.model.getFrameId("tool")].translation
    assert np.allclose(np.reshape(points, (-1, 3))[100], true, 0, 1e-5)


def test_each_number_of_a_reason_is_in_its_plot(page, tmp_path, arm):
    t = np.arange(1500) / 500
    noisy = np.random.default_rng(0).normal(np.sin(2 * t), 1e-4)
    motion = hp.fit_trajectory(arm, t, {"elbow": noisy}, order=1, smooth="auto")
    peak = hp.check(motion).peaks["elbow"]["torque_rate"]
    limits = {"max_torque": {"elbow": 5}, "max_torque_rate": {"elbow": (peak.low + peak.high) / 2}}
    report = hp.check(motion, hp.Limits(arm, max_velocity=9, **limits))
    page.set_viewport_size({"width": 390, "height": 740})
    page.goto(report.save_page(tmp_path / "page.html").as_uri())
    reasons = page.locator("#verdict button").all()
    assert len(reasons) > 2 and "also in doubt" in reasons[1].inner_text()
    for reason in reasons:
        reason.click()
        text = re.sub(r"at \S+ s|\(and of .*?\)|: the log .*", "", reason.inner_text())
        chart = f"plots.charts[{int('torque rate' in text)}]"
        low, high = page.evaluate(f"{chart}.range")
        for size in map(float, re.findall(r"(?<= )-?\d[\d.e+-]*", text)):
            assert low < size < high or low < -size < high
        for limit in re.findall(r"limit is -?([\d.]+)", text):
            lines = np.abs(page.evaluate(f"{chart}.limitLines.map((x) => x.bound)"))
            assert np.isclose(lines, float(limit), 1e-3).any()
        box = page.evaluate(f"{chart}.canvas.getBoundingClientRect().toJSON()")
        assert box["top"] > -1 and box["bottom"] < 741 and box["height"] > 200
    is_over = np.abs(report.profile.tau[:, 0, 3]) > 5
    spans = page.evaluate("plots.charts[0].spansOver")
    assert len(spans) == np.sum(np.diff(is_over.astype(int), prepend=0) == 1) > 1
    page.evaluate("seek(1)")
    value = float(page.locator("#legend output").nth(3).inner_text().split("|")[0])
    assert value == pytest.approx(report.profile.tau[500, 0, 3], 0.03)


@pytest.mark.parametrize("source", ["mtl", "urdf"])
def test_a_texture_is_drawn(page, tmp_path, source):
    colours = np.array([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [255, 255, 0]]], np.uint8)
    Image.fromarray(colours.repeat(8, 0).repeat(8, 1)).save(tmp_path / "four.png")
    (tmp_path / "a.mtl").write_text("newmtl m\nmap_Kd four.png\n")
    corners = "".join(f"v {x} {y} 0\nvt {x} {y}\n" for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))
    start = "mtllib a.mtl\nusemtl m\n" * (source == "mtl")
    (tmp_path / "a.obj").write_text(f"{start}{corners}f 1/1 2/2 3/3 4/4\n")
    material = '<material name="t"><texture filename="four.png"/></material>' * (source == "urdf")
    visual = f'<visual><geometry><mesh filename="a.obj"/></geometry>{material}</visual>'
    (tmp_path / "a.urdf").write_text(urdf.robot(urdf.link("a", extra=visual)))
    robot = hp.load_urdf(tmp_path / "a.urdf", "fixed")
    page.goto(hp.animate(robot, [0], [[]], html=tmp_path / "page.html").as_uri())
    page.wait_for_function(
        "sceneNode(viewer, 'robot', '0', '0', '<object>').material.map.image.width"
    )
    page.evaluate("viewer.render()")
    pixels = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    for colour in colours.reshape(-1, 3):
        assert np.where(colour, pixels > 120, pixels < 60).all(axis=2).sum() > 1_000


def test_the_keyboard_turns_the_view_and_steps_by_a_sample(page, tmp_path, arm):
    t = np.arange(300) / 100
    page.goto(hp.animate(arm, t, np.outer(t, np.ones(7)), html=tmp_path / "a.html").as_uri())
    before = page.evaluate("viewer.camera.position.toArray()")
    page.press("#meshcat-pane", "ArrowRight")
    after = page.evaluate("viewer.camera.position.toArray()")
    assert np.linalg.norm(after) == pytest.approx(np.linalg.norm(before))
    assert np.arctan2(*after[::2]) - np.arctan2(*before[::2]) == pytest.approx(0.15)
    page.evaluate("seek(1)")
    page.press("#scrub", "ArrowRight")
    assert page.inner_text("#clock") == "1.01 s"


def test_the_slider_works_without_webgl(browser, tmp_path, arm):
    page = browser.new_page()
    page.add_init_script("""const own = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind) {
            return kind === "2d" ? own.call(this, kind) : null;
        };""")
    page.goto(hp.animate(arm, html=tmp_path / "a.html").as_uri())
    page.locator("#scrub").fill("2")
    assert "WebGL" in page.inner_text("#notice") and page.inner_text("#clock") == "2.00 s"
    page.close()
