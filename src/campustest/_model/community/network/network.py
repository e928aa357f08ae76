"""A community as people and their contacts."""

import hashlib
import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

import numpy as np
import scipy
from attrs import evolve, frozen
from numpy.typing import ArrayLike, NDArray

from campustest._base import checks
from campustest._base.arrays import Floats, Integers
from campustest._base.component import Component
from campustest._base.file_options import Columns, FileOptions
from campustest._base.memberships import Rows
from campustest._base.named import Named
from campustest._errors import InputError
from campustest._model.community.network import (
    building,
    graph,
    grouping,
    made_up,
    matching,
    pairs,
    places,
)
from campustest._model.community.network.description import describe
from campustest._model.community.network.graph import NO_TRIPS, Dropped, Graph, Trips
from campustest._model.community.network.layer import Layer
from campustest._model.community.network.places import NO_PLACES, Places
from campustest._model.community.population import Group

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_NONE_DROPPED = Dropped()
_NOTHING: Named[Any] = Named({})


@frozen(kw_only=True, eq=False, repr=False, slots=False)
class ContactNetwork(Component):
    """People and their contacts: a scenario's population for `Agents`.

    Build one with a method below. Contacts are mutual. Self-loops are dropped, and a repeated edge
    counts once or, if weights are given, has their sum. Printing the network says how many.

    A disease's R0 or transmission rate is that of someone with the mean total weight of contacts.
    It is shared among contacts by weight, and less is transmitted when neighbours run out.

    Examples
    --------
    >>> import campustest as ct
    >>> friends = ct.ContactNetwork.from_edges([("ann", "bo"), ("bo", "cy"), ("bo", "ann")])
    >>> friends
    <ContactNetwork: 3 people, 2 edges; 1 repeated edges merged>
    >>> friends.labels, friends.degrees
    (('ann', 'bo', 'cy'), array([1, 2, 1]))
    """

    _path: ClassVar[str] = "population"

    _graph: Graph
    _labels: tuple[Hashable, ...] | None = None
    _trips: Trips = NO_TRIPS
    _dropped: Dropped = _NONE_DROPPED
    # A network has only one of edges, places and layers. Its layers number people as it does.
    _places: Places = NO_PLACES
    _layers: Named[Layer] = _NOTHING
    _groups: Named[Group] = _NOTHING

    @staticmethod
    def _of(
        ends: Any, size: int, weights: ArrayLike | None, labels: tuple[Hashable, ...] | None
    ) -> "ContactNetwork":
        built, dropped = graph.build(ends, size, weights)
        return ContactNetwork(graph=built, labels=labels, dropped=dropped)

    @staticmethod
    def _of_rows(rows: Rows, shared: bool) -> "ContactNetwork":
        built, dropped = places.build(rows, shared)
        empty = graph.empty(graph.head_count("size", len(rows.labels)))
        return ContactNetwork(graph=empty, labels=_kept(rows.labels), dropped=dropped, places=built)

    @staticmethod
    def _of_layers(layers: Mapping[str, Layer], labels: Sequence[Hashable]) -> "ContactNetwork":
        aligned = {
            name: evolve(x, network=x.network._among(f"population.layers.{name}", labels))
            for name, x in layers.items()
        }
        empty = graph.empty(graph.head_count("size", len(labels)))
        return ContactNetwork(graph=empty, labels=_kept(labels), layers=Named(aligned))

    def with_groups(
        self,
        table: Any,
        groups: Mapping[str, Group | Mapping[str, Any]] | None = None,
        *,
        person: Columns = None,
        group: Columns = None,
        others: str | None = None,
        **options: Unpack[FileOptions],
    ) -> "ContactNetwork":
        """Return the network with its people in groups, each with its own settings and results.

        The `labels` are put in the order of the groups. Someone who is only in the table is added,
        with no contacts.

        Parameters
        ----------
        table : path, file, pandas.DataFrame, list or dict
            Each person's group: a file, a data frame, a dictionary or Series by person, or (person,
            group) rows. Names are changed to suit dotted paths, so ``5B`` becomes ``group_5B``.
        groups : dict, optional
            By name, any of a `Group`'s fields. Its size comes from the table.
        person, group : str, int or list, optional
            Their columns, by name or by number from 0, if they are not obvious.
        others : str, optional
            The group of anyone whom the table leaves out. By default that is an error.
        **options
            How to read the file; see `read_counts`.

        Returns
        -------
        ContactNetwork
            The network.

        Examples
        --------
        >>> import campustest as ct
        >>> ward = ct.ContactNetwork.from_memberships({"east": ["ann", "bo", "cy"]})
        >>> settings = {"staff": {"screening": None}}
        >>> ward.with_groups({"bo": "staff"}, settings, others="patients").groups
        {'staff': Group(size=1, screening=None), 'patients': Group(size=2)}
        """
        self._require_no_trips("population", "have groups")
        if isinstance(table, Mapping):
            table = list(table.items())
        if building.needs_reading(table, person=person, group=group, **options):
            from campustest._tables.networks import memberships

            rows = memberships.groups(table, person, group, options)
        else:
            rows = places.rows_of(table)
        labels, filled = grouping.sort(rows, self.labels, others, groups)
        return evolve(self._among("table", labels), groups=filled)

    def _among(self, name: str, labels: Sequence[Hashable]) -> "ContactNetwork":
        """Return the same contacts among these people, who must include all of its own."""
        if _kept(labels) == self._labels and len(labels) == self.size:
            return self
        if self._layers:
            return ContactNetwork._of_layers(self._layers, labels)
        numbers = matching.require(name, self.labels, labels, "the labels")
        return ContactNetwork(
            graph=graph.renumbered(self._graph, numbers, len(labels)),
            labels=_kept(labels),
            dropped=self._dropped,
            places=places.renumbered(self._places, numbers, len(labels)),
        )

    from_edges = staticmethod(building.from_edges)
    from_csv = staticmethod(building.from_csv)
    from_sparse = staticmethod(building.from_sparse)
    from_networkx = staticmethod(building.from_networkx)
    from_memberships = staticmethod(building.from_memberships)
    from_layers = staticmethod(building.from_layers)
    towns = staticmethod(made_up.towns)
    campus = staticmethod(made_up.campus)
    school = staticmethod(made_up.school)
    care_home = staticmethod(made_up.care_home)

    @property
    def size(self) -> int:
        """The number of people."""
        return self._graph.starts.size - 1

    @property
    def edge_count(self) -> int:
        """The number of distinct pairs in lasting contact. Places take time to count."""
        return int(self.degrees.sum()) // 2

    @property
    def degrees(self) -> Integers:
        """Each person's number of neighbours."""
        return self._degrees.copy() if self._has_parts else np.diff(self._graph.starts)

    @property
    def labels(self) -> Sequence[Hashable]:
        """Each person's label; without any, their number."""
        return range(self.size) if self._labels is None else self._labels

    @property
    def layers(self) -> Mapping[str, Layer]:
        """Each `Layer` by name, if it has any. Their networks have all of this one's people."""
        return self._layers

    @property
    def groups(self) -> Mapping[str, Group]:
        """Each `Group` by name, if it has any. The `labels` run through them in turn."""
        return self._groups

    @property
    def memberships(self) -> list[tuple[Hashable, Hashable, float]]:
        """The (person, place, hours) rows, if it was built from any. Each layer has its own."""
        own, labels = self._places, self.labels
        rows = zip(own.members.tolist(), own.place_of.tolist(), own.hours.tolist(), strict=True)
        return [(labels[person], own.names[place], hours) for person, place, hours in rows]

    def to_sparse(self) -> "csr_array[np.float64, tuple[int, int]]":
        """Return the symmetric matrix of weights. Layers are added, and averaged over the week.

        Returns
        -------
        scipy.sparse.csr_array
            The weights, with people in the order of the `labels`.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.ContactNetwork.from_edges([("ann", "bo")]).to_sparse().toarray().tolist()
        [[0.0, 1.0], [1.0, 0.0]]
        """
        if self._has_parts:
            return pairs.matrix(list(self._all_layers.values()))
        starts, neighbours, _ = self._graph
        shape = (self.size, self.size)
        return scipy.sparse.csr_array((self._weights, neighbours, starts), shape, copy=True)

    def transmission_rate(self, per_contact: float) -> float:
        r"""Return the transmission rate that gives each contact a daily chance of infection.

        Parameters
        ----------
        per_contact : float
            The daily chance that a case infects a neighbour along an edge of weight 1.

        Returns
        -------
        float
            The ``transmission_rate`` for a `StagedDisease`, per day.

        Notes
        -----
        For the chance :math:`p` and the mean total weight :math:`\bar w` of a person's contacts, it
        is :math:`-\bar w \log(1 - p)`.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.ContactNetwork.from_edges([(0, 1), (1, 2)]).transmission_rate(0.03), 3)
        0.041
        """
        chance = checks.probability("per_contact", per_contact)
        return -math.log1p(-min(chance, 1 - 1e-16)) * self._mean_strength

    @property
    def _has_parts(self) -> bool:
        """Whether its contacts are in places or layers, and not in its own graph."""
        return bool(self._places.names or self._layers)

    @cached_property
    def _all_layers(self) -> dict[str, Layer]:
        """Its layers, or else its contacts as one that has no name."""
        if self._layers:
            return dict(self._layers)
        return {"": Layer(evolve(self, groups=_NOTHING, trips=NO_TRIPS))}

    @cached_property
    def _degrees(self) -> Integers:
        return pairs.degrees(list(self._all_layers.values()))

    @property
    def _belongs(self) -> NDArray[np.bool_]:
        """Whether each person has an edge or a place in a network without layers."""
        belongs = np.diff(self._graph.starts) > 0
        belongs[self._places.members] = True
        return belongs

    @property
    def _weights(self) -> Floats:
        own = self._graph
        return own.weights if own.weights.size else np.ones(own.neighbours.size)

    def _require_no_trips(self, name: str, purpose: str) -> None:
        if self._trips.counts.any():
            advice = "generate towns with trips=0 and outside_trips=0"
            raise InputError(name, f"must have no trips to {purpose}; {advice}")

    @cached_property
    def _mean_strength(self) -> float:
        """The mean total weight of someone's contacts in a day."""
        if self._layers:
            return sum(x._mean_weight * x.network._mean_strength for x in self._layers.values())
        lasting = self._graph.weights.sum() or self._graph.neighbours.size
        lasting += self._places.total_weight()
        return (
            float(lasting + 2 * self._trips.counts[self._trips.destinations >= 0].sum()) / self.size
        )

    @cached_property
    def _digest(self) -> bytes:
        digest = hashlib.sha256()
        parts: list[Any] = [*self._graph, *self._trips]
        if (own := self._places).names:
            parts += [own.starts, own.members, own.hours, own.shared]
        for part in parts:
            digest.update(repr(np.shape(part)).encode() + np.asarray(part).tobytes())
        return digest.digest()

    def _parts(self) -> dict[str, Any]:
        return {k: x for k, x in (("layers", self._layers), ("groups", self._groups)) if x}

    def _given(self) -> dict[str, Any]:
        """Return all that tells it from another network, with the contacts as a digest."""
        names = {"labels": self._labels, "places": self._places.names}
        return {"contacts": self._digest} | {k: x for k, x in names.items() if x} | self._parts()

    def _from_parts(self, parts: dict[str, Any]) -> Self:
        changed: dict[str, Any] = {}
        if self._layers:
            layers = ContactNetwork.from_layers(parts["layers"], labels=self.labels).layers
            changed["layers"] = layers
        if self._groups:
            sizes = {name: group.size for name, group in self._groups.items()}
            changed["groups"] = grouping.with_settings(sizes, parts["groups"])
        return evolve(self, **changed)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ContactNetwork):
            return NotImplemented
        return self._given() == other._given()

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"<ContactNetwork: {describe(self)}>"


def _kept(labels: Sequence[Hashable]) -> tuple[Hashable, ...] | None:
    """Return labels as a network keeps them, which is not at all if they only count from 0."""
    counting = labels[-1] == len(labels) - 1 and list(labels) == list(range(len(labels)))
    return None if counting else tuple(labels)
