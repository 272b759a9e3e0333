"""A graph as a row of parts, and the memory through which they pass values on.

A part is straight code for a sweep along the tree, or one loop over the lanes of wide symbols. A
compiler vectorises such a loop. Short parts also keep its own work linear in the size of the robot.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

from hodyn_pin.core.tracing.graph import Symbol

LONGEST_PART = 500  # operations: longer parts run no faster, and compile more slowly
NOT_COMPUTED = ("input", "table", "lane")  # each is read from where it lies


class Part(NamedTuple):
    is_loop: bool
    symbols: list[Symbol]


class Schedule:
    """
    Attributes:
        parts: In the order in which they run. The last is straight code.
        part_of: The index of each computed symbol's part.
        readers: For each symbol, those that are made from it.
        places: Where a value that outlives its part is kept: a row if it is wide, else a cell.
        rows, cells: How many of each there are.
    """

    def __init__(self, symbols: list[Symbol], results: list[Symbol]) -> None:
        self.parts = _parts(symbols)
        self.part_of = {x: i for i, part in enumerate(self.parts) for x in part.symbols}
        self.readers: dict[Symbol, list[Symbol]] = defaultdict(list)
        for symbol in symbols:
            for source in symbol.sources:
                self.readers[source].append(symbol)
        lives = self._lives(results)
        rows = _share_places({x: life for x, life in lives.items() if x.is_wide})
        cells = _share_places({x: life for x, life in lives.items() if not x.is_wide})
        self.places = rows | cells
        self.rows, self.cells = (max(x.values(), default=0) + 1 for x in (rows, cells))

    def _lives(self, results: list[Symbol]) -> dict[Symbol, tuple[int, int]]:
        """The first and last parts that touch each value which has to be kept."""
        first, last = dict(self.part_of), dict(self.part_of)

        def read(symbol: Symbol, part: int) -> None:
            owner = symbol.operands[0] if symbol.operation == "lane" else symbol
            if owner in last:
                last[owner] = max(last[owner], part)

        for symbol, part in self.part_of.items():
            for source in symbol.sources:
                if symbol.operation == "join" and source in self.part_of:
                    first[symbol] = min(first[symbol], first[source])  # it is stored when made
                else:
                    read(source, part)
        for symbol in results:
            read(symbol, len(self.parts) - 1)
        return {
            x: (first[x], last[x]) for x, defined_in in self.part_of.items() if last[x] > defined_in
        }


def _parts(symbols: list[Symbol]) -> list[Part]:
    """Straight code and loops take turns. A symbol joins the latest of its kind, if it can."""
    turn_of: dict[Symbol, int] = {}
    turns: dict[int, list[Symbol]] = defaultdict(list)
    latest = [0, 1]  # even turns are straight, and odd ones are loops
    for symbol in symbols:
        turn_of[symbol] = ready = max((turn_of[x] for x in symbol.sources), default=0)
        if symbol.operation not in NOT_COMPUTED:
            is_loop = symbol.is_wide and symbol.operation != "join"
            latest[is_loop] = max(latest[is_loop], ready + (ready + is_loop) % 2)
            turn_of[symbol] = latest[is_loop]
            turns[latest[is_loop]].append(symbol)
    parts = []
    for turn, members in sorted(turns.items()):
        size = -(-len(members) // -(-len(members) // LONGEST_PART))
        parts += [Part(turn % 2 == 1, members[i : i + size]) for i in range(0, len(members), size)]
    return parts if parts and not parts[-1].is_loop else [*parts, Part(False, [])]


def _share_places(lives: dict[Symbol, tuple[int, int]]) -> dict[Symbol, int]:
    """A place is used again once the last part that reads it has ended."""
    places: dict[Symbol, int] = {}
    taken: list[tuple[int, int]] = []  # a heap of (last part, place)
    for symbol, (first, last) in sorted(lives.items(), key=lambda item: item[1][0]):
        is_free = taken and taken[0][0] < first
        places[symbol] = heapq.heappop(taken)[1] if is_free else len(taken)
        heapq.heappush(taken, (last, places[symbol]))
    return places
