"""The metrics that results, grids and draws all have, by name."""

from typing import Generic, TypeVar

from campustest import _text
from campustest._base.arrays import Floats
from campustest._version import __version__

M = TypeVar("M", float, Floats)


class Metrics(Generic[M]):
    """Metrics of type `M`."""

    version: str = __version__

    @property
    def metrics(self) -> dict[str, M]:
        """Every metric, by name."""
        raise NotImplementedError

    def _metric(self, name: str) -> M:
        metrics: dict[str, M] = self.metrics
        if name not in metrics:
            raise AttributeError(f"this result has no {name!r}; {_text.choices(name, [*metrics])}")
        return metrics[name]

    @property
    def total_infections(self) -> M:
        """Infections by the end of term, counting the initially infected and any reinfections."""
        return self._metric("total_infections")

    @property
    def new_infections(self) -> M:
        """Infections during the term."""
        return self._metric("new_infections")

    @property
    def mean_isolated(self) -> M:
        """People in isolation, averaged over the term."""
        return self._metric("mean_isolated")

    @property
    def peak_isolated(self) -> M:
        """The most people in isolation at the end of any day.

        For an average course it is the peak of that average, which is below most terms' own peaks.
        """
        return self._metric("peak_isolated")

    @property
    def positives_per_day(self) -> M:
        """Positive screening results a day, true and false, averaged over the term."""
        return self._metric("positives_per_day")

    @property
    def total_tests(self) -> M:
        """Assays over the term: of pools and of individuals, for screening and otherwise."""
        return self._metric("total_tests")

    @property
    def total_samples(self) -> M:
        """Samples taken over the term. Without pooling, each is one test."""
        return self._metric("total_samples")

    @property
    def total_exit_tests(self) -> M:
        """The tests that were taken to leave isolation, if there is an `ExitTest`."""
        return self._metric("total_exit_tests")

    @property
    def total_symptom_tests(self) -> M:
        """The tests that were taken on symptoms, if there is `SymptomTesting`."""
        return self._metric("total_symptom_tests")

    @property
    def total_response_tests(self) -> M:
        """The tests that a `Response` called for, if any has tests."""
        return self._metric("total_response_tests")

    @property
    def total_intervention_tests(self) -> M:
        """The tests that were ordered by an `Intervention`, if there is one."""
        return self._metric("total_intervention_tests")

    @property
    def total_courses(self) -> M:
        """Courses of `Protection`, if any can be given."""
        return self._metric("total_courses")

    @property
    def total_spending(self) -> M:
        """The part of `total_cost` that is for protection, beds, and interventions' own orders."""
        return self._metric("total_spending")

    @property
    def total_days_lost(self) -> M:
        """Person-days of attendance lost to isolation, quarantine and closures, on a network."""
        return self._metric("total_days_lost")

    @property
    def total_cost(self) -> M:
        """The cost of the term at the scenario's unit `Costs`."""
        return self._metric("total_cost")

    @property
    def total_hospitalisations(self) -> M:
        """Infections that need a hospital, if the scenario has a `Severity`."""
        return self._metric("total_hospitalisations")

    @property
    def total_icu_admissions(self) -> M:
        """Infections that need intensive care, if the scenario has a `Severity`."""
        return self._metric("total_icu_admissions")

    @property
    def total_deaths(self) -> M:
        """Deaths, if a stage can lead to ``"dead"``; or fatal infections, by `Severity.deaths`."""
        return self._metric("total_deaths")

    @property
    def total_qalys_lost(self) -> M:
        """Quality-adjusted life years lost to the term's infections, if a `Severity` gives any."""
        return self._metric("total_qalys_lost")

    @property
    def total_background_illnesses(self) -> M:
        """Bouts of `BackgroundIllness`, on campus or away, if the scenario has it."""
        return self._metric("total_background_illnesses")

    @property
    def total_reinfections(self) -> M:
        """The infections that were not a person's first, if immunity can be lost."""
        return self._metric("total_reinfections")

    @property
    def total_infections_away(self) -> M:
        """The infections that were caught away from campus, if anyone is ever away."""
        return self._metric("total_infections_away")

    @property
    def total_doses(self) -> M:
        """Doses of vaccine given over the term, if a `Change` gives any."""
        return self._metric("total_doses")

    @property
    def days_triggered(self) -> M:
        """Days on which the scenario's `Trigger`, if it has one, was in force."""
        return self._metric("days_triggered")

    @property
    def days_over_capacity(self) -> M:
        """Days that ended with more people isolated than `Isolation.beds`, if that is given."""
        return self._metric("days_over_capacity")
