"""The kernel of the continuum: it takes each cell's material through the step, at its points and nodes."""

from typing import Any, NamedTuple

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.lanes import aligned, on_stack, product
from coupso.compiled.layout import Own, Table
from coupso.fem.elements.batches import Batches
from coupso.fem.elements.block import System
from coupso.fem.elements.geometry import CURVATURE, ETA_X, ETA_Y, VOLUME, XI_X, XI_Y, Cells
from coupso.fem.elements.integrals import (
    BY_STRESS,
    BY_SUCTION,
    BY_VOIDS,
    OTHER,
    STORED,
    SWELLING,
    VALUE,
    WEIGHT,
    Integrals,
    K,
    Voids,
)
from coupso.fem.elements.memory import EQUIVALENT, INTERVAL, SCALE, SHARE
from coupso.inputs.units import WATER_UNIT_WEIGHT
from coupso.materials.laws import SUCTIONS, Law, Laws, Place, conductivity, law_of, place
from coupso.materials.point import (
    SUCTION,
    VOID,
    WATER,
    XX,
    XY,
    YY,
    ZZ,
    flow_factor,
    hint,
    mean_stress,
    respond,
    steadied,
    swell,
    water,
)

Array = np.ndarray
_X, _Y, _SUCTION, _HEAD = range(4)  # Fields. At the nine points, each has
_XI, _ETA, _ITSELF = 0, 9, 18  # its derivatives by the natural coordinates, and its value.
_set_field = product(1, 28, adds=False)
_new_fields, _new_values, _new_strain = on_stack(4, 28), on_stack(9), on_stack(XY + 1)
_new_responses, _new_nodal = on_stack(9, OTHER + 1, VALUE + 1), on_stack(BY_SUCTION + 1, 9)


class Points(NamedTuple):
    fixed: Array  # (cell, Gauss point) records of constants,
    fixed_at_nodes: Array  # and (cell, pressure node) of their means.
    old: Array
    new: Array


class CellBatch(Integrals):
    material: Own[Any]
    _laws: Own[Laws]
    _points: Own[Points]
    _moving: Table  # (node, term): what a node gives to a field of movement,
    _pressing: Table  # and to one of pressure.

    def __init__(
        self, whole: Batches, part: int, soil: int, chosen: Array, points: Points, voids: Voids
    ) -> None:
        super().__init__(whole, part, soil, chosen, voids)
        self.material, self._laws, self._points = whole.domain.materials[soil], whole.domain.laws, points
        self._moving, self._pressing = map(_by_node, (self.cells.shape, self.cells.pressure_shape))

    @kernel
    def add(self, system: System) -> None:
        tangent, cells, points, voids = system.tangent, self.cells, self._points, self.voids
        # With no tangent wanted, the elastic one is the cheapest.
        material = steadied(self.material, system.steadying if tangent else 1.0)
        law, count = law_of(self._laws, self.soil), self.outflows.shape[1]
        moves = self.unknowns.shape[1] > count
        fields, suctions, responses, nodal = _new_fields(), _new_values(), _new_responses(), _new_nodal()
        for c in self.chosen:
            _interpolate(self, cells, system.x, c, suctions, fields)
            if moves or law.hysteresis or not cells.lumped:
                for q in range(9):
                    _respond(material, law, cells, points, voids, fields, c, q, responses[q], moves, tangent)
            else:  # Nothing else of a rigid point changes: nodes hold its water.
                for q in range(9):
                    points.new[c, q].suction = fields[_SUCTION, _ITSELF + q]
            if cells.lumped:
                _lump(material, law, cells, points, voids, suctions, c, responses, nodal, moves)
            if moves or not cells.lumped:
                self.integrate(system, c, responses, nodal, fields[_HEAD])
                continue
            for a in range(count):
                system.residual[self.unknowns[c, a]] += nodal[STORED, a]
                if tangent:
                    system.matrix[self.slots[c, a, a]] += nodal[BY_SUCTION, a]


def _by_node(shape: Array) -> Array:
    table = aligned((shape.shape[2], 28))
    table[:, :27] = shape[:, [1, 2, 0]].T.reshape(-1, 27)
    return table


@helper
def _interpolate(batch: CellBatch, cells: Cells, x: Array, c: int, suctions: Array, fields: Array) -> None:
    """Suction and head are summed as differences, so that a uniform one is met exactly."""
    unknowns, count, values = batch.unknowns[c], batch.outflows.shape[1], _new_values()
    for field in range(2 if len(unknowns) > count else 0):
        for a in range(9):
            values[a] = x[unknowns[9 * field + a]]
        _set_field(fields[field], values, batch._moving, 0, 0)
    for a in range(count):
        suctions[a] = x[unknowns[len(unknowns) - count + a]]
        values[a] = suctions[a] - suctions[0]
    _set_field(fields[_SUCTION], values[:count], batch._pressing, 0, 0)
    for q in range(9):
        fields[_SUCTION, _ITSELF + q] += suctions[0]
    if not cells.lumped:
        for a in range(count):
            values[a] = cells.elevation[c, a] - cells.elevation[c, 0] - values[a] / WATER_UNIT_WEIGHT
        _set_field(fields[_HEAD], values[:count], batch._pressing, 0, 0)


