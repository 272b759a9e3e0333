"""A command's `--help` in one screen, with every flag behind `--help-all`."""

from argparse import SUPPRESS, Action, ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Callable
from functools import partial
from typing import Any


def add_short_help(parser: ArgumentParser, examples: str, groups: dict[str, str]) -> None:
    """`groups` gives the common flags under each title, with spaces between them."""

    def printing(text: Callable[[], str]) -> type[Action]:
        class Print(Action):
            def __call__(self, *_: Any, **__: Any) -> None:
                print(text(), end="")
                parser.exit()

        return Print

    full = parser.format_help
    about = "show every flag"
    parser.add_argument("--help-all", action=printing(full), nargs=0, default=SUPPRESS, help=about)
    parser.format_help = partial(_short_text, parser, examples, groups)  # type: ignore[method-assign]


def _short_text(parser: ArgumentParser, examples: str, groups: dict[str, str]) -> str:
    text = RawDescriptionHelpFormatter(parser.prog, max_help_position=30, width=80)
    positional = [x for x in parser._actions if not x.option_strings]
    text.add_text(f"usage: {parser.prog} {' '.join(str(x.metavar) for x in positional)} [flags]")
    text.add_text(examples)
    sections = {"arguments": positional} | {
        title: [parser._option_string_actions[flag] for flag in flags.split()]
        for title, flags in groups.items()
    }
    for title, actions in sections.items():
        text.start_section(title)
        text.add_arguments(actions)
        text.end_section()
    text.add_text("--help-all has the rest: file layouts, clocks, efforts, rotors, loops and more.")
    return text.format_help()
