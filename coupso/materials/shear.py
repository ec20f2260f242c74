"""The shear stress of a soil whose bulk modulus changes, at a constant Poisson's ratio.

Summed by increments, as in the paper, it does not close round a cycle, and years of storms build up stress
that is not there. In total form, on a secant modulus from the start, it closes but is not the paper's. So by
default a point sums increments until its volume has gone once out and back, and passes smoothly to the total
form as it sets out again. The measure of that is how often it has crossed the range of volume that it already
knows, so an early wiggle counts for nothing once the range has grown.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from coupso.compiled.kernels import helper
from coupso.materials.point import SUCTION, VOID, XX, XY, YY, ZZ, Point, distortion, mean_stress
from coupso.materials.shear_fit import fit_total_shear
from coupso.soil.sampled import SoilSplines
from coupso.soil.soil import EquivalentStress, Soil

Array = np.ndarray
_PASSING_FROM, _PASSING_OVER = 1.5, 0.75  # Crossings.
#: What is added to the crossings, for each value of a soil's `shear`.
HEAD_START = {None: 0.0, "total": 1e30, "incremental": -1e30}
_WIGGLE = 1e-4  # Of strain. A range much smaller than this, as ahead of a front, hardly counts.
_TANGENT_STRAIN = 1e-4  # Below it a secant passes smoothly into the tangent; a switch would stall Newton.


class Blend(NamedTuple):
    share: float  # Of the total form,
    share_v: float  # its slope by volume strain, and that of the secant modulus.
    secant_v: float
    log_v: float  # The slopes of the logarithm of the tangent modulus, by volume strain and by suction.
    log_s: float


def start(
    soil: Soil, splines: SoilSplines, stress: Array, suction: Array, bulk: Array, head_start: float
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The state and the constants. ``bulk`` is the tangent modulus."""
    p = stress[..., :XY].mean(axis=-1)
    deviator, secant, softening = stress - p[..., None] * [1, 1, 1, 0], bulk, np.zeros(())
    if head_start >= 0 and not isinstance(soil.surfaces, EquivalentStress):
        secant, softening = fit_total_shear(splines, soil.poisson, p[:, -1:], suction[:, -1:])  # At centres.
    state = {
        "bulk_modulus": secant if head_start > 0 else bulk,
        "tangent_modulus": bulk,
        "secant_modulus": secant,
        "distortion": 0 * deviator,
        "summed_deviator": deviator,
        "densest": 0.0,  # These three are volume strains.
        "loosest": 0.0,
        "retraced": 0.0,
    }
    constants = {"start_deviator": deviator, "start_modulus": secant, "softening": softening}
    return state, constants | {"head_start": head_start}


@helper
def volume_strain(fixed: Point, void_ratio: float) -> float:
    return 1.0 - (1.0 + void_ratio) * fixed.solids


@helper
def crossings(point: Point) -> Any:
    """Of one point, or of an array of them."""
    return point["retraced"] / (point["densest"] - point["loosest"] + _WIGGLE)


@helper
def total_share(fixed: Point, old: Point, void_ratio: float, new: Point) -> tuple[float, float]:
    """Count the crossings from ``void_ratio``. Returns the total form's share, and its slope by volume."""
    if fixed.head_start > 0.0:
        return 1.0, 0.0
    was, now = volume_strain(fixed, void_ratio), volume_strain(fixed, new.void_ratio)
    known, span = min(max(now, old.loosest), old.densest), old.densest - old.loosest + _WIGGLE
    # Soil that is mostly sheared must not change its law on a slight change of volume.
    sheared = 0.0
    for k in range(XY + 1):
        sheared += (2.0 if k == XY else 1.0) * old.distortion[k] ** 2
    counted = span / max(span, math.sqrt(sheared))
    new.loosest, new.densest = min(old.loosest, now), max(old.densest, now)
    new.retraced = old.retraced + counted * abs(known - was)
    count, span = crossings(new), new.densest - new.loosest + _WIGGLE
    count_v = math.copysign(1.0 / span, now - was) * (counted if known == now else -count)
    share, slope = _share(fixed, count)
    return share, slope * count_v


@helper
def _share(fixed: Point, count: float) -> tuple[float, float]:
    t = min(max((count + fixed.head_start - _PASSING_FROM) / _PASSING_OVER, 0.0), 1.0)
    return t * t * (3.0 - 2.0 * t), 6.0 * t * (1.0 - t) / _PASSING_OVER


