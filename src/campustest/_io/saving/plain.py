"""Components as plain data, whose keys are the steps of their dotted paths.

Where a type has several kinds, ``kind`` names the method that builds it. Nothing else is called.
"""

import contextlib
import datetime
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from campustest import _text
from campustest._base import checks, distributions
from campustest._base.component import Component
from campustest._base.file_options import FileOptions
from campustest._base.named import ByDisease
from campustest._errors import InputError
from campustest._io.saving import communities, networks
from campustest._model.community.immunity import Immunity
from campustest._model.community.imports import ImportProcess
from campustest._model.community.initial import InitialState
from campustest._model.community.network.layer import Layer
from campustest._model.community.network.network import ContactNetwork
from campustest._model.community.population import Group, Population
from campustest._model.community.strain import Strain
from campustest._model.disease.background import BackgroundIllness
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import Duration
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.severity import Severity
from campustest._model.disease.stages import Stage, StagedDisease
from campustest._model.disease.viral_load import ViralLoad
from campustest._model.programme.changes import Change, Trigger
from campustest._model.programme.costs import Costs
from campustest._model.programme.follow_up import ExitTest, SymptomTesting
from campustest._model.programme.intervention import Intervention
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.pooling import Pooling
from campustest._model.programme.protection import Protection
from campustest._model.programme.responses import Response
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.programme.selection import Selection
from campustest._model.programme.sensitivity import Number, SensitivityFunction
from campustest._model.programme.tracing import Tracing
from campustest._model.programme.wastewater import Wastewater
from campustest._model.scenario import Scenario

# What a table stands for, by its key. Those in `_NAMED` hold such tables by name.
_TYPES: dict[str, type] = {
    "population": Population,
    "network": ContactNetwork,
    "disease": Disease,
    "generation_time": GenerationTime,
    "viral_load": ViralLoad,
    "screening": Screening,
    "symptom_testing": SymptomTesting,
    "exit": ExitTest,
    "schedule": TestingSchedule,
    "sensitivity": SensitivityFunction,
    "pooling": Pooling,
    "selection": Selection,
    "isolation": Isolation,
    "imports": ImportProcess,
    "initial": InitialState,
    "costs": Costs,
    "tracing": Tracing,
    "severity": Severity,
    "immunity": Immunity,
    "trigger": Trigger,
    "background": BackgroundIllness,
    **dict.fromkeys(("protect", "treatment"), Protection),
    **dict.fromkeys(("duration", "incubation", "days"), Duration),
    **dict.fromkeys(("quarantine_days", "confirmation_days", "immune_days"), Duration),
}
_NAMED: dict[str, type] = {
    "groups": Group,
    "stages": Stage,
    "changes": Change,
    "layers": Layer,
    "responses": Response,
    "interventions": Intervention,
    "diseases": Strain,
}
# These may hold a table for each disease instead.
_BY_DISEASE = ("sensitivity", "days", "treatment", "imports", "initial", "immunity", "severity")
_KINDS: dict[type, str] = {
    GenerationTime: (
        "gamma lognormal weibull sir seir li park fixed daily from_scipy from_table from_csv"
    ),
    SensitivityFunction: "perfect constant step kucirka by_load from_table from_csv",
    ViralLoad: "tent from_table from_csv",
    TestingSchedule: "regular random weekdays from_table",
    ImportProcess: "constant per_person from_contacts pulses piecewise from_csv",
    Duration: "fixed poisson geometric exponential gamma lognormal from_table",
    Pooling: "dorfman multistage square_array",
    Tracing: "by_counts on_network",
    Selection: "ranked neighbours",
    Intervention: "wastewater",
    Population: "from_csv",
    ContactNetwork: (
        "from_edges from_csv from_memberships from_layers places towns campus school care_home"
    ),
}
_REBUILT: dict[str, Callable[..., Any]] = {
    "from_edges": networks.from_plain,
    "places": communities.places_from_plain,
    "wastewater": Wastewater,
}
_TABULATE: dict[type, str] = {
    GenerationTime: "ct.GenerationTime.from_table(ages, time.pdf(ages))",
    SensitivityFunction: "ct.SensitivityFunction.from_table(ages, sensitivity(ages))",
    ImportProcess: "ct.ImportProcess.piecewise(starts=days, per_day=function(days + 0.5))",
    TestingSchedule: "ct.TestingSchedule.from_table(tested)",
}
SCENARIO_KEYS = tuple(inspect.signature(Scenario).parameters)
_READ_OPTIONS = tuple(FileOptions.__annotations__)


