"""The report's HTML. Every piece of a user's text goes through `html.escape`."""

import base64
import html
import io
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from importlib import resources
from typing import TYPE_CHECKING, NamedTuple

from campustest import _text
from campustest._analysis.search.decision import Decision
from campustest._drawing.axes import panels
from campustest._engines.simulate import simulate
from campustest._model.scenario import Scenario, plan_of
from campustest._report import advice, assumptions, words
from campustest._results import figures
from campustest._results.ensemble import Ensemble
from campustest._results.result import Result
from campustest._results.sample import Sample
from campustest._version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROTA = "An interval, such as twice a week, means a rota that runs every day, weekends too."


class Findings(NamedTuple):
    """What a report is made from."""

    scenario: Scenario
    decision: Decision | None
    limits: Mapping[str, float]
    currency: str
    seed: int


def render(findings: Findings) -> str:
    """Run the recommended programme, and return the whole page."""
    scenario, decision, seed = findings.scenario, findings.decision, findings.seed
    name = words.programme(scenario)
    if decision and (chosen := decision.best or decision.nearest_miss):
        scenario, name = chosen.scenario, words.name_of(chosen)
    outcome = spread = advice.outcome_of(scenario, seed)
    if not isinstance(outcome, Ensemble):
        spread = simulate(scenario, advice.engine_for(scenario, seed, random=True))
    title = f"A testing plan for {plan_of(scenario).size:,} people over {scenario.days:,} days"
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    body = "\n".join(_sections(findings, name, outcome, spread))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{style}</style></head>"
        f"<body><main><h1>{title}</h1>\n{body}</main></body></html>\n"
    )


def _sections(
    findings: Findings, name: str, outcome: Result | Ensemble, spread: Result | Ensemble
) -> Iterator[str]:
    decision, currency = findings.decision, findings.currency
    terms = spread if isinstance(spread, Ensemble) else None
    lead = "This scenario has no screening, so no programmes were compared."
    lead = words.recommendation(decision, currency) if decision else lead
    yield f'<h2>Recommendation</h2><p class="lead">{html.escape(lead)}</p>'
    yield from map(_text.html_paragraph, _what_to_expect(findings, name, outcome, terms))

    bands = " The line is the median, and the bands hold half and 90% of terms." if terms else ""
    yield '<div class="pair">'
    yield _figure(partial(figures.infections, spread), f"Infections so far, with {name}.{bands}")
    yield _figure(partial(figures.beds, spread), f"People in isolation, with {name}.")
    yield "</div>"

    notes = words.notes_of(decision) if decision else outcome.notes
    yield "<h2>Cautions</h2><ul>"
    general = "The figures compare programmes under the assumptions below; they do not predict."
    yield from (f"<li>{html.escape(words.plain(note))}</li>" for note in (*notes, general))
    yield "</ul>"

    if decision:
        yield "<h2>The alternatives</h2>"
        yield _text.html_paragraph(f"{words.confidence_covers(decision)} {_ROTA}")
        rows = words.alternatives(decision, currency)
        table = _text.html_table(words.about_alternatives(decision), rows, (0, 1))
        yield f'<div class="wide" tabindex="0">{table}</div>'
        yield _figure(partial(_programmes, decision), "Every programme that was tried.")

    yield '<h2>Assumptions</h2><div class="assumptions">'
    if decision and (
        uncertain := {k: x for row in decision.candidates for k, x in row._uncertain.items()}
    ):
        yield assumptions.uncertain_table(uncertain)
    yield assumptions.table(outcome.scenario)
    yield "</div>"
    tried = (
        {words.sentence(words.name_of(x)): x.scenario for x in decision.candidates}
        if decision
        else {}
    )
    if rows := assumptions.differences(outcome.scenario, tried):
        yield _text.html_table(
            "Where the alternatives differ", [["Programme", "Assumes"], *rows], (0, 1)
        )

    engines = _text.listed([*dict.fromkeys(type(x.engine).__name__ for x in (outcome, spread))])
    seeds = f"The seed is {findings.seed}"
    if decision and not decision._certain and decision.seed != findings.seed:
        seeds += f", and that of the search {decision.seed}"
    yield f"<footer>Made with campustest {__version__} ({engines}). {seeds}.</footer>"


def _what_to_expect(
    findings: Findings, name: str, outcome: Result | Ensemble, terms: Ensemble | None
) -> Iterator[str]:
    """Yield paragraphs: first with all that the search allowed for, and then for the charts."""
    decision, limits, currency = findings.decision, findings.limits, findings.currency

    def paragraph(given: str, mean: Result | Sample, runs: Sample | None) -> str:
        risks = words.risks(runs, limits, currency) if runs else ""
        return f"{words.answer(given, mean, runs, currency)} {risks}"

    usual = advice.usual_limit(findings.scenario)
    if limits.get("total_infections") == usual and "total_cost" not in limits:
        yield (
            f"The limit on infections is {advice.USUAL_SHARE_INFECTED:.0%} of the people. That is "
            "the usual one, unless another limit or a budget is given."
        )
    if decision and (chosen := decision.best or decision.nearest_miss) and chosen._uncertain:
        runs = advice.with_chance(chosen, findings.seed)
        allowed = "This allows for the uncertain inputs under Assumptions."
        yield f"{paragraph(name, runs, runs)} {allowed}"
        name = "the single values that are listed there, which the charts show"
    yield paragraph(name, outcome, terms)


def _programmes(decision: Decision, ax: "Axes") -> None:
    decision.plot(ax=ax).set_title("", loc="left")


def _figure(draw: Callable[["Axes"], object], caption: str) -> str:
    figure, (ax,) = panels()
    draw(ax)
    figure.set_size_inches(5.2, 3.6)
    figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    chart = f'<img src="{source}" alt="A chart of {html.escape(ax.get_ylabel().lower())}">'
    return f"<figure>{chart}<figcaption>{html.escape(caption)}</figcaption></figure>"
