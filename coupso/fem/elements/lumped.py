"""Darcy flow along the links between a cell's pressure nodes, at the cell's mean void ratio."""

import math
from collections.abc import Iterator

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.lanes import on_stack
from coupso.compiled.layout import Own
from coupso.compiled.vector import add_at
from coupso.fem.domain import Domain
from coupso.fem.elements.batches import Batch, Batches
from coupso.fem.elements.block import System
from coupso.fem.elements.geometry import Links
from coupso.fem.elements.integrals import FIRST_SUCTION, Voids
from coupso.fem.elements.memory import EQUIVALENT, SLOPE
from coupso.inputs.units import WATER_UNIT_WEIGHT
from coupso.materials.laws import (
    CONDUCTIVITY,
    POTENTIAL,
    SUCTIONS,
    Law,
    Laws,
    exponential,
    law_of,
    place,
    place_of_voids,
)

Array = np.ndarray
# At a node: conductivity and Kirchhoff's potential, their derivatives by e and s, and its outflow's by e.
# The suction at which those are read, which hysteresis may shift, is `S`.
K, K_E, K_S, PHI, PHI_E, PHI_S, S, S_S, FLOW_E = range(9)
_ALIKE, _PARTING = 0.02, 0.08  # Contrasts of conductivity, from and over which the potential takes over.
_HAIR = 1e-3  # Pa, for a link that lies along the water table.
_REVERSED_REACH = 1000.0  # A negative link fades out where its ends differ more than this in conductivity.
_KEPT = 256  # Nodes, whose numbers are kept for the next cells that have them.
_new_kept = on_stack(_KEPT, S + 1)
_new_values, _new_nodal, _new_matrix = on_stack(9), on_stack(9, FLOW_E + 1), on_stack(9, 9)


def skew_notes(domain: Domain) -> Iterator[str]:
    """Anisotropy makes skewed cells obtuse, and lumped flow cannot then keep a front quite sharp."""
    for index, soil in enumerate(domain.model.soils if domain.lumped else ()):
        own = domain.links.conductance[domain.soils == index]
        if soil.anisotropy != 1 and -own[own < 0].sum() > 0.25 * own[own > 0].sum():
            yield (
                f"Soil {soil.name} is anisotropic, and its elements are skewed to its layering. A sharp"
                " wetting front may then run a tenth ahead. Compare with a finer mesh, or use rectangles."
            )


class LumpedFlow(Batch):
    """It reads the void ratios that another batch has found for the same cells."""

    _laws: Own[Laws]
    _links: Own[Links]
    _voids: Own[Voids]

    def __init__(self, whole: Batches, part: int, soil: int, chosen: Array, voids: Voids) -> None:
        super().__init__(whole, part, soil, chosen)
        self._laws, self._links, self._voids = whole.domain.laws, whole.domain.links, voids

    @kernel
    def add(self, system: System) -> None:
        law, count = law_of(self._laws, self.soil), self.outflows.shape[1]
        kept = _new_kept()
        for k in range(min(_KEPT, len(system.x))):
            kept[k, S] = math.nan
        for c in self.chosen:
            if count == 4:  # The compiler unrolls for a count that it knows.
                _add_cell(law, self._links, self._voids, self, system, kept, c, 4)
            else:
                _add_cell(law, self._links, self._voids, self, system, kept, c, 9)


