"""Published values beside computed ones."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, Literal, overload

from attrs import field, frozen

from campustest import _text
from campustest._docstrings import copy_parameters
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
    """One published value beside the computed one.

    Parameters
    ----------
    paper : str
        The paper's module, such as ``"chang2020"``.
    table : str
        The table, figure or section.
    row : str
        The case within it.
    quantity : str
        What is compared.
    published : float
        The value as printed.
    computed : float
        The value from this library.
    tolerance : float
        The largest difference that counts as agreement, in the quantity's own units.
    note : str, default=""
        Why the two differ, or how the paper was read.
    corrected : float, optional
        The value to expect, where the `note` says why it is not the printed one.

    Examples
    --------
    >>> import campustest as ct
    >>> row = ct.papers.chang2020.table2()[1]
    >>> row.published, round(row.computed), row.agrees
    (474, 472, True)
    """

    paper: str
    table: str
    row: str
    quantity: str
    published: float
    computed: float
    tolerance: float
    note: str = ""
    corrected: float | None = None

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

    def _cell(self, earlier: float | str | None) -> float | str:
        """Return what was published, given anything that its cell of a table already holds."""
        return self.published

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


@copy_parameters(Comparison)
@frozen(kw_only=True)
class Claim(Comparison):
    """A paper's statement that some quantity is below or above the `published` value.

    Parameters
    ----------
    paper, table, row, quantity, published, computed
        See `Comparison`.
    tolerance : float
        Half the width of the computed value's 95% confidence interval.
    note, corrected
        See `Comparison`.
    direction : {"<", ">"}
        The side that the paper claims.

    Examples
    --------
    >>> import campustest as ct
    >>> claim = ct.papers.Claim(
    ...     paper="mine", table="1", row="weekly", quantity="R",
    ...     direction="<", published=1, computed=0.8, tolerance=0.1,
    ... )
    >>> claim.verdict
    'holds'
    """

    direction: Literal["<", ">"]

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

    def _cell(self, earlier: float | str | None) -> float | str:
        # A range is two claims on one quantity.
        return f"{earlier} and {self._published()}" if earlier else self._published()

    def _record(self) -> dict[str, Any]:
        low, high = (_text.number(self.computed + side * self.tolerance) for side in (-1, 1))
        finding = f"{self.verdict}: claimed {self._published()}, 95% interval {low} to {high}."
        return super()._record() | {"note": f"{finding} {self.note}".strip()}


@frozen(repr=False)
class Reproduction(Sequence[Comparison]):
    """A sequence of `Comparison` rows that prints as tables. Join several with ``+``.

    Parameters
    ----------
    rows : list of Comparison
        The comparisons.

    Examples
    --------
    >>> import campustest as ct
    >>> both = ct.papers.chang2020.table1() + ct.papers.chang2020.table2()
    >>> len(both), len(both.unexplained)
    (40, 0)
    """

    _rows: tuple[Comparison, ...] = field(converter=tuple[Comparison, ...])

    @property
    def unexplained(self) -> "Reproduction":
        """The rows that differ for no known reason."""
        return Reproduction(row for row in self if row.verdict == "DIFFERS")

    def to_records(self) -> list[dict[str, Any]]:
        """Return the rows as plain dictionaries, ready for JSON.

        Returns
        -------
        list of dict
            A dictionary for each row.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.papers.chang2020.table2().to_records()[1]["published"]
        474
        """
        return [row._record() for row in self]

    def to_pandas(self) -> "pd.DataFrame":
        """Return the rows as one long table.

        Returns
        -------
        pandas.DataFrame
            A row for each value that is compared.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.papers.chang2020.table2().to_pandas().shape
        (20, 9)
        """
        with needs_extra("tables", "pandas"):
            import pandas as pd
        return pd.DataFrame(self.to_records(), columns=list(_KEYS))

    def tables(self) -> "dict[str, pd.DataFrame]":
        """Return each of the paper's tables in its own shape, published beside computed.

        Returns
        -------
        dict of pandas.DataFrame
            By the table's name, after the paper's if there are several. Each has a row for each
            case, and a ``published`` and a ``computed`` column for each quantity. A cell that the
            paper leaves empty is ``pandas.NA``.

        Examples
        --------
        >>> import campustest as ct
        >>> table = ct.papers.chang2020.table2().tables()["Table 2"]
        >>> table.index.tolist()
        ['li-kucirka', 'li-step', 'park-kucirka', 'park-step']
        >>> published, computed = table["total_infections"].iloc[0]
        >>> int(published), round(computed)
        (474, 472)
        """
        with needs_extra("tables", "pandas"):
            import pandas as pd
        several = len({row.paper for row in self}) > 1
        cells: dict[str, dict[tuple[str, str], dict[str, float | str]]] = {}
        cases: dict[str, dict[str, None]] = {}
        for row in self:
            title = f"{row.paper}, {row.table}" if several else row.table
            cases.setdefault(title, {})[row.row] = None
            table = cells.setdefault(title, {})
            published = table.setdefault((row.quantity, "published"), {})
            published[row.row] = row._cell(published.get(row.row))
            table.setdefault((row.quantity, "computed"), {})[row.row] = row.computed
        return {
            title: pd.DataFrame(table, index=pd.Index(list(cases[title]), name="case"))
            .convert_dtypes()
            .rename_axis(columns=["quantity", "source"])
            for title, table in cells.items()
        }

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
