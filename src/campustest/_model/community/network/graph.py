"""Undirected graphs and daily trips as plain arrays, checked on the way in."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from campustest._base import checks
from campustest._base.arrays import Floats, Integers, as_floats
from campustest._base.labels import is_frame, labels_of
from campustest._errors import InputError

MAX_PEOPLE = 50_000_000
MAX_EDGES = 200_000_000

head_count = checks.whole(1, MAX_PEOPLE)


class Graph(NamedTuple):
    """Each person's neighbours, in order, as in a compressed sparse row matrix."""

    starts: Integers
    neighbours: NDArray[np.int32]
    weights: Floats
    """Empty if every weight is 1."""


class Trips(NamedTuple):
    """Daily trips between blocks of consecutively numbered people."""

    blocks: Integers
    """Each block's first person, then the number of people."""
    origins: Integers
    destinations: Integers
    """-1 for outside."""
    counts: Floats
    """Trips a day on each route."""
    outside_risk: float


class Dropped(NamedTuple):
    """The numbers of edges that were given and are not in a graph."""

    loops: int = 0
    weightless: int = 0
    repeats: int = 0


NO_TRIPS = Trips(
    np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), 0.0
)


def empty(size: int) -> Graph:
    """Return a graph with no edges."""
    return Graph(np.zeros(size + 1, np.int64), np.zeros(0, np.int32), np.zeros(0))


def amounts(name: str, values: ArrayLike) -> Floats:
    """Accept an array of finite numbers, 0 or more, without a Python loop."""
    array = as_floats(name, values, "an array of numbers", days=True)
    if not (sound := (array >= 0) & (array <= checks.LARGEST)).all():
        checks.non_negative(f"{name}.{np.argmin(sound)}", array[~sound][0])
    return array


def number_nodes(
    edges: Any, size: int | None, labels: Sequence[Hashable] | None
) -> tuple[NDArray[Any], int, tuple[Hashable, ...] | None]:
    """Return edges as pairs of numbers from 0, the number of people, and any labels."""
    if hasattr(edges, "to_numpy"):
        edges = edges.to_numpy()
    if not (isinstance(edges, np.ndarray) and edges.dtype.kind in "iuf"):
        edges = _as_pairs(edges)
    if edges.size == 0:
        edges = np.zeros((0, 2), dtype=np.int64)
    if edges.ndim != 2 or edges.shape[1] != 2:
        raise InputError("edges", f"must have two columns and a row an edge; got {edges.shape}")
    if edges.dtype.kind == "f":
        if not (whole := np.isfinite(edges) & (edges == np.floor(edges))).all():
            raise checks.refuse("edges", "whole numbers or labels", edges[~whole][0])
        edges = edges.astype(np.int64)

    if labels is None and size is not None:
        size = head_count("size", size)
        allowed = f"numbers from 0 to {size - 1:,} when size is given (for labels, leave it out)"
        if edges.dtype == object:
            label = next(end for end in edges.flat if not isinstance(end, int))
            raise checks.refuse("edges", allowed, label)
        if (outside := (edges < 0) | (edges >= size)).any():
            raise checks.refuse("edges", allowed, edges[outside][0])
        return edges, size, None
    if labels is None and edges.dtype != object:
        found, numbers = np.unique(edges, return_inverse=True)
        if not found.size:
            raise InputError("size", "must be given when there are no edges")
        plain = found[0] == 0 and found[-1] == found.size - 1
        return numbers.reshape(-1, 2), found.size, None if plain else tuple(found.tolist())
    ends = edges.ravel().tolist()
    known = tuple(dict.fromkeys(ends)) if labels is None else check_labels(labels, size)
    place = {label: number for number, label in enumerate(known)}
    if unknown := [end for end in ends if end not in place]:
        raise checks.refuse("edges", "pairs of the given labels", unknown[0])
    return np.array([place[end] for end in ends], dtype=np.int64).reshape(-1, 2), len(known), known


def _as_pairs(edges: Any) -> NDArray[Any]:
    """Keep labels such as tuples whole, and 1 apart from "1"."""
    allowed = "pairs of people, such as [(0, 1), (1, 2)]"
    if isinstance(edges, str | dict) or not np.iterable(edges):
        raise checks.refuse("edges", allowed, edges)
    pairs = list(edges)
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise checks.refuse("edges", allowed, pair)
    ends = [end.item() if isinstance(end, np.generic) else end for pair in pairs for end in pair]
    if bad := [end for end in ends if not isinstance(end, Hashable) or checks.is_missing(end)]:
        raise checks.refuse("edges", "numbers or labels, with none missing", bad[0])
    if all(isinstance(end, int | float) for end in ends):
        return np.array(ends).reshape(-1, 2)
    return np.fromiter(ends, dtype=object, count=len(ends)).reshape(-1, 2)


