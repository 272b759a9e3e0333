"""Array arguments whose type the entry point itself checks, which Python takes a microsecond for.

It reads the fields that NumPy's C interface fixes, and raises TypeError for all but a plain array
of float64. Rows may lack their first axis, which then has length one.
"""

import sys
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel.models import ArrayModel
from numba.extending import NativeValue, register_model, unbox

BYTE, INT, WORD = ir.IntType(8), ir.IntType(32), cgutils.intp_t
HEAD = object.__basicsize__
# Offsets in bytes: in any object, in an array, and in a dtype.
TYPE = HEAD - 8
DATA, NDIM, SHAPE, STRIDES, DTYPE = HEAD, HEAD + 8, HEAD + 16, HEAD + 24, HEAD + 40
LETTER, BYTE_ORDER = HEAD + 9, HEAD + 10
SWAPPED = ">" if sys.byteorder == "little" else "<"

# Its address differs in each process, so code from the cache finds it by a name.
NDARRAY = "hodyn_pin_ndarray"
binding.add_symbol(NDARRAY, id(np.ndarray))


class CheckedArray(types.Array):
    def __init__(self, ndim: int) -> None:
        super().__init__(types.float64, ndim, "A", name=f"CheckedArray({ndim})")


register_model(CheckedArray)(ArrayModel)


@unbox(CheckedArray)
def _unbox(kind: CheckedArray, value: ir.Value, unboxing: Any) -> NativeValue:
    builder, pointer = unboxing.builder, BYTE.as_pointer()

    def field(owner: ir.Value, offset: int, of_type: ir.Type) -> ir.Value:
        address = builder.gep(builder.bitcast(owner, pointer), [WORD(offset)])
        return builder.load(builder.bitcast(address, of_type.as_pointer()))

    def axes(offset: int, is_whole: ir.Value, if_missing: int) -> ir.Value:
        first = field(value, offset, WORD.as_pointer())
        start = builder.select(is_whole, WORD(0), WORD(-1))
        later = (builder.gep(first, [builder.add(start, WORD(i))]) for i in range(1, kind.ndim))
        leading = builder.select(is_whole, builder.load(first), WORD(if_missing))
        return cgutils.pack_array(builder, [leading, *map(builder.load, later)])

    array = unboxing.context.make_array(kind)(unboxing.context, builder)
    is_refused = cgutils.alloca_once_value(builder, cgutils.true_bit)
    ndarray = builder.module.globals.get(NDARRAY) or ir.GlobalVariable(
        builder.module, BYTE, NDARRAY
    )
    with builder.if_then(builder.icmp_unsigned("==", field(value, TYPE, pointer), ndarray), True):
        ndim, dtype = field(value, NDIM, INT), field(value, DTYPE, pointer)
        is_whole = builder.icmp_signed("==", ndim, INT(kind.ndim))
        fits = builder.or_(is_whole, builder.icmp_signed("==", ndim, INT(max(kind.ndim - 1, 1))))
        is_double = builder.icmp_signed("==", field(dtype, LETTER, BYTE), BYTE(ord("d")))
        is_native = builder.icmp_signed("!=", field(dtype, BYTE_ORDER, BYTE), BYTE(ord(SWAPPED)))
        with builder.if_then(builder.and_(fits, builder.and_(is_double, is_native)), True):
            array.data, array.itemsize = field(value, DATA, array.data.type), WORD(8)
            array.shape, array.strides = axes(SHAPE, is_whole, 1), axes(STRIDES, is_whole, 0)
            builder.store(cgutils.false_bit, is_refused)
    with builder.if_then(builder.load(is_refused), False):
        unboxing.pyapi.err_set_string("PyExc_TypeError", "a kernel takes plain arrays of float64")
    return NativeValue(array._getvalue(), is_error=builder.load(is_refused))
