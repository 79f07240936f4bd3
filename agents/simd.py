"""SIMD vectors of four lanes, for compiled code. One behaves like a small array, and lives in a register.

`+ - * / < >` and `abs` work on lanes, where a plain number stands for four of itself; `& | ~` work on the flags of
a comparison. No lane affects another and the order of operations is fixed, so a result does not depend on its company.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from market.compiling import inlined

WIDTH = 4
Vector = Any
_REALS, _WHOLES = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_ROUNDER = 1.5 * 2.0**52  # Adding this leaves the nearest whole number in the lowest bits.
_EXP_TERMS = tuple(1 / math.factorial(power) for power in range(10))


class _Vector(types.Type):
    pass


_NUMBERS, _FLAGS = _Vector("numbers"), _Vector("flags")
_STORED = {_NUMBERS: _REALS, _FLAGS: ir.VectorType(ir.IntType(1), WIDTH)}
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _STORED[kind]))


def _lowered(generate: Callable) -> Callable:
    """From a function of a builder and vectors, one that numba can call, and that spreads plain numbers."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = []
        for kind, value in zip(signature.args, values, strict=True):
            if kind not in _STORED:
                number, value = context.cast(builder, value, kind, types.float64), _REALS(None)
                for lane in range(WIDTH):
                    value = builder.insert_element(value, number, ir.IntType(32)(lane))
            vectors.append(value)
        return generate(builder, *vectors)

    return lower


def _llvm(name: str) -> Callable:
    def generate(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_REALS, [_REALS] * len(vectors))
        return builder.call(builder.module.declare_intrinsic(f"llvm.{name}.v{WIDTH}f64", (), kind), vectors)

    return generate


def _define(function: Callable, takes: Any, gives: Any, generate: Callable) -> None:
    type_callable(function)(lambda _: lambda first, second=None: gives if takes in (first, second) else None)
    for kinds in ((_Vector,), (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *kinds)(_lowered(generate))


_define(operator.add, _NUMBERS, _NUMBERS, ir.IRBuilder.fadd)
_define(operator.sub, _NUMBERS, _NUMBERS, ir.IRBuilder.fsub)
_define(operator.mul, _NUMBERS, _NUMBERS, ir.IRBuilder.fmul)
_define(operator.truediv, _NUMBERS, _NUMBERS, ir.IRBuilder.fdiv)
_define(abs, _NUMBERS, _NUMBERS, _llvm("fabs"))
_define(operator.lt, _NUMBERS, _FLAGS, lambda builder, first, second: builder.fcmp_ordered("<", first, second))
_define(operator.gt, _NUMBERS, _FLAGS, lambda builder, first, second: builder.fcmp_ordered(">", first, second))
_define(operator.and_, _FLAGS, _FLAGS, ir.IRBuilder.and_)
_define(operator.or_, _FLAGS, _FLAGS, ir.IRBuilder.or_)
_define(operator.invert, _FLAGS, _FLAGS, ir.IRBuilder.not_)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _REALS.as_pointer()), [values[1]])


@intrinsic
def read(typing: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous table of floats, WIDTH wide. Neither this nor `write` checks its bounds."""
    return _NUMBERS(table, types.int64), lambda *given: given[1].load(_address(*given), align=8)


@intrinsic
def write(typing: Any, table: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(table, types.int64, _NUMBERS), generate


@intrinsic
def short_loops(typing: Any) -> Any:
    """Tell the compiler not to unroll or vectorise the calling function's loops: they end before that could pay."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    return _NUMBERS(number), _lowered(lambda builder, vector: vector)


@intrinsic
def where(typing: Any, flags: Any, then: Any, otherwise: Any) -> Any:
    return _NUMBERS(_FLAGS, then, otherwise), _lowered(ir.IRBuilder.select)


@intrinsic
def any_of(typing: Any, flags: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return types.boolean(_FLAGS), _lowered(
        lambda code, flags: code.icmp_unsigned("!=", code.bitcast(flags, bits), bits(0))
    )


@intrinsic
def fused(typing: Any, factor: Any, times: Any, plus: Any) -> Any:
    """factor × times + plus, as one instruction. Left to the compiler, fusing could differ from caller to caller."""
    return _NUMBERS(factor, times, plus), _lowered(_llvm("fmuladd"))


@intrinsic
def sqrt(typing: Any, vector: Any) -> Any:
    return _NUMBERS(_NUMBERS), _lowered(_llvm("sqrt"))


@intrinsic
def _doubled(typing: Any, vector: Any, rounded: Any) -> Any:
    """vector × 2^n, where `rounded` is n + _ROUNDER."""

    def generate(builder: Any, vector: Any, rounded: Any) -> Any:
        exponents = builder.shl(builder.bitcast(rounded, _WHOLES), _WHOLES([52] * WIDTH))
        return builder.bitcast(builder.add(builder.bitcast(vector, _WHOLES), exponents), _REALS)

    return _NUMBERS(_NUMBERS, _NUMBERS), _lowered(generate)


@intrinsic
def _halvings(typing: Any, vector: Any) -> Any:
    """_ROUNDER - n, for the whole n that leaves vector / 2^n between 0.75 and 1.5. Each lane must be at least 1."""

    def generate(builder: Any, vector: Any) -> Any:
        vectors = (vector, _REALS([0.75] * WIDTH), _REALS([_ROUNDER] * WIDTH))
        vector, least, rounder = (builder.bitcast(one, _WHOLES) for one in vectors)
        exponents = builder.lshr(builder.sub(vector, least), _WHOLES([52] * WIDTH))
        return builder.bitcast(builder.sub(rounder, exponents), _REALS)

    return _NUMBERS(_NUMBERS), _lowered(generate)


@inlined
def decay(lag: Vector) -> Vector:
    """exp(-lag) to ten digits, for lags from 0 to 700."""
    rounded, terms = fused(lag, -1 / math.log(2), _ROUNDER), _EXP_TERMS
    rest = fused(_ROUNDER - rounded, math.log(2), -0.0 - lag)
    square = rest * rest
    fourth = square * square
    low = fused(square, fused(rest, terms[3], terms[2]), 1.0 + rest)
    middle = fused(square, fused(rest, terms[7], terms[6]), fused(rest, terms[5], terms[4]))
    return _doubled(fused(fourth, fused(fourth, fused(rest, terms[9], terms[8]), middle), low), rounded)


@inlined
def log(vector: Vector) -> Vector:
    """For numbers from 1 up, to twelve digits: the series of 2 artanh((x - 1) / (x + 1))."""
    rounded = _halvings(vector)
    near_one = _doubled(vector, rounded)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    square = ratio * ratio
    fourth = square * square
    low = fused(fourth, fused(square, 2 / 7, 2 / 5), fused(square, 2 / 3, 2.0))
    high = fused(fourth, fused(square, 2 / 15, 2 / 13), fused(square, 2 / 11, 2 / 9))
    return fused(ratio, fused(fourth * fourth, high, low), (_ROUNDER - rounded) * math.log(2))
