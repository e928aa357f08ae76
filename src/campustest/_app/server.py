"""What the page does as its controls move."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from shiny import Inputs, Outputs, Session, reactive, render, req, ui

import campustest as ct
from campustest._app import controls, layout, script, views, work
from campustest._io import records
from campustest._io.saving import scenarios
from campustest._model.base import checks

T = TypeVar("T")

_MOST_PINS = 5
_BEDS = {"isolated": "all", "isolated_true": "true positives", "isolated_false": "false positives"}


def _attempt(job: Callable[[], T]) -> T | ct.InputError:
    try:
        return job()
    except ct.InputError as error:
        return error


def _message(found: object) -> str:
    return str(found) if isinstance(found, ct.InputError) else ""


def _good(found: T | ct.InputError) -> T:
    """Return a value, or leave the output as it is."""
    req(not isinstance(found, ct.InputError), cancel_output=True)
    assert not isinstance(found, ct.InputError)
    return found


class _Term:
    """The scenario that the controls describe, and its outcome."""

    def __init__(self, input: Inputs, output: Outputs) -> None:
        self._input, self._version = input, 0
        self.start: reactive.Value[tuple[str, ct.Scenario, str]] = reactive.value()
        """What it was loaded from, that scenario, and the suffix of its controls' ids."""
        self.last: work.Outcome | None = None
        """The last outcome that could be computed, which is what the page shows."""
        self._upload_problem = reactive.value("")
        self.attempt = reactive.calc(self._outcome)
        reactive.effect(reactive.event(input.preset)(self._from_preset))
        reactive.effect(reactive.event(input.upload)(self._from_upload))

        @output(id="controls")
        @render.ui
        def panel() -> Any:
            _, base, suffix = self.start()
            return layout.control_panel(controls.read(base), suffix)

        @output(suspend_when_hidden=False)
        @render.text
        def problem_upload() -> str:
            return self._upload_problem()

        for key in (*(control.key for control in controls.CONTROLS), "page"):
            output(id=f"problem_{key}", suspend_when_hidden=False)(render.text(self._problem(key)))

    def outcome(self) -> work.Outcome:
        """Return the outcome, or stop the output that asked for it."""
        return _good(self.attempt())

    def _begin(self, source: str, scenario: ct.Scenario) -> None:
        self._version += 1
        self._upload_problem.set("")
        self.start.set((source, scenario, f"_{self._version}"))

    def _from_preset(self) -> None:
        if preset := work.presets().get(self._input.preset()):
            label, paper, name = preset
            self._begin(label, paper.scenario(name))

    def _from_upload(self) -> None:
        file = self._input.upload()[0]
        found = _attempt(lambda: work.uploaded(file["name"], Path(file["datapath"])))
        if isinstance(found, ct.InputError):
            self._upload_problem.set(str(found))
        else:
            self._begin(file["name"], found)
            labels = {key: label for key, (label, _, _) in work.presets().items()}
            ui.update_select("preset", choices={"file": "Your file", **labels}, selected="file")

    def _outcome(self) -> work.Outcome | ct.InputError:
        _, base, suffix = self.start()
        values = {key: self._input[key + suffix]() for key in controls.read(base)}
        with ui.Progress() as progress:
            progress.set(message="Simulating. An engine's first run takes up to a minute.")
            found = _attempt(lambda: work.simulate(controls.apply(base, values)))
        self.last = self.last if isinstance(found, ct.InputError) else found
        return found

    def _problem(self, key: str) -> Callable[[], str]:
        def message() -> str:
            found = self.attempt()
            if not isinstance(found, ct.InputError):
                return ""
            if key == "page":
                return f"Not updated: {found}"
            return str(found) if controls.blamed(found) == key else ""

        return message


