"""Messages name a keyword in Python and a flag in the command, from one table."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import hodyn_pin as hp
from hodyn_pin.cli.main import build_parser
from hodyn_pin.support.options import OPTIONS


def test_the_table_holds_real_flags_and_keywords():
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    flags = {flag for command in commands for flag in command._option_string_actions}
    public = [getattr(hp, name) for name in hp.__all__]
    functions = [x for x in public if inspect.isfunction(x)] + [hp.Limits]
    keywords = {name for x in functions for name in inspect.signature(x).parameters}
    keywords |= {f"robot.{name}" for name in vars(hp.Robot)}
    for flag, keyword in OPTIONS.values():
        assert flag in flags and keyword.partition("=")[0] in keywords


def test_no_message_spells_a_flag_itself():
    package = Path(hp.__file__).parent
    for path in package.rglob("*.py"):
        if path.parent.name == "cli" or path.name == "options.py":
            continue
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {id(x.value) for x in ast.walk(tree) if isinstance(x, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and id(node) not in docstrings:
                is_ros = "ros2 topic echo" in str(node.value)
                assert is_ros or not re.search(r"(?<![\w-])--[a-z]{2}", str(node.value)), path


def test_one_error_in_both_spellings(run, arm):
    Path("few.csv").write_text("n,elbow\n" + "0,1\n" * 9)
    with pytest.raises(hp.InputError, match=r"mapping=\{'t': 'COLUMN'}, or give rate=\. For"):
        hp.read_trajectory(arm, "few.csv")
    assert "--map t=COLUMN, or give --rate" in run("dynamics arm7 few.csv", 2).err
    assert "--max-jerk must be above zero" in run("retime arm7 arm7 --max-jerk 0", 2).err
    assert "--input-rate must be" in run("retime arm7 arm7 --input-rate 0", 2).err
