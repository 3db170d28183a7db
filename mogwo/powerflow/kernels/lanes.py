"""Lanes: a numba number that holds one value for each row of a tile.

Arithmetic on lanes compiles to vector instructions, so the kernel reads like the code for one
power flow while it solves WIDTH of them. No operation mixes lanes, and each lane goes through
the same instructions: a row's result cannot depend on its neighbours.

Lanes have the precision of the array that they come from. An operation on both precisions is
done in the single one, and storing converts to the array's.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike

from mogwo.support.arrays import Floats

WIDTH = 8  # one 512-bit register; LLVM splits it where registers are narrower
CACHE_LINE_BYTES = 64

Lanes: TypeAlias = Any
Pair: TypeAlias = tuple[Lanes, Lanes]  # a complex number, or a 2-vector
Block: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]  # a 2×2 matrix, row by row


class _LanesType(types.Type):
    def __init__(self, number: Any) -> None:
        super().__init__(name=f"Lanes({number})")
        self.number = number


_DOUBLE, _SINGLE = _LanesType(types.float64), _LanesType(types.float32)


def _vector(kind: _LanesType) -> Any:
    return ir.VectorType(ir.FloatType() if kind == _SINGLE else ir.DoubleType(), WIDTH)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _vector(front_end_type))


def tile_array(*shape: int, dtype: DTypeLike = np.float64) -> Floats:
    """Return zeros of shape (*shape, WIDTH), each set of lanes on one cache line.

    `load` reads shape (n,) as lanes, (n, 2) as pairs and (n, 2, 2) as blocks.
    """
    size = int(np.prod(shape)) * WIDTH
    memory = np.zeros(size + 2 * WIDTH, dtype)
    first = -memory.ctypes.data % CACHE_LINE_BYTES // memory.itemsize
    return memory[first : first + size].reshape(*shape, WIDTH)


def _converted(context: Any, builder: Any, value: Any, kind: Any, wanted: _LanesType) -> Any:
    """Return lanes in the wanted precision, or a plain number repeated in all lanes."""
    vector = _vector(wanted)
    if not isinstance(kind, _LanesType):
        number = context.cast(builder, value, kind, wanted.number)
        one = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), WIDTH)(None))
    if kind == wanted:
        return value
    return (builder.fptrunc if wanted == _SINGLE else builder.fpext)(value, vector)


def _lanewise(instruction: Callable[..., Any], *kinds: Any, result: Any = None) -> tuple[Any, Any]:
    """Return the signature and the code generator of `instruction(builder, *vectors)`."""
    common = result or (_SINGLE if _SINGLE in kinds else _DOUBLE)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        pairs = zip(arguments, kinds, strict=True)
        return instruction(builder, *(_converted(context, builder, *p, common) for p in pairs))

    return common(*kinds), generate


def _llvm(name: str) -> Callable[..., Any]:
    def call(builder: Any, x: Any) -> Any:
        full_name = f"llvm.{name}.v{WIDTH}{x.type.element.intrinsic_name}"
        kind = ir.FunctionType(x.type, [x.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [x])

    return call


def _define_arithmetic(instruction: str, *operators: Any) -> None:
    # "contract" allows fused multiply-add, and nothing else of fast-math.
    def operate(builder: Any, x: Any, y: Any) -> Any:
        return getattr(builder, instruction)(x, y, flags=["contract"])

    apply = intrinsic(lambda _, a, b: _lanewise(operate, a, b))

    def implementation(a, b):  # type: ignore[no-untyped-def]  # numba compares signatures
        return (lambda a, b: apply(a, b)) if {_DOUBLE, _SINGLE} & {a, b} else None

    for python_operator in operators:
        overload(python_operator, jit_options={"forceinline": True})(implementation)


_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define_arithmetic("fdiv", operator.truediv)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanewise(
        lambda builder, x: x, number, result=_SINGLE if number == types.float32 else _DOUBLE
    )


@intrinsic
def widened(_: Any, a: Any) -> Any:
    """In double precision."""
    return _lanewise(lambda builder, x: x, a, result=_DOUBLE)


@intrinsic
def like(_: Any, a: Any, other: Any) -> Any:
    """Lanes or a number in the precision of other lanes."""
    return _lanewise(lambda builder, x, y: x, a, other, result=other)


@intrinsic
def negative(_: Any, a: Any) -> Any:
    return _lanewise(lambda builder, x: builder.fneg(x), a)


@intrinsic
def absolute(_: Any, a: Any) -> Any:
    return _lanewise(_llvm("fabs"), a)


@intrinsic
def square_root(_: Any, a: Any) -> Any:
    return _lanewise(_llvm("sqrt"), a)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest, those with NaN among them."""

    def choose(builder: Any, w: Any, x: Any, y: Any, z: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", w, x), y, z)

    return _lanewise(choose, a, b, then, otherwise)


@intrinsic
def any_positive(_: Any, a: Any) -> Any:
    def test(builder: Any, x: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", x, x.type(None)), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a), _lanewise(test, a)[1]


def _lanes_of(array: Any) -> _LanesType:
    return _SINGLE if array.dtype == types.float32 else _DOUBLE


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Return the address of each vector of array[index]."""
    # Our loops run two or three times, so unrolling them only adds branches to mispredict.
    # LLVM does not unroll a loop with assembly code in it, even if that is empty.
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, arguments[0]).data
    vectors = builder.bitcast(data, _vector(_lanes_of(array)).as_pointer())
    count = 2 ** (array.ndim - 2)
    position = context.cast(builder, arguments[1], index, types.intp)
    first = builder.gep(vectors, [builder.mul(position, position.type(count))])
    return [builder.gep(first, [position.type(part)]) for part in range(count)]


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index] of a tile array: lanes, a pair or a block."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        addresses = _addresses(context, builder, signature, arguments)
        parts = [builder.load(address, align=4) for address in addresses]
        if array.ndim == 2:
            return parts[0]
        return context.make_tuple(builder, signature.return_type, parts)

    lanes = _lanes_of(array)
    element = lanes if array.ndim == 2 else types.UniTuple(lanes, 2 ** (array.ndim - 2))
    return element(array, index), generate


def load_block(blocks: Floats, index: int) -> Block:
    """blocks[index] of a tile array, or of plain 2×2 blocks that all lanes have in common."""
    raise NotImplementedError("Only compiled code has lanes.")


@overload(load_block, jit_options={"forceinline": True, "_nrt": False})
def _load_block(blocks, index):  # type: ignore[no-untyped-def]  # numba compares signatures
    if blocks.ndim == 4:
        return lambda blocks, index: load(blocks, index)
    return lambda blocks, index: (
        spread(blocks[index, 0, 0]),
        spread(blocks[index, 0, 1]),
        spread(blocks[index, 1, 0]),
        spread(blocks[index, 1, 1]),
    )


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index] = value, for a tile array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = [arguments[2]] if array.ndim == 2 else cgutils.unpack_tuple(builder, arguments[2])
        addresses = _addresses(context, builder, signature, arguments)
        kinds = [value] if array.ndim == 2 else value.types
        for part, kind, address in zip(parts, kinds, addresses, strict=True):
            builder.store(
                _converted(context, builder, part, kind, _lanes_of(array)), address, align=4
            )
        return context.get_dummy_value()

    return types.none(array, index, value), generate
