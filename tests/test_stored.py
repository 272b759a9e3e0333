"""Pickles: today's plain data, and everything that versions 1 to 3 wrote."""

import importlib
import io
import pickle
import pickletools
import sys
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import JOINTS, TALOS, assert_rows, load_quietly, random_model, state

OLD = Path(__file__).parent / "data/version_1"
VERSION_2 = Path(__file__).parent / "data/version_2"
VERSION_3 = Path(__file__).parent / "data/version_3"


def old(name):
    return pickle.loads((OLD / f"{name}.pickle").read_bytes())


class PlainData(pickle.Unpickler):
    def find_class(self, module, name):
        assert (module, name) == ("hodyn_pin", "_restore") or module.startswith("numpy"), module
        return super().find_class(module, name)


def copied(thing):
    return PlainData(io.BytesIO(pickle.dumps(thing, 4))).load()


@pytest.mark.parametrize("name", ["loaded", "adapted-pinocchio-4.1.0", "adapted-pinocchio-4.0.0"])
def test_version_1_robots_compute_the_same(name):
    is_whole = name == "loaded" or name.endswith(pin.__version__)
    for case in old(name).values():
        for robot in (case["robot"], copied(case["robot"])):
            q, v, a = case["state"]
            assert_rows(hp.inverse_dynamics(robot, q, v, a), case["tau"], 1e-13)
            assert_rows(hp.frame_motion(robot, q, v, a, case["frame"]).pose, case["pose"], 1e-13)
            assert robot.frame_names == case["frame_names"]
            assert hp.validate(robot, samples=1).checks[0].status == "ok"
            assert hp.validate(robot.with_payload(case["frame"], 2.0), samples=1).ok
            if is_whole:
                assert [frame.name for frame in robot.model.frames] == case["model_frames"]
                assert np.array_equal(robot.model.velocityLimit, case["velocity_limit"])


@pytest.mark.parametrize("name", ["loaded", "adapted-pinocchio-4.1.0", "adapted-pinocchio-4.0.0"])
def test_an_old_pickle_leaves_pinocchio_as_it_was(name):
    before, content = dict(vars(pin.Model)), (OLD / f"{name}.pickle").read_bytes()
    opened = pickle.loads(content)
    assert opened and dict(vars(pin.Model)) == before
    with pytest.raises((pickle.UnpicklingError, EOFError)):  # cut between a skeleton and its robot
        pickle.loads(content[: content.index(b"partial")])
    assert dict(vars(pin.Model)) == before
    with pytest.raises(RuntimeError):
        pin.Model().__setstate__(("no archive",))


@pytest.mark.parametrize("again", [lambda x: x, copied], ids=["opened", "and pickled anew"])
def test_version_1_records(again, tmp_path):
    records = old("records")
    for trajectory, expected in records["trajectories"]:
        for found, wanted in zip(again(trajectory)(5.7), expected, strict=True):
            assert np.allclose(found, wanted, 1e-12, 1e-12)
    rotors, wrench, speeds = records["rotors"]
    assert_rows(again(rotors).speeds(wrench), speeds, 1e-12)
    for record, name, fields in records["tuples"]:
        assert type(again(record)).__name__ == name
        assert all(np.array_equal(getattr(again(record), x), fields[x]) for x in fields)
    (profile, tau), (run, q) = records["profile"], records["run"]
    assert np.array_equal(again(profile).tau, tau)
    assert again(profile).peaks()["q2"][0].limit > 0
    assert np.array_equal(again(run).q, q)
    again(profile).save(tmp_path / "profile.csv")
    again(run).save(tmp_path / "run.csv")
    assert hp.animate(again(run).robot, run.t, run.q, html=tmp_path / "run.html").exists()
    assert again(records["report"]).ok
    assert [records["errors"][0].joint, records["errors"][2].time] == ["q2", 1.5]
    assert all(value == getattr(hp, name) for name, value in records["functions"].items())
    function, motion, tau = records["bound"]
    assert_rows(function(*motion), tau, 1e-12)


