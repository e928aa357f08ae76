"""Running a block of replicates, and gathering its series."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._engines.agents import order
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.module import Module
from campustest._engines.agents.modules.beds import overflows
from campustest._engines.agents.modules.history import Episodes, History
from campustest._engines.agents.modules.screening import finds_within
from campustest._engines.shared import series as shared
from campustest._engines.shared.time_step import choose_clock
from campustest._jobs.runner import Arrays, stop_flag
from campustest._model.community.network.network import ContactNetwork
from campustest._model.disease.duration import as_duration
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan.plan import Plan
from campustest._model.programme.tracing import CountTracing
from campustest._results.individuals import AgentEnsemble
from campustest._results.outcomes import SEVERE, WHOLE_COMMUNITY, summarise

_MOST_TICKS_A_DAY = 32
_SHORT_IMMUNITY = 10

# The series that each of several diseases has. For these, the community counts a person once;
_ONCE_EACH = (
    "susceptible",
    "isolated",
    "true_positives",
    "false_positives",
    "self_isolations",
    "traced",
)
# and for these, it has the sum over the diseases.
_ADDED_UP = (
    *("incidence", "cumulative_infections", "undetected", "reinfections", "offspring", "doses"),
    *("infections_away", "deaths", "cumulative_qalys_lost", *SEVERE.values()),
)

# A disease has only the part of these that is its own cases'.
_OF_ITS_CASES = {"isolated": "isolated_true", "self_isolations": "self_isolations of cases"}


class AgentModel:
    """A scenario as individuals, or one for each replicate; see `Block.variants`.

    Any number of threads may run it at once.
    """

    def __init__(self, variants: Sequence[Plan], step: float | None) -> None:
        self._variants, plan = variants, variants[0]
        self._per_day = max(_ticks_a_day(own, step) for own in plan.each.values())
        self.step = 1 / self._per_day
        by_disease = {name: _series_of(own) for name, own in plan.each.items()}
        self._names = list(dict.fromkeys(name for own in by_disease.values() for name in own))
        if plan.diseases:
            stages = {x for own in plan.each.values() for x in shared.of_stages(own)}
            self._names = [name for name in self._names if name not in stages]
            for disease, names in by_disease.items():
                own = (x for x in names if x in _ONCE_EACH or x in stages or _adds_up(x))
                self._names += [f"{disease}.{name}" for name in own]
        groups = plan.groups if plan.given_groups else ()
        self._by_group = {
            f"{group.name}.{name}": (name, group.group)
            for group in groups
            for name in self._names
            if name not in (*WHOLE_COMMUNITY, *plan.records)
        }
        self.columns = [*self._names, *self._by_group]

    def run(self, seed: int, replicates: range, names: tuple[str, ...]) -> Arrays:
        """Return some replicates' metrics, some of their series, and their sums by degree."""
        if not replicates:
            # That is how callers have a kernel compiled, and these compile as they are needed.
            return {}
        with self.simulated(seed, replicates) as block:
            by_cell = {name: block.by_replicate(_by_cell(block, name)) for name in self._names}
            by_degree = {x.block.disease.name: x.by_degree() for x in block.each(History)}
        sums: Arrays = {f"+{name}.by_degree": x for name, x in by_degree.items() if name}
        sums["+by_degree"] = np.sum(list(by_degree.values()), axis=0)
        # The table has replicates on its last axis, as the block has, so nothing is transposed.
        table = np.empty((len(names), self._variants[0].days + 1, len(replicates)))
        kept = dict(zip(names, table, strict=True))
        series = {name: self._series(by_cell, name, kept.get(name)).T for name in self.columns}
        found: Arrays = summarise(self._variants[0], series) | sums
        return found | {"series": table.transpose(2, 0, 1)} if names else found

    def _series(self, by_cell: dict[str, Floats], name: str, out: Floats | None) -> Floats:
        """Return a group's or the community's series, by day and replicate, in any `out`."""
        name, group = self._by_group.get(name, (name, None))
        groups: list[Floats] = list(np.moveaxis(by_cell[name], 2, 0))
        first, *rest = groups if group is None else [groups[group]]
        if out is None and not rest:
            return first
        total: Floats = np.add(first, rest.pop() if rest else 0.0, out=out)
        for values in rest:
            total += values
        return total

    def episodes(self, seed: int, replicate: int, disease: str) -> NDArray[Any]:
        """Simulate one replicate, and return each infection with a disease, or for "" with any."""
        with self.simulated(seed, range(replicate, replicate + 1), Episodes) as block:
            each = block.each(Episodes)
            table = np.concatenate(
                [x.table() for x in each if disease in ("", x.block.disease.name)]
            )
        table.sort(order=["day", "time", "person"])
        return table[["person", "day", "source", "found_on"]]

    @contextlib.contextmanager
    def simulated(self, seed: int, replicates: range, *more: type[Module]) -> Iterator[Block]:
        """Give a block at the end of its term."""
        block = Block(self._variants, self._per_day, seed, replicates)
        try:
            block.install([*order.MODULES, *more])
            order.run_term(block, stop_flag())
            yield block
        finally:
            block.uninstall()


