"""The page."""

from collections.abc import Mapping
from typing import Any

from htmltools import Tag, TagChild
from shiny import ui

from campustest._app import controls, work
from campustest._app.controls import AS_LOADED, CONTROLS, Control

_STYLE = """
.problem { color: #b02a37; font-size: .85rem; overflow-wrap: anywhere; }
.note { border-left: 4px solid #e0a800; background: #fff8e1; padding: .4rem .7rem; margin: .5rem 0;
  font-size: .9rem; overflow-wrap: anywhere; }
.figures { display: flex; flex-wrap: wrap; gap: .6rem; margin-bottom: 1rem; }
.figure-box { flex: 1 1 auto; border: 1px solid #dee2e6; border-radius: .5rem; padding: .5rem; }
.figure-box strong { display: block; font-size: 1.5rem; line-height: 1.2; white-space: nowrap; }
@media (min-width: 576px) { .sidebar-content { max-height: calc(100vh - 60px); overflow-y: auto; } }
.figure-box span, .aside { color: #595f66; font-size: .85rem; }
.sidebar .shiny-input-container { margin-bottom: .15rem; }
.sidebar .control-label { font-size: .9rem; margin: .4rem 0 .1rem; }
.tab-pane { padding-top: 1rem; }
.wide { overflow-x: auto; white-space: nowrap; }
.wide p { white-space: normal; }
.wide td, .wide th { padding: .25rem .6rem; border-bottom: 1px solid #dee2e6; }
"""


def problem(key: str) -> Tag:
    """Return the place for a message."""
    return ui.div(ui.output_text(f"problem_{key}"), class_="problem", role="alert")


def page() -> Tag:
    """Return the whole page, but for the controls, which depend on the scenario."""
    presets = {key: label for key, (label, _, _) in work.presets().items()}
    sidebar = ui.sidebar(
        ui.div(
            ui.input_select("preset", "Start from a paper", presets),
            ui.input_file("upload", "or from a scenario file", accept=[".toml", ".json"]),
            problem("upload"),
        ),
        ui.output_ui("controls"),
        width=330,
        open={"desktop": "open", "mobile": "always"},
    )
    term = ui.nav_panel(
        "Term",
        ui.input_switch("band", "Show the range of chance (middle 50% and 90%)", width="100%"),
        ui.layout_column_wrap(
            ui.output_plot("infections", height="380px"),
            ui.output_plot("beds", height="380px"),
            width="320px",
        ),
    )
    compare = ui.nav_panel(
        "Compare",
        ui.div(
            ui.input_action_button("pin", "Pin this scenario", class_="btn-primary"),
            ui.input_action_button("unpin", "Clear the pins"),
        ),
        ui.div(ui.output_ui("pinned"), class_="wide my-3"),
        ui.output_plot("comparison"),
    )
    control = ui.nav_panel(
        "Limit of control",
        ui.input_numeric("map_limit", "Draw the line at (infections)", 500, step=100),
        problem("map"),
        ui.output_plot("map", height="460px"),
        ui.p("Left of and below the line, the term stays within the limit.", class_="aside"),
        value="map",
    )
    cheapest = ui.nav_panel(
        "Cheapest programme",
        ui.layout_column_wrap(
            ui.input_numeric("most_infections", "Most infections (people)", 500, step=100),
            ui.input_numeric("most_beds", "Most in isolation (beds)", 250, step=25),
            ui.input_numeric("doubt", "R0 may be out by", 0.3, step=0.1),
            width="170px",
        ),
        ui.input_action_button("search", "Find it", class_="btn-primary"),
        problem("search"),
        ui.div(ui.output_ui("decision"), class_="wide my-3"),
        ui.output_plot("frontier"),
    )
    downloads = ui.div(
        ui.download_button("scenario_file", "Scenario file", class_="btn-sm"),
        ui.download_button("results_file", "Results as CSV", class_="btn-sm"),
        ui.download_button("python_file", "Python for this view", class_="btn-sm"),
        class_="d-flex flex-wrap gap-2",
    )
    whole: Tag = ui.page_sidebar(
        sidebar,
        ui.head_content(ui.tags.style(_STYLE), ui.tags.link(rel="icon", href="data:,")),
        ui.div(problem("page"), ui.output_ui("headline")),
        ui.navset_tab(term, compare, control, cheapest, id="tab"),
        downloads,
        title="campustest explorer",
        lang="en",
    )
    return whole


def control_panel(values: Mapping[str, Any], suffix: str) -> Tag:
    """Return the controls. Their ids end in `suffix`, so that a new scenario starts afresh."""
    sections: dict[str, list[TagChild]] = {}
    for control in CONTROLS:
        if control.key in values:
            widget = ui.div(_input(control, values[control.key], suffix), problem(control.key))
            conditions, inner = [], control
            while inner.when:
                key, *shown = inner.when
                conditions.append(f"{shown!r}.includes(input.{key}{suffix})")
                inner = next(other for other in CONTROLS if other.key == key)
            sections.setdefault(control.section, []).append(
                ui.panel_conditional(" && ".join(conditions), widget) if conditions else widget
            )
    order = ("Testing", "Disease", "Campus", "Costs")
    return ui.accordion(*(ui.accordion_panel(name, *sections[name]) for name in order), open=True)


def _input(control: Control, value: Any, suffix: str) -> Tag:
    name = control.key + suffix
    if control.key == "weekdays":
        days = {day: day[:3] for day in controls.WEEK}
        return ui.input_checkbox_group(name, control.label, days, selected=list(value), inline=True)
    if isinstance(value, str):
        options = controls.SCHEDULES if control.key == "schedule" else controls.SENSITIVITIES
        loaded = {AS_LOADED: "As in the file"} if value == AS_LOADED else {}
        return ui.input_select(name, control.label, loaded | options, selected=value)
    shown = int(value) if value is not None and value == int(value) else value
    return ui.input_numeric(name, control.label, shown, step=control.step)
