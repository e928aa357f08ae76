"""Notes on inputs that do not do what their names suggest."""

from campustest import _text
from campustest._analysis.notes.case import MATERIAL, Case, evenly_mixed
from campustest._model.community.population import Population
from campustest._model.disease.disease import Disease
from campustest._model.reproduction import effective_r
from campustest._model.scenario import plan_of

# Transmission compounds over generations, so a smaller share of it matters than of a total.
_RISE_IN_TRANSMISSION = 1.05


def contacts_not_reciprocal(case: Case) -> str | None:
    """Repeat the warning on a contact matrix, which a reader of a page or a report never sees."""
    population = case.scenario.population
    problem = population._not_reciprocal() if isinstance(population, Population) else None
    return problem and f"{problem}."


def immunity_without_effect(case: Case) -> str | None:
    """Notice immune people whom ``mixing="active"`` keeps from slowing transmission."""
    scenario = case.scenario
    if scenario.mixing != "active" or not scenario.disease.r0:
        return None
    immune = (
        sum(group.size * group.immune for group in plan_of(scenario).groups)
        / plan_of(scenario).size
    )
    if not MATERIAL <= immune < 1:
        return None
    return (
        f'With mixing="active" nobody meets the {immune:.0%} who are immune, so they do not slow '
        f'transmission. With mixing="free" they would cut R by about {immune:.0%}; use that unless '
        "your R0 already allows for them."
    )


def unused_symptoms(case: Case) -> str | None:
    """Notice an incubation period on which nobody acts."""
    scenario, disease = case.scenario, case.scenario.disease
    if not isinstance(disease, Disease) or disease.incubation is None:
        return None
    if plan_of(scenario).any_isolation("on_symptoms") or scenario.symptom_testing:
        return None
    even = evenly_mixed(scenario)
    everyone = {group.path("isolation.on_symptoms"): 1 for group in plan_of(even).groups}
    assumed, isolating = effective_r(even), effective_r(even.replace(everyone))
    if assumed <= _RISE_IN_TRANSMISSION * isolating:
        return None
    return (
        "disease.incubation has no effect, because nobody isolates on symptoms. If all with "
        f"symptoms did, R would be {isolating:.2f}, not {assumed:.2f}. Set isolation.on_symptoms "
        "to the share who do."
    )


def severity_left_out(case: Case) -> str | None:
    """Notice totals of health that are for only some of the diseases."""
    views = plan_of(case.scenario).each
    without = [name for name, own in views.items() if own.groups[0].severity is None]
    if not 0 < len(without) < len(views):
        return None
    return (
        f"Admissions, their cost and QALYs leave out {_text.listed(without)}. Give each disease a "
        "severity, or ct.Severity(hospital=0) if it has none."
    )
