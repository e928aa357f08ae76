"""The generators of `ContactNetwork`: their settings, and the assumptions that they make."""

from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve
from numpy.typing import ArrayLike

from campustest._base import checks
from campustest._model.community.network import generators, graph, grouping, institutions, places
from campustest._model.community.network.layer import Layer

if TYPE_CHECKING:
    from campustest._model.community.network.network import ContactNetwork


def network_class() -> "type[ContactNetwork]":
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
    size : int
        The number of people.
    seed : int
        The seed of the random draw.
    blocks : int or array_like, optional
        The number of census block groups, or each one's size. By default they hold about 131.
    household_mean : float, default=2.6
        The mean of the normal distribution of household sizes. A household is a clique.
    household_sd : float, default=1.2
        Its standard deviation.
    links : float, default=5.8
        The mean of the lognormal number of other contacts that each person has within the block.
    links_sd : float, default=5.8
        The standard deviation of that number.
    trips : float or array_like, default=0.5
        Trips a day from each block (row) to each block (column), dense or sparse. A number is trips
        per person, to nearby blocks. Each trip meets one new, random resident.
    outside_trips : array_like, default=0.5
        Trips elsewhere per person and day, for all blocks or for each.
    outside_risk : float, default=0.0001
        The chance that one such trip infects.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.ContactNetwork.towns(2000, seed=1).size
    2000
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
    return network_class()(graph=graph.build(edges, size, None)[0], trips=routes)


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
    building_size: int = 200,
    building_weight: float = 0,
) -> "ContactNetwork":
    """Generate students, with the layers ``rooms``, ``floors``, ``buildings`` and ``classes``.

    Weights add, so room-mates also share a floor. Every layer meets daily, and only classes count
    as attendance. The defaults are illustrative, not estimates.

    Parameters
    ----------
    size : int
        The number of students.
    seed : int
        The seed that chooses their classes.
    room_size : int, default=2
        The students in a room.
    floor_size : int, default=20
        The students on a floor.
    classes : int, default=4
        The number of classes that each takes.
    class_size : int, default=20
        The students in a class.
    room_weight : float, default=10
        The relative contact between two who share a room.
    floor_weight : float, default=1
        The same for a floor.
    class_weight : float, default=0.25
        The same for a class.
    building_size : int, default=200
        The students in a building.
    building_weight : float, default=0
        The relative contact between two who share only a building.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.ContactNetwork.campus(100, seed=1, classes=0).edge_count
    950
    """
    size, rng = graph.head_count("size", size), np.random.default_rng(checks.seed("seed", seed))
    classes = checks.whole(0, min(100, places.MAX_MEMBERSHIPS // size))("classes", classes)
    everyone = np.arange(size)
    layers = {}
    for name, kind, members, weight, orders in (
        ("rooms", "room", room_size, room_weight, [everyone]),
        ("floors", "floor", floor_size, floor_weight, [everyone]),
        ("buildings", "building", building_size, building_weight, [everyone]),
        (
            "classes",
            "class",
            class_size,
            class_weight,
            [rng.permutation(size) for _ in range(classes)],
        ),
    ):
        rows = institutions.split(orders, graph.head_count(f"{kind}_size", members), kind)
        weight = checks.non_negative(f"{kind}_weight", weight)
        if rows:
            attended = name == "classes" or not classes
            layers[name] = Layer(
                network_class()._of_rows(rows, False), weight=weight, attendance=attended
            )
    return network_class()._of_layers(layers, range(size))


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
    pupils : int
        The number of pupils.
    seed : int
        The seed that chooses the siblings.
    class_size : int, default=25
        The most pupils in a class.
    classes_a_year : int, default=2
        The number of classes that share a playground.
    siblings : float, default=0.3
        The share of pupils who have one at the school.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct
    >>> list(ct.ContactNetwork.school(200, seed=1).layers)
    ['classes', 'playground', 'staff_room', 'homes']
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
    residents : int
        The number of residents.
    seed : int
        The seed that chooses the floating staff and their second units.
    staff : int, optional
        The number of staff; by default as many as the residents.
    unit_size : int, default=15
        The most residents in a unit.
    floating : float, default=0.2
        The share of staff who spend half of their hours in a second unit.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.ContactNetwork.care_home(60, seed=1).groups
    {'residents': Group(size=60), 'staff': Group(size=60)}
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
            network_class()._of_rows(rows, True), weight=weight, weekdays=days, attendance=counts
        )
        for name, (rows, weight, days, counts) in made.layers.items()
    }
    whole = network_class()._of_layers(layers, range(sum(made.groups.values())))
    return evolve(whole, groups=grouping.with_settings(made.groups, {}))
