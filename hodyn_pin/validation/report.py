"""The outcome of a validation."""

from dataclasses import dataclass
from typing import Any

from hodyn_pin.core.model.stored import stored
from hodyn_pin.support.notebook import summary


@stored("Check")
@dataclass(frozen=True)
class Check:
    """One comparison.

    Attributes:
        name: What was compared with what.
        error: The worst error, relative to the largest entry of its order; None if skipped.
        tolerance: The largest error that passes.
        skipped: Why the check could not run, or None.
    """

    name: str
    error: float | None = None
    tolerance: float | None = None
    skipped: str | None = None

    @property
    def status(self) -> str:
        """One of "ok", "FAILED" and "skipped"."""
        if self.error is None or self.tolerance is None:
            return "skipped"
        return "ok" if self.error <= self.tolerance else "FAILED"


@stored("Report")
@dataclass(frozen=True)
class ValidationReport:
    """The checks on one robot. Printing it gives a table.

    Attributes:
        robot: Its name.
        checks: Each comparison.
        pinocchio: The release of Pinocchio that answered, and its folder.
    """

    robot: str
    checks: tuple[Check, ...]
    pinocchio: str = ""

    @property
    def ok(self) -> bool:
        """Whether no check failed."""
        return all(check.status != "FAILED" for check in self.checks)

    def __bool__(self) -> bool:
        return self.ok

    def as_dict(self) -> dict[str, Any]:
        """The report as plain data, for JSON."""
        checks = [vars(check) | {"status": check.status} for check in self.checks]
        return {"robot": self.robot, "ok": self.ok, "checks": checks, "pinocchio": self.pinocchio}

    def _repr_html_(self) -> str:
        rows = [[x.name, x.error, x.tolerance, x.skipped or x.status] for x in self.checks]
        heading = f"{'ok' if self.ok else 'FAILED'}: {self.robot}"
        return summary(
            heading,
            filter(None, [self.pinocchio]),
            rows=[["check", "error", "tolerance", ""], *rows],
        )

    def __str__(self) -> str:
        width = max(len(check.name) for check in self.checks)
        lines = [f"{'check':{width}}  {'error':>7}  tolerance"]
        for check in self.checks:
            if check.skipped:
                lines.append(f"{check.name:{width}}  skipped: {check.skipped}")
            else:
                figures = f"{check.error:7.1e}  {check.tolerance:9.1e}"
                lines.append(f"{check.name:{width}}  {figures}  {check.status}")
        return "\n".join(lines + [f"against {self.pinocchio}"] * bool(self.pinocchio))
