"""The package as a whole: what it imports, and what a wheel of it holds."""

import ast
import os
import re
import subprocess
import sys
import zipfile
from graphlib import TopologicalSorter
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
# A module may import from its own layer and from earlier ones.
LAYERS = [
    {"options", "printing", "errors", "text", "yaml_text", "checks", "files", "bundled"},
    {"simd"},
    {"kernels"},
    {"tracing"},
    {"model"},
    {"loading", "calls"},
    {"algorithms"},
    {"formats", "export"},
    {"splines", "validation"},
    {"fitting"},
    {"trajectories"},
    {"torques"},
    {"simulation"},
    {"viewer"},
    {"checking", "identification"},
    {"retiming"},
    {"migration"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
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
            names += [x if x in MODULES else node.module for x in inner]
    own = [name for name in names if name.partition(".")[0] == "hodyn_pin"]
    return {name if name in MODULES else f"{name}.__init__" for name in own}


def test_imports_run_one_way():
    for module in MODULES:
        own = module.split(".")[1]
        for other in (name.split(".")[1] for name in imports_of(module)):
            assert RANK[other] <= RANK[own], f"{module} imports {other}"
            assert own != "kernels" or other in ("kernels", "simd")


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
