"""The supplement's figures, redrawn."""

from typing import TYPE_CHECKING

from campustest._drawing.axes import finish, panels
from campustest.papers.paltiel2020._scenarios import ENGINE, strategies

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = ("daily", "every 3 days", "weekly", "symptoms only")


def figures() -> dict[str, "Figure"]:
    """Return ``"efigure2"`` and ``"efigure3"``: who is in isolation in the worst and best cases.

    Returns
    -------
    dict of Figure
        The matplotlib figures, by name.

    Examples
    --------
    >>> import campustest as ct
    >>> figures = ct.papers.paltiel2020.figures()
    """
    return {"efigure2": _occupancy("worst"), "efigure3": _occupancy("best")}


def _occupancy(case: str) -> "Figure":
    figure, axes = panels(columns=2, rows=2)
    for name, ax in zip(_PANELS, axes, strict=True):
        result = ENGINE.run(strategies(case)[name])
        ax.stackplot(
            result.time,
            [
                result.isolated_false,
                result.series["isolated_asymptomatic"],
                result.series["isolated_symptomatic"],
            ],
            labels=["false positive", "true positive", "symptomatic"],
        )
        finish(ax, "Day", "People in isolation").set_title(name.capitalize())
        ax.legend().remove()
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    figure.suptitle(f"The {case} case")
    return figure
