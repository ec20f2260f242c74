"""Newton's method for one step. Residuals are weighted so that 1 is what each equation may keep."""

import math

import numpy as np

from coupso.compiled.kernels import helper, kernel
from coupso.compiled.layout import Floats, Struct
from coupso.compiled.vector import largest, total
from coupso.fem.counts import Counts
from coupso.fem.stepping.convergence import free_norm, imbalance, weigh, worst
from coupso.fem.stepping.equations import Equations, Trial, land
from coupso.soil.sampled import MAX_SUCTION

Array = np.ndarray

TOLERANCE = 1e-3  # Of the step's own change; a tenth of the error in time, and it does not add up.
OUTPUT_TOLERANCE = 1e-5
NOT_CONVERGED, SINGULAR, ADRIFT, CRUSHED, COLLAPSE = range(5)  # Why a step fails.
WELL_WITHIN = 0.1  # A residual under this,
_STALLED = 0.5  # of which an iteration leaves more than this, is rounding.

_SWITCHING_ITERATIONS = 40  # Beyond the usual limit, while the edge of a gap or a pond is still travelling.
_FREE_SWITCHES = 8  # So many changes of contact may raise the residual and not be shortened,
_SWITCHED_RISE = 10.0  # but in ground that can give way, only this many times.
_STEADYING = 0.1  # Of the elastic tangent, while suction is far from settled: cracks would swing wildly.
# So they would from an estimate of the movement, or after a change that had to be shortened. The share is
# then the first of these, or at least the second; it falls by the third and rises by the last.
CAUTION, _LEAST_CAUTION, _BOLDER, _WARIER = 0.01, 0.003, 0.4, 3.0
_PATIENCE = 0.8  # Of the iterations allowed, for which a beam that is still falling is waited for.
_SMALL_CHANGE = 0.01  # Of a suction. After less, a tangent serves again,
_FAST = 0.05  # as long as an iteration leaves no more than this of the residual.
_MOST_SERVED = 3
_SHORTER = (0.5, 0.25, 0.1, 0.03, 0.01, 1e-3)  # Shares of a change that raised the residual.
_CORNER = 0.2  # A share under this may double the residual, to get round a corner.

_FIRST_SOLVE, _TIGHTEST_SOLVE, _LOOSEST_SOLVE = 1e-2, 1e-4, 0.03  # What a linear solve leaves.
_AIM = 0.3  # Of the tolerance, for a solve that could end the step.

_WETTING, _DRYING = -2.5, 1.8  # The most that one iteration changes the logarithm of suction.
_DRAINING = 0.25  # Of its suction scale: how far saturated soil may go in one iteration.


