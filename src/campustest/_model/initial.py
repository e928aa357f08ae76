"""Who is infected or immune when the term starts."""

from typing import ClassVar

from attrs import field, frozen

from campustest._model import checks
from campustest._model.component import Component, checked


@frozen(kw_only=True)
class InitialState(Component):
    """The community at time 0. Nobody is in isolation.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.InitialState(infected=3, max_age=30, immune=0.2).infected
    3.0
    """

    _path: ClassVar[str] = "initial"

    infected: float = field(default=0.0, validator=checked(checks.non_negative))
    """People who are infected and not known to be. They have not been screened before time 0."""

    max_age: float = field(default=0.0, validator=checked(checks.between(0, 365)))
    """They were infected evenly over this many days before time 0 (:math:`A`), at most 365."""

    immune: float = field(default=0.0, validator=checked(checks.probability))
    """The share of the population that cannot be infected. They are screened like anyone else."""
