"""Chang's equations in NumPy: the trapezoid rule, with one dot product a step.

It is second order, as long as the interval, the lag, the stay and any jump in sensitivity fall on
its grid. Everything but the time loop is vectorised.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Floats = NDArray[np.float64]


def kucirka(age: Floats) -> Floats:
    """Return equation 15."""
    x = np.log(age)
    early = -29.966 + 37.713 * x - 14.452 * x**2 + 1.721 * x**3
    return special.expit(np.where(age <= 21, early, 6.878 - 2.436 * x))


def step_function(age: Floats) -> Floats:
    """Return 80% after a window of two days."""
    return 0.8 * (age > 2)


def solve(
    per_day: int,
    r0: float,
    mean: float,
    sd: float,
    sensitivity: Callable[[Floats], Floats],
    interval: float = 3,
    lag: float = 1,
    days: int = 80,
) -> dict[str, Floats]:
    """Return the daily series of a Table 2 scenario."""
    people, infected, max_age, false_rate, stay, imports = 10_000, 3, 30, 0.002, 14, 1
    h, steps, ages = 1 / per_day, days * per_day, max_age * per_day
    turn, late, held = round(interval * per_day), round(lag * per_day), stay * per_day
    time = np.arange(steps + 1) * h
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    density = np.zeros(ages + steps + 1)
    density[: ages + 1] = stats.gamma.pdf(np.arange(ages + 1) * h, shape, scale=scale)
    density *= r0 / stats.gamma.cdf(max_age, shape, scale=scale)
    density[ages] /= 2

    # Equations 11, 12 and 16, for infections that are 0, h, 2h, ... days old when testing starts.
    rounds = -(-steps // turn)
    level = sensitivity((np.arange(ages + rounds * turn) + 0.5) * h)
    level = np.lib.stride_tricks.sliding_window_view(level, rounds * turn)
    level = level.reshape(ages + 1, rounds, turn)
    found = level / turn
    found[:, 1:] *= np.cumprod(1 - level[:, :-1], axis=1)
    isolated_by = np.zeros((ages + 1, steps + 1))
    isolated_by[:, late + 1 :] = np.cumsum(found.reshape(ages + 1, -1), axis=1)[:, : steps - late]
    weights = np.full(ages + 1, infected / ages)
    weights[[0, -1]] /= 2
    rates = np.lib.stride_tricks.sliding_window_view(density, steps + 1)
    outside = (weights @ (rates * (1 - isolated_by)) + imports) / people
    kernel = (density[: ages + 1] * (1 - isolated_by[0, : ages + 1]) * h / people)[:0:-1].copy()

    # Equations 18, 19 and 22. The density is 0 at age 0, so the force is explicit.
    history = np.zeros(ages + steps + 1)
    free, false = np.zeros(steps + 1), np.zeros(steps + 1)
    free[0] = people - infected
    rate = free[0] * outside[0]
    history[ages] = rate / 2
    for n in range(1, steps + 1):
        force = np.dot(history[n : n + ages], kernel) + outside[n]
        if n > late:
            tested = (free[n - late - 1] + free[min(n - late, n - 1)]) / 2
            false[n] = tested * false_rate / turn
        released = false[n - held] if n > held else 0
        free[n] = (free[n - 1] - h * rate / 2 - false[n] + released) / (1 + h * force / 2)
        rate = history[ages + n] = free[n] * force

    # Equations 20, 21, 23 and 24.
    so_far = h * (np.cumsum(history[ages:]) - history[ages:] / 2)
    so_far[0] = 0
    true = h * np.convolve(history[ages:], isolated_by[0])[: steps + 1] + weights @ isolated_by
    false = np.cumsum(false)
    true_beds = true - np.interp(time - stay, time, true)
    false_beds = false - np.interp(time - stay, time, false)
    daily = slice(None, None, per_day)
    return {
        "susceptible": people - infected - so_far[daily],
        "incidence": np.diff(so_far[daily], prepend=0),
        "cumulative_infections": infected + so_far[daily],
        "true_positives": np.diff(true[daily], prepend=0),
        "false_positives": np.diff(false[daily], prepend=0),
        "isolated": (true_beds + false_beds)[daily],
        "isolated_true": true_beds[daily],
        "isolated_false": false_beds[daily],
        "undetected": (infected + so_far - true)[daily],
    }
