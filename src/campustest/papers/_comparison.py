"""Published values beside computed ones."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, overload

from attrs import field, frozen

from campustest import _text
from campustest._extras import needs_extra

if TYPE_CHECKING:
    import pandas as pd

_KEYS = (
    "paper",
    "table",
    "row",
    "quantity",
    "published",
    "computed",
    "tolerance",
    "agrees",
    "note",
)
_WORDS = (0, 1, 5)


@frozen(kw_only=True)
class Comparison:
    """One published value beside the computed one."""

    paper: str
    """The paper's module, such as ``"chang2020"``."""
    table: str
    """The table, figure or section."""
    row: str
    """The case within it."""
    quantity: str
    """What is compared."""
    published: float
    """The value as printed."""
    computed: float
    """The value from this library."""
    tolerance: float
    """The largest difference that counts as agreement, in the quantity's own units."""
    note: str = ""
    """Why the two differ, or how the paper was read."""
    corrected: float | None = None
    """The value to expect, where the `note` says why it is not the printed one."""

    @property
    def agrees(self) -> bool:
        """Whether the computed value is within the tolerance of the published one."""
        return self._near(self.published)

    @property
    def verdict(self) -> str:
        """``"agrees"``, ``"explained"`` if only the `corrected` value does, or ``"DIFFERS"``.

        It is ``"conditional"`` where agreement rests on the paper's own formula or rounding, or on
        an altered input. The `note` says which, and `agrees` is true.
        """
        if self.agrees:
            return "agrees"
        return (
            "explained" if self.corrected is not None and self._near(self.corrected) else "DIFFERS"
        )

    def _published(self) -> str:
        return _text.number(self.published)

    def _record(self) -> dict[str, Any]:
        record = {key: getattr(self, key) for key in _KEYS}
        return record | {"tolerance": float(f"{self.tolerance:.12g}")}

    def _near(self, value: float) -> bool:
        return bool(abs(self.computed - value) <= self.tolerance + 1e-12 * abs(value))


@frozen(kw_only=True)
class Conditional(Comparison):
    """A value that is matched only by taking the paper's own shortcut, which the `note` names.

    It checks how the paper was read, and says nothing about this library's models.
    """

    @property
    def verdict(self) -> str:
        """``"conditional"`` or ``"DIFFERS"``."""
        return "conditional" if self.agrees else "DIFFERS"

    def _record(self) -> dict[str, Any]:
        return super()._record() | {"note": f"{self.verdict}: {self.note}"}


@frozen(kw_only=True)
class Claim(Comparison):
    """A paper's statement that some quantity is below or above the `published` value.

    `tolerance` is half the width of the computed value's 95% confidence interval.
    """

    direction: Literal["<", ">"]
    """The side that the paper claims."""

    @property
    def agrees(self) -> bool:
        """Whether the whole interval is on the side claimed."""
        return self.verdict == "holds"

    @property
    def verdict(self) -> str:
        """``"holds"``, ``"does not hold"`` or ``"unclear"``. None of them is a failure."""
        margin = (self.computed - self.published) * (1 if self.direction == ">" else -1)
        if abs(margin) <= self.tolerance:
            return "unclear"
        return "holds" if margin > 0 else "does not hold"

    def _published(self) -> str:
        return f"{self.direction} {super()._published()}"

    def _record(self) -> dict[str, Any]:
        low, high = (_text.number(self.computed + side * self.tolerance) for side in (-1, 1))
        finding = f"{self.verdict}: claimed {self._published()}, 95% interval {low} to {high}."
        return super()._record() | {"note": f"{finding} {self.note}".strip()}


@frozen(repr=False)
class Reproduction(Sequence[Comparison]):
    """A sequence of `Comparison` rows that prints as tables. Join several with ``+``."""

    _rows: tuple[Comparison, ...] = field(converter=tuple[Comparison, ...])

    @property
    def unexplained(self) -> "Reproduction":
        """The rows that differ for no known reason."""
        return Reproduction(row for row in self if row.verdict == "DIFFERS")

    def to_records(self) -> list[dict[str, Any]]:
        """Return the rows as plain dictionaries, ready for JSON."""
        return [row._record() for row in self]

    def to_pandas(self) -> "pd.DataFrame":
        """Return the rows as a data frame."""
        with needs_extra("tables", "pandas"):
            import pandas as pd
        return pd.DataFrame(self.to_records(), columns=list(_KEYS))

    @overload
    def __getitem__(self, index: int) -> Comparison: ...
    @overload
    def __getitem__(self, index: slice) -> "Reproduction": ...
    def __getitem__(self, index: int | slice) -> "Comparison | Reproduction":
        return Reproduction(self._rows[index]) if isinstance(index, slice) else self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    def __add__(self, other: "Reproduction") -> "Reproduction":
        return Reproduction((*self, *other))

    def __repr__(self) -> str:
        blocks = [
            "\n".join(
                [title, _text.plain_table(cells, _WORDS)]
                + [textwrap.fill(note, 96, subsequent_indent="    ") for note in notes]
            )
            for title, cells, notes in self._tables()
        ]
        return "\n\n".join([*blocks, self._summary()])

    def _repr_html_(self) -> str:
        blocks = [
            _text.html_table(title, cells, _WORDS) + "".join(map(_text.html_paragraph, notes))
            for title, cells, notes in self._tables()
        ]
        return "".join(blocks) + _text.html_paragraph(self._summary())

    def _summary(self) -> str:
        counts = Counter(row.verdict for row in self)
        failures = counts.pop("DIFFERS", 0)
        return "; ".join(
            [*(f"{word}: {n}" for word, n in counts.items()), f"unexplained: {failures}"]
        )

    def _tables(self) -> Iterator[tuple[str, list[list[str]], list[str]]]:
        for (paper, table), rows in groupby(self, lambda row: (row.paper, row.table)):
            cells = [["case", "quantity", "published", "computed", "tolerance", "verdict"]]
            notes: dict[str, int] = {}
            for row in rows:
                mark = f" [{notes.setdefault(row.note, len(notes) + 1)}]" if row.note else ""
                numbers = row._published(), _text.number(row.computed), _text.number(row.tolerance)
                cells.append([row.row, row.quantity, *numbers, row.verdict + mark])
            yield f"{paper}, {table}", cells, [f"[{n}] {note}" for note, n in notes.items()]
