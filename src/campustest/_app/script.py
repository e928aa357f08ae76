"""The Python that repeats what the page shows. Every value is written by `repr`."""

import re
from collections.abc import Iterator, Mapping

import campustest as ct
from campustest._app import limits
from campustest._app.plans.plan import Described
from campustest._app.tabs import compare
from campustest._app.tabs.control_map import Sweep
from campustest._app.tabs.search import Searched
from campustest._base.distributions import Quantiles

# Names inside a scenario are identifiers, so none can hold the bracket or the dot that follows.
_TYPES = re.compile(rf"\b({'|'.join(x for x in ct.__all__ if x[0].isupper())})(?=[(.])")
_FROM_THE_FILE = (ct.GenerationTime, ct.ViralLoad, Quantiles)


def script(
    plan: Described,
    named: Mapping[str, ct.Scenario],
    sweep: Sweep | None,
    searched: Searched | None,
) -> str:
    """Return a script for the term, and for any comparison, map of control and search."""
    body = "\n".join(_lines(plan, named, sweep, searched))
    head = ["import datetime", ""] * ("datetime.date(" in body) + [
        "import matplotlib.pyplot as plt"
    ]
    head += [*["from scipy import stats"] * ("stats." in body), "", "import campustest as ct", ""]
    if "ct.load(" in body:
        head += ["# Download the scenario file too, and keep it beside this one."]
    return "\n".join([*head, body, "", "plt.show()", ""])


def _lines(
    plan: Described,
    named: Mapping[str, ct.Scenario],
    sweep: Sweep | None,
    searched: Searched | None,
) -> Iterator[str]:
    engine = limits.engine_of_outcome(plan.scenario)
    yield f"scenario = {_python(plan.scenario)}"
    yield f"result = ct.simulate(scenario, {_python(engine)})"
    yield from ("print(result)", 'result.plot("cumulative_infections")', 'result.plot("isolated")')
    if len(named) > 1:
        yield f"\nplans = {_python(named)}"
        yield f"comparison = ct.compare(plans, {_python(compare.engine_for(named))})"
        yield "print(comparison)"
    if sweep or searched:
        same = plan.screened == plan.scenario
        yield f"\nscreened = {'scenario' if same else _python(plan.screened)}"
    if sweep:
        yield f"grid = ct.sweep(screened, {_python(sweep.values)}, {_python(sweep.engine)})"
        yield f"grid.heatmap(threshold={plan.values['map_limit']!r})"
    if searched:
        yield "decision = ct.optimize(\n    screened,"
        yield from (f"    {name}={_python(x, 1)}," for name, x in searched.arguments.items())
        yield ")\nprint(decision)"


def _python(value: object, depth: int = 0) -> str:
    margin = "\n" + "    " * depth
    if isinstance(value, ct.Scenario):
        fields = (f"{margin}    {k}={_python(x, depth + 1)}," for k, x in value._given().items())
        return f"ct.Scenario({''.join(fields)}{margin})"
    if isinstance(value, dict):
        # A key may be a user's text, so it is never searched for the names of types.
        entries = (f"{margin}    {k!r}: {_python(x, depth + 1)}," for k, x in value.items())
        return f"{{{''.join(entries)}{margin}}}"
    if isinstance(value, ct.ContactNetwork):
        return 'ct.load("scenario.toml").population'
    if hasattr(value, "dist") and hasattr(value, "args"):
        return f"stats.{value.dist.name}{value.args!r}"
    # These have no text that Python could read back.
    if isinstance(value, ct.Disease | ct.KineticDisease) and re.search("from_scipy|<", repr(value)):
        given = {name: x for name, x in value._given().items() if not isinstance(x, _FROM_THE_FILE)}
        return f'ct.load("scenario.toml").disease.replace({_python(given, depth)})'
    return _TYPES.sub(r"ct.\1", repr(value))
