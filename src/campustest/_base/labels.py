"""pandas objects, whose labels say what each value belongs to.

They are recognised by their attributes, so that pandas is never imported.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from campustest import _text
from campustest._errors import InputError


def is_series(values: object) -> bool:
    """Say whether values are a pandas Series."""
    return hasattr(values, "iloc") and not hasattr(values, "columns")


def is_frame(values: object) -> bool:
    """Say whether values are a pandas DataFrame."""
    return hasattr(values, "iloc") and hasattr(values, "columns")


def labels_of(values: Any) -> list[Any] | None:
    """Return the labels of a Series or of a frame's rows, unless they only count from 0."""
    if not hasattr(values, "iloc"):
        return None
    labels = list(values.index)
    return None if labels == list(range(len(labels))) else labels


def in_order(name: str, values: Any, wanted: Sequence[Hashable], what: str) -> Any:
    """Return a labelled Series in the order of `wanted`, and anything else as it is."""
    return values if labels_of(values) is None else _reordered(name, values, wanted, what)


def by_day(name: str, values: Any, *firsts: int) -> Any:
    """Return a Series of one value a day in order of its labels, which start at one of `firsts`."""
    if (found := labels_of(values) if is_series(values) else None) is None:
        return values
    first = next((first for first in firsts if first in found), firsts[0])
    return _reordered(name, values, range(first, first + len(found)), "its days")


def aligned(prefix: str, columns: Mapping[str, Any]) -> dict[str, Any]:
    """Put sequences whose entries go together in the order of the first that has labels."""
    found = dict(columns)
    labelled = [name for name, values in found.items() if hasattr(values, "iloc")]
    if not labelled:
        return found
    first, wanted = labelled[0], list(found[labelled[0]].index)
    for name, values in columns.items():
        if name in labelled:
            found[name] = _reordered(prefix + name, values, wanted, f"the labels of {first}")
        elif labels_of(found[first]) and _same_set(wanted, values) and wanted != list(values):
            # They may be its ages, or only the row numbers of a frame that has been sorted.
            problem = f"is labelled with the values of {name} in another order"
            advice = f"give its .loc[{name}] to match them, or its .to_numpy() to keep its order"
            raise InputError(prefix + first, f"{problem}; {advice}")
    return found


def _same_set(labels: Sequence[Hashable], others: Any) -> bool:
    try:
        return len(labels) == len(others) == len(set(labels)) and set(labels) == set(others)
    except TypeError:
        return False


def _reordered(name: str, values: Any, wanted: Sequence[Hashable], what: str) -> Any:
    labels = list(values.index)
    if labels == list(wanted):
        return values
    if not _same_set(labels, wanted):
        raise InputError(
            name,
            f"must be labelled once with each of {what} ({_text.some(wanted)}); got "
            f"{_text.some(labels)} (to use its values in order, give its .to_numpy())",
        )
    place = {label: index for index, label in enumerate(labels)}
    return values.iloc[[place[label] for label in wanted]]
