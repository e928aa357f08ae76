"""Events to come, by the tick in which they fall."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.instants import TICK_STARTS

_PAGE = 128
# What is known of each tick's list.
_FIRST_PAGE, _LAST_PAGE, _LENGTH = range(3)


class Clock:
    """The present tick, which runs from the time `since` to the time `until`, in days."""

    def __init__(self, days: int, per_day: int) -> None:
        self.days, self.per_day = days, per_day
        self.day = 0
        """1 on the first day, which runs from time 0 to time 1."""
        self.tick, self.since, self.until = 0, 0.0, 0.0
        self.is_morning = self.is_evening = True

    def set(self, tick: int) -> None:
        """Move to a tick, from 0."""
        self.tick, self.day = tick, tick // self.per_day + 1
        self.since, self.until = tick / self.per_day, (tick + 1) / self.per_day
        self.is_morning, self.is_evening = tick % self.per_day == 0, self.until == self.day


class Due(NamedTuple):
    """Events, in the order in which they were added."""

    people: Integers
    times: Floats
    details: Integers


class Calendar:
    """Each tick has a list of events, on pages that are used again once they have been read."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lists = np.zeros((clock.days * clock.per_day, 3), np.int64)
        self._times, self._rows = np.empty(_PAGE), np.empty((_PAGE, 2), np.int64)
        # Page 0 is not written on. It leads to the first free page, and a link to it ends a chain.
        self._next_page = np.zeros(1, np.int64)

    def add(self, people: Integers, times: Floats, details: Integers | None = None) -> None:
        """Book events. Those after the term are dropped, and those in the past are due at once."""
        clock, done = self._clock, 0
        events = people, times, people if details is None else details
        while done < people.size:
            pages = self._lists, self._next_page, self._times, self._rows
            done = _write(*pages, clock.per_day, clock.tick, *events, done)
            if done < people.size:
                self._add_pages()

    def take(self) -> Due | None:
        """Remove the events that are due in this tick, if there are any."""
        if not self._lists.item(self._clock.tick, _LENGTH):
            return None
        return Due(*_read(self._lists, self._next_page, self._times, self._rows, self._clock.tick))

    def _add_pages(self) -> None:
        old = self._next_page.size
        new = max(2 * old, 64)
        self._next_page = np.r_[old, self._next_page[1:], old + 1 : new, 0]
        times, rows = np.empty(new * _PAGE), np.empty((new * _PAGE, 2), np.int64)
        times[: old * _PAGE], rows[: old * _PAGE] = self._times, self._rows
        self._times, self._rows = times, rows


@kernel
def _write(
    lists: Integers,
    next_page: Integers,
    all_times: Floats,
    rows: Integers,
    per_day: int,
    now: int,
    people: Integers,
    times: Floats,
    details: Integers,
    first: int,
) -> int:
    """Add events from the `first` on, until the pages run out. Return where it stopped."""
    for i in range(first, people.size):
        ticks = (times[i] - TICK_STARTS) * per_day
        if not ticks < lists.shape[0]:
            continue
        tick = np.uint64(max(ticks, now))
        length, page = lists[tick, _LENGTH], lists[tick, _LAST_PAGE]
        line = length & (_PAGE - 1)
        if line == 0:
            last, page = page, next_page[0]
            if page == 0:
                return i
            next_page[0], lists[tick, _LAST_PAGE] = next_page[page], page
            if length:
                next_page[last] = page
            else:
                lists[tick, _FIRST_PAGE] = page
        place = np.uint64(page * _PAGE + line)
        all_times[place], rows[place, 0], rows[place, 1] = times[i], people[i], details[i]
        lists[tick, _LENGTH] = length + 1
    return people.size


@kernel
def _read(
    lists: Integers, next_page: Integers, all_times: Floats, rows: Integers, tick: int
) -> tuple[Integers, Floats, Integers]:
    """Empty a tick's list, and free its pages."""
    length, page = lists[tick, _LENGTH], lists[tick, _FIRST_PAGE]
    people, details = np.empty(length, np.int64), np.empty(length, np.int64)
    times = np.empty(length)
    for first in range(0, length, _PAGE):
        for line in range(min(_PAGE, length - first)):
            i, place = np.uint64(first + line), np.uint64(page * _PAGE + line)
            people[i], times[i], details[i] = rows[place, 0], all_times[place], rows[place, 1]
        page = next_page[page]
    next_page[lists[tick, _LAST_PAGE]], next_page[0] = next_page[0], lists[tick, _FIRST_PAGE]
    lists[tick, _LENGTH] = 0
    return people, times, details
