import re
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from hodyn_pin.cli.main import main
from tests.support import urdf
from tests.support.robots import REAL_ROBOTS, assert_rows, bundled, load_quietly, placement, state

FILES = sorted(path for path in REAL_ROBOTS.rglob("*.urdf") if path.name != "ur3.urdf")
WITH_MIMICS = [path for path in FILES if b"<mimic" in path.read_bytes()]
MASSLESS_HANDS = ("romeo", "romeo_laas_small")


def assert_valid(robot, path):
    report = hp.validate(robot, samples=4)
    assert report.ok, str(report)
    assert all((check.error or 0) < 1e-11 for check in report.checks[:2])
    # Light fingers amplify the rounding of Pinocchio's path, which forward dynamics starts from.
    skipped = [x for x in report.checks if x.skipped and not re.match("forward.*path", x.name)]
    if path.stem in MASSLESS_HANDS:
        assert [check.name.split()[0].strip(",") for check in skipped][:3] == ["forward"] * 3
        assert all("massless" in check.skipped for check in skipped)
    elif robot.nv:
        assert not skipped


def test_all_real_robots_are_there():
    assert (len(FILES), len(WITH_MIMICS)) == (68, 13)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_real_robots(path):
    for base, root in (("floating", [pin.JointModelFreeFlyer()]), ("fixed", [])):
        robot, own = load_quietly(path, base=base), pin.buildModelFromUrdf(str(path), *root)
        assert robot.model == own
        assert robot.joint_names == tuple(own.names)[1:]
        assert set(robot.frame_names) == {frame.name for frame in own.frames}
        assert_valid(robot, path)
    if robot.nv:
        motion = state(robot, 3)
        adapted = hp.inverse_dynamics(hp.from_pinocchio(own), *motion)
        assert_rows(adapted, hp.inverse_dynamics(robot, *motion), 1e-11)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_forward_partials_of_real_robots(path):
    robot = load_quietly(path)
    q, v, a = state(robot, 0)
    tau = hp.inverse_dynamics(robot, q, v, a[0])
    if path.stem in MASSLESS_HANDS:
        with pytest.raises(hp.SingularInertiaError):
            hp.forward_dynamics_partials(robot, q, v, tau)
        return
    data = robot.model.createData()
    theirs = pin.computeABADerivatives(robot.model, data, q, v, tau)
    # Both invert M, so its condition sets how far they can agree.
    tolerance = 1e-13 * max(np.linalg.cond(theirs[2]), 1e3)
    for ours, wanted in zip(hp.forward_dynamics_partials(robot, q, v, tau), theirs, strict=True):
        assert_rows([ours], [wanted], min(tolerance, 1e-5))


@pytest.mark.parametrize("path", WITH_MIMICS, ids=lambda path: path.stem)
def test_real_robots_with_mimics(path):
    robot = load_quietly(path, mimic=True, damping=True)
    assert_valid(robot, path)
    if not path.stem.startswith(("alex", "romeo", "talos_full")):  # those Pinocchio cannot load
        assert robot.model == pin.buildModelFromUrdf(str(path), pin.JointModelFreeFlyer(), True)


@pytest.mark.parametrize("constant", ["home_screw", "joint_screw", "home_inertia", "mass"])
def test_a_corrupted_screw_or_inertia_fails(constant):
    robot = bundled("tilthex")
    robot._nodes.constants[constant][9, -1] += 1e-7
    report = hp.validate(robot)
    assert not report.ok
    assert report.checks[0].status == "FAILED"
    assert "FAILED" in str(report)


def test_a_wrong_mimic_coupling_fails():
    text = urdf.chain(("a",), ("b",), ("c", "revolute", "1 0 0", urdf.mimic("a")))
    robot = hp.load_urdf(text, mimic=True)
    assert hp.validate(robot)
    other = hp.load_urdf(text.replace('mimic joint="a"', 'mimic joint="b"'), mimic=True)
    vars(robot)["_make_model"] = other._make_model
    assert not hp.validate(robot)


def test_edits_to_the_model_change_neither_the_robot_nor_its_validation():
    robot = bundled("tilthex")
    robot.model.armature[:] = 0.1
    robot.model.addJoint(1, pin.JointModelRX(), pin.SE3.Identity(), "extra")
    assert {check.status for check in hp.validate(robot).checks} == {"ok"}


