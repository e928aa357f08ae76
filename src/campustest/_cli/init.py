"""``campustest init``."""

import argparse
import sys
from collections.abc import Callable
from importlib import resources
from pathlib import Path

from campustest._errors import InputError
from campustest._io import files
from campustest._model.base import checks


def add_to(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = "write a commented scenario to start from"
    parser = add_parser("init", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("file", nargs="?", default="campus.toml", help="campus.toml, or - to print")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    text = resources.files(__package__).joinpath("campus.toml").read_text(encoding="utf-8")
    if options.file == "-":
        sys.stdout.write(text)
        return 0
    if (path := Path(options.file)).suffix.lower() != ".toml":
        raise checks.refuse("file", "a .toml file", options.file)
    if path.exists() and not options.force:
        raise InputError(str(path), "exists already; name another file, or give --force")
    with files.replacing(path) as file:
        file.write(text.encode())
    print(f"Wrote {path}. Edit it, then: campustest run {path}")
    return 0
