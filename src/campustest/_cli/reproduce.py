"""``campustest reproduce``."""

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path

from campustest import papers
from campustest._model.base import checks
from campustest.papers._presets import NAMES
from campustest.plotting._axes import panels

_PAPERS = {name: getattr(papers, name) for name in NAMES}


def add_to(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the command."""
    parser = add_parser(
        "reproduce",
        help="recompute the papers' published values",
        description="Print published values beside computed ones. "
        "The exit status is 1 if any differs for no known reason.",
    )
    parser.add_argument("paper", nargs="?", help=f"{', '.join(_PAPERS)}; by default all")
    parser.add_argument("--json", action="store_true", help="print the rows as JSON")
    parser.add_argument("--figures", type=Path, metavar="DIR", help="also save figures as PNG")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    names = [checks.one_of(*_PAPERS)("paper", options.paper)] if options.paper else list(_PAPERS)
    if options.figures:
        # Fail for a missing extra or a bad folder before the work, not after it.
        panels()
        options.figures.mkdir(parents=True, exist_ok=True)
    rows = papers.Reproduction(())
    for name in names:
        if sys.stderr.isatty():
            print(f"Running {name}; the first time, its engine is compiled", file=sys.stderr)
        rows += papers.Reproduction(_PAPERS[name].reproduce())
    print(json.dumps(rows.to_records(), indent=2) if options.json else rows)
    if options.figures:
        for name in names:
            for title, figure in _PAPERS[name].figures().items():
                figure.savefig(options.figures / f"{name}-{title}.png", dpi=130)
        print(f"Figures are in {options.figures}", file=sys.stderr)
    return 1 if rows.unexplained else 0
