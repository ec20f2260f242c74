"""Old files still open. ``stored`` holds decks, and their runs by each release, interrupted and finished."""

import json
import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import coupso
from coupso.analyses.coupled.record import recorder

STORED = Path(__file__).parent / "stored"
DECK = STORED / "column.toml"


def shape(value):
    if isinstance(value, dict):
        return {f"{key}.{inner}" for key, item in value.items() for inner in shape(item)}
    return {type(value).__name__}


def test_the_stored_checkpoint_resumes_to_the_consolidated_settlement(tmp_path):
    folder, notices, reached = shutil.copytree(STORED / "interrupted", tmp_path / "run"), [], []
    results = coupso.run(
        DECK,
        folder,
        resume=True,
        report=False,
        notice=notices.append,
        progress=lambda at, _: reached.append(at),
    )
    assert min(reached) >= 0.1, notices  # It did not start again.
    # Load times height over the constrained modulus of 12 MPa; the time factor is over 10.
    assert results.tables["probes"]["uy_mm"][-1] == pytest.approx(-10, rel=1e-4)


def test_a_summary_still_has_every_key_of_the_stored_one():
    stored = json.loads((STORED / "interrupted" / "summary.json").read_text(encoding="utf-8"))
    assert (stored["format"], stored["status"]) == (1, "interrupted")
    stored.pop("message")  # Only a run that stopped has one.
    assert shape(stored) <= shape(coupso.run(DECK).summary)


def test_a_deck_of_a_later_format_is_refused():
    with pytest.raises(coupso.InputError, match="format is 2; expected 1"):
        coupso.check(DECK, overrides={"format": 2})


def results_of(summary):
    """Movements, forces and anchor loads."""
    sizes = [summary[f"max_{name}_mm"] for name in ("heave", "settlement", "differential_heave")]
    keys = ("max_moment_kNm_per_m", "max_shear_kN_per_m", "max_deflection_mm")
    sizes += [beam[key] for beam in summary.get("beams", {}).values() for key in keys]
    return [*sizes, *summary.get("anchor_loads_kN_per_m", []), summary["max_suction_kPa"]]


@pytest.mark.parametrize("name", ["tied_wall", "slab_in_seasons", "round_leak"])
def test_a_run_that_0_1_0_began_ends_as_0_1_0_ended_it(name, tmp_path):
    """On the way it is interrupted again, so it also passes through a checkpoint of the present format."""
    deck, folder = (
        STORED / name / "deck.toml",
        shutil.copytree(STORED / name / "interrupted", tmp_path / "run"),
    )
    notices = []

    def interrupt(done, _):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), mock.patch.object(recorder, "SECONDS_BETWEEN_CHECKPOINTS", 0):
        coupso.run(deck, folder, resume=True, report=False, notice=notices.append, progress=interrupt)
    with np.load(folder / "checkpoint.npz") as saved:
        assert json.loads(str(saved["header"]))["format"] == 2 and saved["solver.points"]["void_ratio"].all()
    results = coupso.run(deck, folder, resume=True, report=False, notice=notices.append)
    assert sum(notice.startswith("Resuming from day") for notice in notices) == 2
    expected = json.loads((STORED / name / "finished.json").read_text(encoding="utf-8"))
    # The steps may differ, each within its tolerance of 1e-3.
    assert results_of(results.summary) == pytest.approx(results_of(expected), rel=2e-3, abs=1e-3)
    assert any("no record of the shape" in each for each in results.warnings) == (name == "slab_in_seasons")


@pytest.mark.parametrize("name", ["cracked_slab", "lagging_column"])
def test_a_run_that_0_2_0_began_ends_as_0_2_0_ended_it(name, tmp_path):
    folder, notices = shutil.copytree(STORED / name / "interrupted", tmp_path / "run"), []
    results = coupso.run(
        STORED / name / "deck.toml", folder, resume=True, report=False, notice=notices.append
    )
    assert any(notice.startswith("Resuming from day") for notice in notices)
    expected = json.loads((STORED / name / "finished.json").read_text(encoding="utf-8"))
    # Other rounding may choose other flow-only steps, which are good to 3 % of a peak.
    assert results_of(results.summary) == pytest.approx(results_of(expected), rel=0.03, abs=0.05)
    assert shape(expected) <= shape(results.summary)


def test_a_checkpoint_that_does_not_fit_the_site_starts_the_run_again(tmp_path):
    folder, notices = shutil.copytree(STORED / "interrupted", tmp_path / "run"), []
    with np.load(folder / "checkpoint.npz") as saved:
        arrays = dict(saved)
    np.savez(folder / "checkpoint.npz", **arrays | {"solver.suction": arrays["solver.suction"][:-1]})
    results = coupso.run(DECK, folder, resume=True, report=False, notice=notices.append)
    assert any("starts again" in notice for notice in notices)
    assert results.tables["probes"]["uy_mm"][-1] == pytest.approx(-10, rel=1e-4)
