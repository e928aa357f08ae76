"""What a sweep returns."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from campustest import _text
from campustest._analysis.axes import Label
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._model.scenario import Scenario
from campustest._results.metrics import Metrics
from campustest._results.sample import on_means, quantiles, read_only

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

_ROWS_SHOWN = 20
_SINGLE_PRECISION = 2.0**-23
_METRICS_SHOWN = ("total_infections", "peak_isolated", "total_tests", "total_cost")


class Grid(Metrics[Floats], _text.Tabular):
    """Metrics at every combination of some values; see `sweep`.

    Each is an array with one axis for each thing varied, in the order given. With a random engine,
    an axis of replicates comes first.

    Attributes
    ----------
    version : str
        The version of campustest that computed them.
    scenario : Scenario
        The scenario that the values were put into.
    engine : Engine
        The engine that ran it, with the seed that repeats the sweep.
    axes : dict
        The labels along each axis: the values if they are numbers, and otherwise text.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario()
    >>> grid = ct.sweep(campus, {"disease.r0": [1, 2, 3], "screening.lag": [0, 1]})
    >>> grid.shape, grid.select({"screening.lag": 1}).axes
    ((3, 2), {'disease.r0': (1, 2, 3)})
    """

    scenario: Scenario
    engine: object
    axes: dict[str, tuple[Label, ...]]
    _standard_error: float | None = None

    def __init__(
        self,
        scenario: Scenario,
        engine: object,
        axes: dict[str, tuple[Label, ...]],
        metrics: dict[str, Floats],
    ) -> None:
        self.scenario, self.engine, self.axes = scenario, engine, axes
        self._metrics = read_only(metrics)

    @property
    def metrics(self) -> dict[str, Floats]:
        """Every metric, by name."""
        return dict(self._metrics)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values on each axis."""
        return tuple(map(len, self.axes.values()))

    def select(self, labels: Mapping[str, Label]) -> "Grid":
        """Return a slice of the grid.

        Parameters
        ----------
        labels : dict
            By axis, the one label to keep.

        Returns
        -------
        Grid
            The grid without those axes.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> grid = ct.sweep(campus, {"disease.r0": [1, 2, 3], "screening.lag": [0, 1]})
        >>> grid.select({"screening.lag": 1}).total_infections.round()
        array([ 131.,  311., 1647.])
        """
        at: dict[str, Any] = dict.fromkeys(self.axes, slice(None))
        for name, label in checks.instance(Mapping, '{"disease.r0": 2}')("labels", labels).items():
            known = self.axes[checks.one_of(*self.axes)("axis", name)]
            # An axis or a label in single precision is near its decimal, but not equal to it.
            matches = [
                index
                for tolerance in (1e-9, _SINGLE_PRECISION)
                for index, other in enumerate(known)
                if _same(label, other, tolerance)
            ]
            if not matches:
                raise checks.refuse(name, f"one of {_text.some(known)}", label)
            at[name] = matches[0]
        axes = {name: known for name, known in self.axes.items() if name not in labels}
        metrics = {name: values[..., *at.values()] for name, values in self._metrics.items()}
        return Grid(self.scenario, self.engine, axes, metrics)

    def mean(self, metric: str) -> Floats:
        """Return a metric at each point, averaged over any replicates.

        Parameters
        ----------
        metric : str
            The name of a metric, such as ``"peak_isolated"``.

        Returns
        -------
        numpy.ndarray
            An array with the grid's `shape`.

        Examples
        --------
        >>> import campustest as ct
        >>> campus, engine = ct.papers.chang2020.scenario(), ct.Stochastic(replicates=50, seed=1)
        >>> grid = ct.sweep(campus, {"disease.r0": [1, 3]}, engine)
        >>> grid.mean("total_infections").shape
        (2,)
        """
        return np.asarray(self._by_replicate(metric).mean(axis=0))

    def quantile(self, metric: str, q: ArrayLike) -> Floats:
        """Return quantiles of a metric over the replicates at each point.

        Parameters
        ----------
        metric : str
            The name of a metric, such as ``"peak_isolated"``.
        q : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        numpy.ndarray
            An array with the grid's `shape`, after an axis of quantiles if `q` is a list.

        Examples
        --------
        >>> import campustest as ct
        >>> campus, engine = ct.papers.chang2020.scenario(), ct.Stochastic(replicates=50, seed=1)
        >>> grid = ct.sweep(campus, {"disease.r0": [1, 3]}, engine)
        >>> grid.quantile("total_infections", [0.05, 0.5, 0.95]).shape
        (3, 2)
        """
        return np.asarray(quantiles(self._by_replicate(metric), q))

    def chance_above(self, metric: str, threshold: float) -> Floats:
        """Return the share of replicates at each point in which a metric exceeds a threshold.

        Parameters
        ----------
        metric : str
            The name of a metric, such as ``"peak_isolated"``.
        threshold : float
            The value to exceed, in the metric's own unit.

        Returns
        -------
        numpy.ndarray
            An array with the grid's `shape`.

        Examples
        --------
        >>> import campustest as ct
        >>> campus, engine = ct.papers.chang2020.scenario(), ct.Stochastic(replicates=50, seed=1)
        >>> grid = ct.sweep(campus, {"disease.r0": [1, 3]}, engine)
        >>> grid.chance_above("total_infections", 400)
        array([0., 1.])
        """
        above = self._by_replicate(metric) > checks.finite("threshold", threshold)
        return np.asarray(above.mean(axis=0))

    def plot(self, metric: str = "total_infections", *, ax: "Axes | None" = None) -> "Axes":
        """Draw a metric along the first axis; see `plotting.lines`.

        Parameters
        ----------
        metric : str, default="total_infections"
            The name of a metric, such as ``"peak_isolated"``.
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
        >>> grid = ct.sweep(campus, {"disease.r0": [1, 2, 3], "screening.lag": [0, 1]})
        >>> ax = grid.plot("peak_isolated")
        """
        from campustest._analysis.figures import grids as figures

        return figures.lines(self, metric, ax=ax)

    def heatmap(
        self,
        metric: str = "total_infections",
        *,
        threshold: float | None = None,
        q: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a metric over two axes, with a contour at a threshold; see `plotting.heatmap`.

        Parameters
        ----------
        metric : str, default="total_infections"
            The name of a metric, such as ``"peak_isolated"``.
        threshold : float, optional
            The value at which to draw a contour.
        q : float, optional
            The quantile of the replicates to draw; by default their mean.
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
        >>> grid = ct.sweep(campus, {"disease.r0": [1, 2, 3], "screening.lag": [0, 1]})
        >>> ax = grid.heatmap("total_infections", threshold=500)
        """
        from campustest._analysis.figures import grids as figures

        return figures.heatmap(self, metric, threshold=threshold, q=q, ax=ax)

    def to_pandas(self) -> "pd.DataFrame":
        """Return the grid as a table.

        Returns
        -------
        pandas.DataFrame
            A column for each metric, indexed by any replicates and by the axes.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> grid = ct.sweep(campus, {"disease.r0": [1, 2, 3], "screening.lag": [0, 1]})
        >>> list(grid.to_pandas().index.names)
        ['disease.r0', 'screening.lag']
        """
        with needs_extra("tables", "pandas"):
            import pandas as pd
        coordinates = self._coordinates() or {"point": [0]}
        index = pd.MultiIndex.from_product(list(coordinates.values()), names=list(coordinates))
        columns = {name: values.ravel() for name, values in self._metrics.items()}
        return pd.DataFrame(columns, index if index.nlevels > 1 else index.get_level_values(0))

    def to_xarray(self) -> "xr.Dataset":
        """Return the metrics with labelled axes.

        Returns
        -------
        xarray.Dataset
            A variable for each metric, and a dimension for each axis.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> grid = ct.sweep(campus, {"disease.r0": [1, 2, 3], "screening.lag": [0, 1]})
        >>> grid.to_xarray().total_infections.dims
        ('disease.r0', 'screening.lag')
        """
        with needs_extra("tables", "xarray"):
            import xarray as xr
        coordinates = self._coordinates()
        return xr.Dataset(
            {name: (list(coordinates), values.copy()) for name, values in self._metrics.items()},
            coordinates,
            attrs={"scenario": repr(self.scenario), "engine": repr(self.engine)},
        )

    @property
    def _random(self) -> bool:
        return next(iter(self._metrics.values())).ndim > len(self.axes)

    def _coordinates(self) -> dict[str, list[Label]]:
        replicates = range(len(next(iter(self._metrics.values())))) if self._random else ()
        axes = {"replicate": replicates, **self.axes}
        return {name: list(labels) for name, labels in axes.items() if labels}

    def _by_replicate(self, metric: str) -> Floats:
        values = self._metrics[checks.one_of(*self._metrics)("metric", metric)]
        return values if self._random else values[None]

    def _require_axes(self, fewest: int, most: int) -> None:
        if not fewest <= len(self.axes) <= most:
            wanted = f"{fewest} or {most}" if fewest < most else most
            problem = f"must number {wanted} to be drawn; got {list(self.axes)} (see .select)"
            raise InputError("axes", problem)

    def _title(self) -> str:
        means = ", as means" if self._random else ""
        return f"{math.prod(self.shape):,} points{means}, {self.engine!r}"

    def _as_text(self) -> str:
        """Write every point."""
        table = _text.plain_table(self._rows(math.inf), self._left())
        return "\n".join([self._title(), table, *self._remarks()])

    def _remarks(self) -> list[str]:
        return on_means(self._standard_error)

    def _rows(self, shown: float = _ROWS_SHOWN) -> list[list[str]]:
        names = [*self._metrics]
        if len(names) > 6:
            usual = [*_METRICS_SHOWN, *(f"{x}.total_infections" for x in self.scenario.diseases)]
            names = [name for name in usual if name in names] or names[:4]
        rows, points = [[*self.axes, *names]], math.prod(self.shape)
        for flat in range(int(min(points, shown))):
            at: Any = np.unravel_index(flat, self.shape)
            labels = (
                _text.label(known[i]) for known, i in zip(self.axes.values(), at, strict=True)
            )
            figures = (self._by_replicate(name)[:, *at].mean() for name in names)
            rows.append([*labels, *map(_text.number, figures)])
        return rows + [["..."] * len(rows[0])] * (points > shown)

    def _left(self) -> range:
        return range(len(self.axes))


def _same(given: object, label: Label, tolerance: float) -> bool:
    if isinstance(label, str):
        return label in (given, repr(given))
    return isinstance(given, int | float | np.number) and math.isclose(
        given, label, rel_tol=tolerance
    )
