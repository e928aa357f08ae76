"""Some replicates that are simulated side by side, and what is known of their people."""

import copy
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import draws
from campustest._engines.agents.core.calendar import Clock
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.courses import ByAge, ByLoads, Course
from campustest._engines.agents.core.module import Exposures, Module
from campustest._engines.agents.core.people import ByPerson
from campustest._engines.agents.core.stages import ByStages
from campustest._engines.agents.core.ties import ties_of
from campustest._model.community.network.network import ContactNetwork
from campustest._model.disease.duration import Duration, fixed_days
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan.plan import Plan
from campustest._model.plan.strata import Stratum, in_whole_people

M = TypeVar("M", bound=Module)
T = TypeVar("T")

# Health. A case in stage `k` has `INFECTED + k`. One with no stages stays `INFECTED` while immune.
# So `health >= RECOVERED` says that someone has been infected, and has not lost the immunity.
SUSCEPTIBLE, IMMUNE, RECOVERED, DEAD, INFECTED = range(5)
# Why someone is isolated. A quarantine by order does not tell who is infected.
AT_LARGE, AS_CASE, AS_FALSE_POSITIVE, AS_OTHER_ILLNESS, AS_CONTACT, IN_QUARANTINE = STAYS = range(6)

# A day is counted in so many whole parts, so that times add up the same in any order.
_PARTS = 2.0**22
_SERIES_AT_ONCE = 8


class Infections:
    """Everyone's state in one disease."""

    def __init__(self, own: Plan, number: int, people: ByPerson) -> None:
        self.name, self.bit, disease = own.disease_name, 1 << number, own.disease
        self.health = np.zeros(people.people, np.int8)
        """Someone who is `DEAD` is so in every disease."""
        self.count: NDArray[np.int32] = people.zeros(np.int32)
        """How many times each has been infected."""
        self.found = np.zeros(people.people, np.bool_)
        """Whether each has been isolated for their latest infection."""
        self.isolated_for = np.zeros(people.people, np.bool_)
        """Whether each was a case of it when they were last admitted."""
        self.course: Course
        if isinstance(disease, StagedDisease):
            self.course = ByStages(disease, people)
        elif isinstance(disease, KineticDisease):
            self.course = ByLoads(disease, people)
        else:
            self.course = ByAge(disease, people)

    def is_known(self, people: Integers) -> Flags:
        """Say who has been found infected, and still has the immunity from it."""
        return np.asarray(self.found[people] & (self.health[people] >= RECOVERED))


