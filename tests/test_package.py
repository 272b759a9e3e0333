"""The package as a whole: what it imports, and what a wheel of it holds."""

import ast
import inspect
import os
import re
import subprocess
import sys
import zipfile
from graphlib import TopologicalSorter
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

import hodyn_pin as hp

ROOT = Path(__file__).parents[1]
# A module may import from its own wing and from earlier ones; within a wing, from earlier layers.
WINGS = [
    ["support"],
    ["core.simd", "core.kernels", "core.tracing", "core.model", "core.calls", "core.algorithms"],
    ["loading"],
    ["validation"],
    ["export"],
    [
        "motion.formats",
        "motion.splines",
        "motion.fitting",
        "motion.trajectories",
        "motion.plots",
        "motion.limits",
        "motion.torques",
        "motion.view",
    ],
    ["viewer"],
    ["migration"],
    ["tasks.checking", "tasks.retiming", "tasks.identification", "tasks.simulation"],
    ["__init__"],
    ["cli"],
    ["__main__"],
]
LAYERS = [layer for wing in WINGS for layer in wing]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in (ROOT / "hodyn_pin").rglob("*.py")
}


def imports_of(module):
    """The package's own modules that it names, in any form of import and at any depth."""
    names = []
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            inner = [f"{node.module}.{alias.name}" for alias in node.names]
            names += [x if {x, f"{x}.__init__"} & MODULES.keys() else node.module for x in inner]
    own = [name for name in names if name.partition(".")[0] == "hodyn_pin"]
    return {name if name in MODULES else f"{name}.__init__" for name in own}


def layer_of(module):
    (layer,) = (x for x in LAYERS if f"{module}.".startswith(f"hodyn_pin.{x}."))
    return layer


def test_imports_run_one_way():
    for module in filter(imports_of, MODULES):
        for other in map(layer_of, imports_of(module)):
            assert LAYERS.index(other) <= LAYERS.index(layer_of(module)), (module, other)


def test_the_kernels_know_only_their_language():
    kernels = [x for x in MODULES if x.startswith("hodyn_pin.core.kernels.")]
    assert {layer_of(x) for y in kernels for x in imports_of(y)} == {"core.kernels", "core.simd"}


def test_the_package_holds_only_its_wings():
    wings = {layer.partition(".")[0] for layer in LAYERS}
    assert {module.split(".")[1] for module in MODULES} == wings


def test_no_modules_import_each_other_in_a_circle():
    assert list(TopologicalSorter({x: imports_of(x) for x in MODULES}).static_order())


def test_llvm_stays_in_simd_and_pinocchio_out_of_the_kernels():
    for path in (ROOT / "hodyn_pin").rglob("*.py"):
        imported = set(re.findall(r"(?m)^\s*(?:from|import) (\w+)", path.read_text("utf-8")))
        assert path.parent.name == "simd" or not imported & {"numba", "llvmlite"}, path
        assert path.parent.name not in ("simd", "kernels") or "pinocchio" not in imported


def test_importing_and_loading_stay_light():
    program = (
        "import sys, hodyn_pin as hp; hp.load_urdf(hp.bundled_urdf('arm7')); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"meshcat", "matplotlib", "scipy", "numba"} & set(modules)


def test_a_wheel_holds_the_robots_and_the_page(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    for name in ("py.typed", "urdf/tilthex.csv", "viewer/page.html", "viewer/player.js"):
        assert (tmp_path / "site/hodyn_pin" / name).exists()
    program = "import hodyn_pin as hp; p = hp.bundled_urdf('tilthex'); print(p, hp.load_urdf(p).nv)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    output = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment, text=True
    )
    assert output == f"{tmp_path / 'site/hodyn_pin/urdf/tilthex.urdf'} 12\n"


def test_every_public_signature_is_readable_in_help():
    owners = [getattr(hp, name) for name in hp.__all__]
    methods = [x for owner in owners if inspect.isclass(owner) for x in vars(owner).values()]
    for function in filter(inspect.isfunction, owners + methods):
        assert "_SupportsArray" not in str(inspect.signature(function)), function.__qualname__
