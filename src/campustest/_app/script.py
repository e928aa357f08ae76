"""The Python that reproduces what the page shows. Every value is written by `repr`."""

import re
from collections.abc import Mapping
from typing import Any

import campustest as ct
from campustest._app import work
from campustest._model.base.distributions import Quantiles

# Names inside a scenario are identifiers, so none can hold the bracket or the dot that follows.
_TYPES = re.compile(rf"\b({'|'.join(x for x in ct.__all__ if x[0].isupper())})(?=[(.])")
_FROM_THE_FILE = (ct.GenerationTime, ct.ViralLoad, Quantiles)


def _python(value: object) -> str:
    if isinstance(value, ct.Scenario):
        fields = (f"    {name}={_python(part)},\n" for name, part in value._given().items())
        return f"ct.Scenario(\n{''.join(fields)})"
    if isinstance(value, ct.ContactNetwork):
        return 'ct.load("scenario.toml").population'
    # These have no text that Python could read back.
    if isinstance(value, ct.Disease | ct.KineticDisease) and re.search("from_scipy|<", repr(value)):
        loaded = 'ct.load("scenario.toml").disease'
        given = {name: x for name, x in value._given().items() if not isinstance(x, _FROM_THE_FILE)}
        return f"{loaded}.replace({_python(given)})"
    return _TYPES.sub(r"ct.\1", repr(value))


def script(
    scenario: ct.Scenario,
    pins: Mapping[str, ct.Scenario],
    band: bool,
    limit: object,
    search: Mapping[str, Any] | None,
) -> str:
    """Return a script for the term, any pins, the map of control and any search."""
    lines = [f"scenario = {_python(scenario)}"]
    lines += [f"result = ct.simulate(scenario, {_python(work.engine_for(scenario, band))})"]
    lines += ["print(result)", 'result.plot("cumulative_infections")']
    lines += ['result.plot("isolated", "isolated_true", "isolated_false")']
    for name, pinned in pins.items():
        lines += ["", f"pinned = {_python(pinned)}"]
        lines += [f"print({name!r}, ct.simulate(pinned, {_python(work.engine_for(pinned))}))"]
    if scenario.screening and (limit is not None or search):
        varied = work.by_interval(scenario).screening
        lines += ["", f'varied = scenario.replace({{"screening": {_python(varied)}}})']
    if scenario.screening and limit is not None:
        lines += [f"values = {work.map_values(scenario)!r}"]
        lines += [f"grid = ct.sweep(varied, values, {_python(work.map_engine(scenario))})"]
        lines += [f"grid.heatmap(threshold={limit!r})"]
    if scenario.screening and search:
        lines += ["decision = ct.optimize(", "    varied,"]
        lines += [f"    {k}={_python(x)}," for k, x in search.items() if k != "uncertain"]
        for path, spread in search.get("uncertain", {}).items():
            lines += [f"    uncertain={{{path!r}: stats.uniform{spread.args!r}}},"]
        lines += [")", "print(decision)"]
    body = "\n".join(lines)
    head = ["import matplotlib.pyplot as plt", *["from scipy import stats"] * ("stats." in body)]
    head += ["", "import campustest as ct", ""]
    if "ct.load(" in body:
        head += ["# Download the scenario file too, and keep it beside this one."]
    return "\n".join([*head, body, "", "plt.show()", ""])
