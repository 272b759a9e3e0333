import math
import pickle

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import loops, urdf
from tests.support.reference import Reference
from tests.support.robots import (
    CONVENTIONS,
    JOINTS,
    TALOS,
    assert_rows,
    bundled,
    random_model,
    state,
)

FEET = [hp.Constraint(f"{x}_{y}_foot") for x in ("front", "hind") for y in ("left", "right")]
PIN = hp.Constraint("tip_a", to="tip_b")
MIXED = [hp.Constraint("f3"), hp.Constraint("f8", "weld"), hp.Constraint("f7", to="f1")]


@pytest.fixture(scope="module")
def quadruped():
    return bundled("quadruped", damping=True, armature=0.01)


def slip(robot, motion, constraint, **options):
    twists = [
        hp.frame_motion(robot, *motion, x, "world_aligned", **options).twist
        for x in constraint.frames
    ]
    return np.abs(twists[0] - sum(twists[1:]))[..., : constraint.rows].max()


def jacobian(robot, q, constraints):
    """G, from Pinocchio, with moments in units of 0.1 N m."""
    model, data, rows = robot.model, robot.model.createData(), []
    for constraint in constraints:
        ends = [
            pin.computeFrameJacobian(model, data, q, model.getFrameId(x), pin.LOCAL_WORLD_ALIGNED)
            for x in constraint.frames
        ]
        rows.append(((ends[0] - sum(ends[1:])).T * np.repeat([1, 0.1], 3)).T[: constraint.rows])
    return np.vstack(rows)


def loads(wrenches, constraints):
    return np.hstack([(wrenches[x.frame] / np.repeat([1, 0.1], 3))[: x.rows] for x in constraints])


def shifted(robot, motion, time):
    """The same polynomial motion a little later."""
    q, v, a = motion
    rates = np.vstack([v, a])

    def rate(t, k=0):
        return sum(x * t**i / math.factorial(i) for i, x in enumerate(rates[k:]))

    for t in (np.arange(20) + 0.5) * time / 20:
        q = pin.integrate(robot.model, q, rate(t) * time / 20)
    return q, rate(time), np.array([rate(time, k + 1) for k in range(len(a))])


@pytest.mark.parametrize("kind", ["point", "weld"])
def test_order_0_is_pinocchios(kind):
    robot = hp.load_urdf(TALOS)
    constraints = [hp.Constraint(f"{side}_sole_link", kind) for side in ("left", "right")]
    model, data = robot.model, robot.model.createData()
    size = pin.ContactType.CONTACT_6D if kind == "weld" else pin.ContactType.CONTACT_3D
    models, datas = pin.StdVec_RigidConstraintModel(), pin.StdVec_RigidConstraintData()
    for frame in (model.frames[model.getFrameId(x.frame)] for x in constraints):
        models.append(
            pin.RigidConstraintModel(size, model, frame.parentJoint, frame.placement, pin.LOCAL)
        )
        datas.append(models[-1].createData())
    pin.initConstraintDynamics(model, data, models, *[datas] * (pin.__version__ >= "4.1"))
    q, v, tau = state(robot, 0)
    v = hp.constrained_motion(robot, q, v, v, constraints).v
    expected = pin.constraintDynamics(model, data, q, v, tau[0], models, datas)
    for _ in range(2):  # the second call takes the shortcut
        a, wrenches = hp.constrained_forward_dynamics(robot, q, v, tau[0], constraints)
        assert_rows([a], [expected], 1e-10)
        assert_rows(list(wrenches.values()), [x.contact_force.vector for x in datas], 1e-10)


@pytest.mark.parametrize("joint_type", JOINTS)
def test_every_joint_type_against_the_reference(joint_type):
    model = random_model(3, [joint_type, "revolute", "spherical", "revolute"] * 2)
    robot = hp.from_pinocchio(model, damping=True)
    constraints = MIXED[:2]
    q, v, a = hp.constrained_motion(robot, *state(robot, 5), constraints)
    assert max(slip(robot, (q, v, a), x) for x in constraints) < 1e-9
    tau, wrenches = hp.constrained_inverse_dynamics(robot, q, v, a, constraints, ["j2"])
    assert_rows(tau, Reference(model, q, v, a, damping=True).torques(f_ext=wrenches), 1e-10)
    found, wrenches = hp.constrained_forward_dynamics(robot, q, v, tau, constraints)
    assert_rows(tau, Reference(model, q, v, found, damping=True).torques(f_ext=wrenches), 1e-10)
    assert_rows(found, a, 1e-6)


