"""What an intervention sees of one replicate, and what it can ask for."""

import datetime
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from campustest._base import checks
from campustest._base.arrays import Floats, Integers
from campustest._base.weekdays import WEEK
from campustest._errors import InputError
from campustest._model.plan import assays, layers
from campustest._model.programme.follow_up import Specificity, own_lag, own_specificity, own_test
from campustest._model.programme.protection import Protection, protection_check
from campustest._model.programme.sensitivity import Sensitivity
from campustest._model.rules import consistency, disease_rules

if TYPE_CHECKING:
    from campustest._engines.agents.modules.knowledge import Knowledge

T = TypeVar("T", bound=np.generic)
Numbers: TypeAlias = ArrayLike | Iterable[int]

_HISTORY = {
    "samples": ("samples",),
    "positives": ("true_positives", "false_positives"),
    "cases": ("true_positives", "false_positives", "self_isolations"),
    "isolated": ("isolated",),
}
_whole_days, _some_days = checks.whole(0, 10**6), checks.whole(1, 10**6)


class Request(NamedTuple):
    """What an intervention has asked for. Replicates that ask alike are served together."""

    name: str
    verb: str
    number: int
    """How many times it had used the verb this morning."""
    setting: Any


class Test(NamedTuple):
    """The setting of a request for tests."""

    kit: assays.Ordered
    price: float
    known: bool


class Results(NamedTuple):
    """Those whose results have come."""

    positive: Integers
    negative: Integers


class Truth:
    """What is really so, which no campus could know. With several diseases, it is of any."""

    def __init__(self, today: "Today", disease: str | None = None) -> None:
        self._today, self._disease = today, disease
        self._suffix = f" {disease}" if disease else ""

    def of(self, disease: str) -> "Truth":
        """Return what is so of one of the scenario's `diseases`."""
        return Truth(self._today, self._today._disease(disease))

    @property
    def susceptible(self) -> Integers:
        """Those who can be infected."""
        return self._today._list(f"susceptible{self._suffix}")

    @property
    def infected(self) -> Integers:
        """Those whose infection has transmission to come, whether or not it has started."""
        return self._today._list(f"infected{self._suffix}")

    @property
    def days_since_infection(self) -> Floats:
        """By person, the age of their latest infection; infinite if they have had none."""
        today = self._today
        return _read_only(today._knowledge.days_since_infection(today._own, self._disease))


