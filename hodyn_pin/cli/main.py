"""Parsing the command line, and turning errors into a line and an exit code."""

import argparse
import io
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import hodyn_pin as hp
from hodyn_pin.cli import (
    animate,
    compile,
    demo,
    dynamics,
    export,
    identify,
    info,
    retime,
    simulate,
    validate,
)
from hodyn_pin.cli.joint_values import with_bare_flags_spelt_out
from hodyn_pin.cli.output import complain
from hodyn_pin.support.errors import HodynError, MotionWarning, UrdfWarning
from hodyn_pin.support.options import naming_flags
from hodyn_pin.validation.oracle import running_pinocchio

COMMANDS = (demo, info, validate, dynamics, identify, retime, simulate, animate, export, compile)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hodyn-pin",
        description="Exact time derivatives of any order of a URDF robot's dynamics.",
        epilog="Exit codes: 0 success, 1 a failed validation or check, 2 bad input. "
        "Expanding a xacro file runs the code in it.",
    )
    about = "show this release, and the Pinocchio that it runs on"
    parser.add_argument(
        "--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help=about
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"{parser.prog} {hp.__version__}\n{running_pinocchio()}")
        parser.exit()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    arguments = build_parser().parse_args(
        with_bare_flags_spelt_out(sys.argv[1:] if argv is None else argv)
    )
    with naming_flags(vars(arguments).get("renamed_flags", {})), _tidying_when_stopped():
        return _run(arguments)


@contextmanager
def _tidying_when_stopped() -> Iterator[None]:
    """Turn SIGTERM into an exit, so that a half-written file is removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _drop_output() -> None:
    """Else Python would try to write what is left once more, as it exits."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(arguments: argparse.Namespace) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logger, notices = logging.getLogger("hodyn_pin"), _Notices()
    logger.setLevel(logging.INFO)
    logger.addHandler(notices)
    try:
        with warnings.catch_warnings():
            for category in (UrdfWarning, MotionWarning):
                warnings.simplefilter("default", category)
            warnings.showwarning = lambda message, *_: complain(f"warning: {message}")
            code: int = arguments.run(arguments)
        print(end="", flush=True)  # which does nothing if the output is closed
        return code
    except (HodynError, MemoryError) as error:
        complain(f"error: {str(error) or 'out of memory'}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        _drop_output()
        return 141
    except OSError as error:  # such as a full disk under the standard output
        complain(f"error: {error}")
        _drop_output()
        return 2
    finally:
        logger.removeHandler(notices)