@pytest.mark.parametrize("frames", CONVENTIONS)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_conventions_loads_and_batches(convention, frames):
    model = random_model(1, ["prismatic", "spherical"] * 4)
    robot, rng = hp.from_pinocchio(model), np.random.default_rng(0)
    local = hp.constrained_motion(robot, *state(robot, 2, batch=(11,)), MIXED)
    q, (v, a, _) = local.q, hp.convert(robot, *local, source="local", target=convention)
    push, external = {"f2": rng.normal(size=(3, 6))}, rng.normal(size=a.shape)
    options = {"convention": convention, "f_ext_convention": frames}
    for given in (a, a + 1):
        moved = hp.constrained_motion(robot, q, v, given, MIXED, convention=convention)
        assert max(slip(robot, moved, x, convention=convention) for x in MIXED) < 1e-9
    tau, wrenches = hp.constrained_inverse_dynamics(
        robot, q, v, a, MIXED, ["j4"], f_ext=push, tau_ext=external, **options
    )
    reference = Reference(model, *(x[9] for x in local))
    f_ext = push | {frame: rows[9] for frame, rows in wrenches.items()}
    assert_rows(tau[9] + external[9], reference.torques(convention, f_ext, frames), 1e-10)
    found = hp.constrained_forward_dynamics(
        robot, q, v, tau, MIXED, f_ext=push, tau_ext=external, **options
    )
    assert np.allclose(found.a, a, 1e-7, 1e-7)
    single = hp.constrained_forward_dynamics(
        robot, q[9], v[9], tau[9], MIXED, f_ext=push, tau_ext=external[9], **options
    )
    assert_rows(single.wrenches["f3"], found.wrenches["f3"][9], 1e-8)
    plain = hp.constrained_inverse_dynamics(robot, q, v, a, MIXED[:1], **options).wrenches
    expected = hp.constrained_inverse_dynamics(robot, *local, MIXED[:1], f_ext_convention=frames)
    assert_rows(plain["f3"], expected.wrenches["f3"], 1e-9)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_inverse_is_least_squares_and_its_rows_are_derivatives(quadruped, count):
    feet = [*FEET[: count - 1], hp.Constraint(FEET[3].frame, "weld" if count == 3 else "point")]

    def solve(motion):
        tau, wrenches = hp.constrained_inverse_dynamics(
            quadruped, *motion, feet, f_ext_convention="world_aligned"
        )
        return np.hstack([tau, *wrenches.values()]), {x: y[0] for x, y in wrenches.items()}

    q, v, a = motion = state(quadruped, 4)
    rows, wrenches = solve(motion)
    needed = hp.inverse_dynamics(quadruped, q, v, a[0])[:6]
    least = np.linalg.pinv(jacobian(quadruped, q, feet)[:, :6].T, 1e-9) @ needed
    assert_rows([loads(wrenches, feet)], [least], 1e-11)
    assert (np.abs(rows[0, :6]).max() > 1e-3) == (count < 3)
    later, earlier = (solve(shifted(quadruped, motion, x))[0] for x in (1e-5, -1e-5))
    assert_rows(rows[1:], (later - earlier)[:-1] / 2e-5, 1e-7)


def test_redundant_contacts_share_the_least_load_at_every_order():
    model = random_model(2, ["revolute"] * 8)
    for i, corner in enumerate([[1, 1, 0], [1, -1, 0], [-1, 1, 0], [-1, -1, 0]]):
        model.addFrame(
            pin.Frame(f"c{i}", 9, 0, pin.SE3(np.eye(3), np.multiply(corner, 0.1)), pin.OP_FRAME)
        )
    robot = hp.from_pinocchio(model)
    for corners in ([hp.Constraint(f"c{i}") for i in range(4)], [hp.Constraint("c0")] * 2):
        q, v, a = hp.constrained_motion(robot, *state(robot, 4), corners)
        found, wrenches = hp.constrained_forward_dynamics(
            robot, q, v, a, corners, f_ext_convention="world_aligned"
        )
        assert max(slip(robot, (q, v, found), x) for x in corners) < 1e-9 * np.abs(found).max()
        # With every joint passive, the inverse gives the least load that does the same.
        everything = np.ones(robot.nv, bool)
        least = hp.constrained_inverse_dynamics(
            robot, q, v, found, corners, everything, tau_ext=a, f_ext_convention="world_aligned"
        )
        assert_rows(wrenches["c0"], least.wrenches["c0"], 1e-8)


