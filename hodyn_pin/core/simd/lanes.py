"""Numbers and small vectors that live in registers, for one lane or for all.

`@formula` lets a kernel call a plain NumPy function of short vectors. At compile time the function
runs once on `Traced` numbers, and each operation on them emits one instruction. So one source
serves both widths, and nothing is left to inline.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from hodyn_pin.core.simd.layout import LANES

Function = TypeVar("Function", bound=Callable[..., Any])

DOUBLE = ir.DoubleType()
WIDE = ir.VectorType(DOUBLE, LANES)
INDEX = ir.IntType(32)


class Numbers(types.Type):
    """The Numba type of `size` numbers, each of `LANES` lanes if `wide`."""

    def __init__(self, size: int, wide: bool) -> None:
        self.size, self.wide = size, wide
        super().__init__(f"{'Lanes' if wide else 'Floats'}{size}")


@register_model(Numbers)
class _NumbersModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Numbers) -> None:
        super().__init__(manager, kind, ir.ArrayType(WIDE if kind.wide else DOUBLE, kind.size))


def numbers(size: int, wide: bool) -> types.Type:
    """The type of `size` numbers; a single narrow one is an ordinary float."""
    return Numbers(size, wide) if wide or size > 1 else types.float64


class Traced:
    """A number in a register. Arithmetic on it emits instructions.

    A product that is added to is fused here, not at the compiler's choice, so that one lane and
    many round alike.
    """

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def _emit(self, instruction: str, left: Any, right: Any) -> Any:
        if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
            return NotImplemented
        builder, kind = self.builder, self.value.type
        left, right = register(left, kind), register(right, kind)
        if instruction in ("fadd", "fsub"):
            signed = builder.fneg if instruction == "fsub" else lambda x: x
            if getattr(right, "opname", "") == "fmul":
                return self._intrinsic(
                    "fmuladd", signed(right.operands[0]), right.operands[1], left
                )
            if getattr(left, "opname", "") == "fmul":
                return self._intrinsic("fmuladd", *left.operands, signed(right))
        return Traced(builder, getattr(builder, instruction)(left, right))

    def __add__(self, other: Any) -> Any:
        return self if _is_zero(other) else self._emit("fadd", self, other)

    def __mul__(self, other: Any) -> Any:
        return 0.0 if _is_zero(other) else self._emit("fmul", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Any:
        return self._emit("fsub", self, other)

    def __rsub__(self, other: Any) -> Any:
        return self._emit("fsub", other, self)

    def __truediv__(self, other: Any) -> Any:
        return self._emit("fdiv", self, other)

    def __rtruediv__(self, other: Any) -> Any:
        return self._emit("fdiv", other, self)

    def __neg__(self) -> "Traced":
        return Traced(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> "Traced":
        return self._intrinsic("fabs", self.value)

    def sqrt(self) -> "Traced":
        return self._intrinsic("sqrt", self.value)

    def arctan2(self, x: "Traced") -> "Traced":
        builder = self.builder
        if self.value.type == DOUBLE:
            return Traced(builder, _call(builder, "atan2", self.value, x.value))
        lanes = zip(split(builder, self.value), split(builder, x.value), strict=True)
        return Traced(builder, merge(builder, [_call(builder, "atan2", *pair) for pair in lanes]))

    def _intrinsic(self, name: str, *arguments: ir.Value) -> "Traced":
        suffix = "f64" if self.value.type == DOUBLE else f"v{LANES}f64"
        return Traced(self.builder, _call(self.builder, f"llvm.{name}.{suffix}", *arguments))


def _is_zero(number: Any) -> bool:
    return isinstance(number, int | float) and number == 0


def _call(builder: ir.IRBuilder, name: str, *arguments: ir.Value) -> ir.Value:
    signature = ir.FunctionType(arguments[0].type, [x.type for x in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def register(number: Any, kind: ir.Type) -> ir.Value:
    """The register of a traced number, or a constant of that kind."""
    if isinstance(number, Traced):
        return number.value
    return kind([float(number)] * LANES if kind == WIDE else float(number))


def split(builder: ir.IRBuilder, vector: ir.Value) -> list[ir.Value]:
    """The lanes of a wide register."""
    return [builder.extract_element(vector, INDEX(lane)) for lane in range(LANES)]


def merge(builder: ir.IRBuilder, lanes: Sequence[ir.Value]) -> ir.Value:
    """A wide register made of its lanes."""
    vector = WIDE(ir.Undefined)
    for lane, value in enumerate(lanes):
        vector = builder.insert_element(vector, value, INDEX(lane))
    return vector


def unpack(context: Any, builder: ir.IRBuilder, kind: Any, value: ir.Value, wide: bool) -> list:
    """The registers of a kernel value, widened if asked."""
    if isinstance(kind, Numbers | types.UniTuple):
        parts = cgutils.unpack_tuple(builder, value)
    else:
        parts = [context.cast(builder, value, kind, types.float64)]
    return [merge(builder, [x] * LANES) if wide and x.type == DOUBLE else x for x in parts]


def pack(builder: ir.IRBuilder, kind: Any, parts: Sequence[ir.Value]) -> ir.Value:
    """A kernel value made of its registers."""
    return cgutils.pack_array(builder, parts) if isinstance(kind, Numbers) else parts[0]


def is_wide(kind: Any) -> bool:
    """Whether a value of this Numba type has all the lanes."""
    return bool(getattr(kind, "wide", False))


def result_type(function: Callable[..., Any], kinds: Sequence[Any]) -> types.Type:
    """The type of a formula's result, found by trying it on ones."""
    sizes = [
        len(kind) if isinstance(kind, types.UniTuple) else getattr(kind, "size", 1)
        for kind in kinds
    ]
    result = function(*(np.ones(size) if size > 1 else np.float64(1) for size in sizes))
    return numbers(np.size(result), any(map(is_wide, kinds)))


