"""The paper's findings at an R0 of 1.5, each as a quantity to one side of a value."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._drawing import style
from campustest._drawing.axes import finish, panels
from campustest._engines.agents.engine import Agents
from campustest._model.scenario import Scenario
from campustest.papers._comparison import Claim, Reproduction
from campustest.papers._progress import counted
from campustest.papers.contreras2022 import _scenarios as protocols
from campustest.papers.contreras2022._sites import SITES, Folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Falls = dict[str, Floats]
"""By protocol, the fall in median cases: its estimate, and then that of each bootstrap sample."""

_ACCEPTANCES = (0.25, 0.5, 0.75, 0.875, 1.0)
_RESAMPLES, _TELEWORK_ROTAS = 1000, 20


def reproduce(*, data: Folder = None, replicates: int = 10_000) -> Reproduction:
    """Judge the paper's first three findings, with bootstrap intervals over the runs.

    Parameters
    ----------
    data : path, optional
        The folder with SocioPatterns' files. An error says where to get them.
    replicates : int, default=10000
        The runs of each protocol.

    Returns
    -------
    Reproduction
        Each published value beside the computed one.

    Examples
    --------
    >>> import campustest as ct
    >>> claims = ct.papers.contreras2022.reproduce(data="contacts")  # doctest: +SKIP
    """
    falls = _falls(data, replicates)
    parts = _on_telework(falls["office"]), _on_responses(falls), _on_acceptance(falls)
    return Reproduction(claim for part in parts for claim in part)


def figures(*, data: Folder = None, replicates: int = 10_000) -> "dict[str, Figure]":
    """Draw what weekly testing does at each acceptance, beside the other protocols.

    Parameters
    ----------
    data : path, optional
        The folder with SocioPatterns' files. An error says where to get them.
    replicates : int, default=10000
        The runs of each protocol.

    Returns
    -------
    dict of Figure
        The matplotlib figures, by name.

    Examples
    --------
    >>> import campustest as ct
    >>> figures = ct.papers.contreras2022.figures(data="contacts")  # doctest: +SKIP
    """
    figure, axes = panels(columns=2)
    for ax, (site, falls) in zip(axes, _falls(data, replicates).items(), strict=True):
        weekly = [falls[_weekly(x)][0] for x in _ACCEPTANCES]
        ax.plot([0, *_ACCEPTANCES], [0, *weekly], marker="o", label="weekly testing")
        ax.plot(0.5, falls["twice weekly, 50%"][0], "s", label="twice-weekly testing")
        others = [name for name in falls if "weekly" not in name]
        for name, colour in zip(others, (style.GREEN, style.PURPLE), strict=True):
            ax.axhline(falls[name][0], color=colour, linestyle="--", label=name)
        finish(ax, "Share who accept", "Fall in median cases").margins(x=0.03)
        ax.set(title=site.capitalize(), ylim=(0, 1))
    return {"protocols": figure}


def _weekly(acceptance: float) -> str:
    return f"weekly, {acceptance:.0%}"


def _falls(data: Folder, replicates: int) -> dict[str, Falls]:
    count = checks.whole(_TELEWORK_ROTAS, 10**6)("replicates", replicates)
    baselines = {site: protocols.scenario(site, data=data) for site in SITES}
    found = {}
    for site, baseline in counted(list(baselines.items())):
        runs = {_weekly(x): [protocols.with_testing(baseline, "Mon", x)] for x in _ACCEPTANCES}
        runs["twice weekly, 50%"] = [protocols.with_testing(baseline, "Mon Thu", 0.5)]
        runs["reactive testing"] = [baseline.replace({"responses.one": protocols.REACTIVE_TESTING})]
        if site == "office":
            runs["telework"] = [
                protocols.with_telework(baseline, x) for x in range(_TELEWORK_ROTAS)
            ]
        else:
            quarantine = {"responses.one": protocols.CLASS_QUARANTINE}
            runs["class quarantine"] = [baseline.replace(quarantine)]
        usual = _medians([baseline], count, f"{site} baseline")
        found[site] = {k: 1 - _medians(x, count, f"{site} {k}") / usual for k, x in runs.items()}
    return found


def _medians(variants: Sequence[Scenario], replicates: int, name: str) -> Floats:
    """Return the median cases, and then its bootstrap samples. Each name has a seed of its own.

    A whole number of cases is spread evenly over the unit around it, so the median has no jumps.
    """
    seed, each = int.from_bytes(name.encode()), replicates // len(variants)
    cases = [
        Agents(
            replicates=each, first_replicate=i * each, seed=seed, progress=False, keep_series=False
        )
        .run(variant)
        .total_infections
        for i, variant in enumerate(variants)
    ]
    counts = np.bincount(np.concatenate(cases).astype(np.int64))
    resampled = np.random.default_rng(seed).multinomial(
        counts.sum(), counts / counts.sum(), _RESAMPLES
    )
    below = np.vstack([counts, resampled]).cumsum(axis=1) / counts.sum()
    return np.array([np.interp(0.5, row, np.arange(counts.size) + 0.5) for row in below])


def _claim(
    table: str,
    case: str,
    quantity: str,
    side: Literal["<", ">"],
    bound: float,
    values: Floats,
    note: str = "",
) -> Claim:
    low, high = np.quantile(values[1:], [0.025, 0.975])
    return Claim(
        paper="contreras2022",
        table=table,
        row=case,
        quantity=quantity,
        direction=side,
        published=bound,
        computed=float(values[0]),
        tolerance=float(max(high - values[0], values[0] - low)),
        note=note,
    )


def _on_telework(falls: Falls) -> Iterator[Claim]:
    table, about = "1. Telework", '"About 60%" is read as from 50 to 70%.'
    yield _claim(table, "office", "fall in cases", ">", 0.5, falls["telework"], about)
    yield _claim(table, "office", "fall in cases", "<", 0.7, falls["telework"], about)
    weekly = np.transpose([0 * falls["telework"], *(falls[_weekly(x)] for x in _ACCEPTANCES)])
    matches = np.array(
        [
            np.interp(fall, np.maximum.accumulate(curve), [0, *_ACCEPTANCES])
            for fall, curve in zip(falls["telework"], weekly, strict=True)
        ]
    )
    quantity = "acceptance at which weekly tests match it"
    yield _claim(table, "office", quantity, ">", 0.81, matches)
    yield _claim(table, "office", quantity, "<", 0.84, matches)


def _on_responses(falls: dict[str, Falls]) -> Iterator[Claim]:
    note = '"High acceptance" is read as 75%. Everyone takes a reactive test.'
    for site, own in falls.items():
        for name in (x for x in ("reactive testing", "class quarantine") if x in own):
            gap = own[name] - own[_weekly(0.75)]
            yield _claim("2. Responses", site, f"fall by {name}, less weekly", "<", 0, gap, note)


def _on_acceptance(falls: dict[str, Falls]) -> Iterator[Claim]:
    for site, own in falls.items():
        gap = own[_weekly(1)] - own["twice weekly, 50%"]
        quantity = "fall by all weekly, less half twice weekly"
        yield _claim("3. Acceptance or frequency", site, quantity, ">", 0, gap)
