"""Many random courses of a term."""

import copy
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, Protocol, Self, SupportsIndex

from numpy.typing import ArrayLike

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._model.scenario import Scenario
from campustest._results.outcomes import Outcomes, of_group
from campustest._results.result import Result
from campustest._results.sample import Sample, quantiles, read_only
from campustest._version import __version__

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes


class _Repeatable(Protocol):
    def _alone(self, index: int) -> "_Repeatable": ...

    def _recompute(
        self, scenario: Scenario, names: Collection[str]
    ) -> tuple[dict[str, Floats], dict[str, Floats]]: ...


class Ensemble(Sample, Outcomes[Floats]):
    """Replicates of a term. Each metric and series is as in `Result`, with replicates first.

    Attributes
    ----------
    version : str
        The version of campustest that computed them.
    scenario : Scenario
        The scenario that was run.
    engine : Engine
        The engine that ran it, with the seed and settings that repeat the run.

    Examples
    --------
    >>> import campustest as ct
    >>> runs = ct.simulate(ct.papers.chang2020.scenario(), ct.Stochastic(replicates=500, seed=1))
    >>> low, high = runs.quantile("total_infections", [0.05, 0.95])
    >>> bool(low < 472 < high)
    True
    >>> worst = runs.replicate(runs.peak_isolated.argmax())
    >>> bool(worst.peak_isolated == runs.peak_isolated.max())
    True
    """

    _names: tuple[str, ...]
    _source: _Repeatable
    _sums: Mapping[str, Any]
    _whole: "Ensemble | None" = None

    @classmethod
    def _from_run(
        cls,
        scenario: Scenario,
        engine: _Repeatable,
        names: tuple[str, ...],
        metrics: dict[str, Floats],
        series: dict[str, Floats],
        sums: Mapping[str, Any],
    ) -> Self:
        runs = cls()
        runs.scenario, runs.engine, runs._source = scenario, engine, engine
        runs._metrics, runs._series, runs._names = read_only(metrics), read_only(series), names
        runs._sums = sums
        return runs

    @property
    def ensemble(self) -> Self:
        """These same terms, so that any result has an `ensemble`."""
        return self

    def quantile(self, name: str, q: ArrayLike) -> Any:
        """Return quantiles over replicates of a metric, or of a series on each day.

        Parameters
        ----------
        name : str
            The name of a metric or a series.
        q : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or numpy.ndarray
            The values, by quantile and then by day.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> runs = ct.simulate(campus, ct.Stochastic(replicates=100, seed=1))
        >>> runs.quantile("isolated", [0.05, 0.95]).shape
        (2, 81)
        """
        checks.one_of(*self._metrics, *self._names)("name", name)
        return quantiles(self._metrics[name] if name in self._metrics else self._get(name), q)

    def replicate(self, index: SupportsIndex) -> Result:
        """Return one replicate, by position. If series were not stored, it is rerun alone.

        Parameters
        ----------
        index : int
            Its position, from 0.

        Returns
        -------
        Result
            That one term.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> runs = ct.simulate(campus, ct.Stochastic(replicates=100, seed=1))
        >>> bool(runs.replicate(3).total_infections == runs.total_infections[3])
        True
        """
        index = self._position(index)
        if self._whole is not None:
            return self._whole.replicate(index)._part(self._group, self._disease)
        if len(self._series) == len(self._names):
            series = {name: values[index] for name, values in self.series.items()}
        else:
            self._require_this_version()
            metrics, alone = self._source._alone(index)._recompute(self.scenario, self._names)
            self._require_same(metrics, slice(index, index + 1))
            series = {name: values[0] for name, values in alone.items()}
        return Result(scenario=self.scenario, engine=self._source._alone(index), series=series)

    def plot(self, *series: str, ax: "Axes | None" = None) -> "Axes":
        """Draw fan charts of the named series; see `plotting.series`.

        Parameters
        ----------
        *series : str
            The names of the series; by default infections and isolation.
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
        >>> runs = ct.simulate(campus, ct.Stochastic(replicates=100, seed=1))
        >>> ax = runs.plot("isolated")
        """
        from campustest._results import figures

        return figures.series(self, *series, ax=ax)

    def to_pandas(self) -> "pd.DataFrame":
        """Return the series as a table.

        For one row a replicate, use ``pandas.DataFrame(runs.metrics)``.

        Returns
        -------
        pandas.DataFrame
            A column for each series, indexed by replicate and by time or date.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> runs = ct.simulate(campus, ct.Stochastic(replicates=100, seed=1))
        >>> list(runs.to_pandas().index.names)
        ['replicate', 'time']
        """
        from campustest._results import frames

        return frames.to_pandas(self)

    def to_xarray(self) -> "xr.Dataset":
        """Return the series and the metrics, with labels and units.

        Returns
        -------
        xarray.Dataset
            A variable for each series and metric.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> runs = ct.simulate(campus, ct.Stochastic(replicates=100, seed=1))
        >>> runs.to_xarray().isolated.dims
        ('replicate', 'time')
        """
        from campustest._results import frames

        return frames.to_xarray(self)

    def _position(self, index: SupportsIndex) -> int:
        return checks.whole(-len(self), len(self) - 1)("index", index) % len(self)

    def _part(self, group: str, disease: str) -> Self:
        part = copy.copy(self)
        part._whole, part._group, part._disease, part._series = self, group, disease, {}
        part._metrics = of_group(self._metrics, part._prefix)
        part._names = tuple(of_group(dict.fromkeys(self._names), part._prefix))
        return part

    def _series_names(self) -> Collection[str]:
        return self._names

    def _load(self, names: Collection[str]) -> None:
        if self._whole is not None:
            self._whole._load([f"{self._prefix}.{name}" for name in names])
            self._series = of_group(self._whole._series, self._prefix)
        elif missing := [name for name in names if name not in self._series]:
            self._require_this_version()
            metrics, series = self._source._recompute(self.scenario, missing)
            self._require_same(metrics, slice(None))
            self._series |= read_only(series)

    def _require_this_version(self) -> None:
        """Refuse to rerun what another version drew, even if the metrics would happen to agree."""
        if self.version != __version__:
            problem = f"were not saved, and campustest {self.version} drew other numbers"
            raise InputError("series", f"{problem}; use that version, or simulate again")

    def _require_same(self, rerun: Mapping[str, Any], which: slice) -> None:
        if any((self._metrics[name][which] != values).any() for name, values in rerun.items()):
            raise InputError(
                "scenario",
                "gave other numbers when rerun, so a function in it is not repeatable, or part of "
                "the run came from another version's checkpoint; a selection rule must keep no "
                "state, and draw only from the rng that it is given",
            )
