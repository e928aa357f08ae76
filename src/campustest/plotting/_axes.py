"""What all figures share."""

from typing import TYPE_CHECKING, Any

from campustest._extras import needs_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def axes(ax: "Axes | None") -> "Axes":
    """Return the given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    with needs_extra("plot", "matplotlib"):
        import matplotlib.pyplot as plt
    return plt.subplots(layout="constrained")[1]


def panels(columns: int = 1, rows: int = 1) -> tuple["Figure", list["Axes"]]:
    """Return a figure that pyplot does not manage, so needs no screen, and its axes."""
    with needs_extra("plot", "matplotlib"):
        from matplotlib.figure import Figure
    figure = Figure(figsize=(1.5 + 5 * columns, 0.6 + 3.6 * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def literal(text: Any) -> str:
    """Stop matplotlib from reading dollar signs in a user's text as mathematics."""
    return str(text).replace("$", r"\$")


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
