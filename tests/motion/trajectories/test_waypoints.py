import csv
import re

import numpy as np
import pinocchio as pin
import pytest
from scipy.signal import lfilter

import hodyn_pin as hp
from hodyn_pin.motion.trajectories.demo_motions import paper_motion
from hodyn_pin.support.files import atomic_write
from tests.support import urdf
from tests.support.robots import assert_rows

CLEAN = hp.bundled_motion("tilthex").read_text()
HEADER, *ROWS = CLEAN.splitlines()


def read(robot, tmp_path, content, **options):
    path = tmp_path / "motion.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return hp.read_trajectory(robot, path, **options)


def table(names, *columns):
    return "\n".join([names, *(",".join(map(str, row)) for row in np.column_stack(columns))])


def each_line(change):
    return "\n".join(map(change, CLEAN.splitlines()))


VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": "sep=;\r\n"
    + CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
    "quoted decimal commas": each_line(
        lambda x: '"' + x.replace(",", '","').replace(".", ",") + '"'
    ),
    "letter case": CLEAN.replace("t,", "Time,", 1).upper(),
    "spaces": CLEAN.replace(",", " , "),
    "spaces as the separator": "# " + CLEAN.replace(",", "  "),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "title": 'Time, flight 3\n"unclosed\n\n' + CLEAN,
    "extra columns": each_line(lambda x: f'note é,{x},"a, b",'),
    "other order": each_line(lambda x: ",".join(reversed(x.split(",")))),
    "units between spaces": CLEAN.replace(",", " ").replace("t x", "Time (seconds) x [m]", 1),
    "comments": CLEAN.replace("\n1,", "\n#phase 2\n1,"),
    "a speed under a joint's name": each_line(
        lambda x: x + (",q2 (rad/s)" if x == HEADER else ",9")
    ),
    "a note of two lines": each_line(lambda x: x + (",note" if x == HEADER else ',"a\nb"')),
    "other names for the base": CLEAN.replace(
        "x,y,z,roll,pitch", "pos_x,pos_y,pos_z,base_roll,base_pitch"
    ),
    "a row of units": "\n".join([HEADER, "[s],m,m,m" + ",rad" * 9, *ROWS]),
    "a repeated row": "\n".join([HEADER, ROWS[0], *ROWS]),
    "units": CLEAN.replace("t,x", "time (s),x [m]", 1),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_files_as_people_save_them(tilthex, tmp_path, name):
    found, expected = (read(tilthex, tmp_path, text)() for text in (VARIANTS[name], CLEAN))
    assert all(map(np.array_equal, found, expected))


