"""Cells in batches of one soil, for threads that never write to the same row."""

from functools import cached_property
from typing import Annotated

import numpy as np

from coupso.compiled.kernels import kernel
from coupso.compiled.layout import ArrayOf, Ints, Table
from coupso.compiled.threads import Team
from coupso.fem.domain import Domain
from coupso.fem.elements.block import Block, System

Array = np.ndarray
Unknowns = Annotated[Array, ArrayOf(np.dtype(np.uint32), 2)]
_FINER = 3  # Levels of the dissection.


class Batch(Block):
    part: int
    soil: int
    chosen: Ints
    unknowns: Unknowns  # These two have a row for every cell of the mesh, as `slots` has.
    outflows: Table  # From each pressure node, in the last trial.

    def __init__(self, whole: "Batches", part: int, soil: int, chosen: Array) -> None:
        self.part, self.soil, self.chosen = part, soil, chosen
        self.unknowns, self.slots, self.outflows = whole.unknowns, whole.slots, whole.outflows


class Batches(Block):
    batches: list[Batch]  # Within a part they run in order, so one may read what another has found.
    unknowns: Unknowns
    outflows: Table
    team: Team
    rounds: Ints  # Where the parts of each begin. A round has the cells on the seams of the one before.
    _round: int
    _system: System

    def __init__(self, domain: Domain, active: Array, unknowns: Array, slots: Array) -> None:
        """``unknowns`` has a row for every cell, and ``slots`` for those that are ``active``, if any."""
        self.domain, self.active, self.unknowns = (
            domain,
            active,
            np.ascontiguousarray(unknowns, dtype=np.uint32),
        )
        self.team, self.slots = domain.team, slots
        # Cracked soil costs several times as much, so small parts come first, for threads to even out.
        finer = [min(domain.shared + _FINER, domain.depth - 2)] * domain.inelastic
        self._levels = [*finer, domain.shared, 0] if domain.shared and len(slots) else [0]
        self.rounds = np.cumsum([0, *(1 << level for level in self._levels)])
        self.outflows = np.zeros(domain.pressure_nodes.shape)
        if 0 < len(slots) < len(active):
            self.slots = np.zeros((len(active), *slots.shape[1:]), dtype=np.uint32)
            self.slots[active] = slots

    @cached_property
    def groups(self) -> list[tuple[int, int, Array]]:
        """Each batch's part, soil and cells."""
        domain, waiting, found = self.domain, np.flatnonzero(self.active), []
        for first, level in zip(self.rounds.tolist(), self._levels, strict=False):
            part, unknowns = domain.leaves[waiting] >> (domain.depth - level), self.unknowns[waiting]
            free = np.ones(len(waiting), dtype=bool)
            if level:
                lowest = np.full(unknowns.max(initial=0) + 1, 1 << level)
                np.minimum.at(lowest, unknowns.ravel(), np.repeat(part, unknowns.shape[1]))
                free = lowest[unknowns].min(axis=1) == part
            cells, part, soils, waiting = (
                waiting[free],
                part[free],
                domain.soils[waiting[free]],
                waiting[~free],
            )
            for k, soil in sorted(set(zip(part.tolist(), soils.tolist(), strict=True))):
                found.append((first + k, soil, cells[(part == k) & (soils == soil)]))
        return found

    @kernel
    def add(self, system: System) -> None:
        self._system = system
        for k in range(len(self.rounds) - 1):
            self._round = k
            self.team.share(self, self.rounds[k + 1] - self.rounds[k])

    @kernel
    def work(self, part: int) -> None:
        for batch in self.batches:
            if batch.part == self.rounds[self._round] + part:
                batch.add(self._system)
