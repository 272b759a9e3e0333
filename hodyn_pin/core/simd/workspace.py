"""Access by name to the slots that `layout` lists.

    work = workspace(tree, memory, q, first)   # one state, or several from `first` on
    work[j].twist[k]                           # one node, for sweeps along the tree
    for body in blocks(work): body.twist[k]    # all lanes, for what nodes do independently
    convolve(product, a, b, k)                 # coefficient k of a product of two series

Each of these is a few instructions of address arithmetic.
"""

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from hodyn_pin.core.simd import layout
from hodyn_pin.core.simd.lanes import (
    DOUBLE,
    WIDE,
    declare,
    is_wide,
    numbers,
    pack,
    primitive,
    result_type,
    trace,
    unpack,
)
from hodyn_pin.core.simd.layout import LANES
from hodyn_pin.core.simd.tree import tree_field

# For the kernels' annotations: these values exist only in compiled code.
Workspace: TypeAlias = Any
Record: TypeAlias = Any
Series: TypeAlias = Any

INTEGER = ir.IntType(64)


class View(types.Type):
    """An address in the workspace, with the integers listed in `fields`."""

    fields: tuple[str, ...] = ()

    def __init__(self, wide: bool, size: int = 0) -> None:
        self.wide, self.size = wide, size
        super().__init__(f"{type(self).__name__}({wide}, {size})")


class WorkspaceType(View):
    fields = ("stride", "terms", "blocks", "first", "last")


class RecordType(View):
    fields = ("terms",)


class SeriesType(View):
    pass


