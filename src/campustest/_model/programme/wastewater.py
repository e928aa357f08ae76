"""Watching buildings through their sewers. It acts only through `Today`, as a user's rule does."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from campustest._base import checks
from campustest._base.component import checked
from campustest._errors import InputError
from campustest._model.programme.follow_up import Specificity, own_lag, own_specificity, own_test
from campustest._model.programme.intervention import Intervention
from campustest._model.programme.sensitivity import Sensitivity

if TYPE_CHECKING:
    from campustest._engines.agents.today import Today
    from campustest._model.scenario import Scenario


@frozen(kw_only=True, repr=False)
class Wastewater(Intervention):
    r"""Samples of each building's sewer. After a positive, the building's members are tested.

    Results have the series ``wastewater_samples`` and ``wastewater_positives``, dated by sample.

    Parameters
    ----------
    layer : str, optional
        The layer whose places each have a sewer. By default the whole site has one.
    interval : int, default=1
        Days between samples. The first is on day 1.
    per_case : float
        The chance that one person who is shedding makes a sample positive.
    specificity : float, default=1
        The chance of a negative sample when nobody is shedding.
    shedding_days : float, default=21
        The days from infection for which someone sheds. Nothing reaches the sewer from those who
        are in isolation, in quarantine or away.
    lag : int, default=1
        Days from a sample to the members' tests.
    price : float, default=0
        The price of one sample of a sewer.
    sensitivity : SensitivityFunction, float or dict, optional
        That of the members' tests; see `Today.test`. If it is by disease, the sewer is watched for
        the same diseases.
    test_specificity : float or dict, optional
        Their specificity.
    test_lag, test_price : float, optional
        The days to their results, and their price; see `Today.test`.

    Notes
    -----
    With :math:`k` people shedding, a sample is positive with the chance

    .. math:: 1 - \text{specificity} \, (1 - \text{per\_case})^k.

    Examples
    --------
    >>> import campustest as ct
    >>> rapid = ct.pathogens.influenza_a.rapid
    >>> sewer = ct.Wastewater(layer="buildings", per_case=0.3, price=150, sensitivity=rapid)
    """

    _path: ClassVar[str] = "wastewater"
    records: ClassVar[tuple[str, ...]] = ("wastewater_samples", "wastewater_positives")

    layer: str | None = field(
        default=None, validator=checked(checks.optional(checks.instance(str, '"buildings"')))
    )
    interval: int = field(default=1, validator=checked(checks.whole(1)))
    per_case: float = field(validator=checked(checks.probability))
    specificity: float = field(default=1.0, validator=checked(checks.probability))
    shedding_days: float = field(default=21.0, validator=checked(checks.non_negative))
    lag: int = field(default=1, validator=checked(checks.whole(0)))
    price: float = field(default=0.0, validator=checked(checks.non_negative))
    sensitivity: Sensitivity | None = field(default=None, validator=checked(own_test))
    test_specificity: Specificity | None = field(default=None, validator=checked(own_specificity))
    test_lag: float | None = field(default=None, validator=checked(own_lag))
    test_price: float | None = field(
        default=None, validator=checked(checks.optional(checks.non_negative))
    )

    def check(self, scenario: "Scenario") -> None:
        """Refuse a layer that the scenario does not have.

        Parameters
        ----------
        scenario : Scenario
            The scenario that holds it.
        """
        if self.layer is None:
            return
        if not (layers := getattr(scenario.population, "layers", None)):
            raise InputError(
                "layer", f"must be left out, as there are no layers; got {self.layer!r}"
            )
        checks.one_of(*layers)("layer", self.layer)

    def morning(self, today: "Today") -> None:
        """Take any samples that are due, and test the members where one has come back positive.

        Parameters
        ----------
        today : Today
            What the campus knows, and what it can do.
        """
        if (today.day - 1) % self.interval == 0:
            today.memory[today.day + self.lag] = self._members_of_positives(today)
        today.test(
            today.memory.pop(today.day, []),
            sensitivity=self.sensitivity,
            specificity=self.test_specificity,
            lag=self.test_lag,
            price=self.test_price,
        )

    def _members_of_positives(self, today: "Today") -> NDArray[np.int64]:
        at_large = today.at_large
        truths = [today.truth]
        if isinstance(self.sensitivity, Mapping):
            truths = [today.truth.of(name) for name in self.sensitivity]
        ages = np.min([truth.days_since_infection[at_large] for truth in truths], axis=0)
        shedding = at_large[ages < self.shedding_days]
        k = today.count_by_place(shedding, self.layer) if self.layer else np.array([shedding.size])
        chances = 1 - self.specificity * (1 - self.per_case) ** k
        positive = np.flatnonzero(today.random("sample", np.arange(k.size)) < chances)
        today.record("wastewater_samples", k.size)
        today.record("wastewater_positives", positive.size)
        today.spend(self.price * k.size)
        if self.layer:
            return today.members(positive, self.layer)
        return today.everyone if positive.size else positive
