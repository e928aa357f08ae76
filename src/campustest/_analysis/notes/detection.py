"""Notes on what the test is assumed to find."""

import math

import numpy as np

from campustest import _text
from campustest._analysis.notes.case import MATERIAL, Case, evenly_mixed
from campustest._engines.renewal.engine import Renewal
from campustest._model.disease.disease import Disease
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan import timeline
from campustest._model.plan.strata import Stratum
from campustest._model.programme.detection import DetectionTime
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import ByLoad, SensitivityFunction
from campustest._model.scenario import plan_of

_SHORTEST_REACH = 14
_YEAR = 365


def endless_positives(case: Case) -> str | None:
    """Notice beds that are filled by a test which stays positive for ever."""
    scenario = case.scenario
    if isinstance(scenario.disease, StagedDisease):
        return None
    endless = [
        (group, screening)
        for group, screening in case.screened
        if not isinstance(screening.sensitivity, ByLoad)
        and screening.sensitivity(_YEAR) > screening.sensitivity(_SHORTEST_REACH) / 2
    ]
    if not endless:
        return None
    ages, shares = scenario.disease.generation_time._atoms()
    reach = max(_SHORTEST_REACH, math.ceil(ages[np.searchsorted(np.cumsum(shares), 0.95)]))
    if not any(_may_find_old_cases(case, *each, reach) for each in endless):
        return None
    stopping = {
        group.path("screening.sensitivity"): SensitivityFunction.from_function(
            screening.sensitivity, reach=reach
        )
        for group, screening in endless
    }
    solver, even = case.solver or Renewal(), evenly_mixed(scenario)
    assumed, stopped = solver.run(even), solver.run(even.replace(stopping))
    fewer = assumed.peak_isolated - stopped.peak_isolated
    if fewer < max(MATERIAL * assumed.peak_isolated, 1):
        return None
    size = f"about {fewer / assumed.peak_isolated:.0%} lower"
    if case.solver:
        size = f"{_text.rounded(stopped.peak_isolated)}, not {_text.rounded(assumed.peak_isolated)}"
    return (
        "The test is assumed to stay positive for ever, so people are isolated long after they "
        f"were infectious. If it stopped {reach} days after infection, the peak in isolation would "
        f"be {size}. Give it an end, as in ct.SensitivityFunction.step(level=..., reach={reach})."
    )


def _may_find_old_cases(case: Case, group: Stratum, screening: Screening, reach: int) -> bool:
    """Say whether many may still be undetected at this age, without solving anything."""
    if case.scenario.days + group.initial.max_age <= reach:
        return False
    many_at_first = group.infected > MATERIAL / 2 * (case.mean("total_infections") or 0)
    return (
        (many_at_first and group.initial.max_age > 0)
        or timeline.varies(plan_of(case.scenario), group)
        or DetectionTime(screening).sf(reach + screening.lag) > MATERIAL / 2
    )


def mismatched_curve(case: Case) -> str | None:
    """Notice a test that works only before, or only after, most of the transmission."""
    disease = case.scenario.disease
    if not isinstance(disease, Disease) or not disease.r0:
        return None
    ages = np.arange(1, 60 * 20) / 20
    for group, screening in case.screened:
        levels = screening.sensitivity(ages)
        if not levels.any():
            continue
        first, last = ages[levels >= levels.max() / 2][[0, -1]]
        before, after = disease.generation_time.cdf(first), 1 - disease.generation_time.cdf(last)
        if before > 0.5:
            when, virus = f"{before:.0%} of transmission comes before day {first:.2g}", "slower"
            when += ", when the test reaches half its best sensitivity"
        elif after > 0.5 and last < ages[-1]:
            when, virus = f"{after:.0%} of transmission comes after day {last:.2g}", "faster"
            when += ", when the test falls below half its best sensitivity"
        else:
            continue
        named = "kucirka() is for the SARS-CoV-2 of 2020, and this"
        curve = named if screening.sensitivity == SensitivityFunction.kucirka() else "The"
        return (
            f"{when}, so testing can do little. {curve} curve may belong to a {virus} virus than "
            f"yours: check that {group.path('screening.sensitivity')} and disease.generation_time "
            "describe the same one, or give a curve with ct.SensitivityFunction.from_table."
        )
    return None


def rapid_test_of_another_virus(case: Case) -> str | None:
    """Notice one preset's virus with another's rapid test, as when only the disease was swapped."""
    disease = case.scenario.disease
    if not isinstance(disease, KineticDisease):
        return None
    # The presets load scipy.stats, which other diseases do without.
    from campustest import pathogens

    presets = {name: getattr(pathogens, name) for name in pathogens.__all__ if name != "Pathogen"}
    for name, own in presets.items():
        if own._disease.viral_load != disease.viral_load:
            continue
        for group, screening in case.screened:
            others = [x.name for x in presets.values() if x.rapid == screening.sensitivity]
            if others and screening.sensitivity != own.rapid:
                return (
                    f"{group.path('screening.sensitivity')} is the rapid test for {others[-1]}, "
                    f"but the disease is {own.name}. Its own is ct.pathogens.{name}.rapid, whose "
                    f"limit is {own.rapid.limit:g}."
                )
    return None
