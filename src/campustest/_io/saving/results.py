"""Results as one zip archive: a description in JSON, and arrays as NumPy saves them."""

import io
import json
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from campustest._analysis.axes import Label
from campustest._analysis.grid import Grid
from campustest._analysis.propagation import Draws
from campustest._base import checks, files
from campustest._engines.registry import ENGINES
from campustest._engines.replicates import MAX_BYTES, Replicated
from campustest._errors import InputError
from campustest._io.saving import plain
from campustest._io.saving.scenarios import FORMAT, from_data, require_known_format
from campustest._results.ensemble import Ensemble
from campustest._results.outcomes import SERIES
from campustest._results.result import Result

Saved = Result | Ensemble | Grid | Draws
Arrays = Mapping[str, NDArray[Any]]

_DESCRIPTION = "campustest.json"


def write(result: Saved, file: BinaryIO) -> None:
    """Write a result."""
    if getattr(result, "_prefix", ""):
        raise InputError("what", "is one group's or disease's part of a result; save the whole")
    engine: Any = result.engine
    if type(engine) in ENGINES.values():
        engine = {"kind": type(engine).__name__, **engine._parts()}
    about = {
        "format_version": FORMAT,
        "version": result.version,
        "scenario": plain.to_plain(result.scenario),
        "engine": engine if isinstance(engine, dict | str) else repr(engine),
    }
    folders: dict[str, Arrays] = {"metrics": {k: np.asarray(x) for k, x in result.metrics.items()}}
    if isinstance(result, Grid):
        axes = {name: list(map(_label_to_plain, labels)) for name, labels in result.axes.items()}
        about |= {"holds": "grid", "axes": axes}
    elif isinstance(result, Draws):
        about |= {"holds": "draws", "seed": result.seed}
        folders["inputs"] = result.inputs
    elif isinstance(result, Ensemble):
        about |= {"holds": "ensemble", "series": result._names}
        folders |= {"series": result._series, "sums": result._sums}
    else:
        about["holds"], folders["series"] = "result", result.series
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_DESCRIPTION, json.dumps(about, indent=2))
        for folder, arrays in folders.items():
            for name, values in arrays.items():
                with archive.open(f"{folder}/{name}.npy", "w", force_zip64=True) as entry:
                    np.save(entry, values, allow_pickle=False)


def read(path: Path) -> Saved:
    """Read a result."""
    with path.open("rb") as file, files.parsing(path.name, "a result that campustest saved"):
        with zipfile.ZipFile(file) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
            files.require_small(path.name, sum(sizes.values()), 2 * MAX_BYTES)
            if _DESCRIPTION not in sizes:
                raise InputError(path.name, "is an archive, but not one that campustest saved")
            files.require_small(path.name, sizes.pop(_DESCRIPTION), 10 * files.MAX_TEXT_BYTES)
            about = json.loads(archive.read(_DESCRIPTION))
            require_known_format(path.name, about["format_version"])
            folders: dict[str, dict[str, NDArray[Any]]] = {}
            for entry in sizes:
                folder, _, name = entry.removesuffix(".npy").partition("/")
                values = np.load(io.BytesIO(archive.read(entry)), allow_pickle=False)
                folders.setdefault(folder, {})[name] = values
                # A user's own engine, which is recorded as text, may give any metric.
                is_free = folder == "metrics" and isinstance(about["engine"], str)
                if values.dtype.kind not in "fi" or not (is_free or np.isfinite(values).all()):
                    raise ValueError(f"{entry} is not finite numbers")
        return _rebuild(path.name, about, folders)


def _label_to_plain(label: Label) -> Any:
    if isinstance(label, str | int):
        return label
    # JSON has no infinity, which is a usual value of a test's reach.
    return float(label) if math.isfinite(label) else {"number": str(float(label))}


def _label_from_plain(label: Any) -> Label:
    found: Label = float(label["number"]) if isinstance(label, dict) else label
    return found


def _require_shape(arrays: Arrays, shape: tuple[int, ...]) -> None:
    for name, values in arrays.items():
        if values.shape != shape:
            raise ValueError(f"{name} has shape {values.shape}, not {shape}")


def _rebuild(name: str, about: Any, folders: dict[str, dict[str, NDArray[Any]]]) -> Saved:
    scenario = from_data(name, about["scenario"], about["format_version"], None)
    engine = about["engine"]
    if isinstance(engine, dict):
        engine = ENGINES[engine.pop("kind")](**engine)
    metrics, series = folders["metrics"], folders.get("series", {})
    shape = next(iter(metrics.values())).shape
    _require_shape(metrics, shape)
    _require_shape(series, (*shape, scenario.days + 1))
    holds = checks.one_of("result", "ensemble", "grid", "draws")("holds", about["holds"])
    result: Saved
    if holds == "result":
        result = Result(scenario=scenario, engine=engine, series=series)
        result._metrics = {name: float(value) for name, value in metrics.items()}
    elif holds == "ensemble":
        if not (isinstance(engine, Replicated) and set(SERIES) <= set(about["series"])):
            raise ValueError("an ensemble without its engine or series")
        _require_shape(metrics, (engine.replicates,))
        names, sums = tuple(about["series"]), folders.get("sums", {})
        result = engine._result._from_run(scenario, engine, names, metrics, series, sums)
    elif holds == "grid":
        axes = {name: tuple(map(_label_from_plain, x)) for name, x in about["axes"].items()}
        result = Grid(scenario, engine, axes, metrics)
        _require_shape(metrics, shape[: result._random] + result.shape)
    else:
        _require_shape(folders["inputs"], shape)
        result = Draws(scenario, engine, about["seed"], folders["inputs"], metrics)
    result.version = str(about["version"])
    return result
