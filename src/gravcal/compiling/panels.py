"""Small matrices for numba, worked on in SIMD registers.

A `Matrix` is an address with the steps between its rows and between its columns. A panel is STRIP neighbouring
columns of a few of its rows, held in registers. Nothing is checked, and the caller owns the memory. Written with
numba's own arrays, the Kalman kernels are slower to compile and to run.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import models, register_model

from gravcal.arrays import Floats
from gravcal.compiling.compiled import compiled, inlined

STRIP = 8

# The callers own all memory, so the kernels need no reference counts.
kernel = compiled(error_model="numpy", _nrt=False)
part = inlined(error_model="numpy", _nrt=False)

# Callers leave out an intrinsic's first argument, which numba's annotations do not say.
intrinsic: Any = extending.intrinsic
Matrix: TypeAlias = Any

_DOUBLE, _INDEX, _LANE = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, STRIP)
_ADDRESS_AND_STEPS = ir.LiteralStructType([_DOUBLE.as_pointer(), _INDEX, _INDEX])


def padded(count: int) -> int:
    return -(-count // STRIP) * STRIP


def aligned_zeros(*shape: int) -> Floats:
    """Vectors that straddle cache lines take twice as long."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 8)
    first = -spare.ctypes.data % 64 // 8
    return spare[first : first + size].reshape(shape)


class _Matrix(types.Type):
    def __init__(self) -> None:
        super().__init__("Matrix")


class _Panel(types.Type):
    def __init__(self, rows: int) -> None:
        self.rows = rows
        super().__init__(f"Panel({rows})")


@register_model(_Matrix)
class _MatrixModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Matrix) -> None:
        super().__init__(manager, kind, _ADDRESS_AND_STEPS)


@register_model(_Panel)
class _PanelModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Panel) -> None:
        super().__init__(manager, kind, ir.ArrayType(_VECTOR, kind.rows))


_MATRIX, _INT = _Matrix(), types.intp


def _lowered(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, args: build(builder, *args)


def _matrix(builder: Any, address: Any, down: Any, across: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, [address, down, across])


def _address(builder: Any, matrix: Any, i: Any, j: Any) -> Any:
    address, down, across = cgutils.unpack_tuple(builder, matrix, 3)
    i, j = (_INDEX(index) if isinstance(index, int) else index for index in (i, j))
    return builder.gep(address, [builder.add(builder.mul(i, down), builder.mul(j, across))])


def _strip(builder: Any, matrix: Any, i: Any, j: Any, row: int) -> Any:
    return builder.bitcast(_address(builder, matrix, builder.add(i, _INDEX(row)), j), _VECTOR.as_pointer())


def _rows(builder: Any, panel: Any) -> list[Any]:
    return list(cgutils.unpack_tuple(builder, panel))


def _panel(builder: Any, rows: Iterable[Any]) -> Any:
    return cgutils.pack_array(builder, list(rows))


def _picked(builder: Any, left: Any, right: Any, lanes: Iterable[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(_LANE, STRIP)(list(lanes)))


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{STRIP}f64")
    # Loops over panels are short. This mark stops LLVM from unrolling them eightfold, which only costs time.
    return builder.call(function, [a, b, c], attrs=("convergent",))


@intrinsic
def matrix(_: Any, array: Any, index: Any, columns: Any) -> Any:
    """`array[index]` of a contiguous float64 array with three dimensions, of which the last is `columns`.

    Where that is a constant, the compiler needs no registers for the addresses of the rows.
    """
    if array != types.Array(types.float64, 3, "C"):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = context.make_array(array)(context, builder, args[0])
        rows, columns = builder.extract_value(parts.shape, 1), args[2]
        first = builder.gep(parts.data, [builder.mul(args[1], builder.mul(rows, columns))])
        return _matrix(builder, first, columns, _INDEX(1))

    return _MATRIX(array, _INT, _INT), generate


@intrinsic
def corner(_: Any, m: Any, i: Any, j: Any) -> Any:
    """m[i:, j:]."""
    return _MATRIX(m, _INT, _INT), _lowered(lambda b, m, i, j: b.insert_value(m, _address(b, m, i, j), 0))


@intrinsic
def every(_: Any, m: Any, i: Any, j: Any) -> Any:
    """m[::i, ::j]."""

    def build(builder: Any, m: Any, i: Any, j: Any) -> Any:
        address, down, across = cgutils.unpack_tuple(builder, m, 3)
        return _matrix(builder, address, builder.mul(down, i), builder.mul(across, j))

    return _MATRIX(m, _INT, _INT), _lowered(build)


@intrinsic
def transposed(_: Any, m: Any) -> Any:
    """Good for single elements and as a factor, but no panel can be taken from it."""
    return _MATRIX(m), _lowered(lambda b, m: _matrix(b, *(b.extract_value(m, k) for k in (0, 2, 1))))


@extending.type_callable(operator.getitem)
def _type_element(_: Any) -> Any:
    return lambda m, at: types.float64 if m == _MATRIX else None


@extending.type_callable(operator.setitem)
def _type_new_element(_: Any) -> Any:
    return lambda m, at, value: types.none if m == _MATRIX and value == types.float64 else None


@extending.lower_builtin(operator.getitem, _Matrix, types.BaseTuple)
def _element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(builder, args[0], *cgutils.unpack_tuple(builder, args[1], 2)))


@extending.lower_builtin(operator.setitem, _Matrix, types.BaseTuple, types.float64)
def _new_element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _address(builder, args[0], *cgutils.unpack_tuple(builder, args[1], 2)))
    return context.get_dummy_value()


