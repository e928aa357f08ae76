"""Chang's equations in NumPy: the trapezoid rule, with one dot product a step.

It is second order, as long as the interval, the lag, the stay and any jump in sensitivity fall on
its grid. Everything but the time loop is vectorised.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]


def kucirka(age: Floats) -> Floats:
    """Return equation 15."""
    x = np.log(age)
    early = -29.966 + 37.713 * x - 14.452 * x**2 + 1.721 * x**3
    return special.expit(np.where(age <= 21, early, 6.878 - 2.436 * x))


def step_function(age: Floats) -> Floats:
    """Return 80% after a window of two days."""
    return 0.8 * (age > 2)


def _prevented(found: Floats, density: Floats, ages: int, late: int, steps: int) -> Floats:
    """Return the transmission that isolation prevents, summed over the initial cases' ages.

    They are all past transmitting after `ages` steps, so only that many are worked out.
    """
    turn, count = found.shape[1] - ages, min(ages, steps) - late
    by_step = sliding_window_view(found[: -(-count // turn)], ages + 1, axis=1)
    isolated = by_step.reshape(-1, ages + 1)[:count].cumsum(axis=0)
    isolated[:, 0] /= 2
    rates = sliding_window_view(density, ages + 1)[late + 1 : late + 1 + count]
    prevented = np.zeros(steps + 1)
    prevented[late + 1 : late + 1 + count] = np.einsum("ta,ta->t", isolated, rates)
    return prevented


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
    age, density = np.arange(ages + 1) * h, np.zeros(ages + steps + 1)
    density[: ages + 1] = age ** (shape - 1) * np.exp(-age / scale)
    density *= r0 / (special.gamma(shape) * scale**shape * special.gammainc(shape, max_age / scale))
    density[ages] /= 2

    # Equations 11, 12 and 16. found[k, a] is the chance of a first test in age cell a, and a first
    # positive k rounds later.
    rounds = -(-steps // turn)
    level = sensitivity((np.arange(ages + rounds * turn) + 0.5) * h)
    level = sliding_window_view(level, ages + turn)[::turn]
    found = level / turn
    found[1:] *= np.cumprod(1 - level[:-1], axis=0)

    def isolated_so_far(each_step: Floats) -> Floats:
        return np.concatenate([np.zeros(late + 1), each_step.ravel().cumsum()[: steps - late]])

    isolated_by = isolated_so_far(found[:, :turn])
    kernel = (density[: ages + 1] * (1 - isolated_by[: ages + 1]) * h / people)[:0:-1].copy()

    # The initial cases' ages are uniform, so running totals over age give their detection.
    totals = found.cumsum(axis=1) - found / 2
    initial_isolated = isolated_so_far(totals[:, ages:] - totals[:, :turn]) * infected / ages
    totals = density.cumsum() - density / 2
    outside = (totals[ages:] - totals[: steps + 1]) * infected / ages
    outside -= _prevented(found, density, ages, late, steps) * infected / ages
    outside = (outside + imports) / people

    # Equations 18, 19 and 22. The density is 0 at age 0, so the force is explicit.
    # Single numbers are kept in lists, which are quicker to index than arrays.
    history, from_outside = np.zeros(ages + steps + 1), outside.tolist()
    free, false = [0.0] * (steps + 1), [0.0] * (steps + 1)
    free[0] = people - infected
    rate = free[0] * from_outside[0]
    history[ages] = rate / 2
    for n in range(1, steps + 1):
        force = float(kernel.dot(history[n : n + ages])) + from_outside[n]
        if n > late:
            tested = (free[n - late - 1] + free[n - (late or 1)]) / 2
            false[n] = tested * false_rate / turn
        released = false[n - held] if n > held else 0
        free[n] = (free[n - 1] - h * rate / 2 - false[n] + released) / (1 + h * force / 2)
        rate = history[ages + n] = free[n] * force

    # Equations 20, 21, 23 and 24.
    so_far = h * (np.cumsum(history[ages:]) - history[ages:] / 2)
    so_far[0] = 0
    true = h * np.convolve(history[ages:], isolated_by)[: steps + 1] + initial_isolated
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
