"""The interface between a material and whatever strains it.

A material is a named tuple of floats with the methods of ``Material``. A point is a record whose fields the
material names, so a kernel reads ``old.void_ratio``, and checkpoints and output find the same name.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from coupso.compiled.kernels import helper, method
from coupso.materials.laws import Law, Place, retained, water_weight
from coupso.soil.sampled import SoilSplines
from coupso.soil.soil import Soil

Array = np.ndarray
Point = Any  # One record.

#: Rows of a tangent. Its columns are the same four strains, the last being engineering shear, and suction.
XX, YY, ZZ, XY, VOID, MEAN, WATER = range(7)
SUCTION = 4


@dataclass(frozen=True)
class Start:
    """Arrays or numbers by name. A last axis beyond those of the suction makes a vector at each point."""

    state: dict[str, Any]  # With `void_ratio` and `bulk_modulus`; `stress`, `suction` and `lag` are added.
    constants: dict[str, Any] = field(default_factory=dict)  # `solids` and `dry_weight` are added.
    shown: tuple[str, ...] = ()  # The names of the state that are written with the results.


class Material(Protocol):
    """It may also have ``water``, ``swell``, ``flow_factor`` and ``hint``, as below, and these two.

    ``lagging()`` gives a gentler copy, or None, for a step that has failed. ``sums_increments()`` is false if
    its stress does not depend on the size of the steps.
    """

    def start(self, soil: Soil, splines: SoilSplines, stress: Array, suction: Array) -> Start:
        """The points (cell, point) of a soil that is placed under this stress (cell, point, 4)."""

    def update(
        self, law: Law, fixed: Point, old: Point, strain: Array, at_s: Place, new: Point, tangent: Array
    ) -> None:
        """Compiled. Take a point through a step's ``strain``, to ``new.suction``.

        ``new`` comes as a copy of ``old``, and ``tangent`` as zeros. Set the stress, the void ratio and
        whatever else changes, and the rows of ``tangent`` from ``XX`` to ``VOID``.
        """


@method
def update(
    material: Any, law: Law, fixed: Point, old: Point, strain: Array, at_s: Place, new: Point, tangent: Array
) -> None:
    raise NotImplementedError


@method
def water(
    material: Any, law: Law, fixed: Point, p: float, e: float, s: float, at_s: Place
) -> tuple[float, float, float, float]:
    """Water per initial volume, and its derivatives by mean stress, void ratio and suction."""
    return retained(law, fixed.solids, p, e, s, at_s)


@method
def swell(material: Any, law: Law, fixed: Point, s: float, at_s: Place) -> tuple[float, float]:
    """The void ratio that suction alone adds, and its derivative; lumped water takes that at its own node.

    By default it takes the soil's own void ratio: where stiffness varies across a cell, any other could make
    the node's storage negative.
    """
    return 0.0, 0.0


@method
def flow_factor(material: Any, point: Point) -> float:
    """On the conductivity: one plus a state named ``extra_flow``, which the step's unknowns must not move."""
    return 1.0


@method
def steadied(material: Any, share: float) -> Any:
    """A copy that keeps this share of its stiffness in the tangent, whatever gives way."""
    return material


@method
def hint(material: Any, new: Point, void_ratio: float) -> None:
    """``new`` is a fresh copy of the old point, which will probably come near this void ratio."""


def flow_factors(points: Array) -> Array:
    return 1 + (
        points["extra_flow"] if "extra_flow" in (points.dtype.names or ()) else np.zeros(points.shape)
    )


@helper
def mean_stress(point: Point) -> float:
    return (point.stress[XX] + point.stress[YY] + point.stress[ZZ]) / 3.0


@helper
def respond(
    material: Any, law: Law, fixed: Point, old: Point, strain: Array, at_s: Place, new: Point,
    tangent: Array, moves: bool, wets: bool, derives: bool,
) -> float:  # fmt: skip
    """Fill the trial state and the whole tangent, and return the water. The solver and the driver call this.

    A skeleton that never ``moves`` keeps its stress. The water is left out unless it ``wets``, and the
    rows of mean stress and water unless it ``derives``.
    """
    for row in range(VOID + 1):
        for column in range(SUCTION + 1):
            tangent[row, column] = 0.0
    if moves:
        update(material, law, fixed, old, strain, at_s, new, tangent)
    stored = by_p = by_e = by_s = 0.0
    if wets:
        stored, by_p, by_e, by_s = water(
            material, law, fixed, mean_stress(new), new.void_ratio, new.suction, at_s
        )
    if derives:
        for k in range(SUCTION + 1):
            mean = (tangent[XX, k] + tangent[YY, k] + tangent[ZZ, k]) / 3.0
            tangent[MEAN, k], tangent[WATER, k] = mean, by_p * mean + by_e * tangent[VOID, k]
        tangent[WATER, SUCTION] += by_s
    return stored


@helper
def distortion(strain: Any, k: int) -> float:
    """Component ``k`` of the deviatoric part of a strain, as a tensor."""
    return 0.5 * strain[XY] if k == XY else strain[k] - (strain[XX] + strain[YY] + strain[ZZ]) / 3.0


@helper
def add_isotropic(tangent: Array, bulk: float, shear: float) -> None:
    """Hooke's law, from the bulk and shear moduli."""
    for i in range(XY):
        for j in range(XY):
            tangent[i, j] += bulk - 2.0 * shear / 3.0
        tangent[i, i] += 2.0 * shear
    tangent[XY, XY] += shear


def placed(
    material: Material,
    soil: Soil,
    splines: SoilSplines,
    stress: Array,
    suction: Array,
    gravity: bool,
    **own_keys: Array,
) -> Start:
    """A material's own start, with what every material has. ``lag`` is for hysteresis."""
    own = material.start(soil, splines, stress, suction, **own_keys)
    e0, weight = own.state["void_ratio"], soil.unit_weight * gravity
    if added := water_weight(soil, gravity):  # The element adds all the water back.
        wet = splines.saturation(stress[..., :XY].mean(axis=-1), suction)
        weight = weight - added * wet * e0 / (1 + e0) * np.exp(-soil.water_compressibility * suction)
    return Start(
        {"stress": stress, "suction": suction, "lag": 0.0} | own.state,
        {"solids": 1 / (1 + e0), "dry_weight": weight} | own.constants,
        own.shown,
    )


def records(shape: tuple[int, ...], parts: Sequence[tuple[Any, dict[str, Any]]]) -> Array:
    """Points with every name that any part has. Each part is an index into them, and its values by name."""
    vectors: dict[str, tuple[int, ...]] = {}
    for name, value in (item for _, values in parts for item in values.items()):
        if vectors.setdefault(name, np.shape(value)[len(shape) :]) != np.shape(value)[len(shape) :]:
            raise ValueError(
                f"two materials use the name {name!r} for things of different shapes; rename one"
            )
    fields = np.dtype([(name, float, size) for name, size in vectors.items()], align=True)
    points = np.zeros(shape, np.dtype((np.record, fields)))
    for where, values in parts:
        for name, value in values.items():
            points[name][where] = value
    return points


def numbers_of(points: Array) -> Array:
    """The same memory with a last axis of floats, for sums over all the names at once."""
    return points.view(float).reshape(*points.shape, -1)


def as_records(numbers: Array, like: Array) -> Array:
    return np.ascontiguousarray(numbers).view(like.dtype)[..., 0]
