"""A disease described by how much and when it is transmitted."""

from typing import ClassVar

from attrs import field, frozen

from campustest._model import checks
from campustest._model.component import Component, checked
from campustest._model.generation_time import GenerationTime


@frozen(kw_only=True)
class Disease(Component):
    """A disease whose infectiousness depends on the time since infection.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Disease(r0=2.3, generation_time=ct.GenerationTime.li())
    Disease(r0=2.3, generation_time=GenerationTime.gamma(mean=8.87, sd=4.02))
    """

    _path: ClassVar[str] = "disease"

    r0: float = field(validator=checked(checks.non_negative))
    """People infected by one case when everyone is susceptible and nobody is screened."""

    generation_time: GenerationTime = field(
        validator=checked(checks.instance(GenerationTime, "ct.GenerationTime.gamma(mean=9, sd=4)"))
    )
    """When those infections happen."""
