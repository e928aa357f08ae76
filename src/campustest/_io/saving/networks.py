"""A contact network as plain data. Long arrays are packed, so that large networks load quickly."""

import base64
import zlib
from collections.abc import Hashable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from campustest._base import checks
from campustest._errors import InputError
from campustest._model.community.network import graph
from campustest._model.community.network.network import ContactNetwork

_LISTED = 200
_MAX_ENTRIES = 50_000_000
# Deflate packs zeros about a thousand to one, and real edges nearer four to one.
_ALWAYS_ALLOWED, _MOST_PACKED = 8_000_000, 200


def to_plain(network: ContactNetwork) -> dict[str, Any]:
    """Return a network's edges, labels and trips."""
    if network.edge_count > _MAX_ENTRIES:
        raise checks.refuse("population", f"at most {_MAX_ENTRIES:,} edges to be saved", network)
    own, trips = network._graph, network._trips
    sources = np.repeat(np.arange(network.size), np.diff(own.starts))
    once = sources < own.neighbours
    data: dict[str, Any] = {"kind": "from_edges", "size": network.size}
    data |= {"sources": pack(sources[once]), "targets": pack(own.neighbours[once])}
    if own.weights.size:
        data["weights"] = pack(own.weights[once])
    if network._labels is not None:
        data["labels"] = labels_to_plain(network._labels)
    if trips is not graph.NO_TRIPS and (trips.counts.size or trips.blocks.size > 1):
        arrays = {name: pack(getattr(trips, name)) for name in trips._fields[:-1]}
        data["trips"] = arrays | {"outside_risk": trips.outside_risk}
    return data


def from_plain(
    size: int,
    sources: Any,
    targets: Any,
    weights: Any = None,
    labels: Any = None,
    trips: Any = None,
) -> ContactNetwork:
    """Rebuild a network, checking everything: the kernels trust its numbers."""
    ends = whole("sources", sources), whole("targets", targets)
    if ends[0].size != ends[1].size:
        raise InputError("targets", f"must have {ends[0].size:,} entries; got {ends[1].size:,}")
    strengths = None if weights is None else unpack("weights", weights)
    network = ContactNetwork.from_edges(np.transpose(ends), size, weights=strengths)
    if labels is not None:
        network = attrs.evolve(network, labels=labels_from_plain("labels", labels, network.size))
    return network if trips is None else attrs.evolve(network, trips=_trips(trips, network.size))


def _trips(data: Any, size: int) -> graph.Trips:
    if not (isinstance(data, dict) and set(data) == set(graph.Trips._fields)):
        raise checks.refuse("trips", f"a table of {', '.join(graph.Trips._fields)}", data)
    blocks, origins, destinations = (whole(f"trips.{k}", data[k]) for k in graph.Trips._fields[:3])
    counts = graph.amounts("trips.counts", unpack("trips.counts", data["counts"]))
    sound = (
        blocks.size > 1
        and (blocks[0], blocks[-1]) == (0, size)
        and (np.diff(blocks) > 0).all()
        and origins.size == destinations.size == counts.size
        and ((origins >= 0) & (destinations >= -1)).all()
        and (np.maximum(origins, destinations) < blocks.size - 1).all()
        and counts.sum() <= 100 * size
    )
    if not sound:
        raise InputError("trips", "must be between blocks that divide the network's people")
    risk = checks.probability("trips.outside_risk", data["outside_risk"])
    return graph.Trips(blocks, origins, destinations, counts, risk)


def pack(values: NDArray[Any]) -> Any:
    """Return numbers as a list or, if there are many, compressed."""
    if values.size <= _LISTED:
        return values.tolist()
    kind, stored = ("float64", "<f8") if values.dtype.kind == "f" else ("int32", "<i4")
    raw = values.astype(stored).tobytes()
    packed = zlib.compress(raw, 1)
    if len(raw) > _allowed_bytes(packed):
        packed = zlib.compress(raw, 0)
    return {"type": kind, "zlib_base64": base64.b64encode(packed).decode()}


def _allowed_bytes(packed: bytes) -> int:
    return min(max(_ALWAYS_ALLOWED, _MOST_PACKED * len(packed)), 8 * _MAX_ENTRIES)


def unpack(name: str, data: Any) -> NDArray[np.float64]:
    """Undo `pack`."""
    if isinstance(data, list):
        return np.array(checks.sequence(checks.finite, at_least=0)(name, data))
    try:
        stored, unpacker = {"float64": "<f8", "int32": "<i4"}[data["type"]], zlib.decompressobj()
        packed = base64.b64decode(data["zlib_base64"], validate=True)
        values = np.frombuffer(unpacker.decompress(packed, _allowed_bytes(packed)), stored)
    except (KeyError, TypeError, ValueError, zlib.error):
        raise InputError(
            name, "must be a list of numbers, or packed as campustest saved it"
        ) from None
    if not unpacker.eof:
        raise InputError(name, "is cut short, or unpacks to more than the limit")
    return values.astype(np.float64)


def whole(name: str, data: Any) -> NDArray[np.int64]:
    """Undo `pack`, for whole numbers."""
    values = unpack(name, data)
    if not (sound := (np.abs(values) < 2**31) & (values == np.floor(values))).all():
        raise checks.refuse(name, "whole numbers", values[~sound][0])
    return values.astype(np.int64)


def labels_to_plain(labels: Sequence[Hashable]) -> list[Any]:
    """Return labels as a list."""
    return [_label_to_plain(label) for label in labels]


def labels_from_plain(name: str, data: Any, size: int) -> tuple[Hashable, ...]:
    """Accept so many different labels."""
    listed = checks.instance(list, '["ann", "bo"]')(name, data)
    return graph.check_labels([_label_from_plain(label) for label in listed], size, name)


def _label_to_plain(label: Hashable) -> Any:
    if isinstance(label, tuple):
        return [_label_to_plain(part) for part in label]
    label = label.item() if isinstance(label, np.integer | np.floating | np.str_) else label
    if not isinstance(label, str | int | float) or (
        isinstance(label, float) and not np.isfinite(label)
    ):
        raise checks.refuse(
            "population.labels", "text, finite numbers or tuples to be saved", label
        )
    return label


def _label_from_plain(label: Any) -> Any:
    return tuple(map(_label_from_plain, label)) if isinstance(label, list) else label
