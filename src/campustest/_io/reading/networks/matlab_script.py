"""A script that copies a MATLAB file's square matrices from stdin to stdout, as an .npz file.

Its one argument is the most bytes that the file may unpack to.
"""

import io
import sys
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

_HEADER_BYTES, _COMPRESSED = 128, 15


def _unpacked_size(data: bytes, limit: int) -> int:
    """Add up the sizes of the file's elements, giving up once they pass the limit."""
    total, at, big = 0, _HEADER_BYTES, data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"MI"
    while at + 8 <= len(data) and total <= limit:
        kind, size = np.frombuffer(data, ">u4" if big else "<u4", 2, at).tolist()
        element, at = data[at + 8 : at + 8 + size], at + 8 + size
        unpacker = zlib.decompressobj()
        while kind == _COMPRESSED and element and total <= limit and not unpacker.eof:
            total += len(unpacker.decompress(element, 1 << 24))
            element = unpacker.unconsumed_tail
    return total


def _square_matrices(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        shape: Any = getattr(value, "shape", ())
        if isinstance(value, dict):
            yield from _square_matrices(value, f"{prefix}{name}.")
        elif len(shape) == 2 and shape[0] == shape[1] > 1 and value.dtype.kind in "biufc":
            if hasattr(value, "check_format"):
                value.check_format()
            yield prefix + name, scipy.sparse.coo_array(value)


def _main() -> None:
    data, limit = sys.stdin.buffer.read(), int(sys.argv[1])
    if _unpacked_size(data, limit) > limit:
        sys.exit(f"it unpacks to more than the limit of {limit / 1e6:,g} MB")
    file: Any = io.BytesIO(data)
    found = dict(_square_matrices(scipy.io.loadmat(file, simplify_cells=True), ""))
    arrays: dict[str, Any] = {"names": np.array(list(found), dtype=str)}
    for index, matrix in enumerate(found.values()):
        arrays[f"size{index}"], arrays[f"values{index}"] = matrix.shape[0], matrix.data
        arrays[f"at{index}"] = np.array([matrix.row, matrix.col])
    np.savez(packed := io.BytesIO(), **arrays)
    sys.stdout.buffer.write(packed.getvalue())


if __name__ == "__main__":
    _main()
