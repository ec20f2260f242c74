"""What cracks and yield cost: beside the same ground kept elastic, and beside OpenGeoSys."""

import math
from dataclasses import replace
from functools import partial

from benchmarks import answers, decks, opengeosys, peers
from benchmarks.decks import SWELLING, Size
from benchmarks.opengeosys import Settings, run_opengeosys
from benchmarks.process import RunFailed, fastest, run_coupso
from benchmarks.real_soil import WEATHER_MESH
from benchmarks.tables import Table, Target, costs

# One factorisation a step, which suits the elastic strip, makes this one seven times as slow.
FINALISTS = (
    replace(peers.DIRECT, jacobian_every=1),
    replace(peers.DIRECT, jacobian_every=3),
    peers.ITERATIVE,
    replace(peers.ITERATIVE, openmp_threads=1),
)
_RACE_STEPS = 15  # The ground yields from about the eighth.


def warm_up() -> None:
    run_coupso(decks.swelling_strip((3, 1), steps=1))


def against_elastic(leak_size: Size = (60, 20), size: Size = WEATHER_MESH, days: int = 365) -> list[Table]:
    table = Table(
        "Cracks and yield against elastic ground",
        "Each deck as it is, and with `cracks` and `yields` on, a friction angle of 22° and a cohesion of"
        " 10 kPa. Whole processes with default settings, back to back. Short runs are the best of three.",
    )
    weather = decks.under_weather(size, days)
    cases = {
        f"Leak on Regina clay, {decks.label(leak_size)}": decks.cover_leak(leak_size),
        f"{days} days of a tree on index soil, {decks.label(size)}": decks.tree(size, days),
        f"{days} days of weather on Regina clay, {decks.label(size)}": weather,
        "The same with a slab": decks.with_slab(weather),
    }
    warm_up()
    for name, deck in cases.items():
        seconds = []
        for ground, each in (("elastic", deck), ("cracks and yields", decks.cracking_and_yielding(deck))):
            run = fastest(partial(run_coupso, each, decks.weather_file(days)))
            table.rows.append({"Case": name, "Ground": ground, **costs(run)})
            table.faults += answers.faults(name, run)
            seconds.append(run.seconds)
        table.targets.append(Target(f"{name}: time ratio", seconds[1] / seconds[0], "at most", 2.5))
    return [table]


def against_opengeosys(size: Size = (24, 12)) -> list[Table]:
    title = "The swelling strip in coupso and OpenGeoSys"
    if not opengeosys.installed():
        return [Table(title, peers.NOT_INSTALLED)]
    table = Table(
        title,
        "Clay that swells to passive failure, with friction and dilation angles of 20°. Whole processes, back"
        f" to back on the same two cores: the same {decks.label(size)} mesh, and {SWELLING.steps} steps of"
        f" {decks.STEP_DAYS} days. OpenGeoSys has Abbo and Sloan's Mohr-Coulomb, rounded from a Lode angle of"
        f" 25°, and the fastest of {len(FINALISTS)} settings over the first {_RACE_STEPS} steps. It runs with"
        f" Newton's method taken to {peers.TIGHT:.0e}, on which the target is judged, and stopped early at"
        f" {peers.LOOSE:.0e}. Last comes its direct solver, untuned. The difference is the largest in heave"
        " on the last day at three points of the surface; a row counts only if it is within"
        f" {100 * answers.SWELLING_TOLERANCE:.0f} %. The ratio is"
        " OpenGeoSys's time over coupso's.",
    )
    warm_up()
    ours = fastest(partial(run_coupso, decks.swelling_strip(size)))
    table.rows.append({"Program": "coupso", **costs(ours), "Heave (mm)": ours.heaves["centre"]})
    table.faults += answers.faults("coupso", ours)
    best = min(FINALISTS, key=partial(_first_steps, size))
    for settings, tolerance in ((best, peers.TIGHT), (best, peers.LOOSE), (FINALISTS[0], peers.TIGHT)):
        theirs = run_opengeosys(size, replace(settings, newton_tolerance=tolerance), SWELLING.steps, SWELLING)
        difference = answers.difference(ours.heaves, theirs.heaves)
        speed_up = theirs.seconds / ours.seconds if difference <= answers.SWELLING_TOLERANCE else None
        if speed_up is None:
            table.faults.append(f"the heaves differ by {difference:.2%}")
        row = {"Program": f"OpenGeoSys to {tolerance:.0e} ({settings})", **costs(theirs)}
        row |= {"Heave (mm)": theirs.heaves["centre"], "Difference (%)": 100 * difference, "Ratio": speed_up}
        table.rows.append(row)
        if not table.targets:
            table.targets.append(Target("Ratio", speed_up, "at least", 20))
    return [table]


def _first_steps(size: Size, settings: Settings) -> float:
    try:
        return run_opengeosys(size, settings, _RACE_STEPS, SWELLING).seconds
    except RunFailed:
        return math.inf