class Today:
    """One replicate on one morning, as an `Intervention` is given it.

    People are arrays of their numbers, from 0, in the order of the network's `labels`. Methods also
    take a list, a set, or an array with a bool for everyone. What it shows is read-only, and stays
    as the morning started: requests are carried out once every intervention has made its own.

    Attributes
    ----------
    memory : dict
        The intervention's own, for this replicate. It starts empty, and lasts the term.

    Examples
    --------
    >>> import campustest as ct
    >>> class TestOnMondays(ct.Intervention):
    ...     def morning(self, today: ct.Today) -> None:
    ...         if today.weekday == "Monday":
    ...             today.test(today.everyone, sensitivity=0.8, price=5)
    """

    memory: dict[Any, Any]
    _knowledge: "Knowledge"
    _name: str
    _position: int
    _own: slice
    _requests: dict[Request, list[tuple[int, Integers]]]
    _spent: Floats
    _calls: dict[str, int]
    _shown: Integers = np.zeros(0, np.int64)
    """The people whom it last returned. Given back, they need no check."""

    @classmethod
    def _of(
        cls,
        knowledge: "Knowledge",
        name: str,
        position: int,
        requests: dict[Request, list[tuple[int, Integers]]],
        spent: Floats,
    ) -> Self:
        today, size = cls(), knowledge.block.size
        today._knowledge, today._name, today._position = knowledge, name, position
        today._own = slice(position * size, (position + 1) * size)
        today._requests, today._spent, today._calls, today.memory = requests, spent, {}, {}
        return today

    # What the campus knows

    @property
    def day(self) -> int:
        """The day of term, from 1."""
        return self._knowledge.clock.day

    @property
    def date(self) -> datetime.date | None:
        """The date, or None if the scenario has no `start`."""
        start = self._knowledge.plan.calendar.start
        return start and start + datetime.timedelta(self.day - 1)

    @property
    def weekday(self) -> str:
        """The day of the week, such as ``"Monday"``."""
        return WEEK[layers.weekdays(self._knowledge.plan)[self.day - 1]]

    @property
    def everyone(self) -> Integers:
        """All the people, wherever they are."""
        return _read_only(np.arange(self._knowledge.block.size))

    @property
    def present(self) -> Integers:
        """Those who are on campus, in isolation or not."""
        return self._list("present")

    @property
    def at_large(self) -> Integers:
        """Those who are on campus, and in neither isolation nor quarantine."""
        return self._list("at_large")

    @property
    def isolated(self) -> Integers:
        """Those who are in isolation: by a positive, by symptoms, by tracing or by `isolate`."""
        return self._list("isolated")

    @property
    def quarantined(self) -> Integers:
        """Those who are in quarantine, by a `Response` or by `quarantine`."""
        return self._list("quarantined")

    @property
    def known(self) -> Integers:
        """Those who have been found infected, while they are immune. False positives are not."""
        return self._list("known")

    @property
    def vaccinated(self) -> Integers:
        """Those who have ever been covered by the scenario's `Immunity`."""
        return self._list("vaccinated")

    @property
    def new_cases(self) -> Integers:
        """Those on campus who were isolated yesterday by symptoms or a positive, true or false."""
        return self._list("new_cases")

    @property
    def newly_ill(self) -> Integers:
        """Those of the `new_cases` who came forward with symptoms, with or without a test."""
        return self._list("newly_ill")

    @property
    def found_in_quarantine(self) -> Integers:
        """Those of the `new_cases` who were in quarantine."""
        return self._list("found_in_quarantine")

    @property
    def found_on(self) -> Integers:
        """By person, the last day on which they became a case, or 0."""
        return _read_only(self._knowledge.found_on[self._own].astype(np.int64))

    @property
    def results(self) -> Results:
        """Who is ``positive`` and ``negative``, in its own tests that have come back overnight."""
        return Results(self._list(f"{self._name} positive"), self._list(f"{self._name} negative"))

    @property
    def truth(self) -> Truth:
        """What is really so: ``susceptible``, ``infected`` and ``days_since_infection``.

        With several diseases they are of any, and ``truth.of("flu")`` has those of one.
        """
        return Truth(self)

    def positive_for(self, disease: str) -> Integers:
        """Return those of the `new_cases` whose test was positive for one disease.

        Parameters
        ----------
        disease : str
            One of the scenario's `diseases`.

        Returns
        -------
        numpy.ndarray
            The people.
        """
        return self._list(f"new_cases {self._disease(disease)}")

    def history(self, name: str) -> Floats:
        """Return one of the campus's figures for each day so far, ending with yesterday.

        Parameters
        ----------
        name : {"samples", "positives", "cases", "isolated"}
            Cases are the positives, and those who isolated on symptoms without a test.

        Returns
        -------
        numpy.ndarray
            The figures, from day 1.
        """
        block, parts = self._knowledge.block, _HISTORY[checks.one_of(*_HISTORY)("name", name)]
        days = [block.by_replicate(block.series[x][1 : self.day])[:, self._position] for x in parts]
        return _read_only(np.sum(days, axis=(0, 2)))

    def group(self, name: str) -> Integers:
        """Return the people of a group.

        Parameters
        ----------
        name : str
            The group's name.

        Returns
        -------
        numpy.ndarray
            Its people, wherever they are.
        """
        block = self._knowledge.block
        if not (names := list(block.plan.given_groups)):
            raise InputError("group", f"cannot be {name!r}, as the population has no groups")
        number = names.index(checks.one_of(*names)("group", name))
        return _read_only(np.arange(*block.cell_edges[number : number + 2]))

    def contacts(self, people: Numbers, layer: str | None = None) -> Integers:
        """Return everyone who shares an edge or a place with any of some people.

        Parameters
        ----------
        people : array_like
            The people. One of them is included only as a contact of another.
        layer : str, optional
            The layer; by default all that have any weight.

        Returns
        -------
        numpy.ndarray
            The contacts, wherever they are.
        """
        chosen, ties = self._knowledge.layers(layer), self._knowledge.block.ties
        assert ties
        if not (people := self._people(people)).size:
            return self._show(people)
        return self._show(ties.contacts(people, chosen))

    def place_names(self, layer: str | None = None) -> Sequence[Hashable]:
        """Return the names of a layer's places. Elsewhere a place is its position in this list.

        Parameters
        ----------
        layer : str, optional
            The layer, if the network has any.

        Returns
        -------
        tuple
            The names.
        """
        return self._knowledge.places_in(layer).names

    def count_by_place(self, people: Numbers, layer: str | None = None) -> Integers:
        """Return how many of some people belong to each place in a layer.

        Parameters
        ----------
        people : array_like
            The people.
        layer : str, optional
            The layer, if the network has any.

        Returns
        -------
        numpy.ndarray
            A count for each place. ``counts >= 2`` can be given to `members` or `close`.
        """
        places, among = self._knowledge.places_in(layer), np.zeros(self._size, np.bool_)
        among[self._people(people)] = True
        return _read_only(
            np.diff(np.flatnonzero(among[places.members]).searchsorted(places.starts))
        )

    def members(self, places: Numbers, layer: str | None = None) -> Integers:
        """Return the members of some places.

        Parameters
        ----------
        places : array_like
            Their numbers, or a bool for each place in the layer.
        layer : str, optional
            The layer, if the network has any.

        Returns
        -------
        numpy.ndarray
            The people, wherever they are.
        """
        every = self._knowledge.places_in(layer)
        chosen, among = np.zeros(len(every.names), np.bool_), np.zeros(self._size, np.bool_)
        chosen[numbers("places", places, chosen.size)] = True
        among[every.members[chosen.repeat(every.sizes)]] = True
        return self._show(among.nonzero()[0])

    def random(self, name: str, among: Numbers, *, daily: bool = True) -> Floats:
        """Return a uniform draw from 0 to 1 for each of some people or places.

        A draw depends only on the seed, the replicate, the intervention's name and these arguments.
        So runs can be repeated, and policies share their draws.

        Parameters
        ----------
        name : str
            What the draws are for. Different names give independent draws.
        among : array_like
            The numbers of people or places.
        daily : bool, default=True
            Whether they are new each day. Otherwise each one's is the same all term.

        Returns
        -------
        numpy.ndarray
            The draws, in the order given.
        """
        name = checks.instance(str, '"uptake"')("name", name)
        own = numbers("among", among, None) + (self.day * checks.flag("daily", daily) << 32)
        first = np.full(own.size, self._own.start)
        return self._knowledge.block.uniform(f"{self._name} draws {name}", first, own)

    def choose(self, name: str, among: Numbers, count: int) -> Integers:
        """Return so many of some people or places at random, or all if there are too few.

        Parameters
        ----------
        name : str
            What the choice is for; see `random`.
        among : array_like
            The numbers of people or places.
        count : int
            How many.

        Returns
        -------
        numpy.ndarray
            Their numbers, in order.
        """
        own, count = np.unique(numbers("among", among, None)), checks.whole(0)("count", count)
        return _read_only(np.sort(own[self.random(name, own).argsort()[:count]]))

    # What it can do

    def test(
        self,
        people: Numbers,
        *,
        sensitivity: Sensitivity | None = None,
        specificity: Specificity | None = None,
        lag: float | None = None,
        price: float | None = None,
        known: bool = False,
    ) -> None:
        """Test people this morning, unless they are away. A positive isolates them.

        Parameters
        ----------
        people : array_like
            The people. Each takes one test, unpooled.
        sensitivity : SensitivityFunction, float or dict, optional
            By default that of the screening test; or else of the test on symptoms.
        specificity : float or dict, optional
            By default that of the screening test; or else of the test that gives the `sensitivity`.
        lag : float, optional
            Days to the result. By default that of the test that gives the `sensitivity`, or 0 if
            that is given here.
        price : float, optional
            That of one assay; by default `Costs.test`. `Costs.sample` is added.
        known : bool, default=False
            Whether to test the `known` cases too, and those in isolation.
        """
        plan, people = self._knowledge.plan, self._people(people)
        kit = assays.Ordered(
            own_test("sensitivity", sensitivity),
            own_specificity("specificity", specificity),
            own_lag("lag", lag),
        )
        self._knowledge.require_usable(kit)
        price = plan.costs.test if price is None else checks.non_negative("price", price)
        self._ask("test", people, Test(kit, price, checks.flag("known", known)))

    def isolate(self, people: Numbers, days: int | None = None) -> None:
        """Isolate people without a test, as tracing does. Any who are infected become known.

        Parameters
        ----------
        people : array_like
            The people. Those who are away are left out.
        days : int, optional
            The length of their stay, from this morning, even if they are in isolation already. By
            default it is as the scenario's `Isolation` says.
        """
        self._ask("isolate", self._people(people), checks.optional(_some_days)("days", days))

    def quarantine(self, people: Numbers, days: int, *, known: bool = False) -> None:
        """Keep people out of every layer, as a `Response` does. It does not tell who is infected.

        Parameters
        ----------
        people : array_like
            The people. Those who are away are left out, and any stay in isolation comes first.
        days : int
            Its length, from this morning. It never shortens one that is running.
        known : bool, default=False
            Whether it is also for the `known` cases.
        """
        setting = _whole_days("days", days), checks.flag("known", known)
        self._ask("quarantine", self._people(people), setting)

    def release(self, people: Numbers) -> None:
        """End people's isolation and quarantine, and pass over a positive that has just come.

        Parameters
        ----------
        people : array_like
            The people.
        """
        self._ask("release", self._people(people), None)

    def protect(self, people: Numbers, protection: Protection) -> None:
        """Offer people a course of masks or a drug, from this morning.

        Parameters
        ----------
        people : array_like
            The people. Those who are away are left out.
        protection : Protection
            What they are offered.
        """
        protection_check("protection", protection)
        consistency.require_effective(self._knowledge.plan, "protection", protection)
        self._ask("protect", self._people(people), protection)

    def vaccinate(self, people: Numbers, disease: str | None = None) -> None:
        """Give a dose of the scenario's `Immunity`, at `Costs.dose`.

        Parameters
        ----------
        people : array_like
            The people. Those who are away, or are still covered, are left out.
        disease : str, optional
            Which of the scenario's `diseases` it is against, if there are several.
        """
        block, people = self._knowledge.block, self._people(people)
        if disease is not None or len(block.diseases) > 1:
            disease = self._disease(disease)
        has_one = np.array([group.immunity is not None for group in block.view(disease).groups])
        if not (has_one.any() and has_one[block.cell[people]].all()):
            advice = "give them immunity=ct.Immunity(coverage=0, efficacy=...)"
            raise InputError("people", f"must have a vaccine in the scenario; {advice}")
        self._ask("vaccinate", people, disease)

    def close(self, places: Numbers, days: int, layer: str | None = None) -> None:
        """Close places. Their members go on mixing elsewhere.

        Parameters
        ----------
        places : array_like
            Their numbers, or a bool for each place in the layer.
        days : int
            For how long, from this morning. It never shortens a closure that is running.
        layer : str, optional
            The layer, if the network has any.
        """
        own = numbers("places", places, len(self._knowledge.places_in(layer).names))
        self._ask("close", own + self._knowledge.first_place(layer), _whole_days("days", days))

    def spend(self, amount: float) -> None:
        """Add to today's cost. Tests, doses and protection are charged for already.

        Parameters
        ----------
        amount : float
            The amount.
        """
        self._spent[self._position] += checks.non_negative("amount", amount)

    def record(self, name: str, value: float) -> None:
        """Add to today's entry of a series of your own. Its sum is the metric ``total_<name>``.

        Parameters
        ----------
        name : str
            One of the intervention's `records`.
        value : float
            The number.
        """
        block = self._knowledge.block
        if name not in block.plan.interventions[self._name].records:
            raise InputError("name", f"must be declared in the class, as records = ({name!r},)")
        amount = checks.finite("value", int(value) if isinstance(value, bool | np.bool_) else value)
        block.by_replicate(block.series[f"own {name}"])[self.day, self._position, 0] += amount

    @property
    def _size(self) -> int:
        return self._knowledge.block.size

    def _disease(self, name: Any) -> str:
        disease_rules.require_known(self._knowledge.plan, "disease", [name])
        return str(name)

    def _list(self, name: str) -> Integers:
        self._shown = self._knowledge.people(name, self._position)
        return self._shown

    def _show(self, people: Integers) -> Integers:
        self._shown = _read_only(people)
        return people

    def _people(self, people: Numbers) -> Integers:
        if people is self._shown:
            return self._shown
        return numbers("people", people, self._knowledge.block.size)

    def _ask(self, verb: str, given: Integers, setting: Any) -> None:
        number = self._calls[verb] = self._calls.get(verb, -1) + 1
        if given.size:
            self._requests[Request(self._name, verb, number, setting)].append(
                (self._position, given)
            )


