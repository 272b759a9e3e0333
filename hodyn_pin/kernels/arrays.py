"""Reading and writing the caller's arrays, whose leading axis is the state in a batch.

Lanes past the end of a batch repeat its last state, so no batch size is a special case.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from hodyn_pin.kernels.lanes import merge, numbers, pack, primitive, split, unpack
from hodyn_pin.kernels.layout import LANES
from hodyn_pin.kernels.workspace import INTEGER


def _pointers(context: Any, builder: Any, kinds: Any, values: Any) -> list[ir.Value]:
    """The address of `array[state, *indices]` in each lane, from `(work, array, *indices)`."""
    array = context.make_array(kinds[1])(context, builder, values[1])

    def pointer(*indices: ir.Value) -> ir.Value:
        return cgutils.get_item_pointer(context, builder, kinds[1], array, indices)

    if not kinds[0].wide:
        return [pointer(*values[2:])]
    work = context.make_helper(builder, kinds[0], values[0])
    states = [builder.add(work.first, INTEGER(lane)) for lane in range(LANES)]
    states = [builder.select(builder.icmp_signed("<", s, work.last), s, work.last) for s in states]
    return [pointer(state, *values[2:]) for state in states]


@primitive(lambda work, array, *indices: numbers(1, work.wide))
def load(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`load(work, array, *indices)`: that entry of each state."""
    lanes = [builder.load(x, align=1) for x in _pointers(context, builder, signature.args, values)]
    value = merge(builder, lanes) if len(lanes) > 1 else lanes[0]
    return pack(builder, signature.return_type, [value])


@primitive(lambda work, array, *indices_and_value: types.boolean)
def store(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`store(work, array, *indices, value)`: set that entry, and tell whether it is finite."""
    wide = signature.args[0].wide
    (value,) = unpack(context, builder, signature.args[-1], values[-1], wide)
    pointers = _pointers(context, builder, signature.args, values[:-1])
    for lane, pointer in zip(split(builder, value) if wide else [value], pointers, strict=True):
        builder.store(lane, pointer)
    not_finite = builder.fcmp_unordered("uno", builder.fsub(value, value), value)
    mask = builder.bitcast(not_finite, ir.IntType(len(pointers)))
    return builder.icmp_unsigned("==", mask, mask.type(0))


@primitive(lambda q: types.int64)
def state_count(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`state_count(q)`: the rows of a batch, or 1 for a single state."""
    if signature.args[0].ndim == 1:
        return INTEGER(1)
    q = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.extract_value(q.shape, 0)
