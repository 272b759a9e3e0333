"""How a message names an option: by its keyword in Python, and by its flag in the command."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

# The flag, and the keyword as a caller would type it.
OPTIONS = {
    "armature": ("--armature", "armature="),
    "at": ("--at", "at="),
    "columns": ("--columns", "columns="),
    "contacts": ("--contact", "contacts="),
    "damping": ("--damping", "damping=True"),
    "degrees": ("--degrees", "degrees=True"),
    "duration": ("--duration", "duration="),
    "effort_scale": ("--effort-scale", "effort_scale="),
    "efforts_without_gravity": ("--efforts-without-gravity", "efforts_without_gravity=True"),
    "end": ("--end", "end="),
    "f_ext": ("--load", "f_ext="),
    "fixed_base": ("--fixed-base", 'base="fixed"'),
    "flat": ("--flat", "flat=True"),
    "flip_efforts": ("--flip-efforts", "flip_efforts=True"),
    "friction": ("--friction", "friction="),
    "gravity": ("--gravity", "gravity="),
    "ignore": ("--ignore", "ignore="),
    "joint_friction": ("--joint-friction", "friction="),
    "joint_order": ("--joint-order", "joint_order="),
    "keep_ends": ("--keep-ends", "keep_ends=True"),
    "lock": ("--lock", "robot.with_locked"),
    "mapping": ("--map", "mapping="),
    "max_acceleration": ("--max-acceleration", "max_acceleration="),
    "max_jerk": ("--max-jerk", "max_jerk="),
    "max_rms_torque": ("--max-rms-torque", "max_rms_torque="),
    "max_rotor_acceleration": ("--max-rotor-acceleration", "max_rotor_acceleration="),
    "max_rotor_speed": ("--max-rotor-speed", "max_rotor_speed="),
    "max_rotor_thrust": ("--max-rotor-thrust", "max_rotor_thrust="),
    "max_rotor_thrust_rate": ("--max-rotor-thrust-rate", "max_rotor_thrust_rate="),
    "max_tool_acceleration": ("--max-tool-acceleration", "max_tool_acceleration="),
    "max_tool_speed": ("--max-tool-speed", "max_tool_speed="),
    "max_torque": ("--max-torque", "max_torque="),
    "max_torque_rate": ("--max-torque-rate", "max_torque_rate="),
    "max_velocity": ("--max-velocity", "max_velocity="),
    "ned": ("--ned", "ned=True"),
    "no_strict": ("--no-strict", "strict=False"),
    "no_unwrap": ("--no-unwrap", "unwrap=False"),
    "order": ("--order", "order="),
    "output_rate": ("--rate", "rate="),
    "package_dirs": ("--package-dir", "package_dirs="),
    "parameters": ("--parameters", "parameters="),
    "partial": ("--partial", "partial=True"),
    "passive": ("--passive", "passive="),
    "planned": ("--planned", "recorded=False"),
    "rate": ("--rate", "rate="),
    "recorded": ("--recorded", "recorded=True"),
    "rotors": ("--rotors", "rotors="),
    "smooth": ("--smooth", "smooth=True"),
    "soles": ("--sole", "soles="),
    "start": ("--start", "start="),
    "time_unit": ("--time-unit", "time_unit="),
    "tolerance": ("--tolerance", "tolerance="),
    "topic": ("--topic", "topic="),
    "xacro": ("--xacro", "xacro=True"),
}

_flags: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


@contextmanager
def naming_flags(renamed: Mapping[str, str]) -> Iterator[None]:
    """Within it, messages name flags. `renamed` holds a subcommand's own spellings."""
    token = _flags.set({name: flag for name, (flag, _) in OPTIONS.items()} | dict(renamed))
    try:
        yield
    finally:
        _flags.reset(token)


def option(name: str, example: object = None) -> str:
    """The option as the reader of an error or a warning would type it."""
    flags = _flags.get()
    if flags is None:
        keyword = OPTIONS[name][1]
        return keyword if example is None else f"{keyword.partition('=')[0]}={example!r}"
    if isinstance(example, Mapping):
        return " ".join(f"{flags[name]} {key}={value}" for key, value in example.items())
    if isinstance(example, tuple):
        example = ",".join(f"{x:g}" for x in example)
    return flags[name] if example is None else f"{flags[name]} {example}"


def argument(name: str) -> str:
    """The bare name of an argument whose value is wrong. It need not be in the table."""
    return option(name).partition("=")[0] if name in OPTIONS else name


def either(name: str, example: object = None) -> str:
    """Both spellings, for a report, which reads the same from Python and from the command."""
    spellings = []
    for flags in ({name: OPTIONS[name][0]}, None):
        token = _flags.set(flags)
        spellings.append(option(name, example))
        _flags.reset(token)
    return "{} ({})".format(*spellings)
