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
    scenario = case.scenario
    unchosen = [x for x in scenario._groups if x.isolation.resumes is None]
    held = {x.path("isolation"): x.isolation for x in unchosen if not scenario._seen_by(x)._resumes}
    if not held or scenario._until_recovery:
        return None
    # A random stay is taken at its mean: those who leave early are likely those who recover early.
    stay, path = min((as_duration(x._true_stay).expected, path) for path, x in held.items())
    if not scenario.disease.r0 or case.mean("total_infections") == 0:
        return None
    usual = evenly_mixed(scenario).replace({"changes": None, "trigger": None})
    if not (case.screened or scenario.symptom_testing):
        usual = usual.replace({group.path("screening"): None for group in usual._groups})
    assumed = effective_r(usual)

    def rise_after(days: float) -> float:
        stays = {"days": days, "quarantine_days": 1e6, "resumes": True}
        return effective_r(usual.replace({f"{path}.{k}": x for k, x in stays.items()})) - assumed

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
        f"{assumed:.2f}. Set {path}.resumes=True{engine} to allow for that, or {path}.days "
        f"to {enough} or more."
    )
