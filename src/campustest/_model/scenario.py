"""A community and its testing programme."""

from attrs import field, frozen

from campustest._model import checks
from campustest._model.component import Component, checked
from campustest._model.costs import Costs
from campustest._model.disease import Disease
from campustest._model.imports import ImportProcess, import_process
from campustest._model.initial import InitialState
from campustest._model.programme import Isolation, Screening

MAX_DAYS = 36_500


@frozen(kw_only=True)
class Scenario(Component):
    """Everything an engine needs to know about one term.

    Examples
    --------
    >>> import campustest as ct
    >>> scenario = ct.Scenario(
    ...     population=10_000,
    ...     days=80,
    ...     disease=ct.Disease(r0=2.3, generation_time=ct.GenerationTime.li()),
    ...     screening=ct.Screening(schedule=ct.TestingSchedule.regular(interval=3)),
    ...     imports=ct.ImportProcess.constant(per_day=1),
    ... )
    >>> scenario.replace({"disease.r0": 1.6}).disease.r0
    1.6
    """

    population: int = field(validator=checked(checks.whole(1)))
    """The number of people."""

    days: int = field(validator=checked(checks.whole(1, MAX_DAYS)))
    """The length of the term, at most 36,500."""

    disease: Disease = field(
        validator=checked(checks.instance(Disease, "ct.Disease(r0=2, generation_time=...)"))
    )
    """What spreads."""

    screening: Screening | None = field(
        default=None,
        validator=checked(
            checks.optional(checks.instance(Screening, "ct.Screening(schedule=...) or None"))
        ),
    )
    """Repeat testing, or None for none."""

    isolation: Isolation = field(
        default=Isolation(), validator=checked(checks.instance(Isolation, "ct.Isolation(days=14)"))
    )
    """What happens to those who test positive. By default they stay 14 days."""

    imports: ImportProcess = field(
        default=ImportProcess.constant(per_day=0), validator=checked(import_process)
    )
    """Infection from outside. By default there is none."""

    initial: InitialState = field(
        default=InitialState(),
        validator=checked(checks.instance(InitialState, "ct.InitialState(infected=3)")),
    )
    """The community at time 0. By default everyone is susceptible."""

    costs: Costs = field(
        default=Costs(), validator=checked(checks.instance(Costs, "ct.Costs(test=25)"))
    )
    """Unit costs. By default everything is free."""

    def __attrs_post_init__(self) -> None:
        not_immune = self.population * (1 - self.initial.immune)
        if self.initial.infected > not_immune + 1e-12 * self.population:
            allowed = f"at most the {not_immune:,g} people in the population who are not immune"
            raise checks.refuse("initial.infected", allowed, self.initial.infected)

    @property
    def _susceptible(self) -> float:
        """The people who can be infected at time 0."""
        return max(self.population * (1 - self.initial.immune) - self.initial.infected, 0.0)


scenario_check = checks.instance(Scenario, "ct.Scenario(population=..., days=..., disease=...)")
