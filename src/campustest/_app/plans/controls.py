"""One input on the page, and how its text is read."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, TypeAlias

import campustest as ct
from campustest import _text
from campustest._base import checks
from campustest._base.dates import as_date

Value: TypeAlias = str | list[str]
"""What the page holds: text, or the boxes that are ticked."""

Kind: TypeAlias = Literal["number", "percent", "amount", "text", "date", "select", "boxes"]
"""An amount is a number that may be written with commas."""

YES_OR_NO = {"no": "No", "yes": "Yes"}

_LONGEST_TEXT = 60


class Control(NamedTuple):
    """An input, with the value that it starts at."""

    key: str
    label: str
    help: str
    value: Value
    kind: Kind = "number"
    path: str = ""
    """The part of a scenario that it is about."""
    direct: bool = False
    """Whether its value is simply put at the `path`."""
    step: float = 1
    scale: float = 1
    """What the page shows for a value of 1."""
    optional: bool = False
    options: Mapping[str, str] = MappingProxyType({})
    when: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    """The values that other controls must have for this one to be shown."""

    def read(self, value: Value) -> Any:
        """Return what a value stands for. An error's field is the control's key."""
        if self.kind == "boxes":
            return checks.sequence(checks.one_of(*self.options), at_least=0)(self.key, value)
        text = checks.instance(str, '"7"')(self.key, value).strip()
        if self.kind == "select":
            return checks.one_of(*self.options)(self.key, text)
        if not text and self.optional:
            return None
        if not text:
            raise ct.InputError(self.key, "must be filled in")
        if self.kind == "date":
            return as_date(self.key, text)
        if self.kind != "text":
            return self._number(text)
        if len(text) > _LONGEST_TEXT:
            raise checks.refuse(self.key, f"at most {_LONGEST_TEXT} letters long", text)
        return text

    def _number(self, text: str) -> float:
        try:
            number = float(_text.ungrouped(text))
        except ValueError:
            raise checks.refuse(self.key, "a number, like 1,500 or 2.5", text) from None
        if self.kind == "percent":
            return round(checks.between(0, 100)(self.key, number) / 100, 12)
        return float(f"{checks.non_negative(self.key, number) / self.scale:.12g}")


def shown(number: float | None, kind: Kind = "number", scale: float = 1) -> str:
    """Write a number as a control of some kind holds it."""
    if number is None:
        return ""
    number *= 100 if kind == "percent" else scale
    return f"{number:,.10g}" if kind == "amount" else f"{number:.6g}"
