"""The reproduction number under a testing programme."""

import numpy as np

from campustest._errors import UnsupportedError
from campustest._model.detection import DetectionTime
from campustest._model.scenario import Scenario, scenario_check
from campustest._model.stage_grid import share_left
from campustest._model.stages import StagedDisease


def effective_r(scenario: Scenario) -> float:
    r"""Return the number of people one case infects at the start of term, given the programme.

    It allows for screening, pooling, self-isolation and the immune share. It does not allow for
    contact tracing, for those infected during the term, or for false positives being out of reach.

    Notes
    -----
    With nobody immune this is :math:`R_T` of Chang et al. (2020), equation 6, where :math:`T` is
    the `detection_time`:

    .. math:: R_T = R_0 \int_0^\infty f(a) \Pr\{T > a\}\,da.

    Examples
    --------
    >>> import campustest as ct
    >>> scenario = ct.Scenario(
    ...     population=10_000,
    ...     days=80,
    ...     disease=ct.Disease(r0=1.6, generation_time=ct.GenerationTime.li()),
    ...     screening=ct.Screening(schedule=ct.TestingSchedule.regular(interval=7), lag=1),
    ... )
    >>> round(ct.effective_r(scenario), 2)
    0.26
    """
    scenario_check("scenario", scenario)
    for field, uneven in (
        ("population", not isinstance(scenario.population, int)),
        ("screening.selection", scenario.screening and scenario.screening.selection),
    ):
        if uneven:
            reason = "treats people unequally, so R must be read from a run's reproduction_number()"
            raise UnsupportedError(field, reason, ["Agents"])
    unscreened = scenario.disease.r0 * scenario._open_to_infection
    if scenario.screening is None:
        return unscreened
    screening, disease = scenario.screening, scenario.disease
    if isinstance(disease, StagedDisease):
        return unscreened * share_left(disease._specs, disease._daily, screening)
    ages, shares = disease.generation_time._atoms()
    return unscreened * float(np.minimum(DetectionTime(screening).sf(ages) @ shares, 1))
