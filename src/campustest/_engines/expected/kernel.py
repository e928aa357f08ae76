"""How far chance moves an outbreak's mean from its deterministic course.

A course is reduced to two numbers: the susceptible S, and the cases I weighted by the transmission
that they have left. Infections are then b I S + m S, with b and m read from the course itself.
Their mean over random terms has the further term b Cov(I, S), and the linear noise approximation
gives that covariance.
"""

import math

from campustest._base.arrays import Floats
from campustest._engines.runtime.jit import kernel

_STEPS_A_DAY = 4


@kernel
def follow_noise(
    incidence: Floats,
    susceptible: Floats,
    first_cases: Floats,
    exposures: Floats,
    generation: float,
    spread: float,
    moved: Floats,
) -> None:
    """Write, for each course, the infections by which chance may move the mean.

    Courses are by day. `exposures` are per susceptible person, and `spread` is the mean square of a
    case's infectiousness. The shift is taken at its largest: one that fades, because the outbreak
    runs out of people, shows that some terms would have no outbreak at all.
    """
    kept = math.exp(-1 / (generation * _STEPS_A_DAY))
    for course in range(incidence.shape[0]):
        cases = first_cases[course] + 1e-9
        var_i, cov, var_s = cases * (spread - 1), 0.0, 0.0
        shift_i = shift_s = largest_shift = 0.0
        for day in range(1, incidence.shape[1]):
            new = incidence[course, day] / _STEPS_A_DAY
            people = (susceptible[course, day - 1] + susceptible[course, day]) / 2 + 1
            imported = exposures[day] * susceptible[course, day - 1] / _STEPS_A_DAY
            transmitted = max(new - imported, 0.0)
            for _ in range(_STEPS_A_DAY):
                by_i, by_s = transmitted / max(cases, new), min(new / people, 1.0)
                more = by_i * (shift_i + cov / people) + by_s * shift_s
                shift_i, shift_s = kept * shift_i + more, shift_s - more
                ii, ss = kept + by_i, 1 - by_s
                var_i, cov, var_s = (
                    ii * ii * var_i + 2 * ii * by_s * cov + by_s * by_s * var_s + spread * new,
                    (ii * ss - by_i * by_s) * cov - ii * by_i * var_i + by_s * ss * var_s - new,
                    by_i * by_i * var_i - 2 * by_i * ss * cov + ss * ss * var_s + new,
                )
                cases = kept * cases + new
            largest_shift = max(largest_shift, abs(shift_s))
        moved[course] = largest_shift
