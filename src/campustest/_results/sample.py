"""Metrics with one value for each of many runs, and what can be estimated from them."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from campustest import _text
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._results.metrics import Metrics

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Chance(NamedTuple):
    """A probability estimated from replicates.

    Attributes
    ----------
    probability : float
        The share of the replicates in which it happened.
    standard_error : float
        Its Monte Carlo error. It is 0 at a probability of 0 or 1, where the interval says more.
    low, high : float
        The ends of Wilson's 95% confidence interval.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario()
    >>> runs = ct.simulate(campus, ct.Stochastic(replicates=100, seed=1))
    >>> chance = runs.chance_above("total_infections", 100)
    >>> chance.probability, round(chance.low, 2)
    (1.0, 0.96)
    """

    probability: float
    standard_error: float
    low: float
    high: float

    @classmethod
    def _of(cls, happened: Any, z: float = 1.959964) -> Self:
        n, p = len(happened), float(np.mean(happened))
        centre, scale = p + z * z / (2 * n), 1 + z * z / n
        half = z * math.sqrt(p * (1 - p) / n + (z / (2 * n)) ** 2)
        low, high = (centre - half) / scale if p else 0.0, (centre + half) / scale if p < 1 else 1.0
        return cls(p, math.sqrt(p * (1 - p) / n), low, high)

    def __float__(self) -> float:
        return self.probability

    def __repr__(self) -> str:
        return (
            f"{self.probability:.1%} ± {self.standard_error:.1%} "
            f"(95% interval {self.low:.1%} to {self.high:.1%})"
        )


class Sample(Metrics[Floats]):
    """Runs that differ by chance, or in uncertain inputs."""

    _metrics: dict[str, Floats]

    def __len__(self) -> int:
        return len(next(iter(self._metrics.values())))

    @property
    def metrics(self) -> dict[str, Floats]:
        """Every metric, by name."""
        return dict(self._metrics)

    def quantile(self, name: str, q: ArrayLike) -> Any:
        """Return quantiles of a metric.

        Parameters
        ----------
        name : str
            The name of a metric.
        q : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or numpy.ndarray
            The metric at each quantile.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> draws = ct.propagate(campus, {"disease.r0": [1.5, 2, 2.5]}, draws=16, seed=1)
        >>> draws.quantile("total_infections", [0, 1]).round()
        array([187., 654.])
        """
        return quantiles(self._metrics[checks.one_of(*self._metrics)("name", name)], q)

    def chance_above(self, metric: str, threshold: float) -> Chance:
        """Return the chance that a metric exceeds a threshold, with its Monte Carlo error.

        Parameters
        ----------
        metric : str
            The name of a metric, such as ``"peak_isolated"``.
        threshold : float
            The value to exceed, in the metric's own unit.

        Returns
        -------
        Chance
            The probability, its standard error and its 95% interval.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> runs = ct.simulate(campus, ct.Stochastic(replicates=100, seed=1))
        >>> round(runs.chance_above("total_infections", 500).probability, 1)
        0.4
        """
        values = self._metrics[checks.one_of(*self._metrics)("metric", metric)]
        return Chance._of(values > checks.finite("threshold", threshold))

    def chance_over_capacity(self) -> Chance:
        """Return the chance that `Isolation.beds` are too few on some day.

        Returns
        -------
        Chance
            The probability, its standard error and its 95% interval.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario().replace({"isolation.beds": 100})
        >>> runs = ct.simulate(campus, ct.Stochastic(replicates=100, seed=1))
        >>> runs.chance_over_capacity().probability
        1.0
        """
        if "days_over_capacity" not in self._metrics:
            problem = "must be given for this, and holds for the whole community, not one group"
            raise InputError("isolation.beds", problem)
        return self.chance_above("days_over_capacity", 0)

    def histogram(
        self,
        metric: str = "total_infections",
        *,
        threshold: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a metric's distribution; see `plotting.histogram`.

        Parameters
        ----------
        metric : str, default="total_infections"
            The name of a metric, such as ``"peak_isolated"``.
        threshold : float, optional
            A value to mark, with the chance of exceeding it.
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
        >>> ax = runs.histogram("peak_isolated", threshold=250)
        """
        from campustest._results import figures

        return figures.histogram(self, metric, threshold=threshold, ax=ax)

    def _rows(self) -> list[list[str]]:
        rows = [["metric", "mean", "5%", "median", "95%"]]
        for name, values in self._metrics.items():
            if "." not in name or name.partition(".")[2] == "total_infections":
                figures = (values.mean(), *np.quantile(values, [0.05, 0.5, 0.95]))
                rows.append([name, *map(_text.number, figures)])
        return rows


def quantiles(values: Floats, q: ArrayLike) -> Any:
    """Return quantiles over the first axis."""
    levels = np.asarray(q)
    for level in levels.flat:
        checks.probability("q", level)
    found = np.quantile(values, levels, axis=0)
    return found if found.ndim else float(found)


def standard_error(values: Floats) -> float:
    """Return the standard error of a sample's mean, as a share of that mean."""
    return float(values.std(ddof=1) / math.sqrt(values.size) / (values.mean() or 1))


def on_means(largest_error: float | None) -> list[str]:
    """Return a sentence for figures that are each a mean of random terms, or none."""
    if largest_error is None:
        return []
    error = f"a standard error of up to {largest_error:.1%} in infections"
    return [f"Each is a mean of random terms, with {error}."]


def read_only(arrays: dict[str, Floats]) -> dict[str, Floats]:
    """Lock arrays against being changed, and return them."""
    for values in arrays.values():
        values.flags.writeable = False
    return arrays
