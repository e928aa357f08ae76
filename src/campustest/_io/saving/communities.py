"""A network's places, layers and groups, as they stand in a scenario file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from campustest._base import checks
from campustest._base.memberships import Rows
from campustest._errors import InputError
from campustest._io.saving import networks
from campustest._model.community.network import graph, grouping
from campustest._model.community.network.network import ContactNetwork
from campustest._model.community.network.places import CONTACT


def to_plain(network: ContactNetwork, plain: Callable[[Any], Any]) -> dict[str, Any]:
    """Return everything that a network holds. `plain` does the same for its parts."""
    parts = plain(network._parts())
    if network.groups:
        # Programs that handle JSON are free to reorder the groups themselves.
        parts["group_order"] = list(network.groups)
    if network.layers:
        return {"kind": "from_layers", **parts}
    if not (own := network._places).names:
        return {**networks.to_plain(network), **parts}
    data: dict[str, Any] = {"kind": "places", "size": network.size, "contact": CONTACT[own.shared]}
    data |= {"names": networks.labels_to_plain(own.names), "sizes": networks.pack(own.sizes)}
    data["members"] = networks.pack(own.members)
    if (own.hours != 1).any():
        data["hours"] = networks.pack(own.hours)
    if network._labels is not None:
        data["labels"] = networks.labels_to_plain(network._labels)
    return {**data, **parts}


def places_from_plain(
    size: int,
    contact: str,
    names: Any,
    sizes: Any,
    members: Any,
    hours: Any = None,
    labels: Any = None,
) -> ContactNetwork:
    """Rebuild a network of places, checking everything: the kernels trust its numbers."""
    size = checks.whole(1, graph.MAX_PEOPLE)("size", size)
    counts, people = networks.whole("sizes", sizes), networks.whole("members", members)
    if (counts < 0).any() or counts.sum() != people.size:
        raise InputError("sizes", f"must be 0 or more, and add up to the {people.size:,} members")
    if ((people < 0) | (people >= size)).any():
        raise InputError("members", f"must be numbers from 0 to {size - 1:,}")
    timed = None if hours is None else graph.amounts("hours", networks.unpack("hours", hours))
    if timed is not None and timed.size != people.size:
        raise InputError("hours", f"must have {people.size:,} entries; got {timed.size:,}")
    known = range(size) if labels is None else networks.labels_from_plain("labels", labels, size)
    places = networks.labels_from_plain("names", names, counts.size)
    rows = Rows(people, np.repeat(np.arange(counts.size), counts), timed, known, places)
    return ContactNetwork._of_rows(rows, checks.one_of(*CONTACT)("contact", contact) == "shared")


def table_of(path: str, given: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    """Return a file's settings for a table, with any ``path`` as the ``table`` that it names."""
    if "path" not in given and not isinstance(given.get("table"), str):
        return given
    if folder is None:
        raise InputError(f"{path}.path", "cannot name a file here; save the scenario whole")
    rest = dict(given)
    key = "path" if "path" in given else "table"
    name = checks.instance(str, '"enrolment.csv"')(f"{path}.{key}", rest.pop(key))
    if "table" in rest:
        raise checks.refuse(f"{path}.table", "left out when a path is given", rest["table"])
    return rest | {"table": folder / name}


def in_saved_groups(network: ContactNetwork, groups: dict[str, Any], order: Any) -> ContactNetwork:
    """Return a network whose people are numbered through groups of given sizes, in some order."""
    names = checks.sequence(checks.one_of(*groups))("population.group_order", order)
    size = checks.whole(1)
    counts = {x: size(f"population.groups.{x}.size", groups[x].get("size")) for x in names}
    if sum(counts.values()) != network.size:
        problem = f"must add up to the network's {network.size:,} people, or come from a table"
        raise InputError("population.groups", f"{problem} of people; got {sum(counts.values()):,}")
    network._require_no_trips("population", "have groups")
    groups = {name: {} for name in counts}
    return attrs.evolve(network, groups=grouping.with_settings(counts, groups))
