"""Soil that cracks in tension, yields in shear, or both.

Strain is elastic, plus crack, plus plastic, and ``surface`` acts on the elastic part. Cracks are smeared:
they turn with the stress, and close again. Water lies in the intact soil and in its dilation. It fills cracks
only when it is under pressure, so that it can open them no faster than it can flow in.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from coupso.compiled.kernels import helper
from coupso.materials import planes, shear, surface
from coupso.materials.laws import Law, Place, strength_suction
from coupso.materials.oedometer import held_to_tests, passive_mean
from coupso.materials.planes import Limits, Region, Triple, added, hooke
from coupso.materials.point import SUCTION, VOID, XX, XY, YY, ZZ, Point, Start
from coupso.materials.principal import Axes, Tensor, along, axes_of, change_of, tensor
from coupso.soil.sampled import SoilSplines
from coupso.soil.soil import Soil

Array = np.ndarray
UNLIMITED = 1e15  # Pa
# An open crack is not quite free, or loose blocks would have no place. Beyond its strength it bears up to
# `ROUNDING`: the first at the surface, where nothing else steadies it, and the second under more than
# `_SHALLOW`. It also keeps the share `RESIDUAL` of the soil's bulk modulus, or of `_STIFFEST` if less.
ROUNDING, _SHALLOW = (1e3, 200.0), 5e3  # Pa
RESIDUAL, _STIFFEST = 1e-3, 1e7
CRACKED = 0.01  # The volume of cracks at which `conducting` is given.
_TOLERANCE, _MOST_ITERATIONS, _LONGEST_STRIDE = 1e-11, 60, 0.02  # In volume strain.
_FILLING = 2e3  # Pa of pore pressure, over which cracks fill.
_SLIGHT_SWELL = 1e-4
_FORGETTING = 1e-3  # Of inelastic strain, over which the two forms of shear come to agree.


class Inelastic(NamedTuple):
    shear_ratio: float = 0.4  # These five are those of `Surface`. The tests use the defaults.
    one_stress: float = 1.0
    linear: float = 1.0
    head_start: float = 1e30
    pace: float = 1.0
    friction: float = 0.3  # Sines.
    dilation: float = 0.1
    cohesion: float = 2e3
    tension: float = 1e3
    calibrated: float = 0.0  # 1 to hold the soil to its oedometer tests.
    conducting: float = 1.0  # What cracks multiply the conductivity by.
    steadying: float = 0.0  # The share of the elastic tangent that is mixed into the true one.
    weakening: float = 1.0  # Divides the cohesion, and the tangent of the friction angle.

    def start(
        self, soil: Soil, splines: SoilSplines, stress: Array, suction: Array, opening: Any = 0.0
    ) -> Start:
        """Where the lateral stress is at the cut-off, vertical cracks may have an ``opening`` each way."""
        own = surface.Surface(*self[:5]).start(soil, splines, stress, suction, opening)
        p, bulk, spare = stress[..., :XY].mean(axis=-1), own.state["tangent_modulus"], np.zeros(())
        if self.calibrated:  # Suction may hold a start beyond the limit that a soaked test would have.
            limit = passive_mean(self.friction, self.cohesion, stress[..., YY], np.minimum(suction, 0.0))
            spare = np.maximum(p - limit, 0.0) / passive_mean(self.friction, 1.0, 0.0, 0.0)
        state: dict[str, Any] = dict.fromkeys(
            ("crack_strain", "plastic_strain", "dilated", "flooded", "most_swell", "extra_flow"), 0.0
        )
        state["confined_deviator"] = stress[..., YY] - p
        constants = {"cohesion": self.cohesion, "tension": self.tension, "spare_cohesion": spare}
        shown = ("crack_strain", "crack_opening") * (self.tension < UNLIMITED)
        shown += ("plastic_strain",) * (self.cohesion < UNLIMITED)
        constants["crack_modulus"] = np.minimum(bulk, _STIFFEST)
        shallow = 1 / (1 + (stress[..., YY] / _SHALLOW) ** 2)
        constants["rounding"] = ROUNDING[1] + (ROUNDING[0] - ROUNDING[1]) * shallow
        constants["free_swell"] = 3 * opening * self.one_stress
        across = np.zeros(stress.shape) + np.multiply.outer(opening, [1.0, 0.0, 1.0, 0.0])
        bridged = bridging(constants, opening)[0][..., None] * (across > 0)
        state |= {"crack_strain": 2 * opening, "crack_opening": across, "stress": stress - bridged}
        return Start(own.state | state, own.constants | constants, shown)

    def update(
        self, law: Law, fixed: Point, old: Point, strain: Array, at_s: Place, new: Point, tangent: Array
    ) -> None:
        # Every crack is first closed, and opens again if it must. What is lost to cracks and to yield
        # changes the moduli only by its volume, so that is the one unknown.
        closed = _less(strain, old.crack_opening)
        whole, pull = closed[XX] + closed[YY] + closed[ZZ], strength_suction(law, new.suction, at_s)
        guess = (old.void_ratio - new.void_ratio) * fixed.solids  # Of the elastic volume; see `hint`.
        volume = min(whole - guess, 0.0) if old.crack_strain > 0.0 else 0.0
        low, high, before, miss_before = -math.inf, 0.0, 0.0, 0.0
        index = planes.INSIDE
        for iteration in range(_MOST_ITERATIONS):
            limits, trial, blend, mean = _trial(
                self, law, fixed, old, closed, volume, at_s, pull, new, tangent
            )
            axes, values = axes_of(trial)
            index = planes.region_of(limits, values, index)
            if index == planes.INSIDE and volume == 0.0:
                _record(self, fixed, old, new, axes, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
                return
            region = planes.region(limits, index)
            plastic, crack, _ = planes.flow(limits, region, values, limits.shear, limits.tension)
            miss = plastic[0] + plastic[1] + plastic[2] + crack[0] + crack[1] + crack[2] - volume
            if math.isnan(miss):
                break
            if abs(miss) < _TOLERANCE or self.linear:  # A linear soil's moduli do not depend on it.
                elastic = _less(closed, tensor(axes, added(plastic, 1.0, crack)))
                shear.set_stress(fixed, old, elastic, new, tangent, self.shear_ratio, blend, mean)
                new.void_ratio += miss / fixed.solids
                if fixed.head_start == 0.0 and blend.share < 1.0:
                    moved = plastic[0] - plastic[2] + abs(crack[0] + crack[1] + crack[2] + old.crack_strain)
                    shear.reconcile(fixed, new, self.shear_ratio, -math.expm1(-moved / _FORGETTING))
                back = _Return(limits, region, axes, plastic, crack)
                _finish(self, fixed, back, values, pull[1], new, tangent)
                _record(self, fixed, old, new, axes, plastic, crack)
                return
            low, high = (volume, high) if miss > 0.0 else (low, volume)
            stride = miss
            if iteration and (miss_before - miss) * (volume - before) > 0.0:
                stride *= (volume - before) / (miss_before - miss)
            before, miss_before = volume, miss
            volume = min(volume + min(max(stride, -_LONGEST_STRIDE), _LONGEST_STRIDE), 0.0)
            if not low < volume <= high:
                volume = 0.5 * (low + high)
        new.stress[YY] = math.nan

    def hint(self, new: Point, void_ratio: float) -> None:
        """The intact soil between cracks changes little from trial to trial."""
        if new.crack_strain > 0.0 and abs(void_ratio - new.void_ratio) < _LONGEST_STRIDE:
            new.void_ratio = void_ratio

    def swell(self, law: Law, fixed: Point, s: float, at_s: Place) -> tuple[float, float]:
        return surface.linear_swell(self, law, fixed, s, at_s)

    def flow_factor(self, point: Point) -> float:
        return 1.0 + point.extra_flow

    def steadied(self, share: float) -> "Inelastic":
        return Inelastic(*self[:11], share, self.weakening)

    def lagging(self) -> "Inelastic | None":
        gentler = surface.Surface(*self[:5]).lagging()
        return gentler and self._replace(pace=gentler.pace)

    def sums_increments(self) -> bool:
        return self.head_start <= 0 or self.cohesion < UNLIMITED


class _Return(NamedTuple):
    limits: Limits
    region: Region
    axes: Axes
    plastic: Triple
    crack: Triple


@helper
def _less(strain: Any, lost: Any) -> Tensor:
    """The first has engineering shear, and the second is a tensor."""
    return strain[XX] - lost[XX], strain[YY] - lost[YY], strain[ZZ] - lost[ZZ], strain[XY] - 2.0 * lost[XY]


@helper
def _trial(
    material: Any, law: Law, fixed: Point, old: Point, closed: Tensor, lost: float, at_s: Place,
    pull: tuple[float, float], new: Point, tangent: Array,
) -> tuple[Limits, Tensor, shear.Blend, Triple]:  # fmt: skip
    """Set the elastic stress with a volume ``lost``. Hooke's law would come to it from the trial stress."""
    elastic = _less(closed, (lost / 3.0, lost / 3.0, lost / 3.0, 0.0))
    volume = elastic[XX] + elastic[YY] + elastic[ZZ]
    found = surface.follow(
        material, law, fixed, old, old.void_ratio - old.dilated - old.flooded, volume, at_s, new
    )
    mean, dilation = found.mean, material.dilation
    if material.calibrated:
        mean = held_to_tests(material, law, fixed, old, new, volume, found, pull)
        # The tests' swell has their dilation in it, and an oedometer shears less than twice its swell.
        dilation *= min(max(old.plastic_strain / (old.most_swell + _SLIGHT_SWELL) - 2.0, 0.0), 1.0)
    shear.set_stress(fixed, old, elastic, new, tangent, material.shear_ratio, found.shear, mean)

    sine, cosine, twice_g = material.friction, math.sqrt(1.0 - material.friction**2), 2.0 * tangent[XY, XY]
    if material.weakening != 1.0:
        left = 1.0 / math.sqrt((material.weakening * cosine) ** 2 + sine * sine)
        sine, cosine, dilation = left * sine, left * cosine, min(dilation, left * sine)
    strength = 2.0 * (fixed.cohesion * cosine + sine * pull[0])
    tension = min(fixed.tension + min(new.suction, 0.0), strength / max(2.0 * sine, 1e-12))
    back = mean[1] * lost
    trial = new.stress[XX] + back, new.stress[YY] + back, new.stress[ZZ] + back, new.stress[XY]
    return (
        Limits(sine, dilation, strength, tension, mean[1] - twice_g / 3.0, twice_g),
        trial,
        found.shear,
        mean,
    )


