"""``campustest app``."""

import argparse
import sys
from collections.abc import Callable

from campustest._base import checks
from campustest._extras import needs_extra


def add_to(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = "explore scenarios in a web browser"
    parser = add_parser("app", help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("--port", type=int, default=8000, metavar="N", help="8000; 0 for any")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    port = checks.whole(0, 65_535)("--port", options.port)
    with needs_extra("app", "shiny plotly matplotlib"):
        from campustest._app.serve import serve
    serve(port, browser=sys.stdout.isatty() and not options.no_browser)
    return 0
