"""``campustest reproduce``."""

import argparse
import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from campustest import papers
from campustest._base import checks
from campustest._cli import output
from campustest._drawing.axes import panels
from campustest.papers._presets import NAMES
from campustest.papers._progress import reported_to
from campustest.papers.contreras2022._sites import WHERE_TO_GET, require_files
from campustest.papers.zhao2021._claims import QUICK

_PAPERS = {name: getattr(papers, name) for name in (*NAMES, "contreras2022")}


def add_to(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the command."""
    parser = add_parser(
        "reproduce",
        help="recompute the papers' published values",
        description="Print published values beside computed ones. "
        "The exit status is 1 if any differs for no known reason.",
    )
    parser.add_argument("paper", nargs="?", help=f"{', '.join(_PAPERS)}; by default all")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print the rows as CSV")
    form.add_argument("--json", action="store_true", help="print the rows as JSON")
    parser.add_argument("--figures", type=Path, metavar="DIR", help="also save figures there")
    parser.add_argument(
        "--image-format", choices=("png", "pdf", "svg"), help="of those figures; by default png"
    )
    parser.add_argument(
        "--full-size",
        action="store_true",
        help=f"run zhao2021 on the paper's 193,000 people, not {QUICK['size']:,}",
    )
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="the folder of contact files for contreras2022"
    )
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    names = [checks.one_of(*_PAPERS)("paper", options.paper)] if options.paper else list(_PAPERS)
    if options.image_format and not options.figures:
        raise checks.refuse("--image-format", "left out without --figures", options.image_format)
    if options.figures:
        # Fail for a missing extra or a bad folder before the work, not after it.
        panels()
        options.figures.mkdir(parents=True, exist_ok=True)
    settings: dict[str, Any] = {"zhao2021": {} if options.full_size else QUICK}
    if options.data:
        if "contreras2022" not in names:
            raise checks.refuse("--data", f"left out for {options.paper}", str(options.data))
        require_files(options.data)
        settings["contreras2022"] = {"data": options.data}
    elif "contreras2022" in names:
        names.remove("contreras2022")
        _say(f"contreras2022: not run, as it needs {WHERE_TO_GET}. Give their folder with --data.")
    rows = papers.Reproduction(())
    for number, name in enumerate(names, start=1):
        label = f"{name} ({number} of {len(names)})"
        size = f" on networks of {QUICK['size']:,} people" if settings.get(name) is QUICK else ""
        _say(f"{label}: running{size}; the first time, its engine is compiled")
        with reported_to(partial(_say_how_far, label)):
            rows += papers.Reproduction(_PAPERS[name].reproduce(**settings.get(name, {})))
    if options.csv:
        output.print_csv(
            record | {"verdict": row.verdict}
            for row, record in zip(rows, rows.to_records(), strict=True)
        )
    elif names or options.json:
        print(json.dumps(rows.to_records(), indent=2) if options.json else rows)
    if options.figures:
        suffix = options.image_format or "png"
        for name in names:
            _say(f"{name}: drawing figures")
            for title, figure in _PAPERS[name].figures(**settings.get(name, {})).items():
                figure.savefig(options.figures / f"{name}-{title}.{suffix}", dpi=130)
        _say(f"Figures are in {options.figures}")
    return 1 if rows.unexplained else 0


def _say_how_far(label: str, done: int, parts: int) -> None:
    """Rewrite one line on a terminal. Anywhere else, such as a log, write plain lines."""
    overwritten = sys.stderr.isatty() and done < parts
    _say(f"{label}: {done} of {parts} parts done", end="\r" if overwritten else "\n")


def _say(message: str, end: str = "\n") -> None:
    print(message, end=end, file=sys.stderr, flush=True)
