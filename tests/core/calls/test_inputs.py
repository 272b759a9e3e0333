"""What every function that runs a kernel accepts, and refuses."""

import pickle
import tracemalloc

import numpy as np
import pinocchio as pin
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.robots import assert_rows, load_quietly, state

FUNCTIONS = {
    "inverse": hp.inverse_dynamics,
    "forward": hp.forward_dynamics,
    "hybrid": lambda r, q, v, a, **k: hp.hybrid_dynamics(r, q, v, a, a, ["q3"], **k)[1],
    "motion": lambda *x, **k: hp.frame_motion(*x, "base", **k).pose,
    "jacobian": lambda *x, **k: hp.frame_jacobian(*x, "base", **k),
    "centroidal": lambda *x, **k: hp.centroidal(*x, **k).com,
    "equations": lambda *x, **k: hp.equations_of_motion(*x, **k).bias,
}
every_function = pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)


@every_function
def test_any_array_of_real_numbers_will_do(tilthex, function):
    q, v, a = tilthex.neutral(), np.arange(12.0), np.arange(36.0).reshape(3, 12)
    expected = function(tilthex, q, v, a)
    forms = [
        np.ndarray.tolist,
        lambda x: x.astype(int),
        lambda x: x.astype(np.float32),
        lambda x: x.astype(">f8"),
        np.asfortranarray,
        lambda x: np.repeat(x, 2, axis=-1)[..., ::2],
        lambda x: x[..., ::-1].copy()[..., ::-1],
        lambda x: np.broadcast_to(x, x.shape),  # read-only
    ]
    for form in forms:
        result = function(tilthex, *map(form, (q, v, a)))
        assert np.array_equal(result, expected)
        assert not np.shares_memory(result, expected)
    assert np.array_equal(a.ravel(), np.arange(36))


@every_function
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_every_entry_must_be_finite(tilthex, function, bad):
    arrays = state(tilthex, 1)
    expected = function(tilthex, *arrays)
    for name, array in zip(("q", "v", "(a|tau)"), arrays, strict=True):
        for index in np.ndindex(array.shape):
            sound, array[index] = array[index], bad
            with pytest.raises(
                hp.InputError, match=rf"{name}\[{', '.join(map(str, index))}\] is {bad}"
            ):
                function(tilthex, *arrays)
            array[index] = sound
    assert np.array_equal(function(tilthex, *arrays), expected)  # nothing was left behind


