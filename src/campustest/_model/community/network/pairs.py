"""Expanding places into pairs, for the few uses that need them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from campustest._errors import InputError
from campustest._model.base.arrays import Integers
from campustest._model.community.network.graph import MAX_EDGES
from campustest._model.community.network.layer import Layer

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PAIRS_AT_ONCE = 4_000_000


def degrees(layers: Sequence[Layer]) -> Integers:
    """Return each person's number of neighbours in any layer, in bounded memory."""
    blocks = _blocks(layers, [1.0] * len(layers))
    return np.concatenate([np.diff(block.indptr) for block in blocks]).astype(np.int64)


def matrix(layers: Sequence[Layer]) -> "csr_array[np.float64, tuple[int, int]]":
    """Return each pair's weight, summed over the layers and averaged over the week."""
    blocks, entries = [], 0
    for block in _blocks(layers, [layer._mean_weight for layer in layers]):
        blocks.append(block)
        if (entries := entries + block.nnz) > 2 * MAX_EDGES:
            raise InputError("population", f"has more pairs than the limit of {MAX_EDGES:,}")
    whole: Any = scipy.sparse.csr_array(scipy.sparse.vstack(blocks))
    whole.sort_indices()
    return whole  # type: ignore[no-any-return]


def _blocks(layers: Sequence[Layer], weights: Sequence[float]) -> Iterator[Any]:
    """Yield the matrix of weights some rows at a time. It is the product of two sparse factors."""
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
    work = np.cumsum(left.sign() @ np.diff(right.indptr).astype(np.float64))
    cuts = np.searchsorted(work, np.arange(0, work[-1], _PAIRS_AT_ONCE)).tolist()
    for first, end in pairwise(sorted({0, *cuts, size})):
        block = left[first:end] @ right
        block.data[block.indices == np.repeat(np.arange(first, end), np.diff(block.indptr))] = 0
        block.eliminate_zeros()
        yield block
