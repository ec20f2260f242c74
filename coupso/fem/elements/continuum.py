"""The soil's cells: equilibrium, stored water and Darcy flow."""

import math
from typing import NamedTuple

import numpy as np

from coupso.compiled.kernels import kernel
from coupso.compiled.layout import Floats, Struct, Table
from coupso.fem.domain import Domain
from coupso.fem.elements import cell
from coupso.fem.elements.batches import Batch, Batches
from coupso.fem.elements.block import NO_SLOTS, System
from coupso.fem.elements.integrals import new_voids
from coupso.fem.elements.lumped import LumpedFlow
from coupso.fem.elements.memory import Remembering, memory_from
from coupso.fem.state import State
from coupso.materials.point import as_records, numbers_of

Array = np.ndarray
_COLUMNS = (
    "stress",
    "suction",
    "void_ratio",
    "bulk_modulus",
    "plastic_strain",
    "crack_strain",
    "extra_flow",
    "lag",
)


class Columns(Struct):
    """The points as rows of numbers, for kernels that serve every material."""

    old: Table  # (cell and point, number)
    new: Table
    stress: int  # The column of each name, or -1.
    suction: int
    void_ratio: int
    bulk_modulus: int
    plastic_strain: int
    crack_strain: int
    extra_flow: int
    lag: int
    given_way: Table  # (old or new, cell): mean plastic and crack strain, when last examined.
    most_giving_way: float  # By a cell, from the one to the other.

    def __init__(self, points: cell.Points) -> None:
        self.old, self.new = (numbers_of(each).reshape(each.size, -1) for each in (points.old, points.new))
        self.given_way = np.zeros((2, len(points.old)))
        fields = dict(points.old.dtype.fields or {})
        for name in _COLUMNS:
            setattr(self, name, fields[name][1] // 8 if name in fields else -1)

    @kernel
    def examine(self) -> int:
        """Measure the trial's mean plastic and crack strains. Returns a cell that is crushed, or -1."""
        old, new, crushed, least = self.old, self.new, -1, 0.0
        self.most_giving_way = 0.0
        for c in range(len(new) // 9):
            was = now = 0.0
            for q in range(9 * c, 9 * c + 9):
                if new[q, self.void_ratio] <= least:
                    crushed, least = c, new[q, self.void_ratio]
                if self.plastic_strain >= 0:
                    was += (old[q, self.plastic_strain] + old[q, self.crack_strain]) / 9
                    now += (new[q, self.plastic_strain] + new[q, self.crack_strain]) / 9
            self.given_way[0, c], self.given_way[1, c] = was, now
            self.most_giving_way = max(self.most_giving_way, now - was)
        return crushed

    @kernel
    def typical_modulus(self) -> float:
        logarithms = 0.0
        for q in range(8, len(self.old), 63):
            logarithms += math.log(self.old[q, self.bulk_modulus])
        return math.exp(logarithms / ((len(self.old) + 54) // 63))


class Continuum(Batches):
    """With only suctions for ``unknowns``, the skeleton is rigid."""

    columns: Columns
    old: Floats  # All the numbers of the points.
    new: Floats
    old_memory: Floats
    new_memory: Floats

    def __init__(self, domain: Domain, active: Array, unknowns: Array, slots: Array, state: State) -> None:
        super().__init__(domain, active, unknowns, slots)
        fixed = at_nodes = state.constants
        if domain.lumped:
            shares = domain.cells.shares.T * domain.volumes[:, None] / domain.node_volumes[:, :, None]
            at_nodes = as_records(shares @ numbers_of(fixed), fixed)
        self.points = cell.Points(fixed, at_nodes, copied(state.points), copied(state.points))
        self.memory = memory = memory_from(state.memory)
        self.old_memory, self.new_memory = memory.old.ravel(), memory.new.ravel()
        self.columns, voids = Columns(self.points), new_voids(len(active) * domain.lumped, memory.found)
        self.old, self.new = self.columns.old.ravel(), self.columns.new.ravel()
        self.cell_batches = [cell.CellBatch(self, *group, self.points, voids) for group in self.groups]
        flows: list[Batch] = [LumpedFlow(self, *group, voids) for group in self.groups if domain.lumped]
        lagging = [each for each in self.groups if domain.remembers and domain.model.splines[each[1]].wetting]
        self.batches = [*(Remembering(self, *group, memory) for group in lagging), *self.cell_batches, *flows]


def copied(points: Array) -> Array:
    """numpy copies records a field at a time."""
    return as_records(numbers_of(points).copy(), points)


class AtNodes(NamedTuple):
    forces: Array  # (node, 2), weight included.
    water: Array  # (node,)
    outflows: Array  # (cell, pressure node)


def at_nodes(domain: Domain, active: Array, state: State) -> AtNodes:
    """What the soil does at its nodes, with none tied to another."""
    cells, count = domain.mesh.cells, len(state.suction)
    unknowns = np.hstack([2 * cells, 2 * cells + 1, 2 * count + domain.pressure_nodes])
    continuum = Continuum(domain, active, unknowns[:, 18 * domain.model.flow_only :], NO_SLOTS, state)
    system = System(3 * count)
    system.x[2 * count :] = state.suction
    continuum.add(system)
    return AtNodes(
        system.residual[: 2 * count].reshape(-1, 2), system.residual[2 * count :], continuum.outflows
    )
