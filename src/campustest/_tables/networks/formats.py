"""Matrix Market, MATLAB and GraphML files, through scipy and networkx."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from campustest._base import checks, files
from campustest._base.file_options import Column
from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._tables import naming
from campustest._tables.networks import edges
from campustest._tables.networks.edges import Edges

_OPENING_BYTES = 4000
# A sparse file may declare people whom it never mentions, but only so many for each of its bytes.
_ALWAYS_ALLOWED, _PEOPLE_PER_BYTE = 1_000_000, 10


def opening(data: bytes) -> str:
    """Return the start of a file in lower case, well enough to tell its format in any encoding."""
    return data[:_OPENING_BYTES].decode("ascii", "ignore").replace("\0", "").strip().lower()


def matrix_market(file: files.Contents, encoding: str | None, weighted: bool) -> Edges:
    """Read a Matrix Market file. People are numbered from 0, as in scipy."""
    text = files.decode(file.name, file.data, encoding).replace("\r\n", "\n").replace("\r", "\n")
    # Some collections write the banner with one percent sign.
    text = re.sub(r"^%+ ?matrixmarket", "%%MatrixMarket", text.strip(), count=1, flags=re.I)
    data = f"{text}\n".encode()
    with files.parsing(file.name, "a Matrix Market file"):
        rows, columns, entries, form, field, _ = scipy.io.mminfo(io.BytesIO(data))
        _require_in_proportion(file, max(rows, columns))
        if entries > len(data) or not 0 < rows == columns:
            problem = f"declares {entries:,} entries in a matrix of {rows:,} by {columns:,}"
            raise InputError(file.name, f"{problem}; it must be square, and have them all")
        _require_plain_entries(file.name, text, form, field)
        # Newer versions of scipy warn that they will return an array, which serves as well.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            matrix = scipy.io.mmread(io.BytesIO(data))
    return edges.of_matrix(file.name, matrix, None, weighted and field != "pattern")


def _require_plain_entries(name: str, text: str, form: str, field: str) -> None:
    """Refuse what scipy would pass over: the rest of "1,5", or a weight in a pattern."""
    number = r"[-+]?\d++" if "integer" in field else r"[-+]?[\d.]++(?:[eE][-+]?\d++)?"
    parts = [r"\d++"] * 2 * (form == "coordinate") + [number] * (field != "pattern")
    entry = r"[ \t]*+" + r"[ \t]++".join(parts) + r"[ \t]*+"
    sizes = re.search(r"^[ \t]*+\d.*", text, re.MULTILINE)
    wrong = re.compile(rf"\n(?!{entry}$|[ \t]*+$)(.*)", re.MULTILINE | re.ASCII)
    if sizes and (found := wrong.search(text, sizes.end())):
        line = text.count("\n", 0, found.end()) + 1
        problem = f"line {line} has {found[1][:40]!r}, not a {field} entry; correct it"
        raise InputError(name, problem)


def _require_in_proportion(file: files.Contents, size: int) -> None:
    if size > _ALWAYS_ALLOWED + _PEOPLE_PER_BYTE * len(file.data):
        raise InputError(file.name, f"declares {size:,} people, far more than it could describe")


def matlab(file: files.Contents, variable: str | None, weighted: bool) -> Edges:
    """Read the variable that is named, or the only square matrix, from a MATLAB file."""
    if file.data.startswith(b"MATLAB 7.3"):
        raise InputError(file.name, "is in MATLAB's format 7.3; save it again with -v7")
    with files.parsing(file.name, "a .mat file"):
        opened: Any = io.BytesIO(file.data)
        found = dict(_square_matrices(scipy.io.loadmat(opened, simplify_cells=True), ""))
    if not found:
        raise InputError(file.name, "has no square matrix")
    if variable is None and len(found) > 1:
        advice = f'choose one, as with matrix="{next(iter(found))}"'
        raise InputError(file.name, f"has the square matrices {list(found)[:20]}; {advice}")
    matrix = found[checks.one_of(*found)("matrix", variable or next(iter(found)))]
    _require_in_proportion(file, matrix.shape[0])
    return edges.of_matrix(file.name, matrix, None, weighted)


def _square_matrices(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        shape: Any = getattr(value, "shape", ())
        if isinstance(value, dict):
            yield from _square_matrices(value, f"{prefix}{name}.")
        elif len(shape) == 2 and shape[0] == shape[1] > 1 and value.dtype.kind in "biufc":
            if hasattr(value, "check_format"):
                value.check_format()
            yield prefix + name, value


def graphml(file: files.Contents, encoding: str | None, weight: Column) -> Edges:
    """Read a GraphML file. `weight` names an attribute of its edges."""
    with needs_extra("networks", "networkx"):
        import networkx as nx
    text = files.decode(file.name, file.data, encoding)
    if "<!ENTITY" in text or len(re.findall(r"<graph[\s>]", text)) > 1:
        raise InputError(file.name, "has XML entities or several graphs; save one plain graph")
    with files.parsing(file.name, "GraphML"):
        # Unless it is told otherwise, the parser goes by the encoding that the file declares.
        opened: Any = io.StringIO(text) if encoding else io.BytesIO(file.data)
        network = nx.read_graphml(opened, force_multigraph=True)
    if not len(network):
        raise InputError(file.name, "has no people")
    if network.is_directed():
        edges.warn_of_direction(file.name)
    numbers, labels = naming.numbered(file.name, list(network))
    number = dict(zip(network, numbers.tolist(), strict=True))
    pairs = np.array([(number[a], number[b]) for a, b in network.edges()], dtype=np.int64)
    return Edges(pairs.reshape(-1, 2), _graphml_weights(file.name, network, weight), labels)


def _graphml_weights(name: str, network: Any, weight: Column) -> Any:
    listed = [network.graph["edge_default"] | data for *_, data in network.edges(data=True)]
    known = sorted({str(key) for data in listed for key in data})
    if weight is None:
        weight = next((key for key in known if key.lower() == "weight"), False)
    if weight is False:
        return None
    key = checks.one_of(*known)("weight", weight)
    with files.parsing(name, f"a graph whose {key!r} is a number"):
        return np.array([float(data.get(key, 1)) for data in listed])
