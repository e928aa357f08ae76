"""What a user should know before trusting a fit."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from campustest._analysis.fitting.noise import Noise
from campustest._analysis.fitting.space import Space
from campustest._base.arrays import Floats

# Two estimates are not told apart if they are this correlated, and one is not known to a factor.
_CORRELATED, _FACTOR = 0.7, 2.0


def inseparable(draws: Mapping[str, Floats]) -> Iterator[tuple[str, str]]:
    """Yield the pairs of paths that trade off."""
    ends = {path: np.quantile(values, [0.05, 0.95]) for path, values in draws.items()}
    for pair in itertools.combinations(draws, 2):
        roots = [np.sqrt(draws[path]) for path in pair]
        vague = any(ends[path][1] > _FACTOR * ends[path][0] for path in pair)
        if vague and all(map(np.ptp, roots)) and abs(np.corrcoef(roots)[0, 1]) > _CORRELATED:
            yield pair


def on_draws(
    space: Space,
    draws: Mapping[str, Floats],
    pairs: Sequence[tuple[str, str]],
) -> Iterator[str]:
    """Yield notes on what the counts leave open."""
    for one, other in pairs:
        yield f"The counts cannot separate {one} from {other}: use their draws together."
    for (path, values), low, high in zip(draws.items(), space.low, space.high, strict=True):
        bottom, top = (np.sqrt(np.quantile(values, [0.05, 0.95])) - low) / (high - low)
        if top > 0.9 or (bottom < 0.1 and low > 0):
            yield f"The interval of {path} is set by its range, {low**2:.3g} to {high**2:.3g}."


def on_misfit(fitted: float, found: float, extra: Noise) -> Iterator[str]:
    """Yield a note if the model does not explain the counts."""
    if abs(fitted - found) > max(0.3 * found, 4 * np.sqrt(fitted)):
        yield (
            f"The model does not match these counts: it gives {fitted:,.0f} positives against "
            f"{found:,.0f}. Do not trust the estimates. Check screening.specificity, the "
            "population and the ranges, or estimate a change during the term."
        )
    elif extra.at_its_limit:
        yield (
            "Weeks differ far more than the model can explain, or the intervals allow for. Do not "
            "trust them: estimate a change during the term."
        )
    elif extra.weekly:
        yield (
            f"Weeks differ by about {extra.weekly:.0%} more than the model can explain, and the "
            "intervals allow for that. Something may have changed during the term."
        )
