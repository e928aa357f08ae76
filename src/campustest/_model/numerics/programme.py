"""What is done about the cases of one group: all that decides the course of an average case."""

from typing import TYPE_CHECKING, Any, Self

import attrs
from attrs import field, frozen

from campustest._model.disease.disease import Disease
from campustest._model.numerics import assays
from campustest._model.numerics.assays import Assay
from campustest._model.numerics.detectable import AnyDisease
from campustest._model.numerics.strata import Stratum
from campustest._model.programme.follow_up import SymptomTesting
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.screening import Screening

if TYPE_CHECKING:
    from campustest._model.scenario import Scenario


def _but_for_r0(disease: AnyDisease) -> tuple[Any, ...]:
    return tuple([getattr(disease, x.name) for x in attrs.fields(type(disease)) if x.name != "r0"])


@frozen
class Programme:
    """Two are equal if their cases fare alike, whatever R0 is. So grids can be kept by value."""

    disease: AnyDisease = field(eq=_but_for_r0)
    days: int
    max_age: float
    """Of the initially infected."""
    screening: Screening | None
    isolation: Isolation
    symptom_testing: SymptomTesting | None
    symptom_test: Assay | None
    exit_test: Assay | None
    reinfects: bool

    @classmethod
    def of(cls, scenario: "Scenario", group: Stratum) -> Self:
        """Return that of a group, or of a part of one."""
        return cls(
            scenario.disease,
            scenario.days,
            group.initial.max_age,
            group.screening,
            group.isolation,
            scenario.symptom_testing,
            assays.on_symptoms(scenario, group),
            assays.to_exit(scenario, group),
            scenario._reinfects,
        )

    def screened_by(self, screening: Screening | None) -> Self:
        """Return a copy with other screening, and the same tests otherwise."""
        return attrs.evolve(self, screening=screening)

    @property
    def resumes(self) -> bool:
        """Whether cases transmit again after their stay."""
        return self.isolation.resumes and self.isolation.days != "recovery"

    @property
    def exempt_days(self) -> float:
        """The days of an exemption that matter; 0 if known cases are never screened."""
        test = self.screening
        return min(test.exempt_days, self.days + 1) if test and test.test_immune else 0

    @property
    def false_rate(self) -> float:
        """The chance of a false positive in one screening assay, if its result comes in term."""
        test = self.screening
        return 1 - test.specificity if test and test.lag < self.days else 0.0

    @property
    def false_when_recovered(self) -> bool:
        """Whether screening gives false positives among those whose infection is over."""
        test = self.screening
        return bool(
            test and test.specificity < 1 and test.test_immune and test.recovered_false_positives
        )

    @property
    def is_fixed(self) -> bool:
        """Whether it has no curve of a user's own, which might not be the same another time."""
        tests = (self.screening, self.symptom_test, self.exit_test)
        by_age = not isinstance(self.disease, Disease) or self.disease.generation_time._is_fixed
        return by_age and all(test.sensitivity._is_fixed for test in tests if test)
