"""Drawing from the usual distributions."""

import math

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.streams import Stream, as_uniform, next_bits, subkey, uniform

CERTAIN = 50.0
"""A hazard at which the chance of the event rounds to 1."""

# With this many events expected, one binomial draw is quicker than waiting for each.
_MANY = 3.0
_LOW_BYTE = np.uint64(255)
_RECIPROCALS = 1 / np.arange(1.0, 100)


def hazard_of(chance: Floats) -> Floats:
    """Return the hazard that gives each chance, at most `CERTAIN`."""
    return np.where(chance < 1, -np.log1p(-np.minimum(chance, 1 - 1e-16)), CERTAIN)


def _ziggurat() -> tuple[Floats, Floats]:
    """Return the widths and floors of 256 strips of equal area that cover exp(-x)."""
    area, widths = (_TAIL + 1) * math.exp(-_TAIL), [_TAIL + 1, _TAIL]
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    edges = np.array([*widths, 0.0])
    return edges, np.exp(-edges)


# Where the tail starts, for 256 strips (Marsaglia and Tsang 2000).
_TAIL = 7.69711747013104972
_WIDTHS, _FLOORS = _ziggurat()


@routine
def exponential(rng: Stream) -> float:
    """Draw from the exponential distribution with mean 1, by the ziggurat method."""
    while True:
        bits = next_bits(rng)
        strip = np.int64(bits & _LOW_BYTE)
        x = float(as_uniform(bits) * _WIDTHS[strip])
        if x < _WIDTHS[strip + 1]:
            return x
        if strip == 0:
            return _TAIL - math.log(uniform(rng))
        if _FLOORS[strip] + uniform(rng) * (_FLOORS[strip + 1] - _FLOORS[strip]) < math.exp(-x):
            return x


@routine
def jump_to(rng: Stream, number: int) -> None:
    """Start one of the replicate's numbered streams."""
    rng.position = subkey(rng.replicate, number)
    rng.wait = exponential(rng)


@phase
def below(rng: Stream, n: int) -> int:
    """Draw a whole number from 0 to ``n - 1``."""
    return min(int(uniform(rng) * n), n - 1)


@phase
def rounded(rng: Stream, value: float) -> int:
    """Round up or down at random, keeping the mean."""
    whole = int(value)
    return whole + (uniform(rng) < value - whole)


@routine
def share_of(rng: Stream, taken: int, part: int, whole: int) -> int:
    """Return how many of some people, `taken` at random from a `whole`, come from a `part` of it.

    The mean is that of the hypergeometric distribution, and so is the rest if one is taken.
    """
    if part == 0 or taken == 0:
        return 0
    share = int(taken * (part / whole) + uniform(rng))
    return max(min(share, taken, part), taken - (whole - part))


@routine
def binomial(rng: Stream, n: int, p: float) -> int:
    """Draw the successes in `n` trials."""
    if n == 0 or p <= 0:
        return 0
    if p >= 1:
        return n
    rare = min(p, 1 - p)
    if n * rare < 16:
        count = _by_inversion(rng, n, rare / (1 - rare), math.exp(n * math.log1p(-rare)))
    else:
        count = _by_rejection(rng, n, rare)
    return count if p <= 0.5 else n - count


@routine
def poisson(rng: Stream, mean: float) -> int:
    """Draw a Poisson number, as a binomial one with very many trials."""
    trials = int(min(1e6 * mean + 1e6, 4e18))
    return binomial(rng, trials, mean / trials)


@routine
def _by_inversion(rng: Stream, n: int, odds: float, none: float) -> int:
    """Draw by inversion, given the odds of each success and the chance of `none`."""
    while True:
        left, mass, ratio = uniform(rng), none, (n + 1) * odds
        for k in range(_RECIPROCALS.size):
            if left <= mass:
                return min(k, n)
            left -= mass
            mass *= ratio * _RECIPROCALS[k] - odds
        # Rounding can leave the masses a hair short of 1, so draw again.


@phase
def _by_rejection(rng: Stream, n: int, p: float) -> int:
    """Use transformed rejection with a squeeze: algorithm BTRS of Hörmann (1993)."""
    sd = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = uniform(rng) - 0.5, uniform(rng)
        edge = 0.5 - abs(u)
        x = (2 * a / edge + b) * u + n * p + 0.5
        if x < 0 or x >= n + 1:
            continue
        k = int(x)
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        v *= (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)
        mode, odds = int((n + 1) * p), p / (1 - p)
        ways = _log_ratio(mode, k) + _log_ratio(n - mode, n - k)
        if math.log(v) <= (k - mode) * math.log(odds) + ways:
            return k


@routine
def _log_ratio(a: int, b: int) -> float:
    """Return log(a! / b!), without the cancellation that huge factorials would bring."""
    if min(a, b) < 15:
        return math.lgamma(a + 1) - math.lgamma(b + 1)
    x, y = float(a), float(b)
    stirling = (1 / 12 - 1 / (360 * x * x)) / x - (1 / 12 - 1 / (360 * y * y)) / y
    return (y + 0.5) * math.log1p((x - y) / y) + (x - y) * (math.log(x) - 1) + stirling


@phase
def binomial_by_hazard(rng: Stream, count: int, hazard: float) -> int:
    """Draw how many of `count` people an event with this hazard happens to.

    The stream's `wait` is the hazard still to pass before the next event. It carries over from one
    call to the next, so that counts in which nothing happens cost no random numbers.
    """
    # A large hazard is drawn without `wait`, so it must not be given this chance of escape as well.
    if count * hazard >= min(rng.wait, _MANY):
        return _some_by_hazard(rng, count, hazard)
    rng.wait -= count * hazard
    return 0


@phase
def escaping(rng: Stream, hazard: float) -> int:
    """Draw how many people in a row escape an event with this hazard, before one does not."""
    people, rng.wait = int(min(rng.wait / hazard, 1e18)), exponential(rng)
    return people


@phase
def _odds_of(hazard: float) -> float:
    """Return ``expm1(hazard)`` to ten digits, in a fraction of the time."""
    return hazard * (1 + hazard / 2 * (1 + hazard / 3)) if hazard < 1e-3 else math.exp(hazard) - 1


@routine
def _some_by_hazard(rng: Stream, count: int, hazard: float) -> int:
    if count * hazard >= _MANY:
        if count * hazard < 16 and hazard < 1:
            return _by_inversion(rng, count, _odds_of(hazard), math.exp(-count * hazard))
        return binomial(rng, count, -math.expm1(-hazard))
    events = 0
    while rng.wait < count * hazard:
        # Pass over those who escape, and the first who does not.
        count -= min(int(rng.wait / hazard) + 1, count)
        events, rng.wait = events + 1, exponential(rng)
    rng.wait -= count * hazard
    return events