def numbers(name: str, given: Any, count: int | None) -> Integers:
    """Accept some of `count` people or places: their numbers, or a bool for each."""
    found = given.copy() if isinstance(given, np.ndarray) and given.ndim else _as_array(given)
    if found.dtype.kind == "b" and found.ndim == 1 and count in (None, found.size):
        return found.nonzero()[0]
    # NumPy's set operations give floats if one of the sets is an empty list.
    whole = found.dtype.kind in "iu" or (found.dtype.kind == "f" and _are_whole(found))
    if found.ndim == 1 and (whole or not found.size):
        found = found.astype(np.int64, copy=False)
        # A negative number is a huge one without its sign.
        given = found.item(found.view(np.uint64).argmax()) if found.size else 0
        if given in (0, 1) and found.size == count and found.size > 2:
            raise InputError(name, "has a 0 or a 1 for each; give bools, or only the numbers meant")
        if 0 <= given < (count or 2**32):
            return found
    hint = "; for names, see today.group and today.place_names" * (found.dtype.kind == "U")
    among = "0 or more" if count is None else f"from 0 to {count - 1:,}, or a bool for each"
    raise checks.refuse(name, f"a flat list of whole numbers {among}", given, hint)


def _are_whole(values: Floats) -> bool:
    return bool(((np.abs(values) < 2**53) & (np.floor(values) == values)).all())


def _as_array(given: Any) -> NDArray[Any]:
    try:
        if isinstance(given, set | frozenset):
            return np.array(sorted(given))
        return np.array(list(given) if np.iterable(given) else [given])
    except (TypeError, ValueError):
        return np.array([None])


def _read_only(values: NDArray[T]) -> NDArray[T]:
    values.setflags(write=False)
    return values
