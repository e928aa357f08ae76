"""A disease whose transmission, symptoms and tests all follow each person's viral load."""

import functools
import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from attrs import field, frozen

from campustest._base import checks, distributions
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked
from campustest._errors import InputError
from campustest._model.disease.dispersion import dispersion_check
from campustest._model.disease.duration import Duration, immune_check
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.disease.viral_load import LONGEST_COURSE, ViralLoad, extremes, log_load
from campustest._model.numerics.trajectories import Excess, Trajectories
from campustest._model.programme.sensitivity import (
    ByLoad,
    Number,
    SensitivityFunction,
    as_sensitivity,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Mean curves are tabulated at so many ages, from so many cases.
_AGES, _CASES = 400, 2**13


@frozen(kw_only=True, repr=False)
class KineticDisease(Component):
    """A disease in which each person's infectiousness and tests follow their own viral load.

    People who are more infectious are then easier to find, which a `Disease` leaves out. Use it
    with `SensitivityFunction.by_load`. `pathogens` has presets.

    Parameters
    ----------
    r0 : float
        People infected by one case when everyone is susceptible, with no isolation of any kind.
    viral_load : ViralLoad
        Each person's load.
    infectious_above : float
        The load, in log10 copies/ml, above which a person is infectious. Infectiousness is in
        proportion to the excess.
    onset : float or scipy distribution, optional
        Days from a person's peak load to their symptoms, which is negative if symptoms come first.
        `Isolation.on_symptoms` and `SymptomTesting` need it.
    symptomatic : float, optional
        With `onset`, the share of cases who ever have symptoms; by default all.
    dispersion : float, optional
        Superspreading beyond what the loads give; see `Disease.dispersion`.
    immune_days : float or Duration, optional
        How long an infection protects; see `Disease.immune_days`. By default it is for life.

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> load = ct.ViralLoad.tent(floor=3, latent=1, rise=2, peak=stats.uniform(5, 3), fall=4)
    >>> disease = ct.KineticDisease(r0=1.5, viral_load=load, infectious_above=4)
    >>> round(disease.generation_time.moments().mean, 2), round(disease.total_dispersion, 1)
    (3.49, 5.3)
    >>> round(disease.mean_sensitivity(ct.SensitivityFunction.by_load(limit=6))(3), 2)
    0.67
    """

    _path: ClassVar[str] = "disease"

    r0: float = field(validator=checked(checks.non_negative))
    viral_load: ViralLoad = field(
        validator=checked(checks.instance(ViralLoad, "ct.ViralLoad.tent(floor=3, ...)"))
    )
    infectious_above: float = field(validator=checked(log_load))
    onset: Any = field(default=None, validator=checked(checks.optional(distributions.varying)))
    symptomatic: float | None = field(
        default=None, validator=checked(checks.optional(checks.probability))
    )
    dispersion: float | None = field(default=None, validator=checked(dispersion_check))
    immune_days: float | Duration | None = field(default=None, validator=checked(immune_check))

    def __attrs_post_init__(self) -> None:
        if self.symptomatic is not None and self.onset is None:
            raise checks.refuse(self._name("onset"), "given with symptomatic", None)
        if self.onset is not None and not max(map(abs, extremes(self.onset))) <= LONGEST_COURSE:
            allowed = f"within {LONGEST_COURSE} days of the peak"
            raise checks.refuse(self._name("onset"), allowed, self.onset)
        if not self._mean_area > 1e-9:
            highest = self.viral_load._sample().loads.max()
            problem = f"must be below loads that last some time, the highest being {highest:g}"
            raise InputError(
                self._name("infectious_above"), f"{problem}; got {self.infectious_above:g}"
            )

    @property
    def generation_time(self) -> GenerationTime:
        """When transmission happens, as a mean over people."""
        return _generation_time(self.viral_load, self.infectious_above)

    @property
    def total_dispersion(self) -> float:
        r"""The dispersion :math:`k` of secondary cases, from the loads and any `dispersion`.

        It is infinite if everyone is equally infectious. The two sources combine as

        .. math:: 1 + 1/k = (1 + 1/k_\text{load})(1 + 1/k_\text{extra}).
        """
        areas = self._infectious.area() / self._mean_area
        variance = float(np.mean(areas**2)) * (1 + 1 / (self.dispersion or math.inf)) - 1
        return 1 / variance if variance > 1e-9 else math.inf

    def mean_sensitivity(self, test: SensitivityFunction | float) -> SensitivityFunction:
        """Return a test's sensitivity by age of infection, as a mean over people.

        A `Disease` with this curve finds the same share at any one age, but draws each test
        independently of infectiousness, and so understates what a test by load prevents.

        Parameters
        ----------
        test : SensitivityFunction or float
            The test, or its sensitivity while the load is above its floor.

        Returns
        -------
        SensitivityFunction
            A curve by days since infection.

        Examples
        --------
        >>> import campustest as ct
        >>> flu = ct.pathogens.influenza_a
        >>> flu(r0=1.5).mean_sensitivity(flu.rapid)([1, 3, 5]).round(2)
        array([0.  , 0.83, 0.09])
        """
        curve = as_sensitivity("test", test)
        if isinstance(curve, Number):
            curve = ByLoad(limit=self.viral_load._floor, level=curve.level)
        if not isinstance(curve, ByLoad):
            return curve
        loads = self.viral_load._sample().of(slice(_CASES))
        ages = _ages_of(loads)
        levels = [curve._of_load(loads.at(age)).mean() for age in ages]
        return SensitivityFunction.from_table(ages, np.minimum(levels, 1))

    def plot(self, ax: "Axes | None" = None, **tests: SensitivityFunction) -> "Axes":
        """Draw the mean infectiousness, and named tests' sensitivities; see `plotting.kinetics`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default new ones.
        **tests : SensitivityFunction
            The tests, by their names in the legend.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import campustest as ct
        >>> flu = ct.pathogens.influenza_a
        >>> ax = flu(r0=1.5).plot(rapid=flu.rapid, PCR=flu.pcr)
        """
        from campustest._model.figures import curves as figures

        return figures.kinetics(self, tests, ax=ax)

    @property
    def _infectious(self) -> Excess:
        """The infectious parts of the full sample's loads."""
        return _infectious(self.viral_load, self.infectious_above)[0]

    @property
    def _mean_area(self) -> float:
        return _infectious(self.viral_load, self.infectious_above)[1]

    def _onsets(self, loads: Trajectories, chances: Floats) -> Floats:
        """Return the ages at which some cases fall ill, if they do. None does before infection."""
        after_peak = distributions.quantiles(self.onset or 0.0, chances)
        after_peak = np.clip(after_peak, *extremes(self.onset or 0.0))
        return np.asarray(np.maximum(loads.peak_ages() + after_peak, 0))


@functools.lru_cache(maxsize=8)
def _infectious(load: ViralLoad, threshold: float) -> tuple[Excess, float]:
    excess = load._sample().above(threshold)
    return excess, float(excess.area().mean())


def _ages_of(loads: Trajectories) -> Floats:
    """Return ages that follow a mean over cases closely, with both sides of any shared corner."""
    even = np.linspace(0, loads.ages.max() + 1e-6, _AGES)
    crowded = np.quantile(loads.ages, np.linspace(0, 1, _AGES // 4))
    return np.unique(np.r_[even, crowded, np.maximum(crowded - 1e-6, 0)].round(9))


@functools.lru_cache(maxsize=8)
def _generation_time(load: ViralLoad, threshold: float) -> GenerationTime:
    excess = _infectious(load, threshold)[0]
    used = excess.lengths > 0
    starts, lengths, heights, slopes = (part[used] for part in excess)
    # The mean of straight lines is one too, between the ages at which any of them starts or ends.
    corners = np.r_[starts, starts + lengths]
    order = corners.argsort()
    intercepts = heights - slopes * starts
    ages = _ages_of(Trajectories(corners, corners))
    passed = corners[order].searchsorted(ages, side="right")
    intercept, slope = (
        np.r_[0, np.r_[x, -x][order].cumsum()][passed] for x in (intercepts, slopes)
    )
    weights = np.maximum(intercept + slope * ages, 0)
    return GenerationTime.from_table(ages, np.where(weights > 1e-9 * weights.max(), weights, 0))
