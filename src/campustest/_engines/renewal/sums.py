"""Finding a cohort or a step in the arrays that run backwards, and summing along them."""

from campustest._engines.renewal.state import Courses
from campustest._engines.runtime.jit import phase
from campustest._model.base.arrays import Floats


@phase
def place_of(courses: Courses, n: int) -> int:
    """Return the place of step `n`, and of the cohort that is born as it starts."""
    # Slice from here to index by age. numba does not vectorise a loop over ``[first + age]``.
    return int(courses.history.shape[1] - n)


@phase
def born_yet(courses: Courses, first: int, ages: int) -> int:
    """Return how many of so many `ages` have a cohort, if the youngest is at `first`."""
    return min(ages, courses.unfound.shape[1] - first)


@phase
def convolve(past: Floats, first: int, by_age: Floats, ages: int) -> float:
    """Return the sum of what happened at each time, weighted by how long ago that was."""
    total, recent = 0.0, past[first:]
    for age in range(ages):
        total += recent[age] * by_age[age]
    return total