class Newton(Struct):
    equations: Equations
    counts: Counts
    limit: int  # Of iterations.
    trial: Trial  # The last that was accepted,
    new: Trial  # and room for the next.
    iterations: int  # Of the last solution.
    reason: int  # For the last failure,
    unknown: int  # and where it was worst.
    _caution: float
    _share: float  # That the last search along a change ended on.
    _served: int  # Steps that began with an old tangent,
    _dt: float  # which was for this.
    weights: Floats
    right: Floats
    change: Floats
    zeros: Floats
    _imposed: Floats
    _free_weights: Floats

    def __init__(self, equations: Equations, counts: Counts, limit: int) -> None:
        self.equations, self.counts, self.limit = equations, counts, limit
        self.trial, self.new, vectors = (
            Trial(equations),
            Trial(equations),
            np.zeros((6, len(equations.start))),
        )
        self.weights, self.right, self.change, self.zeros, self._imposed, self._free_weights = vectors

    @kernel
    def solve(self, x: Floats, change: Floats, tolerance: float, caution: float) -> bool:
        """Solve the step that the equations have begun, from a guess at its ``change`` from ``x``.

        With ``caution``, that is an estimate, and no earlier tangent will serve.
        """
        dt, self._caution = self.equations.exchange.span.dt, caution * self.equations.can_give_way
        # While each step takes one iteration, the last tangent serves a few more of the same length.
        lazy = self.iterations == 1 and self._served < _MOST_SERVED and abs(dt - self._dt) < 0.01 * dt
        lazy &= not (caution or self.equations.can_give_way)
        self._served, self._dt = (self._served + 1, self._dt) if lazy else (0, dt)
        self.move(self.trial, x, change, 1.0, self.zeros, self._caution, not lazy)
        if not math.isfinite(total(self.trial.residual)):
            self.move(self.trial, self.equations.start, self.zeros, 1.0, self.zeros, 0.0, True)
        return self.iterate(tolerance)

    @kernel
    def forget(self) -> None:
        """Drop the tangent and the factors, so that nothing but the state bears on the next step."""
        self._dt = 0.0
        self.equations.linear.forget()

    @kernel
    def iterate(self, tolerance: float) -> bool:
        equations, weights, change, limit = self.equations, self.weights, self.change, self.limit
        self.iterations, switches, reduction, slow, self._share = 0, 0, _FIRST_SOLVE, False, 1.0
        while True:
            trial, new = self.trial, self.new
            pushed = self.aim(self.iterations == 0)
            self.weigh(trial, tolerance, self.right)
            before = free_norm(self.right, weights, trial.held)
            allowed = limit + min(switches, _SWITCHING_ITERATIONS, 2 * limit - 2)
            if self.iterations >= allowed or not math.isfinite(before):
                return self.is_sound() and self.fail(NOT_CONVERGED)
            self.iterations += 1
            if not self.find_change(reduction):
                return self.fail(SINGULAR)
            falling = False
            for block in equations.structures:
                falling |= self.iterations < _PATIENCE * limit and block.is_falling(trial.x, change)
            self.complete(pushed)

            stride = _stride(equations, trial.x, change)
            caution, fresh = self._caution, stride > _SMALL_CHANGE or slow
            self._caution = _BOLDER * caution if caution > 0.01 * CAUTION else 0.0
            steadying = max(_STEADYING * min(stride, 1.0), self._caution)
            self.move(new, trial.x, change, 1.0, trial.exchanged.leaving, steadying, fresh)
            switched = _differ(trial, new)
            switches += switched
            ratio, rise = self.left_of(before), 1.0
            if switched and switches < _FREE_SWITCHES:
                rise = _SWITCHED_RISE if equations.can_give_way else math.inf
            damped = not ratio < (math.inf if pushed or before <= 1.0 else rise)
            if damped:
                if pushed:
                    return self.fail(NOT_CONVERGED)
                self._caution = min(max(_WARIER * caution, _LEAST_CAUTION), 0.3) * equations.can_give_way
                ratio = self._search_line(before)
            self.trial, self.new = new, trial

            most = self.largest_residual(tolerance)
            rounding = most < WELL_WITHIN and ratio > _STALLED and self.iterations > 2
            for i in range(len(change)):
                change[i] *= equations.stiffness[i] * weights[i]
            excess = max(most, 0.0 if rounding else ratio * largest(change), self.imbalance())
            if excess <= 1.0 and math.isfinite(ratio) and not (falling or (damped and most > WELL_WITHIN)):
                return True
            if not (fresh or damped) and (ratio > _FAST or switched):
                new.steadying = self._caution
                equations.evaluate(new, True)
            # Soil that gives way costs more than its tangent, so that comes with a trial that will need it.
            slow = equations.can_give_way and not damped and ratio > _FAST and ratio * excess > 1.0
            # Ask of the linear solve what would finish the step, unless the nonlinearity would waste it.
            needed = _AIM / max(excess, 1.0)
            reduction = min(
                max(needed if needed > ratio / 100 else ratio / 10, _TIGHTEST_SOLVE), _LOOSEST_SOLVE
            )

    @kernel
    def aim(self, pushes: bool) -> bool:
        """Set ``right``. Returns whether it ``pushes`` supports that have yet to reach their places."""
        equations, trial, imposed = self.equations, self.trial, self._imposed
        for i in range(equations.first_suction if pushes else 0):
            imposed[i] = equations.imposed[i] - trial.x[i] if equations.restrained[i] else 0.0
        pushed = pushes and largest(imposed[: equations.first_suction]) > 0.0
        if pushed:
            equations.matrix.multiply(imposed, self.right)
        for i in range(len(imposed)):
            self.right[i] = 0.0 if trial.held[i] else -trial.residual[i] - (self.right[i] if pushed else 0.0)
        return pushed

    @kernel
    def find_change(self, reduction: float) -> bool:
        self.counts.newton_iterations += 1
        equations, free = self.equations, self._free_weights
        for i in range(len(free)):
            free[i] = 0.0 if self.trial.held[i] else self.weights[i]
        return equations.linear.solve(self.right, equations.stiffness, free, reduction, self.change)

    @kernel
    def complete(self, pushed: bool) -> None:
        """Add the supports' own movement to the change, or else let any loose beam land softly."""
        if pushed:
            for i in range(len(self.change)):
                self.change[i] += self._imposed[i]
        else:
            land(self.equations.structures, self.trial.x, self.change)

    @kernel
    def move(
        self,
        new: Trial,
        x: Floats,
        change: Floats,
        share: float,
        leaving: Floats,
        steadying: float,
        tangent: bool,
    ) -> None:
        """Evaluate a ``share`` of a change. Unsaturated soil takes it in the logarithm of suction."""
        equations = self.equations
        first, scale = equations.first_suction, equations.exchange.scale
        for i in range(len(x)):
            new.x[i] = x[i] + share * change[i]
        for i in range(len(scale)):
            s, step = x[first + i], share * change[first + i]
            if s >= 0.0 and scale[i] < math.inf:
                reach = s + 2.0 * scale[i]
                new.x[first + i] = min(
                    s + reach * math.expm1(min(max(step / reach, _WETTING), _DRYING)), MAX_SUCTION
                )
            else:
                new.x[first + i] = min(s + step, _DRAINING * scale[i])
        equations.exchange.confine(x[first:], leaving, new.x[first:], new.exchanged.pinned)
        new.steadying = steadying
        equations.evaluate(new, tangent)

    @kernel
    def _search_line(self, before: float) -> float:
        trial, ratio = self.trial, 0.0
        for share in _SHORTER:
            likely = share == (self._share if self.equations.can_give_way else _SHORTER[0])
            self.move(self.new, trial.x, self.change, share, trial.exchanged.leaving, self._caution, likely)
            ratio = self.left_of(before)
            if ratio < (1.0 if share > _CORNER else 2.0):
                break
        self._share = share
        if not self.new.tangent:
            self.equations.evaluate(self.new, True)
        return ratio

    @kernel
    def weigh(self, trial: Trial, tolerance: float, right: Floats) -> None:
        weigh(self.equations, trial, tolerance, right, self.weights)

    @kernel
    def left_of(self, before: float) -> float:
        """The new trial's residual, as a share of the norm that it had ``before``."""
        return free_norm(self.new.residual, self.weights, self.new.held) / (before if before else 1.0)

    @kernel
    def largest_residual(self, tolerance: float) -> float:
        self.weigh(self.trial, tolerance, self.zeros[:0])
        i = worst(self.trial.residual, self.weights)
        return abs(self.trial.residual[i] * self.weights[i])

    @kernel
    def imbalance(self) -> float:
        return imbalance(self.equations, self.trial)

    @kernel
    def is_sound(self) -> bool:
        """False if a beam has come adrift."""
        for block in self.equations.structures:
            loose = block.adrift(self.trial.x)
            if loose >= 0:
                self.reason, self.unknown = ADRIFT, loose
                return False
        return True

    @kernel
    def fail(self, reason: int) -> bool:
        self._dt, self.reason, self.unknown = 0.0, reason, worst(self.right, self.weights)
        return False


@helper
def _stride(equations: Equations, x: Array, change: Array) -> float:
    """The largest share of itself by which a suction changes."""
    first, scale, most = equations.first_suction, equations.exchange.scale, 0.0
    for i in range(len(scale)):
        most = max(most, abs(change[first + i]) / (abs(x[first + i]) + scale[i]))
    return most


@helper
def _differ(one: Trial, other: Trial) -> bool:
    """In which suctions are held, or which contacts and anchors work."""
    differ = one.switches != other.switches
    for i in range(len(one.water)):
        differ |= one.exchanged.held[i] != other.exchanged.held[i]
    return differ
