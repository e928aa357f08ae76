"""The reproduction number under a testing programme."""

from typing import Any

import attrs
import numpy as np

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.dates import Date, or_date
from campustest._errors import UnsupportedError
from campustest._model.community.network.network import ContactNetwork
from campustest._model.community.population import Population, dominant_eigenvalue
from campustest._model.disease.disease import Disease
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import symptoms
from campustest._model.numerics.prevention import density_left, prevented
from campustest._model.plan import attendance, protection, timeline
from campustest._model.plan.plan import Plan
from campustest._model.plan.programme import Programme
from campustest._model.plan.strata import Stratum
from campustest._model.programme.detection import DetectionTime
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.scenario import Scenario, plan_of, require_one_disease, scenario_check


def effective_r(
    scenario: Scenario, *, time: int | Date = 0, triggered: bool = False
) -> float | Any:
    r"""Return the number of people one case infects, given the programme, before many are infected.

    It allows for screening, behaviour, isolation, immunity and absence. It does not allow for
    contact tracing, for those infected during the term, or for false positives being out of reach.
    With groups it is the dominant eigenvalue of the next-generation matrix.

    Parameters
    ----------
    scenario : Scenario
        The community and its programme.
    time : int or date, default=0
        The changes in force on the day that starts at this time, or on this date, are taken to last
        for ever.
    triggered : bool, default=False
        Whether the scenario's trigger is in force.

    Returns
    -------
    float or dict of float
        The reproduction number. Below 1, outbreaks shrink. With `Scenario.diseases` there is one
        for each, by name, which leaves out isolation for the others.

    Notes
    -----
    With nobody immune this is :math:`R_T` of Chang et al. (2020), equation 6, where :math:`T` is
    the `detection_time`:

    .. math:: R_T = R_0 \int_0^\infty f(a) \Pr\{T > a\}\,da.

    Viral loads, tests on symptoms and transmission after release are averaged over a fixed
    quasi-random sample of cases, to within about 0.001 of R0.

    Examples
    --------
    >>> import campustest as ct
    >>> scenario = ct.Scenario(
    ...     population=10_000,
    ...     days=80,
    ...     disease=ct.Disease(r0=1.6, generation_time=ct.GenerationTime.li()),
    ...     screening=ct.Screening(schedule=ct.TestingSchedule.regular(interval=7), lag=1),
    ... )
    >>> round(ct.effective_r(scenario), 2)
    0.57
    """
    scenario_check("scenario", scenario)
    when = or_date(checks.whole(0, scenario.days - 1))("time", time)
    day: int = plan_of(scenario).calendar.time("time", when)
    if checks.flag("triggered", triggered) and scenario.trigger is None:
        raise checks.refuse("triggered", "False for a scenario with no trigger", True)
    _require_even(plan_of(scenario))
    if scenario.diseases:
        return {name: _on_day(own, day, triggered) for name, own in plan_of(scenario).each.items()}
    return _on_day(plan_of(scenario), day, triggered)


def _on_day(plan: Plan, day: int, triggered: bool) -> float:
    groups = plan.groups
    return _dominant_r(
        plan,
        [_screening_on(plan, group, day, triggered) for group in groups],
        timeline.transmission(plan)[int(triggered), day],
        [_open_to_infection(plan, group, day) for group in groups],
    )


def usual_r(scenario: Scenario) -> float:
    """Return what `effective_r` would with no changes and no trigger."""
    groups = plan_of(scenario).groups
    return _dominant_r(
        plan_of(scenario),
        [group.screening for group in groups],
        np.ones(len(groups)),
        [(1 - group.immune) * group.susceptibility * group.catches for group in groups],
    )


def _dominant_r(
    plan: Plan,
    screenings: list[Screening | None],
    multiples: Floats,
    open_shares: list[float],
) -> float:
    """Return R from each group's screening, multiple of transmission and openness to infection."""
    groups, population = plan.groups, plan.population
    # Groups whose tests and isolation are all the same share the work.
    programmes = [
        Programme.of(plan, group).screened_by(screening)
        for group, screening in zip(groups, screenings, strict=True)
    ]
    infected: list[float] = []
    for number, programme in enumerate(programmes):
        first = programmes.index(programme)
        infected.append(infected[first] if first < number else _offspring(programme))
    matrix = np.outer(
        multiples * infected * [group.passes_on for group in groups],
        open_shares,
    )
    if isinstance(population, Population):
        return dominant_eigenvalue(matrix * population._matrix)
    return float(matrix[0, 0])


