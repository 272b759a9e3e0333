"""From the criteria's findings to a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hodyn_pin.core.algorithms.dynamics import inverse_dynamics
from hodyn_pin.motion.limits.quantities import TORQUES
from hodyn_pin.tasks.checking import criteria
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Finding

GRAVEST_FIRST = ("fail", "undecided", "note")


def findings_of(view: CheckedView) -> list[Finding]:
    """Ask every criterion, and return the findings with the gravest first."""
    asked = criteria.OF_ANY_ROBOT + (criteria.OF_DYNAMICS if view.robot.inertias.any() else ())
    found = [finding for criterion in asked for finding in criterion(view)]
    found = [x for x in found if not _is_refuted(x, found)]
    found = [_with_source(view, x) for x in found if not _is_superseded(x, found)]
    found += _closing_notes(view, found)
    return sorted(found, key=lambda finding: GRAVEST_FIRST.index(finding.severity))


def verdict_of(findings: Sequence[Finding]) -> str:
    severities = {finding.severity for finding in findings}
    return "fail" if "fail" in severities else "undecided" if "undecided" in severities else "pass"


def _with_source(view: CheckedView, finding: Finding) -> Finding:
    source = finding.claim == "breach" and finding.excess and view.source_of(finding.excess)
    return replace(finding, text=f"{finding.text}, from {source}") if source else finding


def _is_refuted(finding: Finding, found: list[Finding]) -> bool:
    """Tell whether another witness denies a limit's breach that no sensor shows."""
    is_open = finding.claim == "breach" and finding.basis != "sensor"
    return is_open and any(x.claim == "refutation" for x in _on_its_limit(finding, found))


def _is_superseded(finding: Finding, found: list[Finding]) -> bool:
    """Tell whether a worse breach of the same limit is proved."""
    if finding.claim != "breach" or not (excess := finding.excess):
        return False
    least = abs(excess.value) if finding.severity == "fail" else -1.0
    proved = [x.excess for x in _on_its_limit(finding, found) if x.severity == "fail"]
    return any(other and abs(other.value) > least for other in proved)


def _on_its_limit(finding: Finding, found: list[Finding]) -> list[Finding]:
    """Return the other findings about the same quantity of the same joint."""
    limit = finding.excess and finding.excess[:2]
    return [x for x in found if x.excess and x.excess[:2] == limit and x is not finding]


def _closing_notes(view: CheckedView, found: list[Finding]) -> Iterator[Finding]:
    """Say what a pass does not cover, or what may mend a fail."""
    unseen = max(view.bounds[x].unseen for x in TORQUES if x in view.bounds)
    if unseen and verdict_of(found) == "pass":
        text = f"the log is cut within a move, and shows no peak within {1e3 * unseen:.0f} ms"
        yield Finding("note", f"{text} of the cut; that time is not judged")
    exceeded = {x.excess.quantity for x in found if x.excess and x.severity == "fail"}
    is_plain = not (view.inputs.contacts or view.inputs.loops or view.inputs.rotors)
    if exceeded and "position" not in exceeded and is_plain:
        advice = "`retime`, with the same limits, looks for a timing within them"
        yield Finding("note", ("torque" in exceeded and _too_heavy(view)) or advice)


def _too_heavy(view: CheckedView) -> str | None:
    """Say where the robot could not even rest, since `retime` refuses such a path."""
    rows = slice(None, None, len(view.profile.q) // 2_000 + 1)
    q, loads = view.profile.q[rows], view.solver.loads
    keywords = loads.keywords(view.profile.t[rows], 0) if loads else {}
    still = np.zeros((len(q), 1, view.robot.nv))
    held = inverse_dynamics(view.robot, q, still[:, 0], still, **keywords)[:, 0]
    over, row, i = view.quantities["torque"].worst(held)
    (name, unit), time = view.quantities["torque"].label(i), view.curve.elapsed[rows][row]
    needs = f"only to hold still at {time:.3f} s, {name} needs {held[row, i]:.4g} {unit}"
    return f"a slower timing cannot help: {needs}" if over > 0 else None
