"""What is kept of each cell's nine points, at every step that is solved in full."""

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.vector import fill
from coupso.materials.point import XX, YY, ZZ, numbers_of
from coupso.mesh import shape

Array = np.ndarray
CENTRE = 8  # Of a cell's Gauss points.
_MEAN = shape.GAUSS_WEIGHTS / 4
_AT_EACH = ("mean_stress", "crack_strain", "plastic_strain")


def outline_of(points: Array) -> np.dtype:
    """The ``mean`` of the points and the one at the ``centre``, and a few numbers of each."""
    return np.dtype(
        [("mean", points.dtype), ("centre", points.dtype), *((name, float, 9) for name in _AT_EACH)]
    )


def columns_of(points: Array) -> Array:
    """Where a point has its stress, and its crack and plastic strains; or -1."""
    fields = dict(points.dtype.fields or {})
    return np.array([fields[name][1] // 8 if name in fields else -1 for name in ("stress", *_AT_EACH[1:])])


def outlined(points: Array) -> Array:
    found = np.empty(len(points), outline_of(points))
    _outline(numbers_of(points).reshape(points.size, -1), columns_of(points), found.view(float))
    return found


@helper
def outline(points: Array, columns: Array, found: Array) -> None:
    """``points`` has a row of numbers for each, and ``found`` is flat."""
    size = points.shape[1]
    for c in range(len(points) // 9):
        own, mean = points[9 * c :], found[c * (2 * size + 27) :]
        at_each = mean[2 * size :]
        for k in range(size):
            total = 0.0
            for q in range(9):
                total += _MEAN[q] * own[q, k]
            mean[k], mean[size + k] = total, own[CENTRE, k]
        fill(at_each[9:27], 0.0)
        for q in range(9):
            stress = own[q, columns[0] :]
            at_each[q] = (stress[XX] + stress[YY] + stress[ZZ]) / 3.0
            if columns[1] >= 0:
                at_each[9 + q] = own[q, columns[1]]
            if columns[2] >= 0:
                at_each[18 + q] = own[q, columns[2]]


@kernel
def _outline(points: Array, columns: Array, found: Array) -> None:
    outline(points, columns, found)
