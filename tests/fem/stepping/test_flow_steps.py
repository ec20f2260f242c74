"""Flow-only steps between coupled ones. The reference is the same site with every step solved in full."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from coupso.fem.counts import Counts
from coupso.fem.model import Anchor, Beam, Controls, Stage, Support
from coupso.fem.simulation import Simulation
from coupso.fem.site import conditions as on
from coupso.fem.site.history import History
from coupso.fem.stepping.coupled import Coupled
from coupso.mesh.selection import select_faces
from coupso.soil.conductivity import Mualem
from coupso.soil.retention import VanGenuchten
from coupso.soil.surfaces import Index
from tests.fem.models import (
    CURVE,
    DAY,
    INDEX,
    SUCTION_STRESS,
    block,
    boxed,
    distorted,
    fixed,
    last_step,
    model_of,
    resumed,
    uniform,
)

CLAY = replace(INDEX, surfaces=Index(CURVE, Mualem(2e-8, CURVE), 0.8, 0.06, 0.05, 200e3))
CRACKING = replace(CLAY, cracks=True, yields=True, friction_angle=0.4, cohesion=1e4)
PROMISED = 0.03  # Of a peak, as the manual has it.


def storms(faces, days):
    """Two wet days in each eleven."""
    day = np.arange(days + 1.0)
    rain, thirst = np.where(day % 11 < 2, 12.0 + day % 7, 0.0), 2.0 + np.sin(day)
    histories = (History(day * DAY, mm / 1e3 / DAY, True, daily=True) for mm in (rain, thirst))
    return on.Climate(faces, *histories, 1.5e6)


def slab_in_storms(days, size=(6, 6), soil=CLAY, slab=True, order=1, **options):
    mesh = block(*size, 6.0, 2.0, 0.15)
    conditions = *boxed(mesh), storms(select_faces(mesh, "top", x=(3, 6)), int(days) + 1)
    supports = Support((0.0, 0.0), 0), Support((0.0, 0.0), 2)
    beam = Beam("slab", select_faces(mesh, "top", x=(0, 3)), 5e6, 1e9, 8e3, supports=supports)
    anchor = Anchor("tie", "slab", (3.0, 0.0), (0.0, -1.0), 1e6, 5e3)
    model = model_of(mesh, soil, uniform(200e3), [], Controls(days * DAY, pressure_order=order), **options)
    return replace(model, stages=(Stage("main", 0.0, conditions, None, (beam,) * slab, (anchor,) * slab),))


def in_full(model):
    return replace(model, controls=replace(model.controls, flow_only_steps=False))


def histories(model):
    """At every step, at the surface and in the top corner of the open ground."""
    simulation, found = Simulation(model), {}
    top, corner = simulation.mesh.points[:, 1] == 0, np.array([len(model.mesh.cells) - 1])
    batches = list(simulation.batches(corner))
    for steps, _ in batches:
        sampled = steps.sample(corner, np.zeros((1, 2)))
        rows = {"time": steps.times[:, None], "heave": steps.displacement[:, top, 1]}
        rows |= {"stored": steps.budget["storage"][:, None], "lateral": sampled["sigma_x"]}
        rows |= {"voids": sampled["void_ratio"] - 0.8}
        rows |= {name: beam.moment for name, beam in steps.beams.items()}
        rows |= {name: load[:, None] for name, load in steps.anchors.items()}
        for name, each in rows.items():
            found.setdefault(name, []).append(each)
    return {name: np.concatenate(parts) for name, parts in found.items()}, batches[-1][1]


SITES = {
    "slab": {},
    "linear soil": {"soil": SUCTION_STRESS},
    "cracks and yield": {"soil": CRACKING},
    "round, with nine-node pressure": {"slab": False, "order": 2, "axisymmetric": True},
}


@pytest.mark.parametrize("site", SITES)
def test_every_step_is_close_to_the_fully_coupled_one(site):
    model = slab_in_storms(150, **SITES[site])
    (found, last), (expected, whole) = histories(model), histories(in_full(model))
    assert last.counts["flow_only_steps"] > last.number / 3 and not whole.counts["flow_only_steps"]
    assert last.water_balance_error < 1e-6 and len(found["time"]) == last.number + 1
    days = np.arange(1.0, 151.0) * DAY  # Both land on each.
    here, there = (np.searchsorted(each.pop("time")[:, 0], days * (1 - 1e-12)) for each in (found, expected))
    for name, rows in expected.items():
        # Between coupled steps a point's stress is only an oedometer's.
        allowed = (3 if name == "lateral" else 1) * PROMISED * np.abs(rows).max()
        assert np.abs(found[name][here] - rows[there]).max() < allowed, name


def test_a_resumed_run_is_the_same_to_the_bit():
    model = slab_in_storms(150)
    steps = list(Simulation(model).steps())
    step = [each for each in steps if each.restartable][-2]
    assert 0 < step.counts["flow_only_steps"] < steps[-1].counts["flow_only_steps"]
    *_, last = resumed(model, step)
    assert np.array_equal(last.displacement, steps[-1].displacement) and last.counts == steps[-1].counts


def test_threads_change_nothing(monkeypatch):
    """Cracks give the threads many small parts, in a mesh that is large enough to share."""
    results = []
    for threads in ("1", "2"):
        monkeypatch.setenv("COUPSO_THREADS", threads)
        results.append(last_step(slab_in_storms(14, (18, 15), CRACKING)))
    assert results[0].counts["flow_only_steps"] and np.array_equal(*(step.displacement for step in results))


def test_the_parts_of_a_round_share_no_unknown_and_all_rounds_have_each_cell_once():
    simulation = Simulation(slab_in_storms(1, (18, 15), CRACKING))
    soil = Coupled(simulation.domain, 0, Counts(), simulation.initial).continuum
    assert len(soil.rounds) > 3
    assert sorted(np.concatenate([cells for *_, cells in soil.groups])) == list(range(18 * 15))
    for first, end in itertools.pairwise(soil.rounds):
        used = [np.unique(soil.unknowns[cells]) for part, _, cells in soil.groups if first <= part < end]
        assert np.bincount(np.concatenate(used)).max() == 1


def test_while_a_load_changes_every_step_is_solved_in_full():
    model = slab_in_storms(60, slab=False)
    ramp = History(np.array([0.0, 30 * DAY, 40 * DAY]), np.array([0.0, 0.0, 5e4]))
    (stage,) = model.stages
    load = on.Load(select_faces(model.mesh, "top", x=(0, 3)), ramp)
    model = replace(model, stages=(replace(stage, conditions=(*stage.conditions, load)),))
    alone = [
        np.delete(steps.times, steps.solved) / DAY for steps, _ in Simulation(model).batches(np.zeros(0))
    ]
    before, during, after = np.histogram(np.concatenate(alone), [0, 30.001, 40.001, 60])[0]
    assert before and after and not during


def test_storms_on_dry_clay_with_obtuse_cells_do_not_crawl():
    """Version 0.1.0 pinned and released a wet node there for ever, at 14 iterations a step on a road."""
    curve = VanGenuchten(1e-6, 1.25)
    clay = replace(CLAY, surfaces=Index(curve, Mualem(2e-9, curve), 0.8, 0.07, 0.08, 200e3))
    mesh = distorted(block(6, 5, 4.0, 1.5))
    supports, top = (fixed(mesh, "bottom", 0), fixed(mesh, "bottom", 1)), select_faces(mesh, "top")
    mesh = replace(mesh, points=mesh.points + mesh.points[:, 1:] * [1.2, 0.0])
    last = last_step(model_of(mesh, clay, uniform(800e3), [*supports, storms(top, 60)], Controls(60 * DAY)))
    assert last.domain.links.conductance.min() < -0.1 and last.budget["runoff"] > 0
    assert last.counts["newton_iterations"] < 8 * last.number
