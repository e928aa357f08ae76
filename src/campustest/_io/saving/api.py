"""Saving and loading."""

import os
from typing import Any

from campustest._analysis.grid import Grid
from campustest._analysis.propagation import Draws
from campustest._base import checks
from campustest._errors import InputError
from campustest._model.scenario import Scenario
from campustest._results.ensemble import Ensemble
from campustest._results.result import Result


def save(what: Scenario | Result | Ensemble | Grid | Draws, path: str | os.PathLike[str]) -> None:
    """Save a scenario as ``.toml`` or ``.json``, or a result as ``.npz``.

    A result's file also holds its scenario, its engine with any seed, and the version that ran it.
    Any old file is replaced only once the new one is whole.

    Parameters
    ----------
    what : Scenario, Result, Ensemble, Grid or Draws
        The scenario or the result.
    path : path
        The file, whose ending chooses the format.

    Examples
    --------
    >>> import campustest as ct, pathlib, tempfile
    >>> campus = ct.papers.chang2020.scenario()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ct.save(campus, path := pathlib.Path(folder, "campus.toml"))
    ...     ct.load(path) == campus
    True
    """
    from campustest._base import files
    from campustest._io.saving import results, scenarios

    suffix = files.as_path(path).suffix.lower()
    if isinstance(what, Scenario):
        if suffix not in (".toml", ".json"):
            raise checks.refuse("path", "a .toml or .json file for a scenario", str(path))
        text = scenarios.to_text(what, suffix).encode()
        if len(text) > files.MAX_TEXT_BYTES:
            raise InputError("population", "is too large for a scenario file; keep its edge list")
        with files.replacing(path) as file:
            file.write(text)
    elif isinstance(what, results.Saved):
        if suffix != ".npz":
            hint = "; for a table use .to_pandas()"
            raise checks.refuse("path", "an .npz file for a result", str(path), hint)
        with files.replacing(path) as file:
            results.write(what, file)
    else:
        problem = "must be a scenario, or what simulate, sweep or propagate returned"
        hint = "save its scenario, or use its to_pandas()"
        raise InputError("what", f"{problem}; got {type(what).__name__} ({hint})")


def load(path: str | os.PathLike[str]) -> Any:
    """Read a scenario or a result from a file. Loading runs no code.

    Parameters
    ----------
    path : path
        A ``.toml``, ``.json`` or ``.npz`` file; see `save`.

    Returns
    -------
    Scenario, Result, Ensemble, Grid or Draws
        What the file holds.

    Examples
    --------
    >>> import campustest as ct, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ct.save(ct.simulate(ct.papers.chang2020.scenario()), f"{folder}/run.npz")
    ...     round(ct.load(f"{folder}/run.npz").total_infections)
    472
    """
    from campustest._base import files
    from campustest._io.saving import results, scenarios

    path = files.as_path(path)
    with path.open("rb") as file:
        is_archive = file.read(2) == b"PK"
    if is_archive or path.suffix.lower() == ".npz":
        return results.read(path)
    name, data = files.read_bytes(path)
    return scenarios.from_text(name, files.decode(name, data), path.parent)
