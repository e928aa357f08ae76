"""What a module is, and what it is told about."""

from typing import TYPE_CHECKING, NamedTuple

from campustest._base.arrays import Flags, Floats, Integers
from campustest._model.plan.plan import Plan

if TYPE_CHECKING:
    from campustest._engines.agents.core.block import Block, Infections

# The routes of an exposure that are not a layer of a network, which count from 0.
IMPORTED, AWAY = -1, -2
# The routes into isolation.
# From `BY_TRACING` on, nobody has been seen to be a case.
BY_RESULT, BY_SYMPTOM_TEST, BY_SYMPTOMS, BY_TRACING, BY_ORDER = ROUTES = range(5)


class Exposures(NamedTuple):
    """Contacts that infect anyone who is susceptible and at large."""

    people: Integers
    times: Floats
    sources: Integers
    """-1 for outside the community."""
    routes: Integers


class Referrals(NamedTuple):
    """Calls to isolate."""

    people: Integers
    times: Floats
    dated: Floats
    """The time from which the stay counts. It is earlier if a pool was slow to fill."""
    routes: Integers
    as_case: Flags
    """Whether each is infected."""
    diseases: Integers
    """The `Infections.bit` of each disease that it is for. A test is for those that it shows."""

    def are_for(self, disease: "Infections") -> Flags:
        """Say which are for a disease."""
        return self.diseases & disease.bit > 0


class Module:
    """One subject. It keeps its own state, and acts in the steps that `order` lists.

    It can also answer any of the hooks below.
    """

    def __init__(self, block: "Block") -> None:
        self.block, self.clock, self.plan = block, block.clock, block.plan

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        """Say whether a scenario has any use for it. If not, it is left out altogether."""
        return True

    def on_change(self, people: Integers) -> None:
        """Hear that the health of some people has changed."""

    def on_move(self, people: Integers) -> None:
        """Hear that some people have come or gone, from the campus or from isolation."""

    def on_admission(self, admitted: Referrals, from_quarantine: Flags) -> None:
        """Hear that some people are isolated."""

    def on_isolation(self, people: Integers) -> None:
        """Hear that some stays have started, in isolation or in any quarantine."""

    def on_time_isolated(self, people: Integers, days: Floats) -> None:
        """Hear that some people will spend more, or less, of today in isolation."""

    def on_infection(self, cases: Exposures) -> None:
        """Hear of new infections, whose courses have been drawn.

        Some are earlier in the tick than things that have been done already. If someone infected at
        3.1 gave a sample at 3.3 and was isolated at 3.4, `Isolation` undoes the stay, `Laboratory`
        forgets any false positive, and `Screened` assays the sample again.
        """

    def on_waning(self, people: Integers) -> None:
        """Hear that some people have lost the immunity from an infection."""

    @classmethod
    def _blocks(cls, whole: "Block") -> list["Block"]:
        return [whole]


class DiseaseModule(Module):
    """A module of which each disease has its own, and which hears only of that one's infections.

    Its `block` is the disease's view, so it reads as if there were no other disease.
    """

    def __init__(self, block: "Block") -> None:
        super().__init__(block)
        self._disease = block.disease

    def on_exposure(self, exposures: Exposures) -> Flags | None:
        """Say which exposures of people at risk it stops."""

    def on_transmission(self, sources: Integers, times: Floats) -> Floats | None:
        """Return the share that it leaves of what some cases transmit, unless that is all."""

    def on_found(self, admitted: Referrals, first_found: Flags) -> None:
        """Hear who is isolated for this disease, and which are cases that were not known."""

    @classmethod
    def _blocks(cls, whole: "Block") -> list["Block"]:
        return whole.views
