"""Which uncertain inputs matter most."""

import itertools
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy

from campustest import _text
from campustest._analysis import inputs
from campustest._analysis.batch import Batch, Running
from campustest._analysis.propagation import propagate, required
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._docstrings import copy_parameters
from campustest._engines.protocol import Engine
from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._jobs.runner import AnyExecutor, FilePath
from campustest._model.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_RESAMPLES = 100


class Share(NamedTuple):
    """One input's share of a metric's variance."""

    first_order: float
    """What knowing it alone would remove."""
    total_order: float
    """What would be left if everything else were known."""
    first_order_error: float
    """Bootstrap standard errors, which overstate those of quasi-random draws."""
    total_order_error: float


class Swing(NamedTuple):
    """What one input does to a metric, with the others at their medians."""

    low: float
    high: float
    at_low: float
    at_high: float


class _ByInput(_text.Tabular):
    metric: str

    def _table(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_pandas(self) -> "pd.DataFrame":
        """Return one row for each input, the most important first.

        Returns
        -------
        pandas.DataFrame
            A row for each dotted path.

        Examples
        --------
        >>> import campustest as ct
        >>> from scipy import stats
        >>> uncertain = {"disease.r0": stats.uniform(1.5, 1), "screening.lag": stats.uniform(0, 1)}
        >>> found = ct.tornado(ct.papers.chang2020.scenario(), uncertain)
        >>> found.to_pandas().index.tolist()
        ['disease.r0', 'screening.lag']
        """
        with needs_extra("tables", "pandas"):
            import pandas as pd
        table = self._table()
        return pd.DataFrame(list(table.values()), pd.Index(list(table), name="input"))


class SobolIndices(_ByInput):
    """Shares of a metric's variance; see `sobol_indices`.

    Attributes
    ----------
    metric : str
        The metric studied.
    shares : dict of Share
        By dotted path, the largest first; a random engine adds ``"chance"``. Each is a named tuple.
        Its ``first_order`` is the share of the variance that knowing this input would remove, and
        its ``total_order`` the share that would be left if all the others were known. Both have a
        standard error, such as ``first_order_error``.
    seed : int
        The seed that repeats the draws.

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> uncertain = {"disease.r0": stats.uniform(1.5, 1), "screening.lag": stats.uniform(0, 1)}
    >>> found = ct.sobol_indices(ct.papers.chang2020.scenario(), uncertain, draws=16, seed=1)
    >>> list(found.shares)
    ['disease.r0', 'screening.lag']
    """

    shares: dict[str, Share]
    seed: int

    def __init__(self, metric: str, shares: dict[str, Share], seed: int) -> None:
        self.metric, self.seed = metric, seed
        self.shares = dict(sorted(shares.items(), key=lambda item: -item[1].total_order))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw both indices of each input.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import campustest as ct
        >>> from scipy import stats
        >>> uncertain = {"disease.r0": stats.uniform(1.5, 1), "screening.lag": stats.uniform(0, 1)}
        >>> found = ct.sobol_indices(ct.papers.chang2020.scenario(), uncertain, draws=16, seed=1)
        >>> ax = found.plot()
        """
        from campustest._analysis.figures import decisions as figures

        return figures.sobol_indices(self, ax=ax)

    def _table(self) -> dict[str, Any]:
        return self.shares

    def _title(self) -> str:
        return f"Shares of the variance of {self.metric}"

    def _rows(self) -> list[list[str]]:
        return [["input", "first order", "total order"]] + [
            [name, f"{first:.2f} ± {first_error:.2f}", f"{total:.2f} ± {total_error:.2f}"]
            for name, (first, total, first_error, total_error) in self.shares.items()
        ]


class Tornado(_ByInput):
    """A metric as each input in turn goes from low to high; see `tornado`.

    Attributes
    ----------
    metric : str
        The metric studied.
    centre : float
        The metric with every input at its median.
    swings : dict of Swing
        By dotted path, the widest first. Each is a named tuple of the input's ``low`` and ``high``
        values, and the metric ``at_low`` and ``at_high``.

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> uncertain = {"disease.r0": stats.uniform(1.5, 1), "screening.lag": stats.uniform(0, 1)}
    >>> found = ct.tornado(ct.papers.chang2020.scenario(), uncertain)
    >>> round(found.swings["disease.r0"].at_high)
    395
    """

    centre: float
    swings: dict[str, Swing]

    def __init__(self, metric: str, centre: float, swings: dict[str, Swing]) -> None:
        self.metric, self.centre = metric, centre
        self.swings = dict(sorted(swings.items(), key=lambda x: -abs(x[1].at_high - x[1].at_low)))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a bar for each input.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import campustest as ct
        >>> from scipy import stats
        >>> uncertain = {"disease.r0": stats.uniform(1.5, 1), "screening.lag": stats.uniform(0, 1)}
        >>> found = ct.tornado(ct.papers.chang2020.scenario(), uncertain)
        >>> ax = found.plot()
        """
        from campustest._analysis.figures import decisions as figures

        return figures.tornado(self, ax=ax)

    def _table(self) -> dict[str, Any]:
        return self.swings

    def _title(self) -> str:
        return f"{self.metric}, which is {_text.number(self.centre)} at the medians"

    def _rows(self) -> list[list[str]]:
        figures = ([name, *map(_text.number, swing)] for name, swing in self.swings.items())
        return [["input", "low", "high", "at low", "at high"], *figures]


@copy_parameters(propagate)
def sobol_indices(
    scenario: Scenario,
    uncertain: inputs.Uncertain,
    engine: Engine[Any] | None = None,
    *,
    metric: str = "total_infections",
    draws: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: AnyExecutor | None = None,
    checkpoint: FilePath | None = None,
    progress: bool = True,
) -> SobolIndices:
    r"""Share the variance of a metric among independent uncertain inputs.

    With a random engine, chance is one more input.

    Parameters
    ----------
    scenario
        See `propagate`.
    uncertain : dict
        A scipy distribution for each dotted path.
    engine : Engine, optional
        By default each draw gives its expected outcome, as in `simulate`.
    metric : str, default="total_infections"
        The name of a metric, such as ``"peak_isolated"``.
    draws : int, optional
        The number of draws, which is raised to a power of 2. Each takes two more runs than there
        are inputs. By default the engine's replicates, or 1,024.
    seed, workers, executor, checkpoint, progress
        See `propagate`.

    Returns
    -------
    SobolIndices
        Each input's share, alone and with its interactions.

    Notes
    -----
    For the metric :math:`Y` and the input :math:`X_i`, Sobol's first-order and total indices are

    .. math:: S_i = V[E(Y \mid X_i)] / V(Y), \qquad T_i = E[V(Y \mid X_{\sim i})] / V(Y).

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> uncertain = {"screening.lag": stats.uniform(0, 1), "disease.r0": stats.uniform(1.5, 1)}
    >>> indices = ct.sobol_indices(ct.papers.chang2020.scenario(), uncertain, draws=64, seed=1)
    >>> list(indices.shares)
    ['disease.r0', 'screening.lag']
    """
    batch, given = Batch(scenario, engine, seed), required(uncertain)
    if len(given.samples) > 1:
        problem = "must be independent for Sobol indices, and samples go together; fit each with"
        raise InputError("uncertain", f"{problem} a distribution, or use ct.tornado")
    count = 2 ** max((inputs.draw_count(batch, draws) - 1).bit_length(), 1)
    names = [*given.given, *(["chance"] if batch.replicates else [])]
    running = Running(workers=workers, executor=executor, checkpoint=checkpoint, progress=progress)
    with batch.started(("sobol", given.given, count), running):
        levels = inputs.unit_cube(2 * len(given.given), count, batch.seed, 0)
        a, b = (
            {path: given.quantiles(path, row) for path, row in zip(given.given, half, strict=True)}
            for half in np.split(levels, 2)
        )
        # Saltelli's design: two sets of draws, then the first with each input from the second.
        designs = [(a, 0), (b, count)]
        designs += [(a | {k: b[k]}, 0) if k in b else (a, count) for k in names]
        for drawn, _ in designs:
            for changes in inputs.rows(drawn, 0, count):
                batch.check(changes)
        points = (inputs.points(batch, {}, drawn, 0, count, offset) for drawn, offset in designs)
        found = batch.run("sobol", itertools.chain(*points), len(designs) * count, [metric])
    values = inputs.one_each(found)[metric].reshape(len(designs), count)
    rng = np.random.default_rng(batch.seed)
    resampled = [_indices(values[:, rng.integers(count, size=count)]) for _ in range(_RESAMPLES)]
    figures = np.vstack([_indices(values), np.std(resampled, axis=0)]).T.tolist()
    shares = {name: Share(*row) for name, row in zip(names, figures, strict=True)}
    return SobolIndices(metric, shares, batch.seed)


def _indices(values: Floats) -> Floats:
    """Return the first and total order of each input. Noise is kept from leaving 0 to 1."""
    if np.ptp(values[:2]) <= 1e-12 * np.abs(values).max():
        return np.zeros((2, len(values) - 2))
    if len(values) == 3:
        # One input has it all, and scipy cannot take so few.
        return np.ones((2, 1))
    runs: Any = {
        "f_A": values[:1].copy(),
        "f_B": values[1:2].copy(),
        "f_AB": values[2:, None].copy(),
    }
    found = scipy.stats.sobol_indices(func=runs, n=values.shape[1])
    both: Floats = np.reshape([found.first_order, found.total_order], (2, -1))
    return np.clip(both, 0, 1)


@copy_parameters(propagate)
def tornado(
    scenario: Scenario,
    uncertain: inputs.Uncertain,
    engine: Engine[Any] | None = None,
    *,
    metric: str = "total_infections",
    level: float = 0.9,
    seed: int | None = None,
    workers: int | None = None,
    executor: AnyExecutor | None = None,
    checkpoint: FilePath | None = None,
    progress: bool = True,
) -> Tornado:
    """Move each uncertain input from low to high, with the others at their medians.

    Parameters
    ----------
    scenario, uncertain
        See `propagate`.
    engine : Engine, optional
        By default the expected outcome, as in `simulate`. A random one gives its means.
    metric : str, default="total_infections"
        The name of a metric, such as ``"peak_isolated"``.
    level : float, default=0.9
        The share of each input's distribution that lies between its low and high values.
    seed, workers, executor, checkpoint, progress
        See `propagate`.

    Returns
    -------
    Tornado
        The metric at both ends of each input.

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> swings = ct.tornado(ct.papers.chang2020.scenario(), {"disease.r0": stats.uniform(1.5, 1)})
    >>> [round(x, 2) for x in swings.swings["disease.r0"][:2]]
    [1.55, 2.45]
    """
    batch, given = Batch(scenario, engine, seed), required(uncertain)
    tail = (1 - checks.between(0.01, 0.9999)("level", level)) / 2
    levels = np.array([tail, 0.5, 1 - tail])
    ranges = {path: given.quantiles(path, levels).tolist() for path in given.given}
    medians = {path: values[1] for path, values in ranges.items()}
    variants = [medians, *(medians | {k: x[end]} for k, x in ranges.items() for end in (0, 2))]
    for changes in variants:
        batch.check(changes)
    each = batch.replicates or 1
    running = Running(workers=workers, executor=executor, checkpoint=checkpoint, progress=progress)
    with batch.started(("tornado", variants), running):
        points = (point for changes in variants for point in batch.points(changes, 0, each))
        found = batch.run("tornado", points, len(variants) * each, [metric])[metric]
    centre, *ends = found.reshape(len(variants), -1).mean(axis=1).tolist()
    swings = {
        path: Swing(low, high, ends[2 * i], ends[2 * i + 1])
        for i, (path, (low, _, high)) in enumerate(ranges.items())
    }
    return Tornado(metric, centre, swings)