@pytest.mark.parametrize("name", ["allegro_left_hand", "icub", "tiago_no_hand"])
def test_real_robots_with_damping_on_light_links(name):
    (path,) = (path for path in FILES if path.stem == name)
    report = hp.validate(load_quietly(path, damping=True))
    assert report.ok, str(report)


def test_a_wrong_high_order_fails_the_round_trip(tilthex, monkeypatch):
    def flawed(*arguments):
        a = hp.forward_dynamics(*arguments)
        a[4:] *= 1 + 1e-5
        return a

    monkeypatch.setattr("hodyn_pin.validation.trial.forward_dynamics", flawed)
    failed = [check.name for check in hp.validate(tilthex).checks if check.status == "FAILED"]
    assert failed == ["forward round trip, orders 0 to 5"]


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_a_fault_that_both_ways_share_fails_only_against_pinocchio(order):
    """One row of the torques is 0.1% off both ways, so their round trip still holds."""

    def scales(rows):
        return 1 + 1e-3 * (np.arange(len(rows)) == order)[:, None]

    def inverse(robot, q, v, a):
        return hp.inverse_dynamics(robot, q, v, a) * scales(a)

    def forward(robot, q, v, tau):
        return hp.forward_dynamics(robot, q, v, tau / scales(tau))

    with pytest.MonkeyPatch.context() as patch:
        for module in ("trial", "higher_orders"):
            patch.setattr(f"hodyn_pin.validation.{module}.inverse_dynamics", inverse)
            patch.setattr(f"hodyn_pin.validation.{module}.forward_dynamics", forward)
        report = hp.validate(bundled("tilthex"))
    failed = [x.name for x in report.checks if x.status == "FAILED"]
    assert {
        f"{x}, order {order}, against pin.rnea along a path" for x in ("inverse", "forward")
    } <= set(failed)
    assert not {
        "forward round trip, orders 0 to 5",
        "inverse, order 1, against RNEA derivatives",
    } & set(failed)


def test_the_pinocchio_that_runs_is_named(tilthex, capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    named = f"Pinocchio {pin.__version__}, from {Path(pin.__file__).parent}"
    assert capsys.readouterr().out == f"hodyn-pin {hp.__version__}\n{named}\n"
    assert str(hp.validate(tilthex, order=1)).endswith(named)


def test_a_large_robot_skips_what_needs_pinocchios_data():
    report = hp.validate(hp.load_urdf(urdf.branches(5, 199)), samples=2)
    assert [check.status for check in report.checks] == ["skipped"] * 4 + ["ok"] * 3 + [
        "skipped"
    ] * 10
    assert "memory" in report.checks[0].skipped


@pytest.mark.parametrize("seed", range(12))
def test_a_robot_with_singular_postures_passes_at_any_seed(seed):
    report = hp.validate(load_quietly(REAL_ROBOTS / "icub_description/robots/icub.urdf"), seed=seed)
    assert report.ok, str(report)


def wheel_on_a_rail(limit=1.0, mount=0.0, inertia=1e-6, parents=(0, 1)):
    model, rng = pin.Model(), np.random.default_rng(0)
    for i, parent in enumerate(parents):
        pose = pin.SE3(placement(rng).homogeneous.astype(np.float32).astype(float))
        pose.translation += mount
        joint = pin.JointModelRY() if i else pin.JointModelPX()
        model.addJoint(parent, joint, pose, f"j{i}", *np.array([[1.0], [1.0], [-limit], [limit]]))
        body = pin.Inertia(1.0, np.zeros(3), inertia * np.eye(3))
        model.appendBodyToJoint(i + 1, body, pin.SE3.Identity())
    return hp.from_pinocchio(model)


@pytest.mark.parametrize(
    "options",
    [{}, {"limit": 1e3, "inertia": 1}, {"mount": 100, "inertia": 1}, {"parents": (0, 1, 1, 2, 3)}],
)
def test_what_pinocchio_rounds_or_cannot_do_is_no_failure(options):
    report = hp.validate(wheel_on_a_rail(**options))
    assert report.ok, str(report)
    assert report.checks[0].status == "ok"


def test_the_highest_order(tilthex):
    assert {check.status for check in hp.validate(tilthex, order=40).checks} == {"ok"}
