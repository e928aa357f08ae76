"""The renewal engine as users see it."""

from typing import ClassVar

import numpy as np
from attrs import field, frozen

from campustest._engines.clock import steps_a_day
from campustest._engines.renewal import limits
from campustest._engines.support import require_supported
from campustest._model import checks
from campustest._model.component import Component, checked
from campustest._model.scenario import Scenario
from campustest._results.result import Result


@frozen(kw_only=True)
class Renewal(Component):
    r"""The deterministic renewal equation of Chang et al. (2020), for well-mixed groups.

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
    472.7
    """

    _path: ClassVar[str] = "engine"

    step: float | None = field(
        default=None, validator=checked(checks.optional(checks.between(1e-6, 1)))
    )
    """The longest time step, in days; it is shortened to fit a whole number into a day.

    By default the step is halved until every series is accurate to 0.1% of its peak and of its
    total. The result's ``engine`` records the step that was used.
    """

    def run(self, scenario: Scenario) -> Result:
        """Solve the scenario. `simulate` calls this."""
        require_supported("Renewal", scenario)
        per_day = None if self.step is None else steps_a_day(self.step)
        limits.require(scenario, per_day or 2)
        # Imported late because it loads numba.
        from campustest._engines.renewal.solver import Solver

        solver = Solver(scenario)
        ((per_day, _, solved),) = solver.solve(np.array([scenario.disease.r0]), per_day)
        return Result._unchecked(scenario, Renewal(step=1 / per_day), solver.series(solved[0]))
