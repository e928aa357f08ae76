"""The agents engine as users see it."""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from campustest._engines.replicates import Replicated
from campustest._engines.support import require_supported
from campustest._model.base import checks
from campustest._model.base.component import checked
from campustest._model.scenario import Scenario
from campustest._results.individuals import AgentEnsemble

if TYPE_CHECKING:
    from campustest._engines.agents.model import AgentModel


@frozen(kw_only=True, repr=False)
class Agents(Replicated):
    """Random outbreaks among individuals, on a `ContactNetwork` or mixing evenly.

    It takes the settings of `Stochastic`, follows the same order of events, and returns an
    `AgentEnsemble`.

    Examples
    --------
    >>> import campustest as ct
    >>> dorms = ct.ContactNetwork.campus(2000, seed=1)
    >>> scenario = ct.papers.chang2020.scenario().replace(
    ...     {"population": dorms, "tracing": ct.Tracing.on_network(recall=0.2)}
    ... )
    >>> ct.simulate(scenario, ct.Agents(replicates=20, seed=1)).quarantined.shape
    (20, 81)
    """

    replicates: int = field(default=100, validator=checked(checks.whole(1, 10**7)))
    """How many terms to simulate."""

    _result: ClassVar[type[AgentEnsemble]] = AgentEnsemble

    def run(self, scenario: Scenario) -> AgentEnsemble:
        """Run the replicates. `simulate` calls this."""
        runs: AgentEnsemble = self._run(scenario, None, None)
        return runs

    def _check(self, scenario: Scenario) -> None:
        require_supported("Agents", scenario)

    def _block(self, scenario: Scenario) -> int:
        return min(max(30_000_000 // (scenario.days * scenario._size), 1), 1000)

    def _model(self, scenario: Scenario) -> "AgentModel":
        # Imported late because it loads numba.
        from campustest._engines.agents.model import AgentModel

        return AgentModel(scenario, self.step)

    def _histories(self, scenario: Scenario, index: int) -> tuple[NDArray[Any], ...]:
        """Rerun one replicate for each person's day of infection, infector and day of isolation."""
        from campustest._engines.agents.state import FOUND
        from campustest._engines.rows import Output

        model, nothing = self._model(scenario), np.zeros(0, dtype=np.int64)
        out = Output(
            np.empty((1, 3, model.row_count)), nothing, np.empty((1, 0, 1)), np.zeros(1, np.int64)
        )
        states = model.follow(self.seed or 0, self.first_replicate + index, out)
        return (
            np.concatenate([state.infected_on for state in states]),
            np.concatenate([state.infected_by for state in states]),
            np.concatenate([np.where(x.status >= FOUND, x.isolated_on, -1) for x in states]),
        )
