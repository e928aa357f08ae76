"""A network from a file of any kind, which is told by its contents."""

import re
from typing import Any, NamedTuple

from campustest._base import checks, files
from campustest._base.file_options import Column, Columns
from campustest._base.memberships import Rows
from campustest._errors import InputError
from campustest._tables.networks import adjacency, edge_lists, formats, headers, memberships
from campustest._tables.networks.edges import Edges
from campustest._tables.sources.opening import is_in_memory, require_unused
from campustest._tables.table import Table, require_known

_OTHER_FORMATS = {
    "Pajek": r"\*vertices\s",
    "GML": r"(?m:^)\s*graph\s*\[",
    "GEXF": r"<gexf\b",
    "networkx edgelist": r"(?m:^)\S+ \S+ \{'",
}


class Layout(NamedTuple):
    """What the user said about a file; see `ContactNetwork.from_csv`."""

    source: Column
    target: Column
    weight: Column
    place: Columns
    count_repeats: bool
    matrix: bool | str | None

    @property
    def names_columns(self) -> bool:
        """Whether it makes the file a list of edges or memberships."""
        given = (
            self.source,
            self.target,
            self.place,
            None if self.weight is False else self.weight,
        )
        return self.count_repeats or any(column is not None for column in given)


class SharedPlaces(NamedTuple):
    """A file with a row for each person in each place."""

    name: str
    rows: Rows


def edges(path: Any, layout: Layout, options: Any) -> Edges | SharedPlaces:
    """Read the edges of a network."""
    require_known(options)
    checks.flag("count_repeats", layout.count_repeats)
    opened = _opened(path, layout, options)
    if isinstance(opened, Edges):
        return opened
    is_matrix = checks.optional(checks.flag)("matrix", layout.matrix)
    if is_matrix:
        _require_no_columns("a matrix", layout)
    elif layout.names_columns:
        is_matrix = False
    if is_matrix is not False and (found := adjacency.read(opened, is_matrix, layout.weight)):
        return found
    opened.drop_numbering()
    if layout.place is not None:
        require_unused("memberships", target=layout.target, weight=layout.weight or None)
        rows = memberships.in_places(opened, "source", layout.source, layout.place, [])
        return SharedPlaces(opened.name, rows)
    return edge_lists.pairs(
        opened, layout.source, layout.target, layout.weight, layout.count_repeats
    )


def _opened(path: Any, layout: Layout, options: Any) -> Edges | Table:
    """Read a file in a format for graphs or matrices, or else open it as a table."""
    if is_in_memory(path):
        return Table(path, headers.find_start, **options)
    file = files.read_bytes(path)
    opening = formats.opening(file.data)
    if opening.startswith("matlab "):
        _require_no_columns("a .mat file", layout, **options)
        name = layout.matrix if isinstance(layout.matrix, str) else None
        return formats.matlab(file, name, weighted=layout.weight is not False)
    unused = {key: value for key, value in options.items() if key != "encoding"}
    unused["matrix"] = None if layout.matrix is True else layout.matrix
    if re.match(r"%+ ?matrixmarket", opening):
        _require_no_columns("a Matrix Market file", layout, **unused)
        return formats.matrix_market(file, options.get("encoding"), layout.weight is not False)
    if opening.startswith("<") and "<graphml" in opening:
        _require_no_columns("GraphML", layout._replace(weight=None), **unused)
        return formats.graphml(file, options.get("encoding"), layout.weight)
    for kind, pattern in _OTHER_FORMATS.items():
        if re.search(pattern, opening[:500]):
            advice = "read it with networkx, and give that to ContactNetwork.from_networkx"
            raise InputError(file.name, f"is in the {kind} format; {advice}")
    return Table(file, headers.find_start, **options)


def _require_no_columns(kind: str, layout: Layout, **options: object) -> None:
    require_unused(
        kind,
        source=layout.source,
        target=layout.target,
        place=layout.place,
        weight=None if layout.weight is False else layout.weight,
        count_repeats=layout.count_repeats or None,
        **options,
    )