def server(input: Inputs, output: Outputs, session: Session) -> None:
    """Serve one browser tab."""
    term = _Term(input, output)
    pins: reactive.Value[dict[str, work.Outcome]] = reactive.value({})
    searched: reactive.Value[tuple[ct.Scenario, Any, Any] | None] = reactive.value(None)

    @render.ui
    def headline() -> Any:
        return views.headline(term.outcome(), term.start()[0])

    @reactive.calc
    def drawn() -> work.Outcome:
        outcome = term.outcome()
        if not input.band() or isinstance(outcome, ct.Ensemble):
            return outcome
        with ui.Progress() as progress:
            progress.set(message="Simulating. An engine's first run takes up to a minute.")
            found = _attempt(lambda: work.simulate(outcome.scenario, random=True))
        if isinstance(found, ct.InputError):
            ui.notification_show(str(found), type="warning")
            return outcome
        return found

    @render.plot(alt="Infections so far, by day")
    def infections() -> Any:
        return views.course(drawn(), "Infections so far", {"cumulative_infections": ""})

    @render.plot(alt="People in isolation, by day")
    def beds() -> Any:
        return views.course(drawn(), "Isolation beds", _BEDS)

    @reactive.effect
    @reactive.event(input.pin)
    def _pin() -> None:
        if len(pins()) >= _MOST_PINS:
            ui.notification_show(f"At most {_MOST_PINS} can be pinned.", type="warning")
        elif term.last is not None:
            screening, r0 = term.last.scenario.screening, term.last.scenario.disease.r0
            tests = (
                f"every {screening.schedule.mean_interval:.3g} days" if screening else "untested"
            )
            pins.set(pins() | {f"{len(pins()) + 1}. R0 {r0:.3g}, {tests}": term.last})

    @reactive.effect
    @reactive.event(input.unpin)
    def _unpin() -> None:
        pins.set({})

    @render.ui
    def pinned() -> Any:
        return views.comparison_table({"Now": term.outcome(), **pins()})

    @render.plot(alt="Infections so far in each pinned scenario")
    def comparison() -> Any:
        return views.comparison({"Now": term.outcome(), **pins()})

    @reactive.calc
    def grid() -> ct.Grid | ct.InputError:
        return _attempt(lambda: work.control_map(term.outcome().scenario))

    def limit() -> float | ct.InputError:
        return _attempt(lambda: checks.non_negative("The limit", input.map_limit()))

    @output(suspend_when_hidden=False)
    @render.text
    def problem_map() -> str:
        return _message(limit()) or _message(grid()) if input.tab() == "map" else ""

    @output(id="map")
    @render.plot(alt="Infections by R0 and days between tests")
    def _map() -> Any:
        found, line = grid(), limit()
        if isinstance(found, ct.InputError) or isinstance(line, ct.InputError):
            return None
        return views.control_map(found, term.outcome().scenario, line)

    @reactive.effect
    @reactive.event(input.search)
    def _search() -> None:
        if term.last is None:
            return
        scenario = term.last.scenario
        limits = {"total_infections": input.most_infections(), "peak_isolated": input.most_beds()}
        options = _attempt(lambda: work.search_options(scenario, limits, input.doubt()))
        if isinstance(options, ct.InputError):
            searched.set((scenario, None, options))
            return
        with ui.Progress() as progress:
            progress.set(message="Trying 27 programmes")
            searched.set((scenario, options, _attempt(lambda: work.cheapest(scenario, options))))

    def search() -> tuple[Any, Any]:
        """Return the last search's options and answer, unless the scenario has changed since."""
        last = searched()
        return last[1:] if last and last[0] == term.outcome().scenario else (None, None)

    @output(suspend_when_hidden=False)
    @render.text
    def problem_search() -> str:
        return _message(search()[1])

    @render.ui
    def decision() -> Any:
        found = search()[1]
        return views.decision_table(found) if isinstance(found, ct.Decision) else None

    @render.plot(alt="Cost and infections of each programme")
    def frontier() -> Any:
        found = search()[1]
        return views.frontier(found) if isinstance(found, ct.Decision) else None

    def shown() -> work.Outcome:
        return req(term.last is not None) and term.last  # type: ignore[return-value]

    @render.download_button(filename="scenario.toml")
    def scenario_file() -> Iterator[str]:
        yield scenarios.to_text(shown().scenario, ".toml")

    @render.download_button(filename="results.csv")
    def results_file() -> Iterator[str]:
        yield records.to_csv(records.of_series(shown()))

    @render.download_button(filename="explore.py")
    def python_file() -> Iterator[str]:
        scenario, last, line = shown().scenario, searched(), limit()
        others = {name: outcome.scenario for name, outcome in pins().items()}
        options = last[1] if last and last[0] == scenario else None
        mapped = line if input.tab() == "map" and isinstance(line, float) else None
        yield script.script(scenario, others, input.band(), mapped, options)