@helper
def bridging(fixed: Point, opening: Any) -> tuple[Any, Any]:
    """The tension across an open crack, beyond its strength; and its derivative."""
    rounding, modulus = fixed["rounding"], fixed["crack_modulus"]
    share = rounding / (rounding + modulus * opening)
    return modulus * opening * (RESIDUAL + share), modulus * (RESIDUAL + share * share)


@helper
def _finish(
    material: Any, fixed: Point, back: _Return, trial: Triple, pull_s: float, new: Point, tangent: Array
) -> None:
    """Set the returned stress, and turn the elastic tangent into the consistent one."""
    limits, crack = back.limits, back.crack
    one, two = bridging(fixed, abs(crack[0])), bridging(fixed, abs(crack[1]))
    three = bridging(fixed, abs(crack[2]))
    slopes = one[1], two[1], three[1]
    relief = added(hooke(limits, added(back.plastic, 1.0, crack)), 1.0, (one[0], two[0], three[0]))
    stress = tensor(back.axes, added(trial, -1.0, relief))
    for k in range(XY + 1):
        new.stress[k] = stress[k]
    if material.steadying == 1.0:  # The tangent stays elastic.
        return

    # The elastic tangent is Hooke's but for what volume does to the shear stress, which is solved for apart.
    bend = (
        tangent[XX, YY] - limits.lame,
        tangent[YY, XX] - limits.lame,
        tangent[ZZ, XX] - limits.lame,
        tangent[XY, XX],
    )
    bent, bent_lost, bent_cracks = _changes(back, slopes, relief, bend, 0.0, 0.0)
    filled, filled_s = _filled(new.suction)
    at_apex = limits.tension < fixed.tension + min(new.suction, 0.0)
    tension_s, kept = pull_s if at_apex else 1.0 * (new.suction < 0.0), 1.0 - material.steadying
    for j in range(SUCTION + 1):
        column, wets = (tangent[XX, j], tangent[YY, j], tangent[ZZ, j], tangent[XY, j]), 1.0 * (j == SUCTION)
        shear_s = 2.0 * limits.friction * pull_s * wets
        change, lost, cracks = _changes(back, slopes, relief, column, shear_s, tension_s * wets)
        lost /= 1.0 + bent_lost
        for k in range(XY + 1):
            tangent[k, j] -= kept * (change[k] + lost * (bend[k] - bent[k]))
        dry = kept * (1.0 - filled) * (cracks - lost * bent_cracks)
        tangent[VOID, j] += (dry - wets * filled_s * (crack[0] + crack[1] + crack[2])) / fixed.solids


