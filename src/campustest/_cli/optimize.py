"""``campustest optimize``."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from campustest._analysis.search.optimize import optimize
from campustest._base import checks, files
from campustest._cli import options as shared
from campustest._cli import output
from campustest._errors import InputError
from campustest._io.saving import scenarios


def add_to(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the command."""
    parser = add_parser(
        "optimize",
        help="choose the cheapest programme that is safe",
        description="Choose the best programme that keeps within limits. "
        "The exit status is 1 if none does.",
    )
    shared.add_scenario(parser)
    shared.add_repeated(parser, "--vary", "PATH=VALUES", "the choices: A,B,C or FIRST:LAST:STEP")
    shared.add_limits(parser)
    shared.add_repeated(
        parser,
        "--uncertain",
        "PATH=RANGE",
        "LOW:HIGH, or from scipy.stats like 'gamma(4, scale=0.5)'",
    )
    parser.add_argument("--grid", type=Path, metavar="FILE", help="more choices, in TOML or JSON")
    parser.add_argument("--fitted", type=Path, metavar="FILE", help="draws from fit or track")
    parser.add_argument("--minimize", default="total_cost", metavar="METRIC", help="total_cost")
    parser.add_argument("--confidence", type=float, default=0.9, metavar="P", help="0.9")
    parser.add_argument("--draws", type=int, metavar="N", help="the most for one programme")
    shared.add_engine(parser)
    output.add_to(parser, "the chosen scenario", ".toml", ".json")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    output.check(options)
    scenario, uncertain = shared.scenario_of(options), dict[str, Any]()
    if options.fitted:
        name, data = files.read_bytes(options.fitted)
        draws = scenarios.parse(name, files.decode(name, data)).get("draws")
        uncertain |= checks.instance(dict, "the JSON of `campustest fit` or `track`")(
            "--fitted", draws
        )
    for path, text in shared.pairs("--uncertain", options.uncertain).items():
        if path in uncertain:
            raise InputError("--uncertain", f"gives {path}, and so does {options.fitted}")
        uncertain[path] = shared.distribution_of(path, text)
    decision = optimize(
        scenario,
        shared.axes_of("--vary", options.vary, options.grid),
        shared.engine_of(options, scenario, "workers", "seed", "checkpoint"),
        limits=shared.limits_of(options),
        minimize=options.minimize,
        confidence=options.confidence,
        uncertain=uncertain,
        draws=options.draws,
        seed=options.seed,
        workers=options.workers,
        checkpoint=options.checkpoint,
    )
    best, miss = decision.best, decision.nearest_miss
    about: dict[str, Any] = {"best": best and best.labels, "nearest_miss": miss and miss.labels}
    about |= {} if decision._certain else {"seed": decision.seed}
    about |= output.about_notes(options, decision.notes)
    rows, chosen = decision._records(), best and best.scenario
    output.emit(options, decision, rows, about, lambda ax: decision.plot(ax=ax), chosen)
    return 0 if best else 1
