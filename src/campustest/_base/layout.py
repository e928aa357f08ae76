"""Writing a component as Python, over as many lines as it needs."""

from collections.abc import Mapping
from typing import NamedTuple

from campustest._base.component import Component

_WIDTH, _INDENT = 88, "    "


class Call(NamedTuple):
    """A value's text. Its parts are by what leads each, such as ``name=``."""

    opening: str
    parts: dict[str, object]
    closing: str


def laid_out(component: Component) -> str:
    """Return the call that builds a component, without the values that are defaults."""
    return _lines(_constructor(component), "", 0)


def _lines(call: Call, lead: str, depth: int) -> str:
    margin, one_line = _INDENT * depth, _on_one_line(call)
    if not call.parts or len(margin + lead + one_line) < _WIDTH:
        return margin + lead + one_line
    inner = (f"{_lines(_split(part), name, depth + 1)},\n" for name, part in call.parts.items())
    return f"{margin}{lead}{call.opening}\n{''.join(inner)}{margin}{call.closing}"


def _on_one_line(call: Call) -> str:
    parts = (name + _on_one_line(_split(part)) for name, part in call.parts.items())
    return call.opening + ", ".join(parts) + call.closing


def _split(value: object) -> Call:
    if isinstance(value, Mapping):
        return Call("{", {f"{key!r}: ": part for key, part in value.items()}, "}")
    text = repr(value)
    if isinstance(value, Component) and text.startswith(f"{type(value).__name__}("):
        return _constructor(value)
    if isinstance(value, Component) and type(value).__repr__ is Component.__repr__:
        parts = {f"{name}=": part for name, part in value._parts().items() if part is not None}
        return Call(f"{value._builder}(", parts, ")")
    return Call(text, {}, "")


def _constructor(component: Component) -> Call:
    parts = {f"{name}=": part for name, part in component._given().items()}
    return Call(f"{type(component).__name__}(", parts, ")")