def _by_cell(block: Block, name: str) -> Floats:
    """Return a series of the community, or of one disease."""
    disease, _, name = name.rpartition(".")
    if disease:
        return block.view(disease).series[_OF_ITS_CASES.get(name, name)]
    if name in block.plan.records:
        return block.series[f"own {name}"]
    if len(block.diseases) > 1 and _adds_up(name):
        return np.asarray(sum(view.series[name] for view in block.views))
    return block.series[name]


def _adds_up(name: str) -> bool:
    return name in _ADDED_UP or name.startswith("infections_in_")


def _series_of(plan: Plan) -> list[str]:
    names, network = [*shared.columns(plan), "offspring"], plan.population
    orders = plan.responses or plan.interventions
    protects = plan.interventions or plan.whole.protections
    applies = {
        "days_lost": isinstance(network, ContactNetwork) or plan.costs.day_lost or orders,
        "response_tests": any(response._has_tests for response in plan.responses.values()),
        "intervention_tests": plan.interventions,
        "courses": protects,
        "spending": protects or plan.costs.bed_day,
        "background_illnesses": plan.background,
        "cumulative_qalys_lost": any(x.severity and x.severity._has_qalys for x in plan.groups),
    }
    names += [name for name, used in applies.items() if used]
    names += [f"infections_in_{name}" for name in getattr(network, "layers", ())]
    for owner, rule in plan.interventions.items():
        for name in rule.records:
            if name in names or any(hasattr(AgentEnsemble, x) for x in (name, f"total_{name}")):
                allowed = "names that no series or metric of a result has"
                raise checks.refuse(f"interventions.{owner}.records", allowed, name)
    return names + plan.records


def _ticks_a_day(plan: Plan, step: float | None) -> int:
    """Return the ticks for a requested step, or by default enough to keep the error under 1%.

    Events have exact times, so a tick matters only where two of them meet within it. No change
    has a say, so that a later one cannot alter the days before it.
    """
    disease = plan.disease
    if step is not None or (isinstance(disease, StagedDisease) and disease.daily):
        return choose_clock(plan, step).per_day
    wanted = [2]
    if plan.tracing or plan.mixing != "everyone" or overflows(plan):
        wanted.append(8 if isinstance(plan.tracing, CountTracing) else 4)
    if disease.immune_days and as_duration(disease.immune_days).expected < _SHORT_IMMUNITY:
        wanted.append(4)
    for screening in filter(None, (group.screening for group in plan.groups)):
        wanted.append(math.ceil(2 * round(screening.schedule._rounds().rate, 9)))
        if screening.pooling and finds_within(plan, screening, 0.5):
            wanted.append(8)
    return min(max(wanted), _MOST_TICKS_A_DAY)
