"""Finding and isolating the contacts of known cases."""

from collections.abc import Sequence
from typing import ClassVar

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked


class Tracing(Component):
    """Contact tracing, started by each true positive and each report of symptoms.

    Infected contacts are isolated, and others quarantined. Neither starts another trace, and nor
    does a false positive.

    Attributes
    ----------
    delay : int
        Whole days from isolating a case to isolating its contacts.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Tracing.by_counts(contacts=7, infected=0.92).delay
    1
    """

    _path: ClassVar[str] = "tracing"

    delay: int

    @staticmethod
    def by_counts(
        *,
        contacts: float,
        infected: float,
        delay: int = 1,
        screening_weight: float = 1,
        stages: Sequence[str] | None = None,
        round_down: bool = False,
    ) -> "Tracing":
        """Trace a set number of people for each case, as Cashore et al. (2020) do.

        Parameters
        ----------
        contacts : float
            People isolated or quarantined by one trace.
        infected : float
            How many of them are infected, if so many cases are at large. Cases in the earliest
            stages, and with the longest left in them, are taken first.
        delay : int, default=1
            Whole days from isolating a case to isolating its contacts.
        screening_weight : float, default=1
            The share of a trace that a screening positive starts. Such cases are found earlier than
            those who report symptoms, so have fewer contacts.
        stages : list of str, optional
            The stages that infected contacts are taken from, in order; by default all.
        round_down : bool, default=False
            Round each day's totals down, instead of up or down at random with the right mean.

        Returns
        -------
        Tracing
            The tracing.

        Examples
        --------
        >>> import campustest as ct
        >>> tracing = ct.Tracing.by_counts(contacts=7, infected=0.92, delay=2)
        """
        return CountTracing(
            contacts=contacts,
            infected=infected,
            delay=delay,
            screening_weight=screening_weight,
            stages=stages,  # type: ignore[arg-type]
            round_down=round_down,
        )

    @staticmethod
    def on_network(*, recall: float = 1, delay: int = 1) -> "Tracing":
        """Trace a case's neighbours on a `ContactNetwork`.

        People met on trips are strangers, and are not traced.

        Parameters
        ----------
        recall : float, default=1
            The chance that each neighbour is traced.
        delay : int, default=1
            Whole days from isolating a case to isolating its contacts.

        Returns
        -------
        Tracing
            The tracing.

        Examples
        --------
        >>> import campustest as ct
        >>> tracing = ct.Tracing.on_network(recall=0.5, delay=2)
        """
        return NetworkTracing(recall=recall, delay=delay)

    def _stages(self) -> tuple[str, ...] | None:
        return None


@frozen(kw_only=True, repr=False)
class NetworkTracing(Tracing):
    """See `Tracing.on_network`."""

    _builder: ClassVar[str] = "Tracing.on_network"

    recall: float = field(validator=checked(checks.probability))
    delay: int = field(validator=checked(checks.whole(0)))


@frozen(kw_only=True, repr=False)
class CountTracing(Tracing):
    """See `Tracing.by_counts`."""

    _builder: ClassVar[str] = "Tracing.by_counts"

    contacts: float = field(validator=checked(checks.between(0, 1e6)))
    infected: float = field(validator=checked(checks.non_negative))
    delay: int = field(validator=checked(checks.whole(0)))
    screening_weight: float = field(validator=checked(checks.probability))
    stages: tuple[str, ...] | None = field(
        validator=checked(checks.optional(checks.sequence(checks.instance(str, '"exposed"'))))
    )
    round_down: bool = field(validator=checked(checks.flag))

    def __attrs_post_init__(self) -> None:
        if self.infected > self.contacts:
            allowed = f"at most the {self.contacts:g} contacts"
            raise checks.refuse(self._name("infected"), allowed, self.infected)

    def _stages(self) -> tuple[str, ...] | None:
        return self.stages
