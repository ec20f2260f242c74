"""How the ground moves during flow-only steps: linear soil that swells as its oedometers do.

The structures are the real ones, so a slab can lift off and an anchor go slack. Since the swell is given as a
strain, old moduli serve well, and one back-solve is usually all that a step needs.
"""

import math

import numpy as np

from coupso.compiled.kernels import kernel
from coupso.compiled.layout import Floats, Struct
from coupso.compiled.vector import copy, fill
from coupso.fem.elements.block import System
from coupso.fem.elements.oedometers import STEADYING, Oedometers
from coupso.fem.linear.gmres import LinearSolver
from coupso.fem.linear.sparsity import Matrix
from coupso.fem.stepping.coupled import Coupled
from coupso.fem.stepping.equations import land, measure_stiffness

_REDUCTION, _ITERATIONS = 1e-2, 12


class Estimate(Struct):
    """It has the unknowns of the coupled equations, with every suction held."""

    linear: LinearSolver
    _equations: Coupled
    _oedometers: Oedometers
    _soil: Matrix
    _system: System
    _switches: int  # Those in the matrix.
    _is_balanced: bool
    _stiffness: Floats
    _weights: Floats
    _resting: Floats  # The structures' forces in their last state.
    _swelling: Floats
    _right: Floats
    _change: Floats

    def __init__(self, equations: Coupled, oedometers: Oedometers) -> None:
        self._equations, self._oedometers, size = equations, oedometers, len(equations.start)
        free = np.r_[~equations.restrained, np.zeros(len(equations.water), dtype=bool)]
        self.linear = equations.solver(equations.pattern, equations.elements, free)
        matrix, parts = self.linear.matrix, 1 << equations.domain.shared
        self._soil = Matrix(equations.pattern, matrix.team, parts) if equations.structures else matrix
        self._system = System(size, matrix.values)
        self._stiffness, self._weights, self._resting, self._swelling, self._right, self._change = np.zeros(
            (6, size)
        )

    @kernel
    def restart(self, stiffens: bool) -> None:
        """From the last state. If it ``stiffens``, the soil takes its present moduli."""
        equations, system, matrix, first = (
            self._equations,
            self._system,
            self.linear.matrix,
            self._equations.first_suction,
        )
        copy(equations.books.x, system.x)
        system.steadying = STEADYING
        if stiffens:
            system.tangent = True
            matrix.clear()
            equations.continuum.add(system)
            for k in range(len(matrix.values)):
                self._soil.values[k] = matrix.values[k] if matrix.columns[k] < first else 0.0
            measure_stiffness(self._soil, equations.beam_shares, first, self._stiffness)
            for i in range(first):
                self._weights[i] = 0.0 if equations.restrained[i] else 1.0 / math.sqrt(self._stiffness[i])
            self.linear.forget()
            self._switches = -1
        for block in equations.structures:
            block.begin()
        self._add_structures()
        copy(system.residual, self._resting)
        fill(self._swelling, 0.0)
        self._is_balanced = True

    @kernel
    def _add_structures(self) -> bool:
        """Returns whether any has switched, in which case the matrix is made again."""
        system = self._system
        for tangent in (False, True):
            system.tangent, system.switches = tangent, 0
            fill(system.residual, 0.0)
            if tangent:
                copy(self._soil.values, system.matrix)
            for block in self._equations.structures:
                block.add(system)
            if system.switches == self._switches:
                return False
        self._switches, self.linear.exact = system.switches, False
        return True

    @kernel
    def solve(self, x: Floats) -> bool:
        """Set the movements in ``x`` by the oedometers' last trial. False if contacts will not settle."""
        system, right, change = self._system, self._right, self._change
        copy(self._swelling, right)
        fill(self._swelling, 0.0)
        self._oedometers.push(self._swelling)
        for i in range(len(x)):
            right[i] -= self._swelling[i]
        copy(x[self._equations.first_suction :], system.x[self._equations.first_suction :])
        for _ in range(_ITERATIONS):
            if self._is_balanced and self.linear.exact:  # Then only the swelling has changed.
                self.linear.back_solve(right, change)
            else:
                self._soil.multiply(system.x, right)
                for i in range(len(x)):
                    right[i] = self._resting[i] - self._swelling[i] - system.residual[i] - right[i]
                if not self.linear.solve(right, self._stiffness, self._weights, _REDUCTION, change):
                    break
            land(self._equations.structures, system.x, change)
            for i in range(len(x)):
                system.x[i] += change[i]
            self._is_balanced = not self._add_structures()
            if self._is_balanced:
                copy(system.x, x)
                return True
        self._is_balanced = False
        return False