@helper
def secant(fixed: Point, void_ratio: float, x: float, x_v: float, one_stress: bool) -> tuple[float, float]:
    """The secant bulk modulus at an equivalent stress ``x``, and its derivative by volume strain."""
    v, first = volume_strain(fixed, void_ratio), fixed.start_modulus
    if one_stress:  # The soil's own, which keeps an oedometer exact.
        rise, spread = x - fixed.start_x, v**2 + _TANGENT_STRAIN**2
        bulk = (rise * v + first * _TANGENT_STRAIN**2) / spread
        return bulk, (rise + v * (x_v - 2.0 * bulk)) / spread
    z = fixed.softening * v  # The law of `shear_fit`.
    if abs(z) < 1e-5:
        return first * (1.0 + z / 2.0 + z * z / 6.0), 0.5 * first * fixed.softening
    risen = math.expm1(z)
    return first * risen / z, first * fixed.softening * (1.0 + risen - risen / z) / z


@helper
def set_stress(
    fixed: Point, old: Point, strain: Any, new: Point, tangent: Array,
    ratio: float, blend: Blend, mean: tuple[float, float, float],
) -> None:  # fmt: skip
    """With its tangent, from ``new``'s moduli, and the ``mean`` stress and its two slopes."""
    (share, share_v, secant_v, log_v, log_s), sums = blend, fixed.head_start <= 0.0
    total = 2.0 * ratio * new.secant_modulus  # Each is twice a shear modulus.
    summed = 2.0 * ratio * math.sqrt(new.tangent_modulus * old.tangent_modulus) if sums else 0.0
    both = share * total + (1.0 - share) * summed
    new.bulk_modulus = share * new.secant_modulus + (1.0 - share) * new.tangent_modulus
    for k in range(XY + 1):
        change = distortion(strain, k)
        new.distortion[k] = whole = old.distortion[k] + change
        stress, by_volume, by_suction = (
            fixed.start_deviator[k] + total * whole,
            2.0 * ratio * secant_v * whole,
            0.0,
        )
        if sums:
            new.summed_deviator[k] = by_steps = old.summed_deviator[k] + summed * change
            by_log = 0.5 * (1.0 - share) * summed * change
            by_volume, by_suction = (
                share * by_volume + by_log * log_v + share_v * (stress - by_steps),
                by_log * log_s,
            )
            stress = share * stress + (1.0 - share) * by_steps
        if k < XY:
            stress, by_volume, by_suction = (
                stress + mean[0],
                by_volume + mean[1] - both / 3.0,
                by_suction + mean[2],
            )
        new.stress[k], tangent[k, SUCTION] = stress, by_suction
        tangent[k, XX] = tangent[k, YY] = tangent[k, ZZ] = by_volume
        tangent[k, XY] = 0.0
        tangent[k, k] = by_volume + both if k < XY else 0.5 * both
    tangent[VOID, XX] = tangent[VOID, YY] = tangent[VOID, ZZ] = -1.0 / fixed.solids
    tangent[VOID, XY] = 0.0


@helper
def reconcile(fixed: Point, new: Point, ratio: float, way: float) -> None:
    """Take both forms part of the ``way`` to the stress that they blend to, which leaves that as it is.

    Each reads its own stress from a strain that yield or cracks have cut short. Left apart, they would move
    the ground as one took over from the other.
    """
    total, mean = 2.0 * ratio * secant(fixed, new.void_ratio, 0.0, 0.0, False)[0], mean_stress(new)
    for k in range(XY + 1):
        deviator = new.stress[k] - mean * (k < XY)
        new.summed_deviator[k] += way * (deviator - new.summed_deviator[k])
        new.distortion[k] += way * ((deviator - fixed.start_deviator[k]) / total - new.distortion[k])


@helper
def confined(
    fixed: Point, old: Point, new: Point, volume: float, ratio: float, blend: Blend
) -> tuple[float, float, float]:
    """Vertical less mean stress, had all the volume strain been vertical; and its slopes, as above.

    Its share of the total form is a step behind, or passing to that could give a negative modulus.
    """
    share, factor, whole = (
        _share(fixed, crossings(old))[0],
        4.0 * ratio / 3.0,
        volume_strain(fixed, new.void_ratio),
    )
    confining = (
        not -fixed.free_swell < whole < 0.0
    )  # It is not while cracks that were there at first are open.
    whole = max(whole, 0.0) + min(whole + fixed.free_swell, 0.0)
    summed = factor * math.sqrt(new.tangent_modulus * old.tangent_modulus)
    new.confined_deviator = by_steps = old.confined_deviator + summed * volume
    at_once = fixed.start_deviator[YY] + factor * new.secant_modulus * whole
    by_log = 0.5 * (1.0 - share) * summed * volume
    by_volume = (
        share * factor * (confining * new.secant_modulus + blend.secant_v * whole) + (1.0 - share) * summed
    )
    return share * at_once + (1.0 - share) * by_steps, by_volume + by_log * blend.log_v, by_log * blend.log_s