def test_a_planar_loop_bears_no_load_across_its_plane():
    robot = hp.load_urdf(hp.bundled_urdf("fourbar"))  # it tumbles, so the plane of the loop turns
    q, v, a = hp.constrained_motion(robot, *state(robot, 5), robot.loops)
    tau = hp.constrained_inverse_dynamics(robot, q, v, a, robot.loops, ["coupler", "rocker"]).tau
    a, wrenches = hp.constrained_forward_dynamics(robot, q, v, tau, robot.loops)
    assert (
        np.abs(wrenches["closing_pin_1"][:, 1]).max()
        < 1e-9 * np.abs(wrenches["closing_pin_1"]).max()
    )
    assert_rows(tau, Reference(robot.model, q, v, a).torques(f_ext=wrenches), 1e-7)


def test_a_four_bar_against_its_closed_form():
    robot, order = loops.four_bar(), 4
    crank = np.polynomial.Polynomial([0.7, 2.0, -1.0, 0.5])
    # Cauchy's integral gives the closed form's derivatives.
    circle = 0.1 * np.exp(2j * np.pi * np.arange(64) / 64)
    series = np.fft.fft(loops.four_bar_angles(crank(circle))).real.T / 64
    exact = np.array([series[k] * math.factorial(k) / 0.1**k for k in range(order + 3)])
    guess = hp.motion_from_coordinates(robot, {"crank": exact[:, 0]})
    found = hp.constrained_motion(robot, *guess, robot.loops, ["crank"])
    expected = hp.motion_from_coordinates(robot, exact)
    assert np.allclose(found.q, expected.q, 0, 1e-14)
    assert_rows([found.v, *found.a], [expected.v, *expected.a], 1e-9)
    assert np.array_equal(found.a[:, 0], guess.a[:, 0])

    tau = hp.constrained_inverse_dynamics(robot, *found, robot.loops, ["coupler", "rocker"]).tau
    power = pin.rnea(robot.model, robot.model.createData(), found.q, found.v, found.a[0]) @ found.v
    assert tau[0, 0] * found.v[0] == pytest.approx(power, 1e-12)
    assert np.abs(tau[:, 1:]).max() < 1e-12 * np.abs(tau).max()
    assert_rows(
        hp.constrained_forward_dynamics(robot, *found[:2], tau, robot.loops).a[:2],
        found.a[:2],
        1e-10,
    )


def test_the_nearest_velocity_and_a_trunks_motion(quadruped):
    q, v, a = state(quadruped, 3)
    rows = jacobian(quadruped, q, FEET)
    assert np.allclose(
        hp.constrained_motion(quadruped, q, v, a, FEET).v, v - np.linalg.pinv(rows) @ rows @ v
    )
    legs = hp.constrained_motion(quadruped, q, v, a, FEET, ["root_joint"])
    assert np.array_equal(legs.a[:, :6], a[:, :6])
    assert max(slip(quadruped, legs, x) for x in FEET) < 1e-12 * np.abs(legs.a).max()
    with pytest.raises(hp.InputError, match="no motion obeys the contact 'hind_left_foot'"):
        hp.constrained_motion(quadruped, q, v, a, FEET, ["root_joint", "hind_left_knee"])


def test_mimic_joints():
    joints = [(f"j{i}", "revolute", ["0 1 0", "1 0 0", "0 0 1"][i % 3]) for i in range(7)]
    joints[4] += (urdf.mimic("j1", -0.7, 0.1),)
    joints[6] += (urdf.mimic("j2", 1.5),)
    robot, free = (hp.load_urdf(urdf.chain(*joints), "fixed", mimic=x) for x in (True, False))
    tip, mimics = hp.Constraint("l7"), {"j4": ("j1", -0.7, 0.1), "j6": ("j2", 1.5, 0)}
    q, v, tau = hp.constrained_motion(robot, *state(robot, 3), tip)
    a, wrenches = hp.constrained_forward_dynamics(robot, q, v, tau, tip)
    assert slip(robot, (q, v, a), tip) < 1e-12 * np.abs(a).max()
    assert_rows(tau, Reference(free.model, q, v, a, mimics).torques(f_ext=wrenches), 1e-9)
    left, wrenches = hp.constrained_inverse_dynamics(robot, q, v, a, tip, ["j1", "j3"])
    assert_rows(left, Reference(free.model, q, v, a, mimics).torques(f_ext=wrenches), 1e-9)
    assert np.abs(left[:, [1, 3]]).max() < 1e-11 * np.abs(left).max()


