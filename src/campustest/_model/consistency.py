"""Refusing parts of a scenario that do not go together."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs

from campustest._errors import InputError
from campustest._model import disease_rules, each_disease, network_rules
from campustest._model.base import checks
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import as_duration
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import assays, attendance, timeline
from campustest._model.numerics.strata import SHARED, Stratum
from campustest._model.programme.changes import Change, Trigger, affects, alters_testing
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.protection import Protection
from campustest._model.programme.sensitivity import ByLoad, SensitivityFunction

if TYPE_CHECKING:
    from campustest._model.scenario import Scenario


def check(scenario: "Scenario") -> None:
    """Raise `InputError` for the first conflict."""
    for name, own in scenario._each.items():
        try:
            _with_its_disease(own)
        except InputError as error:
            raise (each_disease.at_its_path(own, error) if name else error) from None
    if scenario.changes or scenario.trigger:
        _measures(scenario)
    _orders(scenario)


def _with_its_disease(scenario: "Scenario") -> None:
    if scenario._given_groups:
        _shared_settings(scenario)
    if isinstance(scenario.disease, StagedDisease):
        _with_stages(scenario, scenario.disease)
    else:
        _without_stages(scenario)
    for group in scenario._groups:
        if group.isolation.on_symptoms or scenario.symptom_testing:
            _require_onset(scenario, group)
    _tests(scenario)
    network_rules.check(scenario)
    for group in scenario._groups:
        _stays(scenario, group)
        _room_for_the_infected(scenario, group)
    for path, change in scenario._changes:
        _vaccination(scenario, path, change)


def _orders(scenario: "Scenario") -> None:
    """Refuse responses, protections and interventions that the scenario cannot serve."""
    for path, protection in scenario._protections.items():
        require_effective(scenario, path, protection)
    for name, response in scenario.responses.items():
        _known_groups(scenario, f"responses.{name}", response.groups)
        about = (x for key, x in scenario._each.items() if response._wants_vaccine_for(key))
        if response.unvaccinated and not any(own._has_vaccine for own in about):
            allowed = "False unless there is an immunity, as nobody is vaccinated"
            raise checks.refuse(f"responses.{name}.unvaccinated", allowed, True)
    for name, intervention in scenario.interventions.items():
        try:
            intervention.check(scenario)
        except InputError as error:
            raise InputError(f"interventions.{name}.{error.field}", error.problem) from None


def require_effective(scenario: "Scenario", path: str, protection: Protection) -> None:
    """Refuse a protection against an unknown disease, or that would leave deaths as they are."""
    if protection.diseases:
        disease_rules.require_known(scenario, f"{path}.diseases", protection.diseases)
    for name, own in scenario._each.items() if protection.severity < 1 else ():
        # A treatment that is given by disease is for the one under which it stands.
        is_for = path.partition("isolation.treatment.")[2] in ("", name)
        if is_for and protection._acts_on(name):
            _require_milder(own, path, protection.severity)


def _require_milder(scenario: "Scenario", path: str, multiple: float) -> None:
    if multiple < 1 and getattr(scenario.disease, "_fatal", False):
        allowed = '1 when a stage leads to "dead", which it cannot alter; use ct.Severity(deaths=)'
        raise checks.refuse(f"{path}.severity", allowed, multiple)


def _known_groups(scenario: "Scenario", path: str, names: Sequence[str] | None) -> None:
    if names is None:
        return
    if not scenario._given_groups:
        allowed = "None unless the population has groups, as a ct.Population does"
        raise checks.refuse(f"{path}.groups", allowed, names)
    checks.sequence(checks.one_of(*scenario._given_groups))(f"{path}.groups", names)


def _require_onset(scenario: "Scenario", group: Stratum) -> None:
    disease, path = scenario.disease, group.path("isolation.on_symptoms")
    use = path if group.isolation.on_symptoms else "symptom_testing"
    if isinstance(disease, KineticDisease) and disease.onset is None:
        raise checks.refuse("disease.onset", f"given, in days after the peak, for {use}", None)
    if isinstance(disease, StagedDisease) and disease.onset is None:
        allowed = f"given, as the name of the stage in which symptoms start, for {use}"
        raise checks.refuse("disease.onset", allowed, None)
    if isinstance(disease, Disease) and disease.incubation is None:
        allowed = f"given, like ct.Duration.lognormal(mean=5, sd=2), for {use}"
        raise checks.refuse("disease.incubation", allowed, None)
    if scenario.symptom_testing and group.isolation.on_symptoms == 1:
        allowed = "below 1 with symptom_testing, as those who isolate at once take no test"
        raise checks.refuse(path, allowed, 1)


def require_usable(scenario: "Scenario", test: assays.Ordered) -> None:
    """Refuse a test that an intervention orders, if it does not suit the scenario."""
    disease_rules.require_fit(scenario, "sensitivity", test.sensitivity)
    disease_rules.require_fit(scenario, "specificity", test.specificity)
    for own in scenario._each.values():
        network_rules.require_test(own, "sensitivity", test)
        if test.sensitivity and (assay := assays.filled(own, own._groups[0], test)):
            _require_loads(own, "sensitivity", curve := assay.sensitivity)
            if isinstance(own.disease, StagedDisease) and curve._constant() is None:
                raise checks.refuse("sensitivity", "a constant for a StagedDisease", curve)


def _require_loads(scenario: "Scenario", path: str, test: SensitivityFunction) -> None:
    if isinstance(test, ByLoad) and not isinstance(scenario.disease, KineticDisease):
        problem = f"is {test!r}, but a {type(scenario.disease).__name__} has no viral loads"
        raise InputError(path, f"{problem}; use a ct.KineticDisease, or a sensitivity by age")


def _tests(scenario: "Scenario") -> None:
    for path, test in assays.given(scenario):
        _require_loads(scenario, path, test)
    for group in scenario._groups:
        for part, path, test_for in (
            (scenario.symptom_testing, "symptom_testing", assays.on_symptoms),
            (group.isolation.exit, "isolation.exit", assays.to_exit),
        ):
            if part and test_for(scenario, group) is None:
                allowed = f"given when there is no screening test to use, or else {path} be None"
                raise checks.refuse(group.path(f"{path}.sensitivity"), allowed, None)


def _shared_settings(scenario: "Scenario") -> None:
    defaults = attrs.fields_dict(type(scenario))
    for setting in SHARED:
        unused = all(setting in group.own for group in scenario._groups)
        default = defaults[setting].default
        if setting == "isolation":
            default = Isolation(beds=scenario.isolation.beds)
        if unused and getattr(scenario, setting) != default:
            problem = f"would apply to nobody, as every group has its own; make it {default!r}"
            raise InputError(setting, problem)
    for group in scenario._groups:
        if (group.isolation.days == "recovery") != scenario._until_recovery:
            allowed = '"recovery" for every group or for none'
            raise checks.refuse(group.path("isolation.days"), allowed, group.isolation.days)
    without = [group.name for group in scenario._groups if group.severity is None]
    if 0 < len(without) < len(scenario._groups):
        problem = "must be given, here or for the whole scenario, because other groups have one"
        raise InputError(f"population.groups.{without[0]}.severity", problem)


def _with_stages(scenario: "Scenario", disease: StagedDisease) -> None:
    stage = checks.one_of(*disease.stages)
    if scenario.tracing:
        checks.optional(checks.sequence(stage))("tracing.stages", scenario.tracing._stages())
    for group in scenario._groups:
        if group.immunity:
            _require_milder(scenario, group.path("immunity"), group.immunity.severity)
        if disease._fatal and group.severity and group.severity.deaths:
            allowed = '0 when a stage leads to "dead", which counts deaths already'
            raise checks.refuse(group.path("severity.deaths"), allowed, group.severity.deaths)
        checks.optional(stage)(group.path("initial.stage"), group.initial.stage)
        if group.initial.max_age:
            allowed = "0 for a StagedDisease, which takes initial.stage"
            raise checks.refuse(group.path("initial.max_age"), allowed, group.initial.max_age)


def _without_stages(scenario: "Scenario") -> None:
    neutral: dict[str, object] = {}
    for group in scenario._groups:
        if group.initial.stage is not None:
            neutral[group.path("initial.stage")] = None
    if scenario.tracing and scenario.tracing._stages() is not None:
        neutral["tracing.stages"] = None
    if scenario._until_recovery:
        neutral |= {group.path("isolation.days"): 14 for group in scenario._groups}
    if scenario.mixing == "active":
        neutral["mixing"] = "free"
    for group in scenario._groups:
        if group.screening and not group.screening.test_immune:
            neutral[group.path("screening.test_immune")] = True
    if neutral:
        problem = f"has a value that is only for a StagedDisease; also replace, say, {neutral}"
        raise InputError(next(iter(neutral)), problem)


def _stays(scenario: "Scenario", group: Stratum) -> None:
    isolation, screening = group.isolation, group.screening
    confirmation = screening.confirmation_days if screening else None
    if isolation.overflow_leak is not None and scenario.isolation.beds is None:
        allowed = "left out unless isolation.beds is given, as everyone then has a bed"
        raise checks.refuse(group.path("isolation.overflow_leak"), allowed, isolation.overflow_leak)
    if isolation.days == "recovery" and isolation.quarantine_days is None:
        if (screening and screening.specificity < 1 and confirmation is None) or scenario.tracing:
            problem = 'must be given when days is "recovery", as the uninfected never recover'
            raise InputError(group.path("isolation.quarantine_days"), problem)
    elif confirmation is not None:
        longest = as_duration(isolation._quarantine).expected
        if as_duration(confirmation).expected > longest:
            allowed = f"no longer than the stay of {longest:g} days that it cuts short"
            raise checks.refuse(group.path("screening.confirmation_days"), allowed, confirmation)


def _room_for_the_infected(scenario: "Scenario", group: Stratum) -> None:
    if group.infected > group.size * (1 - group.immune + 1e-12):
        sharing = [g for g in scenario._groups if "initial" not in g.own]
        room = sum(
            g.size * (1 - g.immune) for g in ([group] if "initial" in group.own else sharing)
        )
        allowed = f"at most the {room:,g} people in the population who are not immune"
        raise checks.refuse(group.path("initial.infected"), allowed, group.initial.infected)


def _measures(scenario: "Scenario") -> None:
    groups = scenario._groups
    for path, measure in scenario._measures:
        _known_groups(scenario, path, measure.groups)
        screened = [g.screening for g in groups if g.screening and affects(measure, g.name)]
        unscreened = measure.groups and len(screened) < len(set(measure.groups))
        if alters_testing(measure) and (unscreened or not screened):
            problem = (
                "alters the testing of people who have no screening; give them one, and stop it "
                "at other times with ct.Change(frequency=0)"
            )
            raise InputError(path, problem)
        if isinstance(measure, Change):
            _absence(scenario, path, measure)
            if measure._sets("vaccination") and not scenario._has_vaccine:
                allowed = "for a disease with an immunity, like ct.Immunity(coverage=0)"
                raise checks.refuse(f"{path}.vaccination", allowed, measure.vaccination)
        on_a_rota = measure.schedule and not measure.schedule._rounds().random
        if on_a_rota and any(screening.selection for screening in screened):
            allowed = "TestingSchedule.random when a selection decides whom to sample"
            raise checks.refuse(f"{path}.schedule", allowed, measure.schedule)
    for group in groups:
        if (count := len(attendance.edges(scenario, group)) - 2) > attendance.MOST_SHARES:
            problem = f"must give a group at most {attendance.MOST_SHARES} different shares present"
            raise InputError("changes", f"{problem}; got {count}, so round them")
        if timeline.varies(scenario, group):
            timeline.testing(scenario, group)
    if scenario.trigger:
        _trigger(scenario, scenario.trigger)


def _trigger(scenario: "Scenario", trigger: Trigger) -> None:
    """Refuse a trigger that could never fire, or whose testing would come to nothing."""
    groups = scenario._groups
    screened = [x for x in groups if x.screening and timeline.testing(scenario, x).rates[0].any()]
    tested = screened or scenario.symptom_testing or scenario._any_change("test_on_return")
    if not (tested or scenario.interventions):
        if not scenario._reports_symptoms:
            raise InputError("trigger", "could never fire: nobody is screened or reports symptoms")
        if trigger.signal != "cases" and not any(x._has_tests for x in scenario.responses.values()):
            allowed = '"cases" when nobody is screened until it fires'
            raise checks.refuse("trigger.signal", allowed, trigger.signal)
    if trigger.signal == "positivity" and trigger.above == 1:
        raise checks.refuse("trigger.above", "below 1, which positivity never exceeds", 1)
    multiplies = trigger.frequency != 1 and trigger.schedule is None
    if multiplies and not any(affects(trigger, group.name) for group in screened):
        problem = (
            f"of {trigger.frequency:g} multiplies no tests, as none are otherwise due; to start "
            "testing, give ct.Trigger(schedule=ct.TestingSchedule.regular(...)) instead"
        )
        raise InputError("trigger.frequency", problem)


def _absence(scenario: "Scenario", path: str, change: Change) -> None:
    groups = [group for group in scenario._groups if affects(change, group.name)]
    for name in ("away_risk", "test_on_return"):
        if change._sets(name) and not scenario._any_change("present"):
            raise InputError(f"{path}.{name}", "is for people who are away; also set present")
    screened = [group for group in groups if group.screening]
    if change.test_on_return and len(screened) < (len(groups) if change.groups else 1):
        problem = (
            "needs a test, and these people have no screening; give them one, and stop it at other "
            "times with ct.Change(frequency=0)"
        )
        raise InputError(f"{path}.test_on_return", problem)


def _vaccination(scenario: "Scenario", path: str, change: Change) -> None:
    for group in scenario._groups if change._sets("vaccination") else ():
        if group.immunity is None and affects(change, group.name):
            allowed = f"given for {path}.vaccination, like ct.Immunity(coverage=0, efficacy=0.6)"
            raise checks.refuse(group.path("immunity"), allowed, None)
