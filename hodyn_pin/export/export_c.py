"""`export_c`: the algorithms as a header and a file of plain C99."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from hodyn_pin.core.algorithms.dynamics import as_selection
from hodyn_pin.core.model.robot import Robot, require_robot
from hodyn_pin.core.tracing.graph import TooLargeError
from hodyn_pin.export.c_function import CFunction
from hodyn_pin.export.c_header import header
from hodyn_pin.export.task import (
    RESULTS,
    USED_BY,
    Task,
    as_tuple,
    require_algorithm,
    require_used,
    task_of,
)
from hodyn_pin.export.traced import singularity, traced_for_c
from hodyn_pin.support.arguments import whole
from hodyn_pin.support.errors import InputError, UrdfWarning, warn
from hodyn_pin.support.files import PathLike, atomic_write, require_writable

MOST_OPERATIONS = 150_000  # in all the functions: about a minute of gcc or clang at -O2
MOST_SYMBOLS = 1_500_000  # tracing stops here, far past that limit
# With its folder on the include path, a header of one of these names would hide the system's.
SYSTEM_HEADERS = re.compile(
    "assert|complex|ctype|endian|errno|features|fenv|float|inttypes|limits|link|locale|math|memory|"
    "pthread|sched|setjmp|signal|std(arg|atomic|bool|def|int|io|lib)|strings?|threads|time|unistd|"
    "wchar|wctype",
    re.IGNORECASE,
)

PREAMBLE = """\
/* Written by hodyn-pin export: do not edit. See {name}.h. */
#include "{name}.h"

#include <math.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || \\
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "Compile this file without -ffast-math or its parts, which break its sines and its checks."
#endif
/* Clang has no macro for some of those parts, but can turn them off. */
#if defined(__clang__) && (__clang_major__ >= 17 || (__clang_major__ >= 12 && defined(__x86_64__)))
#pragma float_control(precise, on)
#elif defined(__clang__) && __clang_major__ >= 13
#pragma clang fp reassociate(off)
#endif
#if defined(__FLT_EVAL_METHOD__) && __FLT_EVAL_METHOD__ == 2
#error "This file needs arithmetic in 64 bits. On 32-bit x86, add -msse2 -mfpmath=sse."
#endif

/* Hints for speed. The results are the same without them. */
#ifdef __GNUC__
#define ALIGNED __attribute__((aligned(64)))
#define APART __attribute__((noinline))
#else
#define ALIGNED
#define APART
#endif
#ifdef __cplusplus
#define restrict __restrict
#endif
"""


def export_c(
    robot: Robot,
    folder: PathLike,
    order: int,
    *,
    name: str | None = None,
    convention: str = "local",
    functions: Iterable[str] = ("inverse", "forward"),
    frames: Iterable[str | int] = (),
    frame: str | int | None = None,
    prescribed: Iterable[str] | ArrayLike = (),
) -> tuple[Path, Path]:
    """Write `NAME.h` and `NAME.c`, with functions such as `NAME_inverse` and `NAME_forward`.

    They need only `<math.h>`, use no heap and keep no state. The header describes their arrays.

    Args:
        robot: The robot.
        folder: It is made if it is missing.
        order: The highest time derivative.
        name: A C identifier. By default it is made from the robot's name.
        convention: As for `inverse_dynamics`.
        functions: Any of "inverse", "forward", "hybrid", "frame_motion" and "centroidal".
        frames: Those on which wrenches act. The three dynamics then take an array `f_ext`.
        frame: For "frame_motion", the frame.
        prescribed: For "hybrid", the joints whose motion is given.

    Returns:
        The paths of the header and of the source.

    Raises:
        InputError: For closed loops, and for code that a compiler would take minutes over.
    """
    require_robot(robot)
    order = int(whole(order, "order", 0))
    name = _identifier(robot.name) if name is None else _checked(name)
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"folder must be a path; got {type(folder).__name__}")
    target = Path(folder).expanduser()
    paths = target / f"{name}.h", target / f"{name}.c"
    for path in paths if target.is_dir() else ():
        require_writable(path)
        _require_ours(path)
    options = {"frames": as_tuple(frames), "frame": frame, "prescribed": as_selection(prescribed)}
    tasks = _tasks(robot, order, convention, functions, options)
    made = _functions(name, tasks)
    texts = {
        ".h": header(name, tasks, made),
        ".c": "\n".join([PREAMBLE.format(name=name), *(x.source() for x in made)]),
    }
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {target}: {error.strerror}") from None
    with atomic_write(paths[0]) as first, atomic_write(paths[1]) as second:
        for file, path in zip((first, second), paths, strict=True):
            file.write(texts[path.suffix].encode("ascii"))
            file.flush()  # a full disk shows before either file is replaced
    return paths


def _require_ours(path: Path) -> None:
    if path.is_file():
        with open(path, "rb") as file:
            if b"by hodyn-pin" not in file.read(500):
                raise InputError(
                    f"cannot write {path}: it exists, and hodyn-pin did not write it; choose "
                    "another folder or name"
                )


def _tasks(
    robot: Robot, order: int, convention: str, functions: Any, options: dict[str, Any]
) -> list[Task]:
    if not (algorithms := as_tuple(functions)):
        raise InputError("functions is empty, so there is nothing to export")
    for algorithm in algorithms:
        require_algorithm(algorithm)
    require_used(options, algorithms)
    return [
        task_of(
            robot, x, order, convention, **{k: y for k, y in options.items() if x in USED_BY[k]}
        )
        for x in dict.fromkeys(algorithms)
    ]


def _functions(name: str, tasks: list[Task]) -> list[CFunction]:
    too_large = InputError(
        f"order {tasks[0].settings.order} of this robot takes over {MOST_OPERATIONS:,} operations, "
        "and a compiler would need minutes for them. Ask for a lower order or fewer functions, or "
        "fix the joints that you do not use"
    )
    functions = []
    for task in tasks:
        try:
            found = traced_for_c(task, MOST_SYMBOLS)
        except TooLargeError:
            raise too_large from None
        functions.append(CFunction(f"{name}_{task.algorithm}", found, RESULTS[task.algorithm]))
        if sum(x.size for x in functions) > MOST_OPERATIONS:
            raise too_large
        if cause := singularity(task):
            warn(f"{functions[-1].name} will return 1: {cause}", UrdfWarning)
    return functions


def _identifier(robot_name: str) -> str:
    name = "_".join(re.findall(r"[A-Za-z0-9]+", robot_name))[:64]
    is_usable = name[:1].isalpha() and not SYSTEM_HEADERS.fullmatch(name)
    return name if is_usable else f"robot_{name}".rstrip("_")


def _checked(name: object) -> str:
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII)):
        raise InputError(
            f"the name {name!r} cannot start a C function's: give a letter, then at most 63 "
            "letters, digits or underscores"
        )
    if SYSTEM_HEADERS.fullmatch(name):
        raise InputError(f"{name}.h would hide C's own {name.lower()}.h; choose another name")
    return name