def test_a_rod_that_spins_between_two_ball_joints():
    ball = loops.joint("ball", "rod", "tip_a", "0.5 0 0", "spherical")
    text = loops.linkage().replace(loops.joint("rod_end", "rod", "tip_a", "0.5 0 0", "fixed"), ball)
    text = text.replace('"elbow" type="revolute"', '"elbow" type="spherical"')
    robot = hp.load_urdf(text.replace(urdf.link("tip_a", 0), urdf.link("tip_a", 0.1)), "fixed")
    weld = hp.Constraint("tip_a", "weld", "tip_b")
    q, v, tau = hp.constrained_motion(robot, *state(robot, 3), weld)
    a, wrenches = hp.constrained_forward_dynamics(robot, q, v, tau, weld)
    assert slip(robot, (q, v, a), weld) < 1e-11 * np.abs(a).max()
    assert_rows(tau, Reference(robot.model, q, v, a).torques(f_ext=wrenches), 1e-8)
    passive = ["elbow", "ball", "pivot"]
    left = hp.constrained_inverse_dynamics(robot, q, v, a, weld, passive).tau
    rows = jacobian(robot, q, [weld])[:, 1:].T
    needed = hp.inverse_dynamics(robot, q, v, a[0])[1:]
    assert np.allclose(left[0, 1:], needed - rows @ np.linalg.pinv(rows) @ needed)


@pytest.mark.parametrize("tilt", ["0 0 0", "3.7e-6 0 0"])
def test_a_nearly_flat_or_nearly_closed_loop_is_no_lever(tilt):
    robot = hp.load_urdf(loops.linkage(tilt=tilt))
    q, v, a = hp.constrained_motion(robot, *state(robot, 2), PIN)
    exact = hp.constrained_inverse_dynamics(robot, q, v, a, PIN, ["elbow", "pivot"]).tau
    tau, wrenches = hp.constrained_inverse_dynamics(
        robot, q.round(5), v, a, PIN, ["elbow", "pivot"]
    )
    assert_rows(tau, exact, 1e-3)
    assert_rows(tau[:1, :6], hp.inverse_dynamics(robot, q, v, a)[:1, :6], 1e-3)
    assert_rows(tau, hp.inverse_dynamics(robot, q.round(5), v, a, f_ext=wrenches), 1e-12)
    assert hp.constrained_forward_dynamics(robot, q, v, exact, PIN).a == pytest.approx(
        a, 1e-2, 1e-2
    )


def test_poses_where_the_rank_changes():
    robot = hp.load_urdf(loops.linkage(lengths=(0.2, 0.5, 0.2)), "fixed")  # a parallelogram
    for angle in [0.0, *np.geomspace(1e-14, 1e-2, 25)]:
        q, v, rows = angle * np.array([1, -1, 1]), np.array([1.0, -1, 1]), np.zeros((3, 3))
        try:
            a, wrenches = hp.constrained_forward_dynamics(robot, q, v, rows[:1], PIN)
        except hp.InputError as error:
            assert angle < 1e-3 and "the loop from 'tip_a' to 'tip_b'" in str(error)
        else:
            assert np.allclose(a[0], a[0, 0] * v, 1e-6)
            assert np.abs(wrenches["tip_a"][0]).max() < 1e7
    batch = np.outer([0.3, 0.2, 0.0, 0.1], [1, -1, 1])
    with pytest.raises(hp.InputError, match=r"at state 2: .* change their rank"):
        hp.constrained_inverse_dynamics(robot, batch, [v] * 4, [rows] * 4, PIN, ["elbow", "pivot"])


@pytest.mark.parametrize("order", [0, 1, 2, 3, 5, 8])
def test_rows_near_a_change_of_rank_are_right_or_refused(order):
    """A parallelogram passes smoothly through its flat pose, but its rounding does not."""
    robot = hp.load_urdf(loops.linkage(lengths=(0.2, 0.5, 0.2)), "fixed")
    way, a = np.array([1.0, -1, 1]), np.zeros((order + 1, 3))
    for angle in np.geomspace(1e-4, 0.5, 40):
        state = robot, angle * way, 2 * way
        tau = np.outer(hp.inverse_dynamics(*state, a) @ way, [1, 0, 0])
        for function, arguments, name, expected, size in [
            (hp.constrained_inverse_dynamics, (a, PIN, ["elbow", "pivot"]), "tau", tau, tau[0, 0]),
            (hp.constrained_forward_dynamics, (tau, PIN), "a", a, 4),
            (hp.constrained_motion, (a, PIN, ["motor"]), "a", a, 4),
        ]:
            try:
                found = getattr(function(*state, *arguments), name)
            except hp.InputError as error:
                assert angle < 0.005 * order**2 + 5e-4 and "the loop from 'tip_a'" in str(error)
            else:
                if name == "tau" and not order and angle < 5e-4:
                    # A flat loop leaves a remainder on its passive joints, of the same power.
                    found = np.outer(found @ way, [1, 0, 0])
                assert np.abs(found - expected).max() < 1e-2 * abs(size) * 2**order


