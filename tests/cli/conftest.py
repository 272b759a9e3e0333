import pytest

from hodyn_pin.cli.main import main
from tests.support import urdf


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
