"""What is recorded of a pier, and how it is summed up beside Chen's uplift."""

from typing import Any

import numpy as np

from coupso.analyses.base import Run
from coupso.analyses.coupled.build.problem import Problem
from coupso.analyses.coupled.wording import when
from coupso.fem.results.outline import CENTRE
from coupso.fem.results.pier import PierState
from coupso.fem.results.step import Step
from coupso.fem.results.steps import Steps
from coupso.inputs.units import DAY
from coupso.materials.driver import Specimen
from coupso.materials.point import XX, YY
from coupso.output.columns import Columns
from coupso.output.display import Display
from coupso.output.log import Log
from coupso.output.vtk import Grid
from coupso.soil.surfaces import Index, Inert

ALONG = ("axial_kN", "shaft_shear_kPa", "pressure_kPa", "slip_mm", "gap_mm")
_HISTORY = (
    *("rise_mm", "max_tension_kN", "max_compression_kN", "neutral_depth_m", "base_load_kN", "base_gap_mm"),
)
WETTED = 0.1  # Of its first suction, by which soil must wet to count in the active depth.


class PierRecord:
    """``state`` holds its envelope; and for each edge of its shaft, the soil's first state and wettest."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._along, self._history = Log("pier", ["depth_m", *ALONG]), Log("pier_history", _HISTORY)
        self.logs = [self._along, self._history] * bool(problem.structures.pier)
        self.state: dict[str, np.ndarray] = {"begun": np.zeros(0)}

    def add(self, steps: Steps) -> None:
        if (pier := steps.pier) is None:
            return
        columns = [1e3 * pier.rise, *(np.maximum(way * pier.axial, 0).max(axis=1) / 1e3 for way in (1, -1))]
        columns += [pier.neutral_depth, pier.base_load / 1e3, 1e3 * pier.base_gap]
        self._history.add(steps.times / DAY, np.transpose(columns))
        along = _along(pier)
        _, least, most = np.split(
            self.state.setdefault("envelope", np.c_[pier.depth, along[0], along[0]]), [1, 6], 1
        )
        np.minimum(least, along.min(axis=0), out=least)
        np.maximum(most, along.max(axis=0), out=most)
        self._watch_the_soil(steps)

    def _watch_the_soil(self, steps: Steps) -> None:
        member = steps.view.pier
        assert member
        shaft = (member.edge >= member.shaft.start) & (member.edge < member.shaft.stop)
        middles = np.flatnonzero((shaft & steps.active[member.cell])[2::3]) * 3 + 2
        cells, edges = member.cell[middles], member.edge[middles]
        # Its soil, top, bottom, first vertical and lateral stress and suction, and least suction.
        beside = self.state.setdefault("beside", np.full((len(member.host), 7), -1.0))
        soils, first = steps.view.site.soils[cells], steps.view.entry.points[cells, CENTRE]
        rows = np.c_[soils, member.depths[member.edge_nodes[edges, ::2]], first["stress"][:, [YY, XX]]]
        new = beside[edges, 0] != soils
        beside[edges[new]] = np.c_[rows, first["suction"], first["suction"]][new]
        wettest = steps.outlines["centre"]["suction"][:, cells].min(axis=0)
        beside[edges, 6] = np.minimum(beside[edges, 6], wettest)

    def add_output(self, step: Step) -> None:
        if pier := step.alone.pier:
            self._along.add(step.time / DAY, np.c_[pier.depth, _along(pier)[0]], [0] * len(pier.depth))

    def for_vtk(self, step: Step) -> tuple[Grid, dict[str, np.ndarray], dict[str, np.ndarray]] | None:
        """Its shaft, as a line."""
        pier, member = step.alone.pier, step.view.pier
        if not (pier and member):
            return None
        nodes, ends = slice(2 * member.shaft.start, 2 * member.shaft.stop + 1), np.arange(len(pier.depth))
        own = np.c_[member.points, step.state.structures["beam.pier"].reshape(-1, 3)[:, :2]][nodes]
        own = np.transpose([np.interp(pier.depth, member.depths[nodes], column) for column in own.T])
        fields = {"displacement": own[:, 2:], **dict(zip(ALONG, _along(pier)[0].T, strict=True))}
        return Grid(own[:, :2], np.c_[ends[:-1], ends[1:]]), fields, {}

    def envelope(self) -> Columns:
        columns = ["depth_m", *(f"{end}_{name}" for end in ("min", "max") for name in ALONG)]
        return dict(zip(columns, self.state["envelope"].T, strict=True)) if "envelope" in self.state else {}

    def sum_up(self, run: Run) -> None:
        if "envelope" not in self.state:
            return
        found, lines = sum_up_pier(run.results.tables["pier_history"], run.units)
        uplift, depth = self._chen()
        run.results.summary["pier"] = found | {"chen_uplift_kN": uplift / 1e3, "active_depth_m": depth}
        by_hand = (
            f"{run.units.text(uplift, 'force', 3)}, over a depth of {run.units.text(depth, 'length', 3)}"
        )
        run.results.headline += lines + [("Chen's uplift on the pier, by hand", by_hand)] * bool(depth)

    def _chen(self) -> tuple[float, float]:
        """``pi d alpha Ps Z``, summed over the soils, and the depth to which that is taken."""
        model, table = self._problem.model, self._problem.typed.pier
        assert table
        beside = self.state["beside"][self.state["beside"][:, 0] >= 0]
        soils, top, bottom, _, _, first, wettest = beside.T
        swells = ~np.array([isinstance(soil.surfaces, Inert) for soil in model.soils])[soils.astype(int)]
        wetted = swells & (first > 0) & (wettest < (1 - WETTED) * first)
        depth = table.active_depth or float(bottom[wetted].max(initial=0.0))
        sleeved = np.where((top + bottom) / 2 < (table.sleeve or 0.0), table.sleeve_grip, 1.0)
        lengths, total = np.maximum(np.minimum(bottom, depth) - top, 0.0) * sleeved * swells, 0.0
        for index in np.unique(soils[lengths > 0]).astype(int):
            own, soil = lengths * (soils == index), model.soils[index]
            pressure = soil.surfaces.swelling_pressure if isinstance(soil.surfaces, Index) else None
            vertical, lateral, suction = np.average(beside[:, 3:6], axis=0, weights=own)
            if pressure is None and suction > 0:
                test = Specimen(soil, vertical, lateral, suction, model.splines[index])
                pressure = test.constant_volume(0.0, 40)["stress"][-1, YY]
            total += (pressure or 0.0) * own.sum()
        return float(np.pi * table.diameter * table.uplift_coefficient * total), depth


def _along(pier: PierState) -> np.ndarray:
    """(step, depth, column)."""
    columns = pier.axial / 1e3, pier.shear / 1e3, pier.pressure / 1e3, 1e3 * pier.slip, 1e3 * pier.gap
    return np.stack(columns, axis=2)


def sum_up_pier(history: Columns, units: Display) -> tuple[dict[str, Any], list[tuple[str, str]]]:
    """Its part of the summary and its headlines, over these rows."""
    rise, found, lines = history["rise_mm"], {"rise_mm": history["rise_mm"][-1]}, []
    for name, unit, values in (
        ("rise", "mm", rise),
        ("settlement", "mm", -rise),
        ("tension", "kN", history["max_tension_kN"]),
        ("compression", "kN", history["max_compression_kN"]),
    ):
        most, day = max(values.max(), 0.0), history["time_day"][values.argmax()]
        found |= {f"max_{name}_{unit}": most, f"max_{name}_day": day}
        size = units.text(most / 1e3, "movement") if unit == "mm" else units.text(1e3 * most, "force")
        if most > 1e-3 or name in ("rise", "tension"):
            lines.append(
                (f"Largest {name} of the pier", f"{size} {when(day * DAY)}" if most > 1e-3 else "none")
            )
    tension = history["max_tension_kN"]
    # Once the shaft slips, the tension hardly changes, so the last time near its peak is taken.
    row = np.flatnonzero(tension >= 0.999 * tension.max())[-1] if tension.max() > 1e-3 else -1
    found["neutral_depth_m"] = depth = history["neutral_depth_m"][row]
    text = "none, as the soil's drag is all one way" if np.isnan(depth) else units.text(depth, "length", 3)
    return found, [*lines, ("Neutral depth", f"{text} {when(history['time_day'][row] * DAY)}")]