@pytest.mark.parametrize("scipy", ["1.15", "1.17"])
def test_a_version_1_trajectory_opens_under_another_scipy(scipy):
    trajectory, expected = old(f"trajectory-scipy-{scipy}")
    for found, wanted in zip(trajectory(0.7), expected, strict=True):
        assert np.allclose(found, wanted, 1e-12, 1e-12)


@pytest.mark.parametrize("again", [lambda x: x, copied], ids=["opened", "and pickled anew"])
def test_version_2_records(again):
    records = pickle.loads((VERSION_2 / "records.pickle").read_bytes())
    for trajectory, time, expected, facts in records["trajectories"].values():
        for found, wanted in zip(again(trajectory)(time), expected, strict=True):
            assert np.allclose(found, wanted, 1e-12, 1e-12)
        np.testing.assert_equal({x: getattr(again(trajectory), x) for x in facts}, facts)
    profile, tau, wrenches = records["profile"]
    assert np.array_equal(again(profile).tau, tau)
    assert np.array_equal(again(profile).contacts.wrenches, wrenches)
    assert again(profile).contacts.feet()["front_left_foot"].peak_force > 30
    linkage, motion, tau = records["linkage"]
    assert_rows(hp.inverse_dynamics(again(linkage), *motion), tau, 1e-13)
    for record, name, fields in records["tuples"]:
        assert type(again(record)).__name__ == name
        assert all(np.array_equal(getattr(again(record), x), fields[x]) for x in fields)
    assert again(records["report"]).ok and isinstance(records["error"], hp.InputError)
    assert all(value == getattr(hp, name) for name, value in records["functions"].items())


@pytest.mark.parametrize("suffix", ["csv", "yaml", "json"])
def test_version_2_plans(arm, suffix):
    plan = hp.read_trajectory(arm, VERSION_2 / f"plan.{suffix}", order=1, smooth="auto")
    rows = np.loadtxt(VERSION_2 / "plan.csv", delimiter=",", skiprows=1)
    q, v, a = plan()
    assert np.allclose(np.column_stack([plan.times, q, v, a[:, 0]]), rows, 0, 1e-10)


def coupled(leader, follower, multiplier):
    model = random_model(2, [leader, "revolute", follower])
    return hp.from_pinocchio(pin.transformJointIntoMimic(model, 2, 4, multiplier, -0.3))


@pytest.mark.parametrize(
    "make",
    [
        lambda: hp.from_pinocchio(random_model(1, list(JOINTS)), damping=True),
        lambda: hp.load_urdf(urdf.ARM),
        lambda: coupled("revolute", "prismatic", 2.0),
        lambda: coupled("continuous", "continuous", -1.0),
        lambda: coupled("prismatic", "revolute", 0.0),
        lambda: load_quietly(TALOS, armature=0.1).with_payload("arm_left_7_link", 2, [0, 0, 0.1]),
    ],
)
def test_a_robot_and_its_model_come_back_without_an_archive(make):
    robot = make()
    strings = [x for _, x, _ in pickletools.genops(pickle.dumps(robot)) if isinstance(x, str)]
    assert not any("serialization::archive" in text for text in strings)
    copy, (q, v, a) = copied(robot), state(robot, 2)
    assert np.array_equal(hp.inverse_dynamics(copy, q, v, a), hp.inverse_dynamics(robot, q, v, a))
    found, expected = (pin.rnea(x.model, x.model.createData(), q, v, a[0]) for x in (copy, robot))
    assert_rows([found], [expected], 1e-14)
    assert copy.model.frames.tolist() == robot.model.frames.tolist()
    for name in ("names", "parents", "effortLimit", "velocityLimit", "damping", "armature"):
        assert list(getattr(copy.model, name)) == list(getattr(robot.model, name))


def test_a_later_version_is_named(tilthex):
    restore, (kind, version, data) = tilthex.__reduce__()
    with pytest.raises(hp.InputError, match="later release"):
        restore(kind, version + 1, data)


@pytest.fixture(scope="module")
def version_3():
    return pickle.loads((VERSION_3 / "records.pickle").read_bytes())