def with_cell(row, column, value):
    cells = [line.split(",") for line in CLEAN.splitlines()]
    cells[row - 1][column] = value
    return "\n".join(map(",".join, cells))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        (HEADER, "no rows"),
        (with_cell(1, 0, "step"), "no header has a column 't'"),
        (with_cell(1, 8, "q33"), "no column for joint 'q3'; the header has.*'q33'"),
        (with_cell(1, 3, "height"), "has column 'x', 'y', but not 'z'"),
        (with_cell(1, 8, "q2"), "'q2' appears 2 times"),
        (with_cell(1, 8, "q3 (rpm)"), "unit 'rpm'"),
        (with_cell(5, 7, ""), "row 5, column 'q2': the cell is empty"),
        (with_cell(5, 7, "nan"), "row 5, column 'q2': 'nan' is not a finite number"),
        (with_cell(6, 1, "1 m"), "row 6, column 'x': '1 m'"),
        (with_cell(6, 1, "1,5"), "row 6 has 14 cells"),
        (with_cell(6, 1, '"1,234"'), "comma in row 6, column 'x'"),
        (with_cell(6, 12, '"start'), "row 6 has a quote that is not closed"),
        (with_cell(6, 0, "#DIV/0!"), "row 6, column 't'"),
        (with_cell(6, 2, "").replace(",", " "), "row 6 has 12 cells"),
        (with_cell(7, 0, "0.8"), "row 7, column 't': time must rise"),
        (CLEAN.rsplit(",", 1)[0], "row 42, column 'q7': the cell is empty"),
        ("\n".join([HEADER, *ROWS[:5]]), "order 2 needs at least 6 rows.*got 5"),
        (
            each_line(lambda x: x + (",qx,qy,qz,qw" if x == HEADER else ",0,0,0,2")),
            "row 2.*length 2",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_errors_name_the_row_or_column(tilthex, tmp_path, text, message):
    with pytest.raises(hp.InputError, match=r"motion\.csv: .*" + message):
        read(tilthex, tmp_path, text)


@pytest.mark.parametrize("form", ["quaternion", "degrees", "timestamps"])
def test_uneven_samples_of_the_papers_motion(tilthex, tmp_path, form):
    rng = np.random.default_rng(0)
    t = np.round(np.linspace(0, 30, 200) + rng.uniform(0, 0.08, 200), 3)
    q, v, a = paper_motion(tilthex, t, 2)
    names, flips = "t,x,y,z,{},q2,q3,q4,q5,q6,q7", rng.choice([-1, 1], (200, 1))
    text = table(names.format("qx,qy,qz,qw"), t, q[:, :3], q[:, 3:7] * flips, q[:, 7:])
    if form == "degrees":
        angles = np.degrees(np.column_stack([2 * np.arcsin(q[:, 5]), q[:, 7:]])) % 360
        text = table(names.format("yaw"), t, q[:, :3], angles)
    if form == "timestamps":
        text = re.sub(r"\n([\d.]+)", lambda found: f"\n{1_800_000_000 + float(found[1]):.3f}", text)
    profile = hp.torque_profile(read(tilthex, tmp_path, text, degrees=form == "degrees"))
    expected = hp.inverse_dynamics(tilthex, q, v, a).swapaxes(0, 1)
    largest_step = np.diff(t).max() * 2 * np.pi / 20  # in radians of the circle
    for k in range(3):  # a quintic loses one power of the step with each derivative
        assert_rows([profile.tau[:, k]], [expected[k]], largest_step ** (4 - k))


def test_a_polynomial_is_differentiated_exactly(arm):
    t, polynomial = (
        np.array([0, 0.1, 0.5, 0.6, 1.1, 1.2, 1.7, 2]),
        np.polynomial.Polynomial([0.1, -0.2, 0.3, 0, -0.1, 0.02]),
    )
    q, v, a = hp.fit_trajectory(arm, t, {"elbow": polynomial(t)})(0.8)
    assert np.allclose(
        [q[3], v[3], *a[:, 3]], [polynomial.deriv(k)(0.8) for k in range(5)], 0, 1e-11
    )


def test_a_flip_through_gimbal_lock(tilthex, tmp_path):
    t = np.linspace(0, 4, 120)
    rpy = [pin.rpy.matrixToRpy(pin.exp3(np.array([0.0, 2 * x, 0.0]))) for x in t]
    trajectory = read(tilthex, tmp_path, table("t,roll,pitch,yaw", t, rpy), partial=True)
    assert np.allclose(trajectory().v[:, :6], [0, 0, 0, 0, 2, 0], 0, 1e-6)
    assert trajectory.joints == ("root_joint",)


@pytest.mark.parametrize(
    ("limit", "given", "meant"),
    [
        (2.9, [-2.8, 2.8, -2.8, 2.8], None),
        (3.14, [0, -1.8, 1.8, 0], None),
        (6.28, [0, -1.8, 1.8, 0], None),
        (6.28, [2.9, 3.1, -3.0, -2.8], [2.9, 3.1, 2 * np.pi - 3, 2 * np.pi - 2.8]),
        (2.0, [6.0, 1.5, 0, 5.0], [6 - 2 * np.pi, 1.5, 0, 5 - 2 * np.pi]),
        ("inf", [0, 2.5, 5, 7.5 - 2 * np.pi], [0, 2.5, 5, 7.5]),
        ("inf", [0, 5, 10, 15], None),
    ],
)
def test_a_long_step_is_a_wrap_only_where_that_is_likelier(limit, given, meant):
    text = urdf.chain(("a",)).replace('lower="-1" upper="1.5"', f'lower="-{limit}" upper="{limit}"')
    trajectory = hp.fit_trajectory(hp.load_urdf(text, "fixed"), range(4), {"a": given}, order=0)
    assert np.allclose(trajectory().q[:, 0], meant or given)


def test_doubtful_waypoints_warn(arm, tilthex, tmp_path):
    degrees, t = [0, 5, 25, 45, 58, 60], np.linspace(0, 10, 41)
    with pytest.warns(hp.MotionWarning, match=r"'elbow' \(60, against -2.2 to 2.2.*degrees"):
        assert np.allclose(hp.fit_trajectory(arm, range(6), {"elbow": degrees})().q[:, 3], degrees)
    with pytest.warns(hp.MotionWarning) as caught:
        hp.fit_trajectory(arm, t, {"elbow": np.sin(4 * t)}, smooth=2)
    assert "far from the waypoints of joint 'elbow'" in str(caught[0].message)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x,y,z", "cam_x,cam_y,cam_z", "'cam_x', 'cam_y', 'cam_z' is ignored.* x, y, z.*mapping="),
        ("roll,pitch,yaw", "quat_x,quat_y,quat_z", "'quat_x'.* is ignored.* qx, qy"),
        ("roll,pitch,yaw", "rx,ry,rz", "'rx'.* is ignored"),
        ("roll,pitch", "imu_roll,imu_pitch", "'imu_roll', 'imu_pitch' is ignored"),
        ("roll,pitch,yaw", "quat0,quat1,quat2", "'quat0' is ignored.*mapping="),
        ("q3", "qq3", "'qq3' is ignored; did you mean 'q3'"),
    ],
)
def test_columns_that_were_meant_to_be_read_warn(tilthex, tmp_path, old, new, message):
    with pytest.warns(hp.MotionWarning, match=message):
        read(tilthex, tmp_path, CLEAN.replace(old, new, 1), partial=True)


