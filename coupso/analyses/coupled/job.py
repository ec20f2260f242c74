"""Runs a finite-element deck, and sums up its results."""

import contextlib
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from coupso.analyses.base import Description, Results, Run
from coupso.analyses.coupled import wording
from coupso.analyses.coupled.build.defaults import defaults
from coupso.analyses.coupled.build.problem import Problem, build_problem
from coupso.analyses.coupled.build.ranges import soil_ranges
from coupso.analyses.coupled.dates import dated
from coupso.analyses.coupled.record.recorder import Recorder
from coupso.analyses.coupled.record.safety import BARELY
from coupso.analyses.coupled.record.summary import sum_up
from coupso.analyses.coupled.window import sum_up_dates, window_of
from coupso.analyses.coupled.wording import when, where
from coupso.analyses.soils.check import conductivity_line, soil_repairs, soil_warnings
from coupso.compiled.kernels import announcing
from coupso.fem.choices import Choice, Choices
from coupso.fem.rehearsal import rehearse
from coupso.fem.simulation import Simulation
from coupso.fem.stepping.failure import ADRIFT, ADVICE, COLLAPSE, EQUAL_ORDERS, GaveUp
from coupso.inputs.deck import Deck
from coupso.inputs.errors import InputError, SolverError, printable
from coupso.inputs.units import DAY
from coupso.output.checkpoint import Parts, read_checkpoint
from coupso.output.display import Display, number
from coupso.output.report import Report
from coupso.soil.sampled import SurfaceError

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure


def prepare(deck: Deck) -> "CoupledJob":
    return CoupledJob(build_problem(deck))


