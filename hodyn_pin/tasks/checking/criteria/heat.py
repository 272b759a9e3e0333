"""Each torque's root mean square over the whole motion, against its limit."""

from collections.abc import Iterator

import numpy as np

from hodyn_pin.motion.fitting.noise import estimate_noise
from hodyn_pin.motion.fitting.tolerances import FIT
from hodyn_pin.tasks.checking.checked_view import CheckedView
from hodyn_pin.tasks.checking.findings import Excess, Finding, breach
from hodyn_pin.tasks.checking.heating import row_weights


def judge_heat(view: CheckedView) -> Iterator[Finding]:
    limits = view.inputs.limits.more_bounds["rms_torque"][1]
    names, units, _ = view.quantities["torque"]
    for i in np.flatnonzero(np.isfinite(limits) & ~view.solver.is_passive).tolist():
        value, low, high = (float(x[i]) for x in view.rms)
        limit, measured = float(limits[i]), _measured(view, i)
        excess = Excess(names[i], "rms_torque", value, limit, float(view.curve.times[-1]), units[i])
        what = f"the RMS torque of {names[i]} is"
        if measured > limit:
            text = f"by the log's own efforts, {what} {measured:.5g} {units[i]}"
            text += f"; its limit is {limit:.5g}"
            yield breach(text, "sensor", excess._replace(value=measured))
        elif low > limit and len(view.solver.contacts) < 2:  # else another sharing may be cooler
            text = f"{what} {value:.5g} {units[i]}; its limit is {limit:.5g}"
            yield breach(text, view.pose_basis, excess)
        elif not high <= limit:
            text = f"{what} between {low:.4g} and {high:.4g} {units[i]}"
            yield Finding("doubt", f"{text}, and its limit is {limit:.4g}")


def _measured(view: CheckedView, entry: int) -> float:
    """Return the RMS that the log's own efforts prove. Where they are blank, they count as zero."""
    if not (view.efforts.is_measured and entry in view.efforts.entries):
        return 0.0
    is_known = np.isfinite(values := view.efforts.values[:, entry])
    t, values = view.curve.elapsed[is_known], values[is_known]
    noise = estimate_noise(t, values).level if len(t) >= FIT.block else 0.0
    square = float(np.sum(row_weights(view.curve)[is_known] * (values**2 - noise**2)))
    return float(np.sqrt(max(square, 0.0)))
