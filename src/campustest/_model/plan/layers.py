"""What the calendar, the changes and a trigger make of each layer of a network.

A network that has no layers is one layer with no name.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._base.weekdays import WEEK
from campustest._model.community.network import matching
from campustest._model.community.network.layer import Layer
from campustest._model.community.network.network import ContactNetwork
from campustest._model.plan import timeline
from campustest._model.programme.responses import Response

if TYPE_CHECKING:
    from campustest._model.plan.plan import Plan


class Scope(NamedTuple):
    """Where a response applies."""

    layers: Flags
    places: Flags
    """For the places of all layers in turn."""


def of(plan: "Plan") -> dict[str, Layer]:
    """Return the layers of a scenario's network."""
    assert isinstance(plan.population, ContactNetwork)
    return plan.population._all_layers


def weekdays(plan: "Plan") -> Integers:
    """Return the weekday of each day of term, with Monday as 0."""
    if start := plan.calendar.start:
        first = start.weekday()
    else:
        schedules: list[object] = [x.screening.schedule for x in plan.groups if x.screening]
        schedules += [measure.schedule for _, measure in plan.measures]
        stated = (getattr(schedule, "first_day", None) for schedule in schedules)
        first = WEEK.index(next(filter(None, stated), WEEK[0]))
    return (first + np.arange(plan.days)) % len(WEEK)


def meets(plan: "Plan") -> Flags:
    """Say, by day and layer, whether the weekday is one of the layer's."""
    return np.array([layer._meets for layer in of(plan).values()]).T[weekdays(plan)]


def attended(network: ContactNetwork) -> Flags:
    """Say whether missing each layer is a loss of attendance."""
    layers = network._all_layers.values()
    timed = any(layer.weekdays for layer in layers)
    usual = [bool(layer.weekdays) or not timed for layer in layers]
    return np.array(
        [
            x if own.attendance is None else own.attendance
            for x, own in zip(usual, layers, strict=True)
        ]
    )


def multiples(plan: "Plan") -> Floats:
    """Return the multiple of contact, by whether the trigger is in force, day, group and layer."""
    by_layer = [timeline.of_measures(plan, name) for name in of(plan)]
    return np.asarray(np.stack(by_layer, axis=-1) * meets(plan)[:, None, :])


def largest_in_person(plan: "Plan") -> Floats:
    """Return the largest place that is not online, by the trigger, day and layer."""
    assert isinstance(plan.population, ContactNetwork)
    names = list(of(plan))
    largest = np.full((2, plan.days, len(names)), np.inf)
    for _, measure in plan.measures:
        if measure.online_above is not None:
            moved = np.equal(names, measure.layer) if measure.layer else attended(plan.population)
            when = timeline.when(measure)
            largest[when] = np.minimum(largest[when], np.where(moved, measure.online_above, np.inf))
    return largest


def chosen_by(plan: "Plan", name: str | None) -> Flags:
    """Say which layers a name stands for. None is all in which people have any contact."""
    every = of(plan).items()
    return np.array([key == name or (name is None and x.weight > 0) for key, x in every])


def scope(plan: "Plan", path: str, response: Response) -> Scope:
    """Return where a response applies, and refuse any place that it cannot find."""
    names = [layer.network._places.names for layer in of(plan).values()]
    layers = chosen_by(plan, response.layer)
    places = [np.full(len(own), chosen) for own, chosen in zip(names, layers, strict=True)]
    if response.places is not None:
        known = [name for own, chosen in zip(names, layers, strict=True) if chosen for name in own]
        matching.require(f"{path}.places", response.places, known, "the places")
        for covered, own in zip(places, names, strict=True):
            covered &= matching.positions(own, response.places) >= 0
        layers = np.array([covered.any() for covered in places])
    return Scope(layers, np.concatenate(places))


def first_cases(plan: "Plan") -> Integers:
    """Return the numbers of those who are named as first cases, and refuse any unknown name."""
    found = [np.zeros(0, np.int64)]
    named = [group for group in plan.groups if group.initial.first_cases]
    for group in {group.path("initial"): group for group in named}.values():
        assert isinstance(plan.population, ContactNetwork)
        among, first, what = plan.population.labels, 0, "the network's people"
        if "initial" in group.own:
            first = int(sum(x.size for x in plan.groups[: group.group]))
            among, what = among[first : first + int(group.size)], f"the people of {group.name}"
        path = group.path("initial.first_cases")
        found.append(first + matching.require(path, group.initial.first_cases or (), among, what))
    return np.unique(np.concatenate(found))
