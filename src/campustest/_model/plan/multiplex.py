"""What one disease takes from settings that may be given by disease."""

from collections.abc import Collection, Mapping
from typing import Any

from campustest._base.named import ByDisease
from campustest._model.programme.follow_up import Specificity
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import Multiplex, Number, SensitivityFunction

BLIND = Number(level=0)
"""The sensitivity of a test to a disease that it leaves out."""


def detects(sensitivity: object, disease: str) -> bool:
    """Say whether a test looks for a disease."""
    return not isinstance(sensitivity, Multiplex) or disease in sensitivity


def target(
    sensitivity: SensitivityFunction, specificity: Specificity, name: str, every: Collection[str]
) -> tuple[SensitivityFunction, float]:
    """Return a test's sensitivity and specificity for one of `every` disease.

    A specificity that is one number is the whole test's, so its false positives are shared out.
    """
    panel = sensitivity if isinstance(sensitivity, Multiplex) else dict.fromkeys(every, sensitivity)
    if name not in panel:
        return BLIND, 1.0
    if isinstance(specificity, Mapping):
        return panel[name], specificity.get(name, 1.0)
    return panel[name], specificity ** (1 / len(panel))


def part_for(setting: Any, name: str, every: Collection[str]) -> Any:
    """Return a scenario's or a group's setting as it is for one disease."""
    if isinstance(setting, ByDisease):
        return setting.get(name, "shared")
    if name and isinstance(setting, Screening):
        sensitivity, specificity = target(setting.sensitivity, setting.specificity, name, every)
        return setting._with(sensitivity=sensitivity, specificity=specificity)
    if name and isinstance(setting, Isolation):
        days, treatment = setting.days, setting.treatment
        if isinstance(treatment, Mapping) and (treatment := treatment.get(name)):
            treatment = treatment._with(diseases=treatment.diseases or (name,))
        if isinstance(days, Mapping):
            setting = setting._with(days=days[name], _every_stay=tuple(days.values()))
        return setting._with(treatment=treatment)
    return setting