class Block:
    """Person `p` of the replicate at position `r` has the number ``r * size + p``.

    A *cell* is one group of one replicate. Its people are numbered in a row.

    Each of several diseases has a *view* of the block. It shares the people and where they are, and
    has its own scenario, groups, infections, random numbers and series. With one disease, the block
    is its own view.
    """

    disease: Infections
    """That of a view."""

    def __init__(
        self, variants: Sequence[Plan], per_day: int, seed: int, replicates: range
    ) -> None:
        several = len(variants[0].diseases) > 1
        self.variants = variants if several else [x for y in variants for x in y.each.values()]
        """One scenario for all replicates, or one for each. Only R0 and the imports may differ."""
        self.plan = plan = self.variants[0]
        self.seed, self.replicates = seed, replicates
        self.clock = Clock(plan.days, per_day)
        self.daily = any(getattr(own.disease, "daily", False) for own in plan.each.values())
        network = plan.population
        self.ties = ties_of(network) if isinstance(network, ContactNetwork) else None
        self.groups = list(in_whole_people(plan.groups))
        self.size, self.people = plan.size, plan.size * len(replicates)

        self.cell_sizes = self.by_cell([int(group.size) for group in self.groups])
        self.cell_edges = np.r_[0, self.cell_sizes.cumsum()]
        self.cell_firsts = self.cell_edges[:-1]
        self.by_person = ByPerson(self.people)
        self.group_of_cell = self.by_cell(range(len(self.groups)))
        self.replicate_firsts = np.arange(0, self.people, self.size)
        self.cell = np.arange(self.cell_sizes.size, dtype=np.int32).repeat(self.cell_sizes)

        each = enumerate(plan.each.values())
        self.diseases = [Infections(own, number, self.by_person) for number, own in each]
        """State about infection is by disease. Everything else belongs to the person."""
        self.isolated = np.zeros(self.people, np.int8)
        """As the present tick will end, so far as is known. `is_isolated` is exact."""
        self.isolated_from: Floats = self.by_person.zeros()
        self.isolated_until: Floats = self.by_person.zeros()
        self.absent = np.zeros(self.people, np.bool_)
        self.triggered = np.zeros(len(replicates), np.int64)
        """By replicate, 1 while the trigger is in force."""
        self.exposures: list[Exposures] = []
        """Those that `Infection` has yet to act on."""

        self.series = self._new_series()
        """By day and cell."""
        self._installed: list[Module] = []
        self.modules: dict[type[Module], Module] = {}
        self._hooks: dict[str, list[Callable[..., Any]]] = {}
        self._anyone_leaves = plan.any_change("present")
        self.fatal = [x for x in self.diseases if getattr(x.course, "fatal", False)]
        """The diseases with a stage that leads to death."""
        seed_key, numbers = np.array([draws.key_of(str(seed))]), np.array(replicates, np.int64)
        self._keys = draws.keys_for(seed_key, 2**62, 0, numbers, np.zeros(1, np.int64))

        self._whole: Block | None = None
        self._views: list[Block] = []
        if several:
            self._views = [self._view(disease) for disease in self.diseases]
        else:
            (self.disease,) = self.diseases

    def _new_series(self) -> dict[str, Floats]:
        shape = _SERIES_AT_ONCE, self.clock.days + 1, self.cell_sizes.size
        # One large allocation costs far less than many of middling size.
        return defaultdict((room for _ in itertools.count() for room in np.zeros(shape)).__next__)

    # Diseases

    def _view(self, disease: Infections) -> "Block":
        view = copy.copy(self)
        view.variants = [variant.each[disease.name] for variant in self.variants]
        view.plan, view.disease, view._whole = view.variants[0], disease, self
        view.groups = list(in_whole_people(view.plan.groups))
        view.series, view.exposures, view.modules, view._hooks = self._new_series(), [], {}, {}
        view._keys = draws.subkeys(self._keys, draws.key_of(disease.name))
        return view

    @property
    def whole(self) -> "Block":
        """The block of all the diseases."""
        return self._whole or self

    @property
    def views(self) -> list["Block"]:
        """That of each disease."""
        return self.whole._views or [self]

    def view(self, name: str | None) -> "Block":
        """Return that of a disease by name, or for None the whole."""
        return self.whole if name is None else next(x for x in self.views if x.disease.name == name)

    # Modules

    def install(self, kinds: Iterable[type[Module]]) -> None:
        """Make the modules that the scenario needs. Hooks are called in this order."""
        for kind in kinds:
            for block in (x for x in kind._blocks(self) if kind.is_needed(x.plan)):
                block.modules[kind] = module = kind(block)
                self._installed.append(module)
                for view in self._views if block is self else ():
                    view.modules[kind] = module

    def uninstall(self) -> None:
        """Let go of the modules. They refer back to the block, so its memory would linger."""
        for block in (self, *self._views):
            block.modules.clear()
            block._hooks.clear()
        self._installed.clear()
        self._views = []

    def module(self, kind: type[M]) -> M:
        """Return a module that is installed. Only a view has a `DiseaseModule`."""
        found = self.modules[kind]
        assert isinstance(found, kind)
        return found

    def optional(self, kind: type[M]) -> M | None:
        """Return a module if it is installed."""
        return self.module(kind) if kind in self.modules else None

    def each(self, kind: type[M]) -> list[M]:
        """Return all the modules of a kind, whichever diseases they are for."""
        return [module for module in self._installed if type(module) is kind]

    def hooks(self, hook: Callable[..., T]) -> list[Callable[..., T]]:
        """Return the methods that answer a hook. A view leaves out those of other diseases."""
        if (name := hook.__name__) not in self._hooks:
            self._hooks[name] = [
                getattr(module, name)
                for module in self._installed
                if getattr(type(module), name, hook) is not hook
                and (self is self.whole or module.block in (self, self.whole))
            ]
        return self._hooks[name]

    # People

    def changed(self, people: Integers) -> None:
        """Say that some people's `health` has been set, in this view's disease."""
        for hook in self.hooks(Module.on_change):
            hook(people)

    def moved(self, people: Integers) -> None:
        """Say that `isolated` or `absent` has been set for some people."""
        for hook in self.whole.hooks(Module.on_move):
            hook(people)

    def is_alive(self, people: Integers | None = None) -> Flags:
        """Say who has not died of any disease."""
        if not self.fatal:
            return np.ones(self.people if people is None else people.size, np.bool_)
        health = self.diseases[0].health
        return np.asarray((health if people is None else health[people]) != DEAD)

    def within_replicate(self, people: Integers) -> Integers:
        """Return people's numbers in their own replicates."""
        return people if self.people == self.size else people - people // self.size * self.size

    def is_isolated(self, people: Integers, times: Floats) -> Flags:
        """Say who is isolated at an exact time in the present tick."""
        return _within(self.isolated_from, self.isolated_until, people, times)

    def tally(self, people: Integers, amounts: Floats | None = None) -> Floats:
        """Return how many of some people are in each cell, or the sum of their amounts."""
        totals = np.zeros(self.cell_sizes.size)
        _add(totals, self.cell, people, totals[:0] if amounts is None else amounts)
        return totals

    def spend(self, by_cell: Floats) -> None:
        """Add to today's spending."""
        self.series["spending"][self.clock.day] += np.rint(by_cell * _PARTS) / _PARTS

    def spend_on_all(self, by_replicate: Floats) -> None:
        """Add to today's spending what is for no one group. The groups share it by their size."""
        self.spend(by_replicate.repeat(len(self.groups)) * (self.cell_sizes / self.size))

    def count(self, name: str, people: Integers, amounts: Floats | None = None) -> None:
        """Add to today's entry of a series: 1 for each person, or their amount."""
        today = self.series[name][self.clock.day]
        _add(today, self.cell, people, today[:0] if amounts is None else amounts)

    def count_seen(self, name: str, people: Integers, amounts: Floats | None = None) -> None:
        """Count what the programme sees, which is nothing of those who are away."""
        if self._anyone_leaves:
            amounts = np.where(self.absent[people], 0.0, 1.0 if amounts is None else amounts)
        self.count(name, people, amounts)

    def count_tests(self, name: str, people: Integers) -> None:
        """Count tests that are not for screening. They belong to no one disease."""
        tests = self.tally(people[~self.absent[people]] if self._anyone_leaves else people)
        for series in (name, "samples", "tests"):
            self.whole.series[series][self.clock.day] += tests

    # Groups

    def by_cell(self, by_group: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
        """Repeat each group's value for every replicate."""
        return np.tile(by_group, len(self.replicates))

    def by_replicate(self, by_cell: NDArray[Any]) -> NDArray[Any]:
        """Return values by cell, on their last axis, as values by replicate and group."""
        return by_cell.reshape(*by_cell.shape[:-1], len(self.replicates), len(self.groups))

    def setting(self, of_group: Callable[[Stratum], T]) -> "Setting[T]":
        """Return something that may differ between groups."""
        return Setting(self, [of_group(group) for group in self.groups])

    # Random numbers

    def keys(self, purpose: str, people: Integers, numbers: NDArray[Any] | int = 0) -> Integers:
        """Return a key for each person. `numbers`, or times, tell their occasions apart."""
        if isinstance(numbers, int):
            numbers = np.array([numbers])
        elif numbers.dtype != np.int64:
            numbers = numbers.view(np.int64) if numbers.dtype == float else numbers.astype(np.int64)
        return draws.keys_for(self._keys, self.size, draws.key_of(purpose), people, numbers)

    def case_keys(self, purpose: str, people: Integers) -> Integers:
        """Return keys that belong to people's latest infections, whenever those happen."""
        return self.keys(purpose, people, self.disease.count[people])

    def uniform(self, purpose: str, people: Integers, numbers: NDArray[Any] | int = 0) -> Floats:
        """Return a uniform draw for each person."""
        return draws.uniform(self.keys(purpose, people, numbers), 0)

    def fixed_days(self, length: float | Duration) -> float | None:
        """Return a lag or a stay, if it needs no draw."""
        days = fixed_days(length)
        return None if days is None or (self.daily and days % 1) else days

    def draw_days(self, length: float | Duration, keys: Integers, number: int = 0) -> Floats:
        """Draw lags or stays. For a daily disease they are rounded at random to whole days."""
        days = draws.draw_days(length, keys, 2 * number)
        return np.floor(days + draws.uniform(keys, 2 * number + 1)) if self.daily else days

    def days_for(
        self, length: float | Duration, purpose: str, people: Integers, numbers: NDArray[Any]
    ) -> Floats | float:
        """Return the one lag or stay that all of some people have, or else draw one for each."""
        if (days := self.fixed_days(length)) is not None:
            return days
        return self.draw_days(length, self.keys(purpose, people, numbers))

    def choose(self, purpose: str, wanted: NDArray[Any], eligible: Flags, number: int) -> Integers:
        """Choose up to so many people in each cell, in random order. This spoils `eligible`."""
        keys = self.keys(purpose, self.cell_firsts, number)
        return draws.choose(keys, self.cell_edges, wanted.astype(np.int64), eligible)


class Setting(Generic[T]):
    """A value for each group. Groups whose values are equal are treated together."""

    def __init__(self, block: Block, values: list[T]) -> None:
        self.values = [x for i, x in enumerate(values) if x not in values[:i]]
        self._cell, self._which = block.cell, block.by_cell([self.values.index(x) for x in values])

    def of(self, people: Integers) -> Any:
        """Return each person's value, or the one number that all have."""
        if len(self.values) == 1:
            return self.values[0]
        return np.array(self.values)[self._which.take(self._cell[people])]

    def split(self, people: Integers) -> Iterator[tuple[T, Any]]:
        """Yield each value, with an index of those among some people who have it."""
        if len(self.values) == 1:
            yield self.values[0], slice(None)
            return
        which = self._which.take(self._cell[people])
        for number, value in enumerate(self.values):
            if (index := (which == number).nonzero()[0]).size:
                yield value, index


@kernel
def _within(starts: Floats, ends: Floats, people: Integers, times: Floats) -> Flags:
    found = np.empty(people.size, np.bool_)
    for i in range(people.size):
        found[i] = times[i] < ends[people[i]] and times[i] >= starts[people[i]]
    return found


@kernel
def _add(totals: Floats, cell: NDArray[np.int32], people: Integers, amounts: Floats) -> None:
    for i in range(people.size):
        amount = np.rint(amounts[i] * _PARTS) * (1 / _PARTS) if amounts.size else 1.0
        totals[np.uint32(cell[np.uint64(people[i])])] += amount
