"""What lies between a torque and its motor: propellers, and springs.

The arrays are (state, derivative, component), so these sums are Leibniz's, with their binomials.
"""

import math

from numpy.typing import NDArray

from hodyn_pin.core.kernels.records import NEGATIVE, NOT_FINITE, RESTARTING, ROUNDING, UNMET
from hodyn_pin.core.simd.jit import inlined


@inlined
def _inner_terms(speeds: NDArray, k: int, rotor: int, first: int) -> float:
    """Derivative k of a speed's square, without the `first` terms at each end."""
    total, binomial = 0.0, 1.0
    for i in range(k + 1 - first):
        if i >= first:
            total += binomial * speeds[i, rotor] * speeds[k - i, rotor]
        binomial = binomial * (k - i) / (i + 1)
    return total


def squared_speeds(speeds: NDArray, squares: NDArray) -> None:
    for state in range(len(speeds)):
        for k in range(speeds.shape[1]):
            for rotor in range(speeds.shape[2]):
                squares[state, k, rotor] = _inner_terms(speeds[state], k, rotor, 0)


def least_squares(inverse: NDArray, wrench: NDArray, squares: NDArray) -> bool:
    """The squared speeds that come nearest to each row. Returns whether a rotor would pull."""
    pulls = False
    for state in range(len(wrench)):
        for k in range(wrench.shape[1]):
            for rotor in range(len(inverse)):
                total = 0.0
                for i in range(6):
                    total += inverse[rotor, i] * wrench[state, k, i]
                squares[state, k, rotor], pulls = total, pulls or (k == 0 and total < 0)
    return pulls


def rotor_speeds(
    allocation: NDArray,
    wrench: NDArray,
    squares: NDArray,
    tolerance: float,
    speeds: NDArray,
    fault: NDArray,
) -> int:
    """The roots of `squares`. Returns 0, or the first fault; `fault` has its state and place."""
    for state in range(len(wrench)):
        fault[0] = state
        status = _check_span(allocation, wrench[state], squares[state], tolerance, fault)
        status = status or _take_roots(squares[state], speeds[state], fault)
        if status:
            return status
    return 0


@inlined
def _check_span(
    allocation: NDArray, wrench: NDArray, squares: NDArray, tolerance: float, fault: NDArray
) -> int:
    size = (
        1e-300  # rounding in a row is set by those before it too: a steady wrench's rate is noise
    )
    for k in range(len(wrench)):
        shortfall = 0.0
        for i in range(6):
            left = wrench[k, i]
            for rotor in range(squares.shape[1]):
                left -= allocation[i, rotor] * squares[k, rotor]
            if not math.isfinite(left):
                return NOT_FINITE
            size, shortfall = max(size, abs(wrench[k, i])), max(shortfall, abs(left))
        if shortfall > tolerance * size:
            fault[1], fault[2] = k, shortfall / size
            return UNMET
    return 0


@inlined
def _take_roots(squares: NDArray, speeds: NDArray, fault: NDArray) -> int:
    noise = first_noise = 0.0
    for k in range(len(squares)):
        for rotor in range(squares.shape[1]):
            noise = max(noise, ROUNDING * abs(squares[k, rotor]))
        first_noise = first_noise if k else noise
        for rotor in range(squares.shape[1]):
            square, fault[1] = squares[k, rotor], rotor
            if squares[0, rotor] < -first_noise:
                return NEGATIVE
            if squares[0, rotor] <= first_noise:
                if abs(square) > noise:
                    return RESTARTING
                speeds[k, rotor] = 0.0 if k else math.sqrt(max(square, 0.0))
            elif k == 0:
                speeds[0, rotor] = math.sqrt(square)
            else:
                speeds[k, rotor] = (square - _inner_terms(speeds, k, rotor, 1)) / (
                    2 * speeds[0, rotor]
                )
                if not math.isfinite(speeds[k, rotor]):
                    return NOT_FINITE
    return 0


def spring_motors(
    joints: NDArray,
    q: NDArray,
    v: NDArray,
    a: NDArray,
    tau: NDArray,
    angle: NDArray,
    torque: NDArray,
) -> bool:
    """theta = q + tau / K and u = B theta'' + tau. Returns whether they are finite.

    `joints` has rows 1 / K, B, the place in q, and how many entries there hold the angle.
    """
    finite = True
    for state in range(len(q)):
        for i in range(v.shape[1]):
            at, link = int(joints[2, i]), 0.0
            if joints[3, i]:
                link = (
                    q[state, at]
                    if joints[3, i] == 1
                    else math.atan2(q[state, at + 1], q[state, at])
                )
            for k in range(a.shape[1]):
                if k > 0:
                    link = v[state, i] if k == 1 else a[state, k - 2, i]
                angle[state, k, i] = link + tau[state, k, i] * joints[0, i]
                finite &= math.isfinite(angle[state, k, i])
                if k > 1:
                    torque[state, k - 2, i] = (
                        joints[1, i] * angle[state, k, i] + tau[state, k - 2, i]
                    )
                    finite &= math.isfinite(torque[state, k - 2, i])
    return finite
