"""A cell's residual and tangent, from the responses of its nine points. It is the same for every material.

A cell's unknowns are the step's nine ``ux``, nine ``uy``, and then its suctions. Here each of those three
groups is padded to twelve, so that the sums over its nodes fill vector registers.
"""

from typing import NamedTuple

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.lanes import aligned, mixture, on_stack, product
from coupso.compiled.layout import Cube, Floats, Own, Table
from coupso.compiled.vector import add_at, fill, padded
from coupso.fem.elements.batches import Batch, Batches
from coupso.fem.elements.block import System
from coupso.fem.elements.geometry import CURVATURE, ETA_X, ETA_Y, VOLUME, XI_X, XI_Y, Cells
from coupso.inputs.units import WATER_UNIT_WEIGHT
from coupso.materials.laws import law_of
from coupso.materials.point import MEAN, SUCTION, VOID, WATER, XX, XY, YY, ZZ

Array = np.ndarray
FIRST_SUCTION = 18
# A point's responses are the rows of its material's tangent, with their values in a further column. Then
# come its conductivity, and a row for its unit weight and for the slope of its `swell`.
VALUE, K, OTHER = SUCTION + 1, WATER + 1, WATER + 2
WEIGHT, SWELLING = range(2)
# The water that a node lumps, and its slopes: by the sums of void ratio and of mean stress, and by suction.
STORED, BY_VOIDS, BY_STRESS, BY_SUCTION = range(4)

_UX, _UY, _S = 0, 12, 24  # Columns of the tangent.
# Tables of terms have nine rows of each kind, one for each point. These are the strains of a unit movement
# of each node, and its share of the water's weight.
_HOOP, _ACROSS, _DOWN, _WEIGHED = range(0, 36, 9)
# These are the responses' slopes by the unknowns, in the order that those terms meet them. Flow has
# those of conductivity, or if it is lumped, of void ratio.
_ZZ, _XX, _XY, _YY, _WATER, _FLOW, _MEAN = range(0, 63, 9)
_mix, _mix_4 = mixture(12), mixture(4)
_set_12, _set_16 = product(3, 12, adds=False), product(3, 16, adds=False)
_new_row, _new_terms, _new_square = on_stack(12), on_stack(36, 12), on_stack(9, 12)
_new_slopes, _new_matrix = on_stack(63, 36), on_stack(9, 36)
_set_row, _new_wide_row = product(1, 28, adds=False), on_stack(36)


class Voids(NamedTuple):
    """For lumped flow, from the last trial: each cell's mean void ratio, and that mean's derivatives."""

    mean: Array
    slopes: Array  # (cell, unknown)
    flow_factor: Array
    remembered: Array  # With hysteresis, `Memory.found`.


def new_voids(cells: int, remembered: Array) -> Voids:
    return Voids(np.zeros(cells), np.zeros((cells, FIRST_SUCTION + 9)), np.ones(cells), remembered)


class _Basis(NamedTuple):
    """Those of `Cells`, padded."""

    shape: Array
    pressure_shape: Array
    shares: Array


class Integrals(Batch):
    cells: Own[Cells]
    voids: Own[Voids]
    _basis: Own[_Basis]
    _anisotropy: float
    _water_weight: float

    def __init__(self, whole: Batches, part: int, soil: int, chosen: Array, voids: Voids) -> None:
        super().__init__(whole, part, soil, chosen)
        cells, law = whole.domain.cells, law_of(whole.domain.laws, soil)
        self.cells, self.voids = cells, voids
        self._basis = _Basis(*(_widened(getattr(cells, name)) for name in _Basis._fields))
        self._anisotropy, self._water_weight = law.anisotropy, law.water_weight

    @kernel
    def integrate(self, system: System, c: int, responses: Cube, nodal: Table, heads: Floats) -> None:
        """``nodal`` is for lumped water. Other flow needs the gradients of head, by xi and then by eta."""
        if self.outflows.shape[1] == 4:  # The compiler unrolls for a count that it knows.
            _integrate(self, self.cells, self._basis, self.voids, system, c, responses, nodal, heads, 4)
        else:
            _integrate(self, self.cells, self._basis, self.voids, system, c, responses, nodal, heads, 9)


def _widened(table: Array) -> Array:
    wide = aligned((*table.shape[:-1], 12))
    wide[..., : table.shape[-1]] = table
    return wide


