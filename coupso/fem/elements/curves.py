"""Each point's void ratio as a curve in its suction alone, for an oedometer under its last vertical stress.

The material itself gives the knots, each by one increment from the last state, as the next coupled step will
take it. They are found only as far as the suction strays.
"""

import math
from typing import Annotated

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.layout import ArrayOf, Cube, Floats, Table
from coupso.compiled.vector import copy, fill
from coupso.fem.elements.batches import Batch, Unknowns
from coupso.fem.elements.continuum import Columns
from coupso.fem.elements.geometry import CURVATURE, ETA_X, ETA_Y, VOLUME, XI_X, XI_Y
from coupso.materials.point import (
    MEAN,
    SUCTION,
    VOID,
    XX,
    XY,
    YY,
    ZZ,
)

Array = np.ndarray
STEADYING = 0.1  # The share of its stiffness that cracked or yielding soil is taken to keep.
# At a knot: suction, vertical strain, void ratio with and without the material's `swell`, and mean stress;
# then how the curve bends on the way there, and the slopes of strain and of void ratio.
S, STRAIN, VOIDS, LUMPED, STRESS, BEND, SLOPE, VOIDS_SLOPE = range(8)
# A point's present piece of curve has the first five of those, then their rises, and then these.
RISE, CURVE, LOW, HIGH, PER_SUCTION, PIECE = 5, 10, 11, 12, 13, 14
KNOTS = 28  # On each side of the last state.
_SCALE = 1e3  # Pa. Beyond it, knots are spaced in the logarithm of suction:
_FIRST_GAP, _WIDEST_GAP = 0.15, 0.6
_CLOSE, _LONGEST_STRIDE, _TRIES = 0.1, 0.02, 12  # In finding a knot's strain; the first is of its rise.
_SIDEWAYS = 3.0  # The most that suction is taken to press sideways, over what it does vertically.


