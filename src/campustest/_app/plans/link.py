"""The page's state as the part of its address after the #, which a browser sends to no site."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import campustest as ct
from campustest._app import limits
from campustest._app.plans.plan import FormPlan
from campustest._app.plans.starts import Start

MOST_PINS = 5

_PREFIX = "plan1="
_MOST_BYTES = (MOST_PINS + 1) * limits.UPLOAD_BYTES


class Saved(NamedTuple):
    """What a link restores."""

    plan: FormPlan
    pins: Mapping[str, FormPlan]
    tab: str


def encode(saved: Saved) -> str:
    """Return the text of a link."""
    packed = zlib.compress(json.dumps([saved.plan, list(saved.pins.items()), saved.tab]).encode())
    return _PREFIX + base64.urlsafe_b64encode(packed).decode().rstrip("=")


def decode(text: str) -> Saved:
    """Read a link, or refuse all of it."""
    try:
        if not text.startswith(_PREFIX):
            raise ValueError(text)
        unpacker = zlib.decompressobj()
        packed = base64.urlsafe_b64decode(text.removeprefix(_PREFIX) + "==")
        plan, pins, tab = json.loads(unpacker.decompress(packed, _MOST_BYTES))
        if not unpacker.eof or len(pins) > MOST_PINS:
            raise ValueError(text)
        return Saved(_plan(plan), {_text(name): _plan(pin) for name, pin in pins}, _text(tab))
    except (ValueError, TypeError, AttributeError, RecursionError, zlib.error):
        raise ct.InputError(
            "This link", "is damaged or cut short, so here is the usual page"
        ) from None


def _plan(data: Any) -> FormPlan:
    start, moved = data
    plan = FormPlan(Start(*map(_text, start)), moved)
    if not moved.keys() <= plan.controls.keys():
        raise ValueError(moved)
    plan.described()
    for key, value in moved.items():
        # Those that are not shown have not been read.
        _ = [*map(_text, value)] if plan.controls[key].kind == "boxes" else _text(value)
    return plan


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(value)
    # Half of a character could not be sent back to the page.
    return value.encode().decode()