@helper
def _add_cell(
    law: Law, links: Links, voids: Voids, batch: Batch, system: System, kept: Array, c: int, count: int
) -> None:
    first, dt = batch.unknowns.shape[1] - count, system.dt
    own, suction, outflows, nodal = batch.unknowns[c, first:], _new_values(), _new_values(), _new_nodal()
    matrix, row = _new_matrix(), _new_values()  # Of the outflows by the suctions.
    for a in range(count):
        suction[a], outflows[a] = system.x[own[a]], 0.0
        for b in range(count):
            matrix[a, b] = 0.0
        nodal[a, S], nodal[a, S_S] = suction[a], 1.0
        if law.hysteresis:
            nodal[a, S], nodal[a, S_S] = (
                voids.remembered[c, 9 + a, EQUIVALENT],
                voids.remembered[c, 9 + a, SLOPE],
            )
    _at_nodes(law, voids.mean[c], own, count, nodal, kept)
    for link in range(len(links.ends)):
        conductance = links.conductance[c, link] * voids.flow_factor[c]
        a, b = links.ends[link, 0], links.ends[link, 1]
        if conductance == 0.0:
            continue
        if links.elevation[c, a] < links.elevation[c, b]:
            a, b = b, a
        fall = links.elevation[c, a] - links.elevation[c, b]
        flow, flow_e, flow_a, flow_b = _link_flow(nodal, suction, a, b, fall, conductance < 0.0)
        for node, sign in ((a, conductance), (b, -conductance)):
            outflows[node] += sign * flow
            nodal[node, FLOW_E] += dt * sign * flow_e
            matrix[node, a] += dt * sign * flow_a
            matrix[node, b] += dt * sign * flow_b
    add_at(system.flow, own, outflows, count)
    for a in range(count):
        batch.outflows[c, a] = outflows[a]
    for a in range(count if system.tangent else 0):
        slots, slopes, by_voids = batch.slots[c, first + a], voids.slopes[c], nodal[a, FLOW_E]
        for start in range(0, first if by_voids else 0, 9):
            for i in range(9):
                row[i] = by_voids * slopes[start + i]
            add_at(system.matrix, slots[start:], row, 9)
        for b in range(count):
            row[b] = matrix[a, b] + by_voids * slopes[FIRST_SUCTION + b]
        add_at(system.matrix, slots[first:], row, count)


@helper
def _at_nodes(law: Law, void_ratio: float, own: Array, count: int, nodal: Array, kept: Array) -> None:
    at_e, shared = place_of_voids(law, void_ratio), not (law.conducts_by_voids or law.hysteresis)
    for a in range(count):
        s, found = nodal[a, S], kept[own[a] % _KEPT if shared else 0]
        if not (shared and found[S] == s):
            interval, share, scale = place(law, SUCTIONS, s)
            at_s = interval, share, scale * nodal[a, S_S]
            k, k_e, k_s = exponential(law, CONDUCTIVITY, at_e, at_s)
            phi, phi_e, phi_s = exponential(law, POTENTIAL, at_e, at_s)
            if s < 0.0:
                phi, phi_e, phi_s = phi - k * s, phi_e - k_e * s, -k
            found[K], found[K_E], found[K_S], found[S] = k, k_e, k_s, s
            found[PHI], found[PHI_E], found[PHI_S] = phi, phi_e, phi_s
        for column in range(S):
            nodal[a, column] = found[column]
        nodal[a, FLOW_E] = 0.0


@helper
def _link_flow(
    nodal: Array, suction: Array, a: int, b: int, fall: float, reversed_: bool
) -> tuple[float, float, float, float]:
    """From the upper node ``a`` to ``b``, per conductance; and its derivatives by e, s_a and s_b."""
    drop = suction[b] - suction[a]
    k, k_e, k_a, k_b = _link_conductivity(nodal, a, b)
    head = fall + drop / WATER_UNIT_WEIGHT
    flow, flow_e = k * head, k_e * head
    flow_a, flow_b = k_a * head - k / WATER_UNIT_WEIGHT, k_b * head + k / WATER_UNIT_WEIGHT
    # Suction adds to what gravity and pore pressure drive out of the upper node, or takes from it; never the
    # reverse. Holding to that stops oscillation where conductivity is steep. Without the pore pressure, no
    # flow would depend on a saturated node among unsaturated ones.
    pressed = suction[a] < 0.0 < suction[b]
    drive = fall - suction[a] / WATER_UNIT_WEIGHT if pressed else fall
    if (flow - nodal[a, K] * drive) * drop < 0.0:
        flow, flow_e, flow_b = nodal[a, K] * drive, nodal[a, K_E] * drive, 0.0
        flow_a = -nodal[a, K] / WATER_UNIT_WEIGHT if pressed else nodal[a, K_S] * fall
    if reversed_:
        share, by_log = _reversed_share(nodal[a, K], nodal[b, K])
        log_a, log_b = by_log * flow / nodal[a, K], -by_log * flow / nodal[b, K]
        flow, flow_e = share * flow, share * flow_e + log_a * nodal[a, K_E] + log_b * nodal[b, K_E]
        flow_a, flow_b = share * flow_a + log_a * nodal[a, K_S], share * flow_b + log_b * nodal[b, K_S]
    return flow, flow_e, flow_a, flow_b


