"""``campustest fit``."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

from campustest._analysis.fitting.fit import fit
from campustest._base import checks
from campustest._cli import dashboards, output
from campustest._cli import options as shared


def add_to(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = "estimate a scenario's numbers from counts"
    parser = add_parser("fit", help=summary, description=f"{summary.capitalize()}.")
    shared.add_scenario(parser)
    dashboards.add_counts(parser)
    parser.add_argument(
        "--estimate",
        action="append",
        required=True,
        metavar="PATH[=LOW:HIGH]",
        help="a number to estimate; may be repeated",
    )
    parser.add_argument("--forecast", type=int, metavar="DAYS", help="also forecast so many days")
    parser.add_argument("--simulations", type=int, metavar="N", help="terms behind the intervals")
    parser.add_argument("--seed", type=int, metavar="N", help="repeat a fit")
    parser.add_argument("--workers", type=int, default=1, metavar="N", help="threads to use")
    output.add_to(parser, "the fitted scenario", ".toml", ".json")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    output.check(options)
    days = checks.optional(checks.whole(1, 120))("--forecast", options.forecast)
    estimate: dict[str, Any] = {}
    for path, _, text in (argument.partition("=") for argument in options.estimate):
        estimate[path] = shared.numbers(path, text, "LOW:HIGH") if text else None
    scenario, counts = shared.scenario_of(options), dashboards.counts_of(options)
    found = fit(
        scenario,
        counts,
        estimate,
        simulations=options.simulations,
        seed=options.seed,
        workers=options.workers,
    )
    ahead = found.forecast(days) if days else None
    about: dict[str, Any] = {"seed": found.seed, "notes": found.notes}
    about["draws"] = {path: values.tolist() for path, values in found.draws.items()}
    if ahead:
        quantiles = ahead.quantile([0.05, 0.5, 0.95]).tolist()
        about["forecast"] = {"dates": list(map(str, ahead.dates)), "tests": ahead.tests.tolist()}
        about["forecast"] |= dict(zip(("low", "median", "high"), quantiles, strict=True))
    if options.csv:
        print(*found.notes, *filter(None, [ahead]), sep="\n", file=sys.stderr)
    shown, rows = "\n\n".join(str(x) for x in (found, ahead, counts) if x), found._records()
    output.emit(options, shown, rows, about, lambda ax: found.plot(ahead, ax=ax), found.scenario)
    return 0
