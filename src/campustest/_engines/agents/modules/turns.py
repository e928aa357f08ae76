"""Whose turn it is for a screening test: by a rota, or at random.

People who come and go together are a *band* (see `attendance`). Each band has its own rota, which
stands still while the band is away.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core import draws, instants
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.columns import NOBODY, join
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.modules.absence import Absence
from campustest._model.plan import attendance, timeline

_FIRST, _SIZE, _CELL = range(3)


class Calls(NamedTuple):
    """Calls for a sample."""

    people: Integers
    times: Floats
    draws: Floats
    """Uniform. A low one means that someone comes, and a lower one that they are positive."""


class Sieve(NamedTuple):
    """Which calls are wanted, so that the many plain negatives need only be counted."""

    look_from: NDArray[np.uint16]
    """By person: the first day on which their calls are, or 0 if they are plain."""
    draws_below: float
    """The draw below which a plain person's call is."""
    adherence: float


NO_CALLS = Calls(NOBODY, np.zeros(0), np.zeros(0))


class Turns:
    """The turns of some groups. Its arrays are by replicate and band."""

    def __init__(self, block: Block, groups: list[int]) -> None:
        self._block, self._clock, self._absence = block, block.clock, block.optional(Absence)
        bands = self._absence.bands if self._absence else block.groups
        self._bands = [number for number, band in enumerate(bands) if band.group in groups]
        own = [bands[number] for number in self._bands]
        testing = [timeline.testing(block.plan, band) for band in own]
        self._rates = np.stack([x.rates for x in testing], axis=-1) / self._clock.per_day
        """Tests due per person and tick, by whether the trigger is in force, day and band."""
        self._at_random = np.stack([x.random for x in testing], axis=-1)
        # A selection decides for itself whom to sample at random.
        self._selects = bool(own[0].screening and own[0].screening.selection)

        self._order = np.zeros(0, np.int32)
        """Each band's people in a row, in the order of their turns. If empty, it is by number."""
        if block.ties:
            # Numbering on a network follows households.
            everyone = np.ones(block.people, np.bool_)
            self._order = block.choose("rota", block.cell_sizes, everyone, 0).astype(np.int32)
        cells = block.by_replicate(np.arange(block.cell_sizes.size))[:, [x.group for x in own]]
        sizes = np.broadcast_to([int(band.size) for band in own], cells.shape)
        self._rows = np.stack([block.cell_firsts[cells], sizes, cells], axis=-1)
        self._keys = block.keys("turns", block.cell_firsts[cells].ravel()).reshape(cells.shape)
        self._places = draws.uniform(self._keys.ravel(), -1).reshape(cells.shape)
        """How many turns of the round had gone by as this tick started,"""
        self._next_places = self._places.copy()
        """and will have as it ends."""
        self._by_rota: Floats | None = None
        self._by_chance: Floats | None = None

    def start_day(self) -> None:
        """Look up today's tests per person and tick."""
        day, triggered = self._clock.day - 1, self._block.triggered
        for departure in self._absence.departures if self._absence else ():
            if departure.day == day and departure.target in self._bands:
                self._part(departure)
        by_chance = self._rates[:, day] * self._at_random[:, day]
        by_rota = self._rates[:, day] - by_chance
        self._by_rota = by_rota.take(triggered, axis=0).ravel() if by_rota.any() else None
        self._by_chance = None
        if by_chance.any() and not self._selects:
            self._by_chance = by_chance.take(triggered, axis=0).ravel()

    def start_tick(self) -> None:
        """Move the rotas on."""
        self._places[:] = self._next_places

    def calls(self, sieve: Sieve) -> tuple[Calls, Floats]:
        """Return those of this tick's calls that are wanted, and by cell the plain negatives.

        A daily disease has all its calls in the morning.
        """
        clock, daily, calls = self._clock, self._block.daily, []
        rows, keys = self._rows.reshape(-1, 3), draws.subkeys(self._keys.ravel(), clock.tick)
        negatives = np.zeros(self._block.cell_sizes.size)
        look_from, draws_below, adherence = sieve
        usual = self._order, look_from, draws_below, adherence, negatives, clock.day, clock.since
        if self._by_rota is not None:
            now, later = self._places.ravel(), self._next_places.ravel()
            span = 0.0 if daily else 1 / clock.per_day
            calls.append(Calls(*_rota(rows, keys, self._by_rota, now, later, span, *usual)))
        if self._by_chance is not None and daily:
            calls.append(Calls(*_each_by_chance(rows, keys, self._by_chance, *usual)))
        elif self._by_chance is not None:
            calls.append(self._poisson_process(rows, keys, self._by_chance, sieve, negatives))
        return join(calls) if calls else NO_CALLS, negatives

    def _part(self, departure: attendance.Departure) -> None:
        """Give a band that leaves another its own rota. Everyone keeps their place in the queue."""
        assert self._absence
        source, target = map(self._bands.index, (departure.source, departure.target))
        if not self._order.size:
            self._order = np.arange(self._block.people, dtype=np.int32)
        first, size, _ = self._rows[0, source]
        line = self._order.reshape(len(self._rows), -1)[:, first : first + size]
        leaves = self._absence.band_of[line] == departure.target
        turn = np.ceil(self._next_places[:, source])
        wait = turn - self._next_places[:, source]
        gone_by = (leaves & (np.arange(size) < turn[:, None])).sum(axis=1)
        staying = size - departure.people
        line[:] = np.take_along_axis(line, leaves.argsort(axis=1, kind="stable"), axis=1)
        self._next_places[:, source] = (turn - gone_by - wait) % staying
        self._next_places[:, target] = (gone_by - wait) % departure.people
        self._rows[:, source, _SIZE], self._rows[:, target, _SIZE] = staying, departure.people
        self._rows[:, target, _FIRST] = self._rows[:, source, _FIRST] + staying
        self._keys[:, target] = draws.subkeys(self._keys[:, source].copy(), -2 - staying)

    def _poisson_process(
        self, rows: Integers, keys: Integers, rates: Floats, sieve: Sieve, negatives: Floats
    ) -> Calls:
        firsts, sizes, cells = rows.T
        row, keys = draws.poisson(keys, rates * sizes)
        people = firsts[row] + (draws.uniform(keys, 0) * sizes[row]).astype(np.int64)
        people = self._order[people].astype(np.int64) if self._order.size else people
        own = draws.uniform(keys, 1)
        wanted = (sieve.look_from[people] > 0) | (own < sieve.draws_below)
        negatives += np.bincount(cells[row], ~wanted & (own < sieve.adherence), negatives.size)
        index = wanted.nonzero()[0]
        times = self._clock.since + draws.uniform(keys[index], 2) / self._clock.per_day
        return Calls(people[index], times, own[index])


