"""The arguments of the commands that read a dashboard."""

import argparse
import inspect
from pathlib import Path
from typing import Any

from campustest._base import checks
from campustest._base.file_options import FileOptions
from campustest._cli import options as shared
from campustest._io.dashboards.read import read_counts
from campustest._model.counts import Counts


def add_counts(parser: argparse.ArgumentParser) -> None:
    """Add the table, and how to read it."""
    parser.add_argument("counts", type=Path, help="a table of dates, tests and positives")
    parser.add_argument("--start", metavar="DATE", help="the first day to use, like 2020-09-02")
    parser.add_argument("--end", metavar="DATE", help="the last day to use")
    parser.add_argument(
        "--read",
        action="append",
        default=[],
        metavar="OPTION=VALUE",
        help="an option that a message about the table asks for, like day_first=true",
    )


def counts_of(options: argparse.Namespace) -> Counts:
    """Read the table."""
    known = [*inspect.signature(read_counts).parameters][1:-1] + list(FileOptions.__annotations__)
    reading: dict[str, Any] = {"start": options.start, "end": options.end}
    for option, text in shared.pairs("--read", options.read).items():
        reading[checks.one_of(*known)("--read", option)] = shared.literal(text)
    return read_counts(options.counts, **reading)
