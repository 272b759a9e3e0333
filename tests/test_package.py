"""The package as a whole: what it imports, and what a wheel of it holds."""

import ast
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
# A module may import from its own layer and from earlier ones.
LAYERS = [
    {"errors", "text", "yaml_text", "checks", "files", "bundled"},
    {"simd"},
    {"kernels"},
    {"model"},
    {"loading", "calls"},
    {"algorithms"},
    {"formats"},
    {"motions", "validation"},
    {"simulation"},
    {"viewer"},
    {"__init__", "migration", "cli", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def test_imports_run_one_way():
    for path in (ROOT / "hodyn_pin").rglob("*.py"):
        own = path.relative_to(ROOT / "hodyn_pin").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("hodyn_pin"):
                other = [*node.module.split("."), node.names[0].name][1]
                assert RANK[other] <= RANK[own], f"{path} imports {other}"
                assert own != "kernels" or other in ("kernels", "simd")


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
