"""``campustest run``."""

import argparse
from collections.abc import Callable
from functools import partial

from campustest._cli import options as shared
from campustest._cli import output
from campustest._engines.simulate import simulate
from campustest._errors import InputError
from campustest._io import records
from campustest._results.figures import beds, infections
from campustest._results.result import Result


def add_to(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the command."""
    parser = add_parser("run", help="simulate a scenario", description="Simulate a scenario.")
    shared.add_scenario(parser)
    parser.add_argument("--series", action="store_true", help="with --csv or --json: a row a day")
    shared.add_engine(parser)
    output.add_to(parser, "the result", ".npz")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    output.check(options)
    if options.series and not (options.csv or options.json):
        raise InputError("--series", "needs --csv or --json")
    scenario = shared.scenario_of(options)
    engine = shared.engine_of(options, scenario)
    result = (
        simulate(scenario, engine, checkpoint=options.checkpoint) if engine else simulate(scenario)
    )
    rows = records.of_series(result) if options.series else records.of_metrics(result)
    about = output.about_engine(result.engine) | output.about_notes(options, result.notes)
    if options.json and isinstance(result, Result):
        about |= result._on_chance()
    draw = [partial(infections, result), partial(beds, result)]
    output.emit(options, result, rows, about, draw, result)
    return 0
