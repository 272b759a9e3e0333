"""The C of one traced function."""

import math
from typing import Any

from hodyn_pin.core.tracing.graph import Symbol
from hodyn_pin.export.schedule import Part, Schedule
from hodyn_pin.export.traced import Traced

FORMS = {
    "add": "({} + {})",
    "subtract": "({} - {})",
    "multiply": "({} * {})",
    "divide": "({} / {})",
    "negate": "(- {})",
    "fabs": "fabs({})",
    "sqrt": "sqrt({})",
    "sin": "sin({})",
    "cos": "cos({})",
    "atan2": "atan2({}, {})",
    "if_less": "({} < {} ? {} : {})",
}
LONGEST_EXPRESSION = 200  # characters: C99 promises only 63 levels of brackets


class CFunction:
    """`int NAME(arguments, results)`, after the tables and the static parts that it calls."""

    def __init__(self, name: str, found: Traced, results: tuple[str, ...]) -> None:
        """`results` names them, since a robot that is always singular traces none."""
        self.name, self.width = name, max(found.graph.width, 1)
        self.given = list(dict.fromkeys(x.flat[0].operands[0] for x in found.arguments.values()))
        titles = {x: f"{x}_out" if x in self.given else x for x in results}
        self.results = {
            titles[x]: list(found.results[x].flat) if found.results else [] for x in results
        }
        self.failure = sum(found.graph.failures) if found.results else 1.0
        values = [x for result in self.results.values() for x in result]
        kept = [x for x in (*values, self.failure) if isinstance(x, Symbol)]
        symbols = found.graph.needed_for(kept)
        self.schedule, self.kept = Schedule(symbols, kept), set(kept)
        self.tables = {x: i for i, x in enumerate(x for x in symbols if x.operation == "table")}
        self.local: dict[Symbol, str] = {}  # the texts of the current part's symbols

    @property
    def signature(self) -> str:
        return f"int {self.name}({self._parameters('*')})"

    def _parameters(self, pointer: str) -> str:
        given = [f"const double {pointer}{x}" for x in self.given]
        return ", ".join([*given, *(f"double {pointer}{x}" for x in self.results)])

    @property
    def stack_bytes(self) -> int:
        return 8 * (self.schedule.rows * self.width + self.schedule.cells)

    @property
    def size(self) -> int:
        """Operations and stores, by which the time to compile it grows."""
        computed = self.schedule.part_of
        return sum(self.width if x.operation == "join" else 1 for x in computed)

    def source(self) -> str:
        rows = [f"    {{{', '.join(map(_literal, x.operands))}}}," for x in self.tables]
        table = [f"static const double {self.name}_table[][{self.width}] = {{", *rows, "};", ""]
        lines = table if rows else []
        for index, part in enumerate(self.schedule.parts):
            lines += self._part(index, part)
        arguments = f"({', '.join([*self.given, *self.results])}, row, cell)"
        calls = [f"{self.name}_{i}{arguments}" for i in range(len(self.schedule.parts))]
        lines += [
            self.signature,
            "{",
            f"    double row[{self.schedule.rows}][{self.width}] ALIGNED;",
            f"    double cell[{self.schedule.cells}];",
            *(f"    {call};" for call in calls[:-1]),
            f"    int failed = {calls[-1]};",
            *(
                f"    for (int i = 0; i < {len(values)}; i++)\n"
                f"        failed |= !(fabs({name}[i]) < HUGE_VAL);"
                for name, values in self.results.items()
            ),
            "    return failed;",
            "}",
        ]
        return "\n".join(lines) + "\n"

    def _part(self, index: int, part: Part) -> list[str]:
        self.local = {}
        body = [line for symbol in part.symbols for line in self._statements(symbol)]
        if part.is_loop:
            body = [f"for (int i = 0; i < {self.width}; i++) {{", *(f"    {x}" for x in body), "}"]
        if is_last := index == len(self.schedule.parts) - 1:
            for name, values in self.results.items():
                body += [f"{name}[{i}] = {self._text(x)};" for i, x in enumerate(values)]
            body.append(f"return {self._text(self.failure)} > 0.0;")
        names = *self.given, *self.results, "row", "cell"
        return [
            f"static APART {'int' if is_last else 'void'} {self.name}_{index}(",
            f"    {self._parameters('*restrict ')},",
            f"    double (*restrict row)[{self.width}], double *restrict cell)",
            "{",
            f"    {' '.join(f'(void){x};' for x in names)}",
            *(f"    {line}" for line in body),
            "}",
            "",
        ]

    def _statements(self, symbol: Symbol) -> list[str]:
        schedule = self.schedule
        if symbol.operation == "join":  # a lane that is computed was stored then
            return [
                f"row[{schedule.places[symbol]}][{i}] = {self._text(x)};"
                for i, x in enumerate(symbol.operands)
                if x not in schedule.part_of
            ]
        text = FORMS[symbol.operation].format(*map(self._text, symbol.operands))
        readers = schedule.readers[symbol]
        targets = [self._place(symbol)] if symbol in schedule.places else []
        for join in dict.fromkeys(x for x in readers if x.operation == "join"):
            lanes = (i for i, x in enumerate(join.operands) if x is symbol)
            targets += [f"row[{schedule.places[join]}][{i}]" for i in lanes]
        is_read_once = len(readers) == 1 and not targets and symbol not in self.kept
        # Clang fuses a product with a sum only within one expression.
        if is_read_once and len(text) < LONGEST_EXPRESSION:
            self.local[symbol] = text
            return []
        self.local[symbol] = name = f"x{len(self.local)}"
        return [f"const double {name} = {text};", *(f"{x} = {name};" for x in targets)]

    def _text(self, number: Any) -> str:
        if not isinstance(number, Symbol):
            return _literal(number)
        if number in self.local:
            return self.local[number]
        if number.operation == "input":
            return "{}[{}]".format(*number.operands)
        if number.operation == "table":
            return f"{self.name}_table[{self.tables[number]}][i]"
        if number.operation == "lane":
            return f"row[{self.schedule.places[number.operands[0]]}][{number.operands[1]}]"
        return self._place(number)

    def _place(self, symbol: Symbol) -> str:
        place = self.schedule.places[symbol]
        return f"row[{place}][i]" if symbol.is_wide else f"cell[{place}]"


def _literal(number: float) -> str:
    if math.isfinite(number):
        return repr(float(number))
    return "NAN" if math.isnan(number) else f"{'-' if number < 0 else ''}HUGE_VAL"
