"""No engine ignores a field: setting it changes the result, or is refused.

The fields are found by introspection, so a new one fails here until `support.field_cases` has it.
"""

import sys
from collections.abc import Mapping

import attrs
import numpy as np
import pytest
from support import engines
from support.field_cases import BASES, CASES

import campustest as ct
from campustest._base.component import Component
from campustest._base.distributions import Family

# Classes and fields that no engine is meant to read.
EXEMPT = {
    "TestOnReturn": "it makes an InitialState, and is not part of a scenario",
    "pooled": "the library derives this sensitivity; a user never gives it",
    "AboveFloor": "the library derives this one too, from a plain number",
    "Population.reciprocal": "it only checks the contacts",
    "ContactNetwork.labels": "they only name people",
    "ContactNetwork.dropped": "it only reports on the input",
}


def name_of(kind):
    return kind._builder or kind.__name__


def model_classes(base=Component):
    """Yield each class of the model that no other in it extends."""
    # attrs replaces a class to give it slots, and the first may not yet have been collected.
    children = [
        kind
        for kind in base.__subclasses__()
        if kind.__module__.startswith("campustest._model")
        and getattr(sys.modules[kind.__module__], kind.__name__, None) is kind
    ]
    for kind in children:
        yield from model_classes(kind)
    if not children and attrs.has(base):
        yield base


def fields_of(kind):
    return {f"{name_of(kind)}.{x.alias}": x.name for x in attrs.fields(kind) if x.init}


def differences(one, other):
    """Return, for each difference between two parts, the fields that lead to it."""
    if type(one) is not type(other):
        return [[]]
    if isinstance(one, Mapping) and list(one) == list(other):
        return [chain for key in one for chain in differences(one[key], other[key])]
    if isinstance(one, tuple) and len(one) == len(other):
        chains = [chain for pair in zip(one, other, strict=True) for chain in differences(*pair)]
        return chains if any(chains) else chains[:1]
    if isinstance(one, Family):
        return [["Family.settings"]] if one != other else []
    if attrs.has(type(one)):
        return [
            [field, *chain]
            for field, name in fields_of(type(one)).items()
            for chain in differences(getattr(one, name), getattr(other, name))
        ]
    return [] if np.array_equal(one, other) else [[]]


def scenarios(case, base):
    before = BASES[base].replace(case.given)
    return before, before.replace({case.path: case.value})


def fields_set_by(case):
    chains = differences(*scenarios(case, case.bases[0]))
    assert len(chains) == 1, f"a case must change one field, or another could hide it: {chains}"
    return chains[0]


def outcome(result):
    return result and result.series | result.metrics


def same(one, other):
    return one.keys() == other.keys() and all(
        np.shape(one[key]) == np.shape(other[key]) and np.allclose(one[key], other[key], rtol=1e-9)
        for key in one
    )


def test_every_field_has_a_case():
    classes = list(model_classes())
    assert ct.Scenario in classes
    fields = {x for kind in classes if name_of(kind) not in EXEMPT for x in fields_of(kind)}
    covered = {field for case in CASES for field in fields_set_by(case)}
    assert not fields - covered - EXEMPT.keys()


@pytest.mark.parametrize("case", CASES, ids=lambda case: fields_set_by(case)[-1])
def test_a_field_changes_the_result_or_is_refused(case):
    compared, ignored_by = 0, []
    for base in case.bases:
        for engine in engines.ENGINES:
            before, after = (
                outcome(engines.run_if_able(engine, scenario, replicates=3))
                for scenario in scenarios(case, base)
            )
            if before and after:
                compared += 1
                if not case.changes_averages and engine in engines.DETERMINISTIC:
                    assert same(before, after)
                elif same(before, after):
                    ignored_by.append((engine, base))
    assert compared, "no engine ran both scenarios"
    assert not ignored_by