@helper
def _filled(suction: float) -> tuple[float, float]:
    """The share of a crack that water fills, and its derivative."""
    t = min(max(-suction / _FILLING, 0.0), 1.0)
    return t * t * (3.0 - 2.0 * t), -6.0 * t * (1.0 - t) / _FILLING


@helper
def _changes(
    back: _Return, slopes: Triple, relief: Triple, trial: Tensor, shear: float, tension: float
) -> tuple[Tensor, float, float]:
    """Of the ``relief`` of stress, of all the lost volume and of the cracks', as the trial changes."""
    values, turn = along(back.axes, trial)
    plastic, crack, _ = planes.flow(back.limits, back.region, values, shear, tension)
    lost, bridged = (
        added(plastic, 1.0, crack),
        (slopes[0] * crack[0], slopes[1] * crack[1], slopes[2] * crack[2]),
    )
    change = change_of(back.axes, relief, added(hooke(back.limits, lost), -1.0, bridged), turn)
    return change, lost[0] + lost[1] + lost[2], crack[0] + crack[1] + crack[2]


@helper
def _record(
    material: Any, fixed: Point, old: Point, new: Point, axes: Axes, plastic: Triple, crack: Triple
) -> None:
    closing = tensor(axes, crack)
    for k in range(XY + 1):
        new.crack_opening[k] = -closing[k]
    new.crack_strain = max(-(crack[0] + crack[1] + crack[2]), 0.0)
    new.plastic_strain = old.plastic_strain + plastic[0] - plastic[2]
    new.most_swell = max(old.most_swell, (1.0 + new.void_ratio) * fixed.solids - 1.0)
    new.dilated = old.dilated - (plastic[0] + plastic[1] + plastic[2]) / fixed.solids
    new.flooded = _filled(new.suction)[0] * new.crack_strain / fixed.solids
    new.void_ratio += new.dilated + new.flooded
    # A step behind the cracks, so that flow needs no derivative by them.
    new.extra_flow = (material.conducting - 1.0) * old.crack_strain / CRACKED