@every_function
def test_wrong_arguments(tilthex, function):
    q, v, a = state(tilthex, 2)
    function(tilthex, q, v, a)
    cases = [
        ((q[:-1], v, a), {}, r"q has shape \(12,\); expected \(13,\).*xyzw"),
        ((1.0, v, a), {}, r"q has shape \(\)"),
        ((q, q, a), {}, r"v has shape \(13,\); expected \(12,\)"),
        (([q, q], v, a), {}, r"expected \(2, 12\)"),
        ((q, v, a.T), {}, r"shape \(12, 3\); expected \(12,\) or \(r \+ 1, 12\)"),
        ((q, v, a[:0]), {}, r"shape \(0, 12\)"),
        ((q, v, a[None]), {}, r"shape \(1, 3, 12\)"),
        ((q, v, np.zeros((42, 12))), {}, "order 41; the limit is 40"),
        ((q, v + 0j, a), {}, "real numbers"),
        ((q, None, a), {}, "real numbers, got NoneType"),
        ((q, v.astype(str), a), {}, "real numbers"),
        ((q, v, [[1], [1, 2]]), {}, "rectangular"),
        ((q, np.ma.masked_less(v, 0), a), {}, "is nan"),
        ((q, v, list(np.ma.masked_less(a, 0))), {}, "is nan"),
        ((q, v * 1e200, a), {}, "overflows"),
        ((q + np.eye(13)[9] * 1e13, v, a), {}, "angle of joint 'q4'"),
        ((q, v, a), {"convention": "world"}, "unknown convention 'world'.*'world_aligned'"),
        ((q, v, a), {"convention": []}, "strings"),
        ((q, v, a), {"threads": 0}, "threads must be"),
    ]
    for arguments, keywords, message in cases:
        with pytest.raises(hp.InputError, match=message):
            function(tilthex, *arguments, **keywords)
    with pytest.raises(hp.InputError, match="from_pinocchio"):
        function(tilthex.model, q, v, a)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"f_ext": {"rear_tol": np.zeros((2, 6))}}, "did you mean 'rear_tool'"),
        ({"f_ext": {"base": np.zeros(6)}}, r"f_ext\['base'\] has shape \(6,\); expected \(2, 6\)"),
        ({"f_ext": {"universe": np.full((2, 6), np.nan)}}, "is nan"),
        ({"f_ext": [np.zeros((2, 6))]}, "must map frame names"),
        ({"f_ext_convention": "body"}, "unknown convention 'body'"),
        ({"f_ext": {"base": np.ones((2, 6))}, "f_ext_convention": np.ones(3)}, "strings"),
        ({"tau_ext": np.zeros(12)}, r"tau_ext has shape \(12,\)"),
        ({"tau_ext": np.full((2, 12), np.inf)}, r"tau_ext\[0, 0\] is inf"),
    ],
)
def test_wrong_loads(tilthex, keywords, message):
    for name in ("inverse", "forward", "hybrid", "equations"):
        with pytest.raises(hp.InputError, match=message):
            FUNCTIONS[name](tilthex, *state(tilthex, 1), **keywords)


def test_wrong_prescriptions(tilthex):
    q, v, a = state(tilthex, 1)
    hp.hybrid_dynamics(tilthex, q, v, a, a, np.arange(12) > 10, convention="spatial")
    for prescribed, message in [
        (["q9"], "unknown joint 'q9'"),
        ([0] * 11 + [1], "boolean mask, not 0"),
        (np.ones(11, bool), "boolean mask of 12"),
        (None, "prescribed must be"),
        (np.arange(12) < 3, "only under convention 'local'"),
    ]:
        with pytest.raises(hp.InputError, match=message):
            hp.hybrid_dynamics(tilthex, q, v, a, a, prescribed, convention="spatial")
    hp.hybrid_dynamics(tilthex, q, v, a, a, ["q2"])
    with pytest.raises(hp.InputError, match=r"tau has shape \(1, 12\)"):
        hp.hybrid_dynamics(tilthex, q, v, a, a[:1], ["q2"])


@pytest.mark.parametrize(
    ("span", "layout"), [(slice(3, 7), "qx, qy, qz, qw"), (slice(9, 11), "cos, sin")]
)
def test_unit_entries_are_normalised_or_refused(span, layout):
    robot = hp.load_urdf(urdf.ARM)
    q, v, a = state(robot, 2)
    expected = hp.inverse_dynamics(robot, q, v, a)
    q[span] *= 1.0009
    assert_rows(hp.inverse_dynamics(robot, q, v, a), expected, 1e-14)
    for factor in (1.0002, 0.0):
        q[span] *= factor
        with pytest.raises(hp.InputError, match=f"has length .*{layout}"):
            hp.forward_dynamics(robot, q, v, a)


def test_a_massless_subtree():
    text = urdf.ARM.replace(urdf.link("l3"), urdf.link("l3", mass=0))
    robot = load_quietly(text)
    q, v, a = state(robot, 0)
    assert_rows(
        hp.inverse_dynamics(robot, q, v, a),
        [pin.rnea(robot.model, robot.model.createData(), q, v, a[0])],
        1e-13,
    )
    for arrays in ((q, v, a), ([q], [v], [a])):
        with pytest.raises(
            hp.SingularInertiaError, match=r"'wrist'.*armature.*prescribe.*fixed base"
        ) as raised:
            hp.forward_dynamics(robot, *arrays)
    assert pickle.loads(pickle.dumps(raised.value)).joint == "wrist"
    assert hp.hybrid_dynamics(robot, q, v, a, a, ["wrist"])[1][0, -1] == 0
    helped = hp.load_urdf(text, armature={"wrist": 0.5})
    assert hp.forward_dynamics(helped, q, v, a)[0, -1] == pytest.approx(a[0, -1] / 0.5)


