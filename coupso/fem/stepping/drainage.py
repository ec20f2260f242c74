"""How long water takes to move in a mesh, which sets the first steps."""

import numpy as np

from coupso.fem.domain import Domain
from coupso.inputs.units import WATER_UNIT_WEIGHT

Array = np.ndarray
_STIFFEST = 1e7  # Pa. Stiffer soil still stores water in its pores.


def diffusion_times(domain: Domain, centres: Array) -> Array:
    """About how long water takes to cross each cell, when wet, from the point at its centre."""
    _, wettest = domain.hydraulics(slice(None), centres, np.zeros(len(centres)))
    sides = np.linalg.norm(np.diff(domain.mesh.points[domain.mesh.cells[:, :3]], axis=1), axis=2)
    stiffness = np.minimum(centres["bulk_modulus"], _STIFFEST)
    return np.asarray(sides.min(axis=1) ** 2 * WATER_UNIT_WEIGHT / (wettest * stiffness))


def zigzag_time(domain: Domain, centres: Array, active: Array) -> float:
    """How long saturated soil must drain before nine-node pressure is smooth in it; otherwise zero.

    With as many pressures as movements, some patterns of pressure change no volume, and only flow damps
    them. After a hundredth of the time to cross the finest cell, they are about 1 % of the pressure.
    """
    if domain.order == 1 or domain.model.flow_only:
        return 0.0
    full = active & (domain.hydraulics(slice(None), centres, centres["suction"])[0] > 0.999)
    times, soils = diffusion_times(domain, centres)[full], domain.soils[full]
    return 0.01 * max((float(times[soils == soil].min()) for soil in np.unique(soils)), default=0.0)
