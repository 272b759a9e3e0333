"""The exported C, compiled and run, against the extended-precision reference."""

import ctypes
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from tests.support import urdf
from tests.support.programs import program
from tests.support.reference import Reference
from tests.support.robots import (
    CONVENTIONS,
    JOINTS,
    assert_rows,
    bundled,
    load_quietly,
    random_model,
    state,
)

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
EXAMPLE = Path(__file__).parents[2] / "examples/feedforward_cpp"
PRINTER = r"""
#include <stdio.h>
#include "robot.h"
enum { ROWS = (robot_ORDER + 1) * robot_NV, ALL = robot_NQ + robot_NV + ROWS };
int main(void)
{
    double in[ALL], tau[ROWS], a[ROWS];
    const double *v = in + robot_NQ;
    for (int i = 0; i < ALL; i++)
        if (scanf("%lf", in + i) != 1) return 2;
    if (robot_inverse(in, v, v + robot_NV, tau) || robot_forward(in, v, tau, a)) return 1;
    for (int i = 0; i < ROWS; i++) printf("%.17g %.17g\n", tau[i], a[i]);
    return 0;
}
"""
pytestmark = pytest.mark.usefixtures("elsewhere")


def shell(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def compiled(robot, order, compiler="gcc", flags=("-O0",), **options):
    """A function of the algorithm's name and three arrays, that gives the status and the result."""
    _, source = hp.export_c(robot, "c", order, name="robot", **options)
    shell(program(compiler), *STRICT, *flags, "-fPIC", "-shared", source, "-o", "robot.so", "-lm")
    library = ctypes.CDLL(str(Path("robot.so").resolve()))

    def call(algorithm, *given):
        arrays = [*(np.array(x, float) for x in given), np.zeros((order + 1, robot.nv))]
        pointers = (x.ctypes.data_as(ctypes.c_void_p) for x in arrays)
        return library[f"robot_{algorithm}"](*pointers), arrays[-1]

    return call


def assert_exact(call, q, v, a, tau):
    (failed, found), (also_failed, motion) = call("inverse", q, v, a), call("forward", q, v, tau)
    assert not failed and not also_failed
    assert_rows(found, tau, 1e-12)
    assert_rows(motion, a, 1e-9)


@pytest.mark.parametrize("joint_type", JOINTS)
def test_every_joint_type(joint_type):
    model = random_model(5, ["revolute", joint_type, "prismatic"], floating=False)
    robot = hp.from_pinocchio(model, damping=True)
    q, v, a = state(robot, 2)
    assert_exact(compiled(robot, 2), q, v, a, Reference(model, q, v, a, damping=True).torques())


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_a_floating_tree_optimised(convention, compiler):
    model = random_model(4)
    robot = hp.from_pinocchio(model)
    q, *local = state(robot, 1)
    reference = Reference(model, q, *local)
    call = compiled(robot, 1, compiler, ["-O2"], convention=convention)
    assert_exact(call, q, *reference.motion(convention), reference.torques(convention))


@pytest.mark.parametrize(("joints", "order"), [(0, 0), (1, 0), (2, 6)])
def test_the_smallest_robots(joints, order):
    model = random_model(1, ["revolute"] * joints, floating=not joints)
    robot = hp.from_pinocchio(model)
    q, v, a = state(robot, order)
    assert_exact(compiled(robot, order, "clang"), q, v, a, Reference(model, q, v, a).torques())


def test_mimics_and_dry_friction():
    text = urdf.chain(("a",), ("b", "revolute", "1 0 0", urdf.mimic("a", -2, 0.1)), ("c",))
    robot = hp.load_urdf(text, "fixed", mimic=True, friction={"c": 0.7})
    q, v, a = state(robot, 2)
    tau = Reference(hp.load_urdf(text, "fixed").model, q, v, a, {"b": ("a", -2, 0.1)}).torques()
    tau[0, 1] += 0.7 * np.sign(v[1])
    assert_exact(compiled(robot, 2), q, v, a, tau)


def test_on_arm_under_an_emulator(tilthex):
    hp.export_c(tilthex, ".", 2, name="robot")
    Path("main.c").write_text(PRINTER)
    shell(program("aarch64-linux-gnu-gcc"), *STRICT, "-O2", "-static", "main.c", "robot.c", "-lm")
    q, v, a = state(tilthex, 2)
    numbers = " ".join(map(repr, np.hstack([q, v, a.ravel()]).tolist()))
    printed = np.array(shell(program("qemu-aarch64"), "a.out", input=numbers).split(), float)
    tau, motion = printed.reshape(-1, 2).T.reshape(2, *a.shape)
    assert_rows(tau, Reference(tilthex.model, q, v, a).torques(), 1e-12)
    assert_rows(motion, a, 1e-9)


def test_a_bad_state_is_refused_and_leaves_no_trace():
    robot = hp.load_urdf(urdf.ARM)
    call, good = compiled(robot, 1), state(robot, 1)
    for algorithm in ("inverse", "forward"):
        before = call(algorithm, *good)[1]
        for which, array in enumerate(good):
            for index in np.ndindex(array.shape):
                for value in (np.nan, np.inf):
                    bad = [x.copy() for x in good]
                    bad[which][index] = value
                    assert call(algorithm, *bad)[0] == 1, (algorithm, which, index)
        for entries in (slice(3, 7), slice(9, 11)):  # a quaternion; a cosine and a sine
            q = good[0].copy()
            q[entries] *= 1.1
            assert call(algorithm, q, *good[1:])[0] == 1
        with ThreadPoolExecutor(4) as pool:
            again = pool.map(lambda x: call(x, *good)[1], [algorithm] * 200)
        assert all(np.array_equal(x, before) for x in again)


def test_a_singular_robot_still_has_its_inverse_dynamics():
    text = urdf.robot(urdf.link("a"), '<link name="b"/>', urdf.joint("idle", "a", "b"))
    robot = load_quietly(text, base="fixed")
    with pytest.warns(hp.UrdfWarning, match="robot_forward will return 1: joint 'idle' moves no"):
        call = compiled(robot, 1)
    assert [call(x, *state(robot, 1))[0] for x in ("inverse", "forward")] == [0, 1]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("flag", ["-ffast-math", "-funsafe-math-optimizations", "-fno-honor-nans"])
def test_careless_arithmetic_is_refused_or_harmless(arm, compiler, flag):
    _, source = hp.export_c(arm, "c", 0)
    if (compiler, flag) == ("gcc", "-fno-honor-nans"):
        flag = "-ffinite-math-only"  # its name for that
    done = subprocess.run([program(compiler), flag, "-E", source], capture_output=True, text=True)
    if done.returncode:
        assert "without -ffast-math" in done.stderr
    else:
        q, v, a = state(arm, 0)
        # Linked with that flag, it would change this whole process's rounding.
        shell(program(compiler), "-O2", flag, "-fPIC", "-c", source, "-o", "arm.o")
        shell(program(compiler), "-shared", "arm.o", "-o", "arm.so", "-lm")
        tau = np.zeros_like(a)
        pointers = [x.ctypes.data_as(ctypes.c_void_p) for x in (q, v, a, tau)]
        inverse = ctypes.CDLL(str(Path("arm.so").resolve())).arm7_inverse
        assert inverse(*pointers) == 0
        assert_rows(tau, Reference(arm.model, q, v, a).torques(), 1e-12)
        v[0] = np.nan
        assert inverse(*pointers) == 1


def test_a_robots_name_hides_no_header_of_the_systems():
    robot = hp.load_urdf(urdf.ARM.replace('<robot name="', '<robot name="features" old="'), "fixed")
    header, _ = hp.export_c(robot, ".", True)
    assert "#define robot_features_ORDER 1\n" in header.read_text()


def test_names_stay_text_and_two_robots_link_from_cpp(arm):
    names = ["*/ int x; /*", "why??/", "back\\", "épaule&#10;#error"]
    odd = hp.load_urdf(urdf.chain(*[(x,) for x in names]), "fixed")
    header, source = hp.export_c(odd, ".", 1, name="odd")
    assert "<U+002A>/ int x; /<U+002A>" in header.read_text("ascii")
    assert re.findall(r"#include (\S+)", source.read_text()) == ['"odd.h"', "<math.h>"]
    hp.export_c(arm, ".", 0)
    Path("main.cpp").write_text(
        '#include "odd.h"\n#include "arm7.h"\n#include "odd.h"\n'
        "int main() { const double x[8] = {}; double y[8];\n"
        "return odd_inverse(x, x, x, y) + arm7_forward(x, x, x, y) + (odd_NV != 4); }"
    )
    shell(program("gcc"), *STRICT, "-c", "odd.c")
    shell(program("g++"), *STRICT[1:], "-x", "c++", "-c", "arm7.c")  # some builds know only C++
    shell(program("g++"), *STRICT[1:], "main.cpp", "odd.o", "arm7.o")
    shell("./a.out")


def test_chosen_functions_with_loads():
    model = random_model(4, ["revolute", "prismatic", "revolute"])
    robot, names = hp.from_pinocchio(model), ["inverse", "hybrid", "frame_motion", "centroidal"]
    mask, (q, v, a) = np.arange(robot.nv) > 6, state(robot, 1)
    loads = dict(zip(["f2", "f0"], np.random.default_rng(0).normal(size=(2, 2, 6)), strict=True))
    options = {"functions": names, "frames": list(loads), "frame": "f1", "prescribed": mask}
    header, source = hp.export_c(robot, "c", 1, name="robot", **options)
    shell(program("gcc"), *STRICT, "-O2", "-fPIC", "-shared", source, "-o", "robot.so", "-lm")
    library, true = ctypes.CDLL(str(Path("robot.so").resolve())), Reference(model, q, v, a)
    tau, f_ext, (pose, twist, _) = (
        true.torques("local", loads),
        [*loads.values()],
        true.frame("f1", "local"),
    )
    cases = [
        ([a, f_ext], [tau]),
        ([a * mask, tau * ~mask, f_ext], [a, tau]),
        ([a], [pose[:, :3, 3], pose[0, :3, :3], twist]),
        ([a], true.centroidal()),
    ]
    for name, (given, expected) in zip(names, cases, strict=True):
        results = [np.full(np.shape(x), np.nan) for x in expected]
        arrays = [*(np.array(x, float) for x in (q, v, *given)), *results]
        assert library[f"robot_{name}"](*(x.ctypes.data_as(ctypes.c_void_p) for x in arrays)) == 0
        for ours, theirs in zip(results, expected, strict=True):
            assert_rows(ours, theirs, 1e-10)
    assert "robot_forward" not in header.read_text() and '"f2", "f0"' in header.read_text()


def test_the_command(run):
    assert "c/arm7.c: a fixed base, nq 7" in run("export arm7 --fixed-base --order 1 -o c").out
    header = Path("c/arm7.h").read_text()
    assert "#define arm7_ORDER 1" in header and " *     3  elbow\n" in header
    run("export tilthex --order 0 --name drone --convention spatial --armature 0.1 -o c")
    header = " ".join(Path("c/drone.h").read_text().replace("*", "").split())
    assert "angular first, at the world's origin" in header and "include armature." in header
    assert re.search(r"0 \S+\.wx 1 \S+\.wy 2 \S+\.wz 3 \S+\.vx", header)
    run(
        "export arm7 --order 0 -o c --functions hybrid frame_motion --frame tool --prescribed elbow"
    )
    assert "It reads a for elbow" in Path("c/arm7.h").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("arm7 --order 1 --name 2fast -o c", "cannot start a C function's"),
        ("arm7 --order 1 --name ../up -o c", "cannot start a C function's"),
        ("arm7 --order 1 --name math -o c", "would hide C's own math.h"),
        ("arm7 --order 1 --frame tool -o c", "frame is for 'frame_motion'"),
        ("arm7 --order -1 -o c", "order"),
        ("fourbar --fixed-base --order 1 -o c", "closed loops cannot be traced"),
        ("arm7 --order 0 -o bad.urdf", "cannot make the folder"),
    ],
)
def test_refusals_write_nothing(run, line, message):
    assert message in run(f"export {line}", 2).err
    assert not Path("c").exists()


@pytest.mark.parametrize("limit", ["MOST_SYMBOLS", "MOST_OPERATIONS"])
def test_too_much_code_is_refused(run, monkeypatch, limit):
    monkeypatch.setattr(sys.modules[hp.export_c.__module__], limit, 2_000)
    assert "a compiler would need minutes" in run("export quadruped --order 1 -o c", 2).err
    assert not Path("c").exists()


def test_the_cpp_example(tmp_path):
    robot = bundled("arm7", base="fixed")
    hp.export_c(robot, "generated", 1)
    shell(program("cmake"), "-S", EXAMPLE, "-B", "build", f"-DGENERATED={tmp_path}/generated")
    shell(program("cmake"), "--build", "build")
    elbow = re.search(r"elbow at 0.5 s: (\S+) N m, (\S+) N m/s", shell("build/feedforward"))
    q, v, *a = (np.full(7, 0.5 * 2**k * np.sin(1 + k * np.pi / 2)) for k in range(4))
    expected = Reference(robot.model, q, v, np.array(a)).torques()[:, 3]
    assert [float(x) for x in elbow.groups()] == pytest.approx(expected, abs=1e-3)
