"""Cutting the ages of infection into cells on which a schedule acts exactly.

On a rota, someone tested at age ``a`` was also tested whole rounds before. If every round is cut
at the same phases, and those include every jump in sensitivity, then each cell has one history.
No jump is ever smeared, wherever the interval and the jumps fall.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.programme.schedule import Rounds
from campustest._model.programme.sensitivity import SensitivityFunction

MAX_CELLS = 20_000_000

FOLLOWED_DAYS = 180
"""In a long term, a sensitivity that falls beyond this age is taken to fall exponentially."""

# A rota with shorter rounds than this (a quarter of an hour) would need a cell for each. It is
# replaced by random testing with the same mean time to detection.
_SHORTEST_ROUND = 0.01

_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)


class AgeCells(NamedTuple):
    """Ages at which a sample is taken, from 0, cut into cells."""

    edges: Floats
    levels: Floats
    """The sensitivity in each cell."""
    phases: int
    """Cells in one round of a rota, or 0 for random testing."""


def age_cells(
    rounds: Rounds, sensitivity: SensitivityFunction, end: float, width: float
) -> AgeCells:
    """Cover the ages from 0 to at least `end` with cells no wider than `width`."""
    if rounds.random or rounds.length < _SHORTEST_ROUND:
        return _random_cells(rounds, sensitivity, end, width)
    span = min(rounds.length, end) if len(rounds.pattern) == 1 else rounds.length
    count = math.ceil(end / rounds.length)
    breaks = [age % rounds.length for age in sensitivity._breaks() if age <= end]
    _require_room(count * (span / width + 2 * len(breaks)), end)
    starts, nodes = _halves(span, 2 * width, breaks)
    offsets = np.arange(count + 1.0)[:, None] * rounds.length
    edges = (offsets + starts).ravel()[: count * len(starts) + 1]
    if count == 1:
        edges[-1] = span
    return AgeCells(edges, sensitivity._levels((offsets[:-1] + nodes).ravel()), len(starts))


def _random_cells(
    rounds: Rounds, sensitivity: SensitivityFunction, end: float, width: float
) -> AgeCells:
    _require_room(end / width, end)
    breaks = [age for age in sensitivity._breaks() if age < end]
    if rounds.length < 4 * width:
        # Very frequent tests find nearly everyone just after a jump, so look closely there.
        waits = rounds.length * np.r_[0:3:0.25, 3:8, 8:40:4]
        breaks = np.add.outer([0, *breaks], waits[waits < 12 * width]).ravel().tolist()
    starts, nodes = _halves(end, 2 * width, breaks)
    levels = sensitivity._levels(np.array(nodes))
    if not rounds.random:
        levels = levels / (1 - levels / 2)
    return AgeCells(np.array([*starts, end]), levels, 0)


def _halves(span: float, width: float, breaks: list[float]) -> tuple[list[float], list[float]]:
    """Cut (0, span) evenly and at the breaks, and halve each piece.

    Returns where each half starts and where to evaluate it. The two nodes of a piece are placed
    so that a linear density keeps both its mass and its mean.
    """
    count = math.ceil(span / width - 1e-9)
    cuts = [span * index / count for index in range(count)]
    cuts += [age for age in breaks if age < span]
    starts: list[float] = []
    nodes: list[float] = []
    for low, high in pairwise([*sorted(cuts), span]):
        # Rounding can leave a sliver between two breaks that are meant to coincide.
        if (size := high - low) > 1e-12 * span:
            starts += (low, low + size / 2)
            nodes += (low + size / 6, high - size / 6)
    starts[0] = 0.0
    return starts, nodes


def _require_room(cells: float, end: float) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            "screening",
            f"needs {cells:,.0f} cells to follow infections for {end:,.0f} days, and the limit is "
            f"{MAX_CELLS:,}; use a longer interval, a shorter term or a coarser sensitivity table",
        )


def cell_means(
    curve: Callable[[Floats], Floats], breaks: Iterable[float], cells: int, per_day: int
) -> Floats:
    """Return the mean of a curve from 0 to 1 over equal cells of age, by Gauss's two-point rule.

    A cell with a break in it is cut there, so that no jump is smeared.
    """
    starts, widths = np.arange(float(cells)), None
    cuts = [
        at for age in breaks if 0 < (at := age * per_day) < cells and abs(at - round(at)) > 1e-9
    ]
    if cuts:
        starts = np.union1d(starts, cuts)
        widths = np.diff(starts, append=cells)
    nodes = starts + (_GAUSS if widths is None else _GAUSS * widths)
    values = curve(nodes.ravel() / per_day)
    means: Floats = (values[: starts.size] + values[starts.size :]) / 2
    if widths is None:
        return means
    return np.minimum(np.bincount(starts.astype(np.int64), means * widths), 1)


def fading_tail(levels: Floats, fewest: int, followed: int) -> tuple[int, float]:
    """Return how many cells of a sensitivity to keep, and the factor by which it then falls a cell.

    The factor is 0 if nothing is left. At least the `fewest` are kept, and so many are `followed`
    if the sensitivity goes on falling.
    """
    if levels.size <= fewest:
        return fewest, 0.0
    last = levels.item(-1)
    changing = np.flatnonzero(np.abs(levels - last) > 1e-12)
    constant_from = int(changing[-1]) + 1 if changing.size else 0
    if constant_from < levels.size - 4:
        return max(fewest, constant_from + 2), float(last > 0)
    cells = max(fewest, followed)
    if levels.size <= 1.5 * cells or (np.diff(levels[cells - 1 :]) > 1e-12).any():
        return levels.size, 0.0
    # This rate of fading keeps the total chance of a later positive.
    later = float(levels[cells:].sum())
    return cells, later / (later + levels.item(cells - 1))


def cdf_on_grid(time: GenerationTime, days: int, per_day: int) -> Floats:
    """Return the share of transmission by each point of a grid of ages.

    What falls at one exact age is spread over a step around it, which keeps its mean on the grid.
    """
    points = np.arange(days * per_day + 1.0)
    if not time._discrete:
        return time._shares(points / per_day)
    ages, shares = time._atoms()
    cdf: Floats = np.clip(points[:, None] + 0.5 - np.maximum(ages * per_day, 0.5), 0, 1) @ shares
    return cdf