def to_plain(value: Any, path: str = "") -> Any:
    """Return a component as dictionaries, lists, numbers and text. Defaults are left out."""
    if isinstance(value, ContactNetwork):
        return communities.to_plain(value, lambda parts: to_plain(parts, path))
    if isinstance(value, ByDisease) and (setting := path.rpartition(".")[2]) in _BY_DISEASE:
        for name in (name for name in value if not _is_a_disease(setting, name)):
            raise InputError(path, f"cannot be saved for a disease named {name!r}; rename it")
    if isinstance(value, Mapping):
        return {key: to_plain(item, _join(path, key)) for key, item in value.items()}
    if isinstance(value, ImportProcess) and len(value._terms()) > 1:
        value = value._terms()
    if isinstance(value, tuple | list):
        return [to_plain(item, _join(path, str(i))) for i, item in enumerate(value)]
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Number):
        return value.level
    if not isinstance(value, Component):
        return "none" if value is None else value
    if value._builder == "GenerationTime.truncated":
        parts: Any = value
        return to_plain(parts.original, path) | {"max_age": parts.max_age}
    kind = "wastewater" if isinstance(value, Wastewater) else value._builder.partition(".")[2]
    if kind == "from_function" or not type(value).__module__.startswith("campustest."):
        raise _holds_code(value, path)
    if kind == "from_scipy":
        return {"kind": kind, "distribution": _scipy_to_plain(value, path)}
    given = {key: item for key, item in value._given().items() if not (kind and item is None)}
    if isinstance(value, Population) and value.contacts:
        # By name, because programs that handle JSON are free to reorder the groups.
        rows = (dict(zip(value.groups, row, strict=True)) for row in value.contacts)
        given["contacts"] = dict(zip(value.groups, rows, strict=True))
    return ({"kind": kind} if kind else {}) | to_plain(given, path)


def from_plain(path: str, data: Any, folder: Path | None) -> Any:
    """Build the value at a dotted path. Files that it names are in `folder`, if allowed."""
    *_, owner, key = ["", *path.split(".")]
    if owner in _NAMED:
        return build(_NAMED[owner], path, data, folder) if isinstance(data, dict) else data
    if key in _NAMED and isinstance(data, dict):
        named = {name: from_plain(f"{path}.{name}", x, folder) for name, x in data.items()}
        # The first stage is known by none leading to it, wherever it stands in the file.
        later = {after for x in named.values() if isinstance(x, Stage) for after in x._branches()}
        first = next((name for name in named if name not in later), None)
        return dict(sorted(named.items(), key=lambda item: item[0] != first))
    is_term = key.isdigit() and owner == "imports"
    kind = _TYPES.get(owner if is_term or _is_a_disease(owner, key) else key)
    if isinstance(data, dict) and _is_by_disease(key, data):
        return {name: from_plain(f"{path}.{name}", x, folder) for name, x in data.items()}
    if kind is ImportProcess and isinstance(data, list) and data:
        terms = [build(kind, f"{path}.{i}", term, folder) for i, term in enumerate(data)]
        return sum(terms[1:], terms[0])
    if kind and isinstance(data, dict):
        return build(kind, path, data, folder)
    is_name = key in ("stage", "then", "groups", "stages", "layer", "places", "first_cases")
    is_name |= key in ("disease", "diseases")
    return None if isinstance(data, str) and data == "none" and not is_name else data


def _is_by_disease(setting: str, table: dict[str, Any]) -> bool:
    if not (table and all(_is_a_disease(setting, key) for key in table)):
        return False
    # Where each disease would need a table, a bare number belongs to a misspelt key.
    numbers = any(isinstance(value, int | float) for value in table.values())
    return setting in ("sensitivity", "days") or not numbers


def _is_a_disease(setting: str, key: str) -> bool:
    """Say whether a key within a setting is the name of a disease, and not one of its own."""
    return setting in _BY_DISEASE and key.isidentifier() and key not in _keys_of(_TYPES[setting])


@functools.cache
def _keys_of(kind: type) -> set[str]:
    makers = [getattr(kind, method) for method in _KINDS.get(kind, "").split()] or [kind]
    return {"kind", *(name for make in makers for name in inspect.signature(make).parameters)}


