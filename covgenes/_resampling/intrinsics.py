"""Short vectors in LLVM's own instructions, so that a kernel can keep a tile of sums in registers.

LLVM splits a vector into whatever registers the processor has. Nothing here may be reassociated, so a
lane's value does not depend on its place in the tile, nor on the width of the registers.
"""

import operator
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.cpython.unsafe import numbers
from numba.extending import models, overload, register_model

from covgenes._resampling.compiling import kernel
from covgenes._resampling.plain_vectors import LANES

# A tile of ROWS x LANES single-precision sums takes eight registers under AVX-512 or AVX2.
ROWS = 8 if "+avx512f" in (os.environ.get("NUMBA_CPU_FEATURES") or get_host_cpu_features()) else 4
# Numba supplies an intrinsic's first argument, which its own annotation does not say.
intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic
trailing_zeros: Callable[..., Any] = numbers.trailing_zeros


class Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype} x {width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [offset])


def _load(builder: Any, address: Any, element: Any, width: int = LANES) -> Any:
    vector = ir.VectorType(element, width)
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=4, typ=vector)


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


def _repeat(builder: Any, scalar: Any, width: int) -> Any:
    blank = ir.VectorType(scalar.type, width)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(blank, scalar, ir.IntType(32)(0)), blank, [0] * width)


def _call(builder: Any, name: str, returns: Any, arguments: list[Any], **options: Any) -> Any:
    vector = arguments[0].type
    bits = 32 if vector.element == ir.FloatType() else 64
    signature = ir.FunctionType(returns, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{vector.count}f{bits}")
    return builder.call(function, arguments, **options)


def _loader(width: int) -> Callable[..., Any]:
    @intrinsic
    def load(_: Any, array: Any, offset: Any) -> Any:
        """`width` values of a flat array, from `offset`."""

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = _address(context, builder, array, *arguments)
            return _load(builder, address, context.get_value_type(array.dtype), width)

        return Vector(array.dtype, width)(array, types.intp), emit

    return load


load, load_tile = _loader(LANES), _loader(ROWS * LANES)


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector into a flat array, from `offset`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, array, *arguments[:2])
        builder.store(arguments[2], builder.bitcast(address, arguments[2].type.as_pointer()), align=4)

    return types.void(array, types.intp, vector), emit


@intrinsic
def outer_sum(_: Any, array: Any, rows: Any, columns: Any, count: Any) -> Any:
    """The tile whose (i, j) is the sum over n < count of array[rows + n*LANES + i] * array[columns + n*LANES + j]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element = context.get_value_type(array.dtype)
        row = ir.VectorType(element, LANES)
        left, right = (_address(context, builder, array, arguments[0], start) for start in arguments[1:3])
        sums = [cgutils.alloca_once_value(builder, row([0.0] * LANES)) for _ in range(ROWS)]
        with cgutils.for_range(builder, arguments[3]) as loop:
            index = loop.index.type
            step = builder.mul(loop.index, index(LANES))
            column = _load(builder, builder.gep(right, [step]), element)
            for i, total in enumerate(sums):
                factor = builder.load(builder.gep(left, [builder.add(step, index(i))]))
                terms = [_repeat(builder, factor, LANES), column, builder.load(total)]
                builder.store(_call(builder, "fmuladd", row, terms), total)
        parts = [builder.load(total) for total in sums]
        while len(parts) > 1:
            lanes = list(range(2 * parts[0].type.count))
            parts = [_shuffle(builder, a, b, lanes) for a, b in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    return Vector(array.dtype, ROWS * LANES)(array, types.intp, types.intp, types.intp), emit


@intrinsic
def sum_of_entries(_: Any, tables: Any, choices: Any, start: Any, count: Any) -> Any:
    """The sum over t < count, a multiple of 4, of vector choices[start + t] of table t. A table has LANES vectors."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element, index = context.get_value_type(tables.dtype), arguments[2].type
        first_table = _address(context, builder, tables, arguments[0], index(0))
        first_choice = _address(context, builder, choices, *arguments[1:3])
        total = cgutils.alloca_once_value(builder, ir.VectorType(element, LANES)([-0.0] * LANES))
        with cgutils.for_range_slice(builder, index(0), arguments[3], index(4)) as (step, _):
            terms = []
            for table in (builder.add(step, index(i)) for i in range(4)):
                choice = builder.zext(builder.load(builder.gep(first_choice, [table])), index)
                own = builder.gep(first_table, [builder.mul(table, index(LANES**2))])
                terms.append(_load(builder, builder.gep(own, [builder.mul(choice, index(LANES))]), element))
            four = builder.fadd(builder.fadd(*terms[:2]), builder.fadd(*terms[2:]))
            builder.store(builder.fadd(builder.load(total), four), total)
        return builder.load(total)

    return Vector(tables.dtype, LANES)(tables, choices, types.intp, types.intp), emit


