"""A disease described by how much and when it is transmitted."""

from typing import ClassVar

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._model.disease.dispersion import dispersion_check
from campustest._model.disease.duration import Duration, duration, immune_check
from campustest._model.disease.generation_time import GenerationTime


@frozen(kw_only=True, repr=False)
class Disease(Component):
    """A disease whose infectiousness depends on the time since infection.

    Parameters
    ----------
    r0 : float
        People infected by one case when everyone is susceptible and nobody is isolated.
    generation_time : GenerationTime
        When those infections happen, in days after the case's own.
    incubation : float or Duration, optional
        Days from infection to symptoms, for `Isolation.on_symptoms` and `SymptomTesting`. It is
        independent of when a case transmits and tests positive.
    symptomatic : float, optional
        With `incubation`, the share of cases who ever have symptoms; by default all.
    dispersion : float, optional
        Superspreading: each case's infectiousness is multiplied by a gamma draw with mean 1 and
        this shape, the :math:`k` of Lloyd-Smith et al. (2005). Smaller is more uneven, and None is
        even.

        Averages do not change, so the deterministic engines give the same results.
    immune_days : float or Duration, optional
        How long an infection protects, after which a person can be infected again; None is for
        life.

        It counts from recovery, which is taken to come one random generation time after infection.
        That is exact for `GenerationTime.sir` and `GenerationTime.seir`.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Disease(r0=2.3, generation_time=ct.GenerationTime.li())
    Disease(r0=2.3, generation_time=GenerationTime.gamma(mean=8.87, sd=4.02))
    """

    _path: ClassVar[str] = "disease"

    r0: float = field(validator=checked(checks.non_negative))
    generation_time: GenerationTime = field(
        validator=checked(checks.instance(GenerationTime, "ct.GenerationTime.gamma(mean=9, sd=4)"))
    )
    incubation: float | Duration | None = field(
        default=None, validator=checked(checks.optional(duration))
    )
    symptomatic: float | None = field(
        default=None, validator=checked(checks.optional(checks.probability))
    )
    dispersion: float | None = field(default=None, validator=checked(dispersion_check))
    immune_days: float | Duration | None = field(default=None, validator=checked(immune_check))

    def __attrs_post_init__(self) -> None:
        if self.symptomatic is not None and self.incubation is None:
            raise checks.refuse(self._name("incubation"), "given with symptomatic", None)
