"""Reading and writing the caller's arrays, whose leading axis is the state in a batch.

Lanes past the end of a batch repeat its last state, so no batch size is a special case.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from hodyn_pin.core.simd.lanes import INDEX, WIDE, merge, numbers, pack, primitive, split, unpack
from hodyn_pin.core.simd.layout import BUNDLE, LANES
from hodyn_pin.core.simd.workspace import INTEGER

AHEAD = INTEGER(16)  # entries


def _pointers(context: Any, builder: Any, kinds: Any, values: Any) -> list[ir.Value]:
    """The address of `array[state, *indices]` in each lane, from `(work, array, *indices)`."""
    array = context.make_array(kinds[1])(context, builder, values[1])

    def pointer(*indices: ir.Value) -> ir.Value:
        return cgutils.get_item_pointer(context, builder, kinds[1], array, indices)

    if not kinds[0].wide:
        return [pointer(*values[2:])]
    work = context.make_helper(builder, kinds[0], values[0])

    def in_lane(lane: ir.Value) -> ir.Value:
        state = builder.add(work.first, lane)
        state = builder.select(builder.icmp_signed("<", state, work.last), state, work.last)
        return pointer(state, *values[2:])

    # Dozens of rows advance together, too many for the processor to foresee. Neighbouring
    # entries share a cache line, so each asks for a later line of one of the states.
    _prefetch(builder, builder.gep(in_lane(builder.and_(values[-1], INTEGER(LANES - 1))), [AHEAD]))
    return [in_lane(INTEGER(lane)) for lane in range(LANES)]


def _prefetch(builder: Any, address: ir.Value) -> None:
    arguments = [builder.bitcast(address, cgutils.voidptr_t), INDEX(0), INDEX(3), INDEX(1)]
    signature = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(
        cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0"), arguments
    )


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


def _bundle_pointers(context: Any, builder: Any, signature: Any, values: Any) -> list[ir.Value]:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    row = context.cast(builder, values[1], signature.args[1], types.int64)
    start = builder.gep(array.data, [builder.mul(row, INTEGER(BUNDLE))])
    first = builder.bitcast(start, WIDE.as_pointer())
    return [builder.gep(first, [INTEGER(i)]) for i in range(BUNDLE // LANES)]


@primitive(lambda array, row: numbers(BUNDLE // LANES, True))
def bundle(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`bundle(array, i)`: row i of a contiguous array of `BUNDLE` columns, in registers."""
    pointers = _bundle_pointers(context, builder, signature, values)
    return pack(builder, signature.return_type, [builder.load(x, align=8) for x in pointers])


@primitive(lambda array, row, value: types.none)
def set_bundle(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`set_bundle(array, i, value)`: write such a row."""
    parts = cgutils.unpack_tuple(builder, values[2])
    for part, x in zip(parts, _bundle_pointers(context, builder, signature, values), strict=True):
        builder.store(part, x, align=8)
    return context.get_dummy_value()
