"""Drawing values that have replicates."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Floats
from campustest._drawing.axes import finish, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fan(
    ax: "Axes",
    x: NDArray[Any],
    values: Floats,
    label: str | None,
    bands: Sequence[tuple[float, float]],
) -> None:
    """Draw a line or, if the values have replicates first, their median and bands of quantiles."""
    middle = np.median(values, axis=0) if values.ndim > 1 else values
    (line,) = ax.plot(x, middle, label=label and literal(label))
    for band in bands if values.ndim > 1 else ():
        low, high = np.quantile(values, band, axis=0)
        ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def bars(ax: "Axes", samples: Mapping[str | None, Floats], xlabel: str) -> "Axes":
    """Draw histograms on shared bins, which never split whole numbers unevenly."""
    values = np.concatenate(list(samples.values()))
    low, span, half = values.min(), np.ptp(values), 0.0
    width = span / (30 * len(samples)) or 1
    if not (values % 1).any():
        width, half = np.ceil(width), 0.5
    bins = low - half + width * np.arange((span + half) // width + 2)
    for label, sample in samples.items():
        shares = np.full(sample.size, 1 / sample.size)
        ax.hist(sample, bins.tolist(), weights=shares, alpha=0.6, label=label and literal(label))
    finish(ax, xlabel, "Share of runs").margins(x=0.03)
    return ax
