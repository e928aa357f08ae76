"""The renewal engine as users see it."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from attrs import field, frozen

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked
from campustest._engines import support
from campustest._engines.renewal import limits
from campustest._engines.shared.time_step import steps_a_day
from campustest._model.disease.duration import as_duration
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan import timeline
from campustest._model.plan.plan import Plan
from campustest._model.plan.strata import Stratum
from campustest._model.programme.sensitivity import ByLoad
from campustest._model.scenario import Scenario, plan_of
from campustest._results.outcomes import add_expected, summarise
from campustest._results.result import Result

_LONG_WAIT = 35


def _limits(plan: Plan) -> support.Objections:
    yield from support.found_once(plan)
    yield from support.lasting_immunity(plan)
    for group in plan.groups if plan.reinfects else ():
        if group.screening and _finds_old_infections(plan, group):
            yield (
                group.path("screening.sensitivity"),
                "would find infections long after immunity has ended, and only a model of "
                "individuals knows who has been infected again since",
            )


def _finds_old_infections(plan: Plan, group: Stratum) -> bool:
    """Say whether many cases could lose their immunity between infection and their first test."""
    assert group.screening
    test, due = group.screening.sensitivity, timeline.testing(plan, group).rates[0].cumsum()
    waits = due.searchsorted(due + 1 - 1e-9) - np.arange(due.size)
    wait = int(waits[due + 1 <= due[-1] + 1e-9].max(initial=0))
    if wait < _LONG_WAIT or isinstance(test, ByLoad):
        return False
    levels = test._levels(np.arange(0.5, wait))
    reach = np.flatnonzero(levels > 0.1 * levels.max()).max(initial=0)
    length = as_duration(plan.disease.immune_days or plan.days)
    soon = plan.any_change("escape") or length._cdf(np.array([reach])).item() > 0.2
    return bool(soon and reach >= _LONG_WAIT)


@frozen(kw_only=True)
class Renewal(Component):
    r"""The deterministic renewal equation of Chang et al. (2020), for well-mixed groups.

    Parameters
    ----------
    step : float, optional
        The longest time step, in days; it is shortened to fit a whole number into a day.

        By default the step is halved until every series is accurate to 0.1% of its peak and of its
        total; for a `KineticDisease`, to 2% and 0.5%. The result's ``engine`` records the step that
        was used.

    Notes
    -----
    With incidence :math:`\pi`, the share :math:`s` that is susceptible and not in isolation,
    imported exposures :math:`v` and the `detection_time` :math:`T`:

    .. math::
        \pi(t) = s(t) \left\{ R_0 \int_0^\infty \pi(t - a) f(a) \Pr\{T > a\}\,da + v(t) \right\}.

    Examples
    --------
    >>> import campustest as ct
    >>> scenario = ct.papers.chang2020.scenario()
    >>> round(ct.simulate(scenario, ct.Renewal(step=0.05)).total_infections, 1)
    471.6
    """

    _path: ClassVar[str] = "engine"
    _support: ClassVar[support.Support] = support.Support(
        "Renewal",
        support.BASICS,
        support.AGE_OF_INFECTION,
        support.REAL_CAMPUSES,
        support.A_REAL_YEAR,
        support.EACH_COURSE,
        reasons={
            **support.WELL_MIXED_REASONS,
            StagedDisease: "has stages, which ct.Renewal runs only if averaged by .to_disease()",
        },
        limits=_limits,
    )

    step: float | None = field(
        default=None, validator=checked(checks.optional(checks.between(1e-6, 1)))
    )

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
        >>> round(ct.Renewal().run(ct.papers.chang2020.scenario()).total_infections)
        472
        """
        self._check(scenario)
        # Imported late because it loads numba.
        from campustest._engines.renewal.solver import solve

        ((per_day, _, solved),) = solve(
            plan_of(scenario), np.array([scenario.disease.r0]), self._per_day
        )
        series = {name: values[0] for name, values in solved.items()}
        return Result._unchecked(scenario, Renewal(step=1 / per_day), series)

    @property
    def _per_day(self) -> int | None:
        return None if self.step is None else steps_a_day(self.step)

    def _check(self, scenario: Scenario) -> None:
        self._support.require(scenario)
        limits.require_steps(scenario.days, self._per_day or 2)

    def _for_each_r0(
        self,
        scenario: Scenario,
        r0s: Floats,
        more: Callable[[dict[str, Floats]], dict[str, Floats]],
    ) -> dict[str, Floats]:
        """Return each R0's metrics, and any `more` from its series, sharing the set-up."""
        from campustest._engines.renewal.solver import solve

        metrics = {}
        for _, which, series in solve(plan_of(scenario), r0s, self._per_day):
            add_expected(plan_of(scenario), series)
            for name, values in (summarise(plan_of(scenario), series) | more(series)).items():
                if name not in metrics:
                    metrics[name] = np.empty(r0s.size)
                metrics[name][which] = values
        return metrics
