"""The equations of one step: equilibrium, and each node's water."""

import math

import numpy as np

from coupso.compiled.kernels import callback, helper, kernel
from coupso.compiled.layout import Floats, Mask, Struct
from coupso.compiled.vector import copy, fill
from coupso.fem.boundaries.driven import Driven
from coupso.fem.boundaries.switching import Exchanged, Switching
from coupso.fem.elements.batches import Batches
from coupso.fem.elements.block import NOTHING, Structure, System
from coupso.fem.linear.gmres import LinearSolver
from coupso.fem.linear.sparsity import Matrix, stiffness_of_rows
from coupso.fem.stepping.books import Books

Array = np.ndarray
_BETWEEN_PAUSES = 200_000  # Unknowns, summed over trials: a few hundredths of a second.


class Trial(System):
    """The equations at one value of the unknowns. Its residual is zero where held, unless only pinned."""

    held: Mask
    water: Floats
    exchanged: Exchanged

    def __init__(self, equations: "Equations") -> None:
        super().__init__(len(equations.start), equations.matrix.values)
        self.held = np.r_[equations.restrained, np.zeros(len(equations.water), dtype=bool)]
        self.water, self.exchanged = (
            np.zeros(len(equations.water)),
            Exchanged(self.held[equations.first_suction :]),
        )


class Equations(Struct):
    """As they stand they are those of flow alone. ``Coupled`` adds the movements, which come first."""

    first_beam: int
    first_suction: int
    soil: Batches
    structures: list[Structure]
    can_give_way: bool
    exchange: Switching
    books: Books  # At the step's start.
    water: Floats  # What each node must hold at its end, besides what flows in during the exchange's span.
    start: Floats
    loads: Driven
    restrained: Mask
    imposed: Floats  # Where it is restrained.
    relief: Floats  # Is taken off the residual.
    modulus: float  # A typical one.
    matrix: Matrix
    stiffness: Floats
    beam_shares: Floats  # For each unknown of a beam, its `stiffness` over that of typical soil.
    linear: LinearSolver
    _unpaused: int

    def __init__(
        self, soil: Batches, exchange: Switching, books: Books, water: Array, linear: LinearSolver
    ) -> None:
        self.soil, self.exchange, self.books, self.water = soil, exchange, books, water
        self.linear, self.matrix, size = linear, linear.matrix, len(linear.matrix.diagonal)
        self.start, self.relief, self.stiffness = np.zeros(size), np.zeros(size), np.ones(size)
        self.structures, self.loads = [], Driven(NOTHING, [])
        self.restrained, self.imposed = np.zeros(0, dtype=bool), NOTHING
        self.beam_shares = NOTHING

    @kernel
    def begin(self) -> None:
        """Set up the step of the exchange's span."""
        suction = self.start[self.first_suction :]
        copy(self.books.x[self.books.first_suction :], suction)
        fill(self.relief, 0.0)
        self.exchange.begin()
        self.exchange.ease(suction, self.exchange.span.reach)
        self._begin_moving()

    @kernel
    def _begin_moving(self) -> None:
        """There is nothing to move."""

    @kernel
    def evaluate(self, trial: Trial, tangent: bool) -> None:
        """At ``trial.x``. With ``tangent``, also renew ``matrix`` and ``stiffness``."""
        first, residual, matrix = self.first_suction, trial.residual, self.matrix
        self._unpaused += len(residual)
        if self._unpaused > _BETWEEN_PAUSES:
            self._unpaused = 0
            self._pause()
        trial.dt, trial.tangent, trial.switches = self.exchange.span.dt, tangent, 0
        for i in range(len(residual)):
            residual[i] = trial.flow[i] = trial.rounding[i] = 0.0
        if tangent:
            matrix.clear()
        self.soil.add(trial)
        for i in range(len(trial.water)):
            trial.water[i] = residual[first + i]
            residual[first + i] += trial.dt * trial.flow[first + i] - self.water[i] - self.relief[first + i]
        self.exchange.balance(trial.x[first:], residual[first:], trial.exchanged)
        if tangent:
            for i in range(len(trial.water)):
                matrix.values[matrix.diagonal[first + i]] += trial.exchanged.slope[i]
            measure_stiffness(matrix, self.beam_shares, first, self.stiffness)
        for block in self.structures:
            block.add(trial)
        for i in range(first):
            residual[i] = 0.0 if self.restrained[i] else residual[i] - self.loads.now[i] - self.relief[i]

    @callback
    def _pause(self) -> None:
        """Python hears Ctrl-C only while it runs."""


@helper
def measure_stiffness(matrix: Matrix, beam_shares: Array, first_suction: int, stiffness: Array) -> None:
    """Of the soil alone, before the structures are added."""
    stiffness_of_rows(matrix, first_suction, stiffness)
    first_beam = first_suction - len(beam_shares)
    if len(beam_shares):
        logarithms, count, row = 0.0, 0, 0
        while row < first_beam:
            logarithms, count, row = (
                logarithms + math.log(stiffness[row]),
                count + 1,
                row + (first_beam // 100 | 1),
            )
        for k in range(len(beam_shares)):
            stiffness[first_beam + k] = beam_shares[k] * math.exp(logarithms / count)


@helper
def land(structures: list[Structure], x: Array, change: Array) -> None:
    """Shorten a change that would drive a loose beam far into the soil."""
    share = 1.0
    for block in structures:
        share = min(share, block.landing(x, change))
    for i in range(len(change) if share < 1.0 else 0):
        change[i] *= share
