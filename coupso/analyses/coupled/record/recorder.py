"""Takes the solver's steps a batch at a time, and keeps the result files and the checkpoint up to date."""

import time
from collections.abc import Iterator

import numpy as np

from coupso.analyses.base import Run
from coupso.analyses.coupled.build.problem import Problem
from coupso.analyses.coupled.record.covers import CoverRecord
from coupso.analyses.coupled.record.cracks import CrackRecord
from coupso.analyses.coupled.record.pier import PierRecord
from coupso.analyses.coupled.record.resolution import Resolution
from coupso.analyses.coupled.record.safety import SafetyRecord
from coupso.analyses.coupled.record.slabs import SlabRecord
from coupso.analyses.coupled.record.soil import SoilRecord
from coupso.analyses.coupled.record.structures import StructureRecord
from coupso.analyses.coupled.record.watch import Watch
from coupso.fem.counts import Counts
from coupso.fem.results.step import Step
from coupso.fem.results.steps import Steps
from coupso.fem.saved import Misfit
from coupso.fem.simulation import Simulation
from coupso.fem.state import State
from coupso.inputs.units import DAY
from coupso.output.checkpoint import Parts, write_checkpoint
from coupso.output.vtk import Grid, Series

SECONDS_BETWEEN_CHECKPOINTS = 2.0
COUNTS = ("steps", "rejected_steps", "newton_iterations", "factorizations", "back_solves", "flow_only_steps")
_STRESSES = ("sigma_x", "sigma_y", "sigma_z", "tau_xy", "mean_stress")
_DRAWN = ("suction", "displacement")


