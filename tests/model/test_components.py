import copy
import dataclasses
import math
import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from support.scenarios import campus, scenarios

import campustest as ct

G, S, T, IP = ct.GenerationTime, ct.SensitivityFunction, ct.TestingSchedule, ct.ImportProcess

COMPONENTS = [
    G.weibull(mean=5, sd=2).truncated(20),
    G.from_table([0, 1], [1, 0]),
    S.kucirka(),
    S.from_table([0, 5], [0, 1]),
    T.weekdays(["thu", "MON"], first_day="We"),
    IP.piecewise(starts=[0, 3], per_day=[1, 2]) + IP.pulses(infections=[1, 2], on=[4, 9]),
    ct.Renewal(step=0.1),
]


@pytest.mark.parametrize(
    "part", [*COMPONENTS, G.from_scipy(stats.gamma(3)), S.from_function(np.tanh)]
)
def test_components_pickle_compare_and_hash(part):
    for twin in (pickle.loads(pickle.dumps(part)), copy.deepcopy(part)):
        assert twin == part
        assert hash(twin) == hash(part)
    assert [other for other in COMPONENTS if other == part] in ([], [part])


@pytest.mark.parametrize("part", COMPONENTS)
def test_repr_rebuilds_the_component(part):
    assert eval(repr(part), vars(ct)) == part


@given(scenarios())
def test_scenarios_are_values(scenario):
    assert eval(repr(scenario), vars(ct)) == pickle.loads(pickle.dumps(scenario)) == scenario
    assert len({scenario, scenario.replace({})}) == 1


def test_components_are_frozen_and_keyword_only():
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        campus().disease.r0 = 3
    with pytest.raises(TypeError):
        ct.Isolation(14)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("disease.r0", math.nan, "0 or more; got nan"),
        ("disease.r0", -1, "0 or more; got -1"),
        ("disease.r0", "2", "got '2'"),
        ("disease.r0", True, "got True"),
        ("disease.r0", 1e300, "no larger than"),
        ("disease.generation_time", 8, "GenerationTime.gamma"),
        ("disease.generation_time.sd", 0, "above 0"),
        ("disease.generation_time.max_age", 1e-6, "keep some transmission"),
        ("screening.specificity", 80, r"from 0 to 1; got 80 \(for 80% write 0.8\)"),
        ("screening.sensitivity", 80, "from 0 to 1"),
        ("screening.sensitivity", np.array([0.1, 0.2]), "from 0 to 1"),
        ("screening.schedule", 7, "TestingSchedule.regular"),
        ("screening.schedule.interval", 0, "above 0"),
        ("screening.lag", math.inf, "finite"),
        ("isolation.days", -14, "0 or more"),
        ("imports", 1, "ImportProcess.constant"),
        ("imports.per_day", np.float32("nan"), "got nan"),
        ("initial.infected", 10_001, "at most the 10,000"),
        ("initial.immune", 1.5, "from 0 to 1"),
        ("population", 0, "whole number from 1"),
        ("population", 10.5, "whole number"),
        ("days", 10**9, "36,500"),
        ("costs.test", -1, "0 or more"),
    ],
)
def test_bad_values_are_refused_by_path(path, value, message):
    with pytest.raises(ct.InputError, match=message) as caught:
        campus().replace({path: value})
    assert caught.value.field == path
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: S.step(level=0.8, window=5, reach=3), "reach must be above the window of 5"),
        (lambda: S.from_table([0, 2, 1], [0, 1, 0]), "ages.2 must be above the entry before it"),
        (lambda: S.from_table([0, 1], [0, 80]), "levels.1 must be a number from 0 to 1"),
        (lambda: S.from_table([0, 1, 2], [0, 1]), "one entry for each of the 3"),
        (lambda: S.from_function(lambda a: a), "must return 0 to 1"),
        (lambda: S.from_function(lambda a: None), "must return a number"),
        (lambda: S.from_function(0.8), "a function of one argument"),
        (lambda: G.from_table([0, 1], [0, 0]), "above 0 at some age"),
        (lambda: G.from_scipy(stats.norm(5, 3)), "truncnorm"),
        (lambda: G.from_scipy(stats.gamma), "with its parameters"),
        (lambda: G.from_scipy(stats.gamma(-1)), "nan"),
        (lambda: G.from_scipy(stats.poisson(4)), "continuous"),
        (lambda: G.li().cdf([1, math.nan]), "age must be"),
        (lambda: T.weekdays(["Thrusday"]), "did you mean 'Thursday'"),
        (lambda: T.weekdays(["Mon", "monday"]), "different days"),
        (lambda: T.weekdays([]), "1 or more"),
        (lambda: T.from_table([0, 0]), "a test on at least one"),
        (lambda: T.from_table([0, 3]), "True or False"),
        (lambda: IP.pulses(infections=1), "every or on must be given"),
        (lambda: IP.pulses(infections=1, on=[3], start=1), "left out"),
        (lambda: IP.pulses(infections=[1, 2], every=7), "one number"),
        (lambda: IP.pulses(infections=1, every=3.5), "whole number"),
        (lambda: IP.from_function(lambda t: -1), "0 or more; got -1"),
        (lambda: ct.detection_time(T.regular(3), 1, lag=-1), "^lag must be"),
    ],
)
def test_bad_components_are_refused_when_built(build, message):
    with pytest.raises(ct.InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("path", "nearest"),
    [
        ("disease.R0", "disease.r0"),
        ("screning.lag", "screening.lag"),
        ("screening.schedule.intreval", "screening.schedule.interval"),
        ("screening.interval", "screening.schedule.interval"),
        ("r0", "disease.r0"),
        ("disease.generation_time.meen", "disease.generation_time.mean"),
    ],
)
def test_misspelt_paths_suggest_the_nearest(path, nearest):
    with pytest.raises(
        ct.InputError, match=f"{path} is not a known path; did you mean '{nearest}'"
    ):
        campus().replace({path: 1})