def test_version_3_holds_every_public_type(version_3):
    kept = [x for x, *_ in (*version_3["tuples"], *version_3["errors"])]
    kept += [version_3[x][0] for x in ("identification", "limits", "rotors", "profile", "run")]
    kept += [version_3["contacts"][0], version_3["validation"], version_3["robot"]]
    kept += [version_3["trajectories"][0][0], version_3["reports"]["arm"][0]]
    assert {type(x) for x in kept} == {
        x for x in version_3["functions"].values() if isinstance(x, type)
    }
    assert all(value == getattr(hp, name) for name, value in version_3["functions"].items())
    assert all((type(x).__name__, str(x)) == (name, text) for x, name, text in version_3["errors"])


@pytest.mark.parametrize("again", [lambda x: x, copied], ids=["opened", "and pickled anew"])
def test_version_3_records(version_3, again):
    for trajectory, time, expected in version_3["trajectories"]:
        for found, wanted in zip(again(trajectory)(time), expected, strict=True):
            assert np.allclose(found, wanted, 1e-12, 1e-12)
    for record, name, fields in version_3["tuples"]:
        assert type(again(record)).__name__ == name
        np.testing.assert_equal({x: getattr(again(record), x) for x in fields}, fields)
    found, text, facts = version_3["identification"]
    assert (str(again(found)), again(found).as_dict()["payload"]) == (text, facts["payload"])
    motion, tau = version_3["identified"]
    assert_rows(hp.inverse_dynamics(again(found).robot, *motion), tau, 1e-13)
    assert_rows(version_3["bound"](*motion), tau, 1e-13)
    limits, bounds, tools = version_3["limits"]
    np.testing.assert_equal({x: again(limits).bounds[x] for x in bounds}, bounds)
    assert again(limits).tools == tools
    parts = {"rotors": "allocation", "profile": "tau", "contacts": "wrenches", "run": "q"}
    for name, part in parts.items():
        assert np.array_equal(getattr(again(version_3[name][0]), part), version_3[name][1])
    assert again(version_3["validation"]).ok


@pytest.mark.parametrize("name", ["arm", "feet", "unheld", "rotors", "loop"])
def test_version_3_reports(version_3, name, tmp_path):
    opened, text, facts = version_3["reports"][name]
    for report in (opened, copied(opened)):
        assert (str(report), report.as_dict(), report.verdict) == (text, facts, facts["verdict"])
        assert [x._asdict() for x in report.exceeded] == facts["exceeded"]
        assert (report.failures, report.undecided) == (facts["failures"], facts["undecided"])
    opened.save(tmp_path / "torques.csv")
    assert opened.save_page(tmp_path / "page.html").stat().st_size > 100_000


def test_version_3_parameters(version_3):
    robot = hp.load_urdf(hp.bundled_urdf("arm7"), "fixed", parameters=VERSION_3 / "parameters.yaml")
    motion, tau = version_3["identified"]
    assert_rows(hp.inverse_dynamics(robot, *motion), tau, 1e-5)  # the file has six digits


@pytest.mark.parametrize("suffix", ["csv", "yaml", "json"])
def test_version_3_plans(arm, version_3, suffix):
    plan = hp.read_trajectory(arm, VERSION_3 / f"plan.{suffix}", order=1, partial=True)
    written = version_3["trajectories"][2][0](plan.times)
    assert np.allclose(plan().q, written.q, 0, 1e-10)
    assert np.allclose(plan().a[:, 0], written.a[:, 0], 0, 1e-8)


def test_an_old_module_name_gives_the_module_itself():
    for old_name, present in {
        "errors": "support.errors",
        "checks": "support.arguments",
        "motions.trajectory": "motion.trajectories.trajectory",
        "formats.ulog": "motion.formats.ulog",
    }.items():
        module = importlib.import_module(f"hodyn_pin.{old_name}")
        assert module is sys.modules[f"hodyn_pin.{present}"]
        assert module.__spec__.name == f"hodyn_pin.{present}"
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("hodyn_pin.formats.never_was")
