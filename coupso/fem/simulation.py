"""A model's run from its initial state through its stages."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coupso.fem.counts import Counts
from coupso.fem.domain import Domain
from coupso.fem.elements.block import NOTHING
from coupso.fem.elements.continuum import at_nodes, copied
from coupso.fem.elements.lumped import skew_notes
from coupso.fem.model import Model
from coupso.fem.results.step import Step
from coupso.fem.results.steps import StageView, Steps, shown_fields
from coupso.fem.saved import from_arrays
from coupso.fem.start.at_rest import initial_state
from coupso.fem.state import State
from coupso.fem.stepping import trace
from coupso.fem.stepping.coupled import Coupled
from coupso.fem.stepping.failure import GaveUp
from coupso.fem.stepping.stepper import Stepper
from coupso.materials.point import as_records

Array = np.ndarray
_PROGRESS = 0.04  # Of the run, which a batch does not go far beyond.


class Simulation:
    def __init__(self, model: Model, suction: Array | None = None, forces: Array | None = None) -> None:
        """``suction`` (cell, node) replaces the model's initial suction. ``forces`` (node, 2) are added."""
        self.model, self.domain = model, Domain(model)
        self.mesh, self.gauss_points = self.domain.mesh, self.domain.gauss_points
        self.initial, shown, notes = initial_state(self.domain, suction, _steps_of)
        self.shown = shown_fields(self.initial.points, shown)
        self.notes = [*skew_notes(self.domain), *notes]
        if forces is not None:
            self.initial = replace(self.initial, holding=self.initial.holding + forces)

    def restored(self, checkpoint: dict[str, Array]) -> tuple[State, Counts]:
        """What ``Step.checkpoint`` saved. Raises ``Misfit``."""
        return from_arrays(checkpoint, self.domain, self.initial), Counts(*checkpoint["counts"].tolist())

    def steps(self, resumed: tuple[State, Counts] | None = None) -> Iterator[Step]:
        """The initial state, unless resuming, and each step that is solved in full. Raises ``GaveUp``."""
        return (step for _, step in self.batches(None, resumed))

    def entered(self, state: State) -> State:
        """Once any stage that begins at its time has dug, filled and built."""
        stages, index = self.model.stages, state.stage + 1
        begins = index < len(stages) and stages[index].start <= state.time
        return Coupled(self.domain, index, Counts(), state).entry if begins else state

    def state_at(self, time: float, earlier: State) -> State:
        """By steps of its own, so that the run that has passed this time is as it would have been."""
        steps = (step for _, step in self.batches(None, (earlier, Counts()), time))
        return next(step.state for step in steps if step.time >= time * (1 - 1e-11))

    def batches(
        self, watched: Array | None, resumed: tuple[State, Counts] | None = None, landing: float = 0.0
    ) -> Iterator[tuple[Steps, Step]]:
        """Likewise, but all the steps, in batches, and the last of each. Only that can be at an output time.

        ``watched`` has the cells that will be sampled. With None, a batch is as short as it can be.
        """
        state, counts = resumed or (self.initial, Counts())
        cells, begun = (
            np.unique([] if watched is None else watched).astype(np.int64),
            state.stage if resumed else -1,
        )
        for index in range(state.stage, len(self.model.stages)):
            if index and self.model.stages[index].start >= self.model.controls.end:
                return
            equations = Coupled(self.domain, index, counts, state, index <= begun)
            view, state = StageView(equations, self.shown), equations.entry
            if index == 0 and not resumed:
                outflows = at_nodes(view.domain, view.active, state).outflows
                first = Step(view.domain, state, view, True, True, counts.by_name(), NOTHING, outflows)
                yield first.alone, first
            stepper = Stepper(equations, cells, watched is not None, landing)
            while state.time < stepper.leg.stage_end:
                stepper.trace.count = stepper.trace.frame_count = 0
                try:
                    with self.domain.team.at_work():
                        stepper.run(state.time + _PROGRESS * self.model.controls.end)
                except (GaveUp, KeyboardInterrupt):
                    stepper.go_back()
                    if stepper.trace.count:  # Whatever it had finished.
                        yield _batch(stepper, view, restartable=False)
                    raise
                steps, step = _batch(stepper, view, stepper.restartable)
                state = step.state
                yield steps, step


def _batch(stepper: Stepper, view: StageView, restartable: bool) -> tuple[Steps, Step]:
    equations, kept, count = stepper.equations, stepper.trace, stepper.trace.count
    like, nodes = equations.continuum.points.old, equations.continuum.outflows.shape[1]
    totals, (displacement, suction, inflow, *states) = kept.totals[:count].copy(), kept.copies()
    structures: dict[str, Array] = {}
    for block, rows in zip(equations.structures, states, strict=True):
        structures |= block.named(rows)
    watched = kept.points[:count].reshape(count, len(kept.watched), 9, like.itemsize // 8).copy()

    pace = stepper.flow.pace.copy() if stepper.splits else NOTHING
    state = equations.books.state(copied(like), {name: rows[-1] for name, rows in structures.items()}, pace)
    state = replace(state, memory=equations.continuum.memory.old.copy())
    steps = Steps(
        view,
        state,
        times=totals[:, trace.TIME],
        displacement=displacement.reshape(count, -1, 2),
        nodal_suction=equations.numbering.suctions(suction),
        volumes=np.c_[totals[:, trace.STORED], totals[:, trace.BUDGET :]],
        structures=structures,
        inflow=inflow,
        watched=kept.watched,
        watched_points=as_records(watched, like),
        outflows=kept.outflows[:count].reshape(count, len(kept.watched), nodes).copy(),
        solved=np.flatnonzero(totals[:, trace.SOLVED]),
        outlines=kept.frames[: kept.frame_count].copy().view(kept.outline),
    )
    marks, outflows = (
        (stepper.at_output, restartable, stepper.counts.by_name()),
        kept.last_outflows.reshape(-1, nodes),
    )
    return steps, Step(equations.domain, state, view, *marks, inflow[-1], outflows.copy())


def _steps_of(
    model: Model, suction: Array | None, forces: Array | None, constants: dict[str, Array]
) -> Iterator[Step]:
    simulation = Simulation(model, suction, forces)
    for name, values in constants.items():
        simulation.initial.constants[name] = values
    return simulation.steps()