@pytest.mark.parametrize("seed", range(20))
def test_a_pivot_that_is_only_rounding_is_singular(seed):
    """A massless base, and two joints on one axis with nothing between them."""
    robot = load_quietly(urdf.ARM.replace(urdf.link("l0"), urdf.link("l0", mass=0)))
    for motion in zip(*state(robot, 0, seed, (50,)), strict=True):
        with pytest.raises(hp.SingularInertiaError, match="root_joint"):
            hp.forward_dynamics(robot, *motion)
    text = urdf.chain(("a",), ("b", "prismatic", "0 1 0"), ("c", "prismatic", "0 1 0"))
    robot = hp.load_urdf(text.replace(urdf.link("l2"), urdf.link("l2", mass=0)), "fixed")
    with pytest.raises(hp.SingularInertiaError, match="'b'"):
        hp.forward_dynamics(robot, *state(robot, 0, seed))


def test_a_robot_with_no_joints():
    robot = hp.load_urdf(urdf.robot(urdf.link("lump")), "fixed")
    assert hp.forward_dynamics(robot, [], [], np.zeros((3, 0))).shape == (3, 0)
    assert hp.inverse_dynamics(
        robot, np.zeros((4, 0)), np.zeros((4, 0)), np.zeros((4, 0))
    ).shape == (4, 0)
    assert np.array_equal(hp.frame_motion(robot, [], [], [], "lump").pose[0], np.eye(4))


def test_a_batch_needs_no_memory_that_grows(tilthex):
    one = state(tilthex, 5)
    q, v, a = (np.broadcast_to(x, (50_000, *x.shape)) for x in one)
    hp.forward_dynamics(tilthex, q[:9], v[:9], a[:9])
    tracemalloc.start()
    result = hp.forward_dynamics(tilthex, q, v, a, threads=2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak - result.nbytes < 2e6


def test_what_a_convention_would_misread_is_refused(tilthex):
    force = {"rotor_1": [pin.Force(np.arange(6.0))]}
    motion = state(tilthex, 0)
    expected = hp.inverse_dynamics(tilthex, *motion, f_ext={"rotor_1": [np.arange(6.0)]})
    assert np.array_equal(hp.inverse_dynamics(tilthex, *motion, f_ext=force), expected)
    with pytest.raises(hp.InputError, match="Force in f_ext is linear first"):
        hp.inverse_dynamics(tilthex, *motion, f_ext=force, f_ext_convention="spatial")
    root, model = pin.JointModelComposite(pin.JointModelTranslation()), pin.Model()
    root.addJoint(pin.JointModelSphericalZYX())
    model.addJoint(0, root, pin.SE3.Identity(), "root")
    with pytest.raises(hp.InputError, match="needs joint 'root' to be a free-flyer"):
        hp.inverse_dynamics(hp.from_pinocchio(model), *np.zeros((3, 6)), convention="spatial")


def test_arrays_that_came_through_pickle_take_the_short_way(arm, monkeypatch):
    q, v, a = pickle.loads(pickle.dumps(state(arm, 1)))
    expected = [hp.inverse_dynamics(arm, q, v, a), hp.forward_dynamics(arm, q, v, a)]
    monkeypatch.setattr("hodyn_pin.core.algorithms.dynamics.Call", None)
    assert np.array_equal(hp.inverse_dynamics(arm, q, v, a), expected[0])
    assert np.array_equal(hp.forward_dynamics(arm, q, v, a), expected[1])
