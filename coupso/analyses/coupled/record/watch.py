"""Watches a run for states in which its answer should be doubted, and says where and when.

Each element is judged on its mean, because its Gauss points scatter about that as a front passes through.
"""

import numpy as np

from coupso.analyses.coupled.build.problem import Problem
from coupso.analyses.coupled.build.structures import beam_ends
from coupso.analyses.coupled.wording import when, where
from coupso.fem.results.steps import Steps
from coupso.fem.site.conditions import Flux, Source
from coupso.materials.shear import crossings
from coupso.mesh import shape
from coupso.mesh.selection import face_nodes, outer_faces
from coupso.output.display import Display

SMALL_TENSION = 1e3  # Pa; any clay carries this much.
_HANGING = 2.5e3  # Pa beyond the strength, which takes a crack strain of 15 % or more.
_UNFELT = 2e3  # Pa of pore pressure.
_LIFTED = 2e-3  # Of vertical strain in cracks that water fills.
LARGE_STRAIN = 0.15
_LATE = 2e-3  # Of volume strain.
MANY_CROSSINGS = 2.9  # Of a range of volume already known: two whole cycles make three.
_THIN_SKIN = 0.02  # Of a soil; large strain in less than this hardly moves the answer.
_MEAN = shape.GAUSS_WEIGHTS / 4
_SLACK = 100.0  # Pa; rounding at the very edge of a range is not worth a warning.

# What happened, and what follows from it. The braces take the worst value and its limit.
_FINDINGS = {
    "tension": (
        "goes into tension",
        "the tension is {value}",
        "Real soil would crack there, and shrink less in height. Give it cracks = true.",
    ),
    "uncracked": (
        "goes into tension",
        "the tension is {value}",
        "Real soil would crack there, and shrink less in height. This model has no cracks.",
    ),
    "hanging": (
        "hangs across open cracks",
        "the tension is {value}",
        "Only the slight stiffness that a crack keeps holds it there. Real ground would fall, or be burst by"
        " its pore pressure; if that is an open face, give it seepage = true.",
    ),
    "burst": (
        "is lifted apart by its pore pressure",
        "the pore pressure is {value} against {limit}",
        "Real ground would boil or burst, and the heave there means nothing. Drain it, or weigh it down.",
    ),
    "passive": (
        "passes its passive limit",
        "the lateral pressure is {value} against a limit of {limit}",
        "Real soil would yield: lateral pressures and the forces they cause are too high there, and heave may"
        " be too low. Give it yields = true.",
    ),
    "uplift": (
        "has more pore pressure than overburden",
        "the pore pressure is {value} against {limit}",
        "Real soil would lift or crack there. If a flux or leak forces the water in, use a climate for"
        " rain, or hold the leak's pressure; otherwise check the water table, unit weight and loads.",
    ),
    "strain": (
        "strains too much for small-strain theory",
        "its volume changes by {value}",
        "Expect errors of that order.",
    ),
    "sheared": (
        "shears as if it had failed",
        "its plastic shear strain is {value}",
        "The ground may not carry these loads and this pore pressure, and its movement then means nothing."
        " Check its stability by other means.",
    ),
    "late": (
        "collapses faster than the steps can follow",
        "{value} of volume strain was left to the next step",
        "Movement at such times is too small. If they matter, take shorter steps, and check that the"
        " retention curve leaves air enough for the collapse.",
    ),
    "drift": (
        "is wetted and dried in cycles while it shears by increments",
        "its volume has crossed the same range {value} times",
        "Its stress and movement drift from cycle to cycle. Remove its key `shear`, for a law that does not.",
    ),
    **{
        f"{side} {name}": (
            f"leaves its fitted range of {name}",
            f"the {name} is {{value}} and the fit {verb} at {{limit}}",
            "Its surfaces are extrapolated there.",
        )
        for side, verb in (("low", "starts"), ("high", "ends"))
        for name in ("mean stress", "suction")
    },
}


