"""What a search returns."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from attrs import frozen

from campustest import _text
from campustest._analysis.axes import Label
from campustest._analysis.inputs import Uncertain
from campustest._analysis.notes import collect
from campustest._analysis.notes.case import Solver
from campustest._extras import needs_extra
from campustest._model.scenario import Scenario
from campustest._results.sample import Chance

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# A programme gets a word if it is better by the first share, and over a limit by the second.
_FAR_BETTER, _JUST_OVER = 0.2, 0.1


@frozen(kw_only=True, repr=False, eq=False)
class Candidate:
    """One programme that `optimize` tried.

    Attributes
    ----------
    labels : dict
        The choices that make it, by path or name.
    scenario : Scenario
        The scenario with those choices made.
    status : {"safe", "unsafe", "unsettled"}
        Whether the 95% interval of `chance` is above the confidence, below it, or around it.
    chance : Chance or None
        The chance that every limit holds. It is None if nothing was random or uncertain, and the
        `status` is then that of the average course.
    means : dict of float
        The mean of the objective, of each limited metric, and of cost, tests and infections.
    bounds : dict of float
        For each limited metric, the value that it stays within with the confidence asked for.
    draws : int
        The number of draws behind these figures.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario().replace({"costs.test": 25})
    >>> choices = {"screening.schedule.interval": [2, 3, 7]}
    >>> decision = ct.optimize(campus, choices, ct.Renewal(), limits={"total_infections": 500})
    >>> cheapest = decision.candidates[0]
    >>> cheapest.labels, cheapest.status
    ({'screening.schedule.interval': 7}, 'unsafe')
    """

    labels: dict[str, Label]
    scenario: Scenario
    status: Literal["safe", "unsafe", "unsettled"]
    chance: Chance | None
    means: dict[str, float]
    bounds: dict[str, float]
    draws: int
    _uncertain: Uncertain

    @property
    def name(self) -> str:
        """The labels, as text."""
        return ", ".join(f"{axis}={_text.label(label)}" for axis, label in self.labels.items())

    def __repr__(self) -> str:
        chance = f", {self.chance.probability:.1%}" if self.chance else " on the average course"
        return f"<Candidate {self.name}: {self.status}{chance}>"


@frozen(kw_only=True, repr=False, eq=False)
class Decision(_text.Tabular):
    """The best programme within some limits, and the alternatives; the result of `optimize`.

    Attributes
    ----------
    best : Candidate or None
        The best programme that is safe, with its figures from fresh draws; None if none is.
    runners_up : tuple of Candidate
        Up to three programmes that come next, and also seem to keep within the limits.
    too_close : tuple of Candidate
        Programmes that would be better, but that the draws could show neither safe nor unsafe.
    nearest_miss : Candidate or None
        If none is safe, the programme for which the limits would have to rise by the least share.
    frontier : tuple of Candidate
        The programmes that no other beats on both cost and infections, cheapest first, whether safe
        or not. Without prices, tests stand for cost.
    candidates : tuple of Candidate
        Every programme, best objective first.
    minimize : str
        The metric that was minimised.
    limits : dict of float
        The limits, by metric.
    confidence : float
        The chance with which the limits must hold.
    runs : int
        How many terms were simulated.
    seed : int
        The seed that repeats the search.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario().replace({"costs.test": 25})
    >>> choices = {"screening.schedule.interval": [2, 3, 7]}
    >>> decision = ct.optimize(campus, choices, ct.Renewal(), limits={"total_infections": 500})
    >>> decision.best and decision.best.name
    'screening.schedule.interval=3'
    """

    best: Candidate | None
    runners_up: tuple[Candidate, ...]
    too_close: tuple[Candidate, ...]
    nearest_miss: Candidate | None
    frontier: tuple[Candidate, ...]
    candidates: tuple[Candidate, ...]
    minimize: str
    limits: dict[str, float]
    confidence: float
    runs: int
    seed: int
    _cost: str
    _certain: bool
    _cautions: tuple[str, ...]
    _solver: Solver | None

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Cautions on the best programme, or else on the nearest miss; see `Result.notes`."""
        if (row := self.best or self.nearest_miss) is None:
            return ()
        return (
            self._on_the_objective()
            + self._on_just_missing()
            + self._cautions
            + collect.for_result(row.scenario, self._solver, row.means)
        )

    @property
    def just_missed(self) -> Candidate | None:
        """The best of any that beat `best` by a fifth, and miss the limits by at most a tenth."""
        if self.best is None:
            return None
        target = (1 - _FAR_BETTER) * self.best.means[self.minimize]
        far_better = (row for row in self.candidates if row.means[self.minimize] < target)
        return next((row for row in far_better if 0 < self._excess(row)[0] <= _JUST_OVER), None)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw every programme's cost against its infections, with the frontier and the choice.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario().replace({"costs.test": 25})
        >>> choices = {"screening.schedule.interval": [2, 3, 7]}
        >>> decision = ct.optimize(campus, choices, ct.Renewal(), limits={"total_infections": 500})
        >>> ax = decision.plot()
        """
        from campustest._analysis.figures import decisions as figures

        return figures.decision(self, ax=ax)

    def to_pandas(self) -> "pd.DataFrame":
        """Return the programmes as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each programme, best objective first.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario().replace({"costs.test": 25})
        >>> choices = {"screening.schedule.interval": [2, 3, 7]}
        >>> decision = ct.optimize(campus, choices, ct.Renewal(), limits={"total_infections": 500})
        >>> decision.to_pandas().status.tolist()
        ['unsafe', 'safe', 'safe']
        """
        with needs_extra("tables", "pandas"):
            import pandas as pd
        return pd.DataFrame(self._records()).set_index("programme")

    def _excess(self, row: Candidate) -> tuple[float, str]:
        """Return the largest share by which a programme is over a limit, and that metric."""
        return max(((row.bounds[k] - x) / (x or 1e-9), k) for k, x in self.limits.items())

    def _on_the_objective(self) -> tuple[str, ...]:
        if not (self.best and [*self.limits] == [self.minimize] == [self._cost]):
            return ()
        return (
            f"The only limit is on {self.minimize}, which was also minimised, so this is just the "
            'cheapest programme. To do the most with a budget, give minimize="total_infections".',
        )

    def _on_just_missing(self) -> tuple[str, ...]:
        if not (self.best and (row := self.just_missed)):
            return ()
        excess, metric = self._excess(row)
        enough = _text.number(row.bounds[metric])
        gain = 1 - row.means[self.minimize] / self.best.means[self.minimize]
        return (
            f"{row.name} would cut {self.minimize} by {gain:.0%}, and miss the limit on {metric} "
            f"by only {excess:.1%}. See whether that limit could be {enough}.",
        )

    def _records(self) -> list[dict[str, object]]:
        return [
            {
                "programme": row.name,
                "chosen": row is self.best,
                "status": row.status,
                **_columns_for(row.chance),
                **row.means,
                **{f"{name}_bound": bound for name, bound in row.bounds.items()},
                "on_frontier": row in self.frontier,
                "draws": row.draws,
            }
            for row in self.candidates
        ]

    def _title(self) -> str:
        limits = " and ".join(f"{k} <= {_text.number(x)}" for k, x in self.limits.items())
        limits += (
            " on the average course"
            if self._certain
            else f" with {100 * self.confidence:g}% confidence"
        )
        if self._solver and not self._certain:
            limits += ", over the uncertain inputs but not the outbreak's own chance"
        if self.best:
            return f"Least {self.minimize} of {len(self.candidates):,} programmes, given {limits}"
        verb = "is shown to keep" if self.too_close else "keeps"
        return f"None of {len(self.candidates):,} programmes {verb} {limits}"

    def _rows(self) -> list[list[str]]:
        roles: dict[str, Sequence[Candidate | None]] = {
            "best": [self.best],
            "runner-up": self.runners_up,
            "nearest miss": [self.nearest_miss],
            "just misses": [self.just_missed],
            "too close": [
                x for x in self.too_close if x not in (self.nearest_miss, self.just_missed)
            ][:3],
        }
        level = "" if self._certain else f" ({100 * self.confidence:g}%)"
        header = ["", "programme", self.minimize, *(name + level for name in self.limits)]
        first = self.candidates[0]
        by_disease = [f"{name}.total_infections" for name in first.scenario.diseases]
        by_disease = [x for x in by_disease if x in first.means and x != self.minimize]
        header += by_disease
        table = [header + ([] if self._certain else ["chance", "draws"])]
        for role, rows in roles.items():
            for row in filter(None, rows):
                infections = (row.means[name] for name in by_disease)
                figures = map(
                    _text.number, (row.means[self.minimize], *row.bounds.values(), *infections)
                )
                evidence = [f"{row.chance.probability:.1%}", f"{row.draws:,}"] if row.chance else []
                table.append([role, row.name, *figures, *evidence])
        return table

    def _notes(self) -> tuple[str, ...]:
        return self.notes

    def _left(self) -> tuple[int, int]:
        return 0, 1


def _columns_for(chance: Chance | None) -> dict[str, float]:
    if chance is None:
        return {}
    return {"chance": chance.probability, "chance_low": chance.low, "chance_high": chance.high}
