"""Uncertain inputs, and quasi-random draws of them."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias, TypeVar

import attrs
import numpy as np
import scipy

from campustest._analysis.batch import Batch
from campustest._analysis.points import R0, Point
from campustest._base import checks, labels
from campustest._base.arrays import Floats
from campustest._engines.agents.engine import Agents
from campustest._errors import InputError

T = TypeVar("T")
Uncertain: TypeAlias = Mapping[str, Any]

_DRAWS = 1024
_ALLOWED = "a scipy distribution with its parameters, like scipy.stats.uniform(2, 1), or a sample"


class Estimated(dict[str, Floats]):
    """Draws by dotted path, with the cautions on how they were estimated."""

    notes: tuple[str, ...] = ()


def cautions(uncertain: Uncertain | None) -> tuple[str, ...]:
    """Return the notes that come with some uncertain inputs."""
    notes = uncertain.notes if isinstance(uncertain, Estimated) else ()
    return tuple(f"From the fit: {note}" for note in notes)


class Inputs:
    """Distributions by dotted path. Samples among them are joint: their entries go together."""

    def __init__(self, given: Uncertain) -> None:
        if not (isinstance(given, Mapping) and all(isinstance(path, str) for path in given)):
            raise checks.refuse("uncertain", "distributions by dotted path", given)
        series = {path: values for path, values in given.items() if labels.is_series(values)}
        given = {**given, **labels.aligned("", series)}
        self.given = {path: _distribution(path, value) for path, value in given.items()}
        self.samples = {k: x for k, x in self.given.items() if isinstance(x, np.ndarray)}
        if len(lengths := {x.size for x in self.samples.values()}) > 1:
            problem = f"must have samples of one length, as they go together; got {sorted(lengths)}"
            raise InputError("uncertain", problem)

    def quantiles(self, path: str, levels: Floats) -> Floats:
        """Return one input's values at some probabilities."""
        given = self.given[path]
        if isinstance(given, np.ndarray):
            return np.asarray(np.quantile(given, levels, method="inverted_cdf"))
        return _inverse(given, levels)

    def draw(self, count: int, seed: int, stream: int = 0) -> dict[str, Floats]:
        """Return draws that cover the distributions evenly, as do their first 2, 4, 8, ..."""
        own = [path for path in self.given if path not in self.samples]
        levels = unit_cube(len(own) + 1, count, seed, stream)
        drawn = {path: self.quantiles(path, levels[i]) for i, path in enumerate(own)}
        if self.samples:
            order = np.argsort(next(iter(self.samples.values())), kind="stable")
            rows = order[(levels[-1] * order.size).astype(np.int64)]
            drawn |= {path: sample[rows] for path, sample in self.samples.items()}
        return {path: drawn[path] for path in self.given}


def unit_cube(dimensions: int, count: int, seed: int, stream: int) -> Floats:
    """Return scrambled Sobol points, by dimension and point, that never touch an edge."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream,)))
    sobol = scipy.stats.qmc.Sobol(dimensions, seed=rng)
    return np.asarray(sobol.random_base2((count - 1).bit_length())[:count].T + 2.0**-31)


def draw_count(batch: Batch, draws: int | None) -> int:
    """Return the number of draws. A random engine runs one replicate of each."""
    if draws is None:
        return batch.replicates or _DRAWS
    count, kind = checks.whole(1, 10**7)("draws", draws), type(batch.engine)
    usual = attrs.fields(kind).replicates.default if batch.replicates and attrs.has(kind) else None
    if batch.replicates not in (count, usual):
        allowed = f"left out when the engine has {batch.replicates:,} replicates, one a draw"
        raise checks.refuse("draws", allowed, draws)
    return count


def rows(drawn: Mapping[str, Floats], first: int, count: int) -> Iterator[dict[str, float]]:
    """Yield some draws as changes."""
    for values in zip(*(x[first : first + count].tolist() for x in drawn.values()), strict=True):
        yield dict(zip(drawn, values, strict=True))


def applicable(changes: Mapping[str, Any], drawn: Mapping[str, T]) -> dict[str, T]:
    """Leave out the inputs of a part that has been chosen away, such as screening."""
    gone = tuple(f"{path}." for path, value in changes.items() if value is None)
    return {path: values for path, values in drawn.items() if not path.startswith(gone)}


def points(
    batch: Batch,
    changes: Mapping[str, Any],
    drawn: Mapping[str, Floats],
    first: int,
    count: int,
    offset: int = 0,
) -> Iterator[Point]:
    """Yield one run for each of some draws. Draw ``i`` uses replicate ``i + offset``."""
    drawn = applicable(changes, drawn)
    if not drawn:
        return batch.points(changes, first + offset, count)
    if batch.shares_r0s and list(drawn) == [R0]:
        return batch.points_by_r0(changes, drawn[R0][first : first + count])
    if isinstance(batch.engine, Agents) and all(map(Agents._varies_in_a_block, drawn)):
        return (
            point._replace(draws=tuple(rows(drawn, point.first - offset, point.runs)))
            for point in batch.points(changes, first + offset, count)
        )
    numbered = enumerate(rows(drawn, first, count), start=first + offset)
    return (Point({**changes, **values}, replicate) for replicate, values in numbered)


def one_each(metrics: dict[str, Floats]) -> dict[str, Floats]:
    """Refuse the metrics of an engine that gives many values for each draw."""
    if any(values.ndim > 1 for values in metrics.values()):
        raise InputError("engine", "must give one value of each metric, or be one of campustest's")
    return metrics


def _inverse(distribution: Any, levels: Floats) -> Floats:
    inverse = distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf
    return np.asarray(inverse(levels), dtype=np.float64)


def _distribution(path: str, given: Any) -> Any:
    if np.iterable(given) and not isinstance(given, str):
        if isinstance(given, tuple | list) and len(given) == 2:
            hint = "; for a range use scipy.stats.uniform(low, high - low), for two values an array"
            raise checks.refuse(path, _ALLOWED, given, hint)
        return np.array(checks.sequence(checks.finite)(path, given))
    try:
        usable = bool(np.isfinite(_inverse(given, np.array([0.5])).item()))
    except (AttributeError, TypeError, ValueError):
        usable = False
    # scipy.stats.norm itself is most likely a slip, but a histogram has no parameters to give.
    if not usable or (
        isinstance(given, scipy.stats.rv_continuous) and given.name in vars(scipy.stats)
    ):
        raise checks.refuse(path, _ALLOWED, given)
    return given
