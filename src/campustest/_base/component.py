"""What every part of a scenario shares: checked fields, dotted paths and a readable repr."""

import copy
import dataclasses
from collections.abc import Callable, Mapping, Sized
from typing import Any, ClassVar, Self

import attrs

from campustest import _text
from campustest._base import labels
from campustest._base.checks import Check, refuse
from campustest._errors import InputError


class Component:
    """A frozen part of a scenario."""

    # Where this part usually stands in a scenario, so that errors can give a dotted path.
    _path: ClassVar[str] = ""
    # The call that builds a private variant of a public type, such as "GenerationTime.gamma".
    _builder: ClassVar[str] = ""
    # Fields whose entries go together, in the order defined. pandas' Series are matched by label.
    _columns: ClassVar[tuple[str, ...]] = ()
    # Whether a path can add a plain value to a dictionary, as it can a component.
    _gains_any_entry: ClassVar[bool] = False
    # Whether its repr leaves out the fields that have their defaults.
    _hides_defaults: ClassVar[bool] = False

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """Return a copy with some values changed.

        Parameters
        ----------
        changes : dict
            New values by dotted path. A path names a value as it was given, such as
            ``"disease.generation_time.mean"``; a list entry is named by its position from 0. A
            value may be a whole component. All changes are made before any is checked.

        Returns
        -------
        object
            A copy, of the same class.

        Examples
        --------
        >>> import campustest as ct
        >>> screening = ct.Screening(schedule=ct.TestingSchedule.regular(interval=3))
        >>> screening.replace({"schedule.interval": 7, "lag": 1}).schedule
        TestingSchedule.regular(interval=7.0)
        """
        if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
            raise refuse("changes", 'values by dotted path, like {"disease.r0": 2}', changes)
        return self._replace(changes)

    def _replace(self, changes: Mapping[str, Any]) -> Self:
        changed: Self = _replace(self, changes, "")
        return changed

    def _parts(self) -> dict[str, Any]:
        """Return what a dotted path can name here."""
        kind = type(self)
        if attrs.has(kind):
            return {f.alias: getattr(self, f.name) for f in attrs.fields(kind) if f.init}
        if dataclasses.is_dataclass(self):
            return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}
        return {}

    def _given(self) -> dict[str, Any]:
        """Return the parts that differ from their defaults."""
        kind = type(self)
        defaults = {f.alias: f.default for f in attrs.fields(kind)} if attrs.has(kind) else {}
        return {k: x for k, x in self._parts().items() if k not in defaults or x != defaults[k]}

    def _at(self, path: str) -> Any:
        """Return the value at a dotted path."""
        node, prefix = self, ""
        for index, step in enumerate(steps := path.split(".")):
            if step not in (parts := _parts_of(node)):
                raise _unknown_path(node, ".".join(steps[index:]), prefix)
            node, prefix = parts[step], f"{prefix}{step}."
        return node

    def _from_parts(self, parts: dict[str, Any]) -> Self:
        return type(self)(**parts)

    def _with(self, **fields: Any) -> Self:
        """Return a copy with some fields set, and nothing checked."""
        changed = copy.copy(self)
        for name, value in fields.items():
            object.__setattr__(changed, name, value)
        return changed

    def _implied(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return further changes that follow from some."""
        return {}

    def _name(self, field: str) -> str:
        return f"{self._path}.{field}" if self._path else field

    def _require_same_length(self, field: str, other: str) -> None:
        values: Sized = getattr(self, field)
        if len(values) != (wanted := len(getattr(self, other))):
            raise InputError(
                self._name(field),
                f"must have one entry for each of the {wanted} in {other}; got {len(values)}",
            )

    def __repr__(self) -> str:
        parts = {key: value for key, value in self._parts().items() if value is not None}
        given = (
            f"{k}={x!r}" for k, x in (self._given() if self._hides_defaults else parts).items()
        )
        return f"{self._builder or type(self).__name__}({', '.join(given)})"


def checked(check: Check[Any]) -> Callable[[Any, Any, Any], None]:
    """Make an attrs validator that stores what `check` returns.

    A converter would do the same, but type checkers would then lose the field's type.
    """

    def validate(owner: Component, field: Any, value: Any) -> None:
        if owner._columns and field.name == owner._columns[0]:
            given = {name: getattr(owner, name) for name in owner._columns}
            for name, values in labels.aligned(owner._name(""), given).items():
                object.__setattr__(owner, name, values)
            value = getattr(owner, field.name)
        if value is not field.default:
            object.__setattr__(owner, field.name, check(owner._name(field.alias), value))

    return validate


def _parts_of(node: Any) -> dict[str, Any]:
    if isinstance(node, Component):
        return node._parts()
    if isinstance(node, tuple):
        return {str(index): item for index, item in enumerate(node)}
    return {}


def _replace(node: Any, changes: Mapping[str, Any], prefix: str) -> Any:
    parts = _parts_of(node)
    if isinstance(node, Component):
        changes = {**node._implied(changes), **changes}
    deeper: dict[str, dict[str, Any]] = {}
    for path, value in changes.items():
        head, dot, rest = path.partition(".")
        # A dictionary can gain an entry. Its own check refuses a class or a function as one.
        is_part = isinstance(value, Component) or callable(value)
        is_part |= getattr(node, "_gains_any_entry", False)
        new_entry = isinstance(node, Mapping) and not dot and is_part
        if head not in parts and not new_entry:
            raise _unknown_path(node, path, prefix)
        if dot:
            deeper.setdefault(head, {})[rest] = value
        else:
            parts[head] = value
    for head, below in deeper.items():
        parts[head] = _replace(parts[head], below, f"{prefix}{head}.")
    if not isinstance(node, Component):
        return tuple(parts.values())
    try:
        return node._from_parts(parts)
    except InputError as error:
        # The part named its usual place; say where it really stands.
        field = error.field.removeprefix(node._name(""))
        raise InputError(prefix + field, error.problem) from None


def _paths(node: Any, prefix: str) -> list[str]:
    found = []
    for key, part in _parts_of(node).items():
        found.append(prefix + key)
        if isinstance(part, Component):
            found += _paths(part, f"{prefix}{key}.")
    return found


def _unknown_path(node: Any, path: str, prefix: str) -> InputError:
    owner = prefix.rstrip(".")
    names = list(_parts_of(node))
    if isinstance(node, tuple):
        problem = f"{owner} has entries 0 to {len(names) - 1}"
    elif not names and isinstance(node, Mapping):
        problem = f"{owner} has no entries"
    elif not names:
        problem = (
            f"{owner or 'this'} is {node!r}, which has no parts; replace it whole, or leave it"
        )
    else:
        known = _paths(node, prefix)
        misplaced = [name for name in known if name.endswith("." + path.rpartition(".")[2])]
        near = _text.nearest(prefix + path, known, cutoff=0.85) or next(iter(misplaced), None)
        head = _text.nearest(path.partition(".")[0], names)
        near = near or (head and prefix + head)
        hint = f"did you mean {near!r}? " if near else ""
        problem = f"{hint}({owner or type(node).__name__} has: {', '.join(names)})"
    return InputError(prefix + path, f"is not a known path; {problem}")