def as_label(name: str, value: Any) -> Any:
    """Accept anything that can label a person or a place."""
    try:
        hash(value)
    except TypeError:
        raise checks.refuse(name, 'something like "ann"', value) from None
    return value.item() if isinstance(value, np.generic) else value


def as_labels(name: str, values: Any) -> tuple[Hashable, ...]:
    """Accept one label or several. A list among them, as a file would have, stands for a tuple."""
    if isinstance(values, str) or not np.iterable(values):
        values = [values]
    listed = sorted(values, key=repr) if isinstance(values, set) else values
    given = checks.sequence(lambda at, x: as_label(at, tuple(x) if isinstance(x, list) else x))
    return tuple(dict.fromkeys(given(name, listed)))


def check_labels(labels: Any, size: int | None, name: str = "labels") -> tuple[Hashable, ...]:
    """Accept one distinct label for each person."""
    given = checks.sequence(as_label)(name, labels)
    if len(set(given)) != len(given) or size not in (None, len(given)):
        raise checks.refuse(name, "all different, and one for each", labels)
    return given


def build(edges: NDArray[Any], size: int, weights: ArrayLike | None) -> tuple[Graph, Dropped]:
    """Return the graph, and how many edges were dropped or merged."""
    if len(edges) > MAX_EDGES:
        raise checks.refuse("edges", f"at most {MAX_EDGES:,} in number", len(edges))
    keep = edges[:, 0] != edges[:, 1]
    loops, strengths = len(edges) - int(keep.sum()), None
    if weights is not None:
        strengths = amounts("weights", weights)
        if strengths.shape != keep.shape:
            problem = f"must have one entry for each of the {len(edges):,} edges"
            raise InputError("weights", f"{problem}; got shape {strengths.shape}")
        keep &= strengths > 0
    kept = int(keep.sum())
    one_way = scipy.sparse.csr_array(
        (
            np.ones(kept, dtype=np.bool_) if strengths is None else strengths[keep],
            (edges[keep, 0].astype(np.int32), edges[keep, 1].astype(np.int32)),
        ),
        (size, size),
    )
    matrix = one_way + one_way.T
    matrix.sum_duplicates()
    merged = np.zeros(0) if (matrix.data == 1).all() else matrix.data.astype(np.float64, copy=False)
    graph = Graph(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), merged
    )
    return graph, Dropped(loops, len(edges) - loops - kept, kept - matrix.nnz // 2)


def renumbered(graph: Graph, numbers: Integers, size: int) -> Graph:
    """Return the same graph among `size` people, with each person's number changed."""
    sources = np.repeat(np.arange(numbers.size), np.diff(graph.starts))
    once = sources < graph.neighbours
    edges = numbers[np.c_[sources[once], graph.neighbours[once]]]
    return build(edges, size, graph.weights[once] if graph.weights.size else None)[0]


def squared(name: str, matrix: Any, order: Any) -> tuple[Any, list[Hashable] | None]:
    """Give a data frame the same labels on both axes, and return it with any that it has.

    They are in the given `order` if that holds them all.
    """
    if not is_frame(matrix):
        return matrix, None
    rows, columns = list(matrix.index), list(matrix.columns)
    plain = list(range(len(columns)))
    numbered = labels_of(matrix) is None and len(rows) == len(columns)
    if numbered and (columns == plain or not all(isinstance(label, int) for label in columns)):
        names = None if list(map(str, columns)) == list(map(str, plain)) else columns
        return matrix.set_axis(names or plain, axis=0).set_axis(names or plain, axis=1), names
    # A file's header is read as text, though the labels beside its rows are numbers.
    as_row = {str(label): label for label in rows}
    columns = [as_row.get(str(label), label) for label in columns]
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        raise checks.refuse(name, "labelled with each person once on each axis", [rows, columns])
    if columns == plain and len(rows) == len(columns) and set(rows).isdisjoint(columns):
        columns = rows
    everyone = list(dict.fromkeys(rows + columns))
    if order is not None and set(everyone) <= set(wanted := check_labels(order, None)):
        everyone = list(wanted)
    elif order is not None and rows != columns:
        raise checks.refuse("labels", f"those of the {name}, or left out", order)
    square = matrix.set_axis(columns, axis=1).reindex(
        index=everyone, columns=everyone, fill_value=0
    )
    return square, everyone


def matrix_entries(name: str, matrix: Any) -> tuple[Integers, Integers, Floats, int]:
    """Return the rows, columns and values of a square matrix's entries above 0, and its size."""
    try:
        entries = scipy.sparse.coo_array(matrix, dtype=np.float64, copy=True)
    except (TypeError, ValueError):
        raise checks.refuse(name, "a square array or SciPy sparse matrix", matrix) from None
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1] or not entries.shape[0]:
        raise InputError(name, f"must be square; got shape {entries.shape}")
    entries.sum_duplicates()
    entries.eliminate_zeros()
    rows, columns = entries.row.astype(np.int64), entries.col.astype(np.int64)
    return rows, columns, amounts(name, entries.data), entries.shape[0]
