"""How named scenarios differ, run for run."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import frozen

from campustest import _text
from campustest._analysis import inputs, pairing
from campustest._analysis.notes import collect
from campustest._analysis.notes.case import solver_of
from campustest._analysis.propagation import propagate
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._docstrings import copy_parameters
from campustest._engines.protocol import Engine
from campustest._engines.registry import quickest_random
from campustest._extras import needs_extra
from campustest._model.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_USUAL = ("total_infections", "peak_isolated", "total_tests", "total_cost", "total_qalys_lost")


class Difference(NamedTuple):
    """One metric of one scenario, less the baseline's in the same run."""

    mean: float
    low: float
    """With `high`, the range that holds 90% of the runs' differences."""
    high: float
    standard_error: float
    """The Monte Carlo error of the `mean`."""
    chance: float
    """The share of runs in which the scenario is an improvement, which is to say lower."""


@frozen(kw_only=True, repr=False, eq=False)
class Comparison(_text.Tabular):
    """How some scenarios differ from a baseline; the result of `compare`.

    Attributes
    ----------
    baseline : str
        The name of the first scenario, which the others are compared with.
    metrics : dict
        By scenario and metric, the value in each run. Runs with the same position go together.
    engine : Engine
        The engine that ran them.
    seed : int or None
        The seed that repeats it, if anything is random or uncertain.
    notes : tuple of str
        Cautions on the scenarios; see `Result.notes`.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario()
    >>> plans = {"usual": campus, "no lag": campus.replace({"screening.lag": 0})}
    >>> found = ct.compare(plans, ct.Renewal())
    >>> found.baseline, list(found.metrics)
    ('usual', ['usual', 'no lag'])
    """

    baseline: str
    metrics: dict[str, dict[str, Floats]]
    engine: object
    seed: int | None
    notes: tuple[str, ...]
    _shown: tuple[str, ...]

    def difference(self, scenario: str, metric: str = "total_infections") -> Difference:
        """Return how a scenario differs from the baseline, in any metric that both have.

        Parameters
        ----------
        scenario : str
            The name of the scenario.
        metric : str, default="total_infections"
            The name of a metric, such as ``"peak_isolated"``.

        Returns
        -------
        Difference
            A named tuple: the ``mean`` difference and its Monte Carlo ``standard_error``; ``low``
            and ``high``, between which 90% of the runs' differences lie; and the ``chance`` that
            the scenario's value is lower.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> plans = {"usual": campus, "no lag": campus.replace({"screening.lag": 0})}
        >>> found = ct.compare(plans, ct.Renewal())
        >>> round(found.difference("no lag", "total_infections").mean)
        -226
        """
        own = self.metrics[checks.one_of(*self.metrics)("scenario", scenario)]
        base = self.metrics[self.baseline]
        checks.one_of(*(name for name in own if name in base))("metric", metric)
        gaps = own[metric] - base[metric]
        low, high = np.quantile(gaps, [0.05, 0.95]).tolist()
        error = float(np.sqrt(gaps.var() / max(gaps.size - 1, 1)))
        return Difference(float(gaps.mean()), low, high, error, float(np.mean(gaps < 0)))

    def to_pandas(self) -> "pd.DataFrame":
        """Return the comparison as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each metric and scenario, with its mean ``value`` and its `difference`.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> plans = {"usual": campus, "no lag": campus.replace({"screening.lag": 0})}
        >>> found = ct.compare(plans, ct.Renewal())
        >>> found.to_pandas().columns.tolist()
        ['value', 'difference', 'low', 'high', 'standard_error', 'chance']
        """
        with needs_extra("tables", "pandas"):
            import pandas as pd
        rows = (
            {"metric": metric, "scenario": name, "value": values[metric].mean()}
            | self.difference(name, metric)._asdict()
            for metric in self._shown
            for name, values in self.metrics.items()
        )
        table = pd.DataFrame(rows).rename(columns={"mean": "difference"})
        return table.set_index(["metric", "scenario"])

    def plot(self, metric: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each scenario's difference from the baseline.

        Parameters
        ----------
        metric : str, optional
            The metric to draw; by default the first in the table.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> plans = {"usual": campus, "no lag": campus.replace({"screening.lag": 0})}
        >>> found = ct.compare(plans, ct.Renewal())
        >>> ax = found.plot("peak_isolated")
        """
        from campustest._analysis.figures import decisions as figures

        return figures.comparison(self, metric, ax=ax)

    @property
    def _others(self) -> list[str]:
        return list(self.metrics)[1:]

    @property
    def _runs(self) -> int:
        return self.metrics[self.baseline][self._shown[0]].size

    def _title(self) -> str:
        if self._runs == 1:
            return f"Differences from {self.baseline!r}, with no allowance for chance"
        over = f"{self._runs:,} paired runs"
        if solver_of(self.engine):
            over = f"{self._runs:,} draws of the inputs, leaving out the outbreak's own chance"
        return f"Differences from {self.baseline!r}, over {over}"

    def _rows(self) -> list[list[str]]:
        rows = [["metric", "scenario", "mean", "difference", "90% of runs", "chance it is lower"]]
        for metric in self._shown:
            base = _text.number(self.metrics[self.baseline][metric].mean())
            rows.append([metric, self.baseline, base, "", "", ""])
            for name in self._others:
                gap, mean = self.difference(name, metric), self.metrics[name][metric].mean()
                ends = f"{_signed(gap.low)} to {_signed(gap.high)}"
                rows.append(
                    ["", name, _text.number(mean), _signed(gap.mean), ends, f"{gap.chance:.0%}"]
                )
        return rows if self._runs > 1 else [row[:4] for row in rows]

    def _left(self) -> tuple[int, int]:
        return 0, 1

    def _notes(self) -> tuple[str, ...]:
        return self.notes


@copy_parameters(propagate)
def compare(
    scenarios: Mapping[str, Scenario],
    engine: Engine[Any] | None = None,
    *,
    metrics: Sequence[str] | None = None,
    uncertain: inputs.Uncertain | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Comparison:
    """Run named scenarios on the same random numbers, and compare each with the first.

    Each draw of the uncertain inputs goes into every scenario that has its path.

    Parameters
    ----------
    scenarios : dict of Scenario
        Two or more, by name. The first is the baseline.
    engine : Engine, optional
        By default the quickest random engine that can run them all.
    metrics : list of str, optional
        Those to show; by default infections, in all and by disease, the peak in isolation, tests,
        and any cost and QALYs.
    uncertain : dict, optional
        Inputs that are not known exactly: for each dotted path, a scipy distribution or a sample of
        values. See `propagate`.
    draws, seed
        See `propagate`.

    Returns
    -------
    Comparison
        Each difference, with its range and the chance that it is an improvement.

    Examples
    --------
    >>> import campustest as ct
    >>> usual = ct.papers.chang2020.scenario()
    >>> daily = usual.replace({"screening.schedule.interval": 1})
    >>> found = ct.compare({"usual": usual, "daily": daily}, ct.Stochastic(replicates=100), seed=1)
    >>> found.difference("daily", "total_infections").chance > 0.9
    True
    """
    scenarios = pairing.checked(scenarios)
    if len(scenarios) < 2:
        raise checks.refuse("scenarios", "two or more, by name", list(scenarios))
    if engine is None:
        engine = quickest_random(scenarios.values())()
    paired = pairing.run_paired(scenarios, engine, uncertain, draws, seed)
    first, *others = paired.metrics.values()
    common = [name for name in first if all(name in other for other in others)]
    if metrics is None:
        priced = any(np.any(x.get("total_cost", 0)) for x in paired.metrics.values())
        diseases = next(iter(scenarios.values())).diseases
        usual = [_USUAL[0], *(f"{name}.total_infections" for name in diseases), *_USUAL[1:]]
        metrics = [x for x in usual if x in common and (priced or x != "total_cost")] or common
    listed = [metrics] if isinstance(metrics, str) else metrics
    return Comparison(
        baseline=next(iter(scenarios)),
        metrics=paired.metrics,
        engine=paired.engine,
        seed=paired.seed,
        notes=inputs.cautions(uncertain) + collect.for_comparison(paired.cases),
        shown=checks.sequence(checks.one_of(*common))("metrics", listed),
    )


def _signed(value: float) -> str:
    return f"+{_text.number(value)}" if value > 0 else _text.number(value + 0.0)
