"""Slowing a timing evenly, until no motor's RMS torque is over its limit."""

import numpy as np

from hodyn_pin.motion.limits.limits import Limits
from hodyn_pin.motion.splines.curves import Retimed
from hodyn_pin.support.errors import InputError
from hodyn_pin.tasks.checking.heating import gauss_rule
from hodyn_pin.tasks.retiming.path_limits import POWERS, torque_coefficients
from hodyn_pin.tasks.retiming.stretches import Stretch
from hodyn_pin.tasks.retiming.timing import MARGIN

FACTORS = np.geomspace(1.0, 0.01, 5_000)  # on the speed; the RMS need not fall with each


def cooled(stretches: list[Stretch], limits: Limits) -> list[Stretch]:
    most = limits.more_bounds["rms_torque"][1]
    if not np.isfinite(most).any():
        return stretches
    squares = np.zeros((len(FACTORS), len(most)))
    for path, timing, _ in stretches:
        times, weights = gauss_rule(np.unique(timing.knots))
        motion = path.of_rows(Retimed(path.splines, timing).rows(times, 4), "local")
        by_term = torque_coefficients(path.robot, motion, path.loads)[0]
        parts, gains = np.array(list(by_term.values())), FACTORS[:, None] ** POWERS[list(by_term)]
        products = np.einsum("s,asj,bsj->abj", weights * timing.knots[-1], parts, parts)
        squares += np.einsum("fa,fb,abj->fj", gains, gains, products)
    rms = np.sqrt(np.maximum(squares, 0.0) / sum(x.duration for x in stretches))
    shares = (rms / most).max(axis=1)
    if shares.min() > 1 - MARGIN:
        entry = int((rms / most)[shares.argmin()].argmax())
        raise InputError(
            f"slowing cannot help: the RMS torque of {limits.names[entry]} stays at "
            f"{rms[shares.argmin(), entry]:.4g}, and its limit is {most[entry]:.4g}"
        )
    factor = FACTORS[np.argmax(shares <= 1 - MARGIN)]
    return [x.lasting(x.duration / factor) for x in stretches]