@helper
def _link_conductivity(nodal: Array, a: int, b: int) -> tuple[float, float, float, float]:
    """Mean conductivity between two nodes, and its derivatives by e, s_a and s_b."""
    k_a, k_b, s_a, s_b = nodal[a, K], nodal[b, K], nodal[a, S], nodal[b, S]
    drop, share, share_a, share_b = s_b - s_a, 0.5, 0.0, 0.0
    if (s_a < 0.0) != (s_b < 0.0):
        # Only the unsaturated part of the link feels its drier end, or drying that could lessen its inflow.
        dry, wet = max(s_a, s_b) + _HAIR, -min(s_a, s_b)
        share, by_dry, by_wet = (
            0.5 * dry / (dry + wet),
            0.5 * wet / (dry + wet) ** 2,
            0.5 * dry / (dry + wet) ** 2,
        )
        share, share_a, share_b = (share, by_dry, by_wet) if s_b < 0.0 else (1.0 - share, -by_wet, -by_dry)
    k, k_e = k_b + share * (k_a - k_b), nodal[b, K_E] + share * (nodal[a, K_E] - nodal[b, K_E])
    by_a = share * nodal[a, K_S] + share_a * (k_a - k_b) * nodal[a, S_S]
    by_b = (1.0 - share) * nodal[b, K_S] + share_b * (k_a - k_b) * nodal[b, S_S]
    contrast = (k_a - k_b) / (k_a + k_b)
    blend = (abs(contrast) - _ALIKE) / _PARTING
    if blend <= 0.0:
        return k, k_e, by_a, by_b
    # The mean over the suctions between them lets a front neither stall nor run ahead. It is a ratio of
    # small differences when the two are alike, so it takes over only as they part.
    mean = (nodal[a, PHI] - nodal[b, PHI]) / drop
    mean_e = (nodal[a, PHI_E] - nodal[b, PHI_E]) / drop
    mean_a = (nodal[a, PHI_S] + mean * nodal[a, S_S]) / drop
    mean_b = -(nodal[b, PHI_S] + mean * nodal[b, S_S]) / drop
    if blend >= 1.0:
        return mean, mean_e, mean_a, mean_b
    slope = math.copysign(2.0 / _PARTING, contrast) * (mean - k) / (k_a + k_b) ** 2
    return (
        k + blend * (mean - k),
        k_e + blend * (mean_e - k_e) + slope * (k_b * nodal[a, K_E] - k_a * nodal[b, K_E]),
        by_a + blend * (mean_a - by_a) + slope * k_b * nodal[a, K_S],
        by_b + blend * (mean_b - by_b) - slope * k_a * nodal[b, K_S],
    )


@helper
def _reversed_share(k_a: float, k_b: float) -> tuple[float, float]:
    """How much of its flow an obtuse cell's negative link carries, and the derivative by ln(k_a / k_b).

    Such a link takes back what the others carry in excess, so it needs their conductivity. But it runs
    against the gradient, and must fade out before it empties a node that is far drier than its neighbour.
    """
    alike = 4.0 * (k_a / (k_a + k_b)) * (k_b / (k_a + k_b))
    spread = 1.0 + (_REVERSED_REACH - 1.0) * alike
    share = _REVERSED_REACH * alike / spread
    return share, share / spread * (k_b - k_a) / (k_a + k_b)
