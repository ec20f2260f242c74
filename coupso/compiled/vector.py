"""Loops over whole arrays, as kernels write them: numpy's own forms allocate, or are slow to compile."""

from typing import Any

import numpy as np

from coupso.compiled.kernels import helper, lowered
from coupso.compiled.lanes import on_stack

_new_places, _new_sums = on_stack(9, dtype=int), on_stack(9)


@helper
def padded(count: Any) -> Any:
    """To whole vector registers."""
    return (count + 3) // 4 * 4


@helper
def add_at(target: np.ndarray, places: np.ndarray, values: np.ndarray, count: int) -> None:
    """``target[places] += values``, for a constant ``count`` of up to nine.

    All the loads come first, since some processors stall a load behind an indexed store.
    """
    own, sums = _new_places(), _new_sums()
    for i in range(count):
        own[i] = places[i]
        sums[i] = values[i] + target[own[i]]
    for i in range(count):
        target[own[i]] = sums[i]


def _as_table(flat: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """The start of a contiguous array, as a matrix. numba's ``reshape`` would need numba at every run."""
    return flat[: rows * columns].reshape(rows, columns)


def _shape(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    from numba.np.arrayobj import populate_array

    flat = context.make_array(signature.args[0])(context, builder, arguments[0])
    table, size = context.make_array(signature.return_type)(context, builder), flat.itemsize
    populate_array(table, flat.data, arguments[1:], [builder.mul(arguments[2], size), size], size, None)
    return table._getvalue()


as_table = lowered(_as_table, lambda types, flat, *shape: flat.copy(ndim=2), _shape)


@helper
def fill(target: np.ndarray, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@helper
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@helper
def largest(values: np.ndarray) -> float:
    """In size."""
    most = 0.0
    for i in range(len(values)):
        most = max(most, abs(values[i]))
    return most


@helper
def total(values: np.ndarray) -> float:
    found = 0.0
    for i in range(len(values)):
        found += values[i]
    return found
