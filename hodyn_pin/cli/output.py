"""Printing."""

import sys

from hodyn_pin.support.printing import printable


def say(text: object = "") -> None:
    print(printable(str(text)))


def complain(text: str) -> None:
    print(f"hodyn-pin: {printable(text)}", file=sys.stderr)
