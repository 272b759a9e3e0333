import numpy as np
import pytest

from hodyn_pin.cli.main import main
from hodyn_pin.core.calls import interpreted
from hodyn_pin.core.calls.plan import CACHE_LINE, Plan
from tests.support import urdf
from tests.support.robots import bundled


@pytest.fixture(scope="session")
def tilthex():
    return bundled("tilthex")


@pytest.fixture(scope="session")
def arm():
    return bundled("arm7", base="fixed")


@pytest.fixture(autouse=True)
def guarded_workspaces(monkeypatch):
    """Kernels check no bounds, so every test checks that none writes past its workspace."""
    unguarded, guards = Plan._new_workspace, []

    def guarded(plan):
        memory = unguarded(plan)
        room = np.full(memory.size + 512, -7.25)
        start = -room.ctypes.data % CACHE_LINE // 8
        room[start : start + memory.size] = memory.ravel()
        guards.append(room[start + memory.size :])
        return room[start : start + memory.size].reshape(memory.shape)

    monkeypatch.setattr(Plan, "_new_workspace", guarded)
    yield
    assert all((guard == -7.25).all() for guard in guards)


@pytest.fixture(autouse=True)
def always_compiled(monkeypatch):
    """Else the cache's contents would choose what is tested. See `calls/test_interpreted.py`."""
    monkeypatch.setattr(interpreted, "MOST_TERMS", 0)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.urdf").write_text(urdf.ARM.replace("1.5", "2kg"))
    coupled = urdf.chain(("a", "continuous"), ("b", "revolute", "1 0 0", urdf.mimic("a", 2)))
    (tmp_path / "coupled.urdf").write_text(coupled.replace("l0", "world"))

    def run(line, code=0):
        assert main(line.split()) == code
        return capsys.readouterr()

    return run


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
