"""Figures, tables in a notebook, and `animate` of a whole motion."""

import json
import sys
from pathlib import Path

import meshcat
import numpy as np
import pytest

import hodyn_pin as hp
from hodyn_pin.viewer.page import Recorder
from tests.support import urdf
from tests.support.pages import data_of

T = np.linspace(0, 2, 41)


@pytest.fixture(scope="module")
def report(arm):
    motion = hp.fit_trajectory(arm, T, {"elbow": np.sin(2 * T)})
    return hp.check(motion, hp.Limits(arm, max_torque={"elbow": 10}))


def test_a_motion_shows_what_its_page_shows(report, arm, tmp_path):
    def shown(*arguments):
        return data_of(hp.animate(*arguments, html=tmp_path / "a.html"))

    own, profile = data_of(report.save_page(tmp_path / "b.html")), report.profile
    assert shown(report)["plots"] == shown(arm, report)["plots"] == own["plots"]
    assert shown(report)["verdict"] == own["verdict"]
    assert shown(profile)["plots"] == shown(arm, profile.t, profile.q, profile.tau)["plots"]
    assert shown(arm, hp.simulate(arm, arm.neutral(), np.zeros(7), 0.5))["duration"] == 0.5
    with pytest.raises(hp.InputError, match="layer"):
        hp.animate(report, show=["bolts"])


def test_motions_under_two_nodes_play_together(report):
    sent = []
    window = Recorder()
    window.send = sent.append
    for node in ("first", "second"):
        hp.animate(report, viewer=meshcat.Visualizer(window=window), node=node)
    assert {x["path"].split("/")[2] for x in sent[-1].lower()["animations"]} == {"first", "second"}


def test_a_figure_has_the_limit_the_breach_and_units(report):
    torque, rate = report.figure().axes[:2]
    (breach,) = report.exceeded
    assert (torque.get_ylabel(), rate.get_ylabel()) == ("torque (N m)", "torque rate (N m/s)")
    heights = [np.unique(line.get_ydata()).tolist() for line in torque.lines]
    assert [breach.limit] in heights and [breach.value] in heights


def test_a_long_figure_keeps_its_peak(arm):
    tau = np.zeros((100_000, 1, 7))
    tau[54_321, 0, 2] = 7.0
    profile = hp.TorqueProfile(arm, np.arange(len(tau)) / 1e3, tau[:, 0], tau, "local")
    assert profile.figure().axes[0].lines[2].get_ydata().max() == 7


def test_the_command_writes_a_figure_or_names_the_extra(run, monkeypatch):
    for name, mark in ("a.png", b"PNG"), ("a.svg", b"<svg"), ("a.pdf", b"%PDF"):
        run(f"dynamics arm7 arm7 --fixed-base -o {name}")
        assert mark in Path(name).read_bytes()[:400]
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "[plots]" in run("dynamics arm7 missing.csv -o a.png", 2).err


def test_names_stay_text_in_a_notebooks_tables():
    robot = hp.load_urdf(urdf.chain(["&lt;b&gt;$x^$"]), "fixed")
    motion = hp.fit_trajectory(robot, np.arange(200) / 100, np.sin(np.arange(200) / 30)[:, None])
    report = hp.check(motion)
    motion.signals["<b>$x^$.effort"] = report.profile.tau[:, 0, 0]
    for result in robot, motion, report, report.profile, hp.identify(motion):
        assert "&lt;b&gt;$x^$" in result._repr_html_() and "<b>$" not in result._repr_html_()
    assert f"<b>{report.verdict}</b>" in report._repr_html_()
    assert "<b>ok" in hp.validate(robot, order=1)._repr_html_()
    report.figure().canvas.draw()


def test_the_notebook_has_no_outputs_and_runs():
    path, names = Path(__file__).parents[2] / "examples/the_paper.ipynb", {}
    for cell in json.loads(path.read_text())["cells"]:
        if cell["cell_type"] == "code":
            assert not cell["outputs"]
            exec("".join(cell["source"][:-1]), names)
            last = eval(cell["source"][-1], names)
    assert "srcdoc" in last._repr_html_() and names["report"].ok


def test_a_breach_by_gravity_alone_is_not_sent_to_retime(run):
    said = run("dynamics arm7 arm7 --fixed-base --max-torque 30 --check", 1).out
    assert "retime" not in said and "shoulder_lift needs -37.4" in said


def test_a_walk_has_no_tab_of_rounding_and_bare_poses_give_wrenches(run, report, arm):
    run("dynamics quadruped quadruped --contact *_foot --html a.html")
    assert not [x for x in data_of(Path("a.html"))["plots"]["groups"] if "Base" in x["title"]]
    poses = arm, report.profile.t, report.profile.q
    fitted = data_of(hp.animate(*poses, html="b.html", show="joint_wrenches"))["transmitted"]
    assert np.allclose(fitted, data_of(report.save_page("c.html"))["transmitted"], 0.02)
