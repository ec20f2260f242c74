"""Arithmetic in vector registers, which the compiler does not manage by itself on short rows.

BLAS would do as well for the larger products, but loading it takes longer than a small run. Each function
here makes an operation for one size. Widths are multiples of four, and arrays are contiguous float64.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from coupso.compiled.kernels import lowered

Array = np.ndarray


def aligned(shape: Any, values: Any = 0.0) -> Array:
    """An array that starts on a line of the cache, since a vector that lies across two is slow to load.

    With None for ``values`` it is left unwritten, and so takes no memory yet.
    """
    count = int(np.prod(shape))
    room = np.empty(count + 8)
    array = room[-room.ctypes.data % 64 // 8 :][:count].reshape(shape)
    if values is not None:
        array[...] = values
    return array


def on_stack(*shape: int, dtype: type = float) -> Callable[[], Array]:
    """Make ``new()``: an unwritten array that lasts until its kernel returns.

    The compiler knows its size and that nothing else points to it, so it may keep it in registers.
    """

    def new() -> Array:
        return np.full(shape, math.nan if dtype is float else -(2**62))

    def result(types: Any) -> Any:
        return types.Array(types.float64 if dtype is float else types.int64, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from llvmlite import ir
        from numba.np.arrayobj import populate_array

        item, word = context.get_data_type(signature.return_type.dtype), ir.IntType(64)
        with builder.goto_entry_block():
            room = builder.alloca(ir.ArrayType(item, math.prod(shape)))
        room.align = 64
        array = context.make_array(signature.return_type)(context, builder)
        strides = [word(8 * math.prod(shape[k + 1 :])) for k in range(len(shape))]
        populate_array(
            array, builder.bitcast(room, item.as_pointer()), [*map(word, shape)], strides, word(8), None
        )
        return array._getvalue()

    return lowered(new, result, generate)


def mixture(width: int) -> Callable[..., None]:
    """Make ``mix(row, factors, rows)``, which sets ``row`` to the sum of a tuple of rows times factors."""

    def mix(row: Array, factors: tuple[float, ...], rows: tuple[Array, ...]) -> None:
        row[:width] = sum(factor * each[:width] for factor, each in zip(factors, rows, strict=True))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from numba.core.cgutils import unpack_tuple

        def vectors(kind: Any, row: Any) -> list[Any]:
            return _vectors(builder, context.make_array(kind)(context, builder, row).data, width)

        totals: list[Any] = [None] * (width // 4)
        factors, rows = (unpack_tuple(builder, each) for each in arguments[1:])
        for factor, kind, row in zip(factors, signature.args[2], rows, strict=True):
            factor = _in_every_lane(builder, factor)
            pairs = zip(totals, vectors(kind, row), strict=True)
            totals = [_plus(builder, total, factor, _load(builder, part)) for total, part in pairs]
        for total, part in zip(totals, vectors(signature.args[0], arguments[0]), strict=True):
            builder.store(total, part, align=8)
        return context.get_dummy_value()

    return lowered(mix, lambda types, row, factors, rows: _void(types, [row], *rows), generate)


def product(height: int, width: int, adds: bool = True) -> Callable[..., None]:
    """Make ``add(out, left, right, i, j)``: ``out += left.T @ right``, in a tile from row i and column j.

    Unless it ``adds``, the product replaces the tile. For a ``height`` of one, ``out`` and ``left`` may be
    flat. ``right`` may be float32, and have more rows than ``left``.
    """

    def add(out: Array, left: Array, right: Array, i: int, j: int) -> None:
        tile = np.atleast_2d(out)[i : i + height, j : j + width]
        found = np.atleast_2d(left.T)[i : i + height] @ right[: len(left), j : j + width]
        tile[:] = tile + found if adds else found

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from numba.core import cgutils

        pairs = zip(signature.args[:3], arguments, strict=False)
        out, left, right = (context.make_array(kind)(context, builder, value) for kind, value in pairs)
        rows, j = [builder.add(arguments[3], arguments[3].type(k)) for k in range(height)], arguments[4]

        def at(array: Any, row: Any, column: Any) -> Any:
            if len(array.shape.type) == 2:
                row = builder.mul(row, builder.extract_value(array.shape, 1))
            return builder.gep(array.data, [builder.add(row, column)])

        tile = [_vectors(builder, at(out, row, j), width) for row in rows]
        totals = [
            [
                cgutils.alloca_once_value(builder, _load(builder, p) if adds else p.type.pointee(None))
                for p in row
            ]
            for row in tile
        ]
        with cgutils.for_range(builder, builder.extract_value(left.shape, 0)) as loop:
            parts = _vectors(builder, at(right, loop.index, j), width)
            term = cache(lambda k: _load(builder, parts[k]))
            factor = cache(lambda r: _in_every_lane(builder, builder.load(at(left, loop.index, rows[r]))))
            # Along the shorter side first, which leaves the most registers for the totals.
            for r, k in sorted(np.ndindex(height, len(parts)), key=lambda p: p[len(parts) > height]):
                builder.store(_plus(builder, builder.load(totals[r][k]), factor(r), term(k)), totals[r][k])
        for own, parts in zip(totals, tile, strict=True):
            for total, part in zip(own, parts, strict=True):
                builder.store(builder.load(total), part, align=8)
        return context.get_dummy_value()

    return lowered(add, lambda types, out, left, right, i, j: _void(types, [out, left], right), generate)


def _void(types: Any, doubles: list[Any], *others: Any) -> Any:
    if any(a.layout != "C" for a in (*doubles, *others)) or any(a.dtype != types.float64 for a in doubles):
        raise TypeError("the arrays must be contiguous, and of float64")
    return types.void


def _vectors(builder: Any, start: Any, width: int) -> list[Any]:
    """Their addresses."""
    from llvmlite import ir

    vector = ir.VectorType(start.type.pointee, 4).as_pointer()
    return [builder.bitcast(builder.gep(start, [ir.IntType(32)(k)]), vector) for k in range(0, width, 4)]


def _load(builder: Any, address: Any) -> Any:
    from llvmlite import ir

    value, wanted = builder.load(address, align=4), ir.VectorType(ir.DoubleType(), 4)
    return value if value.type == wanted else builder.fpext(value, wanted)


def _in_every_lane(builder: Any, number: Any) -> Any:
    from llvmlite import ir

    first = builder.insert_element(ir.VectorType(number.type, 4)(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), 4)(None))


def _plus(builder: Any, total: Any, factor: Any, term: Any) -> Any:
    term = builder.fmul(factor, term, flags=["contract"])
    return term if total is None else builder.fadd(total, term, flags=["contract"])
