"""Small vectors and matrices in the workspace, whose sizes only a plan knows.

    arrays = dense(tree, work)
    arrays.basis[i][j]                       # one number of each state
    add_scaled(arrays.target, arrays.basis[i], factor)

For one state a register holds consecutive entries of a row, which is padded with zeros. In a batch
it holds one entry of each state. Either way an operation on rows is a loop over registers.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, lower_getattr_generic, register_model

from hodyn_pin.core.simd.lanes import (
    INDEX,
    WIDE,
    Traced,
    declare,
    merge,
    numbers,
    pack,
    primitive,
    register,
    split,
    unpack,
)
from hodyn_pin.core.simd.layout import DENSE, HEADER, LANES, SHAPE
from hodyn_pin.core.simd.workspace import (
    INTEGER,
    SeriesType,
    View,
    ViewModel,
    make_view,
    rolled_range,
    slot_after,
)

Row: TypeAlias = Any
Matrix: TypeAlias = Any


class DenseType(View):
    fields = ("shapes",)


class ArrayType(View):
    """Its `size` counts its axes."""

    fields = ("rows", "entries", "registers")


register_model(DenseType)(ViewModel)
register_model(ArrayType)(ViewModel)


@primitive(lambda tree, work: DenseType(work.wide))
def dense(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`dense(tree, work)`: the arrays of `layout.DENSE`, as attributes."""
    field = builder.gep(values[0], [INTEGER(HEADER.fields["shapes"][1])])  # type: ignore[index]
    shapes = builder.load(builder.bitcast(field, INTEGER.as_pointer()))
    shapes.set_metadata("invariant.load", builder.module.add_metadata([]))
    return make_view(builder, address=builder.extract_value(values[1], 0), shapes=shapes)


@infer_getattr
class _DenseAttributes(AttributeTemplate):
    key = DenseType

    def generic_resolve(self, arrays: DenseType, name: str) -> Any:
        return ArrayType(arrays.wide, len(DENSE[name])) if name in DENSE else None