def test_a_joints_other_columns_are_not_taken_for_the_bases(tmp_path):
    robot, t = hp.load_urdf(urdf.chain(("hip_roll",), ("hip_rol",))), np.arange(6.0)
    text = table("t,hip_roll,hip_roll.v", t, t / 10, t)
    assert read(robot, tmp_path, text, partial=True).joints == ("hip_roll",)


def test_times_that_are_not_seconds(tmp_path):
    robot, steps = hp.load_urdf(urdf.chain(("a",)), "fixed"), np.arange(11)

    def duration(title, times):
        rows = [f"{t},0" for t in times]
        return read(robot, tmp_path, "\n".join([f"{title},a", *rows])).duration

    stamps = 1_700_000_000 * 10**9 + steps * 10**8
    for times in (stamps, stamps // 10**6, steps * 10**8):
        with pytest.raises(hp.InputError, match=r"column '%time': .*hardly seconds"):
            duration("%time", times)
    with pytest.warns(hp.MotionWarning, match=r"lasts 2000 s.*time \(ms\)"):
        duration("t", steps * 200)
    assert duration("t (s)", steps * 200) == 2000
    assert duration("%time (ns)", stamps) == pytest.approx(1)
    for micro in "\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}":
        assert duration(f"t ({micro}s)", steps * 10**5) == pytest.approx(1)


@pytest.mark.parametrize("column", ["wheel", "yaw"])
def test_degrees_where_no_limit_shows_them(tmp_path, column):
    robot = hp.load_urdf(urdf.chain(("wheel", "continuous")))
    angles = range(6), [0, 10, 30, 60, 80, 90]
    with pytest.warns(hp.MotionWarning, match=f"'{column}' makes many turns.*degrees=True"):
        read(robot, tmp_path, table(f"t,{column}", *angles), partial=True)
    read(robot, tmp_path, table(f"t,{column}", *angles), partial=True, degrees=True)
    read(robot, tmp_path, table(f"t,{column} (rad)", *angles), partial=True)


def test_smoothing_uneven_sparse_and_filtered_data(arm):
    def error(t, rate, smooth, noise=0):
        fitted = hp.fit_trajectory(arm, t, {"elbow": np.sin(rate * t) + noise}, smooth=smooth)
        return (fitted().a[:, 0, 3] / rate**2 + np.sin(rate * t)).std()

    assert error(np.append(np.arange(0, 2, 1e-3), np.arange(2, 12, 0.02)), 6, 0.2) < 0.02
    sparse, dense = np.linspace(0, 10, 41), np.arange(0, 10, 0.002)
    assert max(error(sparse, 4, 0.25), error(sparse, 4, True)) < 0.2
    noise = lfilter([0.2], [1, -0.8], np.random.default_rng(0).normal(0, 1e-3, len(dense)))
    assert error(dense, 2, True, noise) < 0.02


@pytest.mark.parametrize("smooth", [True, 0.8])
def test_smoothing_measured_data(arm, smooth):
    t = np.linspace(0, 6, 3000)
    noisy = {"elbow": np.sin(t) + np.random.default_rng(0).normal(0, 1e-3, t.shape)}
    with pytest.warns(hp.MotionWarning, match="noise of up to 1.* in 'elbow' dominates"):
        fits = [hp.fit_trajectory(arm, t, noisy, smooth=x) for x in (smooth, False)]
    errors = [fit().a[:, 0, 3] + np.sin(t) for fit in fits]
    assert errors[0].std() < 0.01 < 100 < errors[1].std()


def test_joints_named_as_base_columns_keep_their_names(tmp_path):
    robot, t = hp.load_urdf(urdf.chain(("yaw",), ("X (a)",))), np.arange(6.0)
    q = read(robot, tmp_path, table("t,yaw,x (A),base.yaw", t, t / 10, t / 5, t / 4))().q[-1]
    assert np.allclose(q[5:], [np.sin(0.625), np.cos(0.625), 0.5, 1.0])


def test_trajectory_refusals(arm):
    good = hp.fit_trajectory(arm, range(6), np.zeros((6, 7)))
    for call, message in [
        (lambda: good(5.1), "from 0 to 5"),
        (lambda: hp.fit_trajectory(arm, [0, 1, 1], np.zeros((3, 7))), r"times\[2\] is 1"),
        (lambda: hp.fit_trajectory(arm, range(6), np.zeros((7, 7))), "6 times"),
        (lambda: hp.fit_trajectory(arm, range(6), np.zeros((6, 7)), smooth=-1), "smooth"),
        (lambda: hp.fit_trajectory(arm, range(6), np.zeros((6, 7)), order=13), "from 0 to 12"),
        (lambda: hp.read_trajectory(arm, "absent.csv"), "cannot be read"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            call()


def test_saved_names_stay_text(tmp_path):
    robot = hp.load_urdf(urdf.chain(("=1+1",), ("a,&quot;b",)), "fixed")
    profile = hp.torque_profile(hp.fit_trajectory(robot, range(6), np.eye(6, 2), order=1))
    profile.save(tmp_path / "out.csv")
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert header == ["t", "'=1+1.tau", "'=1+1.tau_d1", 'a,"b.tau', 'a,"b.tau_d1']
    assert np.array_equal(np.array(rows, float)[:, 2], profile.tau[:, 1, 0])


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [("out.csv", "old")]


def test_an_order_that_the_fit_does_not_support_warns(arm):
    trajectory = hp.fit_trajectory(arm, range(9), {"elbow": np.sin(range(9))}, order=0)
    trajectory(order=2)
    with pytest.warns(hp.MotionWarning, match="up to order 2, not 4"):
        trajectory(order=4)


def test_a_long_move_is_not_shortened_unless_that_is_said(tmp_path):
    text = urdf.chain(("a",)).replace('lower="-1" upper="1.5"', 'lower="-6.3" upper="6.3"')
    robot, angles = hp.load_urdf(text, "fixed"), [-3, -3, -3, 3, 3, 3]
    assert hp.fit_trajectory(robot, [0, 1], [[-3], [3]])(1.0).q == pytest.approx(3)
    assert "'a' taken as wrapped" in read(robot, tmp_path, table("t,a", range(6), angles)).source
    log = read(robot, tmp_path, table("timestamp,actual_q_0", range(6), angles))
    assert log(5.0).q == pytest.approx(3)