def trace(
    function: Callable[..., Any], context: Any, builder: ir.IRBuilder, signature: Any, values: Any
) -> ir.Value:
    """Emit the instructions of one call of a formula."""
    wide = is_wide(signature.return_type)
    arguments = []
    for kind, value in zip(signature.args, values, strict=True):
        parts = [Traced(builder, x) for x in unpack(context, builder, kind, value, wide)]
        arguments.append(np.array(parts) if len(parts) > 1 else parts[0])
    result = np.ravel(function(*arguments))
    return pack(
        builder, signature.return_type, [register(x, WIDE if wide else DOUBLE) for x in result]
    )


def declare(function: Callable[..., Any], returns: Callable[..., Any]) -> None:
    """Tell Numba the type of `function`: `returns` maps argument types to it, or to None."""

    class Template(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, kinds: Any, _keywords: Any) -> Any:
            kinds = [types.unliteral(kind) for kind in kinds]
            result = returns(*kinds)
            return None if result is None else result(*kinds)

    infer_global(function, types.Function(Template))


def primitive(returns: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a function that emits instructions, `(context, builder, signature, values)`, callable
    from kernels with those values as its arguments."""

    def decorate(emit: Callable[..., Any]) -> Callable[..., Any]:
        declare(emit, returns)
        lower_builtin(emit, types.VarArg(types.Any))(emit)
        return emit

    return decorate


def formula(function: Function) -> Function:
    """Make a branch-free NumPy function of numbers and short vectors callable from kernels."""
    declare(function, lambda *kinds: result_type(function, kinds))
    lower_builtin(function, types.VarArg(types.Any))(lambda *call: trace(function, *call))
    vars(function)["is_formula"] = True  # for `tracing/`
    return function


def _define_operator(symbol: Callable[..., Any], function: Callable[..., Any]) -> None:
    def returns(*kinds: Any) -> Any:
        ours = any(isinstance(kind, Numbers) for kind in kinds)
        return result_type(function, kinds) if ours else None

    declare(symbol, returns)
    mixed = [(Numbers, Numbers), (Numbers, types.Number), (types.Number, Numbers)]
    for operands in [(Numbers,)] if symbol in (operator.neg, abs) else mixed:
        lower_builtin(symbol, *operands)(lambda *call: trace(function, *call))


for _symbol in (operator.add, operator.sub, operator.mul, operator.truediv, operator.neg, abs):
    _define_operator(_symbol, _symbol)
_define_operator(operator.iadd, operator.add)
_define_operator(operator.isub, operator.sub)


@primitive(lambda left, right: types.boolean)
def always_less(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    """`always_less(a, b)`: whether a < b in every lane. A NaN makes it false."""
    wide = any(map(is_wide, signature.args))
    (left,), (right,) = (
        unpack(context, builder, kind, value, wide)
        for kind, value in zip(signature.args, values, strict=True)
    )
    less = builder.fcmp_ordered("<", left, right)
    if not wide:
        return less
    mask = builder.bitcast(less, ir.IntType(LANES))
    return builder.icmp_unsigned("==", mask, mask.type(-1))


@primitive(lambda vector, index: numbers(1, vector.wide))
def entry(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    """`entry(vector, i)`: component i, for an i known only at run time."""
    parts, index = cgutils.unpack_tuple(builder, values[0]), values[1]
    chosen = parts[0]
    for position, part in enumerate(parts):
        is_wanted = builder.icmp_signed("==", index, index.type(position))
        chosen = builder.select(is_wanted, part, chosen)
    return pack(builder, signature.return_type, [chosen])


@primitive(lambda *kinds: numbers(getattr(kinds[2], "size", 1), any(map(is_wide, kinds))))
def if_less(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    """`if_less(a, b, x, y)`: in each lane, x if a < b and else y."""
    wide = is_wide(signature.return_type)
    (left,), (right,), chosen, otherwise = (
        unpack(context, builder, kind, value, wide)
        for kind, value in zip(signature.args, values, strict=True)
    )
    less = builder.fcmp_ordered("<", left, right)
    parts = [builder.select(less, x, y) for x, y in zip(chosen, otherwise, strict=True)]
    return pack(builder, signature.return_type, parts)
