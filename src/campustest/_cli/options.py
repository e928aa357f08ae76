"""Options that several commands share: the scenario, changes to it, and the engine."""

import argparse
import ast
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from campustest import _text, papers
from campustest._base import checks, distributions, files
from campustest._engines.cohort.engine import Cohort
from campustest._engines.protocol import Engine
from campustest._engines.registry import ENGINES, able_engines, is_random
from campustest._errors import InputError
from campustest._io.saving import plain, scenarios
from campustest._io.saving.api import load
from campustest._model.scenario import Scenario
from campustest.papers._presets import NAMES

_ENGINES = {name.lower(): kind for name, kind in ENGINES.items()}
_HERE = Path()
_MOST_VALUES = 1_000_000


def add_scenario(parser: argparse.ArgumentParser) -> None:
    """Add the scenario and ``--set``."""
    parser.add_argument(
        "scenario",
        help="a .toml or .json file, or a paper like chang2020 or cashore2020:optimistic",
    )
    add_repeated(parser, "--set", "PATH=VALUE", "change a value, written as in a scenario file")


def add_limits(parser: argparse.ArgumentParser) -> None:
    """Add ``--limit``, which `limits_of` reads."""
    meaning = "a limit for the whole term, such as total_cost=1,500,000"
    add_repeated(parser, "--limit", "METRIC=MOST", meaning)


def add_repeated(parser: argparse.ArgumentParser, flag: str, form: str, meaning: str) -> None:
    """Add an option that may be given any number of times."""
    parser.add_argument(
        flag, action="append", default=[], metavar=form, help=f"{meaning}; may be repeated"
    )


def add_engine(parser: argparse.ArgumentParser) -> None:
    """Add the engine and its settings."""
    group = parser.add_argument_group("engine")
    group.add_argument(
        "--engine",
        type=str.lower,
        choices=_ENGINES,
        help="by default, whichever gives the expected outcome",
    )
    group.add_argument("--replicates", type=int, metavar="N", help="terms to simulate at random")
    group.add_argument("--seed", type=int, metavar="N", help="repeat a random run")
    group.add_argument("--step", type=float, metavar="DAYS", help="the time step")
    group.add_argument("--workers", type=int, metavar="N", help="threads to use")
    group.add_argument("--checkpoint", type=Path, metavar="FILE", help="keep finished work here")


def scenario_of(options: argparse.Namespace) -> Scenario:
    """Return the scenario, with its changes made."""
    paper, _, name = options.scenario.partition(":")
    if paper in NAMES and not Path(options.scenario).exists():
        base = getattr(papers, paper).scenario(*filter(None, [name]))
    else:
        # A result's file stands for its scenario.
        base = getattr(loaded := load(options.scenario), "scenario", loaded)
    scenario: Scenario = base.replace(changes_of("--set", options.set))
    return scenario


def engine_of(options: argparse.Namespace, scenario: Scenario, *others: str) -> Engine[Any] | None:
    """Return any engine that was asked for. The command uses the `others` of its settings."""
    given = {key: getattr(options, key) for key in ("replicates", "seed", "workers", "step")}
    given = {key: value for key, value in given.items() if value is not None and key not in others}
    random = sorted(given.keys() - {"step"})
    resumable = options.checkpoint and "checkpoint" not in others
    if not (options.engine or given or resumable):
        return None
    able = [x.lower() for x in able_engines(scenario) if is_random(x) or not (random or resumable)]
    name = options.engine or next(iter(able), "stochastic")
    kind = _ENGINES[name]
    if random and not is_random(kind.__name__):
        raise InputError(f"--{random[0]}", f"is for a random engine, not {name}; see --engine")
    if kind is Cohort and "step" in given:
        given = {"cycle": given["step"]}
    engine: Engine[Any] = kind(**given)
    return engine


def pairs(flag: str, given: Iterable[str]) -> dict[str, str]:
    """Split arguments of the form NAME=TEXT."""
    found: dict[str, str] = {}
    for argument in given:
        name, equals, text = (part.strip() for part in argument.partition("="))
        if not (name and equals and text):
            raise checks.refuse(flag, "written NAME=VALUE", argument)
        if name in found:
            raise InputError(flag, f"gives {name} twice")
        found[name] = text
    return found


