"""Random numbers for kernels.

Each replicate has its own xoshiro256++ stream (Blackman and Vigna 2021), held in a small array.
NumPy's generators would cost more to seed, and to pass into a kernel, than a replicate takes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._engines.jit import kernel, kernel_inline, kernel_part
from campustest._model.base.arrays import Floats, Integers

Word = np.uint64
Stream = NDArray[Word]

CERTAIN = 50.0
"""A hazard at which the chance of the event rounds to 1."""

_RECIPROCALS = 1 / np.arange(1.0, 100)


def hazard_of(chance: Floats) -> Floats:
    """Return the hazard that gives each chance, at most `CERTAIN`."""
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-chance), CERTAIN)


def key_of(seed: int) -> Stream:
    """Return the key from which every replicate's stream is derived."""
    return np.random.SeedSequence(seed).generate_state(4, np.uint64).astype(Word)


@kernel_inline
def start_stream(rng: Stream, key: Stream, replicate: int) -> None:
    """Set a stream to the start of one replicate's, by the SplitMix64 hash of key and number."""
    for word in range(4):
        z = key[word] + np.uint64(replicate + 1) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        rng[word] = z ^ (z >> np.uint64(31))


@kernel_inline
def branch(rng: Stream, number: int) -> None:
    """Jump to one of a replicate's numbered streams. `rng` holds the replicate's key after it."""
    start_stream(rng, rng[4:], number)


@kernel_inline
def _next(a: Word, b: Word, c: Word, d: Word) -> tuple[float, Word, Word, Word, Word]:
    total = a + d
    bits = ((total << np.uint64(23)) | (total >> np.uint64(41))) + a
    c ^= a
    d ^= b
    draw = float(np.int64((bits >> np.uint64(11)) | np.uint64(1))) * 2.0**-53
    return draw, a ^ d, b ^ c, c ^ (b << np.uint64(17)), (d << np.uint64(45)) | (d >> np.uint64(19))


@kernel_inline
def uniform(rng: Stream) -> float:
    """Draw from (0, 1), never reaching either end."""
    draw, rng[0], rng[1], rng[2], rng[3] = _next(rng[0], rng[1], rng[2], rng[3])
    return draw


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


@kernel_inline
def exponential(rng: Stream) -> float:
    """Draw from the exponential distribution with mean 1, by the ziggurat method."""
    while True:
        place = 256 * uniform(rng)
        strip = np.uint64(np.int64(place))
        above = strip + np.uint64(1)
        x = float((place - np.int64(place)) * _WIDTHS[strip])
        if x < _WIDTHS[above]:
            return x
        if strip == 0:
            return _TAIL - math.log(uniform(rng))
        if _FLOORS[strip] + uniform(rng) * (_FLOORS[above] - _FLOORS[strip]) < math.exp(-x):
            return x


@kernel_inline
def rounded(rng: Stream, value: float) -> int:
    """Round up or down at random, keeping the mean."""
    whole = int(value)
    return whole + 1 if value > whole and uniform(rng) < value - whole else whole


@kernel_inline
def rounded_together(rng: Stream, value: float, carried: float) -> tuple[int, float]:
    """Round one of several values at random, so that their sum is also only rounded.

    Pass -1 as `carried` with the first, and then what the last call returned.
    """
    whole = int(value)
    if value > whole:
        carried = (1 - uniform(rng) if carried < 0 else carried) + value - whole
        if carried >= 1:
            return whole + 1, carried - 1
    return whole, carried


@kernel_part
def binomial(rng: Stream, n: int, p: float) -> int:
    """Draw the successes in `n` trials."""
    if n == 0 or p <= 0:
        return 0
    if p >= 1:
        return n
    rare = min(p, 1 - p)
    if n <= 12:
        count = 0
        for _ in range(n):
            count += uniform(rng) < rare
    elif n * rare < 16:
        count = _by_inversion(rng, n, rare)
    else:
        count = _by_rejection(rng, n, rare)
    return count if p <= 0.5 else n - count


@kernel_inline
def _by_inversion(rng: Stream, n: int, p: float) -> int:
    # The series is exact to rounding for such small chances, and quicker.
    log_miss = (
        -p * (1 + p * (1 / 2 + p * (1 / 3 + p * (1 / 4 + p / 5)))) if p < 1e-3 else math.log(1 - p)
    )
    odds, none = p / (1 - p), math.exp(n * log_miss)
    while True:
        left, mass, ratio = uniform(rng), none, (n + 1) * odds
        for k in range(_RECIPROCALS.size):
            if left <= mass:
                return min(k, n)
            left -= mass
            mass *= ratio * _RECIPROCALS[k] - odds
        # Rounding can leave the masses a hair short of 1, so draw again.


@kernel_inline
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
        if abs(k - mode) <= 20:
            above, below = 1.0, 1.0
            for i in range(min(k, mode) + 1, max(k, mode) + 1):
                above *= odds * (n - i + 1)
                below *= i
            if v <= (above / below if k > mode else below / above):
                return k
        elif math.log(v) <= (k - mode) * math.log(odds) + _log_ratio(mode, k) + _log_ratio(
            n - mode, n - k
        ):
            return k


@kernel_part
def _log_ratio(a: int, b: int) -> float:
    """Return log(a! / b!), without the cancellation that huge factorials would bring."""
    if min(a, b) < 15:
        return math.lgamma(a + 1) - math.lgamma(b + 1)
    x, y = float(a), float(b)
    stirling = (1 / 12 - 1 / (360 * x * x)) / x - (1 / 12 - 1 / (360 * y * y)) / y
    return (y + 0.5) * math.log1p((x - y) / y) + (x - y) * (math.log(x) - 1) + stirling


