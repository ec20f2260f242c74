"""Steps through a stage: their lengths, their first guesses and their errors.

Fixed steps are backward Euler. Adaptive steps are second-order backward differences (BDF2), except for those
that follow a break in a boundary history.
"""

import math
from collections import deque

import numpy as np

from coupso.compiled.kernels import callback, helper, kernel
from coupso.compiled.layout import Floats, Struct
from coupso.compiled.vector import copy, largest
from coupso.fem.choices import SHORTEST_STEP, SHORTEST_UNDER_WEATHER
from coupso.fem.counts import Counts
from coupso.fem.elements.anchor import has_jacks
from coupso.fem.results.outline import CENTRE
from coupso.fem.stepping import failure
from coupso.fem.stepping.books import Books, water_apart
from coupso.fem.stepping.coupled import Coupled
from coupso.fem.stepping.drainage import diffusion_times, zigzag_time
from coupso.fem.stepping.flow_steps import FlowSteps
from coupso.fem.stepping.newton import CAUTION, CRUSHED, OUTPUT_TOLERANCE, TOLERANCE, Newton
from coupso.fem.stepping.relaxation import SHEARED_FAR, rescued
from coupso.fem.stepping.timetable import Timetable
from coupso.fem.stepping.trace import Trace

Array = np.ndarray
RESTART_INTERVAL = 25  # Of the steps that are solved in full.

_FIRST_STEP = 1e-5  # Of the way to the first landing,
_QUICK = 0.01  # and at most this of the time that water takes to cross the quickest cell.
_MOST_INSTANTS = 6  # In which a jump is led in, if the leg is
_LONG_LEG = 100  # this many times as long as one.

_SAFETY = 0.85  # On the step that would just meet the tolerance.
_TOO_WRONG = 1.5  # Of the tolerance. Such a step is taken again,
_WORTH_RETAKING = 0.7  # while that leaves less than this of the error: no step resolves a gap's opening.
_RETAKEN, _NEXT = 0.2, 0.5  # The least share of a step that it is cut to for accuracy, and that the next is.
_GROWTH = (4.0, 2.2)  # By the order of a step,
_HARD_GROWTH, _HARD = 1.3, 10  # or after more iterations than this.
_BDF2_RATIO = 2.5  # Of a step to the last, past which BDF2 is unstable,
_EVEN_RATIO = 1.5  # past which fixed steps are not guessed by a parabola,
_SLIVER_RATIO = 30.0  # and past which the last says nothing.
_STRETCH = 0.1  # By which a step grows to reach a landing.
_EVEN_STEPS = 4  # So few to a landing are made equal.

_CUT, _MOST_CUTS = 0.25, 14  # Of a step in which Newton fails.
_CUTS_ALONE = 3  # After so many, flow is no longer tried alone.
# So that a collapse is not stepped over, a step in which a cell gives way so far is cut, a few times.
_MOST_STRAIN, _STRAIN_CUTS = 0.25, 4
_ROUNDING = 1e-14  # Of the time.
_CRAWL_FAILURES, _CRAWL = 200, 0.999  # So many failures since this share of the time mean no end.


