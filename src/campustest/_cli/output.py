"""Printing and saving what a command found."""

import argparse
import io
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from campustest._base import checks, files
from campustest._drawing.axes import panels
from campustest._io import records
from campustest._io.saving.api import save
from campustest._version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIGURES = (".png", ".svg", ".pdf")

Panel = Callable[["Axes"], object]


def add_to(parser: argparse.ArgumentParser, saves: str, *suffixes: str) -> None:
    """Add the options. `saves` says what ``--save`` writes, in a file with one of `suffixes`."""
    group = parser.add_argument_group("output")
    form = group.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print rows as CSV")
    form.add_argument("--json", action="store_true", help="print JSON")
    group.add_argument("--plot", type=Path, metavar="FILE", help="save a .png, .svg or .pdf figure")
    group.add_argument("--save", type=Path, metavar="FILE", help=f"save {saves} as {suffixes[0]}")
    parser.set_defaults(suffixes=suffixes)


def check(options: argparse.Namespace) -> None:
    """Refuse files that could not be written, before the work and not after it."""
    for flag, path, suffixes in (
        ("--plot", options.plot, _FIGURES),
        ("--save", options.save, options.suffixes),
    ):
        if path and not (path.suffix.lower() in suffixes and path.parent.is_dir()):
            raise checks.refuse(
                flag, f"a {' or '.join(suffixes)} file in a folder that exists", str(path)
            )
        if path:
            files.writable(path)
    if options.plot:
        panels()


def emit(
    options: argparse.Namespace,
    shown: object,
    rows: Iterable[records.Record],
    about: Mapping[str, Any],
    draw: Panel | Sequence[Panel],
    saved: Any,
) -> None:
    """Write any files, and then print a table, CSV or JSON, so that nothing can lose the files."""
    if options.save and saved is not None:
        save(saved, options.save)
    try:
        if options.plot:
            drawings = draw if isinstance(draw, Sequence) else [draw]
            figure, axes = panels(len(drawings))
            for drawing, ax in zip(drawings, axes, strict=True):
                drawing(ax)
            with files.replacing(options.plot) as file:
                figure.savefig(file, format=options.plot.suffix[1:].lower(), dpi=150)
    finally:
        _print(options, shown, rows, about)


def _print(
    options: argparse.Namespace,
    shown: object,
    rows: Iterable[records.Record],
    about: Mapping[str, Any],
) -> None:
    if options.csv:
        print_csv(rows)
        if "seed" in about and options.seed is None:
            print(f"campustest: the seed was {about['seed']}", file=sys.stderr)
    elif options.json:
        sys.stdout.write(records.to_json({"version": __version__, **about, "rows": list(rows)}))
    else:
        print(shown)


def print_csv(rows: Iterable[records.Record]) -> None:
    """Print rows as CSV, in UTF-8."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(records.to_csv(rows))


def about_notes(options: argparse.Namespace, notes: Sequence[str]) -> dict[str, Any]:
    """Return notes for JSON. CSV has no place for them, so with it they go to stderr."""
    for note in notes if options.csv else ():
        print(f"campustest: note: {note}", file=sys.stderr)
    return {"notes": list(notes)}


def about_engine(engine: object) -> dict[str, Any]:
    """Return what repeats a run."""
    seed = getattr(engine, "seed", None)
    return {"engine": repr(engine)} | ({} if seed is None else {"seed": seed})
