"""Hung and Fredlund's soil: the mean stress is that which puts the void ratio on the soil's surface."""

import math
from typing import Any, NamedTuple

import numpy as np

from coupso.compiled.kernels import helper
from coupso.materials import shear
from coupso.materials.laws import COMPLIANCE, VOID_RATIO, Law, Place, spline, stress_at, suction_stress
from coupso.materials.point import XX, XY, YY, ZZ, Point, Start
from coupso.soil.element import Element
from coupso.soil.sampled import MAX_STRESS, SoilSplines
from coupso.soil.soil import InitialState, Soil

Array = np.ndarray
_LAGGING_PACE = 0.05


class Surface(NamedTuple):
    shear_ratio: float  # G / K
    one_stress: float  # 1 if void ratio follows one equivalent stress,
    linear: float  # and 1 if it does so in a straight line.
    head_start: float  # See `shear`.
    pace: float = 1.0  # The share of its change that a secant modulus takes in a step.

    def start(
        self, soil: Soil, splines: SoilSplines, stress: Array, suction: Array, opening: Any = 0.0
    ) -> Start:
        p = stress[..., :XY].mean(axis=-1)
        element = Element(soil, InitialState(p, stress[..., YY], suction, opening), splines)
        x, e0 = element.equivalent_stress(p, suction), element.initial_void_ratio
        bulk = (1 + e0) / np.maximum(splines.bulk_compliance(x, suction), 1e-14)
        state, constants = shear.start(soil, splines, stress, suction, bulk, self.head_start)
        interval = splines.void_ratio.x.searchsorted(x) - 1  # Where the next search for `x` begins.
        own = {"shift": element.shift, "offset": element.offset, "weight": element.weight, "start_x": x}
        return Start({"void_ratio": e0, "interval": interval} | state, own | constants)

    def update(
        self, law: Law, fixed: Point, old: Point, strain: Array, at_s: Place, new: Point, tangent: Array
    ) -> None:
        found = follow(self, law, fixed, old, old.void_ratio, strain[XX] + strain[YY] + strain[ZZ], at_s, new)
        shear.set_stress(fixed, old, strain, new, tangent, self.shear_ratio, found.shear, found.mean)

    def swell(self, law: Law, fixed: Point, s: float, at_s: Place) -> tuple[float, float]:
        return linear_swell(self, law, fixed, s, at_s)

    def lagging(self) -> "Surface | None":
        """Let the secant modulus take only a little of its change; later steps catch up.

        Where soil of almost no stress stiffens under much shear, equilibrium can snap to another state, and
        no step is short enough to follow it.
        """
        return None if self.linear or self.head_start < 0 else self._replace(pace=_LAGGING_PACE)

    def sums_increments(self) -> bool:
        return self.head_start <= 0


class Found(NamedTuple):
    x: float  # The equivalent stress.
    mean: tuple[float, float, float]  # The mean stress, and its slopes by volume strain and by suction.
    shear: shear.Blend


@helper
def follow(
    material: Any, law: Law, fixed: Point, old: Point, was: float, volume: float, at_s: Place, new: Point
) -> Found:
    """Take the void ratio from what it ``was`` through a volume strain, and set the moduli there."""
    # In total form, so that the state is on the surface at any size of step. `v` is volume strain.
    e_v = -1.0 / fixed.solids
    new.void_ratio = was + e_v * volume
    g, g_s = suction_stress(law, fixed.weight, new.suction, at_s)
    if material.linear:  # Its moduli never change, and it needs no search.
        bulk = fixed.start_modulus
        x = fixed.start_x + bulk * shear.volume_strain(fixed, new.void_ratio)
        x = x if abs(x) < MAX_STRESS else math.nan
        return Found(x, (x - g - fixed.offset, bulk, -g_s), shear.Blend(1.0, 0.0, 0.0, 0.0, 0.0))
    x, at_x = stress_at(law, new.void_ratio - fixed.shift, at_s, int(new.interval))
    new.interval = at_x[0]
    _, e_x, e_s = spline(law, VOID_RATIO, at_x, at_s)
    x_v, x_s = e_v / e_x, -e_s / e_x

    share, share_v = shear.total_share(fixed, old, was, new)
    secant_v = summed_v = summed_s = 0.0
    if share > 0.0:
        secant, secant_v = shear.secant(fixed, new.void_ratio, x, x_v, material.one_stress > 0.0)
        new.secant_modulus = material.pace * secant + (1.0 - material.pace) * old.secant_modulus
    if fixed.head_start <= 0.0:
        compliance, c_x, c_s = spline(law, COMPLIANCE, at_x, at_s)
        new.tangent_modulus = -e_v / compliance
        summed_v, summed_s = -c_x * x_v / compliance, -(c_x * x_s + c_s) / compliance
    blend = shear.Blend(share, share_v, material.pace * secant_v, summed_v, summed_s)
    return Found(x, (x - g - fixed.offset, x_v, x_s - g_s), blend)


@helper
def linear_swell(material: Any, law: Law, fixed: Point, s: float, at_s: Place) -> tuple[float, float]:
    if not material.linear:
        return 0.0, 0.0
    g, g_s = suction_stress(law, fixed.weight, s, at_s)
    e_x = -1.0 / (fixed.solids * fixed.start_modulus)
    return e_x * g, e_x * g_s
