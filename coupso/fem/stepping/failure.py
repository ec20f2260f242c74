"""Why the solver gave up, where, and what to try."""

import numpy as np

from coupso.fem.results.outline import CENTRE
from coupso.fem.stepping.coupled import Coupled
from coupso.fem.stepping.drainage import zigzag_time
from coupso.fem.stepping.newton import Newton
from coupso.fem.stepping.relaxation import MARGIN, MARGIN_IF_STUCK, PARTED, SHEARED_FAR, collapses
from coupso.soil.sampled import MAX_SUCTION

NOT_CONVERGED = "Newton's method did not converge"
SINGULAR = "the equations are singular"
ADRIFT = "a beam lifted off, slid or toppled"
COLLAPSE = "the ground collapses"
CRUSHED = "the void ratio fell to zero"
DRIED_OUT = "the soil dried out completely"
EQUAL_ORDERS = "nine-node pressure is unstable in saturated soil that has had no time to drain"
TOO_MANY_STEPS = "the limit of {} steps was reached"
ADVICE = {
    ADRIFT: "Nothing holds it against its loads: check their signs, or add a support or an anchor.",
    COLLAPSE: "Its strength cannot carry the loads and pore pressure. The last results show how it moves.",
    CRUSHED: "The soil is too soft for this stress and suction: check its stiffness, and the loads.",
    DRIED_OUT: "More water is drawn than the soil can supply: use a climate boundary or a held suction.",
    EQUAL_ORDERS: "Set solver.pressure_order = 1, which is stable in undrained soil.",
    TOO_MANY_STEPS: "Shorten the run, or loosen the tolerance.",
}
_REASONS = NOT_CONVERGED, SINGULAR, ADRIFT, CRUSHED, COLLAPSE  # By the numbers that `newton` gives them.


class GaveUp(Exception):
    def __init__(self, time: float, point: tuple[float, float], reason: str, advice: str) -> None:
        super().__init__(reason)
        self.time, self.point, self.reason, self.advice = time, point, reason, advice


def gave_up(equations: Coupled, newton: Newton, end: float) -> GaveUp:
    """When no step towards ``end`` can be solved."""
    unknown, reason = newton.unknown, _REASONS[newton.reason]
    if equations.can_give_way and reason not in ADVICE and collapses(equations, newton, end, MARGIN_IF_STUCK):
        unknown, reason = newton.unknown, _REASONS[newton.reason]
    smooth = zigzag_time(
        equations.domain, equations.continuum.points.old[:, CENTRE], equations.numbering.active
    )
    if end - equations.books.time < smooth / 10 and reason in (NOT_CONVERGED, SINGULAR):
        reason = EQUAL_ORDERS
    return explained(equations, unknown, reason)


def look_for_collapse(equations: Coupled, newton: Newton, at_end: bool) -> None:
    """Water can slow a collapse to a creep that every step solves, so look as strain doubles."""
    continuum, domain = equations.continuum, equations.domain
    cracks = continuum.points.old["crack_strain"].mean(axis=1)
    if cracks.max() > PARTED and not equations.imposed.any():
        raise explained(equations, equations.unknown_in(int(cracks.argmax())), COLLAPSE)
    was, now = continuum.columns.given_way * equations.numbering.active
    if now.max() < SHEARED_FAR:
        return
    # In the worst cell, and in all the ground: an old scar must not hide a new slide.
    sizes = np.array([[each.max() / SHEARED_FAR, each @ domain.mesh.areas] for each in (was, now)])
    levels = np.floor(np.log2(np.maximum(sizes, 1e-12)))
    grows = (levels[1] > levels[0]).any() or (at_end and (now > was).any())
    if grows and collapses(equations, newton, equations.books.time, MARGIN):
        raise explained(equations, newton.unknown, _REASONS[newton.reason])


def explained(equations: Coupled, unknown: int, reason: str) -> GaveUp:
    domain, suctions = equations.domain, equations.books.x[equations.first_suction :]
    if reason not in ADVICE and suctions.max() > 0.1 * MAX_SUCTION:
        unknown, reason = equations.first_suction + int(suctions.argmax()), DRIED_OUT
    options = " lumped storage," * (not domain.lumped) + " bilinear pressure," * (domain.order == 2)
    advice = ADVICE.get(
        reason,
        "Check that the supports hold the body and that water forced in has a way out; then try a finer"
        f" mesh there,{options} or a boundary value that changes more gently.",
    )
    x, y = equations.numbering.place_of(unknown, domain.mesh.points)
    reason = reason.format(domain.model.controls.max_steps)
    return GaveUp(float(equations.books.time), (float(x), float(y)), reason, advice)
