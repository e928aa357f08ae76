"""Running every combination of some values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from campustest._analysis import axes as grid_axes
from campustest._analysis.batch import Batch, Running
from campustest._analysis.grid import Grid
from campustest._analysis.points import R0, edits_stages
from campustest._base import checks
from campustest._engines.protocol import Engine
from campustest._engines.replicates import MAX_BYTES
from campustest._errors import InputError
from campustest._jobs.runner import AnyExecutor, FilePath
from campustest._model.scenario import Scenario, plan_of

# No result has more metrics than this for the whole community, or for one group.
_METRICS = 18


def sweep(
    scenario: Scenario,
    values: grid_axes.Values,
    engine: Engine[Any] | None = None,
    *,
    metrics: Sequence[str] | None = None,
    workers: int | None = None,
    executor: AnyExecutor | None = None,
    checkpoint: FilePath | None = None,
    progress: bool = True,
) -> Grid:
    """Run every combination of some values, and return the metrics as a grid.

    Parameters
    ----------
    scenario : Scenario
        What is the same at every point.
    values : dict
        For each dotted path, a list of numbers or components, or a dictionary of them by label. To
        vary several paths together, give any other name a dictionary of changes by label.
    engine : Engine, optional
        By default each point has its expected outcome, as in `simulate`, and one engine runs them
        all. A random engine uses the same random numbers at every point.
    metrics : list of str, optional
        The metrics to keep; by default all that every point has.
    workers : int, optional
        Threads to use; by default the engine's, or one.
    executor : Executor, optional
        Instead of threads, any `concurrent.futures.Executor` or a Dask ``Client``.
    checkpoint : path, optional
        A file that keeps finished work. Running the same job with it again does only the rest.
    progress : bool, default=True
        Whether a job of more than a second or two shows a progress bar on stderr.

    Returns
    -------
    Grid
        Each metric, with an axis for each thing that was varied.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario()
    >>> grid = ct.sweep(campus, {"disease.r0": [1, 2, 3], "screening.lag": [0, 1]})
    >>> grid.total_infections.round()
    array([[ 116.,  131.],
           [ 196.,  311.],
           [ 505., 1647.]])
    """
    batch, points = Batch(scenario, engine), grid_axes.count("values", values)
    each = batch.replicates or 1
    names = checks.optional(checks.sequence(checks.instance(str, '"total_cost"')))
    wanted = names("metrics", [metrics] if isinstance(metrics, str) else metrics)
    groups = len(plan_of(scenario).groups)
    _require_room(points, each, len(wanted) if wanted else _METRICS * (groups + (groups > 1)))
    axes = grid_axes.axes_of(scenario, values)

    batch.r0_first = edits_stages(changes for axis in axes for changes in axis.changes)
    # R0 is the innermost loop if the engine can share its set-up among them.
    inner = next((axis for axis in axes if axis.name == R0 and batch.shares_r0s), None)
    outer = [axis for axis in axes if axis is not inner]
    first_r0 = inner.changes[0] if inner else {}
    for changes in grid_axes.combinations(outer):
        batch.check({**first_r0, **changes})
    if inner:
        corner = next(grid_axes.combinations(outer))
        r0s = np.array([batch.check({**r0, **corner}).disease.r0 for r0 in inner.changes])
    blocks = (
        point
        for changes in grid_axes.combinations(outer)
        for point in (batch.points_by_r0(changes, r0s) if inner else batch.points(changes, 0, each))
    )

    running = Running(workers=workers, executor=executor, checkpoint=checkpoint, progress=progress)
    with batch.started(("sweep", axes), running):
        found = batch.run("sweep", blocks, points * each, wanted)
    shape = [len(axis.labels) for axis in (*outer, *([inner] if inner else []))]
    for name, flat in found.items():
        array = flat.reshape(*shape, *([each] if batch.replicates else flat.shape[1:]))
        if inner:
            array = np.moveaxis(array, -1, axes.index(inner))
        found[name] = np.moveaxis(array, -1, 0) if array.ndim > len(axes) else array
    grid = Grid(scenario, batch.engine, {axis.name: axis.labels for axis in axes}, found)
    grid._standard_error = batch.standard_error
    return grid


def _require_room(points: int, replicates: int, metrics: int) -> None:
    if (size := 8 * points * replicates * metrics) > MAX_BYTES:
        runs = f" of {replicates:,} replicates" if replicates > 1 else ""
        raise InputError(
            "values",
            f"make {points:,} points{runs}, whose metrics need up to {size / 1e9:,.1f} GB, and the "
            f'limit is {MAX_BYTES / 1e9:g} GB; keep fewer with metrics=["total_infections"], sweep '
            "one slice at a time, or sample the space with ct.propagate",
        )