class BlocksType(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("Blocks", RecordType(True))


@register_model(WorkspaceType)
@register_model(RecordType)
@register_model(SeriesType)
class ViewModel(models.StructModel):
    def __init__(self, manager: Any, kind: View) -> None:
        integers = [(name, types.int64) for name in kind.fields]
        super().__init__(manager, kind, [("address", types.CPointer(types.float64)), *integers])


@register_model(BlocksType)
class _BlocksModel(models.StructModel):
    def __init__(self, manager: Any, kind: BlocksType) -> None:
        counter = types.EphemeralPointer(types.int64)
        super().__init__(manager, kind, [("work", WorkspaceType(True)), ("index", counter)])


def make_view(builder: Any, **fields: ir.Value) -> ir.Value:
    return cgutils.make_anonymous_struct(builder, list(fields.values()))


def slot_after(builder: Any, address: ir.Value, index: Any, size: int = 1) -> ir.Value:
    """The address `index * size` slots further on."""
    index = INTEGER(index) if isinstance(index, int) else index
    return builder.gep(address, [builder.mul(index, INTEGER(size * LANES))], inbounds=True)


def _registers(builder: Any, address: ir.Value, size: int, wide: bool) -> list[ir.Value]:
    pointer = (WIDE if wide else DOUBLE).as_pointer()
    return [builder.bitcast(slot_after(builder, address, i), pointer) for i in range(size)]


def _read(builder: Any, address: ir.Value, size: int, wide: bool) -> ir.Value:
    parts = [builder.load(x, align=8) for x in _registers(builder, address, size, wide)]
    return pack(builder, numbers(size, wide), parts)


def _write(builder: Any, address: ir.Value, size: int, wide: bool, parts: list) -> None:
    parts = parts * size if len(parts) == 1 else parts  # a number fills a vector
    for part, target in zip(parts, _registers(builder, address, size, wide), strict=True):
        builder.store(part, target, align=8)


@primitive(lambda tree, memory, q, first: WorkspaceType(q.ndim > 1))
def workspace(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`workspace(tree, memory, q, first)`: for the state q, or for rows `first` on of a batch."""
    order, count = (tree_field(context, builder, None, values[0], x) for x in ("order", "blocks"))
    memory, q = (context.make_array(signature.args[i])(context, builder, values[i]) for i in (1, 2))
    return make_view(
        builder,
        address=memory.data,
        stride=builder.extract_value(memory.shape, 1),
        terms=builder.add(order, INTEGER(layout.SPARE_TERMS)),
        blocks=count,
        first=values[3],
        last=builder.sub(builder.extract_value(q.shape, 0), INTEGER(1)),
    )


def _block(builder: Any, work: Any, index: ir.Value, lane: ir.Value) -> ir.Value:
    address = builder.gep(
        slot_after(builder, work.address, builder.mul(index, work.stride)), [lane]
    )
    return make_view(builder, address=address, terms=work.terms)


@lower_builtin(operator.getitem, WorkspaceType, types.Integer)
def _node(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    work, node = context.make_helper(builder, signature.args[0], values[0]), values[1]
    if signature.args[0].wide:
        return _block(builder, work, node, INTEGER(0))
    block, lane = builder.udiv(node, INTEGER(LANES)), builder.urem(node, INTEGER(LANES))
    return _block(builder, work, block, lane)


@primitive(lambda work, node: RecordType(True))
def block_of(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`block_of(work, j)`: all lanes of the block that holds record j."""
    work = context.make_helper(builder, signature.args[0], values[0])
    index = builder.udiv(values[1], INTEGER(1 if signature.args[0].wide else LANES))
    return _block(builder, work, index, INTEGER(0))


@primitive(lambda work, *nodes: BlocksType())
def blocks(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`blocks(work)` or `blocks(work, start, stop)`: iterate over nodes, a block at a time."""
    work, start = context.make_helper(builder, signature.args[0], values[0]), INTEGER(0)
    if len(values) > 1:
        per_block = INTEGER(1 if signature.args[0].wide else LANES)
        start = builder.udiv(values[1], per_block)
        last = builder.udiv(builder.sub(values[2], INTEGER(1)), per_block)
        work.blocks = builder.add(last, INTEGER(1))
    return make_view(
        builder, work=work._getvalue(), index=cgutils.alloca_once_value(builder, start)
    )


@lower_builtin("iternext", BlocksType)
@iternext_impl(RefType.UNTRACKED)
def _next_block(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    iterator = context.make_helper(builder, signature.args[0], values[0])
    work = context.make_helper(builder, WorkspaceType(True), iterator.work)
    index = builder.load(iterator.index)
    result.set_valid(builder.icmp_signed("<", index, work.blocks))
    result.yield_(_block(builder, work, index, INTEGER(0)))
    builder.store(builder.add(index, INTEGER(1)), iterator.index)


@infer_getattr
class _RecordAttributes(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        if name in layout.SLOT_SIZES:
            return numbers(layout.SLOT_SIZES[name], record.wide)
        return SeriesType(record.wide, layout.SERIES[name]) if name in layout.SERIES else None


@lower_getattr_generic(RecordType)
def _get_slot(context: Any, builder: Any, kind: RecordType, value: Any, name: str) -> ir.Value:
    record = context.make_helper(builder, kind, value)
    address = record.address
    if name in layout.SLOT_SIZES:
        address = slot_after(builder, address, layout.SLOT_STARTS[name])
        return _read(builder, address, layout.SLOT_SIZES[name], kind.wide)
    if name in layout.SERIES:
        address = slot_after(builder, address, layout.FIXED_SLOTS)
        address = slot_after(builder, address, record.terms, layout.SERIES_STARTS[name])
    return make_view(builder, address=address)


@lower_setattr_generic(RecordType)
def _set_slot(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    record, kind = signature.args
    address = slot_after(builder, builder.extract_value(values[0], 0), layout.SLOT_STARTS[name])
    parts = unpack(context, builder, kind, values[1], record.wide)
    _write(builder, address, layout.SLOT_SIZES[name], record.wide, parts)


def _coefficient(builder: Any, kind: SeriesType, series: ir.Value, k: ir.Value) -> ir.Value:
    address = slot_after(builder, builder.extract_value(series, 0), k, kind.size)
    return _read(builder, address, kind.size, kind.wide)


@lower_builtin(operator.getitem, SeriesType, types.Integer)
def _get_coefficient(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    return _coefficient(builder, signature.args[0], *values)


@lower_builtin(operator.setitem, SeriesType, types.Integer, types.Any)
def _set_coefficient(context: Any, builder: Any, signature: Any, values: Any) -> None:
    series, _, kind = signature.args
    address = slot_after(builder, builder.extract_value(values[0], 0), values[1], series.size)
    parts = unpack(context, builder, kind, values[2], series.wide)
    _write(builder, address, series.size, series.wide, parts)


def _item_type(view: Any, index: Any) -> Any:
    if isinstance(view, WorkspaceType):
        return RecordType(view.wide)
    return numbers(view.size, view.wide) if isinstance(view, SeriesType) else None


declare(operator.getitem, _item_type)
declare(operator.setitem, lambda view, *_: types.none if isinstance(view, SeriesType) else None)


def _product_type(product: Any, a: SeriesType, b: SeriesType, k: Any) -> types.Type:
    return result_type(product.typing_key, [_item_type(a, k), _item_type(b, k)])


@contextmanager
def rolled_range(builder: Any, count: ir.Value) -> Iterator[ir.Value]:
    """A loop that LLVM may not unroll: for so few terms, unrolling costs more than it saves."""
    with cgutils.for_range(builder, count) as loop:
        yield loop.index
        last_block = builder.block
    module = builder.module
    identity = ir.MDValue(module, [], name=str(len(module.metadata)))
    identity.operands = identity, module.add_metadata(["llvm.loop.unroll.disable"])
    last_block.terminator.set_metadata("llvm.loop", identity)


@primitive(_product_type)
def convolve(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`convolve(product, a, b, k)`: the sum of product(a[i], b[k - i]) for i from 0 to k.

    This is Leibniz's rule: between Taylor coefficients it has no binomials.
    """
    (product, a_type, b_type, _), (_, a, b, k) = signature.args, values
    total_type = signature.return_type
    factor_types = _item_type(a_type, None), _item_type(b_type, None)

    def factors(i: ir.Value) -> list[ir.Value]:
        rest = builder.sub(k, i)
        return [_coefficient(builder, a_type, a, i), _coefficient(builder, b_type, b, rest)]

    def add_term(total: Any, x: Any, y: Any) -> Any:
        return total + np.ravel(product.typing_key(x, y))

    last = trace(product.typing_key, context, builder, total_type(*factor_types), factors(k))
    total = cgutils.alloca_once_value(builder, last)
    with rolled_range(builder, k) as i:
        operands = [builder.load(total), *factors(i)]
        adding = total_type(total_type, *factor_types)
        builder.store(trace(add_term, context, builder, adding, operands), total)
    return builder.load(total)


@primitive(lambda view: numbers(1, is_wide(view)))
def zero(context: Any, builder: Any, signature: Any, values: Any) -> ir.Value:
    """`zero(work)`: the number 0, as wide as a workspace or a record."""
    return context.get_constant_null(signature.return_type)
