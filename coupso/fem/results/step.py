"""An accepted step that was solved in full, as the writers see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coupso.fem.domain import Domain
from coupso.fem.elements.continuum import at_nodes
from coupso.fem.results.beams import BeamState
from coupso.fem.results.outline import outlined
from coupso.fem.results.steps import StageView, Steps
from coupso.fem.saved import to_arrays
from coupso.fem.state import State
from coupso.mesh import shape

Array = np.ndarray
_CELLS_AT_ONCE = 500


@dataclass(frozen=True, eq=False)
class Step:
    """SI units. Suction, heave and compressive stress are positive."""

    domain: Domain
    state: State
    view: StageView
    is_output: bool
    restartable: bool  # A run resumed from it is the same to the bit.
    counts: dict[str, int]
    inflow: Array  # These two are as in `Steps`.
    outflows: Array

    @cached_property
    def alone(self) -> Steps:
        """As a batch of one, in which every cell is watched."""
        state, points = self.state, self.state.points[None]
        return Steps(
            self.view,
            state,
            times=np.array([state.time]),
            displacement=state.displacement[None],
            nodal_suction=state.suction[None],
            volumes=np.r_[state.stored, state.budget][None],
            structures={name: each[None] for name, each in state.structures.items()},
            inflow=self.inflow[None],
            watched=np.arange(len(state.points)),
            watched_points=points,
            outflows=self.outflows[None],
            solved=np.zeros(1, dtype=int),
            outlines=outlined(state.points)[None],
        )

    @property
    def time(self) -> float:
        return self.state.time

    @property
    def active(self) -> Array:
        """A mask of the cells that have soil."""
        return self.view.active

    @property
    def number(self) -> int:
        return self.counts["steps"]

    @property
    def stage(self) -> int:
        return self.state.stage

    @property
    def displacement(self) -> Array:
        return self.state.displacement

    @property
    def stage_displacement(self) -> Array:
        return self.state.displacement - self.state.stage_origin

    @property
    def suction(self) -> Array:
        return np.asarray(self.alone.suction[0])

    @property
    def stress(self) -> Array:
        """(cell, Gauss point, 4) as xx, yy, zz, xy."""
        return self.state.points["stress"]

    @property
    def gauss_suction(self) -> Array:
        return self.state.points["suction"]

    @property
    def void_ratio(self) -> Array:
        return self.state.points["void_ratio"]

    @property
    def water(self) -> Array:
        """The volume that each pressure node stores."""
        return at_nodes(self.domain, self.active, self.state).water

    @property
    def budget(self) -> dict[str, float]:
        return _first(self.alone.budget)

    @property
    def water_balance_error(self) -> float:
        """The largest gap so far between the gain in storage and the net inflow, over the water moved."""
        return self.state.balance_error / self.state.moved if self.state.moved else 0.0

    @cached_property
    def beams(self) -> dict[str, BeamState]:
        return {name: beam.at(0) for name, beam in self.alone.beams.items()}

    @property
    def anchors(self) -> dict[str, float]:
        return _first(self.alone.anchors)

    def checkpoint(self) -> dict[str, Array]:
        return to_arrays(self.state) | {"counts": np.array(list(self.counts.values()))}

    def sample(self, cells: Array, xi: Array) -> dict[str, Array]:
        return _first(self.alone.sample(cells, xi))

    def nodal_fields(self) -> dict[str, Array]:
        """What ``sample`` gives, at every node, averaged over the active cells that share it."""
        mesh, active = self.domain.mesh, np.flatnonzero(self.active)
        totals: dict[str, Array] = {}
        for start in range(0, len(active), _CELLS_AT_ONCE):
            cells = active[start : start + _CELLS_AT_ONCE]
            nodes = mesh.cells[cells].ravel()
            for name, values in _first(self.alone.fields(cells, shape.NODES[None])).items():
                if name not in totals:
                    totals[name] = np.zeros(len(mesh.points))
                np.add.at(totals[name], nodes, values)
        shared = np.maximum(np.bincount(mesh.cells[active].ravel(), minlength=len(mesh.points)), 1)
        return {name: total / shared for name, total in totals.items()}


def _first(stacks: dict[str, Array]) -> dict[str, Any]:
    return {name: stack[0] for name, stack in stacks.items()}
