"""Who meets whom on a network. A person's *ties* are their edges and their places.

People are numbered as in the network, and the places of all layers in turn.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core.columns import NOBODY, once_for_each, ranges
from campustest._engines.agents.core.compiling import kernel
from campustest._model.community.network.layer import Layer
from campustest._model.community.network.network import ContactNetwork


class Rows(NamedTuple):
    """Lists of different lengths, as in a compressed sparse row matrix."""

    starts: Integers
    values: NDArray[np.int32]
    weights_before: Floats
    """The sum of all the weights before each entry, and then of all. Empty if all are equal."""
    guides: NDArray[np.int32]
    """For the `k`-th of a row's `n` entries, the one in which ``k / n`` of its weight is passed."""

    def pick(self, rows: Integers, chances: Floats) -> Integers:
        """Choose an entry by weight in each of some rows, given uniform draws."""
        return _pick(self.starts, self.weights_before, self.guides, rows, chances)

    def entries(self, rows: Integers) -> tuple[Integers, Integers]:
        """Return the entries in some rows, each with the position in `rows` that it is for."""
        return ranges(self.starts[rows], self.starts[rows + 1] - self.starts[rows])


class Ties(NamedTuple):
    """A network, ready for choosing contacts."""

    of_people: Rows
    """A value is a neighbour or, if it is negative, the place ``-1 - value``."""
    layer_of_tie: NDArray[np.uint8]
    members: Rows
    """Those of each place, weighted by their hours."""
    layer_of_place: Integers

    def members_of(self, places: Flags) -> Flags:
        """Say, by replicate and person, who is in any of some places, by replicate and place."""
        people = self.of_people.starts.size - 1
        return _members_of(self.members.starts, self.members.values, places, people)

    def hours_in(self, places: Flags, hours: Floats) -> Floats:
        """Add up each person's `hours`, which are by membership, in some places."""
        people = self.of_people.starts.size - 1
        return _hours_in(self.members.starts, self.members.values, hours, places, people)

    def contacts(self, people: Integers, layers: Flags) -> Integers:
        """List who shares an edge or a place with another of some people, in some layers."""
        own, members = self.of_people, self.members
        ties = own.starts, own.values, self.layer_of_tie
        met = _contacts(*ties, members.starts, members.values, people, layers)
        met.sort()
        return met


@once_for_each
def ties_of(network: ContactNetwork) -> Ties:
    """Return the ties of all layers. One to a place weighs as much as all its members together."""
    if not network._has_parts:
        starts, neighbours, weights = network._graph
        edges, no_places = _rows(np.diff(starts), neighbours, weights), _rows(NOBODY, NOBODY, None)
        return Ties(edges, np.zeros(neighbours.size, np.uint8), no_places, NOBODY)
    layers = list(network._all_layers.values())
    places = [layer.network._places for layer in layers]
    layer_of_place = np.arange(len(layers)).repeat([len(x.names) for x in places])
    parts = [_ties_in(x, int(layer_of_place.searchsorted(i))) for i, x in enumerate(layers)]
    people, targets, weights = map(np.concatenate, zip(*parts, strict=True))
    order = people.argsort(kind="stable")
    of_people = _rows(np.bincount(people, minlength=network.size), targets[order], weights[order])
    equal = all((x.hours == x.hours[:1]).all() for x in places)
    members = _rows(
        np.concatenate([x.sizes for x in places]),
        np.concatenate([x.members for x in places]),
        None if equal else np.concatenate([x.hours for x in places]),
    )
    layer_of_tie = np.arange(len(layers), dtype=np.uint8).repeat([x[0].size for x in parts])
    return Ties(of_people, layer_of_tie[order], members, layer_of_place)


def _ties_in(layer: Layer, first_place: int) -> tuple[Integers, Integers, Floats]:
    """Return the person, the value and the weight of each of a layer's ties."""
    network, own = layer.network, layer.network._places
    if not own.names:
        people = np.arange(network.size).repeat(np.diff(network._graph.starts))
        return people, network._graph.neighbours.astype(np.int64), layer.weight * network._weights
    place = own.place_of
    weights = layer.weight * own.hours * (own.scales() * own.totals(own.hours))[place]
    return own.members.astype(np.int64), -1 - (first_place + place), weights


def _rows(lengths: Integers, values: NDArray[Any], weights: Floats | None) -> Rows:
    starts, values = np.r_[0, lengths.cumsum()], np.asarray(values, np.int32)
    if weights is None or not weights.size:
        return Rows(starts, values, np.zeros(0), np.zeros(0, np.int32))
    before = np.r_[0, weights.cumsum()]
    row, k = ranges(np.zeros_like(lengths), lengths)
    passed = before[starts[row]] + k / lengths[row] * np.diff(before[starts])[row]
    guides = np.minimum(before.searchsorted(passed, "right"), starts[row + 1]) - 1
    return Rows(starts, values, before, guides.astype(np.int32))


@kernel
def _pick(
    starts: Integers, before: Floats, guides: NDArray[np.int32], rows: Integers, chances: Floats
) -> Integers:
    entries = np.empty(rows.size, np.int64)
    for i in range(rows.size):
        first, end = starts[rows[i]], starts[rows[i] + 1]
        entry = first + int(chances[i] * (end - first))
        if before.size:
            entry, passed = (
                guides[entry],
                before[first] + chances[i] * (before[end] - before[first]),
            )
            while before[entry + 1] <= passed and entry + 1 < end:
                entry += 1
        entries[i] = entry
    return entries


@kernel
def _contacts(
    starts: Integers,
    values: NDArray[np.int32],
    layer_of_tie: NDArray[np.uint8],
    place_starts: Integers,
    members: NDArray[np.int32],
    people: Integers,
    layers: Flags,
) -> Integers:
    met, visits = np.zeros(starts.size - 1, np.bool_), np.zeros(place_starts.size, np.uint8)
    found, count = np.empty(starts.size, np.int64), 0
    for person in people:
        for tie in range(starts[person], starts[person + 1]):
            place, others = -1 - values[tie], values[tie : tie + 1]
            # Two visitors to a place meet all its members between them.
            if not layers[layer_of_tie[tie]] or (place >= 0 and visits[place] == 2):
                continue
            if place >= 0:
                visits[place] += 1
                others = members[place_starts[place] : place_starts[place + 1]]
            for other in others:
                if other != person and not met[other]:
                    met[other], found[count] = True, other
                    count += 1
    return found[:count].copy()


@kernel
def _members_of(starts: Integers, members: NDArray[np.int32], places: Flags, people: int) -> Flags:
    found = np.zeros((places.shape[0], people), np.bool_)
    for replicate in range(places.shape[0]):
        for place in range(places.shape[1]):
            for k in range(starts[place], starts[place + 1] * places[replicate, place]):
                found[replicate, np.uint32(members[k])] = True
    return found


@kernel
def _hours_in(
    starts: Integers, members: NDArray[np.int32], hours: Floats, places: Flags, people: int
) -> Floats:
    found = np.zeros((places.shape[0], people))
    for replicate in range(places.shape[0]):
        for place in range(places.shape[1]):
            for k in range(starts[place], starts[place + 1] * places[replicate, place]):
                found[replicate, np.uint32(members[k])] += hours[k]
    return found
