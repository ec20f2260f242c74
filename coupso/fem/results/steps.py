"""A batch of accepted steps of one stage, as arrays whose first axis is the step."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from coupso.fem.boundaries.budget import BUDGET
from coupso.fem.boundaries.loading import BeamLoading
from coupso.fem.elements import geometry
from coupso.fem.elements.anchor import LOAD
from coupso.fem.elements.pier import PierMember
from coupso.fem.results.beams import BeamState, beam_state
from coupso.fem.results.flux import Fluxes
from coupso.fem.results.pier import PierState, pier_state
from coupso.fem.state import State
from coupso.fem.stepping.coupled import Coupled
from coupso.materials.point import XX, XY, YY, ZZ, as_records, flow_factors, numbers_of
from coupso.mesh import shape

Array = np.ndarray
_WRITTEN_LATER = ("points", "cells", "displacement", "stage_displacement", "heave_mm", "suction_kPa", "flux")


def shown_fields(points: Array, names: list[str]) -> dict[str, tuple[str, tuple[int, ...]]]:
    """For each field, a name of the state and the index of its component. A vector of four is a tensor."""
    fields = {}
    for name in names:
        for part in np.ndindex(size := points.dtype[name].shape):
            suffixes = [("xx", "yy", "zz", "xy")[part[0]]] if size == (4,) else map(str, part)
            fields["_".join([name, *suffixes])] = name, part
    return fields


class StageView:
    """What the steps of one stage share. ``shown`` has the materials' own fields; see ``shown_fields``."""

    def __init__(self, equations: Coupled, shown: dict[str, tuple[str, tuple[int, ...]]]) -> None:
        domain, site = equations.domain, equations.site
        self.active, self.anchors, self.shown = site.ground.active, site.stage.anchors, shown
        self.entry = equations.entry
        self.fluxes = Fluxes(domain, site, equations.conditions)
        self.domain, self.site, members = domain, site, equations.numbering.members
        self.beams = [
            BeamLoading(domain, site, member) for member in members if not isinstance(member, PierMember)
        ]
        self.pier = next((member for member in members if isinstance(member, PierMember)), None)
        self.residual_saturation = domain.of_cells(
            [each.residual_saturation for each in domain.model.splines]
        )


