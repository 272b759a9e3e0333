"""How a kernel reads a `Tree`: field by field, from the header that `PackedTree` points to."""

from typing import Any

from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from hodyn_pin.core.simd.layout import HEADER, RECORDS, PackedTree, Pairs, Tree


class TreeType(types.Type):
    def __init__(self) -> None:
        super().__init__("Tree")


register_model(TreeType)(models.OpaqueModel)
typeof_impl.register(PackedTree)(lambda value, context: TreeType())


@unbox(TreeType)
def _unbox(kind: TreeType, address: Any, unboxing: Any) -> NativeValue:
    return NativeValue(unboxing.pyapi.long_as_voidptr(address))


def _field_type(name: str) -> types.Type:
    if name == "gravity":
        return types.UniTuple(types.float64, 3)
    if HEADER[name].shape == ():
        return types.int64
    element = from_dtype(RECORDS[name]) if name in RECORDS else types.int64
    return types.Array(element, 2 if Tree.__annotations__[name] is Pairs else 1, "C")


@infer_getattr
class _TreeAttributes(AttributeTemplate):
    key = TreeType

    def generic_resolve(self, tree: TreeType, name: str) -> Any:
        return _field_type(name) if name in Tree._fields else None


@lower_getattr_generic(TreeType)
def tree_field(context: Any, builder: Any, _type: TreeType, header: Any, name: str) -> Any:
    """Emit the loads of one field."""

    def word(index: int, kind: types.Type) -> Any:
        pointer_type = context.get_value_type(kind).as_pointer()
        offset = HEADER.fields[name][1] + 8 * index  # type: ignore[index]
        field = builder.gep(header, [cgutils.intp_t(offset)])
        value = builder.load(builder.bitcast(field, pointer_type))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    kind = _field_type(name)
    if isinstance(kind, types.UniTuple):
        return context.make_tuple(builder, kind, [word(i, kind.dtype) for i in range(len(kind))])
    if not isinstance(kind, types.Array):
        return word(0, kind)
    array = context.make_array(kind)(context, builder)
    item = RECORDS[name].itemsize if name in RECORDS else 8
    context.populate_array(
        array,
        data=builder.bitcast(word(0, types.voidptr), array.data.type),
        shape=[word(1, types.int64), cgutils.intp_t(2)][: kind.ndim],
        strides=[cgutils.intp_t(2 * item), cgutils.intp_t(item)][-kind.ndim :],
        itemsize=item,
        meminfo=None,
    )
    return array._getvalue()
