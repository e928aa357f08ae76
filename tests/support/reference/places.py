"""A network's layers and places, spelt out as pairs of people."""

import collections
import dataclasses
import itertools

import campustest as ct
from support.reference import measures

WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

Tie = collections.namedtuple("Tie", "other layer place")


@dataclasses.dataclass(eq=False)
class Place:
    name: object
    layer: str
    hours: dict
    """Of each member."""
    closed_until: int = 0
    shut: bool = False


class Map:
    """Gives each person their ties and places, and knows which meet on each day."""

    def __init__(self, scenario, people):
        network = scenario.population
        if network._trips.counts.sum():
            raise NotImplementedError("the reference model has no trips")
        self.scenario, self.people = scenario, people
        self.by_label = dict(zip(network.labels, people, strict=True))
        self.layers = dict(network.layers) or {"": None}
        self.places, weights, total = [], collections.defaultdict(list), 0
        for name, layer in self.layers.items():
            open_days = sum(self.meets(name, day) for day in range(7))
            for person, tie, weight in self._pairs(name, layer.network if layer else network):
                weight *= layer.weight if layer else 1
                person.ties += (tie,)
                weights[person].append(weight)
                total += weight * open_days / 7
        for person in people:
            person.running_weights = list(itertools.accumulate(weights[person]))
            person.reach *= sum(weights[person]) / (total / len(people) or 1)

    def _pairs(self, layer, network):
        members = collections.defaultdict(dict)
        for label, name, hours in network.memberships:
            members[name][self.by_label[label]] = hours
        for name, hours in members.items():
            self.places.append(place := Place(name, layer, hours))
            divisor = max(hours.values()) * (len(hours) - 1 if network._places.shared else 1)
            for person in hours:
                person.places += (place,)
            for one, other in itertools.permutations(hours, 2):
                yield one, Tie(other, layer, place), hours[one] * hours[other] / divisor
        if not members:
            edges = network.to_sparse().tocoo()
            for i, j, weight in zip(edges.row, edges.col, edges.data.tolist(), strict=True):
                yield self.people[i], Tie(self.people[j], layer, None), weight

    def meets(self, name, day):
        layer = self.layers[name]
        weekday = WEEK[(measures.first_weekday(self.scenario, WEEK) + day) % 7]
        return not (layer and layer.weekdays) or weekday in layer.weekdays

    def attended(self, name):
        layer = self.layers[name]
        if layer is None or layer.attendance is not None:
            return layer is None or layer.attendance
        return bool(layer.weekdays) or not any(x.weekdays for x in self.layers.values())

    def start_day(self, day, triggered):
        """Shut the places that are closed or online, and count the attendance that this loses."""
        online = [
            x
            for x in measures.in_force(self.scenario, day, triggered)
            if x.online_above is not None
        ]
        for place in self.places:
            limits = [
                x.online_above
                for x in online
                if x.layer == place.layer or (x.layer is None and self.attended(place.layer))
            ]
            place.shut = day < place.closed_until or any(len(place.hours) > x for x in limits)
        if not (self.places or self.scenario.population.layers):
            return
        due = {name for name in self.layers if self.attended(name) and self.meets(name, day)}
        for person in self.people:
            places = [place for place in person.places if place.layer in due]
            hours = sum(place.hours[person] for place in places)
            hours += len(due & {tie.layer for tie in person.ties if not tie.place})
            lost = sum(place.hours[person] for place in places if place.shut) / (hours or 1)
            person.stake = bool(hours) - lost
            if person.health != "dead":
                person.seen["days_lost"] += lost


def map_of(scenario, groups):
    if isinstance(scenario.population, ct.ContactNetwork):
        return Map(scenario, [person for group in groups for person in group.people])
    return None
