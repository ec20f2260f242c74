"""What is recorded of where the soil has cracked and yielded."""

import numpy as np

from coupso.analyses.coupled.build.problem import Problem
from coupso.fem.results.steps import Steps
from coupso.inputs.units import DAY
from coupso.mesh import shape
from coupso.mesh.selection import pieces
from coupso.output.log import Log

VISIBLE = 1e-3  # Of strain: a crack 1 mm wide in each metre. Less than this is not counted.
_CRUST = 0.1  # m
_COLUMNS = ("crack_depth_m", "max_crack_strain", "cracked_area_m2", "yielded_area_m2")
_MEAN = shape.GAUSS_WEIGHTS / 4


class CrackRecord:
    """``state`` holds each cell's widest cracks and its plastic strain so far, as means over the cell."""

    def __init__(self, problem: Problem, gauss_points: np.ndarray) -> None:
        model = self._model = problem.model
        self._points, self._stage = gauss_points, -1
        self.logs = [Log("cracks", _COLUMNS)] if model.is_inelastic else []
        self.state = {name: np.zeros(len(gauss_points)) for name in ("crack", "plastic") if self.logs}

    def place(self, steps: Steps) -> None:
        """Forget the soil that was where their stage has filled."""
        self.state = {name: values * ~steps.view.site.placed for name, values in self.state.items()}

    def add(self, steps: Steps) -> None:
        """It has rows for the steps that were solved in full."""
        if not self.logs:
            return
        if steps.stage != self._stage:
            self._stage, self._ground = steps.stage, self._model.sites[steps.stage].ground
            self._depths = self._ground.depth(self._points.reshape(-1, 2)).reshape(-1, 9)
            self._ever, soils = np.zeros(0, dtype=bool), steps.view.site.soils
            self._cracks = np.array([soil.cracks for soil in self._model.soils])[soils]
        self.logs[0].add(steps.times[steps.solved] / DAY, self._rows(steps.outlines, steps.active))

    def _rows(self, outlines: np.ndarray, active: np.ndarray) -> np.ndarray:
        cracks = outlines["crack_strain"] * (active & self._cracks)[:, None]
        plastic = outlines["plastic_strain"] * active[:, None]
        means, open_ = cracks @ _MEAN, cracks > VISIBLE
        widest = np.maximum(self.state["crack"], np.maximum.accumulate(means))
        self.state = {"crack": widest[-1], "plastic": plastic[-1] @ _MEAN}
        depths = []
        for ever, now in zip((widest > VISIBLE / 3) & active, open_, strict=True):
            if not np.array_equal(ever, self._ever):
                self._ever, self._from_surface = ever, self._reaching_the_surface(ever)
            depths.append(self._depths[now & self._from_surface[:, None]].max(initial=0.0))
        areas = ((each @ _MEAN * self._model.mesh.areas).sum(axis=1) for each in (open_, plastic > VISIBLE))
        return np.column_stack([depths, means.max(axis=1), *areas])

    def _reaching_the_surface(self, cracked: np.ndarray) -> np.ndarray:
        """A crack still counts once rain has closed its top, but not one that began at a toe or a pipe."""
        if not cracked.any():
            return cracked
        piece = pieces(self._model.mesh, cracked)
        top = np.isin(np.arange(len(cracked)), self._ground.surface[:, 0]) | (
            self._depths.min(axis=1) < _CRUST
        )
        return np.asarray(cracked & np.isin(piece, piece[top & cracked]))
