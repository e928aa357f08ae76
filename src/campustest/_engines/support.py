"""What each engine cannot model."""

from collections.abc import Callable, Iterator

from campustest._errors import UnsupportedError
from campustest._model.community.network.graph import MAX_PEOPLE
from campustest._model.community.network.network import ContactNetwork
from campustest._model.community.population import Population
from campustest._model.disease.duration import mean_of_exponential
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import timeline
from campustest._model.programme.tracing import CountTracing
from campustest._model.scenario import Scenario

# Each yields the path of a part that the engine cannot run, and why.
Objections = Iterator[tuple[str, str]]


def _well_mixed(scenario: Scenario) -> Objections:
    if isinstance(scenario.population, ContactNetwork):
        yield "population", "is a network, and this engine mixes everyone evenly"
    for group in scenario._groups:
        if group.screening and group.screening.selection:
            reason = "chooses among individuals, and this engine has none"
            yield group.path("screening.selection"), reason


def _renewal(scenario: Scenario) -> Objections:
    yield from _well_mixed(scenario)
    if isinstance(scenario.disease, StagedDisease):
        yield "disease", "has stages, which ct.Renewal runs only if averaged by .to_disease()"
    if scenario.tracing:
        yield "tracing", "cannot be run by ct.Renewal"


def _stochastic(scenario: Scenario) -> Objections:
    yield from _well_mixed(scenario)
    yield from _sensitivity_by_age(scenario)


def _agents(scenario: Scenario) -> Objections:
    if isinstance(scenario.tracing, CountTracing):
        yield "tracing", "must be Tracing.on_network for ct.Agents, which traces real neighbours"
    for group in scenario._groups:
        if (too_often := timeline.testing(scenario, group).rates > 1 + 1e-9).any():
            path = "changes" if too_often[0].any() else "trigger"
            if group.screening and group.screening.schedule.mean_interval < 1 - 1e-9:
                path = group.path("screening.schedule.interval")
            yield path, "must leave a day or more between tests: ct.Agents samples once a day"
    if scenario._size > MAX_PEOPLE:
        yield "population", f"must be at most {MAX_PEOPLE:,} for ct.Agents"
    yield from _sensitivity_by_age(scenario)


def _sensitivity_by_age(scenario: Scenario) -> Objections:
    for group in scenario._groups if isinstance(scenario.disease, StagedDisease) else ():
        if group.screening and group.screening.sensitivity._constant() is None:
            reason = "must be a constant for stages, which have detectability"
            yield group.path("screening.sensitivity"), reason


def _cohort(scenario: Scenario) -> Objections:
    if not isinstance(scenario.disease, StagedDisease):
        yield "disease", "must be a StagedDisease for ct.Cohort"
        return
    for name, stage in scenario.disease.stages.items():
        if mean_of_exponential(stage.duration) is None:
            yield f"disease.stages.{name}.duration", "must be exponential for ct.Cohort"
    if scenario.screening and not scenario.screening.schedule._rounds().random:
        yield "screening.schedule", "must be TestingSchedule.random for ct.Cohort"
    for path, used in (
        ("tracing", scenario.tracing),
        ("population", isinstance(scenario.population, Population)),
        ("screening.refusers", scenario.screening and scenario.screening.refusers),
        ("isolation.leak", scenario.isolation.leak),
        ("immunity.leaky", scenario._groups[0].protected),
        ("changes", scenario.changes),
        ("trigger", scenario.trigger),
    ):
        if used:
            yield path, "cannot be run by ct.Cohort"
    yield from _stochastic(scenario)


_ENGINES: dict[str, Callable[[Scenario], Objections]] = {
    "Renewal": _renewal,
    "Cohort": _cohort,
    "Stochastic": _stochastic,
    "Agents": _agents,
}


def require_supported(engine: str, scenario: Scenario) -> None:
    """Refuse a scenario that the engine cannot run whole, naming the engines that can."""
    for field, reason in _ENGINES[engine](scenario):
        raise UnsupportedError(field, reason, able_engines(scenario))


def able_engines(scenario: Scenario) -> list[str]:
    """Name the engines that can run a scenario whole, the quickest first."""
    return [name for name, objections in _ENGINES.items() if not any(objections(scenario))]
