"""What one browser tab holds: the plan and the pins, kept in step with its address."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from shiny import Inputs, Session, reactive, ui

import campustest as ct
from campustest._app.jobs import Job
from campustest._app.plans import link
from campustest._app.plans.plan import Described, FormPlan
from campustest._app.plans.starts import FILE, Start
from campustest._base import files

T = TypeVar("T")

# Browsers refuse much longer addresses.
_LONGEST_LINK = 1_000_000


class State:
    """The page sends each thing that the user does as an *action*, which has a ``kind``."""

    def __init__(self, input: Inputs, session: Session) -> None:
        self.input, self.session = input, session
        self.notice = reactive.value("")
        """What went wrong with a link or a file."""
        self.pins: reactive.Value[Mapping[str, FormPlan]] = reactive.value({})
        self.plan: reactive.Value[FormPlan] = reactive.value()
        """The last that could be read."""
        self.described: reactive.Value[Described] = reactive.value()
        self.scenario: reactive.Value[ct.Scenario] = reactive.value()
        self.drawn: reactive.Value[FormPlan] = reactive.value()
        """What the controls were last drawn from."""
        self.refusal: reactive.Value[tuple[str, str]] = reactive.value(("", ""))
        """The key of a control whose value was refused, and why."""
        self._entered = FormPlan(Start.default(), {})
        self._jobs: dict[str, Job[Any]] = {}
        self.actions: dict[str, Callable[[Mapping[str, Any]], object]] = {
            "set": lambda action: self._enter(self._entered.with_values(action["values"])),
            "start": self._choose_start,
            "open": lambda action: self._open(action["link"]),
            "cancel": lambda action: self._jobs[action["job"]].stop(),
            "again": lambda action: self._jobs[action["job"]].start_again(),
        }
        reactive.effect(reactive.event(input.action)(self._act))
        reactive.effect(self._write_address)

    def job(self, name: str) -> Job[Any]:
        """Return a new job, whose progress shows in the part of the page with that name."""
        return self._jobs.setdefault(name, Job(self.session, name))

    async def send(self, kind: str, **message: Any) -> None:
        """Send a message to the page's script."""
        await self.session.send_custom_message(kind, message)

    def redraw(self, plan: FormPlan) -> None:
        """Move every control to a plan's values."""
        self.notice.set("")
        self.drawn.set(plan)
        self._enter(plan)

    def load(self, name: str, path: Path) -> None:
        """Start from a scenario file, or refuse it and leave the page as it is."""
        text = files.decode(name, path.read_bytes())
        plan = FormPlan(self._entered.start._replace(kind=FILE, file_name=name, file_text=text), {})
        plan.described()
        self.redraw(plan)

    def _act(self) -> None:
        action = self.input.action()
        self.actions[action["kind"]](action)

    def _enter(self, plan: FormPlan) -> None:
        self._entered = plan
        try:
            described = plan.described()
        except ct.InputError as error:
            self.refusal.set(plan.explained(error))
            return
        self.refusal.set(("", ""))
        self.plan.set(plan)
        self.described.set(described)
        set_if_changed(self.scenario, described.scenario)

    def _choose_start(self, action: Mapping[str, Any]) -> None:
        """Another disease keeps what was entered. Another place starts afresh."""
        old = self._entered
        start = old.start._replace(kind=action["place"], virus=action["virus"])
        if start.kind != FILE:
            start = start._replace(file_name="", file_text="")
        self.redraw(
            FormPlan(start, {}).with_values(old.moved if start.kind == old.start.kind else {})
        )

    def _open(self, text: str) -> None:
        saved, problem = link.Saved(FormPlan(Start.default(), {}), {}, "term"), ""
        try:
            saved = link.decode(text) if text else saved
        except ct.InputError as error:
            problem = f"{error}."
        self.redraw(saved.plan)
        self.pins.set(saved.pins)
        self.notice.set(problem)
        ui.update_navset("tab", selected=saved.tab)

    async def _write_address(self) -> None:
        text = link.encode(link.Saved(self.plan(), self.pins(), self.input.tab()))
        if len(text) > _LONGEST_LINK:
            text = ""
            self.notice.set(
                "This plan is too large for a link. Download its scenario file to keep it."
            )
        await self.send("address", link=text)


def set_if_changed(value: reactive.Value[T], new: T) -> None:
    """Set a value unless it is equal already, so that nothing that depends on it runs again."""
    with reactive.isolate():
        if not value.is_set() or value() != new:
            value.set(new)