@helper
def _gradient(field: Array, at: Array, q: int) -> tuple[float, float]:
    by_xi, by_eta = field[_XI + q], field[_ETA + q]
    return by_xi * at[XI_X] + by_eta * at[ETA_X], by_xi * at[XI_Y] + by_eta * at[ETA_Y]


@helper
def _place(law: Law, voids: Voids, c: int, k: int, s: float) -> Place:
    if law.hysteresis:
        found = voids.remembered[c, k]
        return int(found[INTERVAL]), found[SHARE], found[SCALE]
    return place(law, SUCTIONS, s)


@helper
def _respond(
    material: Any, law: Law, cells: Cells, points: Points, voids: Voids, fields: Array, c: int, q: int,
    found: Array, moves: bool, tangent: bool,
) -> None:  # fmt: skip
    at, s, strain = cells.geometry[c, q], fields[_SUCTION, _ITSELF + q], _new_strain()
    if moves:  # The step's strain, compression positive.
        (ux_x, ux_y), (uy_x, uy_y) = _gradient(fields[_X], at, q), _gradient(fields[_Y], at, q)
        strain[XX], strain[YY], strain[XY] = -ux_x, -uy_y, -ux_y - uy_x
        strain[ZZ] = -fields[_X, _ITSELF + q] * at[CURVATURE]
    last = points.new[c, q].void_ratio
    points.new[c, q] = points.old[c, q]
    fixed, old, new, at_s = (
        points.fixed[c, q],
        points.old[c, q],
        points.new[c, q],
        _place(law, voids, c, q, s),
    )
    new.suction = s
    hint(material, new, last)
    if law.hysteresis:
        new.lag = voids.remembered[c, q, EQUIVALENT] / s - 1.0 if s > 0.0 else 0.0
    wets = law.water_weight != 0.0 or not cells.lumped
    stored = respond(material, law, fixed, old, strain, at_s, new, found, moves, wets, tangent)
    for row in range(XY + 1):
        found[row, VALUE] = new.stress[row]
    found[WATER, VALUE], found[OTHER, WEIGHT] = stored, fixed.dry_weight + law.water_weight * stored
    if cells.lumped:
        found[VOID, VALUE], found[OTHER, SWELLING] = swell(material, law, fixed, s, at_s)
    else:
        (k, k_e, k_s), factor = conductivity(law, new.void_ratio, at_s), flow_factor(material, new)
        found[K, VALUE] = factor * k
        if tangent:
            for column in range(SUCTION + 1):
                found[K, column] = factor * (k_e * found[VOID, column] + k_s * (column == SUCTION))


@helper
def _lump(
    material: Any, law: Law, cells: Cells, points: Points, voids: Voids, suctions: Array, c: int,
    responses: Array, nodal: Array, moves: bool,
) -> None:  # fmt: skip
    """Each node stores the water of the soil around it, at its own suction and that soil's mean stress."""
    stresses, ratios, whole, mean, factor = _new_values(), _new_values(), 0.0, 0.0, 0.0
    for q in range(9):
        volume, point = cells.geometry[c, q, VOLUME], points.new[c, q]
        stresses[q] = volume * mean_stress(point)
        ratios[q] = volume * (point.void_ratio - (responses[q, VOID, VALUE] if moves else 0.0))
        whole, mean = whole + volume, mean + volume * point.void_ratio
        factor += volume * (flow_factor(material, point) - 1.0)
    voids.mean[c], voids.flow_factor[c] = mean / whole, 1.0 + factor / whole
    for a in range(cells.shares.shape[1]):
        volume = p = e = 0.0
        for q in range(9):
            share = cells.shares[q, a]
            volume, p, e = (
                volume + share * cells.geometry[c, q, VOLUME],
                p + share * stresses[q],
                e + share * ratios[q],
            )
        s, fixed = suctions[a], points.fixed_at_nodes[c, a]
        at_s = _place(law, voids, c, 9 + a, s)
        own, e_s = swell(material, law, fixed, s, at_s) if moves else (0.0, 0.0)
        stored, by_p, by_e, by_s = water(material, law, fixed, p / volume, e / volume + own, s, at_s)
        nodal[STORED, a], nodal[BY_SUCTION, a] = volume * stored, volume * (by_s + by_e * e_s)
        nodal[BY_VOIDS, a], nodal[BY_STRESS, a] = by_e, by_p
