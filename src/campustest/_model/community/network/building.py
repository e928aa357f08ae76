"""Building a network from edges, files, matrices, memberships or layers."""

import os
import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import scipy
from numpy.typing import ArrayLike

from campustest._base import checks
from campustest._base.file_options import Column, Columns, FileOptions, Source
from campustest._base.labels import aligned, is_frame, is_series
from campustest._base.memberships import Rows
from campustest._base.named import named
from campustest._errors import InputError, InputWarning
from campustest._model.community.network import (
    graph,
    matching,
    places,
)
from campustest._model.community.network.layer import Layer, as_layer
from campustest._model.community.network.made_up import network_class

if TYPE_CHECKING:
    from campustest._model.community.network.network import ContactNetwork

_MOST_LAYERS = 50
_MOST_PAIRS = 50_000_000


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
    edges : array_like or pandas.DataFrame
        Pairs of people. With `size` alone they are numbers from 0, and otherwise labels of any
        kind.
    size : int, optional
        The number of people, which can include some with no contacts.
    weights : array_like, optional
        Each edge's relative amount of contact.
    labels : list, optional
        Everyone's label, in order. By default, those that appear in `edges`.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.ContactNetwork.from_edges([(0, 1), (1, 2)], size=4).degrees.tolist()
    [1, 2, 1, 0]
    """
    if is_series(edges) or is_frame(edges):
        weights = aligned("", {"edges": edges, "weights": weights})["weights"]
    ends, size, known = graph.number_nodes(edges, size, labels)
    return network_class()._of(ends, size, weights, known)


def from_csv(
    path: Source,
    *,
    source: Column = None,
    target: Column = None,
    weight: Column = None,
    place: Columns = None,
    count_repeats: bool = False,
    matrix: bool | str | None = None,
    size: int | None = None,
    labels: Sequence[Hashable] | None = None,
    **options: Unpack[FileOptions],
) -> "ContactNetwork":
    r"""Read a network from a file, whose kind is told by its contents.

    It may be a table of edges, timed contacts or memberships, or an adjacency matrix; or a
    Matrix Market, MATLAB or GraphML file. GraphML needs the ``networks`` extra.

    Parameters
    ----------
    path : path, file or pandas.DataFrame
        The table.
    source, target, weight : str or int, optional
        Their columns, by name or by number from 0, if they are not obvious. ``weight=False``
        leaves weights out. In GraphML, `weight` names an attribute of the edges.
    place : str, int or list, optional
        In a table of memberships, the column of classes, rooms or other places. Everyone who
        shares one is joined by an edge; `from_memberships` keeps them as places instead.
    count_repeats : bool, default=False
        Weight each pair by the number of its rows, or of the places that it shares.
    matrix : bool or str, optional
        Whether a table is an adjacency matrix; or the name of a MATLAB file's variable.
    size : int, optional
        The number of people, which can include some with no contacts.
    labels : list, optional
        Everyone's label, in order, which can add people who have no contacts. For a matrix with
        no labels of its own, these name its rows.
    **options
        How to read the file; see `read_counts`.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct, io
    >>> ct.ContactNetwork.from_csv(io.StringIO("source,target\nann,bo\nbo,cy"))
    <ContactNetwork: 3 people, 2 edges>
    """
    from campustest._tables.networks import read

    layout = read.Layout(source, target, weight, place, count_repeats, matrix)
    found = read.edges(path, layout, options)
    if isinstance(found, read.SharedPlaces):
        ends, weights, own = _pairs_in(*found, count_repeats)
    else:
        ends, weights, own = found
    known: tuple[Hashable, ...] | None
    if labels is not None and isinstance(own, range):
        size, known = len(own), graph.check_labels(labels, len(own))
    elif size is None and labels is None:
        size, known = len(own), None if list(own) == list(range(len(own))) else tuple(own)
    else:
        numbers, size, known = graph.number_nodes([(x, x) for x in own], size, labels)
        ends = numbers[:, 0][ends]
    return network_class()._of(ends, graph.head_count("size", size), weights, known)


def _pairs_in(file: str, rows: Rows, count_repeats: bool) -> tuple[Any, Any, Sequence[Hashable]]:
    """Join everyone who shares a place. Return the pairs, any weights, and the labels."""
    network = network_class()._of_rows(rows, shared=False)
    if (count := network.edge_count) > _MOST_PAIRS:
        raise InputError(file, f"makes {count:,} pairs, and the limit is {_MOST_PAIRS:,}")
    shared: Any = scipy.sparse.triu(network.to_sparse())
    return np.c_[shared.row, shared.col], shared.data if count_repeats else None, rows.labels


def from_sparse(matrix: Any, *, labels: Sequence[Hashable] | None = None) -> "ContactNetwork":
    """Use a matrix of weights that is symmetric or triangular.

    Parameters
    ----------
    matrix : sparse array, array_like or pandas.DataFrame
        The weight of each pair. A data frame is read by its labels, and may give each pair on
        either side of its diagonal.
    labels : list, optional
        Everyone's label, in order; by default their numbers.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.ContactNetwork.from_sparse([[0, 1, 2], [0, 0, 0], [0, 0, 0]]).edge_count
    2
    """
    matrix, own = graph.squared("matrix", matrix, labels)
    rows, columns, weights, size = graph.matrix_entries("matrix", matrix)
    if (rows < columns).any() and (rows > columns).any():
        whole = scipy.sparse.csr_array((weights, (rows, columns)), (size, size))
        if abs(whole - whole.T).max() <= 1e-9 * weights.max():
            upper = rows <= columns
            rows, columns, weights = rows[upper], columns[upper], weights[upper]
        elif own is None or scipy.sparse.triu(whole.multiply(whole.T), 1).count_nonzero():
            advice = "matrix + matrix.T" if own is None else "matrix.add(matrix.T, fill_value=0)"
            raise InputError("matrix", f"must be symmetric or triangular; try {advice}")
    given = own if labels is None else labels
    known = None if given is None else graph.check_labels(given, size)
    return network_class()._of(np.c_[rows, columns], graph.head_count("size", size), weights, known)


def from_networkx(network: Any, *, weight: str | None = "weight") -> "ContactNetwork":
    """Use an undirected networkx graph.

    Parameters
    ----------
    network : networkx.Graph
        The graph. The parallel edges of a multigraph add up.
    weight : str or None, default="weight"
        The attribute that holds an edge's weight; an edge without it has 1. With None, every
        pair has 1.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct, networkx as nx
    >>> ct.ContactNetwork.from_networkx(nx.path_graph(5))
    <ContactNetwork: 5 people, 4 edges>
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
    return from_edges(
        [edge[:2] for edge in edges],
        weights=[data.get(weight, 1) for _, _, data in edges] if weighted else None,
        labels=list(network),
    )


