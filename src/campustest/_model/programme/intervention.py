"""Users' own rules."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from campustest._base import checks
from campustest._base.component import Component
from campustest._base.named import Named, named

if TYPE_CHECKING:
    from campustest._engines.agents.today import Today
    from campustest._model.scenario import Scenario


class Intervention(Component, ABC):
    """A rule of your own, for `Agents`. Subclass it with ``attrs.frozen``, and write `morning`.

    Its fields are its settings, and have dotted paths such as ``"interventions.masks.days"``.

    Attributes
    ----------
    records : tuple of str
        A class attribute: the names of any series that it gives to `Today.record`.

    Examples
    --------
    >>> import attrs, campustest as ct
    >>> @attrs.frozen
    ... class MaskRoommates(ct.Intervention):
    ...     days: int = 7
    ...
    ...     def morning(self, today: ct.Today) -> None:
    ...         mates = today.contacts(today.new_cases, layer="rooms")
    ...         today.protect(mates, ct.Protection(days=self.days, infectiousness=0.5))
    >>> dorms = ct.ContactNetwork.campus(500, seed=1)
    >>> scenario = ct.papers.chang2020.scenario().replace(
    ...     {"population": dorms, "interventions.masks": MaskRoommates()}
    ... )
    >>> bool(ct.simulate(scenario, ct.Agents(replicates=2, seed=1)).total_courses.all())
    True
    """

    records: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def morning(self, today: "Today") -> None:
        """Decide what is done today. It is called each morning, for each replicate.

        Parameters
        ----------
        today : Today
            What the campus knows, and what it can do.
        """

    def check(self, scenario: "Scenario") -> None:
        """Raise `InputError` if a scenario does not suit it. It is called as one is built.

        Parameters
        ----------
        scenario : Scenario
            The scenario that holds it.
        """

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(
            f"cannot set {type(self).__name__}.{name}, as all replicates share an intervention; "
            "declare its settings with @attrs.frozen, and keep what changes in today.memory"
        )


def _intervention(name: str, value: Any) -> Intervention:
    if isinstance(value, type) and issubclass(value, Intervention):
        raise checks.refuse(name, f"an instance, like {value.__name__}()", value)
    found: Intervention = checks.instance(Intervention, "ct.Wastewater(...)")(name, value)
    if not isinstance(found.records, tuple | list) or not all(
        isinstance(x, str) and x.isidentifier() and x[0] != "_" for x in found.records
    ):
        allowed = 'a tuple of names that start with a letter, like ("masked",)'
        raise checks.refuse(f"{name}.records", allowed, found.records)
    return found


def interventions_check(name: str, value: Any) -> Named[Intervention]:
    """Accept interventions by name, or none. An entry that is None is left out."""
    if not isinstance(value, Mapping | None):
        raise checks.refuse(name, 'a dictionary, like {"sewer": ct.Wastewater(...)}', value)
    given = {key: x for key, x in (value or {}).items() if x is not None}
    return named(_intervention)(name, given) if given else Named({})
