"""Each piece of advice is followed, and must then work."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import hodyn_pin as hp
from hodyn_pin.cli.main import main
from tests.support import urdf
from tests.support.robots import bundled

T = np.arange(400) / 200
SWING = 0.3 * np.sin(2 * T[:, None] + np.arange(7))
ARM = "arm7 log.csv --fixed-base"


def write(times=T, values=SWING, titles=None, **more):
    titles = ["t", *(titles or bundled("arm7", base="fixed").joint_names), *more]
    rows = np.column_stack([times, values, *more.values()])
    np.savetxt("log.csv", rows, delimiter=",", header=",".join(titles), comments="")


def write_efforts(scale):
    arm = bundled("arm7", base="fixed")
    rates = 0.6 * np.cos(2 * T[:, None] + np.arange(7))
    efforts = scale * hp.inverse_dynamics(arm, SWING, rates, -4 * SWING)
    write(**{f"{x}.effort": y for x, y in zip(arm.joint_names, efforts.T, strict=True)})


def write_rubbing():
    dynamics = '<dynamics damping="20" friction="20"/>'
    Path("one.urdf").write_text(urdf.chain(("j", "continuous", "0 1 0", dynamics)))
    write(values=SWING[:, 0], titles=["j"])


def write_misnamed():
    write(titles=[*bundled("arm7", base="fixed").joint_names[:-1], "last"])


# What to write, the command, the flag that it advises, and the user's value for that.
CASES = [
    (None, "quadruped quadruped", "--contact", "*_foot"),
    (write, "arm7 log.csv", "--fixed-base", ""),
    (lambda: write(np.arange(400) * 5), ARM, "--time-unit", "ms"),
    (lambda: write(T + 3 * (T > 1)), ARM, "--end", "1"),
    (lambda: write(T + 3 * (T > 1)), ARM, "--start", "4.01"),
    (lambda: write_efforts(-1), ARM, "--flip-efforts", ""),
    (lambda: write_efforts(0.2), ARM, "--effort-scale", "5"),
    (write_rubbing, "one.urdf log.csv --fixed-base", "--damping", ""),
    (write_rubbing, "one.urdf log.csv --fixed-base", "--joint-friction", ""),
    (write_misnamed, ARM, "--map", "wrist_roll=last"),
]


@pytest.mark.filterwarnings("default::hodyn_pin.MotionWarning")
@pytest.mark.parametrize(("prepare", "line", "flag", "value"), CASES, ids=[x[2] for x in CASES])
def test_a_flag_that_is_advised_gives_a_pass(elsewhere, capsys, prepare, line, flag, value):
    if prepare:
        prepare()
    words = ["dynamics", *shlex.split(line), "--check"]
    main(words)
    assert flag in re.findall(r"--[\w-]+", "".join(capsys.readouterr()))
    assert main([*words, flag, *value.split()]) == 0
    assert flag not in re.findall(r"--[\w-]+", "".join(capsys.readouterr()))