def test_path_into_something_absent():
    with pytest.raises(ct.InputError, match="screening is None"):
        campus(screening=None).replace({"screening.lag": 1})


def test_replace_reaches_through_truncation_sums_and_lists():
    imports = IP.constant(1) + IP.piecewise(starts=[0, 9], per_day=[1, 2])
    changed = campus(imports=imports).replace(
        {"disease.generation_time.mean": 6, "imports.0.per_day": 4, "imports.1.per_day.1": 5}
    )
    assert changed.disease.generation_time == G.gamma(mean=6, sd=4.02).truncated(30)
    assert changed.imports == IP.constant(4) + IP.piecewise(starts=[0, 9], per_day=[1, 5])
    with pytest.raises(ct.InputError, match=r"^imports\.1\.per_day\.0 must"):
        changed.replace({"imports.1.per_day.0": -1})


def test_changes_are_checked_together():
    changed = campus().replace({"initial.infected": 20_000, "population": 30_000})
    assert changed.initial.infected == 20_000
    step = campus().replace(
        {"screening.sensitivity.window": 3, "screening.sensitivity": S.step(level=1)}
    )
    assert step.screening.sensitivity == S.step(level=1, window=3)


def test_numpy_scalars_and_awkward_arrays_become_plain_values():
    scenario = campus(
        population=np.int32(10_000), days=np.array(80.0), screening__lag=np.float32(1)
    )
    assert repr(scenario) == repr(campus())
    ages = np.arange(8, dtype=np.int32)[::2]
    levels = np.array([0.25, 0.5, 0.75, 0], dtype=np.float32)[::-1]
    levels.flags.writeable = False
    assert S.from_table(ages, levels) == S.from_table([0, 2, 4, 6], [0, 0.75, 0.5, 0.25])
    assert S.kucirka()(levels).dtype == np.float64


def test_sensitivity_curves():
    assert S.kucirka()([0, 4, 8, 21, 30]) == pytest.approx(
        [0, 0.2945, 0.809, 0.369, 0.197], abs=1e-3
    )
    assert S.from_table([2, 4], [0.2, 0.6])([1, 3, 5]) == pytest.approx([0, 0.4, 0])
    assert S.from_function(lambda a: 0.5 if a > 1 else 0, reach=9)([1, 2, 10]).tolist() == [
        0,
        0.5,
        0,
    ]
    assert S.step(level=1, reach=math.inf) == S.step(level=1)


def test_users_subclasses_run_and_take_paths():
    @dataclasses.dataclass(frozen=True)
    class Late(S):
        window: float

        def _evaluate(self, age):
            return 0.8 * (age > self.window)

    class Mondays(T):
        def _cycle(self):
            return [True] + [False] * 6

    class Steady(IP):
        def _per_day(self, time):
            return 1

    own = campus(screening__sensitivity=Late(1), screening__schedule=Mondays(), imports=Steady())
    built_in = campus(
        screening__sensitivity=S.step(level=0.8, window=2.3), screening__schedule=T.weekdays("Mon")
    )
    own = own.replace({"screening.sensitivity.window": 2.3})
    assert ct.simulate(own).metrics == pytest.approx(ct.simulate(built_in).metrics)