def transmission_by_age(scenario: Scenario, ages: Floats) -> Floats:
    """Return the people that one case infects a day, at the start of term."""
    require_one_disease(scenario, "a curve of transmission")
    _require_even(plan_of(scenario))
    group, disease = plan_of(scenario).groups[0], scenario.disease
    if len(plan_of(scenario).groups) > 1:
        raise UnsupportedError("population", "must be one group to have one curve of transmission")
    programme = Programme.of(plan_of(scenario), group).screened_by(
        _screening_on(plan_of(scenario), group, 0, False)
    )
    r = (
        disease.r0
        * group.passes_on
        * _open_to_infection(plan_of(scenario), group, 0)
        * timeline.transmission(plan_of(scenario))[0, 0, 0]
    )
    if not isinstance(disease, Disease) or programme.symptom_testing or programme.resumes:
        return np.asarray(r * density_left(programme, ages))
    return np.asarray(r * disease.generation_time.pdf(ages) * _share_kept(programme, ages))


def _require_even(plan: Plan) -> None:
    paths = [
        group.path("screening.selection")
        for group in plan.groups
        if group.screening and group.screening.selection
    ]
    paths += [name for name in ("responses", "interventions") if getattr(plan, name)]
    paths += [path for path, x in plan.protections.items() if x.infectiousness < 1]
    overflowing = (x for x in plan.groups if x.isolation.overflow_leak is not None)
    paths += [group.path("isolation.overflow_leak") for group in overflowing]
    for path in ["population"] if isinstance(plan.population, ContactNetwork) else paths:
        reason = "treats people unequally, so R must be read from a run's reproduction_number()"
        raise UnsupportedError(path, reason, ["Agents"])


def _screening_on(plan: Plan, group: Stratum, time: int, triggered: bool) -> Screening | None:
    if group.screening is None or not timeline.varies(plan, group):
        return group.screening
    if (rounds := timeline.rounds_on(plan, group, time, triggered)) is None:
        return None
    build = TestingSchedule.random if rounds.random else TestingSchedule.regular
    calendar = len(rounds.pattern) > 1
    schedule = TestingSchedule.from_table(rounds.pattern) if calendar else build(rounds.length)
    return attrs.evolve(group.screening, schedule=schedule)


def _open_to_infection(plan: Plan, group: Stratum, day: int) -> float:
    """Return the share of the contacts with a group that infect, as a day starts."""
    group, reached = protection.on_day(plan, group, day), 1.0
    if plan.any_change("present"):
        present = attendance.present(plan, group).item(day)
        reached = present if plan.mixing == "everyone" else float(present > 0)
    not_immune = float(group.immune < 1) if plan.mixing == "active" else 1 - group.immune
    return reached * not_immune * group.susceptibility * group.catches


def _offspring(programme: Programme) -> float:
    """Return the people that one case would infect if all were susceptible."""
    disease, leak = programme.disease, programme.isolation.leak
    in_a_stage = isinstance(disease, StagedDisease) and programme.isolation.on_symptoms
    if isinstance(disease, KineticDisease) or programme.symptom_testing or in_a_stage:
        shares = prevented(programme)
        return disease.r0 * max(1 - (1 - leak) * (shares.for_good - shares.resumed), 0)
    least = _isolated_for_good(programme, disease)
    if not programme.resumes:
        return least
    # Only the share that comes back is sampled, so both a long stay and none are exact.
    shares, most = prevented(programme), disease.r0
    return least + (most - least) * min(shares.resumed / (shares.for_good or 1), 1)


def _isolated_for_good(programme: Programme, disease: Disease | StagedDisease) -> float:
    leak, screening = programme.isolation.leak, programme.screening
    if isinstance(disease, StagedDisease):
        kept = 1.0
        if screening:
            # As a share of what the same cases transmit unscreened, which cancels most chance.
            unscreened, screened = (
                1 - prevented(programme.screened_by(test)).for_good for test in (None, screening)
            )
            kept = min(screened / unscreened, 1) if unscreened > 0 else 0
        return leak * disease.r0 + (1 - leak) * disease._r0_at_large * kept
    if screening is None and not programme.isolation.on_symptoms:
        return disease.r0
    ages, shares = disease.generation_time._atoms()
    return disease.r0 * float(np.minimum(_share_kept(programme, ages) @ shares, 1))


def _share_kept(programme: Programme, ages: Floats) -> Floats:
    """Return the share of transmission at each age that isolation does not prevent."""
    free = 1 - symptoms.isolated_by(programme, ages)
    if screening := programme.screening:
        free *= screening.refusers + (1 - screening.refusers) * DetectionTime(screening).sf(ages)
    return programme.isolation.leak + (1 - programme.isolation.leak) * free
