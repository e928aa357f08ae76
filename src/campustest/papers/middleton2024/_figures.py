"""The four viruses, and what testing does about each."""

from typing import TYPE_CHECKING

from campustest._drawing import style
from campustest._drawing.axes import finish, panels
from campustest._model.figures.curves import kinetics
from campustest.papers.middleton2024._scenarios import (
    PATHOGENS,
    TITLES,
    pathogen_named,
    scenario,
    share_removed,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INTERVALS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 14)


def figures() -> dict[str, "Figure"]:
    """Return ``"kinetics"`` and ``"effectiveness"``, each with a panel for each virus.

    Returns
    -------
    dict of Figure
        The matplotlib figures, by name.

    Examples
    --------
    >>> import campustest as ct
    >>> figures = ct.papers.middleton2024.figures()
    """
    curves, curve_axes = panels(columns=2, rows=2)
    removed, removed_axes = panels(columns=2, rows=2)
    for name, left, right in zip(PATHOGENS, curve_axes, removed_axes, strict=True):
        pathogen, title = pathogen_named(name), TITLES[name][0].upper() + TITLES[name][1:]
        tests = {"rapid": pathogen.rapid, "PCR": pathogen.pcr}
        kinetics(pathogen(r0=1), tests, days=25, ax=left).set_title(title)
        for index, test in enumerate(tests, start=1):
            programmes = (scenario(name, test=test.lower(), interval=x) for x in _INTERVALS)
            right.plot(
                _INTERVALS,
                list(map(share_removed, programmes)),
                color=style.colour(index),
                label=test,
            )
        finish(right, "Days between tests", "Share of transmission removed")
        right.set(title=title, ylim=(0, 1))
    return {"kinetics": curves, "effectiveness": removed}
