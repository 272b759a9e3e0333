"""What a criterion finds, and how much that weighs."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from hodyn_pin.core.model.stored import stored

Severity = Literal["fail", "undecided", "note"]
Claim = Literal["breach", "doubt", "refutation", "note"]
Basis = Literal["samples", "sensor", "reconstruction"]


@stored("Excess")
class Excess(NamedTuple):
    """The worst breach of one limit."""

    joint: str  #: or the tool's frame, or the rotor's
    quantity: str
    value: float
    limit: float
    time: float  #: on the file's clock
    unit: str

    def __str__(self) -> str:
        return self.text(start=0.0)

    def text(self, start: float) -> str:
        """Describe the breach, with its time counted from `start`."""
        peak = f"{self.value:.5g} {self.unit} at {self.time - start:.3f} s"
        return f"the {subject_of(self)} reaches {peak}; its limit is {self.limit:.5g}"


def subject_of(excess: Excess) -> str:
    return f"{excess.quantity.replace('_', ' ')} of {excess.joint}"


@stored("Finding")
@dataclass(frozen=True)
class Finding:
    """One reason for a verdict, or a note on it.

    Attributes:
        claim: A "breach" says that the motion cannot be done, and a "doubt" that it may not be.
            A "refutation" says that another witness denies the breach in `excess`.
        text: A sentence, whose times count from the motion's start.
        basis: What the claim rests on: the motion's "samples", a "sensor" in the log, or a
            "reconstruction" such as odometry.
        excess: The limit that it is about, if there is one.
        figures: What it adds to the report's JSON.
        between: The two values that it gives for the peak in `excess`, if it gives a range.
    """

    claim: Claim
    text: str
    basis: Basis = "samples"
    excess: Excess | None = None
    figures: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    between: tuple[float, float] | None = None

    @property
    def severity(self) -> Severity:
        """One of "fail", "undecided" and "note". Only samples or a sensor can prove a breach."""
        if self.claim == "note":
            return "note"
        return "fail" if self.claim == "breach" and self.basis != "reconstruction" else "undecided"


def breach(text: str, basis: Basis, excess: Excess | None = None) -> Finding:
    """Claim that the motion cannot be done, and say so if the basis is too weak to prove that."""
    if basis == "reconstruction":
        text = f"with that pose of the base and those contacts, which are not sure, {text}"
    return Finding("breach", text, basis, excess)
