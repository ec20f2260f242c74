"""Signs that a mesh is too coarse for the fields that a run writes.

A front that lies within the first row of elements has the thickness of that row, not its own. And water that
only diffuses cannot make any point drier than the driest head at the start or on a boundary, except as far as
unloading pulls on it.
"""

import numpy as np

from coupso.analyses.coupled.build.problem import Problem
from coupso.analyses.coupled.dates import day
from coupso.analyses.coupled.wording import when, where
from coupso.fem.results.step import Step
from coupso.fem.results.steps import Steps
from coupso.fem.site import conditions as on
from coupso.fem.site.history import History
from coupso.fem.stepping.drainage import zigzag_time
from coupso.inputs.units import DAY, WATER_UNIT_WEIGHT
from coupso.mesh import shape
from coupso.mesh.mesh import Mesh
from coupso.mesh.selection import face_nodes
from coupso.output.display import Display, number

OVERSHOOT = 0.1  # Of the largest change in suction.
# Of the whole range of suction. A diffusing front falls below it at t = h^2 / (5.4 c), close to the shortest
# step that elements of size h can take without overshoot, h^2 / (6 c).
IN_FIRST_ROW = 0.9
# m. Where the soil limits evaporation, a top row 1 m thick overstated a clay's shrinkage by a fifth, and one
# of 0.25 m by a fiftieth.
THICK_CRUST = 0.3
ZIGZAG = 0.05  # Of the largest change in pressure, by which an element departs from a bilinear field.
_NOTICEABLE = 5e3  # Pa