@dataclass(frozen=True, eq=False)
class Steps:
    """SI units. Suction, heave and compressive stress are positive."""

    view: StageView
    last: State
    times: Array
    displacement: Array
    nodal_suction: Array  # Set at the pressure nodes.
    volumes: Array  # The gain in storage, and then the budget.
    structures: dict[str, Array]
    inflow: Array  # The rate at which water enters at each suction; there are none before the first step.
    watched: Array  # The cells, in order, that may be sampled. They have
    watched_points: Array  # points at every step,
    outflows: Array  # and rates from each pressure node.
    solved: Array  # The steps that were solved in full, which have
    outlines: Array  # one for every cell; see `outline`.

    @property
    def stage(self) -> int:
        return self.last.stage

    @property
    def active(self) -> Array:
        return self.view.active

    @cached_property
    def suction(self) -> Array:
        return self.view.domain.filled(self.nodal_suction, self.active)

    @property
    def budget(self) -> dict[str, Array]:
        """Cumulative volumes; ``BUDGET`` has their directions."""
        return dict(zip(("storage", *BUDGET), self.volumes.T, strict=True))

    @cached_property
    def beams(self) -> dict[str, BeamState]:
        known = self.active, self.times, self.structures, self.nodal_suction
        return {each.member.name: beam_state(each, *known) for each in self.view.beams}

    @cached_property
    def pier(self) -> PierState | None:
        member = self.view.pier
        return (
            pier_state(member, self.active, self.times, self.structures, self.nodal_suction)
            if member
            else None
        )

    @property
    def anchors(self) -> dict[str, Array]:
        loads = {each.name: self.structures[f"anchor.{each.name}"][:, LOAD] for each in self.view.anchors}
        return {name: np.maximum(load, 0.0) for name, load in loads.items()}

    def sample(self, cells: Array, xi: Array) -> dict[str, Array]:
        """Fields at natural coordinates (n, 2) of cells (n,). Stress is a bilinear fit in each cell."""
        return self.fields(cells, np.asarray(xi, dtype=float)[:, None])

    def fields(self, cells: Array, xi: Array) -> dict[str, Array]:
        """At places (cell, place, 2), or (1, place, 2) if they are the same in each; by cell, then place."""
        domain, count, own = self.view.domain, len(self.times), self.watched.searchsorted(cells)
        values, pressure_values, fit = _bases(domain.order, xi.shape, xi.tobytes())
        moved, origin = (
            self.displacement[:, domain.mesh.cells[cells]],
            self.last.stage_origin[domain.mesh.cells[cells]],
        )
        total, staged = (
            np.moveaxis((values @ u).reshape(count, -1, 2), 2, 0) for u in (moved, moved - origin)
        )
        suction = (pressure_values @ self.nodal_suction[:, domain.pressure_nodes[cells], None]).reshape(
            count, -1
        )
        points = as_records(numbers_of(self.watched_points)[:, own], self.watched_points)
        fitted = as_records(fit @ numbers_of(points), points).reshape(count, -1)
        stress, voids, hosts = (
            np.moveaxis(fitted["stress"], 2, 0),
            fitted["void_ratio"],
            cells.repeat(xi.shape[1]),
        )
        wetness = domain.hydraulics(np.tile(hosts, count), fitted.ravel(), suction.ravel())
        saturation, conductivity = wetness.reshape(2, count, -1)

        flux = self.view.fluxes.at(self.times, self.inflow, self.outflows[:, own], cells, xi)
        solids = (fit @ self.last.constants["solids"][cells, :, None]).ravel()
        residual = self.view.residual_saturation[hosts]
        bound = residual * (1 - solids)
        fields = {
            "ux": total[0],
            "uy": total[1],
            "stage_ux": staged[0],
            "stage_uy": staged[1],
            "suction": suction,
            "saturation": saturation,
            "void_ratio": voids,
            "water_content": bound + (saturation - residual) / (1 - residual) * (voids * solids - bound),
            "conductivity": conductivity * _within(flow_factors(fitted), flow_factors(points)),
            "sigma_x": stress[XX],
            "sigma_y": stress[YY],
            "sigma_z": stress[ZZ],
            "tau_xy": stress[XY],
            "mean_stress": (stress[XX] + stress[YY] + stress[ZZ]) / 3,
            "flux_x": flux[..., 0],
            "flux_y": flux[..., 1],
        }
        shown = {
            field: _within(_component(fitted[name], part), _component(points[name], part))
            for field, (name, part) in self.view.shown.items()
        }
        if taken := shown.keys() & {*fields, *_WRITTEN_LATER}:
            raise ValueError(f"a material shows {min(taken)!r}, which is a result already; rename it")
        return fields | shown


def _component(values: Array, part: tuple[int, ...]) -> Array:
    for index in reversed(part):
        values = values[..., index]
    return values


def _within(fitted: Array, at_points: Array) -> Array:
    """Keep a fit within its cell's own values, so that the edge of a crack has no negative opening."""
    low, high = at_points.min(axis=2, keepdims=True), at_points.max(axis=2, keepdims=True)
    return np.clip(fitted.reshape(*at_points.shape[:2], -1), low, high).reshape(fitted.shape)


@lru_cache(maxsize=16)  # Probes ask for the same places at every step.
def _bases(order: int, size: tuple[int, ...], places: bytes) -> list[Array]:
    xi = np.frombuffer(places).reshape(-1, 2)
    fit = shape.bilinear(xi)[0] @ geometry.FIT_TO_CORNERS
    bases = shape.quadratic(xi)[0], geometry.pressure_basis(order, xi)[0], fit
    return [basis.reshape(*size[:2], -1) for basis in bases]
