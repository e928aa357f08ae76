"""The cohort engine as users see it."""

from typing import ClassVar

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._engines import support
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import mean_of_exponential
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan.plan import Plan
from campustest._model.scenario import Scenario, plan_of
from campustest._results.result import Result


def _cycle(name: str, value: float) -> float:
    per_day = 1 / checks.between(1e-4, 1)(name, value)
    if abs(per_day - round(per_day)) > 1e-6 * per_day:
        raise checks.refuse(name, "a day divided by a whole number, such as 1 / 3", value)
    return 1 / round(per_day)


def _limits(plan: Plan) -> support.Objections:
    assert isinstance(plan.disease, StagedDisease)
    for name, stage in plan.disease._specs.items():
        if mean_of_exponential(stage.duration) is None:
            yield f"disease.stages.{name}.duration", "must be exponential for ct.Cohort"
    if plan.screening and not plan.screening.schedule._rounds().random:
        yield "screening.schedule", "must be TestingSchedule.random for ct.Cohort"
    if plan.groups[0].protected:
        yield "immunity.leaky", "cannot be run by ct.Cohort"
    yield from support.found_once(plan)
    yield from support.constant_sensitivity_for_stages(plan)


@frozen(kw_only=True)
class Cohort(Component):
    """The deterministic difference equations of Paltiel et al. (2020).

    It runs a `StagedDisease` whose stages are all exponential, with random testing.

    Parameters
    ----------
    cycle : float, default=1/96
        The time step in days. The error is first order in it, and about 0.2% or less at the default
        of 15 minutes. The paper's 8 hours are in `papers.paltiel2020.ENGINE`.

    Notes
    -----
    In a cycle of length :math:`h`, a share :math:`h/m` leaves a stage of mean length :math:`m`.
    As in the paper, a cycle's positives come from the counts one cycle earlier. This vanishes
    as the cycle shrinks; `Screening.lag` is a real delay on top of it.

    Examples
    --------
    >>> import campustest as ct
    >>> result = ct.simulate(ct.papers.paltiel2020.scenario("base"), ct.Cohort())
    >>> round(result.new_infections), round(result.total_cost, -2)
    (1385, 1491400.0)
    """

    _path: ClassVar[str] = "engine"
    _support: ClassVar[support.Support] = support.Support(
        "Cohort",
        support.BASICS,
        support.STAGES,
        reasons={
            **support.WELL_MIXED_REASONS,
            **dict.fromkeys((Disease, KineticDisease), "must be a StagedDisease for ct.Cohort"),
        },
        limits=_limits,
    )

    cycle: float = field(default=1 / 96, validator=checked(_cycle))

    def run(self, scenario: Scenario) -> Result:
        """Solve the scenario. `simulate` calls this.

        Parameters
        ----------
        scenario : Scenario
            The community and its programme.

        Returns
        -------
        Result
            The average course of the term.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.Cohort().run(ct.papers.paltiel2020.scenario()).new_infections)
        1385
        """
        self._check(scenario)
        # Imported late because it loads numba.
        from campustest._engines.cohort.inputs import solve

        return Result._unchecked(scenario, self, solve(plan_of(scenario), round(1 / self.cycle)))

    def _check(self, scenario: Scenario) -> None:
        self._support.require(scenario)
