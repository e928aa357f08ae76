"""What is done about the cases of one group: all that decides the course of an average case."""

from typing import TYPE_CHECKING, Any, Self

import attrs
from attrs import field, frozen

from campustest._model.disease.disease import Disease
from campustest._model.numerics.detectable import AnyDisease
from campustest._model.plan import assays
from campustest._model.plan.assays import Assay
from campustest._model.plan.strata import Stratum
from campustest._model.programme.follow_up import SymptomTesting
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.screening import Screening

if TYPE_CHECKING:
    from campustest._model.plan.plan import Plan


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
    def of(cls, plan: "Plan", group: Stratum) -> Self:
        """Return that of a group, or of a part of one."""
        return cls(
            plan.disease,
            plan.days,
            group.initial.max_age,
            group.screening,
            group.isolation,
            plan.symptom_testing,
            assays.on_symptoms(plan, group),
            assays.to_exit(plan, group),
            plan.reinfects,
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
        return bool(self.screening and self.screening._false_when_recovered)

    @property
    def is_fixed(self) -> bool:
        """Whether it has no curve of a user's own, which might not be the same another time."""
        tests = (self.screening, self.symptom_test, self.exit_test)
        by_age = not isinstance(self.disease, Disease) or self.disease.generation_time._is_fixed
        return by_age and all(test.sensitivity._is_fixed for test in tests if test)
