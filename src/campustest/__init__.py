"""Design repeat-testing programmes for campuses and other closed communities.

Describe a community once as a `Scenario`, and `simulate` it. Time is in days and counts are in
people, everywhere.
"""

import importlib as _importlib
import typing as _typing

from campustest._analysis.notes import collect as _collect
from campustest._engines.agents.engine import Agents
from campustest._engines.agents.today import Today
from campustest._engines.cohort.engine import Cohort
from campustest._engines.expected import choice as _choice
from campustest._engines.protocol import Engine
from campustest._engines.renewal.engine import Renewal
from campustest._engines.simulate import simulate
from campustest._engines.stochastic.engine import Stochastic
from campustest._errors import AccuracyWarning, InputError, InputWarning, UnsupportedError
from campustest._model.community.arrival import TestOnReturn
from campustest._model.community.immunity import Immunity
from campustest._model.community.imports import ImportProcess
from campustest._model.community.initial import InitialState
from campustest._model.community.network.layer import Layer
from campustest._model.community.network.network import ContactNetwork
from campustest._model.community.population import Group, Population
from campustest._model.community.strain import Strain
from campustest._model.counts import Counts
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
from campustest._model.programme.detection import DetectionTime, detection_time
from campustest._model.programme.follow_up import ExitTest, SymptomTesting
from campustest._model.programme.intervention import Intervention
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.pooling import Pooling
from campustest._model.programme.protection import Protection
from campustest._model.programme.responses import Response
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.programme.selection import Selection, TestingDay
from campustest._model.programme.sensitivity import SensitivityFunction
from campustest._model.programme.tracing import Tracing
from campustest._model.programme.wastewater import Wastewater
from campustest._model.reproduction import effective_r
from campustest._model.scenario import Scenario
from campustest._results import outcomes as _outcomes
from campustest._results.ensemble import Ensemble
from campustest._results.individuals import AgentEnsemble
from campustest._results.result import Result
from campustest._results.sample import Chance
from campustest._version import __version__

_outcomes.Outcomes._find_notes = _collect.for_result
Result._run_terms = _choice.terms_of

__all__ = [
    "AccuracyWarning",
    "AgentEnsemble",
    "Agents",
    "BackgroundIllness",
    "Backtest",
    "Candidate",
    "Chance",
    "Change",
    "Cohort",
    "Comparison",
    "ContactNetwork",
    "CostEffectiveness",
    "Costs",
    "Counts",
    "Decision",
    "DetectionTime",
    "Disease",
    "Draws",
    "Duration",
    "Engine",
    "Ensemble",
    "ExitTest",
    "Fit",
    "Forecast",
    "GenerationTime",
    "Grid",
    "Group",
    "Immunity",
    "ImportProcess",
    "InitialState",
    "InputError",
    "InputWarning",
    "Intervention",
    "Isolation",
    "KineticDisease",
    "Layer",
    "Outlook",
    "Pooling",
    "Population",
    "Protection",
    "Renewal",
    "Response",
    "Result",
    "Scenario",
    "Screening",
    "Selection",
    "SensitivityFunction",
    "Severity",
    "SobolIndices",
    "Stage",
    "StagedDisease",
    "Stochastic",
    "Strain",
    "SymptomTesting",
    "TestOnReturn",
    "TestingDay",
    "TestingSchedule",
    "Today",
    "Tornado",
    "Tracing",
    "Tracking",
    "Trigger",
    "UnsupportedError",
    "ValueOfInformation",
    "Verdict",
    "ViralLoad",
    "Wastewater",
    "__version__",
    "backtest",
    "compare",
    "cost_effectiveness",
    "detection_time",
    "effective_r",
    "fit",
    "limit_of_control",
    "load",
    "max_controllable_r0",
    "optimize",
    "papers",
    "pathogens",
    "plotting",
    "propagate",
    "read_counts",
    "report",
    "save",
    "simulate",
    "sobol_indices",
    "sweep",
    "tornado",
    "track",
]

if _typing.TYPE_CHECKING:
    from campustest import papers, pathogens, plotting
    from campustest._analysis.comparison import Comparison, compare
    from campustest._analysis.dashboards.forecast import Forecast
    from campustest._analysis.economics import CostEffectiveness, cost_effectiveness
    from campustest._analysis.fitting.fit import fit
    from campustest._analysis.fitting.result import Fit
    from campustest._analysis.grid import Grid
    from campustest._analysis.importance import SobolIndices, Tornado, sobol_indices, tornado
    from campustest._analysis.information import ValueOfInformation
    from campustest._analysis.propagation import Draws, propagate
    from campustest._analysis.search.control import limit_of_control, max_controllable_r0
    from campustest._analysis.search.decision import Candidate, Decision
    from campustest._analysis.search.optimize import optimize
    from campustest._analysis.sweep import sweep
    from campustest._analysis.tracking.backtest import Backtest, backtest
    from campustest._analysis.tracking.outlook import Outlook
    from campustest._analysis.tracking.result import Tracking
    from campustest._analysis.tracking.track import track
    from campustest._analysis.tracking.verdict import Verdict
    from campustest._io.dashboards.read import read_counts
    from campustest._io.saving.api import load, save
    from campustest._report.report import report
else:
    # These are imported when first used, which keeps `import campustest` quick.
    _LATER = {
        "_analysis.search.control": ("limit_of_control", "max_controllable_r0"),
        "_analysis.search.decision": ("Candidate", "Decision"),
        "_analysis.comparison": ("Comparison", "compare"),
        "_analysis.economics": ("CostEffectiveness", "cost_effectiveness"),
        "_analysis.information": ("ValueOfInformation",),
        "_analysis.fitting.fit": ("fit",),
        "_analysis.fitting.result": ("Fit",),
        "_analysis.dashboards.forecast": ("Forecast",),
        "_analysis.grid": ("Grid",),
        "_analysis.importance": ("SobolIndices", "Tornado", "sobol_indices", "tornado"),
        "_analysis.search.optimize": ("optimize",),
        "_analysis.propagation": ("Draws", "propagate"),
        "_analysis.sweep": ("sweep",),
        "_analysis.tracking.backtest": ("Backtest", "backtest"),
        "_analysis.tracking.outlook": ("Outlook",),
        "_analysis.tracking.result": ("Tracking",),
        "_analysis.tracking.track": ("track",),
        "_analysis.tracking.verdict": ("Verdict",),
        "_io.dashboards.read": ("read_counts",),
        "_io.saving.api": ("load", "save"),
        "_report.report": ("report",),
    }

    def __getattr__(name: str) -> object:
        if name in ("papers", "pathogens", "plotting"):
            return _importlib.import_module(f"{__name__}.{name}")
        for module, names in _LATER.items():
            if name in names:
                return getattr(_importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