def from_memberships(
    table: Any,
    *,
    person: Columns = None,
    place: Columns = None,
    hours: Column = None,
    contact: Literal["pairs", "shared"] = "pairs",
    labels: Sequence[Hashable] | None = None,
    **options: Unpack[FileOptions],
) -> "ContactNetwork":
    """Use a table of who is in which class, room or ward. Places are kept as places.

    A repeated row counts once or, with hours, has their sum. A row with no place adds a person,
    and one with no person an empty place. Printing the network says how many there are.

    Parameters
    ----------
    table : path, file, pandas.DataFrame, list or dict
        A file or a data frame; a list of (person, place) or (person, place, hours) rows; or a
        dictionary of each place's people.
    person, place : str, int or list, optional
        Their columns, by name or by number from 0, if they are not obvious. A list gives all
        the columns that name one together, as ``["building", "room"]`` does.
    hours : str or int, optional
        Their column; ``hours=False`` leaves them out. Two members' weight is the product of
        their hours, over the longest hours in that place.
    contact : {"pairs", "shared"}, default="pairs"
        With ``"pairs"``, a member's contact grows with the size of the place. With ``"shared"``
        it does not, as it is shared out among the other members.
    labels : list, optional
        Everyone's label, in order, which can add people who are in no place.
    **options
        How to read the file; see `read_counts`.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct
    >>> rows = [("al", "maths"), ("bo", "maths"), ("cy", "maths"), ("al", "art"), ("di", None)]
    >>> classes = ct.ContactNetwork.from_memberships(rows)
    >>> classes
    <ContactNetwork: 4 people, 2 places, 4 memberships; 1 people in no place>
    >>> classes.edge_count
    3
    """
    shared = checks.one_of(*places.CONTACT)("contact", contact) == "shared"
    if needs_reading(table, person=person, place=place, hours=hours or None, **options):
        from campustest._tables.networks import memberships

        rows = memberships.places(table, person, place, hours, options)
    else:
        rows = places.rows_of(table)
    network = network_class()._of_rows(
        rows._replace(hours=None) if hours is False else rows, shared
    )
    return network if labels is None else network._among("table", graph.check_labels(labels, None))


def from_layers(
    layers: "Mapping[str, Layer | ContactNetwork]", *, labels: Sequence[Hashable] | None = None
) -> "ContactNetwork":
    """Combine kinds of contact, matching people by their labels.

    Someone who is in one layer and not another has no contacts in the other. Results count the
    infections in each layer, and paths like ``population.layers.dorms.weight`` reach them.

    Parameters
    ----------
    layers : dict
        Each `Layer` by name, at most 50. A network stands for one that meets every day.
    labels : list, optional
        Everyone's label, in order. By default, those in any layer.

    Returns
    -------
    ContactNetwork
        The network.

    Examples
    --------
    >>> import campustest as ct
    >>> classes = ct.ContactNetwork.from_memberships({"maths": ["ann", "bo", "cy"]})
    >>> friends = ct.ContactNetwork.from_edges([("cy", "di")])
    >>> ct.ContactNetwork.from_layers(
    ...     {"classes": ct.Layer(classes, weekdays="Mon Thu"), "friends": friends}
    ... )
    <ContactNetwork: 4 people; layers classes (3 people), friends (2 people)>
    """
    given = named(as_layer)("population.layers", layers)
    if len(given) > _MOST_LAYERS:
        raise checks.refuse("population.layers", f"at most {_MOST_LAYERS} in number", len(given))
    lists = [layer.network.labels for layer in given.values()]
    everyone = matching.union(lists) if labels is None else graph.check_labels(labels, None)
    if len(lists) > 1 and labels is None and len(everyone) == sum(map(len, lists)):
        problem = "population.layers share nobody; check that they label people in the same way"
        warnings.warn(problem, InputWarning, stacklevel=2)
    return network_class()._of_layers(given, everyone)


def needs_reading(table: Any, **options: object) -> bool:
    """Say whether a table has columns to be found. If not, refuse the options for finding them."""
    records = isinstance(table, list) and table and isinstance(table[0], Mapping)
    if records or isinstance(table, str | os.PathLike) or hasattr(table, "read") or is_frame(table):
        return True
    for name, value in options.items():
        if value is not None:
            raise checks.refuse(name, "left out unless the table is a file or a data frame", value)
    return False
