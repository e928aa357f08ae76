"""Expanding places into pairs, for the few uses that need them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from campustest._base.arrays import Integers
from campustest._errors import InputError
from campustest._model.community.network.graph import MAX_EDGES
from campustest._model.community.network.layer import Layer

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PAIRS_AT_ONCE = 4_000_000
_MOST_PAIRS_VISITED = 1_000_000_000


def degrees(layers: Sequence[Layer]) -> Integers:
    """Return each person's number of neighbours in any layer, in bounded memory.

    Someone's largest place is counted whole, so that only their other contacts are listed.
    """
    left, right = _factors(layers, [float(layer.weight > 0) for layer in layers])
    left, right, people = left.sign(), right.sign(), np.arange(left.shape[0])
    sizes = np.diff(right.indptr)
    largest = _largest(left, sizes)
    has_one = left[people, largest]
    left = left - scipy.sparse.csr_array((has_one, (people, largest)), left.shape)
    found = has_one * (sizes[largest] - right[largest, people])
    for first, block in _blocks(left, right):
        if block.nnz:
            person = first + np.repeat(np.arange(block.shape[0]), np.diff(block.indptr))
            found += np.bincount(person, 1 - right[largest[person], block.indices], people.size)
    return np.asarray(found, dtype=np.int64)


def matrix(layers: Sequence[Layer]) -> "csr_array[np.float64, tuple[int, int]]":
    """Return each pair's weight, summed over the layers and averaged over the week."""
    left, right = _factors(layers, [layer._mean_weight for layer in layers])
    # The first is only a bound, but it spares a count where the pairs are plainly few enough.
    if _work(left, right).sum() > 2 * MAX_EDGES and degrees(layers).sum() > 2 * MAX_EDGES:
        raise InputError("population", f"has more pairs than the limit of {MAX_EDGES:,}")
    whole: Any = scipy.sparse.csr_array(scipy.sparse.vstack([x for _, x in _blocks(left, right)]))
    whole.sort_indices()
    return whole  # type: ignore[no-any-return]


def _largest(left: Any, sizes: Integers) -> Integers:
    """Return the column of each row's entry that has the greatest size, or 0 if it has none."""
    person = np.repeat(np.arange(left.shape[0]), np.diff(left.indptr))
    codes = np.zeros(left.shape[0], dtype=np.int64)
    np.maximum.at(codes, person, sizes[left.indices].astype(np.int64) * sizes.size + left.indices)
    return codes % sizes.size


def _factors(layers: Sequence[Layer], weights: Sequence[float]) -> tuple[Any, Any]:
    """Return people by places and places by people, whose product is the matrix of weights.

    In a layer of edges, a person's neighbours stand for a place.
    """
    size = layers[0].network.size
    lefts, rights = [], []
    for layer, weight in zip(layers, weights, strict=True):
        places, graph = layer.network._places, layer.network._graph
        if places.names:
            shape = len(places.names), size
            right: Any = scipy.sparse.csr_array(
                (places.hours, places.members, places.starts), shape
            )
            left = right.multiply(weight * places.scales()[:, None]).T
        else:
            edges = layer.network._weights, graph.neighbours, graph.starts
            right = scipy.sparse.csr_array(edges, (size, size))
            left = weight * scipy.sparse.identity(size)
        lefts.append(left)
        rights.append(right)
    left = scipy.sparse.csr_array(scipy.sparse.hstack(lefts))
    right = scipy.sparse.csr_array(scipy.sparse.vstack(rights))
    left.eliminate_zeros()
    return left, right


def _work(left: Any, right: Any) -> Any:
    return left.sign() @ np.diff(right.indptr).astype(np.float64)


def _blocks(left: Any, right: Any) -> Iterator[tuple[int, Any]]:
    """Yield a product without its diagonal, some rows at a time, after the first one's number."""
    work, size = np.cumsum(_work(left, right)), left.shape[0]
    if work[-1] > _MOST_PAIRS_VISITED:
        problem = f"has places that would take over {_MOST_PAIRS_VISITED:,} steps to list as pairs"
        raise InputError("population", f"{problem}; simulating it needs no such list")
    cuts = np.searchsorted(work, np.arange(0, work[-1], _PAIRS_AT_ONCE)).tolist()
    for first, end in pairwise(sorted({0, *cuts, size})):
        block = left[first:end] @ right
        block.data[block.indices == np.repeat(np.arange(first, end), np.diff(block.indptr))] = 0
        block.eliminate_zeros()
        yield first, block
