"""The examples, and the code in the README and the docs, run as a user would run them."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import hodyn_pin as hp
from hodyn_pin.cli.main import main
from tests.support.programs import library

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
CLAIMS = {
    "paper_experiment": lambda x: x["error"] < 1e-9 and x["speeds"].shape == (3000, 6, 6),
    "passive_arm": lambda x: (
        np.allclose(x["tau"][:, 0], x["run"].tau, 0, 1e-5) and x["run"].q[:, -3].std() > 0.1
    ),
    "elastic_arm": lambda x: np.allclose([*x["results"].values()], [3.4, 0, 5.8, 4.9], 0.03, 1e-3),
    "lagging_rotors": lambda x: np.allclose([*x["results"].values()], [5.3, 0, 1.1], 0.05, 0.02),
    "circle_on_a_wall": lambda x: x["report"].ok and 400 < x["speeds"][:, 0].mean() < 900,
    "mujoco_rollout": lambda x: (
        x["report"].ok and np.allclose(x["report"].profile.tau[:, 0], x["applied"], 0, 0.05)
    ),
    "from_pinocchio": lambda x: np.allclose(
        x["ours"][1:-1, 1], np.gradient(x["theirs"], x["t"], axis=0)[1:-1], 0, 0.5
    ),
    "walking": lambda x: np.abs(x["walking"].tau[:, 0, x["knee"]]).max() > 5,
    "four_bar": lambda x: abs(x["work"]) < 1e-12 < 0.5 < x["tau"][:, 0, 0].max(),
    "retiming": lambda x: (
        [np.abs(y.tau[:, 1]).max() < 1001 for y in x["profiles"].values()] == [False, True]
    ),
    "figure_of_eight": lambda x: (
        x["errors"]["knows the arm"].max() < 1e-3 < 0.1 < x["errors"]["ignores the arm"].max()
    ),
    "least_torque_rate": lambda x: (
        x["results"]["exact"].fun == pytest.approx(x["results"]["differences"].fun, 1e-2)
        and x["results"]["exact"].fun < 0.6 * x["cost"](x["guess"])
    ),
    "least_time": lambda x: (
        x["report"].ok
        and np.abs(x["report"].profile.tau[:, 1]).max() > 290
        and 0 < x["clearance"] < 0.01
        and np.allclose(x["poses"][[0, -1], :3, :3], x["DOWN"], 0, 1e-6)
        and np.allclose(x["poses"][[0, -1], :3, 3], x["PLACES"], 0, 1e-6)
    ),
    "gradient_descent": lambda x: x["sizes"]["smoothed"] < x["sizes"]["given"] / 3,
    "real_arm": lambda x: [y < 91 for y in x["peaks"].values()] == [False, True],
    "closed_loop": lambda x: x["errors"][0] > 20 * x["errors"][1] > 400 * x["errors"][2],
}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", CLAIMS)
def test_example(name, tmp_path):
    if name == "gradient_descent":
        library("torch")
    assert CLAIMS[name](runpy.run_path(str(ROOT / f"examples/{name}.py")))
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000


def test_the_dask_example(tmp_path, arm):
    path = ROOT / "examples/dask_sweep.py"
    run = subprocess.run(
        [sys.executable, path],
        capture_output=True,
        text=True,
        env=os.environ | {"MPLBACKEND": "Agg"},
    )
    expected = runpy.run_path(str(path))["peak_torque_rate"](10.0, arm).max()
    assert f"12 batches; the largest torque rate is {expected:.0f}" in run.stdout, run.stderr
    assert (tmp_path / "dask_sweep.png").exists()
    assert {x.stem for x in path.parent.glob("*.py")} == {*CLAIMS, "dask_sweep"}


def says_the_same(shown, printed):
    """The same words; and the same numbers, but for what another processor may change."""
    first, second = (
        re.split(r"(-?\d+(?:\.\d+)?(?:e-\d+)?)", " ".join(x.split())) for x in (shown, printed)
    )
    numbers = [[float(x) for x in parts[1::2]] for parts in (first, second)]
    return first[::2] == second[::2] and numbers[0] == pytest.approx(numbers[1], 0.02, 0.002)


def assert_console(code, capsys):
    """Each `$` line prints the lines that are shown below it, in order. `...` leaves some out."""
    for command, *shown in (x.splitlines() for x in re.split(r"(?m)^\$ hodyn-pin ", code)[1:]):
        capsys.readouterr()
        assert main(shlex.split(command)) in (0, 1)
        out, err = capsys.readouterr()
        printed = iter((err + out).splitlines())
        for line in shown:
            assert line in ("", "...") or any(says_the_same(line, x) for x in printed), (line, out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_and_the_links_of_a_page(page, capsys):
    text, names = page.read_text("utf-8"), {}
    for language, filename, code in re.findall(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```", text):
        if filename:
            Path(filename).write_text(code)
        elif language == "python":
            for name in re.findall(r"(?m)^import (torch|jax)$", code):
                library(name)
            exec(code, names)
        elif language == "console":
            assert_console(code, capsys)
        elif language == "sh":
            for line in re.findall(r"(?m)^hodyn-pin (.*)", code):
                assert main(shlex.split(line, comments=True)) == 0, line
    for target in re.findall(r"]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for target, anchor in re.findall(r"]\((?!http)([^)#]*)#([^)]+)", text):
        headings = re.findall(
            r"(?m)^#+ (.*)", (page.parent / (target or page.name)).read_text("utf-8")
        )
        assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]
    for file, test in re.findall(r"`(test_\w+\.py)::(\w+)`", text):
        assert f"def {test}(" in next((ROOT / "tests").rglob(file)).read_text()


def test_every_public_name_has_a_docstring_for_the_api_page():
    owners = {name: getattr(hp, name) for name in hp.__all__}
    # Python makes one up for a named tuple or a dataclass, which starts with its name.
    made_up = [
        x for x, y in owners.items() if callable(y) and (y.__doc__ or f"{x}(").startswith(f"{x}(")
    ]
    assert made_up == []
