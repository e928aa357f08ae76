"""What a plan starts from: a kind of place and a disease, a paper, or a file."""

import functools
from typing import Any, NamedTuple, Self

import campustest as ct
from campustest._app import limits
from campustest._base import checks, files
from campustest._base.dates import as_date
from campustest._io.saving import scenarios
from campustest._report.places import PLACES, USUAL_VIRUS, VIRUSES, next_monday, scenario_for

FILE = "file"


def _papers() -> dict[str, tuple[str, Any]]:
    """Return each preset's label and paper, by its name."""
    rows = {
        "li-kucirka": "late spread, RT-PCR",
        "li-step": "late spread, 80% test",
        "park-kucirka": "early spread, RT-PCR",
        "park-step": "early spread, 80% test",
    }
    found: dict[str, tuple[str, Any]] = {
        name + suffix: (f"Chang Table {table}: {label}", ct.papers.chang2020)
        for table, suffix in ((2, ""), (1, "-weekly"))
        for name, label in rows.items()
    }
    for name in ("base", "worst", "best"):
        found[name] = f"Paltiel: {name} case", ct.papers.paltiel2020
    for name in ("nominal", "optimistic", "pessimistic"):
        found[name] = f"Cornell: {name}", ct.papers.cashore2020
    return found | {"graph-pools": ("Zhao: pools of neighbours", ct.papers.zhao2021)}


PAPERS = _papers()


class Start(NamedTuple):
    """A starting point. It is all text, so that a link can hold it."""

    kind: str
    """A key of `PLACES` or `PAPERS`, or `FILE`."""
    virus: str
    first_day: str
    file_name: str = ""
    file_text: str = ""

    @classmethod
    def default(cls) -> Self:
        """Return a university with influenza, from next Monday."""
        return cls("university", USUAL_VIRUS, str(next_monday()))

    @property
    def scenario(self) -> ct.Scenario:
        """The scenario before any control is moved."""
        return _scenario(self)

    def caption(self, changed: bool) -> str:
        """Say what is on the page."""
        if self.kind in PAPERS:
            return "Your own scenario" if changed else PAPERS[self.kind][0]
        name = self.file_name
        if self.kind in PLACES:
            name = f"{PLACES[self.kind].label}: {VIRUSES[self.virus].label}"
        return f"{name}, with your changes" if changed else name

    @property
    def basis(self) -> str:
        """Where the numbers come from."""
        if self.kind in PLACES:
            return (
                "The place's numbers, R0 and the prices are round assumptions: replace them with "
                f"your own. The virus and its tests are from {VIRUSES[self.virus].pathogen.source}."
            )
        origin = "your file" if self.kind == FILE else "the paper"
        return f"These are the values in {origin}, but for any that you have changed."


@functools.lru_cache(16)
def _scenario(start: Start) -> ct.Scenario:
    kind = checks.one_of(*PLACES, *PAPERS, FILE)("start", start.kind)
    virus = VIRUSES[checks.one_of(*VIRUSES)("disease", start.virus)]
    first_day = as_date("first day", start.first_day)
    if kind in PLACES:
        return scenario_for(PLACES[kind], virus, first_day)
    if kind in PAPERS:
        preset: ct.Scenario = PAPERS[kind][1].scenario(kind)
        return preset
    files.require_small(start.file_name, len(start.file_text), limits.UPLOAD_BYTES)
    population = scenarios.parse(start.file_name, start.file_text).get("population")
    if isinstance(population, dict) and "size" in population:
        checks.whole(1, limits.AGENTS)("population.size", population["size"])
    # With no folder, it may not name files on this computer.
    return scenarios.from_text(start.file_name, start.file_text, None)