@kernel
def _rota(
    rows: Integers,
    keys: Integers,
    shares: Floats,
    places: Floats,
    next_places: Floats,
    span: float,
    order: NDArray[np.int32],
    look_from: NDArray[np.uint16],
    draws_below: float,
    adherence: float,
    negatives: Floats,
    day: int,
    since: float,
) -> tuple[Integers, Floats, Floats]:
    """Take a share of each row's round, with the turns spread evenly over a `span` of days."""
    room = longest = 0
    for row in range(shares.size):
        turns = int(shares[row] * rows[row, _SIZE]) + 2
        room, longest = room + turns, max(longest, turns)
    people, times, own = np.empty(room, np.int64), np.empty(room), np.empty(room)
    wanted, count = np.empty(longest, np.uint16), np.uint64(0)
    for row in range(shares.size):
        first, size, key, start = rows[row, _FIRST], rows[row, _SIZE], keys[row], places[row]
        due, turn, kept, plain = shares[row] * size, math.ceil(start), count, 0
        turns, done, place = math.ceil(start + due) - turn, 0, turn
        # These loops are kept apart and free of branches, so that the processor can batch them.
        while done < turns:
            run = min(turns - done, size - place)
            for k in range(run):
                at = np.uint64(first + place + k)
                wanted[np.uint64(done + k)] = look_from[np.uint64(order[at]) if order.size else at]
            done, place = done + run, 0
        for k in range(turns):
            draw, is_plain = draws.as_uniform(draws.subkey(key, turn + k)), wanted[k] == 0
            plain += is_plain & (draw >= draws_below) & (draw < adherence)
            wanted[k] = (wanted[k] <= day) & ((draw < draws_below) | (not is_plain))
        for k in range(turns):
            people[count] = turn + k
            count += wanted[k]
        for i in range(kept, count):
            k = people[i]
            place = first + (k if k < size else k % size)
            wait = (k - start) * (span / due) if span else int((k - start) / size) * instants.REPEAT
            people[i], times[i] = order[place] if order.size else place, since + wait
            own[i] = draws.as_uniform(draws.subkey(key, k))
        negatives[rows[row, _CELL]] += plain
        next_places[row] = start + due if start + due < size else (start + due) % max(size, 1)
    return people[:count], times[:count], own[:count]


@kernel
def _each_by_chance(
    rows: Integers,
    keys: Integers,
    rates: Floats,
    order: NDArray[np.int32],
    look_from: NDArray[np.uint16],
    draws_below: float,
    adherence: float,
    negatives: Floats,
    day: int,
    since: float,
) -> tuple[Integers, Floats, Floats]:
    """Call each person with some chance. A rate above 1 is a sure test, and the chance of more."""
    room = 1
    for row in range(rates.size):
        room += math.ceil(rates[row]) * rows[row, _SIZE]
    people, times, own = np.empty(room, np.int64), np.empty(room), np.empty(room)
    count = np.uint64(0)
    for row in range(rates.size):
        first, size, plain = rows[row, _FIRST], rows[row, _SIZE], 0
        for done in range(math.ceil(rates[row])):
            key, per_chance = draws.subkey(keys[row], done), 1 / min(rates[row] - done, 1)
            for k in range(size):
                person = np.uint64(order[np.uint64(first + k)] if order.size else first + k)
                # Each person's draw is their own, so more frequent testing adds to the same tests.
                draw = draws.as_uniform(draws.subkey(key, k)) * per_chance
                first_day, low = look_from[person], draw < draws_below
                people[count], own[count] = person, draw
                times[count] = since + done * instants.REPEAT
                count += np.uint64((first_day <= day) & (draw < 1) & (low | (first_day > 0)))
                plain += (first_day == 0) & (draw < adherence) & (not low)
        negatives[rows[row, _CELL]] += plain
    return people[:count], times[:count], own[:count]
