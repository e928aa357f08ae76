"""The generators of `ContactNetwork`: their settings, and the assumptions that they make."""

from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve
from numpy.typing import ArrayLike

from campustest._model.base import checks
from campustest._model.community.network import generators, graph, grouping, institutions
from campustest._model.community.network.layer import Layer

if TYPE_CHECKING:
    from campustest._model.community.network.network import ContactNetwork


def _network() -> "type[ContactNetwork]":
    # These functions are its methods, and so its module imports this one.
    from campustest._model.community.network.network import ContactNetwork

    return ContactNetwork


def towns(
    size: int,
    *,
    seed: int,
    blocks: int | ArrayLike | None = None,
    household_mean: float = 2.6,
    household_sd: float = 1.2,
    links: float = 5.8,
    links_sd: float = 5.8,
    trips: Any = 0.5,
    outside_trips: ArrayLike = 0.5,
    outside_risk: float = 1e-4,
) -> "ContactNetwork":
    """Generate households in blocks, joined by daily trips, after Zhao et al. (2021).

    Parameters
    ----------
    size, seed
        The number of people, and the seed of the random draw.
    blocks
        The number of census block groups, or each one's size. By default they hold about 131.
    household_mean, household_sd
        Those of the normal distribution of household sizes. A household is a clique.
    links, links_sd
        Those of the lognormal number of other contacts that each has within the block.
    trips
        Trips a day from each block (row) to each block (column), dense or sparse. A number
        is trips per person, to nearby blocks. Each trip meets one new, random resident.
    outside_trips, outside_risk
        Trips elsewhere per person and day, for all blocks or for each, and the chance that
        one infects.
    """
    size, rng = graph.head_count("size", size), np.random.default_rng(checks.seed("seed", seed))
    blocks, trips, outside_trips = generators.by_block(blocks, trips, outside_trips)
    starts = generators.block_starts(size, max(size // 131, 1) if blocks is None else blocks)
    household = (
        checks.between(1, 1000)("household_mean", household_mean),
        checks.between(0, 1000)("household_sd", household_sd),
    )
    within = (
        checks.between(0, 1000)("links", links),
        checks.between(0, 1000)("links_sd", links_sd),
    )
    edges = generators.town_edges(rng, starts, household, *within)
    risk = checks.probability("outside_risk", outside_risk)
    routes = generators.town_trips(rng, starts, trips, outside_trips, risk)
    return _network()(graph=graph.build(edges, size, None)[0], trips=routes)


def campus(
    size: int,
    *,
    seed: int,
    room_size: int = 2,
    floor_size: int = 20,
    classes: int = 4,
    class_size: int = 20,
    room_weight: float = 10,
    floor_weight: float = 1,
    class_weight: float = 0.25,
) -> "ContactNetwork":
    """Generate students who share dormitory rooms and floors, and each take some classes.

    Each room, floor and class is a clique. Weights add, so room-mates also share a floor.
    The defaults are illustrative, not estimates.
    """
    size, rng = graph.head_count("size", size), np.random.default_rng(checks.seed("seed", seed))
    settings = [("room", room_size, room_weight), ("floor", floor_size, floor_weight)]
    settings += [("class", class_size, class_weight)] * checks.whole(0, 100)("classes", classes)
    edges, weights = [], []
    for kind, members, weight in settings:
        members = graph.head_count(f"{kind}_size", members)
        edges.append(generators.groups_of(rng, size, members, shuffle=kind == "class"))
        weights.append(np.full(len(edges[-1]), checks.non_negative(f"{kind}_weight", weight)))
    return _network()(graph=graph.build(np.concatenate(edges), size, np.concatenate(weights))[0])


def school(
    pupils: int,
    *,
    seed: int,
    class_size: int = 25,
    classes_a_year: int = 2,
    siblings: float = 0.3,
) -> "ContactNetwork":
    """Generate a primary school, with the groups ``pupils`` and ``teachers``.

    Contact is shared out within each place. The weights are illustrative, not estimates:

    - ``classes``, weight 0.7 from Monday to Friday: each has its pupils and one teacher. Only
      this layer counts as attendance.
    - ``playground`` and ``staff_room``, 0.3 on those days: each year's pupils; the teachers.
    - ``homes``, 0.5 every day: pairs of siblings. Other family are left to ``imports``.

    Parameters
    ----------
    pupils, seed
        The number of pupils, and the seed that chooses the siblings.
    class_size, classes_a_year
        The most pupils in a class, and the classes that share a playground.
    siblings
        The share of pupils who have one at the school.
    """
    made = institutions.school(
        np.random.default_rng(checks.seed("seed", seed)),
        checks.whole(1, 10**6)("pupils", pupils),
        graph.head_count("class_size", class_size),
        graph.head_count("classes_a_year", classes_a_year),
        checks.probability("siblings", siblings),
    )
    return _of_institution(made)


def care_home(
    residents: int,
    *,
    seed: int,
    staff: int | None = None,
    unit_size: int = 15,
    floating: float = 0.2,
) -> "ContactNetwork":
    """Generate a care home, with the groups ``residents`` and ``staff``.

    Every layer meets daily, and contact is shared out within each place. Shifts are averaged,
    and nobody stands in for staff who isolate. The weights are illustrative, not estimates:

    - ``units``, weight 1: each has its residents, and staff who are there for 40 of a week's
      112 waking hours. Only this layer counts as attendance.
    - ``dining``, 0.2: all residents.
    - ``staff_room``, 0.1: all staff.

    Parameters
    ----------
    residents, staff
        Their numbers. By default there are as many staff as residents.
    seed
        It chooses the floating staff and their second units.
    unit_size
        The most residents in a unit.
    floating
        The share of staff who spend half of their hours in a second unit.
    """
    count = checks.whole(1, 10**6)
    made = institutions.care_home(
        np.random.default_rng(checks.seed("seed", seed)),
        count("residents", residents),
        count("staff", residents if staff is None else staff),
        graph.head_count("unit_size", unit_size),
        checks.probability("floating", floating),
    )
    return _of_institution(made)


def _of_institution(made: institutions.Institution) -> "ContactNetwork":
    layers = {
        name: Layer(
            _network()._of_rows(rows, True), weight=weight, weekdays=days, attendance=counts
        )
        for name, (rows, weight, days, counts) in made.layers.items()
    }
    whole = _network()._of_layers(layers, range(sum(made.groups.values())))
    return evolve(whole, groups=grouping.with_settings(made.groups, {}))
