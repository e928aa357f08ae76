"""Refusing responses, layers and names that a scenario's network cannot serve."""

import numpy as np

from campustest._base import checks
from campustest._errors import InputError
from campustest._model.community.network.network import ContactNetwork
from campustest._model.plan import assays, layers
from campustest._model.plan.plan import Plan
from campustest._model.programme.changes import Change, Trigger
from campustest._model.programme.responses import Response
from campustest._model.programme.selection import Custom
from campustest._model.programme.tracing import NetworkTracing


def check(plan: Plan) -> None:
    """Raise `InputError` for the first conflict."""
    if isinstance(plan.tracing, NetworkTracing):
        _network(plan, "tracing", plan.tracing)
    for group in plan.groups:
        selection = group.screening and group.screening.selection
        if selection and not isinstance(selection, Custom):
            path = group.path("screening.selection")
            if _network(plan, path, selection).groups:
                allowed = "None or from_function on a network with groups"
                raise checks.refuse(path, allowed, selection)
        if group.initial.first_cases:
            _network(plan, group.path("initial.first_cases"), group.initial.first_cases)
    if any(group.initial.first_cases for group in plan.groups):
        _room_for_first_cases(plan)
    for path, measure in plan.measures:
        require_layer(plan, f"{path}.layer", measure.layer)
        if measure.online_above is not None:
            _online(plan, path, measure)
    for name, response in plan.responses.items():
        _response(plan, f"responses.{name}", response)


def _network(plan: Plan, path: str, value: object) -> ContactNetwork:
    if not isinstance(plan.population, ContactNetwork):
        raise InputError(path, f"can be {value!r} only if the population is a ContactNetwork")
    return plan.population


def require_layer(plan: Plan, path: str, name: str | None) -> None:
    """Refuse the name of a layer that the scenario does not have."""
    if name is None:
        return
    if not (known := _network(plan, path, name).layers):
        raise checks.refuse(path, "left out, as the network has no layers", name)
    checks.one_of(*known)(path, name)


def _room_for_first_cases(plan: Plan) -> None:
    ends = np.cumsum([group.size for group in plan.groups])
    named = np.diff(np.searchsorted(layers.first_cases(plan), ends), prepend=0)
    for group, count in zip(plan.groups, named.tolist(), strict=True):
        if count > group.susceptible + 1e-9:
            problem = f"names {count:,} people, where {group.susceptible:,g} are left to infect"
            raise InputError(group.path("initial.first_cases"), problem)


def _online(plan: Plan, path: str, measure: Change | Trigger) -> None:
    network = _network(plan, f"{path}.online_above", measure.online_above)
    if measure.groups is not None:
        allowed = "None with online_above, as a place goes online for all of its members"
        raise checks.refuse(f"{path}.groups", allowed, measure.groups)
    every = layers.of(plan)
    attended = [name for name, x in zip(every, layers.attended(network), strict=True) if x]
    moved = [measure.layer] if measure.layer else attended
    if not any(every[name].network._places.names for name in moved):
        problem = "needs places to move online; name a layer that was built from_memberships"
        raise InputError(f"{path}.online_above", problem)


def _places(plan: Plan, path: str, response: Response) -> None:
    if not isinstance(plan.population, ContactNetwork):
        problem = "needs places, from a ContactNetwork; without one, give whole_site=True"
        raise InputError(path, f"{problem} and no close or places")
    plan.population._require_no_trips("population", "have responses in places")
    covered = zip(layers.of(plan).values(), layers.scope(plan, path, response)[0], strict=True)
    if any(chosen and not layer.network._places.names for layer, chosen in covered):
        neutrals = {"close": None} if response.whole_site else {"cases": 1, "close": None}
        for name, neutral in neutrals.items():
            if (value := getattr(response, name)) != neutral:
                allowed = f"{neutral} for edges, which are no places; name a layer of memberships"
                raise checks.refuse(f"{path}.{name}", allowed, value)


def _response(plan: Plan, path: str, response: Response) -> None:
    require_layer(plan, f"{path}.layer", response.layer)
    if not response.whole_site or response.close is not None or response.places is not None:
        _places(plan, path, response)
    if response._has_tests:
        require_test(plan, f"{path}.sensitivity", response)


def require_test(plan: Plan, path: str, test: Response | assays.Ordered) -> None:
    """Refuse a test by order that has no sensitivity, or whose false positives have no stay."""
    for group in plan.groups:
        if (assay := assays.filled(plan, group, test)) is None:
            raise checks.refuse(path, "given when there is no screening test to use", None)
        never_ends = plan.until_recovery and group.isolation.quarantine_days is None
        confirmed = group.screening and group.screening.confirmation_days is not None
        if never_ends and not confirmed and assay.false_rate:
            problem = 'must be given when days is "recovery", as the uninfected never recover'
            raise InputError(group.path("isolation.quarantine_days"), problem)