def test_a_constraint_that_is_given_twice_counts_once(quadruped):
    motion = state(quadruped, 1)
    once, twice = (
        hp.constrained_inverse_dynamics(quadruped, *motion, x) for x in (FEET, FEET + FEET[:1])
    )
    assert np.array_equal(once.tau, twice.tau)


def test_lanes_of_different_rank(quadruped):
    q, v, a = state(quadruped, 0, batch=(3,))
    q[1] = quadruped.neutral()
    passive = quadruped.joint_names[1:]
    batch = hp.constrained_inverse_dynamics(quadruped, q, v, a, FEET, passive).tau
    for i in range(3):
        rows, needed = (
            jacobian(quadruped, q[i], FEET).T,
            hp.inverse_dynamics(quadruped, q[i], v[i], a[i, 0]),
        )
        assert np.allclose(batch[i, 0], needed - rows @ np.linalg.pinv(rows, 1e-9) @ needed)


def test_closing_from_links_in_line_and_out_of_reach():
    robot, still = hp.load_urdf(loops.linkage(), "fixed"), np.zeros(3)
    q = hp.constrained_motion(robot, still, still, still, PIN, ["motor"]).q
    tips = [hp.frame_motion(robot, q, still, still, x).pose[0, :3, 3] for x in PIN.frames]
    assert q[0] == 0 and np.allclose(*tips, 0, 1e-14)
    with pytest.raises(hp.InputError, match=r"'tip_a' to 'tip_b' open by 0.1 m"):
        hp.constrained_motion(robot, still, still, still, PIN, robot.joint_names)


@pytest.mark.parametrize("order", [0, 1, 20])
def test_a_batch_in_flight(quadruped, order):
    motion = state(quadruped, order, batch=(9,))
    found = hp.constrained_inverse_dynamics(quadruped, *motion, []).tau
    assert np.allclose(found, hp.inverse_dynamics(quadruped, *motion))


def test_no_constraints_and_bad_ones(arm):
    q, v, a = state(arm, 1)
    assert np.allclose(
        hp.constrained_forward_dynamics(arm, q, v, a, []).a, hp.forward_dynamics(arm, q, v, a)
    )
    assert np.allclose(
        hp.constrained_inverse_dynamics(arm, q, v, a, []).tau, hp.inverse_dynamics(arm, q, v, a)
    )
    assert np.array_equal(hp.constrained_motion(arm, q, v, a, []).a, a)
    assert pickle.loads(pickle.dumps(PIN)) == PIN
    for call, message in [
        (lambda: hp.Constraint("a", "hinge"), "unknown kind"),
        (lambda: hp.Constraint("a", to="a"), "both are 'a'"),
        (lambda: hp.constrained_motion(arm, q, v, a, ["elbow"]), "must list hp.Constraint"),
        (lambda: hp.constrained_forward_dynamics(arm, q, v, a, PIN), "unknown frame 'tip_a'"),
        (
            lambda: hp.constrained_forward_dynamics(arm, q, v * np.nan, a, hp.Constraint("elbow")),
            r"v\[0\] is nan",
        ),
        (lambda: hp.constrained_inverse_dynamics(arm, q, v, a, [], ["knee"]), "unknown joint"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            call()


def test_a_far_guess_warns_and_small_steps_keep_the_branch():
    robot, still = loops.four_bar(), np.zeros(3)
    guess = hp.motion_from_coordinates(robot, {"crank": [np.pi, 6.0, 0]})
    with pytest.warns(hp.MotionWarning, match="mirror image"):
        hp.constrained_motion(robot, *guess, robot.loops, ["crank"])
    q = robot.neutral()
    for angle in np.linspace(0, np.pi, 10):
        q[:2] = np.cos(angle), np.sin(angle)
        q = hp.constrained_motion(robot, q, still, still, robot.loops, ["crank"]).q
    motion = hp.constrained_motion(robot, q, *guess[1:], robot.loops, ["crank"])
    tau = hp.constrained_inverse_dynamics(robot, *motion, robot.loops, ["coupler", "rocker"]).tau
    assert np.arcsin(q[5]) == pytest.approx(loops.four_bar_angles(np.pi)[2])
    assert abs(tau[0, 0]) == pytest.approx(0.706, abs=1e-3)