class Stepper(Struct):
    equations: Coupled
    newton: Newton
    counts: Counts
    trace: Trace
    leg: Timetable
    flow: FlowSteps  # Only if it
    splits: bool  # lets flow step alone.
    pending: int  # The flow-only steps since the last that was solved in full.
    at_output: bool  # These two are of that last one.
    restartable: bool  # The solver has dropped its factors, so a run resumed here is the same to the bit.

    _tolerance: float
    _fixed: float  # The length of fixed steps, or zero.
    _max_step: float
    _max_steps: int
    _leaps: bool

    # The step in hand.
    _next: Books
    _expected: Floats  # Its change in the unknowns,
    _expected_gain: Floats  # and in water.
    _carried: float
    _order: int
    _error: float  # Over the tolerance.
    _iterations: int

    def __init__(self, equations: Coupled, watched: Array, batched: bool, landing: float = 0.0) -> None:
        """``landing`` is a further output time."""
        domain, state = equations.domain, equations.entry
        controls, self.equations, self.counts = domain.model.controls, equations, equations.counts
        self.newton = Newton(equations, self.counts, controls.max_iterations)
        self.leg = Timetable(domain.model, equations.index, domain.choices.leeway(equations.stage), landing)
        self.trace, self._next = Trace(equations, watched, batched), Books(domain, equations.numbering, state)
        self._expected, self._expected_gain = np.zeros(len(equations.start)), np.zeros(len(equations.water))
        self._tolerance, self._fixed, self._leaps = (
            domain.choices.tolerance,
            controls.step or 0,
            controls.to_steady_state,
        )
        self._max_step, self._max_steps = controls.max_step, controls.max_steps
        self._failures: deque[float] = deque(maxlen=_CRAWL_FAILURES)
        self.splits = domain.choices.flow_steps(equations.stage)
        if self.splits:
            self.flow = FlowSteps(equations, self.trace)

    @kernel
    def run(self, until: float) -> None:
        """Step to an output, a full trace, or a restart after ``until``. Raises ``GaveUp``."""
        equations, counts, leg, trace = self.equations, self.counts, self.leg, self.trace
        while True:
            if counts.steps >= self._max_steps:
                self._stop_at_limit()
            leg.find(equations.books.time)
            if leg.after_jump:
                self._lead_in()
            if not self._advance(1.0):
                continue
            counts.steps += 1
            if self.pending:
                counts.flow_only_steps += 1
                self.flow.record()
                continue
            trace.add(equations.continuum.outflows, True)
            self.at_output = leg.ends_at_output and equations.books.time == leg.end
            self.restartable = (
                self.at_output or (counts.steps - counts.flow_only_steps) % RESTART_INTERVAL == 0
            )
            if largest(equations.continuum.columns.given_way[1]) >= SHEARED_FAR:
                self._look_for_collapse()
            if self.restartable:
                self.newton.forget()
            if self.splits:
                self.flow.restart(self.restartable)
            if self.at_output or not trace.has_room(1):
                return
            if self.restartable and (equations.books.time >= until or not trace.has_room(RESTART_INTERVAL)):
                return

    @kernel
    def go_back(self) -> None:
        """To the last step that was solved in full."""
        if self.pending:
            self.equations.books.take(self.flow.solved)
            self.counts.steps -= self.pending
            self.counts.flow_only_steps -= self.pending
            self.counts.rejected_steps += self.pending
            self.trace.count -= self.pending
            self.flow.shorten(self.pending)
            self.pending = 0

    @kernel
    def _lead_in(self) -> None:
        """Start afresh at a jump."""
        books = self.equations.books
        books.known, books.next_step = 0, 0.0
        for left in range(self._instants(), 1, -1):
            self._advance(1.0 / left)
            books.known, books.next_step = 0, 0.0

    @callback
    def _instants(self) -> int:
        """Soil that sums increments takes most of a jump in held suction in a few instants first.

        Its modulus can change a hundredfold on the way.
        """
        equations, instant, span = self.equations, self._opening_step(), self.equations.exchange.span
        if (
            self._fixed
            or not equations.domain.sums_increments
            or _LONG_LEG * instant >= self.leg.end - self.leg.start
        ):
            return 0
        span.start, span.end, span.dt = equations.books.time, equations.books.time + instant, instant
        equations.exchange.begin()
        return min(
            int(equations.exchange.ease(equations.books.x[equations.first_suction :], 1.0)), _MOST_INSTANTS
        )

    @callback
    def _opening_step(self) -> float:
        """Nothing can judge the first steps, so they must be short beside any change."""
        equations, time = self.equations, self.equations.books.time
        if self._fixed:
            return self._fixed * (
                _FIRST_STEP if time == equations.stage.start and has_jacks(equations.entry) else 1
            )
        domain, centres = equations.domain, equations.continuum.points.old[:, CENTRE]
        longest = max(
            _FIRST_STEP * (self.leg.end - time), zigzag_time(domain, centres, equations.numbering.active)
        )
        quick = _QUICK * float(diffusion_times(domain, centres).min())
        return min(max(min(longest, quick), SHORTEST_STEP * self.leg.end), self._max_step)

    @kernel
    def _advance(self, reach: float) -> bool:
        """One step, which takes held suctions ``reach`` of the way to their values. False if it went back."""
        equations, books, leg = self.equations, self.equations.books, self.leg
        length = first = min(books.next_step, self._fixed or self._max_step) or self._opening_step()
        cuts, last_error, shortest = 0, math.inf, SHORTEST_STEP * leg.end
        if leg.leeway > 1:
            shortest = min(SHORTEST_UNDER_WEATHER, (leg.end - leg.start) / 2)
        alone = self.splits and leg.settled and not equations.is_loaded_anew(books.time, leg.end)
        alone = alone and (self.pending > 0 or self.flow.pays())
        while True:
            end = self._landing(length)
            length = end - books.time
            solved = self._attempt(end, reach, alone)
            if not solved and self.pending and (not alone or cuts >= _CUTS_ALONE):
                self.go_back()
                return False
            gives = solved and not alone and equations.continuum.columns.most_giving_way > _MOST_STRAIN
            if not solved or (gives and cuts < _STRAIN_CUTS):
                self.counts.rejected_steps += 1
                cuts, length = cuts + 1, _CUT * length
                if not (solved or alone):
                    self._note_failure(
                        self._landing(first), cuts > _MOST_CUTS or length < _ROUNDING * books.time
                    )
                alone &= cuts <= _CUTS_ALONE
                continue
            error = self._error / leg.leeway
            ideal = length * _SAFETY * max(error, 1e-9) ** (-1 / (self._order + 1))
            if _TOO_WRONG < error < _WORTH_RETAKING * last_error and length > _TOO_WRONG * shortest:
                self.counts.rejected_steps += 1
                length, last_error = max(ideal, _RETAKEN * length, shortest), error
                continue
            growth = 1.0 if cuts else _HARD_GROWTH if self._iterations > _HARD else _GROWTH[self._order - 1]
            longest = max(growth * length, 0.0 if cuts else books.next_step)

            lands = (
                end == leg.end and (leg.ends_at_output or leg.ends_at_jump)
            ) or self.counts.steps + 1 == self._max_steps
            due = alone and (self.flow.is_due(self._next, self.pending) or lands)
            if due and not self._correct():
                if self.pending:
                    self.go_back()
                    return False
                alone = False
                continue
            books.take(self._next)
            books.next_step = min(max(ideal, _NEXT * length, shortest), longest)
            # The step that takes a jump, or that follows one, is no guide to those after it.
            books.known = min(books.known, 0 if leg.after_jump else 1 if leg.after_break else 2)
            self.pending = self.pending + 1 if alone and not due else 0
            if not self.pending:
                equations.accept()
            return True

    @kernel
    def _landing(self, length: float) -> float:
        end, fixed, time = self.leg.end, self._fixed, self.equations.books.time
        if fixed:
            regular = fixed * (np.floor(time / fixed + 1e-6) + 1)
            end = regular if regular < end - 1e-6 * fixed else end
        steps = np.ceil((end - time) / length - (_STRETCH if length < self._max_step else 1e-9))
        return float(end if steps <= 1 else time + (length if steps > _EVEN_STEPS else (end - time) / steps))

    @kernel
    def _attempt(self, end: float, reach: float, alone: bool) -> bool:
        """Solve a step, in full or for flow ``alone``. Book it as the next, and measure its error."""
        equations, books, leg, span = (
            self.equations,
            self.equations.books,
            self.leg,
            self.equations.exchange.span,
        )
        length, past, adapts = end - books.time, books.lengths, not self._fixed
        known = min(books.known, 1) if leg.after_break else books.known
        if known and (length > _SLIVER_RATIO * past[0] or self._leaps):
            known = 0
        smooth = known == 2 and length < (_BDF2_RATIO if adapts else _EVEN_RATIO) * past[0]
        self._order, self._carried, dt = 1, 0.0, length
        if smooth and adapts:
            ratio = length / past[0]
            self._order, self._carried, dt = (
                2,
                ratio**2 / (1 + 2 * ratio),
                length * (1 + ratio) / (1 + 2 * ratio),
            )
        span.start, span.end, span.dt, span.reach = books.time, end, dt, reach
        span.loose = leg.leeway > 1 and not (leg.ends_at_output and end == leg.end)

        # Carry the line or the parabola of the last changes through this step.
        bend = length * (length + past[0]) / (past[0] + past[1]) if smooth else 0.0
        last, older = (length + bend) / past[0] if known else 0.0, -bend / past[1] if smooth else 0.0
        for i in range(len(self._expected)):
            self._expected[i] = last * books.changes[0, i] + older * books.changes[1, i]
        for i in range(len(books.water)):
            self._expected_gain[i] = last * books.gains[0, i] + older * books.gains[1, i]
            equations.water[i] = books.water[i] + self._carried * books.gains[0, i]

        if alone:
            if not self.flow.solve(self._expected, TOLERANCE * leg.leeway):
                return False
            _book(self, self.flow.newton, self.flow.x)
        elif not self._solve(books.x, self._expected, 0.0):
            return False
        self._iterations, self._error = (self.flow.newton if alone else self.newton).iterations, 0.0
        if known and adapts:
            share = dt / (length + past[0] + (past[1] if smooth else 0.0))
            self._error = share * _miss(self._next, self._expected, self._expected_gain) / self._tolerance
        return math.isfinite(self._error)

    @kernel
    def _solve(self, x: Floats, change: Floats, caution: float) -> bool:
        """The step in full, from a guess at its ``change`` from ``x``."""
        equations, newton, leg = self.equations, self.newton, self.leg
        at_output = leg.ends_at_output and equations.exchange.span.end == leg.end
        tolerance = OUTPUT_TOLERANCE if at_output else TOLERANCE * leg.leeway
        equations.begin()
        if not (
            newton.solve(x, change, tolerance, caution) or (not self.pending and self._rescue(tolerance))
        ):
            return False
        crushed = equations.continuum.columns.examine()
        if crushed >= 0:
            newton.reason, newton.unknown = CRUSHED, equations.continuum.unknowns[crushed][-1]
        _book(self, newton, newton.trial.x)
        return newton.is_sound() and crushed < 0

    @kernel
    def _correct(self) -> bool:
        """Solve in full the step that flow has just taken alone. False if the estimate was too poor."""
        copy(self._next.changes[0], self._expected)  # The correction is no guide to the next step.
        if not self._solve(self.flow.x, self.newton.zeros, CAUTION):
            return False
        copy(self._expected, self._next.changes[0])
        gives = self.equations.continuum.columns.most_giving_way > _MOST_STRAIN
        return not gives and self.flow.judge(self._next, self.pending, self._tolerance * self.leg.leeway)

    @callback
    def _rescue(self, tolerance: float) -> bool:
        return rescued(self.equations, self.newton, self.leg.after_jump, tolerance)

    @callback
    def _note_failure(self, first_end: float, is_last: bool) -> None:
        self._failures.append(time := self.equations.books.time)
        if is_last or (len(self._failures) == _CRAWL_FAILURES and self._failures[0] > _CRAWL * time):
            raise failure.gave_up(self.equations, self.newton, first_end)

    @callback
    def _stop_at_limit(self) -> None:
        raise failure.explained(self.equations, self.equations.first_suction, failure.TOO_MANY_STEPS)

    @callback
    def _look_for_collapse(self) -> None:
        failure.look_for_collapse(
            self.equations, self.newton, self.equations.books.time == self.leg.stage_end
        )


@helper
def _book(stepper: Stepper, newton: Newton, x: Array) -> None:
    equations, trial = newton.equations, newton.trial
    left = trial.residual[equations.first_suction :]
    stepper._next.follow(
        equations.books, equations.exchange.span, stepper._carried, x, trial.water, left, trial.exchanged
    )


@helper
def _miss(books: Books, change: Array, gain: Array) -> float:
    """How far a step is from what was expected of it, in water or in movement, over the swing so far."""
    squares = 0.0
    for i in range(books.first_beam):
        squares += (books.changes[0, i] - change[i]) ** 2
    movement = math.sqrt(squares / max(books.first_beam, 1))
    return max(water_apart(books, books.gains[0], gain) / books.swing[0], movement / books.swing[1])
