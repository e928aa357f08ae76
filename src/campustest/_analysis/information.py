"""The value of learning an uncertain input before choosing a strategy."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import scipy.interpolate
from attrs import frozen

from campustest import _text
from campustest._base.arrays import Floats

# The inner knots of the splines that are tried, and the draws that each coefficient needs.
_KNOTS, _DRAWS_A_TERM = (0, 2, 5, 11), 10


@frozen(kw_only=True, repr=False, eq=False)
class ValueOfInformation(_text.Tabular):
    """The most that knowing is worth; the result of `CostEffectiveness.value_of_information`.

    The values are money, for the one term that was simulated.

    Attributes
    ----------
    total : float
        The expected value of knowing every uncertain input exactly (EVPI).
    by_input : dict of float
        That of knowing each one alone (EVPPI), by dotted path, the most valuable first.
    threshold : float
        The willingness to pay for one unit of the outcome.

    Examples
    --------
    >>> import campustest as ct
    >>> costs, outcomes = {"none": [0, 0], "test": [90, 90]}, {"none": [20, 4], "test": [2, 1]}
    >>> ct.CostEffectiveness(costs=costs, outcomes=outcomes).value_of_information(10).total
    30.0
    """

    total: float
    by_input: dict[str, float]
    threshold: float

    def _title(self) -> str:
        return (
            f"The value of information, at a willingness to pay of {_text.number(self.threshold)}"
        )

    def _rows(self) -> list[list[str]]:
        values = {"everything": self.total, **self.by_input}
        return [["knowing", "is worth"], *([name, _text.number(x)] for name, x in values.items())]


def value_of(
    benefits: Floats, inputs: Mapping[str, Floats], threshold: float, *, by_chance: bool
) -> ValueOfInformation:
    """Return the values, from net benefits by draw and strategy.

    Each input's is found by regressing benefits on it. If they also vary `by_chance`, which no
    study could foretell, so is the total.
    """
    gains = benefits - benefits[:, [benefits.mean(axis=0).argmax()]]
    splines = {path: _splines(values) for path, values in inputs.items()}
    fits = {path: _fitted(gains, bases) for path, bases in splines.items()}
    by_input = {path: _gain(fitted) for path, fitted in fits.items()}
    expected = gains
    if by_chance:
        # All the inputs together: each one's own curve, and then their products in pairs.
        lines = [bases[0] for bases in splines.values()]
        curves = np.hstack([*lines, *fits.values()])
        products = [one * other for one, other in combinations(lines, 2)]
        expected = _fitted(gains, [np.hstack(lines), curves, np.hstack([curves, *products])])
    return ValueOfInformation(
        total=max([_gain(expected), *by_input.values()]),
        by_input=dict(sorted(by_input.items(), key=lambda item: -item[1])),
        threshold=threshold,
    )


def _gain(benefits: Floats) -> float:
    """Return E max - max E: what it gains to choose the best strategy in each draw."""
    return max(float(benefits.max(axis=1).mean() - benefits.mean(axis=0).max()), 0.0)


def _splines(values: Floats) -> list[Floats]:
    """Return ever more flexible bases for a function of one input: a line, then cubic splines."""
    scaled = (values - values.mean()) / (values.std() or 1)
    bases = [scaled[:, None]]
    for count in _KNOTS if np.ptp(scaled) else ():
        knots = np.unique(np.quantile(scaled, np.linspace(0, 1, count + 2)))
        padded = np.pad(knots, 3, mode="edge")
        bases.append(scipy.interpolate.BSpline.design_matrix(scaled, padded, 3).toarray())
    return bases


def _fitted(gains: Floats, bases: list[Floats]) -> Floats:
    """Fit each strategy's gains by least squares, on the basis, or none, that has the least BIC."""
    draws, scores = len(gains), []
    fits: list[Floats] = []
    for basis in (np.zeros((draws, 0)), *bases):
        design = np.c_[np.ones(draws), basis / np.maximum(np.abs(basis).max(axis=0), 1e-300)]
        coefficients, _, terms, _ = np.linalg.lstsq(design, gains, rcond=None)
        if not fits or terms * _DRAWS_A_TERM <= draws:
            fits.append(design @ coefficients)
            errors = np.mean((gains - fits[-1]) ** 2, axis=0) + 1e-300
            scores.append(draws * np.log(errors) + terms * np.log(draws))
    best = np.argmin(scores, axis=0)
    return np.column_stack([fits[basis][:, strategy] for strategy, basis in enumerate(best)])
