"""Making a steady rota find exactly what Chang's equation 11 says.

`following` blurs each person's turn by up to a step if the interval, or a jump in sensitivity,
falls between the points of the grid. Here the equation is integrated on cells that end at those.
"""

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.runtime.jit import kernel
from campustest._model.numerics.age_cells import FOLLOWED_DAYS, age_cells
from campustest._model.plan.programme import Programme
from campustest._model.programme.sensitivity import ByLoad

# With rounds of up to so many days, the sensitivity's slope within a step matters even on the grid.
_SHORT_ROUND = 2


def steady_levels(programme: Programme, tested: int, per_day: int) -> tuple[float, Floats]:
    """Return the usual width of a step's turn, and the levels to use by age while it holds."""
    screening = programme.screening
    if screening is None or isinstance(screening.sensitivity, ByLoad) or not tested:
        return 0.0, np.zeros(0)
    rounds = screening.schedule._rounds()
    times = np.multiply([rounds.length, *screening.sensitivity._breaks()], per_day).round(9)
    on_grid = rounds.length > _SHORT_ROUND and not (times % 1).any()
    if on_grid or rounds.random or not all(rounds.pattern) or times[0] < 1:
        return 0.0, np.zeros(0)
    cells = min(tested, FOLLOWED_DAYS * per_day)
    edges, levels, phases = age_cells(rounds, screening._overall, cells / per_day, 0.5 / per_day)
    first = levels.reshape(-1, phases).copy()
    first[1:] *= np.cumprod(1 - first[:-1], axis=0)
    so_far = np.append(0, np.cumsum(first.ravel() * (edges[1:] - edges[:-1])))
    exact: Floats = per_day * np.diff(np.interp(np.arange(cells + 1) / per_day, edges, so_far))
    _divide_by_unflagged(exact, np.empty(cells), times.item(0))
    return 1 / times.item(0), exact


@kernel
def _divide_by_unflagged(positives: Floats, left: Floats, interval: float) -> None:
    """Follow one cohort round the rota, turning its first positives into chances."""
    whole, owed = int(interval), 0.0
    for age in range(positives.size):
        newer = left[age - whole] if age >= whole else 1.0
        older = left[age - whole - 1] if age > whole else 1.0
        unflagged, wanted = newer + (interval - whole) * (older - newer), positives[age] + owed
        taken = min(wanted, unflagged)
        left[age], owed = unflagged - taken, wanted - taken
        positives[age] = taken / unflagged if unflagged > 1e-12 else 1.0