class CoupledJob:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._window = window_of(problem)
        self._recorder: Recorder | None = None
        self._judge_start()

    def _judge_start(self, placed: "np.ndarray | None" = None) -> None:
        problem = self.problem
        if any(soil.material for soil in problem.model.soils):
            from coupso.analyses.coupled.build.yielded_start import refuse_yielded_start

            refuse_yielded_start(problem.deck, problem.model, Display(problem.typed.report_units), placed)

    def _choices(self, units: Display) -> list[Choice]:
        try:
            self.problem.model.splines  # noqa: B018 (sampling a soil is its closest check)
            solvers = (wording.in_units(choice, units) for choice in Choices(self.problem.model))
            return [*solvers, *defaults(self.problem, units)]
        except SurfaceError as error:
            raise InputError(self.problem.deck.fault("soil", f"cannot be used: {error}")) from None

    @dated
    def describe(self) -> Description:
        from coupso.analyses.soils.report import soil_summary

        problem, model = self.problem, self.problem.model
        units = Display(problem.typed.report_units)
        lines, warnings = list(wording.general_lines(problem, units)), list(problem.notes)
        lines += [("Window", str(self._window))] * bool(self._window) + [("Soils", "")]
        for index, (soil, reach) in enumerate(zip(model.soils, soil_ranges(model), strict=True)):
            summary = soil_summary(problem.typed.soil[soil.name], units)
            lines.append((f"Soil {soil.name}", f"{wording.soil_zone(problem, index, units)}: {summary}"))
            lines.append(conductivity_line(soil, reach.initial, units))
            lines += [("Repair", text) for text in soil_repairs(soil, reach.stress, reach.suction, units)]
            warnings += soil_warnings(soil, reach.initial, reach.stress, reach.suction, units)
        for heading, more in wording.SECTIONS.items():
            lines += [(heading, ""), *more(problem, units)]
        lines.append(("Choices", ""))
        lines += [(choice.name, wording.choice_text(choice)) for choice in self._choices(units)]
        areas = [model.mesh.areas[model.cells_of(index)].sum() for index in range(len(model.soils))]
        facts = {
            "elements": len(model.mesh.cells),
            "nodes": len(model.mesh.points),
            "area_m2": model.mesh.areas.sum(),
            "soils": {soil.name: area for soil, area in zip(model.soils, areas, strict=True)},
            "stages": {stage.name: stage.start / DAY for stage in model.stages},
            "end_day": model.controls.end / DAY,
            "repairs": [text for name, text in lines if name == "Repair"],
            "choices": [asdict(choice) for choice in self._choices(Display("SI"))],
            **({"weather": dict(problem.weather.lines)} if problem.weather else {}),
        }
        return Description(lines, facts, warnings)

    @dated
    def run(self, run: Run) -> None:
        run.results.warnings += [printable(note) for note in self.problem.notes]
        for soil, reach in zip(self.problem.model.soils, soil_ranges(self.problem.model), strict=True):
            run.results.warnings += soil_warnings(
                soil, reach.initial, reach.stress, reach.suction, run.units, ranges=False
            )
        saved = None
        if run.folder and run.resume:
            saved = read_checkpoint(run.folder, self.problem.digest, self.problem.digest_until)
        if run.resume and saved is None:
            run.notice("There is no checkpoint to resume from, so the run starts at time zero.")

        run.results.summary["choices"] = [asdict(choice) for choice in self._choices(Display("SI"))]
        recorder = None
        try:
            with announcing(run.notice) as has_compiled:
                simulation, fall = self._started()
                self._judge_start(simulation.initial.points)
                if has_compiled() and any(soil.material is None for soil in self.problem.model.soils):
                    rehearse(self.problem.model.is_inelastic)
                with contextlib.closing(recorder := Recorder(self.problem, simulation, run)):
                    if fall:
                        self._judge_fall(simulation, recorder, fall, run)
                    else:
                        self._solve(simulation, recorder, saved, run)
        except GaveUp as error:
            place = "" if error.point is None else f", near {where(error.point, run.units)}"
            what = f"The solver gave up {when(error.time)}{place}: {error.reason}."
            if error.reason == COLLAPSE:
                what, (x, y) = f"The ground collapses {when(error.time)}{place}.", error.point
                run.results.summary["collapse"] = {"time_day": error.time / DAY, "x_m": x, "y_m": y}
            pier = self.problem.typed.pier
            if (
                pier
                and error.reason == ADRIFT
                and error.point[0] <= 0.51 * (pier.bell_diameter or pier.diameter)
            ):
                what = f"The pier is pulled out of the ground {when(error.time)}."
                error.advice = (
                    "Its shaft cannot hold its load: check the sign of that, lengthen it, or add a bell."
                )
            raise SolverError(f"{what} {error.advice}{_kept(recorder, run)}") from None
        except KeyboardInterrupt:
            reached = f" {when(recorder.totals['time'])}" if recorder else ""
            more = " Continue it with --resume." if run.folder else ""
            raise KeyboardInterrupt(
                f"The run was interrupted{reached}.{_kept(recorder, run)}{more}"
            ) from None

    @dated
    def report(self, results: Results, report: Report) -> None:
        from coupso.analyses.coupled.report.page import write_report

        write_report(self.problem, self._choices(report.units), self._recorder, results, report)

    def picture(self, units: Display, stage: str | None) -> "Figure":
        from coupso.analyses.coupled.report.site_figure import picture

        return picture(self.problem, units, stage)

    def _started(self) -> tuple[Simulation, GaveUp | None]:
        """Ground that falls under its own weight still has a factor of safety, which any start will give."""
        model = self.problem.model
        try:
            return Simulation(model), None
        except GaveUp as fall:
            if not (self.problem.safety_times and model.initial.gravity_stress):
                raise
            return Simulation(replace(model, initial=replace(model.initial, gravity_stress=False))), fall

    def _judge_fall(self, simulation: Simulation, recorder: Recorder, fall: GaveUp, run: Run) -> None:
        steps, step = next(simulation.batches(recorder.soil.watched, recorder.start(None)))
        recorder.add(steps, step)
        recorder.safety.find(step.state)
        simulation.notes = [
            "The run goes no further than its start, as the ground cannot be brought to rest."
        ]
        self._finish(simulation, recorder, run)
        if recorder.safety.state["factor"] > BARELY:
            raise fall

    def _solve(self, simulation: Simulation, recorder: Recorder, saved: Parts | None, run: Run) -> None:
        end = self.problem.model.controls.end
        try:
            for step in recorder.follow(simulation.batches(recorder.soil.watched, recorder.start(saved))):
                run.progress(step.time / end, f"day {number(step.time / DAY)} of {number(end / DAY)}")
            if (point := recorder.resolution.zigzag_at(step)) is not None:
                raise GaveUp(end, tuple(point), EQUAL_ORDERS, ADVICE[EQUAL_ORDERS])
        except (GaveUp, KeyboardInterrupt) as stop:
            if self.problem.safety_times and recorder.last and getattr(stop, "reason", "") == COLLAPSE:
                recorder.safety.find_at_collapse(recorder.last.state, run)
            self._finish(simulation, recorder, run)
            raise
        self._finish(simulation, recorder, run)

    def _finish(self, simulation: Simulation, recorder: Recorder, run: Run) -> None:
        recorder.finish()
        self._recorder = recorder
        sum_up(self.problem, recorder, simulation.notes, run)
        sum_up_dates(self.problem, self._window, run)


def _kept(recorder: Recorder | None, run: Run) -> str:
    if not (recorder and recorder.last and run.folder):
        return ""
    return " The finished steps are in probes.csv and results.pvd."
