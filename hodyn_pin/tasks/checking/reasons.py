"""The reasons for a verdict, a line each, as the report and the page give them."""

from typing import NamedTuple

from hodyn_pin.tasks.checking.facts import Facts
from hodyn_pin.tasks.checking.findings import Excess


class Reason(NamedTuple):
    text: str
    breach: Excess | None = None


def reasons_of(facts: Facts) -> list[Reason]:
    """The worst breach first."""
    excesses = sorted((Excess(**x) for x in facts["exceeded"]), key=_severity, reverse=True)
    texts = list(facts["failures"])
    if facts["verdict"] == "fail":
        texts += [f"also in doubt: {doubt}" for doubt in facts["undecided"]]
    else:
        texts += facts["undecided"] or ["no limit is exceeded"]
    texts += [f"note: {remark}" for remark in facts["remarks"]]
    return [*(Reason(str(x), x) for x in excesses), *map(Reason, texts)]


def _severity(excess: Excess) -> float:
    return abs(excess.value - excess.limit) / max(abs(excess.limit), 1e-3)