@intrinsic
def keep_where_above(_: Any, values: Any, left: Any, right: Any) -> Any:
    """`values` in the lanes where left > right, and 0 in the others."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kept, *compared = arguments
        return builder.select(builder.fcmp_ordered(">", *compared), kept, kept.type([0.0] * values.width))

    return values(values, left, right), emit


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """The largest lane of a vector that holds no NaN."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element = arguments[0].type.element
        return _call(builder, "vector.reduce.fmax", element, list(arguments), fastmath=("nnan", "nsz"))

    return vector.dtype(vector), emit


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    """The sum of a vector's lanes, by halves."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (rest,) = arguments
        while (half := rest.type.count // 2) > 0:
            rest = builder.fadd(*(_shuffle(builder, rest, rest, list(range(at, at + half))) for at in (0, half)))
        return builder.extract_element(rest, ir.IntType(32)(0))

    return vector.dtype(vector), emit


@intrinsic
def lanes_above(_: Any, left: Any, right: Any) -> Any:
    """A bit for each lane in which left > right."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(left.width))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(left, right), emit


@intrinsic
def magnitude(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "fabs", arguments[0].type, list(arguments))

    return vector(vector), emit


@intrinsic
def root(_: Any, vector: Any) -> Any:
    """The square root, or 0 in a negative lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        return _call(builder, "sqrt", kind, [_call(builder, "maxnum", kind, [arguments[0], kind([0.0] * kind.count)])])

    return vector(vector), emit


def _overload_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    """Let `operation` work lane by lane, on a vector and either a vector or a number."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        is_number = not isinstance(right, Vector)

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            other = _repeat(builder, arguments[1], left.width) if is_number else arguments[1]
            return getattr(builder, instruction)(arguments[0], other)

        return left(left, left.dtype if is_number else left), emit

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba wants the lambda's very signature
        return (lambda left, right: apply(left, right)) if isinstance(left, Vector) else None


_overload_arithmetic(operator.add, "fadd")
_overload_arithmetic(operator.sub, "fsub")
_overload_arithmetic(operator.mul, "fmul")
_overload_arithmetic(operator.truediv, "fdiv")


@kernel
def _use_all(fours: np.ndarray, choices: np.ndarray) -> float:
    four = load(fours, 0)
    sixteen = sum_of_entries(fours, choices, 0, 4)
    store(fours, 0, keep_where_above(root(magnitude(four - four * 2)) / 2 + four, sixteen, four))
    tile = outer_sum(fours, LANES, LANES, 2) - load_tile(fours, LANES)
    return lane_sum(load(fours, 0)) + largest(tile) + trailing_zeros(lanes_above(sixteen, four) + 1)


def check() -> None:
    """Raise unless this Numba compiles every operation, to code that gives the right answer."""
    if _use_all(np.full(4 * LANES**2, 4, np.float32), np.zeros(4, np.uint8)) != 5 * LANES + 28 + LANES:
        raise ArithmeticError("the vector operations give a wrong result")
