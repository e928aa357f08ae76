"""What uncertain inputs do to the outcomes."""

from typing import TYPE_CHECKING, Any

from campustest import _text
from campustest._analysis import inputs
from campustest._analysis.batch import Batch, Running
from campustest._analysis.sweep import sweep
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._docstrings import copy_parameters
from campustest._engines.protocol import Engine
from campustest._extras import needs_extra
from campustest._jobs.runner import AnyExecutor, FilePath
from campustest._model.scenario import Scenario
from campustest._results.sample import Sample, on_means, read_only

if TYPE_CHECKING:
    import pandas as pd


class Draws(Sample, _text.Tabular):
    """Metrics for each draw of some uncertain inputs; see `propagate`.

    Attributes
    ----------
    version : str
        The version of campustest that computed them.
    scenario : Scenario
        The scenario that the draws were put into.
    engine : Engine
        The engine that ran it.
    seed : int
        The seed that repeats the draws.
    inputs : dict of numpy.ndarray
        The values drawn, by dotted path.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario()
    >>> draws = ct.propagate(campus, {"disease.r0": [1.5, 2, 2.5]}, draws=16, seed=1)
    >>> draws.inputs["disease.r0"].shape, draws.total_infections.shape
    ((16,), (16,))
    """

    scenario: Scenario
    engine: object
    seed: int
    inputs: dict[str, Floats]
    _standard_error: float | None = None

    def __init__(
        self,
        scenario: Scenario,
        engine: object,
        seed: int,
        drawn: dict[str, Floats],
        metrics: dict[str, Floats],
    ) -> None:
        self.scenario, self.engine, self.seed = scenario, engine, seed
        self.inputs, self._metrics = read_only(drawn), read_only(metrics)

    def to_pandas(self) -> "pd.DataFrame":
        """Return the draws as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each draw, with its inputs and then its metrics.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> draws = ct.propagate(campus, {"disease.r0": [1.5, 2, 2.5]}, draws=16, seed=1)
        >>> draws.to_pandas().columns[:2].tolist()
        ['disease.r0', 'total_infections']
        """
        with needs_extra("tables", "pandas"):
            import pandas as pd
        return pd.DataFrame(self.inputs | self._metrics).rename_axis("draw")

    def _remarks(self) -> list[str]:
        return on_means(self._standard_error)

    def _title(self) -> str:
        return f"{len(self):,} draws of {', '.join(self.inputs)}"


@copy_parameters(sweep)
def propagate(
    scenario: Scenario,
    uncertain: inputs.Uncertain,
    engine: Engine[Any] | None = None,
    *,
    draws: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: AnyExecutor | None = None,
    checkpoint: FilePath | None = None,
    progress: bool = True,
) -> Draws:
    """Run a scenario on quasi-random draws of some inputs, for the distributions of its metrics.

    Parameters
    ----------
    scenario : Scenario
        The community and its programme, with the values that are known.
    uncertain : dict
        For each dotted path, a scipy distribution or a sample of values. Distributions are
        independent. Samples are joint, entry by entry, as the draws of a fit are.
    engine : Engine, optional
        By default each draw has its expected outcome, as in `simulate`. A random engine runs one
        replicate of each draw, so that the spread includes chance.
    draws : int, optional
        The number of draws; by default the engine's replicates, or 1,024.
    seed : int, optional
        The seed of the draws; by default the engine's. With neither, one is drawn and recorded.
    workers, executor, checkpoint, progress
        See `sweep`.

    Returns
    -------
    Draws
        The inputs and the metrics of each draw.

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> campus = ct.papers.chang2020.scenario()
    >>> draws = ct.propagate(campus, {"disease.r0": stats.uniform(1.5, 1)}, seed=1)
    >>> draws.quantile("total_infections", [0.05, 0.95]).round(-1)
    array([200., 600.])
    """
    batch, given = Batch(scenario, engine, seed), required(uncertain)
    count = inputs.draw_count(batch, draws)
    running = Running(workers=workers, executor=executor, checkpoint=checkpoint, progress=progress)
    with batch.started(("propagate", given.given, count), running):
        drawn = given.draw(count, batch.seed)
        for changes in inputs.rows(drawn, 0, count):
            batch.check(changes)
        metrics = batch.run("draws", inputs.points(batch, {}, drawn, 0, count), count)
    found = Draws(scenario, batch.engine, batch.seed, drawn, inputs.one_each(metrics))
    found._standard_error = batch.standard_error
    return found


def required(uncertain: inputs.Uncertain) -> inputs.Inputs:
    """Read uncertain inputs, of which there must be some."""
    if not (given := inputs.Inputs(uncertain)).given:
        raise checks.refuse("uncertain", "at least one distribution, by dotted path", uncertain)
    return given