class Recorder:
    """Memory does not grow with the steps: rows go to the logs, and only extremes are carried on."""

    def __init__(self, problem: Problem, simulation: Simulation, run: Run) -> None:
        self._problem, self._run, self.mesh = problem, run, simulation.mesh
        self._simulation = simulation
        self.soil = SoilRecord(problem, simulation.mesh)
        self.structures = StructureRecord(problem)
        self.slabs = SlabRecord(problem)
        self.pier = PierRecord(problem)
        self.safety = SafetyRecord(problem, simulation)
        self.cracks = CrackRecord(problem, simulation.gauss_points)
        self.watch = Watch(problem)
        self.covers = CoverRecord(problem, simulation.mesh)
        self.resolution = Resolution(problem, simulation.mesh, simulation.gauss_points)
        self._owners: tuple[str, ...] = ("soil", "structures", "watch", "resolution")  # Of a `state`.
        self._owners += tuple(name for name in ("cracks", "pier", "safety") if getattr(self, name).logs)
        self._logs = (
            self.soil.logs + self.structures.logs + self.slabs.logs + self.pier.logs + self.cracks.logs
        )
        self._logs += self.safety.logs
        self._series: dict[str, Series] = {}
        if run.folder:
            self._series = {
                "results": Series(run.folder, "results"),
                "beams": Series(run.folder, "beams", "beams"),
                **{
                    name: Series(run.folder, name, name)
                    for name in self._owners
                    if name in ("pier", "safety")
                },
            }
            self.safety.series = self._series.get("safety")
        self.totals = dict.fromkeys(("time", "water_balance_error", *COUNTS), 0.0)
        self.featured: dict[str, np.ndarray] = {}  # One output before the end, for the report's contours.
        self.last: Step | None = None
        self._last_output: Step | None = None
        self._grid: tuple[int, Grid] | None = None
        self._saved_at = time.monotonic()

    def start(self, saved: Parts | None) -> tuple[State, Counts] | None:
        """Open the files. Returns where the solver stood, if the run carries on from ``saved``."""
        folder, resumed = self._run.folder, None
        if folder is None:
            return None
        marks = {stem: (int(mark[0]), int(mark[1])) for stem, mark in saved["logs"].items()} if saved else {}
        begun = [log for log in self._logs if log.stem in marks]
        if cut := [log for log in begun if not log.reaches(folder, marks[log.stem])]:
            self._run.notice(f"{cut[0].stem}.csv has changed since the checkpoint, so the run starts again.")
            saved, marks = None, {}
        try:
            resumed = self._simulation.restored(saved["solver"]) if saved else None
            if saved and saved["soil"]["wettest"].shape != self.soil.state["wettest"].shape:
                raise Misfit
        except Misfit:
            self._run.notice(
                "This version builds the site otherwise than the checkpoint's, so the run starts again."
            )
            saved, resumed, marks = None, None, {}
        if self._run.resume:  # They describe the run as it stood before.
            for name in ("summary.json", "report.html"):
                folder.claim(name).unlink(missing_ok=True)
        if saved and "slabs" not in marks:  # It is from before their shape was recorded.
            self._logs, self.slabs.logs = begun, []
        for log in self._logs:
            log.open(folder, marks.get(log.stem, (0, 0)))
        if saved is None:
            return None
        for name in self._owners:
            getattr(self, name).state = saved[name]
        for stem, series in self._series.items():
            if len(times := saved["series"][stem]):
                series.cut_to(times.tolist())
        self.totals |= {name: float(value) for name, value in saved["totals"].items()}
        self.featured, self.safety.before = saved.get("featured", {}), resumed and resumed[0]
        self._run.notice(f"Resuming from day {self.totals['time'] / DAY:.6g}.")
        return resumed

    def follow(self, batches: Iterator[tuple[Steps, Step]]) -> Iterator[Step]:
        """Record each batch while the next is solved, and then yield its last step."""
        if not self._problem.safety_times:
            team = self._simulation.domain.team
            yield from (step for _, step in team.alongside(batches, lambda batch: self.add(*batch)))
            return
        for steps, step in batches:  # A factor of safety needs the solver, and its threads.
            self.add(steps, step)
            yield step

    def add(self, steps: Steps, step: Step) -> None:
        """``step`` is the last of the ``steps``."""
        stage, self.last = steps.view.site.stage, step
        if stage.fills and self.totals["time"] <= stage.start:
            self.cracks.place(steps)
            self.resolution.place(steps)
        self.totals = {"time": step.time, "water_balance_error": step.water_balance_error, **step.counts}
        self.soil.add(steps)
        self.covers.add(steps, self.soil.state)
        self.structures.add(steps)
        self.slabs.add(steps)
        self.pier.add(steps)
        self.cracks.add(steps)
        if (first := self.resolution.add(steps, step)) < len(steps.times):
            self.soil.widen_envelope(steps, first)
            self.watch.add(steps, first)
        if step.is_output:
            self._add_output(step)
        self.safety.add(step)
        # The last step has none: a finished run that is resumed or lengthened repeats its last stretch.
        due = step.is_output or time.monotonic() - self._saved_at > SECONDS_BETWEEN_CHECKPOINTS
        if due and step.restartable and step.time < self._problem.model.controls.end:
            self._save(step)

    def finish(self) -> None:
        """Write the last step if the run stopped between outputs, and hand the tables to the results."""
        if self.last is not None and self.last is not self._last_output:
            self._add_output(self.last)
        self.close()
        self._run.results.tables.update({log.stem: log.table() for log in self._logs})
        self._run.add_table("suction_envelope", self.soil.envelope())
        if envelopes := self.structures.envelopes():
            self._run.add_table("beam_envelopes", envelopes)
        if envelope := self.pier.envelope():
            self._run.add_table("pier_envelope", envelope)

    def close(self) -> None:
        for log in self._logs:
            log.close()

    def _add_output(self, step: Step) -> None:
        model, nodal = self._problem.model, step.nodal_fields()
        fields = _point_data(nodal, model.flow_only) | {name: nodal[name] for name in step.view.shown}
        if self._series:
            if self._grid is None or self._grid[0] != step.stage:
                self._grid = step.stage, Grid(self.mesh.points, self.mesh.cells[step.active])
            soils = {"soil": step.view.site.soils[step.active] + 1}
            contents = {"results": (self._grid[1], fields, soils), "beams": self.structures.for_vtk(step)}
            contents["pier"] = self.pier.for_vtk(step)
            for stem, content in contents.items():
                # Ctrl-C may have come after this step's file was written.
                if content and step.time / DAY not in self._series[stem].times[-1:]:
                    self._series[stem].add(step.time / DAY, *content)
        self._last_output = step
        self.soil.add_output(step, nodal)
        self.structures.add_output(step)
        self.pier.add_output(step)
        cells = self.mesh.cells[step.active]
        self._run.results.fields = {"points": self.mesh.points, "cells": cells, **fields}
        if 0 < step.time < model.controls.end and step.is_output:
            asked = max((t for t in self._problem.typed.time.output if t < model.controls.end), default=None)
            # The last time that was asked for by name, or else the time of the greatest change.
            moved = np.ptp(fields["suction"] if model.flow_only else nodal["uy"])
            score = moved if asked is None else -abs(step.time - asked)
            if not self.featured or score > self.featured["score"]:
                self.featured = {"score": np.array(score), "time": np.array(step.time), "cells": cells}
                self.featured |= {name: fields[name] for name in _DRAWN if name in fields}

    def _save(self, step: Step) -> None:
        if self._run.folder is None:
            return
        parts: Parts = {name: getattr(self, name).state for name in self._owners}
        parts["solver"] = step.checkpoint()
        parts["logs"] = {log.stem: np.array(log.mark, dtype=np.int64) for log in self._logs}
        parts["series"] = {stem: np.array(series.times) for stem, series in self._series.items()}
        parts["totals"] = {name: np.array(value) for name, value in self.totals.items()}
        parts["featured"] = self.featured
        write_checkpoint(self._run.folder, self._problem.digest, parts, self._problem.typed.time.end)
        self._saved_at = time.monotonic()


def _point_data(nodal: dict[str, np.ndarray], flow_only: bool) -> dict[str, np.ndarray]:
    """A name with no unit is in SI base units."""
    fields = {}
    if not flow_only:
        fields["displacement"] = np.c_[nodal["ux"], nodal["uy"]]
        fields["stage_displacement"] = np.c_[nodal["stage_ux"], nodal["stage_uy"]]
        fields["heave_mm"] = 1e3 * nodal["uy"]
    fields |= {"suction": nodal["suction"], "suction_kPa": nodal["suction"] / 1e3}
    fields |= {name: nodal[name] for name in ("saturation", "water_content", "void_ratio", "conductivity")}
    fields["flux"] = np.c_[nodal["flux_x"], nodal["flux_y"]]
    return fields if flow_only else fields | {name: nodal[name] for name in _STRESSES}
