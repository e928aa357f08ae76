"""The note for stays that end while people are still infectious."""

import math

from campustest._analysis.notes.case import MATERIAL, Case, evenly_mixed
from campustest._engines.cohort.engine import Cohort
from campustest._model.disease.duration import as_duration
from campustest._model.reproduction import effective_r

_LEAST_RISE_IN_R = 0.05
_LARGE_RISE_IN_R = 0.25
# Of what isolation prevents, the share that may come back after a stay that is long enough.
_NEGLIGIBLE_RETURN = 0.02


def early_release(case: Case) -> str | None:
    """Notice that R depends on the released never transmitting, if the user has not chosen that."""
    scenario, isolation = case.scenario, case.scenario.isolation
    if scenario._resumes or isolation.resumes is False or isolation.days == "recovery":
        return None
    if not scenario.disease.r0 or case.mean("total_infections") == 0:
        return None
    usual = evenly_mixed(scenario).replace({"changes": None, "trigger": None})
    if not (case.screened or scenario.symptom_testing):
        usual = usual.replace({group.path("screening"): None for group in usual._groups})
    assumed = effective_r(usual)

    def rise_after(days: float) -> float:
        stays = {"isolation.days": days, "isolation.quarantine_days": 1e6}
        return effective_r(usual.replace({"isolation.resumes": True, **stays})) - assumed

    # A random stay is taken at its mean: those who leave early are likely those who recover early.
    stay = as_duration(isolation.days).expected
    if (rise := rise_after(stay)) < _LEAST_RISE_IN_R * max(assumed, 1):
        return None
    prevented = rise_after(0)
    if rise < min(MATERIAL * prevented, _LARGE_RISE_IN_R):
        return None
    enough = math.floor(stay) + 1
    while rise_after(enough) > min(_NEGLIGIBLE_RETURN * prevented, _LARGE_RISE_IN_R):
        enough += max(enough // 10, 1)
    engine = " on another engine" if isinstance(case.solver, Cohort) else ""
    return (
        f"People released after {stay:.3g} day{'' if stay == 1 else 's'} of isolation are assumed "
        f"never to transmit again. If they did, R would be about {assumed + rise:.2f}, not "
        f"{assumed:.2f}. Set isolation.resumes=True{engine} to allow for that, or isolation.days "
        f"to {enough} or more."
    )
