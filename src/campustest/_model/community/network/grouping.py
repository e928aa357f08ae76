"""Sorting a network's people into groups."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from campustest import _text
from campustest._base import checks
from campustest._base.memberships import Rows
from campustest._base.named import Named, as_name
from campustest._errors import InputError
from campustest._model.community.network import matching
from campustest._model.community.population import MOST_GROUPS, Group


class Grouping(NamedTuple):
    """People in the order of their groups."""

    labels: list[Hashable]
    groups: Named[Group]


def sort(rows: Rows, known: Sequence[Hashable], others: str | None, settings: Any) -> Grouping:
    """Put the `known` people, and any more that the rows name, in the groups that the rows give."""
    everyone = matching.union([known, rows.labels])
    whole = (rows.people >= 0) & (rows.places >= 0)
    people = matching.positions(rows.labels, everyone)[rows.people[whole]]
    names, group_of = [as_name(str(name)) for name in rows.names], np.full(len(everyone), -1)
    if len(set(names)) < len(names):
        alike = [x for x, name in zip(rows.names, names, strict=True) if names.count(name) > 1]
        raise InputError("table", f"has groups whose names are too alike: {_text.some(alike)}")
    group_of[people] = rows.places[whole]
    if (twice := people[group_of[people] != rows.places[whole]]).size:
        raise InputError("table", f"puts {everyone[twice[0]]!r} in more than one group")
    if left := [everyone[person] for person in np.flatnonzero(group_of < 0).tolist()]:
        if others is None:
            advice = 'add them to it, or name a group for them with others="..."'
            raise InputError("table", f"gives no group for {_text.some(left)}; {advice}")
        name = as_name(checks.instance(str, '"students"')("others", others))
        names += [] if name in names else [name]
        group_of[group_of < 0] = names.index(name)
    counts = np.bincount(group_of, minlength=len(names)).tolist()
    sizes = {name: count for name, count in zip(names, counts, strict=True) if count}
    labels = [everyone[person] for person in np.argsort(group_of, kind="stable").tolist()]
    return Grouping(labels, with_settings(sizes, {} if settings is None else settings))


def with_settings(sizes: Mapping[str, int], settings: Any) -> Named[Group]:
    """Return groups of these sizes. `settings` has a `Group`, or its fields, for any of them."""
    if len(sizes) > MOST_GROUPS:
        raise checks.refuse("population.groups", f"at most {MOST_GROUPS} in number", len(sizes))
    if not isinstance(settings, Mapping):
        raise checks.refuse(
            "groups", 'settings by name, like {"staff": {"screening": None}}', settings
        )
    groups = {name: Group(size=size) for name, size in sizes.items()}
    for given, own in settings.items():
        name = checks.one_of(*sizes)("population.groups", as_name(str(given)))
        path = f"population.groups.{name}"
        checks.instance((Group, Mapping), '{"susceptibility": 0.5}')(path, own)
        try:
            groups[name] = own if isinstance(own, Group) else groups[name].replace(own)
        except InputError as error:
            raise InputError(f"{path}.{error.field}", error.problem) from None
        if groups[name].size != sizes[name]:
            allowed = f"the {sizes[name]:,} people whom the network has in that group"
            raise checks.refuse(f"{path}.size", allowed, groups[name].size)
    return Named(groups)