@lower_getattr_generic(DenseType)
def _get_array(context: Any, builder: Any, kind: DenseType, value: Any, name: str) -> ir.Value:
    arrays, shape = context.make_helper(builder, kind, value), {}
    table = builder.inttoptr(arrays.shapes, INTEGER.as_pointer())
    for i, field in enumerate(SHAPE.names or (), list(DENSE).index(name) * SHAPE.itemsize // 8):
        shape[field] = builder.load(builder.gep(table, [INTEGER(i)]))
        shape[field].set_metadata("invariant.load", builder.module.add_metadata([]))
    address = slot_after(builder, arrays.address, shape.pop("start"))
    return make_view(builder, address=address, **shape)


def _item_type(array: Any, index: Any) -> Any:
    if not isinstance(array, ArrayType):
        return None
    return ArrayType(array.wide, array.size - 1) if array.size > 1 else numbers(1, array.wide)


declare(operator.getitem, _item_type)
declare(operator.setitem, lambda array, *_: types.none if isinstance(array, ArrayType) else None)
declare(len, lambda array: types.int64 if isinstance(array, ArrayType) else None)


def _register(builder: Any, row: ir.Value, index: ir.Value) -> ir.Value:
    address = slot_after(builder, builder.extract_value(row, 0), index)
    return builder.bitcast(address, WIDE.as_pointer())


def _entry(builder: Any, kind: ArrayType, row: ir.Value, index: ir.Value) -> ir.Value:
    if kind.wide:
        return _register(builder, row, index)
    return builder.gep(builder.extract_value(row, 0), [index], inbounds=True)


@lower_builtin(operator.getitem, ArrayType, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    kind = signature.args[0]
    if kind.size == 1:
        value = builder.load(_entry(builder, kind, *values), align=8)
        return pack(builder, signature.return_type, [value])
    array = context.make_helper(builder, kind, values[0])
    rows = builder.mul(values[1], array.rows) if kind.size == 3 else values[1]
    array.address = slot_after(builder, array.address, builder.mul(rows, array.registers))
    return array._getvalue()


@lower_builtin(operator.setitem, ArrayType, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> None:
    kind = signature.args[0]
    (value,) = unpack(context, builder, signature.args[2], values[2], kind.wide)
    builder.store(value, _entry(builder, kind, *values[:2]), align=8)


@lower_builtin(len, ArrayType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    array = context.make_helper(builder, signature.args[0], values[0])
    return array.entries if signature.args[0].size == 1 else array.rows


@primitive(lambda row: types.int64)
def register_count(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`register_count(row)`: how many registers hold it."""
    return context.make_helper(builder, signature.args[0], values[0]).registers


def _as_series(size: int) -> Callable[..., Any]:
    """A primitive that sees a row as a series of vectors of `size` whole registers."""
    return primitive(lambda row: SeriesType(True, size))(
        lambda context, builder, signature, values: make_view(
            builder, address=builder.extract_value(values[0], 0)
        )
    )


registers, register_screws = _as_series(1), _as_series(6)


def _row_operation(function: Callable[..., Any]) -> Callable[..., Any]:
    """A primitive that sets its first row or matrix to `function` of all its arguments."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target = context.make_helper(builder, signature.args[0], values[0])
        rows = target.rows if signature.args[0].size == 2 else INTEGER(1)
        with rolled_range(builder, builder.mul(rows, target.registers)) as i:
            operands = [
                builder.load(_register(builder, value, i), align=8)
                if isinstance(kind, ArrayType)
                else unpack(context, builder, kind, value, True)[0]
                for kind, value in zip(signature.args, values, strict=True)
            ]
            result = function(*(Traced(builder, x) for x in operands))
            builder.store(register(result, WIDE), _register(builder, values[0], i), align=8)
        return context.get_dummy_value()

    return primitive(lambda *kinds: types.none)(emit)


clear = _row_operation(lambda target: 0.0)
set_scaled = _row_operation(lambda target, row, factor: row * factor)
add_scaled = _row_operation(lambda target, row, factor: target + row * factor)


@primitive(lambda first, second: numbers(1, first.wide))
def inner(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`inner(a, b)`: the inner product of two rows."""
    total = cgutils.alloca_once_value(builder, register(0.0, WIDE))
    count = context.make_helper(builder, signature.args[0], values[0]).registers
    with rolled_range(builder, count) as i:
        a, b = (Traced(builder, builder.load(_register(builder, x, i), align=8)) for x in values)
        builder.store((Traced(builder, builder.load(total)) + a * b).value, total)
    value, lanes = builder.load(total), LANES
    if signature.args[0].wide:
        return pack(builder, signature.return_type, [value])
    while lanes := lanes // 2:
        halves = (ir.VectorType(INDEX, lanes)(list(range(i, i + lanes))) for i in (0, lanes))
        value = builder.fadd(*(builder.shuffle_vector(value, value, half) for half in halves))
    return builder.extract_element(value, INDEX(0))


@primitive(lambda target, matrix, index: types.none)
def pick_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """`pick_row(target, matrix, i)`: copy row i, a number that may differ from state to state."""
    kind = signature.args[1]
    matrix = context.make_helper(builder, kind, values[1])
    (index,) = unpack(context, builder, signature.args[2], values[2], kind.wide)
    rows = [builder.fptosi(x, INTEGER) for x in (split(builder, index) if kind.wide else [index])]
    starts = [builder.mul(row, matrix.registers) for row in rows]
    with rolled_range(builder, matrix.registers) as i:
        sources = (_register(builder, values[1], builder.add(start, i)) for start in starts)
        found = [builder.load(source, align=8) for source in sources]
        if kind.wide:
            found = [merge(builder, [split(builder, x)[lane] for lane, x in enumerate(found)])]
        builder.store(found[0], _register(builder, values[0], i), align=8)
    return context.get_dummy_value()
