"""Verdicts that rest on one view of the motion, each against its right value."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest
from scipy.integrate import solve_ivp

import hodyn_pin as hp
from hodyn_pin.tasks.checking import criteria
from tests.support import logs, urdf
from tests.support.pages import plot_of
from tests.support.robots import bundled
from tests.support.tables import write_table

pytestmark = [
    pytest.mark.usefixtures("elsewhere"),
    pytest.mark.filterwarnings("ignore::hodyn_pin.MotionWarning"),
]

T = np.arange(1000) / 500
ROWS = logs.sines(np.random.default_rng(3))(T)


def rnea(robot, rows):
    data = robot.model.createData()
    return np.array([pin.rnea(robot.model, data, *x[:3]).copy() for x in rows])


def arm_log(arm, efforts=None, start=0.0, **options):
    columns = {"t": start + T} | dict(zip(arm.joint_names, ROWS[:, 0].T, strict=True))
    if efforts is not None:
        columns |= {f"{x}.effort": y for x, y in zip(arm.joint_names, efforts.T, strict=True)}
    path = Path(write_table("log.csv", columns))
    path.write_text(path.read_text().replace("nan", ""))
    return hp.read_trajectory(arm, path, order=1, smooth="auto", **options)


def body(mass, com):
    return pin.Inertia(mass, np.array(com, float), 1e-3 * np.eye(3))


def chain(*joints):
    model = pin.Model()
    for parent, (name, joint, inertia) in enumerate(joints):
        index = model.addJoint(parent, joint, pin.SE3.Identity(), name)
        model.appendBodyToJoint(index, inertia, pin.SE3.Identity())
    return hp.from_pinocchio(model)


def test_an_unsmoothed_log_shows_the_true_peak_and_its_page_no_spike(arm):
    noisy = np.random.default_rng(0).normal(ROWS[:, 0], 1e-4)
    report = hp.check(hp.fit_trajectory(arm, T, noisy))
    peak, true = report.peaks["shoulder_lift"]["torque"], np.abs(rnea(arm, ROWS)[:, 1]).max()
    assert report.ok and np.abs(report.profile.tau[:, 0, 1]).max() > 150
    assert abs(peak.value) == pytest.approx(true, 0.05)
    plot = plot_of(report.save_page("page.html"), "shoulder_lift", "torque")
    assert np.abs(plot.values).max() < 1.011 * abs(peak.value) and plot.unjudged


def test_the_page_of_an_exact_motion_is_all_judged(arm):
    page = hp.check(arm_log(arm)).save_page("page.html")
    for quantity in ("position", "jerk", "torque", "torque_rate"):
        assert not plot_of(page, "elbow", quantity).unjudged


@pytest.mark.parametrize("seed", range(12))
def test_a_peak_lies_within_its_own_bounds(arm, seed):
    rng = np.random.default_rng(seed)
    t = np.arange(rng.integers(150, 600)) / rng.choice([125, 500])
    motion = (logs.sines, logs.moves)[seed % 2](rng)
    samples = [*logs.NOISES.values()][seed % 5](rng, motion, t)
    smooth = (False, "auto", 0.05, 0.5)[seed % 4]
    trajectory = hp.fit_trajectory(arm, t, samples, order=1 + seed % 3, smooth=smooth)
    report = hp.check(trajectory, hp.Limits(arm, max_tool_speed={"tool": 1}))
    facts = report.as_dict()
    peaks = [x for joint in report.peaks.values() for x in joint.values()]
    for peak in (*peaks, hp.BoundedPeak(**facts["tools"]["tool"]["tool_speed"])):
        assert peak.low <= abs(peak.value) <= (np.inf if peak.high is None else peak.high)
    assert report.peaks["elbow"]["jerk"]._asdict() == facts["peaks"]["elbow"]["jerk"]


@pytest.mark.parametrize("noise", [0, 1e-5])
@pytest.mark.parametrize(("start", "pace", "verdict"), [(1, 1, "pass"), (1, 1.1, "fail")])
def test_a_pendulum_that_swings_freely(start, pace, verdict, noise):
    pendulum = chain(("j", pin.JointModelRY(), body(1.0, [0, 0, -0.2])))
    rate, t = 9.81 * 0.2 / 0.041, np.arange(400) / 200
    swing = solve_ivp(
        lambda _, x: [x[1], -rate * np.sin(x[0])], (0, 3), [start, 0], t_eval=pace * t, rtol=1e-11
    )
    angles = np.random.default_rng(0).normal(swing.y[0], noise)
    motion = hp.fit_trajectory(pendulum, t, {"j": angles}, order=1, smooth="auto")
    assert hp.check(motion, passive=["j"]).verdict == verdict


@pytest.mark.parametrize("cart_mass", [1.0, 1000.0])
def test_a_pole_needs_its_torque_between_the_samples(cart_mass):
    robot = chain(
        ("cart", pin.JointModelPX(), body(cart_mass, [0, 0, 0])),
        ("pole", pin.JointModelRY(), body(1.0, [0, 0, 1])),
    )
    rest = {"velocities": [0, 0], "accelerations": [0, 0]}
    points = [{"positions": [i % 2, 0], "time_from_start": i} | rest for i in range(3)]
    Path("plan.json").write_text(json.dumps({"joint_names": ["cart", "pole"], "points": points}))
    report = hp.check(hp.read_trajectory(robot, "plan.json"), passive=["pole"])
    assert report.verdict == "fail" and f"needs {10 / 3**0.5:.3g} N m" in report.failures[0]


def test_a_wheel_that_coasts_needs_no_motor():
    wheel = chain(("j", pin.JointModelRZ(), body(1.0, [0, 0, 0])))
    for push, verdict in ((0, "pass"), (0.1, "fail")):
        motion = hp.fit_trajectory(wheel, T, {"j": 3 * T + push * T**2}, order=1)
        assert hp.check(motion, passive=["j"]).verdict == verdict


def test_a_passive_base_must_move_freely():
    robot = bundled("tilthex", gravity=(0, 0, 0))
    held = hp.fit_trajectory(robot, T, {"q2": 0.5 * np.sin(3 * T)}, order=1)
    report = hp.check(held, passive=["root_joint"])
    assert report.verdict == "fail" and "'root_joint." in report.failures[0]
    start, push = (robot.neutral(), np.zeros(12)), 0.01 * np.eye(12)[6]
    run = hp.simulate(robot, *start, 0.5, controller=lambda *_: push)
    pose = {"position": run.q[:, :3], "quaternion_xyzw": run.q[:, 3:7]}
    free = hp.check(hp.fit_trajectory(robot, run.t, run.q[:, 7:], **pose), passive=["root_joint"])
    assert free.ok and "must hold the base" not in str(free)


@pytest.mark.parametrize(
    ("first", "last", "lower", "verdict"), [(0, 20, -6.28, "fail"), (1, 4, 0, "pass")]
)
def test_a_continuous_joint_keeps_its_turns(first, last, lower, verdict):
    robot, t = hp.load_urdf(urdf.chain(("a", "continuous")), "fixed"), np.linspace(0, 10, 101)
    fields = f"has_position_limits: true, min_position: {lower}, max_position: 6.28"
    Path("limits.yaml").write_text(f"joint_limits:\n  a: {{{fields}}}")
    motion = hp.fit_trajectory(
        robot, t, {"a": first + (last - first) * np.sin(np.pi * t / 20) ** 2}
    )
    limits = hp.Limits(robot, "limits.yaml", max_acceleration=5)
    report = hp.check(motion, limits)
    assert report.verdict == verdict
    assert report.peaks["a"]["position"].value == pytest.approx(last)
    if verdict == "pass":
        assert hp.check(hp.retime(motion, limits=limits), limits).ok
    else:
        with pytest.raises(hp.InputError, match="position of a reaches 20"):
            hp.retime(motion, limits=limits)


def test_a_loop_turns_its_passive_joints_round_too():
    linkage = bundled("fourbar", base="fixed")
    peaks = hp.check(hp.read_trajectory(linkage, hp.bundled_motion("fourbar"))).peaks
    assert peaks["coupler"]["position"].value == pytest.approx(-4 * np.pi, abs=0.2)


@pytest.mark.parametrize(
    ("rows", "joints", "said"),
    [
        (slice(750, None), slice(None), "end at 1.498 s"),
        (slice(200), slice(None), "missing in 200 rows from 0.000 to 0.398 s"),
        (slice(300, 500), slice(1, 2), "'shoulder_lift' are missing in 200 rows from 0.600"),
    ],
)
def test_blank_efforts_are_not_made_up(arm, rows, joints, said):
    efforts = np.random.default_rng(0).normal(rnea(arm.with_payload("tool", 2.0), ROWS), 0.02)
    efforts[rows, joints] = np.nan
    log = pickle.loads(pickle.dumps(arm_log(arm, efforts)))
    found = hp.identify(log)
    assert found.payload.mass == pytest.approx(2.0, abs=0.01)
    report = hp.check(arm_log(found.robot, efforts))
    assert said in str(report) and report.save_page("page.html").exists()
    assert report.as_dict()["measured_less_model"]["shoulder_lift"]["rms"] < 0.1


def test_efforts_that_are_turned_round_are_so_everywhere(arm):
    true = rnea(arm, ROWS)
    report = hp.check(arm_log(arm, np.random.default_rng(0).normal(-true, 0.05)))
    differences = report.as_dict()["measured_less_model"]
    assert "turned round" in str(report)
    assert [x["rms"] for x in differences.values()] == pytest.approx([0.05] * 7, 0.1)
    plot = plot_of(report.save_page("page.html"), "shoulder_lift", "torque")
    assert np.abs(plot.measured - plot.values).max() < 0.3


def test_a_flag_counts_under_either_name_of_its_point():
    twin = (
        '<link name="twin"/><joint name="twin_mount" type="fixed">'
        '<parent link="front_left_foot"/><child link="twin"/></joint></robot>'
    )
    robot = hp.load_urdf(hp.bundled_urdf("quadruped").read_text().replace("</robot>", twin))
    text, stances = hp.bundled_motion("quadruped").read_text(), []
    for title in ("front_left_foot", "twin"):
        Path("walk.csv").write_text(text.replace("front_left_foot.contact", f"{title}.contact"))
        walk = hp.read_trajectory(robot, "walk.csv", order=1)
        report = hp.check(walk, contacts=["twin", "*_foot"])
        assert "guessed" not in str(report) and "not used" not in str(report)
        stances.append(report.profile.contacts.down)
    assert np.array_equal(*stances)
    assert "'twin.contact' is not used" in str(
        hp.check(walk, contacts=["hind*foot", "*right_foot"])
    )
    Path("walk.csv").write_text(text.replace("front_left_foot.contact", "paw.contact"))
    with pytest.warns(hp.MotionWarning, match=r"'paw\.contact'"):
        hp.read_trajectory(robot, "walk.csv")


@pytest.mark.parametrize("suffix", ["png", "pdf", "yaml", "tsv", "csv.gz", "xlsx", "h5", "mp4"])
def test_a_table_is_not_written_under_another_formats_name(run, suffix):
    assert "is saved as" in run(f"simulate arm7 --fixed-base -o plot.{suffix}", 2).err
    assert not list(Path().glob("plot*"))


def test_parameters_are_written_as_their_name_says(arm):
    found = hp.identify(arm_log(arm, rnea(arm.with_payload("tool", 2.0), ROWS)))
    found.save("p.json")
    assert json.loads(Path("p.json").read_text())["payload"]["mass"] == pytest.approx(2.0, 1e-3)
    loaded = bundled("arm7", base="fixed", parameters="p.json")
    assert loaded.skeleton.mass == pytest.approx(arm.skeleton.mass + 2.0, 1e-3)
    with pytest.raises(hp.InputError, match=r"saved as \.yaml"):
        found.save("p.csv")


def test_times_count_from_the_start_and_the_stamp_stands_once(arm, run):
    report = hp.check(arm_log(arm, start=2407.0), hp.Limits(arm, max_velocity=1.0))
    printed = run("dynamics arm7 log.csv --fixed-base --max-velocity 1")
    assert printed.out == f"{report}\n" and len(re.findall(r"240\d\.", printed.out)) == 1
    assert f"at {report.exceeded[0].time - 2407:.3f} s" in report.findings[0].text
    assert printed.err.count("1,000 samples") == 1
    assert max(map(len, printed.err.splitlines())) <= 100


@pytest.mark.parametrize(
    ("basis", "verdict"), [("samples", "fail"), ("sensor", "fail"), ("reconstruction", "undecided")]
)
def test_a_new_criterion_touches_no_other(arm, monkeypatch, basis, verdict):
    def judge_height(view):
        yield hp.Finding("breach", f"it lasts {view.trajectory.duration:.1f} s", basis)

    monkeypatch.setattr(criteria, "OF_ANY_ROBOT", (*criteria.OF_ANY_ROBOT, judge_height))
    report = pickle.loads(pickle.dumps(hp.check(arm_log(arm))))
    assert [(x.severity, x.text) for x in report.findings] == [(verdict, "it lasts 2.0 s")]
    assert report.verdict == verdict and report.failures + report.undecided == ["it lasts 2.0 s"]


def test_noise_proves_no_acceleration_of_a_rotor_that_nearly_stands_still():
    drone, t = bundled("quadrotor"), np.arange(600) / 200
    height = 0.99 * 9.81 / 4 * np.sin(2 * t)  # so the thrust falls to a hundredth of the weight
    place = np.random.default_rng(0).normal(np.outer(height, [0, 0, 1]), 1e-4)
    flight = hp.fit_trajectory(drone, t, position=place, order=1, smooth="auto")
    rotors = hp.Rotors(
        drone, [f"rotor_{i}" for i in range(1, 5)], 1e-5, 1.6e-7 * np.tile([1, -1], 2)
    )
    speeds = np.sqrt(1.6 * 9.81 * (1 - 0.99 * np.sin(2 * t)) / 4e-5)
    true = np.abs(np.gradient(speeds, t)).max()
    assert not hp.check(flight, rotors=rotors, max_rotor_acceleration=1.3 * true).exceeded
    assert hp.check(flight, rotors=rotors, max_rotor_acceleration=0.3 * true).exceeded
