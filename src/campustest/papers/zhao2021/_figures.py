"""Figures like the paper's, on the synthetic network."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from campustest._drawing.axes import finish, panels
from campustest._results.individuals import AgentEnsemble
from campustest.papers.zhao2021._scenarios import PEOPLE, READINGS, STRATEGIES, network
from campustest.papers.zhao2021._study import Setting, run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVELS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
_GRID = (0, 0.1, 0.2, 0.3)

Grid = Mapping[tuple[str, float], AgentEnsemble]


def figures(*, size: int = PEOPLE, replicates: int = 2) -> dict[str, "Figure"]:
    """Return figures like 5, 6b, 7, 8 and 9, by names such as ``"figure6b"``.

    Parameters
    ----------
    size : int, default=193000
        The number of people in the network.
    replicates : int, default=2
        The number of runs that each curve is a mean of.

    Returns
    -------
    dict of Figure
        The matplotlib figures, by name.

    Examples
    --------
    >>> import campustest as ct
    >>> figures = ct.papers.zhao2021.figures(size=2000, replicates=1)
    """
    towns = network(size)
    runs = {(x, q): run(towns, Setting(x, q), replicates) for x in STRATEGIES for q in _LEVELS}
    return {
        "figure5": _daily_cases(runs),
        "figure6b": _cases_and_tests(runs),
        "figure7": _detection(runs),
        "figure8": _testing_or_isolating(size),
        "figure9": _daily_tests(runs),
    }


def _daily_cases(runs: Grid) -> "Figure":
    figure, axes = panels(columns=3, rows=2)
    for q, ax in zip(_LEVELS, axes, strict=True):
        for name in STRATEGIES:
            ax.plot(runs[name, q].time[1:], runs[name, q].incidence[:, 1:].mean(axis=0), label=name)
        finish(ax, "Day", "New infections").set_title(f"q = {q:g}")
    return figure


def _cases_and_tests(runs: Grid) -> "Figure":
    figure, (ax,) = panels()
    for name in STRATEGIES:
        tests = [runs[name, q].total_tests.mean() / 1e6 for q in _LEVELS]
        ax.plot(tests, [runs[name, q].total_infections.mean() for q in _LEVELS], "o-", label=name)
    finish(ax, "Tests (millions)", "Infections").margins(x=0.05)
    ax.set_title("Each strategy from q = 0.05 (top) to 0.3")
    return figure


def _detection(runs: Grid) -> "Figure":
    figure, (ax,) = panels()
    for name in STRATEGIES:
        degree, infected, detected = runs[name, 0.15].detection_by_degree()
        ax.plot(degree[infected >= 100], detected[infected >= 100], label=name)
    finish(ax, "Neighbours", "Share of infections isolated").set_title("q = 0.15")
    return figure


def _testing_or_isolating(size: int) -> "Figure":
    figure, axes = panels(columns=3, rows=2)
    axes.pop().remove()
    for name, ax in zip(STRATEGIES, axes, strict=True):
        settings = [[Setting(name, q, delta) for q in _GRID] for delta in _GRID]
        cases = np.array(
            [[run(network(size), x, 1).total_infections[0] for x in row] for row in settings]
        )
        bands = ax.contourf(_GRID, _GRID, 100 * cases / size, levels=np.arange(0, 101, 10))
        ax.set(xlabel="Share sampled each day, q", ylabel="Voluntary isolation, delta", title=name)
    figure.colorbar(bands, ax=axes, label="People infected (%)")
    return figure


def _daily_tests(runs: Grid) -> "Figure":
    figure, axes = panels(columns=3)
    for name, ax in zip(("random-pools", *READINGS), axes, strict=True):
        for q in _LEVELS:
            ax.plot(
                runs[name, q].time[1:], runs[name, q].tests[:, 1:].mean(axis=0), label=f"q = {q:g}"
            )
        finish(ax, "Day", "Tests").set_title(name)
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    for other in axes[:-1]:
        other.legend().remove()
    return figure
