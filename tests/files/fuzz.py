"""Fuzz the readers and `load` with atheris: nothing but ct.InputError may come out.

`nox -s fuzz` runs this. Its arguments are libFuzzer's, and start with a folder for the corpus.
An input's first byte chooses the reader, and the rest is the file.
"""

import contextlib
import gzip
import io
import sys
import tempfile
import warnings
import zipfile
from functools import partial
from pathlib import Path

import atheris
import networkx  # noqa: F401 (imported here so that it is not instrumented)
import numpy as np
import openpyxl  # noqa: F401
import scipy.io
import scipy.stats

with atheris.instrument_imports(include=["campustest"]):
    import campustest as ct
    import campustest._io.dashboards.read
    import campustest._io.saving.results
    import campustest._tables.curves
    import campustest._tables.loads
    import campustest._tables.networks.mixing
    import campustest._tables.networks.read

HERE = Path(__file__).parent
SCRATCH = tempfile.TemporaryDirectory()


def load(file):
    (path := Path(SCRATCH.name, "file")).write_bytes(file.read())
    return ct.load(path)


def inside(archive, member, read, file):
    """Read an archive with one member replaced, as a mutation of the whole would fail its sums."""
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, file.read() if name == member else old.read(name))
    return read(io.BytesIO(packed.getvalue()))


MEMBERS = [
    (
        HERE / "inputs/percent_cells.xlsx",
        "xl/worksheets/sheet1.xml",
        ct.SensitivityFunction.from_csv,
    ),
    (HERE / "format1/grid.npz", "campustest.json", load),
    (HERE / "format1/ensemble.npz", "campustest.json", load),
]
TABLE_READERS = [
    ct.read_counts,
    partial(ct.read_counts, cumulative=True, repeats="sum", excess="missing", day_first=True),
    partial(ct.read_counts, by=1, gaps="zero", start="2021-03-02", end="2021-04-01"),
    partial(ct.read_counts, year=2021, period="since_previous"),
    partial(ct.read_counts, rolling=7, tests=[1], positives=2),
    ct.SensitivityFunction.from_csv,
    ct.GenerationTime.from_csv,
    partial(ct.GenerationTime.from_csv, intervals=1),
    ct.ImportProcess.from_csv,
    ct.ViralLoad.from_csv,
    partial(ct.ViralLoad.from_csv, person=0, age=1, load=2, offset=3),
    ct.ContactNetwork.from_csv,
    partial(ct.ContactNetwork.from_csv, matrix=True),
    partial(ct.ContactNetwork.from_csv, place=1),
    lambda file: ct.Population.from_csv(file, [10, 20, 30]),
    lambda file: ct.Population.from_csv(io.StringIO("a,b\n9,1\n4,2"), file),
]
READERS = [*TABLE_READERS, load, *(partial(inside, *member) for member in MEMBERS)]


def seeds():
    """Yield each reader with each sample that is meant for it."""
    tables = [path.read_bytes() for path in sorted(HERE.glob("inputs/*"))]
    tables += [
        b'{"data": [{"date": "2021-03-01", "tests": 400, "cases": {"new": 2}}]}',
        b"date,result,count\n2021-03-01,Positive,2\n2021-03-01,Negative,90\n",
        b",a,b,c\na,0,1,2\nb,1,0,0\nc,2,0,0\n",
        gzip.compress(b"day,pmf\n1,0.6\n2,0.4\n"),
    ]
    yield from ((read, data) for read in TABLE_READERS for data in tables)
    scipy.io.savemat(matlab := io.BytesIO(), {"A": scipy.sparse.csc_array(np.ones((2, 2)))})
    yield ct.ContactNetwork.from_csv, matlab.getvalue()
    yield from ((load, path.read_bytes()) for path in sorted(HERE.glob("format1/*")))
    for read, (archive, member, _) in zip(READERS[-len(MEMBERS) :], MEMBERS, strict=True):
        with zipfile.ZipFile(archive) as opened:
            yield read, opened.read(member)


def attempt(data):
    with warnings.catch_warnings(), contextlib.suppress(ct.InputError):
        warnings.simplefilter("ignore")
        if data:
            repr(READERS[data[0] % len(READERS)](io.BytesIO(data[1:])))


if __name__ == "__main__":
    for number, (reader, sample) in enumerate(seeds()):
        Path(sys.argv[1], f"seed{number}").write_bytes(bytes([READERS.index(reader)]) + sample)
    atheris.Setup(sys.argv, attempt)
    atheris.Fuzz()
