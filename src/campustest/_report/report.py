"""A page to hand over."""

import os
from collections.abc import Mapping

from campustest._analysis.search.decision import Decision
from campustest._analysis.search.optimize import optimize
from campustest._base import checks, files
from campustest._drawing.axes import panels
from campustest._jobs.runner import fresh_seed
from campustest._model.scenario import Scenario, plan_of
from campustest._report import advice, page, words


def report(
    scenario: Scenario | Decision,
    path: str | os.PathLike[str],
    *,
    limits: Mapping[str, float] | None = None,
    currency: str = "",
    seed: int | None = None,
) -> None:
    """Write one self-contained page: a recommendation, the alternatives, charts and assumptions.

    Parameters
    ----------
    scenario : Scenario or Decision
        A scenario, for the usual search: its test is tried at intervals from a day to two weeks,
        and not at all, with R0 uncertain by 0.2. For any other search, give the `Decision` of your
        own `optimize`.
    path : path
        The file, ending in ``.html``.
    limits : dict of float, optional
        The most that each of some metrics may be; the scenario's beds are one too. With a limit on
        infections, the cheapest programme is chosen. With a budget alone, as ``"total_cost"``, the
        one with the fewest infections is. With neither, infections are limited to 5% of the people.
    currency : str, default=""
        What to write before amounts of money, such as ``"$"``.
    seed : int, optional
        If None, one is drawn. The page gives it.

    Examples
    --------
    >>> import campustest as ct, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ct.report(ct.papers.chang2020.scenario(), f"{folder}/plan.html", seed=1)
    ...     "Choose tests every 2 days" in pathlib.Path(folder, "plan.html").read_text()
    True
    """
    file = files.as_path(path)
    if file.suffix.lower() not in (".html", ".htm") or not file.parent.is_dir():
        raise checks.refuse("path", "a .html file in a folder that exists", str(path))
    files.writable(path)
    checks.instance(str, '"$"')("currency", currency)
    seed = fresh_seed() if seed is None else checks.seed("seed", seed)
    # A missing matplotlib is better found before the search.
    panels()
    text = page.render(_findings(scenario, limits, currency, seed))
    with files.replacing(file) as opened:
        opened.write(text.encode())


def _findings(
    given: Scenario | Decision, limits: Mapping[str, float] | None, currency: str, seed: int
) -> page.Findings:
    if isinstance(given, Decision):
        if limits is not None:
            raise checks.refuse("limits", "left out for a decision, which has its own", limits)
        return page.Findings(given.candidates[0].scenario, given, given.limits, currency, seed)
    checks.instance(Scenario, "ct.Scenario(...), or the result of ct.optimize")("scenario", given)
    if not isinstance(limits, Mapping | None):
        raise checks.refuse("limits", 'by metric, like {"total_cost": 500_000}', limits)
    if not any(group.screening for group in plan_of(given).groups):
        known = checks.one_of(*words.METRICS)
        checked = {
            known("limits", k): checks.non_negative(f"limits.{k}", x)
            for k, x in (limits or {}).items()
        }
        return page.Findings(given, None, advice.limits_for(given, checked), currency, seed)
    decision = optimize(given, **advice.search(given, limits or {}, seed))
    return page.Findings(given, decision, decision.limits, currency, seed)