@helper
def _integrate(
    batch: Integrals, cells: Cells, basis: _Basis, voids: Voids, system: System, c: int,
    responses: Array, nodal: Array, heads: Array, count: int,
) -> None:  # fmt: skip
    geometry, unknowns, strains, slopes = cells.geometry[c], batch.unknowns[c], _new_terms(), _new_slopes()
    moves, lumped, weighs = len(unknowns) > count, cells.lumped, batch._water_weight != 0.0
    suctions, terms, direct = unknowns[len(unknowns) - count :], _new_terms(), _new_square()
    for a in range(count):
        fill(direct[a, : padded(count)], 0.0)
    _unit_strains(strains, basis.shape, geometry, batch._water_weight)
    if moves:
        _add_forces(system.residual, unknowns, strains, basis.shape, geometry, responses)
    if lumped:
        add_at(system.residual, suctions, nodal[STORED], count)
    else:
        _add_seepage(batch, basis.pressure_shape, geometry, system, c, responses, heads, terms, direct, count)
    if not system.tangent:
        return

    for q in range(9):
        point, volume, pressing = responses[q], geometry[q, VOLUME], basis.pressure_shape[q, 0]
        for row, response in ((_XX, XX), (_XY, XY), (_YY, YY)):
            _set_slopes(slopes[row + q], point[response], volume, strains, pressing, q, count)
        if cells.axisymmetric:
            _set_slopes(slopes[_ZZ + q], point[ZZ], volume, strains, pressing, q, count)
        if weighs or not lumped:
            _set_slopes(slopes[_WATER + q], point[WATER], volume, strains, pressing, q, count)
        _set_slopes(slopes[_FLOW + q], point[VOID if lumped else K], volume, strains, pressing, q, count)
        if lumped:
            _set_slopes(slopes[_MEAN + q], point[MEAN], volume, strains, pressing, q, count)
    if lumped:
        _lump(basis, geometry, responses, nodal, terms, direct, count)
        _set_mean_slopes(voids.slopes[c], slopes[_FLOW:], geometry, count)
    _add_tangent(system, batch.slots[c], cells, strains, slopes, terms, direct, weighs, count)


@helper
def _add_tangent(
    system: System, slots: Array, cells: Cells, strains: Array, slopes: Array, terms: Array, direct: Array,
    weighs: bool, count: int,
) -> None:  # fmt: skip
    """Each group of rows is a product of its terms with the slopes that they meet."""
    matrix, moves = _new_matrix(), len(slots) > count
    for group in range(0 if moves else 2, 3):  # The equations of ux, of uy, and of water.
        if group == 0:
            first = _HOOP if cells.axisymmetric else _ACROSS
            left, right = strains[first:_WEIGHED], slopes[first:]
        elif group == 1:
            left, right = strains[_ACROSS : _WEIGHED + 9 * weighs], slopes[_XY:]
        else:
            left, right = terms[:18], slopes[_FLOW if cells.lumped else _WATER :]
        rows = 9 if group < 2 else count
        for i in range(0, rows, 3):
            _set_12(matrix, left, right, i, _UX)
            if count == 4:
                _set_16(matrix, left, right, i, _UY)
            else:
                _set_12(matrix, left, right, i, _UY)
                _set_12(matrix, left, right, i, _S)
        for a in range(rows):
            own = slots[9 * group * moves + a]
            if moves:
                add_at(system.matrix, own, matrix[a, _UX:], 9)
                add_at(system.matrix, own[9:], matrix[a, _UY:], 9)
            if group == 2:
                _mix_nodes(matrix[a, _S:], (1.0, 1.0), (matrix[a, _S:], direct[a]), count)
            add_at(system.matrix, own[FIRST_SUCTION * moves :], matrix[a, _S:], count)


@helper
def _mix_nodes(row: Array, factors: tuple[float, ...], rows: tuple[Array, ...], count: int) -> None:
    """For rows with a number for each pressure node."""
    if count == 4:
        _mix_4(row, factors, rows)
    else:
        _mix(row, factors, rows)


@helper
def _unit_strains(strains: Array, shape: Array, geometry: Array, water_weight: float) -> None:
    """Compression is positive."""
    for q in range(9):
        at, natural = geometry[q], (shape[q, 1], shape[q, 2])
        _mix(strains[_ACROSS + q], (-at[XI_X], -at[ETA_X]), natural)
        _mix(strains[_DOWN + q], (-at[XI_Y], -at[ETA_Y]), natural)
        _mix(strains[_HOOP + q], (-at[CURVATURE],), (shape[q, 0],))
        if water_weight:
            _mix(strains[_WEIGHED + q], (water_weight,), (shape[q, 0],))


@helper
def _add_forces(
    residual: Array, unknowns: Array, strains: Array, shape: Array, geometry: Array, responses: Array
) -> None:
    """``-grad N : stress + N weight``."""
    x, y = _new_row(), _new_row()
    fill(x, 0.0)
    fill(y, 0.0)
    for q in range(9):
        point, volume, across, down = (
            responses[q],
            geometry[q, VOLUME],
            strains[_ACROSS + q],
            strains[_DOWN + q],
        )
        xx, yy, xy = volume * point[XX, VALUE], volume * point[YY, VALUE], volume * point[XY, VALUE]
        _mix(x, (xx, xy, volume * point[ZZ, VALUE], 1.0), (across, down, strains[_HOOP + q], x))
        _mix(y, (xy, yy, volume * point[OTHER, WEIGHT], 1.0), (across, down, shape[q, 0], y))
    add_at(residual, unknowns, x, 9)
    add_at(residual, unknowns[9:], y, 9)


