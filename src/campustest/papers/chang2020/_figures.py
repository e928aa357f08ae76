"""The paper's figures, redrawn."""

from typing import TYPE_CHECKING

import numpy as np

from campustest import plotting
from campustest._drawing import style
from campustest._drawing.axes import panels
from campustest._engines.renewal.engine import Renewal
from campustest._engines.simulate import simulate
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.programme.detection import detection_time
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.reproduction import effective_r
from campustest.papers.chang2020._scenarios import EXAMPLE_TESTS, example, scenario
from campustest.papers.chang2020._tables import FIGURE_7

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figures() -> dict[str, "Figure"]:
    """Return Figures 1 to 4, 6 and 7, by names such as ``"figure7"``.

    Returns
    -------
    dict of Figure
        The matplotlib figures, by name.

    Examples
    --------
    >>> import campustest as ct
    >>> figures = ct.papers.chang2020.figures()
    """
    return {
        "figure1": _effect_of_isolation(),
        "figure2": _sensitivities(),
        "figure3": _detection_times(),
        "figure4": _transmission(),
        "figure6": _generation_times(),
        "figure7": _outbreaks(),
    }


def _effect_of_isolation() -> "Figure":
    figure, (ax,) = panels()
    isolated_at = 8
    plotting.transmission(example("perfect").replace({"screening": None}), ax=ax)
    curve = ax.lines[0]
    curve.set_color("black")
    age, rate = np.asarray(curve.get_xydata()).T
    ax.fill_between(
        age, rate, where=age <= isolated_at, color=style.VERMILION, alpha=0.5, label="transmitted"
    )
    ax.fill_between(
        age, rate, where=age >= isolated_at, color=style.BLUE, alpha=0.5, label="prevented"
    )
    ax.axvline(isolated_at, color="black")
    ax.legend(frameon=False)
    ax.set_title(f"Isolation on day {isolated_at} of an infection, at R0 = 1.6")
    return figure


def _sensitivities() -> "Figure":
    figure, (ax,) = panels()
    for name, test in EXAMPLE_TESTS.items():
        plotting.sensitivity(test, label=name, ax=ax)
    ax.legend(frameon=False, loc=(0.63, 0.46))
    ax.set_title("Four tests")
    return figure


def _detection_times() -> "Figure":
    figure, (ax,) = panels()
    for name, test in EXAMPLE_TESTS.items():
        time = detection_time(TestingSchedule.regular(interval=7), test, lag=1)
        plotting.detection_time(time, label=name, ax=ax)
    ax.set_title("Weekly testing with a lag of one day")
    return figure


def _transmission() -> "Figure":
    figure, (ax,) = panels()
    cases = {name: example(name) for name in EXAMPLE_TESTS}
    cases["no testing"] = cases["perfect"].replace({"screening": None})
    for name, case in cases.items():
        plotting.transmission(case, label=f"{name}: R = {effective_r(case):.2f}", ax=ax)
    ax.set_title("Transmission under weekly testing")
    return figure


def _generation_times() -> "Figure":
    figure, (ax,) = panels()
    plotting.generation_time(GenerationTime.li(), label="late (Li et al.)", ax=ax)
    plotting.generation_time(GenerationTime.park(), label="early (Park et al.)", ax=ax)
    ax.set_title("Two generation times")
    return figure


def _outbreaks() -> "Figure":
    figure, (left, right) = panels(columns=2)
    for r0 in FIGURE_7:
        result = simulate(scenario().replace({"disease.r0": r0}), Renewal())
        plotting.series(result, "cumulative_infections", label=f"R0 = {r0:g}", ax=left)
        plotting.series(result, "undetected", label=f"R0 = {r0:g}", ax=right)
    figure.suptitle("10,000 students tested every three days")
    return figure
