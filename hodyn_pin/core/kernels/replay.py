"""Running the steps of a traced graph on a batch, a bundle of states at a time."""

import math

from numpy.typing import NDArray

from hodyn_pin.core.kernels.records import REPLAYED
from hodyn_pin.core.simd.arrays import bundle, set_bundle
from hodyn_pin.core.simd.jit import inlined
from hodyn_pin.core.simd.layout import BUNDLE

SUM, DIVIDE, FABS, SQRT, SIN, COS, TANH, ATAN2, IF_LESS = range(len(REPLAYED))


def replay(program: tuple[NDArray, NDArray, NDArray], rows: NDArray, results: NDArray) -> None:
    """Register 0 holds ones, and the next ones the inputs. A tuple's arrays are contiguous."""
    steps, outputs, registers = program
    for first in range(0, len(rows), BUNDLE):
        count = min(BUNDLE, len(rows) - first)
        for lane in range(BUNDLE):
            registers[0, lane], state = 1.0, first + min(lane, count - 1)
            for i in range(rows.shape[1]):
                registers[i + 1, lane] = rows[state, i]
        for i in range(len(steps)):
            step = steps[i]
            if step.kind == SUM:
                product = bundle(registers, step.x) * bundle(registers, step.y)
                total = bundle(registers, step.z) * step.weight + product * step.scale
                set_bundle(registers, step.target, total)
            else:
                for lane in range(count):
                    x, y = registers[step.x, lane], registers[step.y, lane]
                    z, w = registers[step.z, lane], registers[step.w, lane]
                    registers[step.target, lane] = _value(step.kind, x, y, z, w)
        for lane in range(count):
            for i in range(len(outputs)):
                results[first + lane, i] = registers[outputs[i], lane]


@inlined
def _value(kind: int, x: float, y: float, z: float, w: float) -> float:
    if kind == DIVIDE:
        return x / y
    if kind == FABS:
        return abs(x)
    if kind == SQRT:
        return math.sqrt(x)
    if kind == SIN:
        return math.sin(x)
    if kind == COS:
        return math.cos(x)
    if kind == TANH:
        return math.tanh(x)
    if kind == ATAN2:
        return math.atan2(x, y)
    return z if x < y else w