@helper
def _add_seepage(
    batch: Integrals, shape: Array, geometry: Array, system: System, c: int, responses: Array, heads: Array,
    terms: Array, direct: Array, count: int,
) -> None:  # fmt: skip
    """``N Vw`` and ``grad N . k grad h``.

    For the tangent, ``terms`` go with the slopes of water and conductivity, and ``direct`` is through head.
    """
    stored, outflow, by_x, by_y = _new_row(), _new_row(), _new_row(), _new_row()
    ratio, dt, tangent = batch._anisotropy, system.dt, system.tangent
    fill(stored, 0.0)
    fill(outflow, 0.0)
    for q in range(9):
        at, k = geometry[q], geometry[q, VOLUME] * responses[q, K, VALUE]
        head_x = ratio * (heads[q] * at[XI_X] + heads[9 + q] * at[ETA_X])
        head_y = heads[q] * at[XI_Y] + heads[9 + q] * at[ETA_Y]
        drive = head_x * at[XI_X] + head_y * at[XI_Y], head_x * at[ETA_X] + head_y * at[ETA_Y]
        _mix_nodes(outflow, (k * drive[0], k * drive[1], 1.0), (shape[q, 1], shape[q, 2], outflow), count)
        _mix_nodes(stored, (at[VOLUME] * responses[q, WATER, VALUE], 1.0), (shape[q, 0], stored), count)
        if tangent:
            natural, per_suction = (shape[q, 1], shape[q, 2]), -dt * k / WATER_UNIT_WEIGHT
            _mix(terms[q], (1.0,), (shape[q, 0],))
            _mix(terms[9 + q], (dt * drive[0], dt * drive[1]), natural)
            _mix_nodes(by_x, (at[XI_X], at[ETA_X]), natural, count)
            _mix_nodes(by_y, (at[XI_Y], at[ETA_Y]), natural, count)
            for a in range(count):
                factors = per_suction * ratio * by_x[a], per_suction * by_y[a], 1.0
                _mix_nodes(direct[a], factors, (by_x, by_y, direct[a]), count)
    suctions = batch.unknowns[c, batch.unknowns.shape[1] - count :]
    add_at(system.residual, suctions, stored, count)
    add_at(system.flow, suctions, outflow, count)
    for a in range(count):
        batch.outflows[c, a] = outflow[a]


@helper
def _set_slopes(
    row: Array, tangent: Array, volume: float, strains: Array, pressing: Array, q: int, count: int
) -> None:
    """Of a response times its volume, from its ``tangent`` by strain and by suction."""
    across, down, xy = strains[_ACROSS + q], strains[_DOWN + q], volume * tangent[XY]
    _mix(row[_UX:], (volume * tangent[XX], xy, volume * tangent[ZZ]), (across, down, strains[_HOOP + q]))
    _mix(row[_UY:], (xy, volume * tangent[YY]), (across, down))
    _mix_nodes(row[_S:], (volume * tangent[SUCTION],), (pressing,), count)


@helper
def _lump(
    basis: _Basis, geometry: Array, responses: Array, nodal: Array, terms: Array, direct: Array, count: int
) -> None:
    """Set the ``terms`` that go with the slopes of void ratio and mean stress, and what is ``direct``."""
    for q in range(9):
        swelling = geometry[q, VOLUME] * responses[q, OTHER, SWELLING]
        for a in range(count):
            terms[q, a] = basis.shares[q, a] * nodal[BY_VOIDS, a]
            terms[9 + q, a] = basis.shares[q, a] * nodal[BY_STRESS, a]
            if swelling:  # A node takes that at its own suction.
                rows = basis.pressure_shape[q, 0], direct[a]
                _mix_nodes(direct[a], (-swelling * terms[q, a], 1.0), rows, count)
        if count == 4:  # Rows are multiplied out in threes.
            terms[q, 4] = terms[q, 5] = terms[9 + q, 4] = terms[9 + q, 5] = 0.0
    for a in range(count):
        direct[a, a] += nodal[BY_SUCTION, a]


@helper
def _set_mean_slopes(found: Array, slopes: Array, geometry: Array, count: int) -> None:
    """In the order of the cell's unknowns."""
    whole, shares, mean = 0.0, _new_row()[:9], _new_wide_row()
    for q in range(9):
        whole += geometry[q, VOLUME]
    fill(shares, 1.0 / whole)
    _set_row(mean, shares, slopes, 0, 0)
    if count > 4:
        _set_row(mean, shares, slopes, 0, 8)
    for a in range(9):
        found[a], found[9 + a] = mean[_UX + a], mean[_UY + a]
    for a in range(count):
        found[FIRST_SUCTION + a] = mean[_S + a]
