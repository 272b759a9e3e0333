"""No command destroys a user's file, or finds out too late that it cannot write."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hodyn_pin as hp

CHECK = "dynamics arm7 arm7 --fixed-base --check"


@pytest.mark.parametrize("name", ["~/log.csv", "soft.csv", "hard.csv"])
def test_an_input_is_not_replaced_under_another_name(run, tmp_path, monkeypatch, name):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("log.csv").write_text(text := hp.bundled_motion("arm7").read_text())
    os.symlink("log.csv", "soft.csv")
    os.link("log.csv", "hard.csv")
    assert "already an input" in run(f"dynamics arm7 log.csv --fixed-base --output={name}", 2).err
    assert Path("log.csv").read_text() == text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o kept.csv", "it is write-protected"),
        ("-o shut/new.csv", "its folder is write-protected"),
        ("-o shut", "it is a folder"),
        ("--html x.csv", "saved as .html"),
    ],
)
def test_an_output_is_refused_before_the_work(run, flags, cause):
    Path("kept.csv").touch(0o444)
    Path("shut").mkdir(0o555)
    assert cause in run(f"dynamics arm7 missing.csv {flags}", 2).err


def test_export_replaces_only_its_own_files(run):
    line = "export arm7 --fixed-base --order 0 -o src"
    run(line)
    run(line)
    Path("src/arm7.c").write_text("int main;")
    assert "did not write it" in run(line, 2).err and Path("src/arm7.c").read_text() == "int main;"


@pytest.mark.parametrize(("redirection", "code"), [(">/dev/full", 2), (">&-", 0)])
def test_a_full_or_closed_output_is_no_fail(redirection, code):
    line = f"{sys.executable} -m hodyn_pin {CHECK} {redirection}"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert done.returncode == code and "Traceback" not in done.stderr


def test_sigterm_leaves_no_draft(run, tmp_path, monkeypatch):
    drafts = []

    def stopped(*_, **__):
        drafts.extend(tmp_path.glob(".*"))
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr("numpy.savez", stopped)
    with pytest.raises(SystemExit, match="143"):
        run(f"{CHECK} -o torques.npz")
    assert drafts[0].name.startswith(".torques.npz.") and not list(tmp_path.glob("*torques*"))
