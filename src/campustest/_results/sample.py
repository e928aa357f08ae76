"""Metrics with one value for each of many runs, and what can be estimated from them."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from campustest import _text
from campustest._errors import InputError
from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._results.metrics import Metrics

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Chance(NamedTuple):
    """A probability estimated from replicates."""

    probability: float
    standard_error: float
    """Its Monte Carlo error. It is 0 at a probability of 0 or 1, where the interval says more."""
    low: float
    """With `high`, Wilson's 95% confidence interval."""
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
        """Return quantiles of a metric."""
        return quantiles(self._metrics[checks.one_of(*self._metrics)("name", name)], q)

    def chance_above(self, metric: str, threshold: float) -> Chance:
        """Return the chance that a metric exceeds a threshold, with its Monte Carlo error."""
        values = self._metrics[checks.one_of(*self._metrics)("metric", metric)]
        return Chance._of(values > checks.finite("threshold", threshold))

    def chance_over_capacity(self) -> Chance:
        """Return the chance that `Isolation.beds` are too few on some day."""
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
        """Draw a metric's distribution; see `plotting.histogram`."""
        from campustest import plotting

        return plotting.histogram(self, metric, threshold=threshold, ax=ax)

    def _rows(self) -> list[list[str]]:
        rows = [["metric", "mean", "5%", "median", "95%"]]
        for name, values in self._metrics.items():
            if "." not in name or name.endswith(".total_infections"):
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


def read_only(arrays: dict[str, Floats]) -> dict[str, Floats]:
    """Lock arrays against being changed, and return them."""
    for values in arrays.values():
        values.flags.writeable = False
    return arrays
