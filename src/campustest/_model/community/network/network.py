"""A community as people and their contacts."""

import hashlib
import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
import scipy
from attrs import frozen
from numpy.typing import ArrayLike

from campustest._errors import InputError
from campustest._model.base import checks
from campustest._model.base.arrays import Floats, Integers
from campustest._model.base.component import Component
from campustest._model.base.file_options import Column, FileOptions, Source
from campustest._model.base.labels import aligned, is_frame, is_series
from campustest._model.community.network import generators, graph
from campustest._model.community.network.graph import MAX_PEOPLE, NO_TRIPS, Dropped, Graph, Trips

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_NONE_DROPPED = Dropped()

_people = checks.whole(1, MAX_PEOPLE)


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

    @staticmethod
    def from_edges(
        edges: Any,
        size: int | None = None,
        *,
        weights: ArrayLike | None = None,
        labels: Sequence[Hashable] | None = None,
    ) -> "ContactNetwork":
        """Use pairs of people: an array with two columns, a data frame, or a list.

        Parameters
        ----------
        edges
            With `size` alone, numbers from 0. Otherwise, labels of any kind.
        size
            The number of people, which can include some with no contacts.
        weights
            Each edge's relative amount of contact.
        labels
            Everyone's label, in order. By default, those that appear in `edges`.
        """
        if is_series(edges) or is_frame(edges):
            weights = aligned("", {"edges": edges, "weights": weights})["weights"]
        pairs, size, known = graph.number_nodes(edges, size, labels)
        return ContactNetwork._of(pairs, size, weights, known)

    @staticmethod
    def from_csv(
        path: Source,
        *,
        source: Column = None,
        target: Column = None,
        weight: Column = None,
        place: Column = None,
        count_repeats: bool = False,
        matrix: bool | str | None = None,
        size: int | None = None,
        labels: Sequence[Hashable] | None = None,
        **options: Unpack[FileOptions],
    ) -> "ContactNetwork":
        """Read a network from a file, whose kind is told by its contents.

        It may be a table of edges, timed contacts or memberships, or an adjacency matrix; or a
        Matrix Market, MATLAB or GraphML file. GraphML needs the ``networks`` extra.

        Parameters
        ----------
        path
            A path or an open file.
        source, target, weight
            Their columns, by name or by number from 0, if they are not obvious. ``weight=False``
            leaves weights out. In GraphML, `weight` names an attribute of the edges.
        place
            In a table of memberships, the column of classes, rooms or other places. Everyone
            who shares one is in contact.
        count_repeats
            Weight each pair by the number of its rows, or of the places that it shares.
        matrix
            Whether a table is an adjacency matrix; or the name of a MATLAB file's variable.
        size, labels
            See `from_edges`; they can add people who have no contacts. For a matrix that has no
            labels of its own, `labels` names its rows.
        options
            See `read_counts`.
        """
        from campustest._io.reading.networks import read

        layout = read.Layout(source, target, weight, place, count_repeats, matrix)
        pairs, weights, own = read.edges(path, layout, options)
        known: tuple[Hashable, ...] | None
        if labels is not None and isinstance(own, range):
            size, known = len(own), graph.check_labels(labels, len(own))
        elif size is None and labels is None:
            size, known = len(own), None if list(own) == list(range(len(own))) else tuple(own)
        else:
            numbers, size, known = graph.number_nodes([(x, x) for x in own], size, labels)
            pairs = numbers[:, 0][pairs]
        return ContactNetwork._of(pairs, _people("size", size), weights, known)

    @staticmethod
    def _of(
        pairs: Any, size: int, weights: ArrayLike | None, labels: tuple[Hashable, ...] | None
    ) -> "ContactNetwork":
        built, dropped = graph.build(pairs, size, weights)
        return ContactNetwork(graph=built, labels=labels, dropped=dropped)

    @staticmethod
    def from_sparse(matrix: Any, *, labels: Sequence[Hashable] | None = None) -> "ContactNetwork":
        """Use a matrix of weights, sparse or dense, that is symmetric or triangular.

        A data frame is read by its labels, and may give each pair on either side of its diagonal.
        """
        matrix, own = graph.squared("matrix", matrix, labels)
        rows, columns, weights, size = graph.matrix_entries("matrix", matrix)
        if (rows < columns).any() and (rows > columns).any():
            whole = scipy.sparse.csr_array((weights, (rows, columns)), (size, size))
            if abs(whole - whole.T).max() <= 1e-9 * weights.max():
                upper = rows <= columns
                rows, columns, weights = rows[upper], columns[upper], weights[upper]
            elif own is None or scipy.sparse.triu(whole.multiply(whole.T), 1).count_nonzero():
                advice = (
                    "matrix + matrix.T" if own is None else "matrix.add(matrix.T, fill_value=0)"
                )
                raise InputError("matrix", f"must be symmetric or triangular; try {advice}")
        named = own if labels is None else labels
        known = None if named is None else graph.check_labels(named, size)
        return ContactNetwork._of(np.c_[rows, columns], _people("size", size), weights, known)

    @staticmethod
    def from_networkx(network: Any, *, weight: str | None = "weight") -> "ContactNetwork":
        """Use an undirected networkx graph.

        An edge with no `weight` has 1, and the parallel edges of a multigraph add up. With
        ``weight=None``, every pair has 1.
        """
        if not hasattr(network, "is_directed") or network.is_directed():
            raise checks.refuse(
                "network", "an undirected networkx graph; see its to_undirected", network
            )
        edges = list(network.edges(data=True))
        weighted = any(weight in data for _, _, data in edges)
        if weight not in (None, "weight") and edges and not weighted:
            raise checks.refuse("weight", "an attribute of some edge", weight)
        weighted |= weight is not None and network.is_multigraph()
        return ContactNetwork.from_edges(
            [edge[:2] for edge in edges],
            weights=[data.get(weight, 1) for _, _, data in edges] if weighted else None,
            labels=list(network),
        )

    @staticmethod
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
        size, rng = _people("size", size), np.random.default_rng(checks.seed("seed", seed))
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
        return ContactNetwork(graph=graph.build(edges, size, None)[0], trips=routes)

    @staticmethod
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
        size, rng = _people("size", size), np.random.default_rng(checks.seed("seed", seed))
        settings = [("room", room_size, room_weight), ("floor", floor_size, floor_weight)]
        settings += [("class", class_size, class_weight)] * checks.whole(0, 100)("classes", classes)
        edges, weights = [], []
        for kind, members, weight in settings:
            members = _people(f"{kind}_size", members)
            edges.append(generators.groups_of(rng, size, members, shuffle=kind == "class"))
            weights.append(np.full(len(edges[-1]), checks.non_negative(f"{kind}_weight", weight)))
        return ContactNetwork(
            graph=graph.build(np.concatenate(edges), size, np.concatenate(weights))[0]
        )

    @property
    def size(self) -> int:
        """The number of people."""
        return self._graph.starts.size - 1

    @property
    def edge_count(self) -> int:
        """The number of distinct pairs in lasting contact."""
        return self._graph.neighbours.size // 2

    @property
    def degrees(self) -> Integers:
        """Each person's number of neighbours."""
        return np.diff(self._graph.starts)

    @property
    def labels(self) -> Sequence[Hashable]:
        """Each person's label; without any, their number."""
        return range(self.size) if self._labels is None else self._labels

    def to_sparse(self) -> "csr_array[np.float64, tuple[int, int]]":
        """Return the symmetric matrix of weights."""
        starts, neighbours, _ = self._graph
        shape = (self.size, self.size)
        return scipy.sparse.csr_array((self._weights, neighbours, starts), shape, copy=True)

    def transmission_rate(self, per_contact: float) -> float:
        """Return the rate at which each contact of weight 1 infects with this daily chance."""
        chance = checks.probability("per_contact", per_contact)
        return -math.log1p(-min(chance, 1 - 1e-16)) * self._mean_strength

    @property
    def _weights(self) -> Floats:
        return self._graph.weights if self._graph.weights.size else np.ones(2 * self.edge_count)

    @cached_property
    def _mean_strength(self) -> float:
        """The mean total weight of someone's contacts in a day."""
        lasting = self._graph.weights.sum() if self._graph.weights.size else 2 * self.edge_count
        return (
            float(lasting + 2 * self._trips.counts[self._trips.destinations >= 0].sum()) / self.size
        )

    @cached_property
    def _digest(self) -> bytes:
        digest = hashlib.sha256()
        for part in (*self._graph, *self._trips):
            digest.update(repr(np.shape(part)).encode() + np.asarray(part).tobytes())
        return digest.digest()

    def _parts(self) -> dict[str, Any]:
        return {}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ContactNetwork):
            return NotImplemented
        return self._digest == other._digest and self._labels == other._labels

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        notes = [
            f"{count:,.0f} {what}"
            for count, what in (
                (self._trips.counts.sum(), "trips a day"),
                (self._dropped.loops, "self-loops dropped"),
                (self._dropped.repeats, "repeated edges merged"),
                (self._dropped.weightless, "edges of weight 0 dropped"),
            )
            if count
        ]
        counts = f"{self.size:,} people, {self.edge_count:,} edges"
        return f"<ContactNetwork: {'; '.join([counts, *notes])}>"
