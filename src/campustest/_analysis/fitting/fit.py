"""Estimating chosen numbers of a scenario from daily counts."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from campustest._analysis.fitting import likelihood, noise, posterior
from campustest._analysis.fitting.observed import Observed, tests_done
from campustest._analysis.fitting.result import Fit
from campustest._analysis.fitting.space import Space
from campustest._errors import InputError
from campustest._jobs.runner import Runner
from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._model.counts import Counts
from campustest._model.scenario import Scenario, scenario_check

_FEWEST_DAYS = 14
_LONGEST = 400
_PILOT = 200
# Two estimates are not told apart if they are this correlated, and one is not known to a factor.
_CORRELATED, _FACTOR = 0.7, 2.0


def fit(
    scenario: Scenario,
    counts: Counts,
    estimate: Sequence[str] | Mapping[str, tuple[float, float] | None],
    *,
    simulations: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    progress: bool = True,
) -> Fit:
    """Estimate some numbers of a scenario from daily positives, given each day's tests.

    Parameters
    ----------
    scenario
        What is taken as known, with a `Disease` and screening. It starts on the counts' first day.
    counts
        From `read_counts`: 14 to 400 days of daily tests and positives.
    estimate
        Up to eight dotted paths, or a dictionary of them with a range ``(low, high)`` for each.
    simulations
        The random terms behind the intervals; by default 500 for each path, and 500 more.
    seed
        If None, one is drawn and recorded.
    workers, progress
        See `sweep`.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario().replace({"screening.lag": 0, "days": 56})
    >>> term = ct.simulate(campus, ct.Stochastic(replicates=1, seed=2)).replicate(0)
    >>> positives = term.true_positives + term.false_positives
    >>> counts = ct.Counts(start="2020-09-01", tests=term.samples[1:], positives=positives[1:])
    >>> found = ct.fit(campus, counts, ["imports.per_day"], simulations=400, seed=1)
    >>> low, high = found.interval("imports.per_day")
    >>> low < 1 < high  # the scenario's own rate
    True
    """
    scenario_check("scenario", scenario)
    checks.instance(Counts, "ct.read_counts(path)")("counts", counts)
    _require_daily_tests(counts)
    used = ~counts.missing & (counts.tests.filled(0) >= np.maximum(counts.positives.filled(0), 1))
    if used.sum() < _FEWEST_DAYS or len(counts) > _LONGEST:
        problem = (
            f"must have tests on {_FEWEST_DAYS} days or more, within {_LONGEST} (see .between)"
        )
        raise InputError("counts", f"{problem}; got {used.sum()} of {len(counts)}")
    _require_usable(scenario, counts)
    if scenario.start not in (None, counts.start):
        allowed = f"the first day of the counts, {counts.start}, or the counts must start with it"
        raise checks.refuse("start", allowed, scenario.start)
    space, observed = Space(scenario, estimate), Observed(scenario, tests_done(counts))
    total = 500 * (len(space.paths) + 1) if simulations is None else simulations
    total = checks.whole(100 * (len(space.paths) + 1), 10**6)("simulations", total)
    seed = checks.optional(checks.seed)("seed", seed)
    found, weeks = counts.positives.filled(0)[used].astype(np.float64), np.flatnonzero(used) // 7

    def expected(point: Floats) -> Floats:
        return observed.expected(space.values(point))[used]

    with Runner(tuple, workers=workers, progress=progress) as runner:
        seed = runner.seed if seed is None else seed
        starts = [space.start, *(space.low + x * (space.high - space.low) for x in (0.1, 0.3))]
        best, _ = likelihood.maximise(expected, found, space, starts)
        observed = observed.allowing_for_isolation(space.values(best))
        best, dispersion = likelihood.maximise(expected, found, space, [best])

        centre = likelihood.steadied(expected(best))
        slopes = _slopes(space, best, lambda point: likelihood.steadied(expected(point)))
        # A path with no effect here may have one where another is not 0, so look elsewhere too.
        for index in np.flatnonzero(~slopes.any(axis=0)):
            if not _slopes(space, starts[1], expected)[:, index].any():
                raise InputError(space.paths[index], "has no effect on the positives of these days")
        directions = np.linalg.qr(slopes)[0]
        # An estimate at the end of its range could not move to take up any misfit.
        movable = np.linalg.qr(slopes[:, ~space.at_an_end(best)])[0]

        def residuals(positives: Floats) -> Floats:
            gaps = likelihood.steadied(positives) - centre
            return np.asarray(gaps - gaps @ movable @ movable.T)

        rng, simulated = np.random.default_rng(seed), _PILOT
        pilot = observed.replicates(space.values(best), _PILOT, seed)[:, used]
        extra = noise.unexplained(found, pilot, weeks, residuals, seed)

        def looks(runs: Floats) -> Floats:
            return np.asarray(likelihood.steadied(extra.added(runs, weeks, rng)) @ directions)

        def looks_of(points: Floats) -> Floats:
            nonlocal simulated
            runs = observed.simulated(runner, space.draws(points), seed, simulated)
            simulated += len(points)
            return looks(runs[:, used])

        first = posterior.Proposal(space, best, _rough(space, directions.T @ slopes, looks(pilot)))
        seen = likelihood.steadied(found) @ directions
        points = posterior.sample(space, first, looks_of, seen, total, rng)

    # Along a ridge, the likelihood's peak can be far out where the draws are few.
    middle = space.narrowed(*np.quantile(points, [0.1, 0.9], axis=0))
    if not ((middle.low <= best) & (best <= middle.high)).all():
        best, dispersion = likelihood.maximise(expected, found, middle, [np.median(points, axis=0)])
    estimates, draws = space.values(best), space.draws(points)
    pairs = tuple(_inseparable(draws))
    fitted = observed.expected(estimates)
    notes = [*_misfit(fitted[used].sum(), found.sum(), extra), *_notes(space, draws, pairs)]
    if left_out := len(counts) - int(used.sum()):
        notes.append(
            f"Days left out, for having no tests or more positives than tests: {left_out}."
        )
    return Fit(
        scenario=scenario.replace(estimates),
        counts=counts,
        estimates=estimates,
        draws=draws,
        inseparable=pairs,
        notes=tuple(notes),
        expected=fitted,
        dispersion=dispersion,
        seed=seed,
        used=used,
        noise=extra,
    )


def _require_daily_tests(counts: Counts) -> None:
    if (counts.days != 1).any():
        problem = f"must be daily to be fitted; got {len(counts)} {counts._unit}"
        advice = 'to put each row on one day, read them with period="day" and gaps="zero"'
        raise InputError("counts", f"{problem} of up to {counts.days.max()} days ({advice})")
    if not counts._has_tests:
        raise InputError("counts", "must have each day's tests to be fitted; got positives alone")


def _require_usable(scenario: Scenario, counts: Counts) -> None:
    unknown = np.ma.getmaskarray(counts.tests)
    if unknown.mean() > 0.5 or any(unknown[day::7].all() for day in range(7)):
        raise InputError(
            "counts",
            f"lack the tests of {unknown.sum()} of {len(counts)} days, too many or too regular to "
            'fill in; if nobody was tested on them, read with gaps="zero"',
        )
    if (most := counts.tests.max()) > 2 * scenario._size:
        raise checks.refuse(
            "population", f"large enough for {most:,} tests in a day", scenario._size
        )


def _slopes(space: Space, point: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """Return how a function moves with each number, over steps that are felt even at 0."""
    columns = []
    for index, step in enumerate(np.maximum(0.05 * point, 0.02 * (space.high - space.low))):
        ends = [point.copy(), point.copy()]
        ends[0][index] = max(point[index] - step, space.low[index])
        ends[1][index] = min(point[index] + step, space.high[index])
        columns.append((function(ends[1]) - function(ends[0])) / (ends[1] - ends[0])[index])
    return np.transpose(columns)


def _rough(space: Space, slopes: Floats, looks: Floats) -> Floats:
    """Return the covariance of the estimates if all were linear, and no wider than the box."""
    spread = np.atleast_2d(np.cov(looks.T)) + 0.01 * np.eye(len(slopes))
    precision = slopes.T @ np.linalg.solve(spread, slopes)
    return np.asarray(np.linalg.inv(precision + np.diag(12 / (space.high - space.low) ** 2)))


def _inseparable(draws: Mapping[str, Floats]) -> Iterator[tuple[str, str]]:
    ends = {path: np.quantile(values, [0.05, 0.95]) for path, values in draws.items()}
    for pair in itertools.combinations(draws, 2):
        roots = [np.sqrt(draws[path]) for path in pair]
        vague = any(ends[path][1] > _FACTOR * ends[path][0] for path in pair)
        if vague and all(map(np.ptp, roots)) and abs(np.corrcoef(roots)[0, 1]) > _CORRELATED:
            yield pair


def _notes(
    space: Space,
    draws: Mapping[str, Floats],
    pairs: Sequence[tuple[str, str]],
) -> Iterator[str]:
    for one, other in pairs:
        yield f"The counts cannot separate {one} from {other}: use their draws together."
    for (path, values), low, high in zip(draws.items(), space.low, space.high, strict=True):
        bottom, top = (np.sqrt(np.quantile(values, [0.05, 0.95])) - low) / (high - low)
        if top > 0.9 or (bottom < 0.1 and low > 0):
            yield f"The interval of {path} is set by its range, {low**2:.3g} to {high**2:.3g}."


def _misfit(fitted: float, found: float, extra: noise.Noise) -> Iterator[str]:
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
