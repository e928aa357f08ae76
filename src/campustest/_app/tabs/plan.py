"""The controls, a scenario file, and the list of all that the plan assumes."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from htmltools import HTML, Tag, TagList, tags
from shiny import reactive, render

import campustest as ct
from campustest._app import widgets
from campustest._app.plans import form
from campustest._app.plans.plan import FormPlan
from campustest._app.state import State
from campustest._report import assumptions as listing
from campustest._report.places import PLACES

SCENARIO_SUFFIXES = (".toml", ".json")


def serve(state: State, open_dashboard: Callable[[str, Path], None]) -> None:
    """Draw the controls, and take a scenario file."""

    @render.ui
    def controls() -> Any:
        plan = state.drawn()
        names = [name for name in form.sections(plan.start) if name not in (form.SEARCH, form.MAP)]
        return TagList(
            *(tags.details(tags.summary(x), *fields(plan, x), open=x == names[0]) for x in names)
        )

    @render.ui
    def search_controls() -> Any:
        return tags.div(*fields(state.drawn(), form.SEARCH), class_="row-of")

    @render.ui
    def map_controls() -> Any:
        return tags.div(*fields(state.drawn(), form.MAP), class_="row-of")

    @reactive.effect
    async def _show_start() -> None:
        start = state.drawn().start
        await state.send(
            "start", place=start.kind, virus=start.virus, is_place=start.kind in PLACES
        )

    @render.ui
    def assumptions() -> Any:
        about = tags.p(
            state.plan().start.basis, " Those with no control can be set in a scenario file."
        )
        return TagList(about, tags.div(HTML(listing.table(state.scenario())), class_="assumptions"))

    @reactive.effect
    @reactive.event(state.input.scenario_file)
    def _upload() -> None:
        (file,) = state.input.scenario_file()
        name, path = file["name"], Path(file["datapath"])
        try:
            state.load(name, path)
        except ct.InputError as error:
            if _is_dashboard(name, path):
                open_dashboard(name, path)
            else:
                state.notice.set(str(error))


def fields(plan: FormPlan, section: str) -> list[Tag]:
    """Return one section's controls."""
    return [widgets.field(x, plan.value(x.key)) for x in form.sections(plan.start)[section]]


def _is_dashboard(name: str, path: Path) -> bool:
    """Say whether a file that is no scenario belongs in the other tab."""
    if Path(name).suffix.lower() not in SCENARIO_SUFFIXES:
        return True
    with warnings.catch_warnings(action="ignore"):
        try:
            ct.read_counts(path)
        except ct.InputError:
            return False
    return True