def changes_of(flag: str, given: Iterable[str]) -> dict[str, Any]:
    """Read arguments of the form PATH=VALUE."""
    return {path: value_of(path, text) for path, text in pairs(flag, given).items()}


def limits_of(options: argparse.Namespace) -> dict[str, Any]:
    """Read each ``--limit``."""
    given = pairs("--limit", options.limit)
    return {metric: literal(_text.ungrouped(text)) for metric, text in given.items()}


def value_of(path: str, text: str) -> Any:
    """Read one value."""
    return plain.from_plain(path, literal(text), _HERE)


def literal(text: str) -> Any:
    """Read TOML's spelling of a value. Anything else is a number such as .5, or a word."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError as error:
        if text[0] in '[{"':
            raise InputError(repr(text), f"is not valid TOML: {error}") from None
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False, "none": "none"}.get(text.lower(), text)


def axes_of(flag: str, given: Iterable[str], file: Path | None) -> dict[str, Any]:
    """Read lists of values: A,B,C or FIRST:LAST:STEP, and any from a file."""
    axes: dict[str, Any] = {}
    if file:
        name, data = files.read_bytes(file)
        for path, values in scenarios.parse(name, files.decode(name, data)).items():
            axes[path] = _from_file(path, values, file.parent)
    for path, text in pairs(flag, given).items():
        if path in axes:
            raise InputError(flag, f"gives {path}, and so does {file}")
        if text[0] in '["' or "{" in text:
            text = re.sub(r"(^|,)\s*none\s*(?=,|$)", r'\1"none"', text)
            axes[path] = [plain.from_plain(path, x, _HERE) for x in literal(f"[{text}]")]
        elif ":" in text:
            axes[path] = _spaced(path, text)
        else:
            axes[path] = [value_of(path, x.strip()) for x in text.split(",") if x.strip()]
    if not axes:
        raise InputError(flag, "or --grid must be given")
    return axes


def _from_file(path: str, values: Any, folder: Path) -> Any:
    def one(value: Any) -> Any:
        if path.partition(".")[0] in plain.SCENARIO_KEYS or not isinstance(value, dict):
            return plain.from_plain(path, value, folder)
        return {key: plain.from_plain(key, item, folder) for key, item in value.items()}

    if isinstance(values, dict):
        return {label: one(value) for label, value in values.items()}
    return [one(value) for value in values] if isinstance(values, list) else values


def numbers(name: str, text: str, form: str) -> list[float]:
    """Read numbers that are separated by colons, as `form` shows."""
    try:
        found = [checks.finite(name, float(part)) for part in text.split(":")]
    except ValueError:
        found = []
    if len(found) != form.count(":") + 1 or found[1] < found[0]:
        raise checks.refuse(name, f"written {form}, the smaller first", text)
    return found


def _spaced(path: str, text: str) -> list[float]:
    first, last, step = numbers(path, text, "FIRST:LAST:STEP")
    if step <= 0 or (count := (last - first) / step + 1e-9) >= _MOST_VALUES:
        raise checks.refuse(path, f"given a step that makes 1 to {_MOST_VALUES:,} values", text)
    return [float(f"{x:.12g}") for x in first + step * np.arange(int(count) + 1)]


def distribution_of(path: str, text: str) -> Any:
    """Read LOW:HIGH as a uniform distribution, or one of scipy's, like gamma(4, scale=0.5)."""
    if "(" not in text:
        low, high = numbers(path, text, "LOW:HIGH")
        return distributions.by_name(path, "uniform", [low, high - low], {})
    try:
        call: Any = ast.parse(text, mode="eval").body
        name, values = call.func.id, [ast.literal_eval(x) for x in call.args]
        named = {x.arg: ast.literal_eval(x.value) for x in call.keywords}
    except (AttributeError, SyntaxError, TypeError, ValueError):
        raise checks.refuse(path, "written like gamma(4, scale=0.5), or LOW:HIGH", text) from None
    return distributions.by_name(path, name, values, named)
