"""The stochastic engine as users see it."""

from attrs import frozen

from campustest._engines.replicates import Model, Replicated
from campustest._engines.support import require_supported
from campustest._model.scenario import Scenario


@frozen(kw_only=True, repr=False)
class Stochastic(Replicated):
    """Random outbreaks in a well-mixed community, after Cashore et al. (2020).

    It counts people by state instead of following each one, so its speed depends little on the
    population. It returns an `Ensemble`.

    Examples
    --------
    >>> import campustest as ct
    >>> scenario = ct.papers.cashore2020.scenario("nominal")
    >>> runs = ct.simulate(scenario, ct.Stochastic(replicates=200, seed=1))
    >>> runs.total_infections.shape, runs.isolated.shape
    ((200,), (200, 113))
    """

    def _check(self, scenario: Scenario) -> None:
        require_supported("Stochastic", scenario)

    def _block(self, scenario: Scenario) -> int:
        return max(100_000 // (scenario.days * len(scenario._groups)), 1)

    def _model(self, scenario: Scenario) -> Model:
        # Imported late because it loads numba.
        from campustest._engines.stochastic.model import CountModel

        return CountModel(scenario, self.step)