class Curves(Batch):
    """All that is the same for every material."""

    knots: Cube  # (knot, point, number): the last state, then by turns a drier knot and a wetter.
    filled: Annotated[Array, ArrayOf(np.dtype(np.int64), 2)]  # (point, side)
    pieces: Table
    now: Table  # (point, suction to mean stress), in the last trial.
    pushes: Cube  # (cell, point, movement): the forces that hold the nodes against a unit of vertical strain.
    columns: Columns
    geometry: Cube
    shape: Cube
    node_volumes: Table
    shares: (
        Floats  # These three have a padded row for each point: of lumping, of suction, and their products.
    )
    basis: Floats
    pairs: Floats
    moduli: Table  # (point, strain): of vertical stress, in the estimate.
    movements: Unknowns
    _strains: Floats  # Only the vertical one is not zero, unless a point is being shown.
    _found: Floats  # A knot's numbers there, with the material's
    _point: Floats  # own numbers
    _tangent: Table  # and its tangent.

    @kernel
    def _strain(self, point: int, suction: float, strain: float) -> float:
        """Set what is found at this suction and vertical strain, and return the rise in vertical stress.

        The void ratio that was found before is a hint.
        """
        return 0.0

    @kernel
    def restart(self, stiffens: bool) -> None:
        """From the points' last state. If it ``stiffens``, the pushes follow their present moduli."""
        tangent = self._tangent
        for c in self.chosen:
            for q in range(9):
                point = 9 * c + q
                self._found[VOIDS] = self.columns.old[point, self.columns.void_ratio]
                self._strain(point, self.columns.old[point, self.columns.suction], 0.0)
                self._set_knot(0, point, 0.0)
                self.filled[point, 0] = self.filled[point, 1] = 0
                self.pieces[point, LOW], self.pieces[point, PIECE] = math.inf, 0.0
                if stiffens:
                    _set_push(self, c, q, tangent)

    @kernel
    def _set_knot(self, row: int, point: int, rest: float) -> None:
        """From what was found, and the ``rest`` of the strain."""
        knot, found, tangent = self.knots[row, point], self._found, self._tangent
        knot[S], knot[STRAIN] = found[S], found[STRAIN] + rest
        knot[VOIDS], knot[LUMPED] = (
            found[VOIDS] + rest * tangent[VOID, YY],
            found[LUMPED] + rest * tangent[VOID, YY],
        )
        knot[STRESS], knot[BEND] = found[STRESS] + rest * tangent[MEAN, YY], 0.0
        knot[SLOPE] = -tangent[YY, SUCTION] / tangent[YY, YY] if tangent[YY, YY] > 0.0 else 0.0
        knot[VOIDS_SLOPE] = tangent[VOID, SUCTION] + tangent[VOID, YY] * knot[SLOPE]
        last = self.knots[max(row - 2, 0), point]
        if knot[VOIDS] != last[VOIDS]:
            slope = knot[VOIDS_SLOPE] * (knot[S] - last[S])
            knot[BEND] = min(max(1.0 - slope / (knot[VOIDS] - last[VOIDS]), -0.9), 0.9)

    @kernel
    def _add_knot(self, row: int, point: int) -> None:
        last = self.knots[max(row - 2, 0), point]
        gap = min(_FIRST_GAP * ((row + 1) // 2), _WIDEST_GAP) * (1.0 if row % 2 else -1.0)
        suction = _SCALE * math.sinh(math.asinh(last[S] / _SCALE) + gap)
        way = math.sqrt(last[S] ** 2 + _SCALE**2) * gap
        self._found[VOIDS] = last[VOIDS] + last[VOIDS_SLOPE] * way
        guess = last[STRAIN] + min(max(last[SLOPE] * way, -_LONGEST_STRIDE), _LONGEST_STRIDE)
        rest = self._settle(point, suction, guess, last[STRAIN], 0.0, _CLOSE)
        if math.isfinite(rest):
            self._set_knot(row, point, rest)
            return
        for k in range(VOIDS_SLOPE + 1):  # The soil cannot go there, so it moves no further.
            self.knots[row, point, k] = suction if k == S else last[k] if k < BEND else 0.0

    @kernel
    def _settle(
        self, point: int, suction: float, strain: float, known: float, rise: float, close: float
    ) -> float:
        """Seek the vertical strain for a ``rise`` in stress, to a share of the way from one ``known``.

        Returns what is still to be added to the strain that is found, or NaN.
        """
        low, high = -math.inf, math.inf
        for _ in range(_TRIES):
            excess = self._strain(point, suction, strain) - rise
            rest = -excess / self._tangent[YY, YY]
            if not (math.isfinite(rest) and self._tangent[YY, YY] > 0.0):
                strain = 0.5 * (strain + known)
                continue
            if abs(rest) <= close * abs(strain - known) + 1e-10:
                return rest
            low, high = (low, strain) if excess > 0.0 else (strain, high)
            strain += min(max(rest, -_LONGEST_STRIDE), _LONGEST_STRIDE)
            strain = strain if low < strain < high else 0.5 * (low + high)
        return math.nan

    @kernel
    def show(self, c: int, x: Floats, points: Floats) -> None:
        """The material takes the estimate's sideways strains, and its vertical stress.

        The estimate's own vertical strain would not do: a slight error in that is a large one in stress.
        """
        own, strains, size = self.movements[c], self._strains, len(self._point)
        for q in range(9):
            point, yy = 9 * c + q, 0.0
            for a in range(9):
                (n_x, n_y), across, up = _gradient(self, c, q, a), x[own[a]], x[own[9 + a]]
                strains[XX], yy = strains[XX] - n_x * across, yy - n_y * up
                strains[ZZ] -= self.shape[q, 0, a] * self.geometry[c, q, CURVATURE] * across
                strains[XY] -= n_y * across + n_x * up
            moduli, now = self.moduli[point], self.now[point]
            rise, self._found[VOIDS] = moduli[YY] * (yy - now[STRAIN]), now[VOIDS]
            for k in (XX, ZZ, XY):
                rise += moduli[k] * strains[k]
            rest = self._settle(point, now[S], yy, 0.0, rise, _CLOSE)
            fill(strains, 0.0)
            if not math.isfinite(rest):
                self._strain(point, now[S], now[STRAIN])
            own_numbers = points[size * q : size * (q + 1)]
            copy(self._point, own_numbers)
            if math.isfinite(rest):
                own_numbers[self.columns.void_ratio] += rest * self._tangent[VOID, YY]
                for k in range(XY + 1):
                    own_numbers[self.columns.stress + k] += rest * self._tangent[k, YY]

    @kernel
    def find_piece(self, point: int, suction: float) -> None:
        knots, piece = self.knots, self.pieces[point]
        side = 0 if suction >= knots[0, point, S] else 1
        way, row = 1.0 - 2.0 * side, int(piece[PIECE])
        row = row if row and (row + 1) % 2 == side else 1 + side
        while row > 2 and way * (suction - knots[row - 2, point, S]) < 0.0:
            row -= 2
        while True:
            if (row + 1) // 2 > self.filled[point, side]:
                self._add_knot(row, point)
                self.filled[point, side] += 1
            if way * (suction - knots[row, point, S]) <= 0.0 or row + 2 > 2 * KNOTS:
                break
            row += 2
        near, far = knots[max(row - 2, 0), point], knots[row, point]
        for k in range(RISE):
            piece[k], piece[RISE + k] = near[k], far[k] - near[k]
        piece[CURVE], piece[PER_SUCTION], piece[PIECE] = far[BEND], 1.0 / (far[S] - near[S]), row
        piece[LOW], piece[HIGH] = min(near[S], far[S]), max(near[S], far[S])


@helper
def _gradient(curves: Curves, c: int, q: int, a: int) -> tuple[float, float]:
    """Of a node's shape function."""
    at, by_xi, by_eta = curves.geometry[c, q], curves.shape[q, 1, a], curves.shape[q, 2, a]
    return by_xi * at[XI_X] + by_eta * at[ETA_X], by_xi * at[XI_Y] + by_eta * at[ETA_Y]


@helper
def _set_push(curves: Curves, c: int, q: int, tangent: Array) -> None:
    """Suction loads a point that cannot strain as its tangent says; only the scale is the oedometer's."""
    copy(tangent[YY], curves.moduli[9 * c + q])
    per = 1.0 / tangent[YY, SUCTION] if tangent[YY, SUCTION] else 0.0
    yy = max(tangent[YY, YY], 0.0) * curves.geometry[c, q, VOLUME]
    xx = yy * min(max(tangent[XX, SUCTION] * per, 0.0), _SIDEWAYS)
    zz = yy * min(max(tangent[ZZ, SUCTION] * per, 0.0), _SIDEWAYS)
    xy = yy * min(max(tangent[XY, SUCTION] * per, -1.0), 1.0)
    for a in range(9):
        n_x, n_y = _gradient(curves, c, q, a)
        hoop = curves.shape[q, 0, a] * curves.geometry[c, q, CURVATURE]
        curves.pushes[c, q, a], curves.pushes[c, q, 9 + a] = (
            n_x * xx + n_y * xy + hoop * zz,
            n_y * yy + n_x * xy,
        )