def _taking(rows: int) -> Any:
    def take(_: Any, m: Any, i: Any, j: Any) -> Any:
        def build(builder: Any, m: Any, i: Any, j: Any) -> Any:
            return _panel(builder, (builder.load(_strip(builder, m, i, j, row), align=8) for row in range(rows)))

        return _Panel(rows)(m, _INT, _INT), _lowered(build)

    return intrinsic(take)


def _zeros(rows: int) -> Any:
    def zeros(_: Any) -> Any:
        return _Panel(rows)(), _lowered(lambda builder: ir.ArrayType(_VECTOR, rows)(None))

    return intrinsic(zeros)


one, three, six = map(_taking, (1, 3, 6))
"""The panel m[i : i + rows, j : j + STRIP]."""
zero_one, zero_three, zero_six = map(_zeros, (1, 3, 6))


@intrinsic
def put(_: Any, m: Any, i: Any, j: Any, panel: Any) -> Any:
    def build(builder: Any, m: Any, i: Any, j: Any, panel: Any) -> None:
        for row, vector in enumerate(_rows(builder, panel)):
            builder.store(vector, _strip(builder, m, i, j, row), align=8)

    return types.void(m, _INT, _INT, panel), _lowered(build)


def _product(negated: bool) -> Any:
    def build(builder: Any, base: Any, m: Any, panel: Any) -> Any:
        sums = _rows(builder, base)
        for k, vector in enumerate(_rows(builder, panel)):
            vector = builder.fneg(vector) if negated else vector
            for row in range(len(sums)):
                first = builder.insert_element(_VECTOR(None), builder.load(_address(builder, m, row, k)), _LANE(0))
                sums[row] = _multiply_add(builder, _picked(builder, first, first, [0] * STRIP), vector, sums[row])
        return _panel(builder, sums)

    def product(_: Any, base: Any, m: Any, panel: Any) -> Any:
        return base(base, m, panel), _lowered(build)

    return intrinsic(product)


plus, minus = _product(False), _product(True)
"""base ± m @ panel, with as much of the matrix as the two panels have rows."""


@intrinsic
def plus_each(_: Any, base: Any, left: Any, right: Any) -> Any:
    """base + left × right, element by element. `right` may be a single row."""

    def build(builder: Any, base: Any, left: Any, right: Any) -> Any:
        sums, factors = _rows(builder, base), _rows(builder, right)
        rows = zip(_rows(builder, left), factors * (len(sums) // len(factors)), sums, strict=True)
        return _panel(builder, (_multiply_add(builder, *row) for row in rows))

    return base(base, left, right), _lowered(build)


@intrinsic
def plus_pairs(_: Any, base: Any, left: Any, right: Any) -> Any:
    """Add left[a] × right[b] for the six pairs with b <= a < 3, in the order of a lower triangle's rows."""

    def build(builder: Any, base: Any, left: Any, right: Any) -> Any:
        pairs = [(a, b) for k, a in enumerate(_rows(builder, left)) for b in _rows(builder, right)[: k + 1]]
        rows = zip(pairs, _rows(builder, base), strict=True)
        return _panel(builder, (_multiply_add(builder, *pair, total) for pair, total in rows))

    return base(base, left, right), _lowered(build)


@intrinsic
def totals(_: Any, panel: Any) -> Any:
    """One row of the sums of the rows, padded with zeros."""

    def build(builder: Any, panel: Any) -> Any:
        rows = _rows(builder, panel)
        rows += [_VECTOR(None)] * (STRIP - len(rows))
        evens, odds = range(0, 2 * STRIP, 2), range(1, 2 * STRIP, 2)
        while len(rows) > 1:
            pairs = zip(rows[::2], rows[1::2], strict=True)
            rows = [builder.fadd(_picked(builder, *pair, evens), _picked(builder, *pair, odds)) for pair in pairs]
        return _panel(builder, rows)

    return _Panel(1)(panel), _lowered(build)