class Watch:
    """``state`` has a row a finding: first time, x, y; then worst time, x, y, excess, value and limit."""

    def __init__(self, problem: Problem) -> None:
        model = self._model = problem.model
        self._centres = model.mesh.centres
        self._forced = model.gravity and any(
            isinstance(each.condition, Flux | Source) for each in problem.acting
        )
        self._cells: list[np.ndarray | slice] = []
        self._stage = -1
        self.state: dict[str, np.ndarray] = {}

    def add(self, steps: Steps, first: int) -> None:
        """Those from ``first`` on. The soil is looked at in the ones that were solved in full."""
        if steps.stage != self._stage:
            self._stage, watched = steps.stage, steps.active & ~self._at_buried_ends(steps.stage)
            masks = [watched & (steps.view.site.soils == i) for i in range(len(self._model.soils))]
            self._cells = [slice(None) if mask.all() else np.flatnonzero(mask) for mask in masks]
        later = slice(steps.solved.searchsorted(first), None)
        times, means = steps.times[steps.solved[later]], steps.outlines["mean"][later]
        self.state["void_ratio"] = (1 / steps.last.constants["solids"] - 1) @ _MEAN  # At the start.
        for index, cells in enumerate(self._cells):
            if isinstance(cells, slice) or len(cells):
                self._look(times, means[:, cells], index, cells)
        for name, beam in steps.beams.items():
            worst = first + beam.unfelt_water[first:].argmax()
            if beam.unfelt_water[worst] > self.state.get(f"water on {name}", [0.0, _UNFELT])[1]:
                self.state[f"water on {name}"] = np.array([steps.times[worst], beam.unfelt_water[worst]])

    def warnings(self, units: Display) -> list[str]:
        found, areas = [], self._model.mesh.areas
        for kind, (event, worst, meaning) in _FINDINGS.items():
            for index, soil in enumerate(self._model.soils):
                if (row := self.state.get(f"{kind} {index}")) is None:
                    continue
                value, limit = (
                    f"{v:.0f}"
                    if kind == "drift"
                    else units.text(v, "percent" if kind in ("strain", "sheared", "late") else "pressure", 3)
                    for v in row[7:]
                )
                ever = self.state[f"{kind} {index} cells"]
                share = areas[ever].sum() / areas[self._model.cells_of(index)].sum()
                if kind == "strain" and share < _THIN_SKIN:
                    continue
                found.append(
                    f"Soil {soil.name} {event}, first {when(row[0])} at {where(row[1:3], units)}, and at some"
                    f" time in {units.text(share, 'percent', 2)} of its section. At worst, {when(row[3])} at"
                    f" {where(row[4:6], units)}, {worst.format(value=value, limit=limit)}. {meaning}"
                )
        for key in sorted(key for key in self.state if key.startswith("water on ")):
            time, excess = self.state[key]
            found.append(
                f"Pore water would press harder on beam.{key.removeprefix('water on ')} than the soil does,"
                f" by {units.text(excess, 'pressure', 3)} {when(time)}. Real water would get between the two,"
                " which here it does not, so the beam's loads are too low and it may float. Drain that face,"
                " or add the difference to the beam's loads."
            )
        return found

    def _at_buried_ends(self, stage: int) -> np.ndarray:
        """A toe of no width bears on one node, and stress round it grows without limit on refining."""
        mesh, tips = self._model.mesh, []
        if beams := [beam for beam in self._model.stages[stage].beams if not beam.toe_width]:
            ends = np.concatenate([beam_ends(mesh, beam.faces) for beam in beams])
            tips = np.setdiff1d(ends, face_nodes(mesh, outer_faces(mesh))).tolist()
        return np.asarray(np.isin(mesh.cells, tips).any(axis=1))

    def _look(self, times: np.ndarray, means: np.ndarray, index: int, cells: np.ndarray | slice) -> None:
        """``means`` has a record for each time and cell."""
        soil, state = self._model.soils[index], self.state

        def note(kind: str, excess: np.ndarray, value: np.ndarray, limit: np.ndarray | float = 0.0) -> None:
            worst = np.unravel_index(excess.argmax(), excess.shape)
            if not excess[worst] > 0:
                return
            key, centres, passed = f"{kind} {index}", self._centres[cells], excess > 0
            state.setdefault(f"{key} cells", np.zeros(len(self._centres), bool))[cells] |= passed.any(axis=0)
            row, step = state.get(key), passed.any(axis=1).argmax()
            if row is None or excess[worst] > row[6]:
                first = [times[step], *centres[excess[step].argmax()]] if row is None else row[:3]
                sizes = [np.broadcast_to(a, excess.shape)[worst] for a in (excess, value, limit)]
                state[key] = np.array([*first, times[worst[0]], *centres[worst[1]], *sizes])

        def fitted(name: str, values: np.ndarray, low: float, high: float) -> None:
            if low > -np.inf:
                note(f"low {name}", low - _SLACK - values, values, low)
            if high < np.inf:
                note(f"high {name}", values - high - _SLACK, values, high)

        suction = means["suction"]
        fitted("suction", suction, *soil.fitted_suction)
        if self._model.flow_only and not (self._forced and soil.unit_weight):
            return
        xx, yy, zz, xy = np.moveaxis(means["stress"], 2, 0)
        if self._model.gravity:
            note("uplift", -suction - 1.2 * np.maximum(yy, 0.0) - 5 * SMALL_TENSION, -suction, yy)
        if self._model.flow_only:
            return
        fitted("mean stress", (xx + yy + zz) / 3, *soil.fitted_stress)
        tension = np.maximum(np.sqrt(0.25 * (xx - yy) ** 2 + xy * xy) - 0.5 * (xx + yy), -zz)
        if soil.cracks or soil.yields:
            opening = means["crack_opening"][..., 1]
            note("burst", (opening - _LIFTED) * (-suction > np.maximum(0.9 * yy, _UNFELT)), -suction, yy)
        if soil.cracks:
            tension = tension + np.maximum(-suction, 0.0)
            note("hanging", tension - soil.tensile_strength - _HANGING, tension)
        else:
            note("tension" if soil.material is None else "uncracked", tension - SMALL_TENSION, tension)
            if soil.yields:  # It parts at the apex, as a crack would.
                note("hanging", means["crack_strain"] - LARGE_STRAIN, tension)
        start = state["void_ratio"][cells]
        strain = np.abs(means["void_ratio"] - start) / (1 + start)
        note("strain", strain - LARGE_STRAIN, strain)
        if "late_strain" in (means.dtype.names or ()):
            note("late", means["late_strain"] - _LATE, means["late_strain"])
            sheared = means["plastic_shear_strain"]
            note("sheared", sheared - LARGE_STRAIN, sheared)
        if soil.shear == "incremental":
            count = crossings(means)
            note("drift", count - MANY_CROSSINGS, count)
        if soil.friction_angle is not None and not soil.yields:
            # Rankine, in net stress above the water table and effective stress below it.
            root, water = np.tan(np.pi / 4 + soil.friction_angle / 2), np.maximum(-suction, 0.0)
            limit = root**2 * np.maximum(yy - water, 0.0) + 2 * soil.cohesion * root + water
            lateral = np.maximum(xx, zz)
            note("passive", lateral - limit - _SLACK, lateral, limit)
