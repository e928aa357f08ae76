"""What all figures share."""

import io
import string
from functools import partial
from typing import TYPE_CHECKING, Any

from campustest import _text
from campustest._drawing.style import COLOURS
from campustest._extras import needs_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure


def axes(ax: "Axes | None") -> "Axes":
    """Return the given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    with needs_extra("plot", "matplotlib"):
        import matplotlib.pyplot as plt
    ax = plt.subplots(layout="constrained")[1]
    ax.set_prop_cycle(color=COLOURS)
    return ax


def panels(columns: int = 1, rows: int = 1) -> tuple["Figure", list["Axes"]]:
    """Return a figure that pyplot does not manage, so needs no screen, and its axes.

    If there are several, each has a letter.
    """
    with needs_extra("plot", "matplotlib"):
        from matplotlib.figure import Figure
    figure = Figure(figsize=(1.5 + 5 * columns, 0.6 + 3.6 * rows), layout="constrained")
    # Without this, a notebook shows the figure only once pyplot has been used.
    vars(figure)["_repr_png_"] = partial(_as_png, figure)
    found = list(figure.subplots(rows, columns, squeeze=False).flat)
    for letter, ax in zip(string.ascii_uppercase, found, strict=False):
        ax.set_prop_cycle(color=COLOURS)
        if len(found) > 1:
            ax.set_title(letter, loc="left", x=-0.1, fontweight="bold")
    return figure, found


def _as_png(figure: "Figure") -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()


def literal(text: Any) -> str:
    """Stop matplotlib from reading dollar signs in a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def title_of(metric: str) -> str:
    """Write a metric's name for an axis."""
    group, dot, own = metric.rpartition(".")
    return literal(
        own.replace("_", " ").capitalize().replace("qaly", "QALY") + (f" ({group})" if dot else "")
    )


def plain_log_ticks(axis: "Axis") -> None:
    """Mark a logarithmic axis at 1, 2, 5, 10 and so on, without exponents."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda value, _: _text.number(value))
    axis.set_minor_locator(ticker.NullLocator())


def limit_line(ax: "Axes", value: float, name: str, across: bool = True) -> None:
    """Draw a dashed line across the axes, or else up them, and put its value in the legend."""
    draw = ax.axhline if across else ax.axvline
    label = f"{name}: {_text.number(value)}"
    draw(value, color="black", linestyle="--" if across else "-.", linewidth=1, label=label)


def finish(ax: "Axes", xlabel: str, ylabel: str) -> "Axes":
    """Label the axes, keep 0 in view, and add a legend if anything is labelled."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(x=0)
    # Unlike set_ylim, this leaves the axes free to grow when more is drawn on them.
    if ax.lines:
        ax.update_datalim([(0, 0)], updatex=False)
        ax.lines[-1].sticky_edges.y.append(0)
        ax.autoscale_view()
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    return ax
