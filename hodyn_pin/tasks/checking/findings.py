"""What a check finds, and the verdict that follows."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hodyn_pin.core.model.stored import stored


@stored("Excess")
class Excess(NamedTuple):
    """The worst breach of one limit."""

    joint: str  #: or the tool's frame, or the rotor's
    quantity: str
    value: float
    limit: float
    time: float
    unit: str

    def __str__(self) -> str:
        return (
            f"the {self.quantity.replace('_', ' ')} of {self.joint} reaches {self.value:.5g} "
            f"{self.unit} at {self.time:.3f} s; its limit is {self.limit:.5g}"
        )


@dataclass
class Findings:
    excesses: list[Excess] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # other reasons why it cannot be done
    doubts: list[str] = field(default_factory=list)  # why a pass could not be trusted
    remarks: list[str] = field(default_factory=list)  # what the verdict assumes, or what to try
    facts: dict[str, Any] = field(default_factory=dict)  # what was found on the way, for the report

    @property
    def verdict(self) -> str:
        if self.excesses or self.failures:
            return "fail"
        return "undecided" if self.doubts else "pass"
