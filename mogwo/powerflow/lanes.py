"""Lanes: a numba number that holds one value for each row of a tile.

Arithmetic on lanes compiles to vector instructions, so the kernel reads like the code for one
power flow while it solves WIDTH of them. No operation mixes lanes, and each lane goes through
the same instructions: a row's result cannot depend on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from mogwo.support.arrays import Floats

WIDTH = 8  # one 512-bit register; LLVM splits it where registers are narrower

Lanes: TypeAlias = Any
Pair: TypeAlias = tuple[Lanes, Lanes]  # a complex number, or a 2-vector
Block: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]  # a 2×2 matrix, row by row

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _VECTOR)


def tile_array(*shape: int) -> Floats:
    """Return zeros of shape (*shape, WIDTH), each set of lanes on one cache line.

    `load` reads shape (n,) as lanes, (n, 2) as pairs and (n, 2, 2) as blocks.
    """
    size = int(np.prod(shape)) * WIDTH
    memory = np.zeros(size + WIDTH)
    first = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[first : first + size].reshape(*shape, WIDTH)


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Return the arguments as vectors, with each plain number repeated in all lanes."""
    vectors = []
    for kind, value in zip(signature.args, arguments, strict=True):
        if kind != _LANES:
            number = context.cast(builder, value, kind, types.float64)
            one = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), WIDTH)(None))
        vectors.append(value)
    return vectors


def _lanewise(instruction: Callable[..., Any]) -> Any:
    """Return the code generator that applies `instruction(builder, *vectors)`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return instruction(builder, *_vectors(context, builder, signature, arguments))

    return generate


def _llvm(name: str) -> Callable[..., Any]:
    def call(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [vector])

    return call


def _define_arithmetic(instruction: str, *operators: Any) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        # "contract" allows fused multiply-add, and nothing else of fast-math.
        return _LANES(a, b), _lanewise(
            lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"])
        )

    def implementation(a, b):  # type: ignore[no-untyped-def]  # numba compares signatures
        return (lambda a, b: apply(a, b)) if _LANES in (a, b) else None

    for python_operator in operators:
        overload(python_operator, jit_options={"forceinline": True})(implementation)


_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define_arithmetic("fdiv", operator.truediv)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _LANES(number), _lanewise(lambda builder, x: x)


@intrinsic
def negative(_: Any, a: Any) -> Any:
    return _LANES(a), _lanewise(lambda builder, x: builder.fneg(x))


@intrinsic
def absolute(_: Any, a: Any) -> Any:
    return _LANES(a), _lanewise(_llvm("fabs"))


@intrinsic
def square_root(_: Any, a: Any) -> Any:
    return _LANES(a), _lanewise(_llvm("sqrt"))


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest, those with NaN among them."""
    return _LANES(a, b, then, otherwise), _lanewise(
        lambda builder, w, x, y, z: builder.select(builder.fcmp_ordered("<", w, x), y, z)
    )


@intrinsic
def any_positive(_: Any, a: Any) -> Any:
    def test(builder: Any, x: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", x, _VECTOR(None)), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a), _lanewise(test)


def _element_type(array: Any) -> Any:
    return _LANES if array.ndim == 2 else types.UniTuple(_LANES, 2 ** (array.ndim - 2))


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Return the address of each vector of array[index]."""
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, arguments[0]).data
    vectors = builder.bitcast(data, _VECTOR.as_pointer())
    count = 2 ** (array.ndim - 2)
    position = context.cast(builder, arguments[1], index, types.intp)
    first = builder.gep(vectors, [builder.mul(position, position.type(count))])
    return [builder.gep(first, [position.type(part)]) for part in range(count)]


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index] of a tile array: lanes, a pair or a block."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, signature, arguments)
        parts = [builder.load(address, align=8) for address in addresses]
        if array.ndim == 2:
            return parts[0]
        return context.make_tuple(builder, signature.return_type, parts)

    return _element_type(array)(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index] = value, for a tile array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = [arguments[2]] if array.ndim == 2 else cgutils.unpack_tuple(builder, arguments[2])
        addresses = _addresses(context, builder, signature, arguments)
        for part, address in zip(parts, addresses, strict=True):
            builder.store(part, address, align=8)
        return context.get_dummy_value()

    return types.none(array, index, _element_type(array)), generate
