"""``campustest track``."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest._analysis.dashboards.forecast import days_to_saturday
from campustest._analysis.tracking.backtest import backtest
from campustest._analysis.tracking.outlook import Outlook
from campustest._analysis.tracking.result import Tracking
from campustest._analysis.tracking.setup import LONGEST
from campustest._analysis.tracking.track import track
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._cli import dashboards, output
from campustest._cli import options as shared
from campustest._errors import InputError

_ABOUT_THE_FUTURE = ("forecast", "tests", "what_if", "limit", "hub", "save")


def add_to(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = "follow a dashboard, forecast, and compare it with the plan"
    parser = add_parser("track", help=summary, description=f"{summary.capitalize()}.")
    shared.add_scenario(parser)
    dashboards.add_counts(parser)
    parser.add_argument(
        "--incomplete-days", type=int, metavar="N", help="last days whose results are not all in"
    )
    parser.add_argument("--forecast", type=int, metavar="DAYS", help="days to forecast; 14")
    parser.add_argument(
        "--tests", metavar="N[,N...]", help="the forecast's daily tests; by default the plan's"
    )
    shared.add_repeated(
        parser, "--what-if", "PATH=VALUE", "a change to the plan for the forecast, as for --set"
    )
    shared.add_limits(parser)
    parser.add_argument("--hub", metavar="LOCATION", help="print the forecast as the hubs' CSV")
    parser.add_argument("--backtest", action="store_true", help="score past forecasts instead")
    parser.add_argument("--seed", type=int, metavar="N", help="repeat a run")
    output.add_to(parser, "the rest of term", ".toml", ".json")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    output.check(options)
    if options.backtest:
        _backtest(options)
    else:
        _track(options)
    return 0


def _backtest(options: argparse.Namespace) -> None:
    for name in (*_ABOUT_THE_FUTURE, "incomplete_days"):
        if getattr(options, name) not in (None, []):
            raise InputError(f"--{name.replace('_', '-')}", "must be left out with --backtest")
    tried = backtest(shared.scenario_of(options), dashboards.counts_of(options), seed=options.seed)
    about = {"seed": tried.seed, "scores": tried.scores, "coverage": tried.coverage}
    output.emit(options, tried, tried._records(), about, lambda ax: tried.plot(ax=ax), None)


def _track(options: argparse.Namespace) -> None:
    limits = shared.limits_of(options)
    plan, counts = shared.scenario_of(options), dashboards.counts_of(options)
    now = track(plan, counts, incomplete_days=options.incomplete_days or 0, seed=options.seed)
    ahead, verdict = _forecast(options, now), now.against_plan(limits)
    rows = _records(now.dates, now._columns())
    if options.hub is not None:
        rows, options.csv = ahead._hub_records(options.hub), not options.json
    # What was asked for, and has no place in the CSV, goes to stderr.
    if options.csv and limits:
        print(f"campustest: {verdict.sentence}", file=sys.stderr)
    if (
        options.csv
        and options.hub is None
        and (options.forecast or options.tests or options.what_if)
    ):
        print(ahead, file=sys.stderr)
    about: dict[str, Any] = {
        "seed": now.seed,
        **output.about_notes(options, now.notes),
        "verdict": verdict.sentence,
        "limits": verdict._records(),
        "forecast": _records(ahead.dates, ahead._columns()),
    }
    if options.json and now._days_left:
        about["draws"] = {path: values.tolist() for path, values in now.draws.items()}
    shown = "\n\n".join(map(str, (verdict, now, ahead, now.counts)))
    draw = verdict.plot if limits else partial(now.plot, forecast=ahead)
    saved = now.rest_of_term if options.save else None
    output.emit(options, shown, rows, about, lambda ax: draw(ax=ax), saved)


def _forecast(options: argparse.Namespace, now: Tracking) -> Outlook:
    two_weeks = 14 if options.hub is None else 14 + days_to_saturday(now.counts.end)
    days = checks.optional(checks.whole(1, LONGEST))("--forecast", options.forecast) or two_weeks
    changes = shared.changes_of("--what-if", options.what_if)
    tests = None
    if options.tests is not None:
        tests = shared.literal(f"[{options.tests}]" if "," in options.tests else options.tests)
    return now.forecast(
        days, tests=tests, scenario=now.scenario.replace(changes) if changes else None
    )


def _records(dates: NDArray[np.datetime64], columns: dict[str, Floats]) -> list[dict[str, Any]]:
    return [
        {"date": str(date)} | {name: values.item(day) for name, values in columns.items()}
        for day, date in enumerate(dates)
    ]
