"""The soil as flow-only steps see it: each point swells and stores water along its oedometer's curve."""

from typing import Any

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.lanes import aligned, on_stack, product
from coupso.compiled.layout import Cube, Floats, Ints, Own, Table
from coupso.compiled.vector import add_at, as_table, padded
from coupso.fem.elements.batches import Batches, Unknowns
from coupso.fem.elements.block import System
from coupso.fem.elements.cell import Points
from coupso.fem.elements.continuum import Columns, Continuum, copied
from coupso.fem.elements.curves import (
    BEND,
    CURVE,
    HIGH,
    KNOTS,
    LOW,
    LUMPED,
    PER_SUCTION,
    PIECE,
    RISE,
    STEADYING,
    STRAIN,
    STRESS,
    VOIDS,
    VOIDS_SLOPE,
    Curves,
    S,
)
from coupso.fem.elements.geometry import VOLUME
from coupso.fem.elements.integrals import FIRST_SUCTION, Voids, new_voids
from coupso.fem.elements.lumped import LumpedFlow
from coupso.materials.laws import SUCTIONS, Law, Laws, law_of, place
from coupso.materials.point import (
    SUCTION,
    WATER,
    XY,
    YY,
    flow_factor,
    hint,
    mean_stress,
    numbers_of,
    respond,
    steadied,
    swell,
    water,
)

Array = np.ndarray
_FORCES = padded(FIRST_SUCTION)
_set_forces, _set_sums = product(1, _FORCES, adds=False), product(1, 4, adds=False)
_new_values, _new_forces, _new_terms, _new_sums = (
    on_stack(9),
    on_stack(_FORCES),
    on_stack(5, 9),
    on_stack(5, 84),
)
_new_matrix = on_stack(9, 9)


