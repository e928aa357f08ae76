"""Cost-effectiveness: which strategies are worth their price."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from campustest import _text
from campustest._analysis.notes import collect
from campustest._analysis.notes.case import Case
from campustest._engines.protocol import Engine
from campustest._engines.replicates import Replicated
from campustest._engines.simulate import engine_or_default, simulate
from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._jobs.runner import fresh_seed
from campustest._model.base import checks, labels
from campustest._model.base.arrays import Floats
from campustest._model.scenario import Scenario, scenario_check

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Status = Literal["frontier", "strictly dominated", "extendedly dominated", "duplicate"]


class Strategy(NamedTuple):
    """One row of a cost-effectiveness table. For an ensemble the figures are means."""

    name: str
    cost: float
    outcome: float
    """What is to be averted, such as infections."""
    status: Status
    """Strictly dominated: another is no worse on either count, and better on one. Extendedly
    dominated: a mixture of two others is. Duplicate: an earlier one has the same figures."""
    ratio: float | None
    """On the frontier, the extra cost per outcome averted over the next cheaper strategy there."""


class CostEffectiveness:
    """Strategies compared on cost and on an outcome to avert; see `cost_effectiveness`.

    Parameters
    ----------
    costs, outcomes
        By strategy's name: a number, or one for each replicate.
    unit
        What the outcome is called, in tables and figures.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.CostEffectiveness(
    ...     costs={"none": 0, "weekly": 900, "daily": 1000},
    ...     outcomes={"none": 100, "weekly": 90, "daily": 50},
    ... )
    strategy   cost  infections  status                cost per one averted
    none          0         100  frontier
    weekly      900          90  extendedly dominated
    daily     1,000          50  frontier                                20
    """

    strategies: tuple[Strategy, ...]
    """Every strategy, cheapest first."""

    def __init__(
        self,
        *,
        costs: Mapping[str, ArrayLike],
        outcomes: Mapping[str, ArrayLike],
        unit: str = "infections",
    ) -> None:
        names = _names("costs", costs)
        if set(_names("outcomes", outcomes)) != set(names):
            raise checks.refuse(
                "outcomes", f"given for the same names as costs, {names}", list(outcomes)
            )
        each = checks.sequence(checks.amount)
        given = {f"costs.{name}": costs[name] for name in names}
        given |= {f"outcomes.{name}": outcomes[name] for name in names}
        figures = [each(at, np.atleast_1d(x)) for at, x in labels.aligned("", given).items()]
        if len(sizes := {len(values) for values in figures}) > 1:
            raise InputError("costs", f"and outcomes must all have one length; got {sorted(sizes)}")
        self.unit, self._names = unit, names
        self._cases: dict[str, Case] = {}
        self._costs, self._outcomes = np.reshape(figures, (2, len(names), -1))
        self.strategies = _rank(names, self._costs.mean(axis=1), self._outcomes.mean(axis=1))

    @property
    def frontier(self) -> tuple[Strategy, ...]:
        """The strategies that are best at some willingness to pay, cheapest first."""
        return tuple(row for row in self.strategies if row.status == "frontier")

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Cautions on the strategies that `cost_effectiveness` ran; see `Result.notes`."""
        frontier_first = sorted(self.strategies, key=lambda row: row.status != "frontier")
        names = [row.name for row in frontier_first if row.name in self._cases]
        return collect.for_comparison({name: self._cases[name] for name in names})

    def __getstate__(self) -> dict[str, Any]:
        # Scenarios may hold functions that cannot be pickled, so their notes go in their place.
        return vars(self) | {"notes": self.notes, "_cases": {}}

    def preferred(self, willingness_to_pay: float) -> Strategy:
        """Return the most effective strategy whose ratio is within the price of one averted."""
        price = checks.non_negative("willingness_to_pay", willingness_to_pay)
        return [row for row in self.frontier if (row.ratio or 0) <= price][-1]

    def net_monetary_benefit(self, willingness_to_pay: float) -> dict[str, float]:
        """Return the worth of what each strategy averts, less its extra cost, over the cheapest."""
        price = checks.non_negative("willingness_to_pay", willingness_to_pay)
        base = self.strategies[0]
        return {
            row.name: price * (base.outcome - row.outcome) - (row.cost - base.cost)
            for row in self.strategies
        }

    def acceptability(self, willingness_to_pay: ArrayLike) -> dict[str, Floats]:
        """Return the share of replicates in which each strategy is best, at each price.

        A replicate in which several tie is shared among them.
        """
        if self._costs.shape[1] == 1:
            raise InputError("acceptability", "needs replicates; use an engine like ct.Stochastic")
        prices = checks.sequence(checks.non_negative)(
            "willingness_to_pay", np.atleast_1d(willingness_to_pay)
        )
        shares = []
        for price in prices:
            loss = self._costs + price * self._outcomes
            best = loss == loss.min(axis=0)
            shares.append((best / best.sum(axis=0)).mean(axis=1))
        return dict(zip(self._names, np.transpose(shares), strict=True))

    def to_pandas(self, willingness_to_pay: float | None = None) -> "pd.DataFrame":
        """Return the table. With a price, add the net benefit and any acceptability."""
        with needs_extra("tables", "pandas"):
            import pandas as pd
        table = pd.DataFrame(self.strategies).set_index("name").astype({"ratio": "Float64"})
        if willingness_to_pay is not None:
            table["net_monetary_benefit"] = self.net_monetary_benefit(willingness_to_pay)
            table["preferred"] = table.index == self.preferred(willingness_to_pay).name
            if self._costs.shape[1] > 1:
                shares = self.acceptability(willingness_to_pay)
                table["acceptability"] = {name: values[0] for name, values in shares.items()}
        return table

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the strategies and the frontier; see also `plotting.net_monetary_benefit`."""
        from campustest import plotting

        return plotting.frontier(self, ax=ax)

    def _rows(self) -> list[list[str]]:
        return [["strategy", "cost", self.unit, "status", "cost per one averted"]] + [
            [
                name,
                *map(_text.number, (cost, outcome)),
                status,
                _text.number(ratio) if ratio else "",
            ]
            for name, cost, outcome, status, ratio in self.strategies
        ]

    def __repr__(self) -> str:
        return _text.plain_table(self._rows(), left=(0, 3)) + _text.plain_notes(self.notes)

    def _repr_html_(self) -> str:
        table = _text.html_table("Cost-effectiveness", self._rows(), left=(0, 3))
        return table + _text.html_notes(self.notes)


def cost_effectiveness(
    scenarios: Mapping[str, Scenario],
    engine: Engine[Any] | None = None,
    *,
    outcome: str = "new_infections",
) -> CostEffectiveness:
    """Run named scenarios, and compare their total cost with what they avert.

    Parameters
    ----------
    scenarios
        The strategies, by name, each with its `Costs`.
    engine
        Any engine, `Renewal` by default. A random one uses one seed for all.
    outcome
        The metric to avert.

    Examples
    --------
    >>> import campustest as ct
    >>> table = ct.cost_effectiveness(ct.papers.paltiel2020.strategies("base"), ct.Cohort())
    >>> table.preferred(willingness_to_pay=8500).name
    'every 3 days'
    """
    for name in _names("scenarios", scenarios):
        scenario_check(f"scenarios.{name}", scenarios[name])
    if isinstance(engine, Replicated):
        seed = fresh_seed() if engine.seed is None else engine.seed
        engine = engine.replace({"seed": seed, "keep_series": False})
    costs, outcomes, cases = {}, {}, {}
    for name, scenario in scenarios.items():
        metrics = simulate(scenario, engine).metrics
        outcomes[name] = metrics[checks.one_of(*metrics)("outcome", outcome)]
        costs[name] = metrics["total_cost"]
        cases[name] = Case(scenario, engine_or_default(engine), metrics)
    if len(costs) > 1 and not any(np.any(cost) for cost in costs.values()):
        raise InputError("scenarios", "all cost nothing; give each its costs=ct.Costs(test=...)")
    table = CostEffectiveness(costs=costs, outcomes=outcomes, unit=outcome.replace("_", " "))
    table._cases = cases
    return table


def _names(name: str, given: Any) -> list[str]:
    if not (isinstance(given, Mapping) and given and all(isinstance(key, str) for key in given)):
        raise checks.refuse(name, "a dictionary by name, with at least one entry", given)
    return list(given)


def _rank(names: list[str], costs: Floats, outcomes: Floats) -> tuple[Strategy, ...]:
    def ratio(cheaper: int, dearer: int) -> Fraction:
        # Exact, so that rounding cannot decide which of two equal ratios is the larger.
        extra = Fraction(costs[dearer]) - Fraction(costs[cheaper])
        return extra / (Fraction(outcomes[cheaper]) - Fraction(outcomes[dearer]))

    order = sorted(range(len(names)), key=lambda i: (costs[i], outcomes[i]))
    status: dict[int, Status] = {}
    hull: list[int] = []
    for i in order:
        if hull and outcomes[i] >= outcomes[hull[-1]]:
            same = (costs[i], outcomes[i]) == (costs[hull[-1]], outcomes[hull[-1]])
            status[i] = "duplicate" if same else "strictly dominated"
            continue
        while len(hull) > 1 and ratio(hull[-2], hull[-1]) > ratio(hull[-1], i):
            status[hull.pop()] = "extendedly dominated"
        hull.append(i)
    ratios = {
        dearer: float(min(ratio(cheaper, dearer), Fraction(1e300)))
        for cheaper, dearer in pairwise(hull)
    }
    return tuple(
        Strategy(
            names[i], float(costs[i]), float(outcomes[i]), status.get(i, "frontier"), ratios.get(i)
        )
        for i in order
    )
