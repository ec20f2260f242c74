"""The soils' splines as kernels read them, and the water and conductivity that follow from those.

Names such as ``k_s`` are partial derivatives.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.lanes import aligned
from coupso.inputs.units import WATER_UNIT_WEIGHT
from coupso.soil.sampled import SoilSplines
from coupso.soil.soil import Soil
from coupso.soil.surfaces import Elastic

Array = np.ndarray
Place = tuple[int, float, float]  # An interval between knots, the place in it, and that place's derivative.

# Where a soil's three sets of knots start (each ends where the next starts), and then its splines.
SUCTIONS, STRESSES, VOID_RATIOS, _END = range(4)
VOID_RATIO, COMPLIANCE, SATURATION, _SUCTION_STRESS, _STRENGTH, CONDUCTIVITY, POTENTIAL, WETTING = range(
    4, 12
)
# With hysteresis, `at_s` is the place of the equivalent suction. Suction's stress follows one of these.
_BY_SATURATION, _BY_SUCTION = 1.0, 2.0


class Laws(NamedTuple):
    """Of all the soils; the last two have a row for each."""

    knots: Array
    patches: Array
    starts: Array
    numbers: Array


class Law(NamedTuple):
    """Of one soil."""

    knots: Array
    patches: Array
    starts: Array
    anisotropy: float
    compressibility: float  # Of the water.
    storage: float  # Per Pa of pore pressure.
    water_weight: float  # Zero unless the soil's weight follows its water.
    residual: float  # Saturation.
    hysteresis: float  # Zero for none.
    retains_by_stress: float  # Zero if saturation depends on suction alone, which is quicker to read,
    conducts_by_voids: float  # and likewise conductivity.


def pack(
    soils: Sequence[Soil], splines: Sequence[SoilSplines], gravity: bool, remembers: bool = True
) -> Laws:
    knots: list[Array] = []
    patches: list[Array] = []
    starts, numbers = [], []
    for soil, own in zip(soils, splines, strict=True):
        axes = [own.void_ratio.y, own.void_ratio.x, own.log_conductivity.x]
        surfaces = [
            own.void_ratio,
            own.bulk_compliance,
            own.saturation,
            own.suction_stress,
            own.strength_suction,
        ]
        nets = [
            spline.coefficients
            for spline in (
                *surfaces,
                own.log_conductivity,
                own.log_potential,
                own.wetting or own.suction_stress,
            )
        ]
        first_knots = np.cumsum([sum(map(len, knots)), *map(len, axes)])
        starts.append(np.r_[first_knots, np.cumsum([sum(map(len, patches)), *map(len, nets[:-1])])])
        knots += axes
        patches += nets
        storage, weight = soil.specific_storage / WATER_UNIT_WEIGHT, water_weight(soil, gravity)
        kind = _BY_SATURATION if isinstance(soil.surfaces, Elastic) else _BY_SUCTION
        numbers.append(
            [
                soil.anisotropy,
                soil.water_compressibility,
                storage,
                weight,
                own.residual_saturation,
                remembers * (own.wetting is not None) * kind,
                *(np.ptp(each.net, axis=0).any() for each in (own.saturation, own.log_conductivity)),
            ]
        )
    table = np.concatenate(patches, out=aligned((sum(map(len, patches)), 16), None))
    return Laws(np.concatenate(knots), table, np.array(starts, np.int64), np.array(numbers, float))


def water_weight(soil: Soil, gravity: bool) -> float:
    return WATER_UNIT_WEIGHT * (soil.weight_follows_water and gravity)


@helper
def law_of(laws: Laws, soil: int) -> Law:
    own = laws.numbers[soil]
    numbers = own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7]
    return Law(laws.knots, laws.patches, laws.starts[soil], *numbers)


@helper
def place(law: Law, axis: int, at: float) -> Place:
    knots, first = law.knots, law.starts[axis]
    low, high = first, law.starts[axis + 1] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if at >= knots[middle]:
            low = middle
        else:
            high = middle
    scale = 1.0 / (knots[low + 1] - knots[low])
    share = (at - knots[low]) * scale
    if share < 0.0 or share > 1.0:
        return low - first, min(max(share, 0.0), 1.0), 0.0
    return low - first, share, scale


@helper
def _cubic(patches: Array, patch: int, k: int, v: float) -> tuple[float, float]:
    c0, c1, c2, c3 = patches[patch, k], patches[patch, k + 1], patches[patch, k + 2], patches[patch, k + 3]
    return c0 + v * (c1 + v * (c2 + v * c3)), c1 + v * (2.0 * c2 + 3.0 * v * c3)


@helper
def spline(law: Law, which: int, first: Place, at_s: Place) -> tuple[float, float, float]:
    """Its value, and its derivatives by its first argument and by suction."""
    (i, t, t_scale), (j, v, v_scale) = first, at_s
    patch = law.starts[which] + i * (law.starts[STRESSES] - law.starts[SUCTIONS] - 1) + j
    a0, b0 = _cubic(law.patches, patch, 0, v)
    a1, b1 = _cubic(law.patches, patch, 4, v)
    a2, b2 = _cubic(law.patches, patch, 8, v)
    a3, b3 = _cubic(law.patches, patch, 12, v)
    value = a0 + t * (a1 + t * (a2 + t * a3))
    return (
        value,
        (a1 + t * (2.0 * a2 + 3.0 * t * a3)) * t_scale,
        (b0 + t * (b1 + t * (b2 + t * b3))) * v_scale,
    )


@helper
def exponential(law: Law, which: int, at_e: Place, at_s: Place) -> tuple[float, float, float]:
    """As ``spline``, for the conductivity and the potential, which are kept as logarithms."""
    if law.conducts_by_voids:
        log, log_e, log_s = spline(law, which, at_e, at_s)
    else:
        (log, log_s), log_e = curve(law, which, at_s), 0.0
    value = math.exp(log)
    return value, value * log_e, value * log_s


@helper
def place_of_voids(law: Law, e: float) -> Place:
    return place(law, VOID_RATIOS, e) if law.conducts_by_voids else (0, 0.0, 0.0)


@helper
def conductivity(law: Law, e: float, at_s: Place) -> tuple[float, float, float]:
    return exponential(law, CONDUCTIVITY, place_of_voids(law, e), at_s)


@helper
def suction_stress(law: Law, weight: float, s: float, at_s: Place) -> tuple[float, float]:
    """What suction adds to the equivalent stress, and its derivative. Pore pressure counts in full."""
    if s < 0.0:
        return s, 1.0
    if law.hysteresis == _BY_SATURATION:
        g, g_s = _rescaled(law, _SUCTION_STRESS, s, at_s)
    else:
        g, g_s = curve(law, _SUCTION_STRESS, place(law, SUCTIONS, s) if law.hysteresis else at_s)
    return weight * g, weight * g_s


@helper
def strength_suction(law: Law, s: float, at_s: Place) -> tuple[float, float]:
    """``Se s``, which friction acts on besides net stress; and its derivative."""
    if s < 0.0:
        return s, 1.0
    return _rescaled(law, _STRENGTH, s, at_s) if law.hysteresis else curve(law, _STRENGTH, at_s)


@helper
def curve(law: Law, which: int, at_s: Place) -> tuple[float, float]:
    """A spline that depends on suction alone, and its derivative."""
    value, by_share = _cubic(law.patches, law.starts[which] + at_s[0], 0, at_s[1])
    return value, by_share * at_s[2]


@helper
def suction_at(law: Law, s: float, at_s: Place) -> tuple[float, float]:
    """The equivalent suction of ``s``, and its derivative."""
    if s <= 0.0 or not law.hysteresis:
        return s, 1.0
    knot = law.starts[SUCTIONS] + at_s[0]
    width = law.knots[knot + 1] - law.knots[knot]
    return law.knots[knot] + at_s[1] * width, at_s[2] * width


@helper
def _rescaled(law: Law, which: int, s: float, at_s: Place) -> tuple[float, float]:
    """``Se s``, from a curve of that at the equivalent suction."""
    (value, slope), (equal, equal_s) = curve(law, which, at_s), suction_at(law, s, at_s)
    if equal <= 0.0:
        return value, slope
    return s * value / equal, (value + s * (slope - value * equal_s / equal)) / equal


@helper
def stress_at(law: Law, e: float, at_s: Place, i: int) -> tuple[float, Place]:
    """The equivalent stress that gives void ratio ``e``, searching from interval ``i``; NaN if none does."""
    first = law.starts[STRESSES]
    count, stride = law.starts[VOID_RATIOS] - first - 1, first - law.starts[SUCTIONS] - 1
    i, direction = min(max(i, 0), count - 1), 0
    while True:
        patch = law.starts[VOID_RATIO] + i * stride + at_s[0]
        a0 = _cubic(law.patches, patch, 0, at_s[1])[0] - e
        a1 = _cubic(law.patches, patch, 4, at_s[1])[0]
        a2 = _cubic(law.patches, patch, 8, at_s[1])[0]
        a3 = _cubic(law.patches, patch, 12, at_s[1])[0]
        move = -1 if a0 < 0.0 else 1 if a0 + a1 + a2 + a3 > 0.0 else 0
        if move == 0 or move == -direction:
            break
        if not 0 <= i + move < count:
            return math.nan, (i, 0.0, 1.0)
        i, direction = i + move, move
    t, low, high = -a0 / (a1 + a2 + a3), -1e-6, 1.0 + 1e-6
    for _ in range(40):  # Newton's method, kept inside a bracket.
        miss = a0 + t * (a1 + t * (a2 + t * a3))
        low, high = (t, high) if miss > 0.0 else (low, t)
        change = miss / (a1 + t * (2.0 * a2 + 3.0 * t * a3))
        if abs(change) < 1e-7:
            t -= change
            break
        t = t - change if low < t - change < high else 0.5 * (low + high)
    width = law.knots[first + i + 1] - law.knots[first + i]
    return law.knots[first + i] + t * width, (i, t, 1.0 / width)


@helper
def retained(
    law: Law, solids: float, p: float, e: float, s: float, at_s: Place
) -> tuple[float, float, float, float]:
    """Water per initial volume, and its derivatives by mean net stress, void ratio and suction.

    It is ``S e / (1 + e0)``, except that residual water stays as it is when the voids change: soil that dry
    has none to give or take.
    """
    if law.retains_by_stress:
        wet, wet_p, wet_s = spline(law, SATURATION, place(law, STRESSES, p), at_s)
    else:
        (wet, wet_s), wet_p = curve(law, SATURATION, at_s), 0.0
    bound = law.residual * (1.0 - solids)
    room, share = (e * solids - bound) / (1.0 - law.residual), (wet - law.residual) / (1.0 - law.residual)
    density = math.exp(-law.compressibility * s) if law.compressibility else 1.0
    storage = law.storage if s <= 0.0 else 0.0
    water = density * (bound + (wet - law.residual) * room)
    water_s = density * room * wet_s - water * law.compressibility - storage
    return water - storage * s, density * room * wet_p, density * share * solids, water_s


def saturation_of(law: Law, solids: float, e: float, s: float, water: float) -> float:
    """The degree of saturation at which ``retained`` gives this water."""
    bound = law.residual * (1.0 - solids)
    water = (water + law.storage * min(s, 0.0)) * math.exp(law.compressibility * s)
    return law.residual + (water - bound) * (1.0 - law.residual) / (e * solids - bound)


def hydraulics(laws: Laws, soils: Array, p: Array, e: Array, s: Array) -> Array:
    """(2, n): saturation and conductivity at points."""
    found = np.empty((2, len(soils)))
    p, e, s = np.array([p, e, s], dtype=float)
    _hydraulics(laws, soils, p, e, s, found)
    return found


@kernel
def _hydraulics(laws: Laws, soils: Array, p: Array, e: Array, s: Array, found: Array) -> None:
    for i in range(len(soils)):
        law = law_of(laws, soils[i])
        at_s = place(law, SUCTIONS, s[i])
        found[0, i] = spline(law, SATURATION, place(law, STRESSES, p[i]), at_s)[0]
        found[1, i] = conductivity(law, e[i], at_s)[0]