class OedometerBatch(Curves):
    _material: Own[Any]
    _laws: Own[Laws]
    _points: Own[Points]  # With one new point, to work in.
    _voids: Own[Voids]

    def __init__(
        self, whole: "Oedometers", part: int, soil: int, chosen: Array, points: Points, voids: Voids
    ) -> None:
        super().__init__(whole, part, soil, chosen)
        domain = whole.domain
        self.knots, self.filled, self.pieces = whole.knots, whole.filled, whole.pieces
        self.now, self.pushes, self.columns = whole.now, whole.pushes, whole.columns
        self.geometry, self.shape = domain.cells.geometry, domain.cells.shape
        self._found, self._tangent = np.zeros(BEND), np.zeros((WATER + 2, SUCTION + 1))
        self._material, self._laws = domain.materials[soil], domain.laws
        self._points, self._voids = points._replace(new=copied(points.old[:1])), voids
        self._point, self.moduli = numbers_of(self._points.new)[0, 0], whole.moduli
        self.movements = whole.movements
        self._strains, self.node_volumes = np.zeros(XY + 1), domain.node_volumes
        shares, basis = domain.cells.shares, domain.cells.pressure_shape[:, 0]
        tables = shares, basis, (shares[:, :, None] * basis[:, None]).reshape(9, -1)
        wide = (np.pad(t, [(0, 0), (0, padded(t.shape[1]) - t.shape[1])]) for t in tables)
        self.shares, self.basis, self.pairs = (aligned(table.size, table.ravel()) for table in wide)

    @kernel
    def _strain(self, point: int, suction: float, strain: float) -> float:
        material, law, points = (
            steadied(self._material, STEADYING),
            law_of(self._laws, self.soil),
            self._points,
        )
        fixed, old = points.fixed[point // 9, point % 9], points.old[point // 9, point % 9]
        points.new[0, 0] = old
        new, found, at_s = points.new[0, 0], self._found, place(law, SUCTIONS, suction)
        new.suction, self._strains[YY] = suction, strain
        hint(material, new, found[VOIDS])
        respond(material, law, fixed, old, self._strains, at_s, new, self._tangent, True, False, True)
        found[S], found[STRAIN], found[VOIDS], found[STRESS] = (
            suction,
            strain,
            new.void_ratio,
            mean_stress(new),
        )
        found[LUMPED] = new.void_ratio - swell(material, law, fixed, suction, at_s)[0]
        return new.stress[YY] - old.stress[YY]

    @kernel
    def add(self, system: System) -> None:
        """The water that the continuum would lump at the nodes, and the void ratios for their flow."""
        law, count = law_of(self._laws, self.soil), self.unknowns.shape[1]
        for c in self.chosen:
            if count == 4:  # The compiler unrolls for a count that it knows.
                _lump(self._material, law, self._points, self._voids, self, system, c, 4)
            else:
                _lump(self._material, law, self._points, self._voids, self, system, c, 9)


@helper
def _follow_curves(curves: Curves, suctions: Array, terms: Array, c: int, count: int) -> None:
    """Set a cell's points ``now``.

    Their ``terms`` for lumping are void ratio and mean stress, their slopes, and the slope of all voids.
    """
    at_points, basis = _new_values(), as_table(curves.basis, 9, padded(count))
    for q in range(9):
        s, piece = 0.0, curves.pieces[9 * c + q]
        for a in range(count):
            s += basis[q, a] * suctions[a]
        at_points[q] = s
        if s < piece[LOW] or s > piece[HIGH]:
            curves.find_piece(9 * c + q, s)
    pieces, nows, geometry = curves.pieces[9 * c :], curves.now[9 * c :], curves.geometry[c]
    for q in range(9):
        s, piece, now, volume = at_points[q], pieces[q], nows[q], geometry[q, VOLUME]
        t = min((s - piece[S]) * piece[PER_SUCTION], 1.0)
        share, t_s = t + piece[CURVE] * t * (1.0 - t), volume * piece[PER_SUCTION]
        share_s = t_s * (1.0 + piece[CURVE] * (1.0 - 2.0 * t))
        now[S], now[STRESS] = s, piece[STRESS] + t * piece[RISE + STRESS]
        for k in range(STRAIN, LUMPED + 1):
            now[k] = piece[k] + share * piece[RISE + k]
        terms[0, q], terms[1, q] = volume * now[LUMPED], volume * now[STRESS]
        terms[2, q], terms[3, q] = share_s * piece[RISE + LUMPED], t_s * piece[RISE + STRESS]
        terms[4, q] = share_s * piece[RISE + VOIDS]


@helper
def _sum(row: Array, terms: Array, table: Array, width: int) -> None:
    for j in range(0, width, 4):
        _set_sums(row, terms, as_table(table, 9, padded(width)), 0, j)


@helper
def _lump(
    material: Any, law: Law, points: Points, voids: Voids, curves: Curves, system: System, c: int, count: int
) -> None:
    own, suctions, terms, sums = curves.unknowns[c], _new_values(), _new_terms(), _new_sums()
    for a in range(count):
        suctions[a] = system.x[own[a]]
    _follow_curves(curves, suctions, terms, c, count)
    whole = mean = factor = 0.0
    for q in range(9):
        volume = curves.geometry[c, q, VOLUME]
        whole, mean = whole + volume, mean + volume * curves.now[9 * c + q, VOIDS]
        factor += volume * (flow_factor(material, points.old[c, q]) - 1.0)
    voids.mean[c], voids.flow_factor[c] = mean / whole, 1.0 + factor / whole
    _sum(sums[0], terms[0], curves.shares, count)
    _sum(sums[1], terms[1], curves.shares, count)
    if system.tangent:
        _sum(sums[2], terms[2], curves.pairs, count * count)
        _sum(sums[3], terms[3], curves.pairs, count * count)
        _sum(sums[4], terms[4], curves.basis, count)
    stored, matrix = _new_values(), _new_matrix()
    for a in range(count):
        s, fixed, volume = suctions[a], points.fixed_at_nodes[c, a], curves.node_volumes[c, a]
        at_s = place(law, SUCTIONS, s)
        swelled, e_s = swell(material, law, fixed, s, at_s)
        p, e = sums[1, a] / volume, sums[0, a] / volume + swelled
        held, by_p, by_e, by_s = water(material, law, fixed, p, e, s, at_s)
        stored[a] = volume * held
        if system.tangent:
            for b in range(count):
                matrix[a, b] = by_e * sums[2, count * a + b] + by_p * sums[3, count * a + b]
            matrix[a, a] += volume * (by_s + by_e * e_s)
    add_at(system.residual, own, stored, count)
    if system.tangent:
        for a in range(count):
            voids.slopes[c, FIRST_SUCTION + a] = sums[4, a] / whole
            add_at(system.matrix, curves.slots[c, a], matrix[a], count)


class Oedometers(Batches):
    """Its unknowns are the suctions alone."""

    now: Table
    pushes: Cube
    columns: Columns
    _curves: list[Curves]
    movements: Unknowns
    _batch_of: Ints  # Each cell's, or -1.
    _restarts: bool
    _stiffens: bool

    def __init__(self, continuum: Continuum, unknowns: Array, slots: Array) -> None:
        super().__init__(continuum.domain, continuum.active, unknowns, slots)
        cells, points = len(unknowns), continuum.points
        # By knot first, so that the far ones of quiet soil take no memory.
        self.knots, self.filled = (
            np.empty((2 * KNOTS + 1, 9 * cells, VOIDS_SLOPE + 1)),
            np.zeros((9 * cells, 2), np.int64),
        )
        self.pieces, self.now = np.zeros((9 * cells, PIECE + 1)), np.zeros((9 * cells, BEND))
        self.pushes = aligned((cells, 9, _FORCES))
        self.columns, self.movements = continuum.columns, continuum.unknowns
        self.moduli, voids = np.zeros((9 * cells, XY + 1)), new_voids(cells, continuum.memory.found)
        self._curves = [OedometerBatch(self, *group, points, voids) for group in self.groups]
        self._batch_of = np.full(cells, -1)
        for index, curves in enumerate(self._curves):
            self._batch_of[curves.chosen] = index
        self.batches = [*self._curves, *(LumpedFlow(self, *group, voids) for group in self.groups)]

    @kernel
    def restart(self, stiffens: bool) -> None:
        self._restarts, self._stiffens = True, stiffens
        self.team.share(self, self.rounds[-1])
        self._restarts = False

    @kernel
    def work(self, part: int) -> None:
        if self._restarts:
            for curves in self._curves:
                if curves.part == part:
                    curves.restart(self._stiffens)
        else:
            for batch in self.batches:
                if batch.part == self.rounds[self._round] + part:
                    batch.add(self._system)

    @kernel
    def push(self, forces: Floats) -> None:
        """Add the forces that would hold the nodes still against the last trial's swelling."""
        strains, own = _new_values(), _new_forces()
        for curves in self._curves:
            for c in curves.chosen:
                for q in range(9):
                    strains[q] = self.now[9 * c + q, STRAIN]
                _set_forces(own, strains, self.pushes[c], 0, 0)
                add_at(forces, self.movements[c], own, 9)
                add_at(forces, self.movements[c, 9:], own[9:], 9)

    @kernel
    def show(self, cells: Ints, x: Floats, points: Floats) -> None:
        """The numbers of some cells' points, at the last trial's suctions and the movements in ``x``."""
        size = 9 * self.columns.old.shape[1]
        for k, c in enumerate(cells):
            if self._batch_of[c] >= 0:
                self._curves[self._batch_of[c]].show(c, x, points[size * k : size * (k + 1)])