@kernel_inline
def struck(rng: Stream, wait: float, count: int, hazard: float) -> tuple[int, float]:
    """Draw how many of `count` people an event with this hazard strikes.

    `wait` is an exponential draw: the hazard to pass before the next strike. What is left of it is
    returned for the next group, so that groups in which nothing happens cost no random numbers.
    """
    if count * hazard > 8:
        return binomial(rng, count, -math.expm1(-hazard)), wait
    hits = 0
    while wait < count * hazard:
        hits += 1
        count -= min(int(wait / hazard) + 1, count)
        wait = exponential(rng)
    return hits, wait - count * hazard


class Tables(NamedTuple):
    """Several distributions on 0, 1, 2, ..., laid end to end for `scatter`."""

    starts: Integers
    cuts: Floats
    aliases: Integers
    """With `cuts`, Walker's alias table."""
    hazards: Floats
    """The chance of each outcome, given none before it."""
    first: Integers
    """Each distribution's first possible outcome. Those before it are left out of the tables."""


def tables(distributions: Sequence[Floats]) -> Tables:
    """Prepare distributions, each given as the chances of 0, 1, 2, ..."""
    possible = [chances.nonzero()[0] for chances in distributions]
    first = np.array([at[0] for at in possible])
    kept = [x[at[0] : at[-1] + 1] / x.sum() for x, at in zip(distributions, possible, strict=True)]
    starts = np.cumsum([0, *map(len, kept)])
    cuts = np.concatenate([chances * chances.size for chances in kept])
    hazards = np.concatenate([chances / chances[::-1].cumsum()[::-1] for chances in kept])
    return Tables(starts, cuts, _pair_up(starts, cuts), hazards, first)


@kernel
def _pair_up(starts: Integers, cuts: Floats) -> Integers:
    """Top up each outcome that is rarer than average from one that is commoner."""
    aliases = np.empty(cuts.size, dtype=np.int64)
    for table in range(starts.size - 1):
        start, end = starts[table], starts[table + 1]
        for i in range(start, end):
            aliases[i] = i - start
        donor = start
        for i in range(start, end):
            # A donor that falls below average, and has been passed, is topped up at once.
            short = i
            while short <= i and cuts[short] < 1:
                while donor < end and cuts[donor] < 1:
                    donor += 1
                if donor == end:
                    break
                aliases[short] = donor - start
                cuts[donor] -= 1 - cuts[short]
                if donor > i or cuts[donor] >= 1:
                    break
                short = donor
    return aliases


@kernel_inline
def below(rng: Stream, n: int) -> int:
    """Draw a whole number from 0 to ``n - 1``."""
    return min(int(uniform(rng) * n), n - 1)


@kernel_part
def deal(rng: Stream, n: int, counts: Integers, size: int) -> None:
    """Share `n` people at random among the first `size` counts, with equal chances."""
    if size > 1 and n <= 12 * size:
        for _ in range(n):
            counts[np.uint64(below(rng, size))] += 1
        return
    for i in range(size):
        here = binomial(rng, n, 1 / (size - i))
        counts[i] += here
        n -= here


@kernel_part
def shuffle(rng: Stream, people: NDArray[np.int32], count: int) -> None:
    """Put the first `count` people in random order."""
    for i in range(count - 1):
        j = i + below(rng, count - i)
        people[i], people[j] = people[j], people[i]


@kernel_inline
def outcome(rng: Stream, known: Tables, table: int) -> int:
    """Draw once from one of the distributions."""
    start = known.starts[table]
    size, k = known.starts[table + 1] - start, 0
    if size > 1:
        x = uniform(rng) * size
        k = int(x)
        k += int(x - k >= known.cuts[start + k]) * (known.aliases[start + k] - k)
    return int(known.first[table] + k)


@kernel_inline
def scatter(rng: Stream, known: Tables, table: int, n: int, counts: Integers, at: int) -> None:
    """Share `n` people at random among ``counts[at:]``, by one of the distributions."""
    start, end = known.starts[table], known.starts[table + 1]
    if end - start == 1:
        counts[at + known.first[table]] += n
    else:
        at += known.first[table]
        _scatter(
            rng,
            known.cuts[start:end],
            known.aliases[start:end],
            known.hazards[start:end],
            n,
            counts[at:],
        )


@kernel_inline
def _scatter(
    rng: Stream, cuts: Floats, aliases: Integers, hazards: Floats, n: int, counts: Integers
) -> None:
    size = cuts.size
    # A binomial draw for an outcome costs about as much as placing twelve people one by one.
    if n <= 12 * size:
        # The stream stays in registers, and the choice is arithmetic, which cannot be mispredicted.
        a, b, c, d = rng[0], rng[1], rng[2], rng[3]
        for _ in range(n):
            x, a, b, c, d = _next(a, b, c, d)
            k = np.int64(x * size)
            swap = np.int64(x * size - k >= cuts[np.uint64(k)])
            counts[np.uint64(k + swap * (aliases[np.uint64(k)] - k))] += 1
        rng[0], rng[1], rng[2], rng[3] = a, b, c, d
        return
    for i in range(size):
        here = binomial(rng, n, hazards[i])
        counts[i] += here
        n -= here
        if n == 0:
            break
