"""One course of a term."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from campustest import _text
from campustest._base import labels
from campustest._base.arrays import Floats
from campustest._base.component import Component
from campustest._errors import InputError, UnsupportedError
from campustest._model.scenario import Scenario, plan_of, scenario_check
from campustest._results.outcomes import SERIES, Outcomes, add_expected, of_group, summarise
from campustest._results.sample import standard_error

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes

    from campustest._results.ensemble import Ensemble

_GROUPS_SHOWN = 6


class Result(Outcomes[float]):
    """One course of a term: metrics, and read-only series with one entry a day.

    Entry 0 of a series is the start of term. Entry ``t`` is a count at the end of day ``t``, or
    what happened during that day.

    Parameters
    ----------
    scenario : Scenario
        The scenario that was run.
    engine : Engine
        The engine that ran it, with the settings that repeat the run.
    series : dict
        Every series that is listed below as a property, and any others. Only an `Engine` needs to
        build a result.

    Attributes
    ----------
    version : str
        The version of campustest that computed them.

    Examples
    --------
    >>> import campustest as ct
    >>> result = ct.simulate(ct.papers.chang2020.scenario())
    >>> result.isolated[[0, 1, 2, 14]].round()
    array([ 0.,  0.,  7., 98.])
    """

    # The package attaches this, as the engines lie above their results.
    _run_terms: ClassVar[Callable[["Result"], "Ensemble"]]
    _wholes_periods: tuple[tuple[int, int], ...] = ()
    _whole: "Result | None" = None
    _terms: "Ensemble | None" = None

    def __init__(
        self, *, scenario: Scenario, engine: object, series: Mapping[str, ArrayLike]
    ) -> None:
        scenario_check("scenario", scenario)
        if missing := [name for name in SERIES if name not in series]:
            raise InputError("series", f"must include {', '.join(missing)}")
        self.scenario, self.engine, self._series = scenario, engine, {}
        for name, values in series.items():
            array = np.array(labels.by_day(f"series.{name}", values, 0), dtype=np.float64)
            if array.shape != (scenario.days + 1,):
                problem = f"must have {scenario.days + 1} entries; got shape {array.shape}"
                raise InputError(f"series.{name}", problem)
            if not (sound := np.isfinite(array) & (array >= 0)).all():
                problem = f"must be finite and 0 or more; got {array[~sound][0]}"
                raise InputError(f"series.{name}", problem)
            array.flags.writeable = False
            self._series[name] = array

    @classmethod
    def _unchecked(cls, scenario: Scenario, engine: object, series: dict[str, Floats]) -> Self:
        """Wrap a deterministic kernel's output unchecked, adding what follows from it."""
        add_expected(plan_of(scenario), series)
        for values in series.values():
            values.setflags(write=False)
        result = cls.__new__(cls)
        result.scenario, result.engine, result._series = scenario, engine, series
        return result

    @cached_property
    def _metrics(self) -> dict[str, float]:
        return summarise(plan_of(self.scenario), self._series)

    @property
    def metrics(self) -> dict[str, float]:
        """Every metric, by name."""
        return dict(self._metrics)

    @property
    def ensemble(self) -> "Ensemble":
        """Random terms of the same scenario, for ranges and chances.

        If this result is a mean of random terms, they are those. Otherwise they are run on first
        use, with a fixed seed.

        Examples
        --------
        >>> import campustest as ct
        >>> result = ct.simulate(ct.papers.chang2020.scenario())
        >>> low, high = result.ensemble.quantile("total_infections", [0.05, 0.95])
        >>> bool(low < result.total_infections < high)
        True
        """
        if self._whole is not None:
            return self._whole.ensemble._part(self._group, self._disease)
        if self._terms is None:
            self._terms = Result._run_terms(self)
        return self._terms

    @property
    def _is_mean_of_terms(self) -> bool:
        return getattr(self.engine, "replicates", 1) > 1 and isinstance(self.engine, Component)

    @property
    def _is_average(self) -> bool:
        """Whether this is known to be an average course, and not one random term."""
        return self._is_mean_of_terms or (
            isinstance(self.engine, Component) and not hasattr(self.engine, "replicates")
        )

    def _on_chance(self) -> dict[str, float]:
        """Return a mean's standard error, and the chance of too few beds, where they apply."""
        found = {}
        if self._is_mean_of_terms:
            found["standard_error"] = standard_error(self.ensemble.total_infections)
        if self._is_average and "days_over_capacity" in self._metrics:
            with contextlib.suppress(UnsupportedError):
                found["chance_over_capacity"] = self.ensemble.chance_over_capacity().probability
        return found

    @property
    def triggered_periods(self) -> list[tuple[int, int]]:
        """The times at which the scenario's trigger took effect, and was lifted or term ended.

        For a mean of random terms, it is taken to be in force while it is in most of them.
        """
        if "triggered" not in self._series:
            return list(self._wholes_periods)
        switches = np.flatnonzero(np.diff(self._series["triggered"] > 0.5, append=False))
        return [(start, end) for start, end in switches.reshape(-1, 2).tolist()]

    def _part(self, group: str, disease: str) -> Self:
        part = type(self).__new__(type(self))
        part.scenario, part.engine = self.scenario, self.engine
        part._group, part._disease = group, disease
        part._whole, part._wholes_periods = self, tuple(self.triggered_periods)
        part._series = of_group(self._series, part._prefix)
        part._metrics = of_group(self._metrics, part._prefix)
        return part

    def _rows(self) -> list[list[str]]:
        metrics, shown = self._metrics, list(self.groups)[:_GROUPS_SHOWN]
        parts = {**self.diseases, **{name: self.groups[name] for name in shown}}
        table = [["metric", "all" if parts else "value", *parts]]
        columns = [metrics, *(part._metrics for part in parts.values())]
        for name in (name for name in metrics if "." not in name):
            label = (
                f"{name} (of the average course)"
                if name == "peak_isolated" and self._is_average
                else name
            )
            table.append([label, *(_text.number(x[name]) if name in x else "" for x in columns)])
        if hidden := len(self.groups) - len(shown):
            for row in table:
                row.append("..." if row is not table[0] else f"{hidden} more in .groups")
        return table

    def _remarks(self) -> Iterator[str]:
        figures = self._on_chance()
        if "standard_error" in figures:
            yield (
                f"These are means of {len(self.ensemble):,} random terms, with a standard error of "
                f"{figures['standard_error']:.1%} in infections."
            )
        if "chance_over_capacity" in figures:
            yield f"Beds run out in {figures['chance_over_capacity']:.0%} of random terms."

    def plot(self, *series: str, ax: "Axes | None" = None) -> "Axes":
        """Draw the named series, by default infections and isolation; see `plotting.series`.

        Parameters
        ----------
        *series : str
            The names of the series.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import campustest as ct
        >>> result = ct.simulate(ct.papers.chang2020.scenario())
        >>> ax = result.plot("isolated_true", "isolated_false")
        """
        from campustest._results import figures

        return figures.series(self, *series, ax=ax)

    def to_pandas(self) -> "pd.DataFrame":
        """Return the series as a table.

        Returns
        -------
        pandas.DataFrame
            A column for each series, indexed by time, or by date if there are `dates`.

        Examples
        --------
        >>> import campustest as ct
        >>> result = ct.simulate(ct.papers.chang2020.scenario())
        >>> round(result.to_pandas()["isolated"].max())
        206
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
        >>> result = ct.simulate(ct.papers.chang2020.scenario())
        >>> result.to_xarray().incidence.attrs["units"]
        'people per day'
        """
        from campustest._results import frames

        return frames.to_xarray(self)
