"""Superspreading among counts of people.

Counts cannot carry a multiple for each person. So every stage is repeated for each of a few classes
of infectiousness, and a case keeps to the class that they draw when they are infected.
"""

import numpy as np

from campustest._engines.runtime.tables import chances_of, tables_of
from campustest._engines.shared.course import Course
from campustest._model.disease.dispersion import few_classes


def in_classes(course: Course, dispersion: float | None) -> Course:
    """Return a course with each class's stages in turn. Its last table gives a case's class."""
    multiples, chances = few_classes(dispersion)
    if multiples.size == 1:
        return course
    count, distributions = course.stages.size, list(chances_of(course.tables))
    stages = np.tile(course.stages, multiples.size)
    stages["multiple"] = multiples.repeat(count)
    for index, stage in enumerate(stages):
        then, following = distributions[stage["then"]], np.zeros(stages.size + 2)
        following[index - index % count :][:count] = then[:count]
        following[-2:] = then[count : count + 2]
        stage["then"] = len(distributions)
        distributions.append(following)
    first_stages = np.zeros(stages.size)
    first_stages[::count] = chances
    return course._replace(stages=stages, tables=tables_of([*distributions, first_stages]))
