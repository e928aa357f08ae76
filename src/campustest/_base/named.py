"""Parts of a scenario that the user names."""

import re
import unicodedata
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, Generic, Self, TypeVar

from campustest._base import checks, labels
from campustest._base.component import Component

T = TypeVar("T")


class Named(Component, Mapping[str, T], Generic[T]):
    """A frozen dictionary that keeps its order, and whose keys are steps in dotted paths."""

    def __init__(self, items: Mapping[str, T]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> T:
        try:
            return self._items[name]
        except KeyError:
            raise KeyError(f"{name!r} is not one of {list(self._items)}") from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and list(self.items()) == list(other.items())

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __repr__(self) -> str:
        return repr(self._items)

    def _parts(self) -> dict[str, Any]:
        return dict(self._items)

    def _from_parts(self, parts: dict[str, Any]) -> Self:
        return type(self)(parts)


def named(check: checks.Check[T]) -> checks.Check[Named[T]]:
    """Make a check that accepts a dictionary, entry by entry."""

    def each(name: str, values: Any) -> Named[T]:
        if labels.is_series(values) and values.index.is_unique:
            values = values.to_dict()
        if not (isinstance(values, Mapping) and values):
            raise checks.refuse(name, "a dictionary with at least one entry", values)
        for key in values:
            if not (isinstance(key, str) and key.isidentifier()):
                raise checks.refuse(name, "named with letters, digits and underscores", key)
        return Named({key: check(f"{name}.{key}", value) for key, value in values.items()})

    return each


class ByDisease(Named[T]):
    """A setting that has a value for each of some of a scenario's `diseases`."""

    _gains_any_entry = True


def one_or_each(check: checks.Check[Any]) -> checks.Check[Any]:
    """Make a check that accepts one value, or a dictionary of them by disease."""
    each = named(check)
    return lambda name, value: (
        ByDisease(each(name, value)) if isinstance(value, Mapping) else check(name, value)
    )


def as_name(label: str) -> str:
    """Make a label fit for a dotted path: "0-4" becomes "group_0_4"."""
    label = unicodedata.normalize("NFC", label)
    name = "_".join(re.findall(r"\w+", re.sub(r"\.0+$", "", label).replace("+", " plus")))
    return name if name.isidentifier() else f"group_{name}"


def identity(label: Hashable) -> Hashable:
    """Return what all the spellings of a name share: 12 is "12", and letter case is passed over."""
    return plainly(str(label)).casefold() if isinstance(label, int | str) else label


def plainly(text: str) -> str:
    """Write text in one Unicode form, and with one kind of space."""
    if not text.isascii():
        text = re.sub("[\u200b\u2060\ufeff]", "", unicodedata.normalize("NFKC", text))
    return " ".join(text.split())
