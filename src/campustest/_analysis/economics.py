"""Cost-effectiveness: which strategies are worth their price."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from campustest import _text
from campustest._analysis import inputs, pairing
from campustest._analysis.information import ValueOfInformation, value_of
from campustest._analysis.notes import collect
from campustest._analysis.notes.case import Case
from campustest._analysis.propagation import propagate
from campustest._base import checks, labels
from campustest._base.arrays import Floats
from campustest._docstrings import copy_parameters
from campustest._engines.protocol import Engine
from campustest._engines.replicates import Replicated
from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._model.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Status = Literal["frontier", "strictly dominated", "extendedly dominated", "duplicate"]

_QALYS, _QALYS_LOST = "total_qalys_lost", "QALYs lost"
_FEWEST_DRAWS = 32


class Strategy(NamedTuple):
    """One row of a cost-effectiveness table. For an ensemble the figures are means."""

    name: str
    cost: float
    outcome: float
    """What is to be averted, such as infections, or else gained."""
    status: Status
    """Strictly dominated: another is no worse on either count, and better on one. Extendedly
    dominated: a mixture of two others is. Duplicate: an earlier one has the same figures."""
    ratio: float | None
    """On the frontier, the extra cost per one averted or gained, over the next cheaper there."""


class CostEffectiveness:
    """Strategies compared on cost and on an outcome; see `cost_effectiveness`.

    Parameters
    ----------
    costs, outcomes : dict of array_like
        By strategy's name: a number, or one for each replicate. A negative cost is a saving.
    unit : str, default="infections"
        What the outcome is called, in tables and figures.
    more_is_better : bool, default=False
        Whether the outcome is to be gained, as healthy days are, rather than averted.
    inputs : dict of array_like, optional
        By name, the value of each uncertain input in each replicate, for `value_of_information`.

    Attributes
    ----------
    strategies : tuple of Strategy
        Every strategy, cheapest first. Each is a named tuple of its ``name``, ``cost``,
        ``outcome``, ``status`` and incremental cost-effectiveness ``ratio``.
    seed : int or None
        The seed that repeats `cost_effectiveness`, if anything was random or uncertain.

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
    seed: int | None = None

    def __init__(
        self,
        *,
        costs: Mapping[str, ArrayLike],
        outcomes: Mapping[str, ArrayLike],
        unit: str = "infections",
        more_is_better: bool = False,
        inputs: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        names = pairing.names_of("costs", costs)
        if set(pairing.names_of("outcomes", outcomes)) != set(names):
            raise checks.refuse(
                "outcomes", f"given for the same names as costs, {names}", list(outcomes)
            )
        each = checks.sequence(checks.total)
        given = {f"costs.{name}": costs[name] for name in names}
        given |= {f"outcomes.{name}": outcomes[name] for name in names}
        paths = [] if inputs is None else pairing.names_of("inputs", inputs)
        given |= {f"inputs.{path}": values for path, values in (inputs or {}).items()}
        figures = [each(at, np.atleast_1d(x)) for at, x in labels.aligned("", given).items()]
        if len(sizes := {len(values) for values in figures}) > 1:
            raise InputError(
                "costs",
                f"and outcomes, and any inputs, must all have one length; got {sorted(sizes)}",
            )
        self.unit, self._names = unit, names
        self._cases: dict[str, Case] = {}
        self._cautions: tuple[str, ...] = ()
        self._sign = -1 if checks.flag("more_is_better", more_is_better) else 1
        self._costs, outcome_values = np.reshape(figures[: 2 * len(names)], (2, len(names), -1))
        self._inputs = dict(zip(paths, np.array(figures[2 * len(names) :]), strict=True))
        self._by_chance = False
        """Whether the replicates differ by the outbreak's own chance."""
        self._harms = self._sign * outcome_values
        ranked = _rank(names, self._costs.mean(axis=1), self._harms.mean(axis=1))
        self.strategies = tuple(x._replace(outcome=self._sign * x.outcome + 0.0) for x in ranked)

    @property
    def frontier(self) -> tuple[Strategy, ...]:
        """The strategies that are best at some willingness to pay, cheapest first."""
        return tuple(row for row in self.strategies if row.status == "frontier")

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Cautions on the strategies that `cost_effectiveness` ran; see `Result.notes`."""
        frontier_first = sorted(self.strategies, key=lambda row: row.status != "frontier")
        names = [row.name for row in frontier_first if row.name in self._cases]
        return self._cautions + collect.for_comparison({name: self._cases[name] for name in names})

    def __getstate__(self) -> dict[str, Any]:
        # Scenarios may hold functions that cannot be pickled, so their notes go in their place.
        return vars(self) | {"notes": self.notes, "_cases": {}}

    def preferred(self, willingness_to_pay: float) -> Strategy:
        """Return the most effective strategy whose ratio is within the willingness to pay.

        Parameters
        ----------
        willingness_to_pay : float
            The most that is worth paying to avert one unit of the outcome, such as an infection.

        Returns
        -------
        Strategy
            One of the `strategies`.

        Examples
        --------
        >>> import campustest as ct
        >>> table = ct.cost_effectiveness(ct.papers.paltiel2020.strategies("base"), ct.Cohort())
        >>> table.preferred(willingness_to_pay=8500).name
        'every 3 days'
        """
        price = checks.non_negative("willingness_to_pay", willingness_to_pay)
        return [row for row in self.frontier if (row.ratio or 0) <= price][-1]

    def net_monetary_benefit(self, willingness_to_pay: float) -> dict[str, float]:
        r"""Return each strategy's net monetary benefit over the cheapest.

        Parameters
        ----------
        willingness_to_pay : float
            The worth of averting one unit of the outcome.

        Returns
        -------
        dict of float
            The benefit, in money, by strategy.

        Notes
        -----
        With the willingness to pay :math:`\lambda`, the outcome averted :math:`\Delta E` and the
        extra cost :math:`\Delta C`, the benefit is :math:`\lambda \Delta E - \Delta C`.

        Examples
        --------
        >>> import campustest as ct
        >>> costs, outcomes = {"none": [0, 0], "test": [90, 90]}, {"none": [20, 4], "test": [2, 1]}
        >>> table = ct.CostEffectiveness(costs=costs, outcomes=outcomes)
        >>> table.net_monetary_benefit(willingness_to_pay=10)
        {'none': 0.0, 'test': 15.0}
        """
        price = checks.non_negative("willingness_to_pay", willingness_to_pay)
        base = self.strategies[0]
        return {
            row.name: price * self._sign * (base.outcome - row.outcome) - (row.cost - base.cost)
            for row in self.strategies
        }

    def acceptability(self, willingness_to_pay: ArrayLike) -> dict[str, Floats]:
        """Return the share of replicates in which each strategy is best, at each price.

        A replicate in which several tie is shared among them.

        Parameters
        ----------
        willingness_to_pay : array_like
            Prices for averting one unit of the outcome.

        Returns
        -------
        dict of numpy.ndarray
            By strategy, its share at each price.

        Examples
        --------
        >>> import campustest as ct
        >>> costs, outcomes = {"none": [0, 0], "test": [90, 90]}, {"none": [20, 4], "test": [2, 1]}
        >>> table = ct.CostEffectiveness(costs=costs, outcomes=outcomes)
        >>> table.acceptability([0, 10, 100])["test"]
        array([0. , 0.5, 1. ])
        """
        if self._costs.shape[1] == 1:
            raise InputError("acceptability", "needs replicates: use ct.Stochastic or uncertain=")
        prices = checks.sequence(checks.non_negative)(
            "willingness_to_pay", np.atleast_1d(willingness_to_pay)
        )
        shares = []
        for price in prices:
            loss = self._costs + price * self._harms
            best = loss == loss.min(axis=0)
            shares.append((best / best.sum(axis=0)).mean(axis=1))
        return dict(zip(self._names, np.transpose(shares), strict=True))

    def value_of_information(self, threshold: float) -> ValueOfInformation:
        r"""Return what it would be worth to know the uncertain inputs before choosing a strategy.

        Parameters
        ----------
        threshold : float
            The willingness to pay for one unit of the outcome, such as a QALY.

        Returns
        -------
        ValueOfInformation
            The ``total`` value of knowing them all, and that of each alone, ``by_input``.

        Notes
        -----
        With the net benefit :math:`B_s` of strategy :math:`s`, knowing :math:`\theta` is worth

        .. math:: \mathrm{E}\, \max_s \mathrm{E}[B_s \mid \theta] - \max_s \mathrm{E}\, B_s.

        The inner mean is a spline that is fitted to the draws, so no more runs are needed. The
        outbreak's own chance cannot be learnt beforehand, and is left out.

        Examples
        --------
        >>> import campustest as ct, scipy.stats
        >>> plans = ct.papers.paltiel2020.strategies("base")
        >>> plans = {name: plans[name] for name in ("weekly", "every 3 days")}
        >>> doubts = {"costs.test": scipy.stats.uniform(10, 40)}
        >>> engine = ct.Cohort(cycle=1 / 3)
        >>> table = ct.cost_effectiveness(plans, engine, uncertain=doubts, draws=64, seed=1)
        >>> list(table.value_of_information(threshold=4000).by_input)
        ['costs.test']
        """
        price = checks.non_negative("threshold", threshold)
        if self._costs.shape[1] == 1 or (self._by_chance and not self._inputs):
            problem = "needs uncertain inputs: give uncertain= to ct.cost_effectiveness"
            raise InputError("value_of_information", problem)
        if self._inputs and (draws := self._costs.shape[1]) < _FEWEST_DRAWS:
            allowed = f"at least {_FEWEST_DRAWS} for the value of each input"
            raise checks.refuse("draws", allowed, draws)
        benefits = -(self._costs + price * self._harms).T
        return value_of(benefits, self._inputs, price, by_chance=self._by_chance)

    def to_pandas(self, willingness_to_pay: float | None = None) -> "pd.DataFrame":
        """Return the strategies as a table.

        Parameters
        ----------
        willingness_to_pay : float, optional
            A price, at which to add the net benefit and any acceptability.

        Returns
        -------
        pandas.DataFrame
            A row for each strategy, cheapest first.

        Examples
        --------
        >>> import campustest as ct
        >>> costs, outcomes = {"none": [0, 0], "test": [90, 90]}, {"none": [20, 4], "test": [2, 1]}
        >>> table = ct.CostEffectiveness(costs=costs, outcomes=outcomes)
        >>> table.to_pandas().status.tolist()
        ['frontier', 'frontier']
        """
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
        """Draw the strategies and the frontier; see also `plotting.net_monetary_benefit`.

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
        >>> table = ct.cost_effectiveness(ct.papers.paltiel2020.strategies("base"), ct.Cohort())
        >>> ax = table.plot()
        """
        from campustest._analysis.figures import economics as figures

        return figures.frontier(self, ax=ax)

    @property
    def _per_one(self) -> str:
        if self.unit == _QALYS_LOST:
            return "per QALY gained"
        return "per one averted" if self._sign > 0 else "per one gained"

    def _rows(self) -> list[list[str]]:
        return [["strategy", "cost", self.unit, "status", f"cost {self._per_one}"]] + [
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


@copy_parameters(propagate)
def cost_effectiveness(
    scenarios: Mapping[str, Scenario],
    engine: Engine[Any] | None = None,
    *,
    outcome: str | Callable[[Mapping[str, Floats]], ArrayLike] | None = None,
    more_is_better: bool = False,
    savings: Mapping[str, float] | None = None,
    uncertain: inputs.Uncertain | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> CostEffectiveness:
    """Run named scenarios, and compare their total cost with what they avert.

    Parameters
    ----------
    scenarios : dict of Scenario
        The strategies, by name, each with its `Costs`.
    engine : Engine, optional
        By default the expected outcomes, as in `simulate`. A random one uses one seed for all.
    outcome : str or callable, optional
        The metric to avert, or a function that makes an outcome from the metrics, by name. By
        default it is ``"total_qalys_lost"`` if a `Severity` gives QALYs, or ``"new_infections"``.
    more_is_better : bool, default=False
        Whether the outcome is to be gained instead.
    savings : dict of float, optional
        The money that is saved by averting one of each of some metrics, such as
        ``{"total_hospitalisations": 20_000}``. Costs are then net of what each strategy saves over
        the first.
    uncertain : dict, optional
        Inputs that are not known exactly: for each dotted path, a scipy distribution or a sample of
        values. See `propagate`.
    draws, seed
        See `propagate`.

    Returns
    -------
    CostEffectiveness
        The strategies, with their frontier and their ratios.

    Examples
    --------
    >>> import campustest as ct
    >>> table = ct.cost_effectiveness(ct.papers.paltiel2020.strategies("base"), ct.Cohort())
    >>> table.preferred(willingness_to_pay=8500).name
    'every 3 days'
    """
    paired = pairing.run_paired(pairing.checked(scenarios), engine, uncertain, draws, seed)
    if len(scenarios) > 1 and not any(x["total_cost"].any() for x in paired.metrics.values()):
        raise InputError("scenarios", "all cost nothing; give each its costs=ct.Costs(test=...)")
    if outcome is None:
        without = [name for name, metrics in paired.metrics.items() if _QALYS not in metrics]
        if 0 < len(without) < len(scenarios):
            problem = "has no QALYs, and others do; give it some, or name another outcome="
            raise InputError(f"scenarios.{without[0]}", problem)
        outcome = "new_infections" if without else _QALYS
    outcomes = {
        name: outcome(x) if callable(outcome) else x[checks.one_of(*x)("outcome", outcome)]
        for name, x in paired.metrics.items()
    }
    unit = outcome if isinstance(outcome, str) else getattr(outcome, "__name__", "")
    table = CostEffectiveness(
        costs=_net_costs(paired.metrics, {} if savings is None else savings),
        outcomes=outcomes,
        unit=unit.replace(_QALYS, _QALYS_LOST).replace("_", " ").replace("<lambda>", "")
        or "outcome",
        more_is_better=more_is_better,
        inputs=paired.inputs or None,
    )
    table._by_chance = isinstance(engine, Replicated)
    table._cases, table.seed = paired.cases, paired.seed
    table._cautions = inputs.cautions(uncertain)
    return table


def _net_costs(
    metrics: Mapping[str, Mapping[str, Floats]], savings: Mapping[str, float]
) -> dict[str, Floats]:
    if not isinstance(savings, Mapping):
        raise checks.refuse("savings", 'by metric, like {"new_infections": 200}', savings)
    first, costs = next(iter(metrics.values())), {}
    for name, own in metrics.items():
        costs[name] = own["total_cost"]
        for metric, price in savings.items():
            checks.one_of(*own)("savings", metric)
            averted = first[metric] - own[metric]
            costs[name] = costs[name] - checks.non_negative(f"savings.{metric}", price) * averted
    return costs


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