class Resolution:
    def __init__(self, problem: Problem, mesh: Mesh, gauss_points: np.ndarray) -> None:
        model = self._model = problem.model
        self._mesh, self._points = mesh, gauss_points
        weight = WATER_UNIT_WEIGHT * model.gravity
        self._hydrostatic = weight * gauss_points[:, :, 1]
        self._driest_held = -np.inf  # Suction less its hydrostatic part; infinite if water is drawn out.
        for condition in (each.condition for each in problem.acting):
            if _draws_water(condition):
                self._driest_held = np.inf
            if isinstance(condition, on.Suction | on.WaterLevel | on.Seepage | on.Climate) and len(
                condition.faces
            ):
                held = getattr(condition, "value", None)
                suction = held.values.max() if isinstance(held, History) else 0.0
                lowest = mesh.points[face_nodes(mesh, condition.faces), 1].min()
                self._driest_held = max(self._driest_held, suction - weight * lowest)
        self.state: dict[str, np.ndarray] = {}

    def place(self, steps: Steps) -> None:
        """The fill of their stage is measured from its own start."""
        placed, points = steps.view.site.placed[:, None], steps.view.entry.points
        for name, values in (
            ("suction", points["suction"]),
            ("stress", points["stress"][..., :3].mean(axis=2)),
        ):
            if name in self.state:
                self.state[name] = np.where(placed, values, self.state[name])

    def add(self, steps: Steps, last: Step) -> int:
        """Returns how many of the steps are the first in their stage, whose front is too thin for the mesh.

        The wiggles of such steps soon die away, and must not be taken for the run's extremes.
        """
        state, moves = self.state, not self._model.flow_only
        if moves and self._model.controls.pressure_order == 2:
            for time, points in zip(steps.times[steps.solved], steps.outlines["centre"], strict=True):
                self._look_for_zigzags(last, time, points)
        if "suction" not in state:
            state["suction"], state["unloading"] = last.gauss_suction, np.zeros(())
            state["stress"] = last.stress[:, :, :3].mean(axis=2) if moves else np.zeros(())
            state["settled stage"] = np.array(-1)
            return 0
        first, count = 0, len(steps.times)
        if last.stage > state["settled stage"]:
            smooth = (k for k in range(count) if self._thin_front(last, steps.suction[k]) is None)
            if (first := next(smooth, count - last.is_output)) == count:
                return count
            state["settled stage"] = np.array(last.stage)
        if last.is_output:
            if (thin := self._thin_front(last, last.suction)) is not None:
                state["first row"] = np.array([last.time, *thin])
            self._look_at_the_crust(last)
        if self._driest_held < np.inf:
            if moves:
                least = steps.outlines["mean_stress"][steps.solved.searchsorted(first) :].min(axis=0)
                state["unloading"] = np.maximum(
                    state["unloading"], (state["stress"] - least)[last.active].max()
                )
            if last.is_output:
                self._look_for_overshoot(last)
        return first

    def warnings(self, units: Display) -> list[str]:
        found = []
        if (row := self.state.get("first row")) is not None:
            found.append(
                f"The mesh is too coarse for the results {when(row[0])}, and perhaps before: the change in"
                f" suction still lies within the first row of elements, as at {where(row[1:3], units)}. Make"
                " that row thinner."
            )
        if (row := self.state.get("overshoot")) is not None:
            found.append(
                f"The mesh is too coarse at {where(row[1:3], units)}: {when(row[0])} suction there is"
                f" {units.text(row[3], 'pressure', 3)} above what drainage and unloading can explain. Refine"
                " it there, or set solver.lumped_storage = true."
            )
        if (row := self.state.get("zigzag")) is not None:
            found.append(
                f"Pore pressures may zigzag {when(row[0])}, and for about {number(row[1] / DAY, 2)} days"
                " after: nine-node pressure is unstable in saturated soil that has had no time to drain."
                " Set solver.pressure_order = 1."
            )
        if (row := self.state.get("crust")) is not None:
            found.append(
                f"The mesh may be too coarse for the weather: by {day(row[0])} the soil limits"
                " the evaporation or sheds rain, which a thin crust decides, but the top row of elements is"
                f" {units.text(row[3], 'length', 2)} thick, as at {where(row[1:3], units)}. Try it at"
                f" {units.text(0.1, 'length', 1)}."
            )
        return found

    def _look_for_zigzags(self, step: Step, time: float, points: np.ndarray) -> None:
        """They come of a load that changes the pressure within a step too short for any to drain."""
        state, centres = self.state, points["suction"]
        if "last time" in state:
            change = np.abs(centres - state["last suction"])
            if change.max() > max(0.1 * np.abs(centres - state["suction"][:, 8]).max(), _NOTICEABLE):
                needed = zigzag_time(step.domain, points, step.active & (change > _NOTICEABLE))
                if time - state["last time"] < 0.1 * needed:
                    state.setdefault("zigzag", np.array([time, needed]))
                    state["undrained until"] = state["last time"] + 0.1 * needed
        state["last time"], state["last suction"] = np.array(time), centres

    def zigzag_at(self, step: Step) -> np.ndarray | None:
        """Where the pressures of a step still zigzag, if they do."""
        if step.time >= self.state.get("undrained until", 0.0):
            return None
        change = (step.gauss_suction - self.state["suction"])[step.active]
        corners = shape.bilinear(shape.GAUSS_POINTS)[0]
        rough = np.abs(change - change @ np.linalg.pinv(corners).T @ corners.T).max(axis=1)
        if rough.max() < ZIGZAG * np.abs(change).max():
            return None
        return self._mesh.centres[step.active][rough.argmax()]

    def _look_at_the_crust(self, step: Step) -> None:
        budget, mesh = step.budget, self._mesh
        limited = budget["evaporation"] < 0.95 * budget["potential_evaporation"]
        if "crust" in self.state or not (limited or budget["runoff"] > 0.05 * budget["rain"]):
            return
        for claim in self._model.sites[step.stage].water:
            if isinstance(claim.condition, on.Climate):
                faces = claim.faces
                thickness = mesh.areas[faces[:, 0]] / mesh.lengths(face_nodes(mesh, faces))
                usual = np.argsort(thickness)[len(faces) // 2]
                if thickness[usual] > THICK_CRUST:
                    self.state["crust"] = np.array(
                        [step.time, *mesh.centres[faces[usual, 0]], thickness[usual]]
                    )

    def _thin_front(self, step: Step, suction: np.ndarray) -> np.ndarray | None:
        """A place where nearly the whole range of suction lies between a held edge and the next node."""
        cells = self._mesh.cells
        low, high = np.quantile(suction[cells[step.active, :4]], [0.1, 0.9])  # The range without its wiggles.
        inner = slice(8, 9) if self._model.controls.pressure_order == 2 else slice(4)
        for claim in self._model.sites[step.stage].water:
            if not isinstance(claim.condition, on.Suction):
                continue
            cell, side = claim.faces.T
            held = suction[cells[cell, 4 + side]]
            drop = np.abs(suction[cells[cell, inner]] - held[:, None]).max(axis=1)
            whole = np.maximum(high - held, held - low)
            thin = drop > np.maximum(IN_FIRST_ROW * whole, _NOTICEABLE)
            if 4 * thin.sum() > len(thin):  # More than the corner of a cover, where it is always steep.
                return self._mesh.centres[cell[thin][0]]
        return None

    def _look_for_overshoot(self, step: Step) -> None:
        state, active = self.state, step.active[:, None]
        driest = max(self._driest_held, (state["suction"] - self._hydrostatic).max()) + state["unloading"]
        excess = (step.gauss_suction - self._hydrostatic - driest) * active
        change = np.abs(step.gauss_suction - state["suction"]) * active
        if excess.max() > max(OVERSHOOT * change.max(), _NOTICEABLE):
            point = self._points.reshape(-1, 2)[excess.argmax()]
            state["overshoot"] = np.array([step.time, *point, excess.max()])


def _draws_water(condition: on.Condition) -> bool:
    if isinstance(condition, on.Flux | on.Source):
        flow = condition.value if isinstance(condition, on.Flux) else condition.rate
        return not isinstance(flow, History) or bool(flow.values.min() < 0)
    if isinstance(condition, on.Climate):
        return bool(condition.evaporation.values.any())
    return isinstance(condition, on.Roots | on.FreeDrainage)