def build(kind: type, path: str, data: Any, folder: Path | None) -> Any:
    """Build one type from a table."""
    given = dict(checks.instance(dict, "a table of settings")(path or "the file", data))
    if kind is Disease and "pathogen" in given:
        given = _preset(path, given.pop("pathogen")) | given
    if kind is Disease and "stages" in given:
        kind = StagedDisease
    if kind is Disease and "viral_load" in given:
        kind = KineticDisease
    from_two_files = given.get("kind") == "from_csv" and "sizes" in given
    if kind is Population and "kind" in given and not from_two_files:
        kind = ContactNetwork
    if kind is ContactNetwork and given.keys() & {"people", "groups"}:
        return _in_groups(path, given, folder)
    make: Callable[..., Any] = kind
    method = max_age = None
    if kind in _KINDS and (kind is not Population or "kind" in given):
        if "kind" not in given:
            allowed = _KINDS[kind].replace(" ", ", ")
            raise InputError(f"{path}.kind", f"must be given; allowed: {allowed}")
        method = checks.one_of(*_KINDS[kind].split())(f"{path}.kind", given.pop("kind"))
        make = _REBUILT.get(method) or getattr(kind, method)
        given = communities.table_of(path, given, folder) if method == "from_memberships" else given
        max_age = given.pop("max_age", None) if kind is GenerationTime else None
    _require_known(make, path, given)
    if method in (None, "from_layers", "wastewater"):
        given = {key: from_plain(_join(path, key), item, folder) for key, item in given.items()}
    elif method == "from_scipy":
        given["distribution"] = _scipy_from_plain(f"{path}.distribution", given["distribution"])
    if folder is None and method in ("from_csv", "towns", "campus", "school", "care_home"):
        raise InputError(f"{path}.kind", f"cannot be {method!r} here; save the scenario whole")
    if folder and method == "from_csv":
        given["path"] = folder / checks.instance(str, '"curve.csv"')(f"{path}.path", given["path"])
        if isinstance(given.get("sizes"), str):
            given["sizes"] = folder / given["sizes"]
    owner = make if isinstance(make, type) else kind
    with _errors_at(
        path, owner, reads=method == "from_csv" or isinstance(given.get("table"), Path)
    ):
        built = make(**given)
        return built if max_age is None else built.truncated(max_age)


def _in_groups(path: str, given: dict[str, Any], folder: Path | None) -> ContactNetwork:
    """Build a network whose groups come from a table of ``people``, or were saved with it."""
    people, groups = given.pop("people", None), given.pop("groups", {})
    order = given.pop("group_order", None) if people is None else None
    network: ContactNetwork = build(ContactNetwork, path, given, folder)
    as_table = checks.instance(dict, "a table of settings")
    groups = {
        k: as_table(f"{path}.groups.{k}", x) for k, x in as_table(f"{path}.groups", groups).items()
    }
    if people is not None:
        at = f"{path}.people"
        table = communities.table_of(at, as_table(at, people), folder)
        _require_known(network.with_groups, at, table)
        with _errors_at(at, ContactNetwork, reads=isinstance(table["table"], Path)):
            network = network.with_groups(**table)
    elif not network.groups:
        network = communities.in_saved_groups(network, groups, order or list(groups))
    own = {}
    for name, settings in groups.items():
        size = network.groups[checks.one_of(*network.groups)(f"{path}.groups", name)].size
        own[name] = build(Group, f"{path}.groups.{name}", {"size": size} | settings, folder)
    return network._from_parts(network._parts() | {"groups": own})


@contextlib.contextmanager
def _errors_at(path: str, kind: type, *, reads: bool) -> Iterator[None]:
    """Give errors the path at which a part stands, unless they are about a file that it `reads`."""
    try:
        yield
    except InputError as error:
        if reads:
            raise
        usual = getattr(kind, "_path", "")
        field = _join(path, error.field.removeprefix(f"{usual}."))
        raise InputError(field, error.problem) from None
    except OSError as error:
        problem = f"names {error.filename}, which cannot be read: {error.strerror}"
        raise InputError(_join(path, "path"), problem) from None


def _preset(path: str, name: Any) -> dict[str, Any]:
    """Return the settings of a virus in `pathogens`, but for R0."""
    # Imported late because it loads scipy.stats.
    from campustest import pathogens

    viruses = [x for x in pathogens.__all__ if x != "Pathogen"]
    virus = getattr(pathogens, checks.one_of(*viruses)(_join(path, "pathogen"), name))
    return {key: x for key, x in virus(r0=0)._given().items() if key != "r0"}


def _join(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def _require_known(make: Callable[..., Any], path: str, given: Mapping[str, Any]) -> None:
    parameters = inspect.signature(make).parameters
    known = [name for name in parameters if name != "options"]
    for key in given:
        if key not in (allowed := [*known, *(_READ_OPTIONS if "options" in parameters else ())]):
            hint = _text.choices(key, allowed) if allowed else "this kind takes none"
            raise InputError(_join(path, key), f"is not a known key; {hint}")
    for name in known:
        if name not in given and parameters[name].default is inspect.Parameter.empty:
            raise InputError(_join(path, name), "must be given")


def _holds_code(value: Component, path: str) -> InputError:
    table = next((way for kind, way in _TABULATE.items() if isinstance(value, kind)), None)
    function = getattr(value, "function", type(value))
    advice = f"tabulate it, as {table}" if table else "replace it with None, and add it on loading"
    name = getattr(function, "__name__", type(function).__name__)
    return InputError(path, f"is built from Python code ({name}), which no file can hold; {advice}")


def _scipy_to_plain(time: Any, path: str) -> dict[str, Any]:
    if (settings := distributions.described(time.distribution)) is None:
        raise _holds_code(time, path)
    return settings


def _scipy_from_plain(path: str, data: Any) -> Any:
    given = dict(checks.instance(dict, '{name = "gamma", a = 4, scale = 2}')(path, data))
    return distributions.by_name(path, given.pop("name", None), (), given)
