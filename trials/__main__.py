"""Run the trials, all or those named, and write their tables into the docs."""

import sys

from benchmarks.pages import fill_in
from trials.feet import feet
from trials.flights import flights
from trials.noise import noise
from trials.real_arms import real_arms
from trials.recordings import recordings
from trials.rivals import rivals

# The methods were tuned on seeds below these.
FAMILIES = {
    "noise": lambda: noise(range(20_000, 20_360)),
    "real_arms": lambda: real_arms(range(10_000, 10_018)),
    "rivals": lambda: rivals(range(20_000, 20_009)),
    "feet": lambda: feet(range(10_000, 10_114)),
    "flights": lambda: flights(range(10_000, 10_064)),
    "recordings": lambda: recordings(range(10_000, 10_008)),
}


def main() -> None:
    if unknown := set(sys.argv[1:]) - FAMILIES.keys():
        sys.exit(f"unknown trial {', '.join(unknown)}; known: {', '.join(FAMILIES)}")
    for name in sys.argv[1:] or FAMILIES:
        fill_in(name, FAMILIES[name]())


if __name__ == "__main__":
    main()
