"""A winter as users give it, change it, and read its results."""

import pickle

import pytest
from support.winters import DAILY, DUPLEX, FLU, WINTER, run

import campustest as ct
from campustest._cli.main import main

WEEKLY = ct.TestingSchedule.regular(7)
ONE = WINTER.only("flu")
DRUG = ct.Protection(days=5, severity=0.5)
STAGED = ct.StagedDisease(r0=2, stages={"ill": ct.Stage(duration=4)}, onset="ill")
FULL = WINTER.replace(
    {
        "population": ct.Population(
            groups={
                "young": 900,
                "old": ct.Group(size=100, immunity={"flu": ct.Immunity(coverage=1)}),
            }
        ),
        "days": 30,
        "diseases.flu.severity": ct.Severity(hospital=0.1, qalys_ill=0.01),
        "diseases.covid.cross_immunity": {"flu": 0.1},
        "background": ct.BackgroundIllness(per_year={"young": 2, "old": 4}),
        "symptom_testing": ct.SymptomTesting(sensitivity=DUPLEX, specificity={"flu": 0.99}),
        "isolation": ct.Isolation(days={"flu": 4, "covid": 7}, treatment={"flu": DRUG}),
        "changes.peak": ct.Change(start=5, transmission=[2, 2], background=3, diseases="covid"),
        "responses.rule": ct.Response(whole_site=True, protect=DRUG, disease="covid"),
        "costs.test": 10,
    }
)


def screened(**settings):
    return {"screening": ct.Screening(schedule=WEEKLY, **settings)}


@pytest.mark.parametrize(
    ("scenario", "changes", "message"),
    [
        (WINTER, {"disease": FLU(r0=2)}, "disease cannot go with diseases"),
        (WINTER, {"diseases": None}, "disease must be given"),
        (WINTER, {"imports": DAILY}, r"imports must be left out .* ct.Strain\(\.\.\., imports="),
        (WINTER, {"disease.r0": 2}, "write 'diseases.flu.disease.r0'"),
        (
            WINTER,
            screened(sensitivity=FLU.rapid),
            r'as sensitivity={"flu": \.\.\., "covid": \.\.\.}',
        ),
        (WINTER, {"symptom_testing": ct.SymptomTesting(sensitivity=1)}, "must be given by disease"),
        (
            WINTER,
            screened(sensitivity={"flue": 1}),
            "sensitivity cannot be 'flue'; did you mean 'flu'",
        ),
        (
            WINTER,
            screened(sensitivity={"flu": 1}, specificity={"covid": 0.9}),
            "that the test detects",
        ),
        (
            FULL,
            {"symptom_testing.sensitivity.flu": 80},
            r"sensitivity\.flu must be a number from 0 to 1",
        ),
        (
            FULL,
            {"symptom_testing.specificity.flu": 2},
            r"specificity\.flu must be a number from 0 to 1",
        ),
        (
            FULL,
            {"diseases.covid.cross_immunity.flu": 1.5},
            r"covid\.cross_immunity\.flu must be a number",
        ),
        (WINTER, {"diseases.flu.cross_immunity": {"rsv": 1}}, "cross_immunity cannot be 'rsv'"),
        (WINTER, {"diseases.flu.cross_immunity": {"flu": 1}}, "must be for other diseases"),
        (WINTER, {"diseases.flu.cross_immunity_days": 3}, "unless cross_immunity is given"),
        (
            WINTER,
            {"diseases.flu.imports": ct.ImportProcess.pulses(infections=1, on=["2027-01-05"])},
            r"^diseases\.flu\.imports\.on",
        ),
        (WINTER, {"isolation.days": {"flu": 3}}, "a stay for every disease; add 'covid'"),
        (
            WINTER,
            {"diseases.flu.initial.infected": 3000},
            r"diseases\.flu\.initial\.infected must be at most",
        ),
        (
            FULL,
            {"diseases.flu.disease": STAGED},
            r"symptom_testing\.sensitivity\.flu is .* no viral loads",
        ),
        (
            WINTER,
            {"diseases.flu.disease": STAGED.replace({"daily": True})},
            "unless every disease is daily",
        ),
        (FULL, {"diseases.old": ct.Strain(STAGED)}, "named differently from the groups"),
        (FULL, {"population.groups.old.imports": DAILY}, r"old\.imports must be given by disease"),
        (FULL, {"changes.peak.diseases": ["rsv"]}, r"changes\.peak\.diseases cannot be 'rsv'"),
        (FULL, {"changes.peak.transmission": 1}, "diseases must be left out unless it sets"),
        (WINTER, {"changes.drive": ct.Change(vaccination=0.1)}, "for a disease with an immunity"),
        (FULL, {"responses.rule.disease": "rsv"}, r"rule\.disease cannot be 'rsv'"),
        (FULL, {"responses.rule.protect.diseases": "rsv"}, r"protect\.diseases cannot be 'rsv'"),
        (FULL, {"symptom_testing.sensitivity": {"flu": 1}}, "one that some other test detects"),
        (
            WINTER,
            {
                "responses.r": ct.Response(
                    whole_site=True, tests=1, sensitivity=DUPLEX, disease="flu"
                )
            },
            "some other test",
        ),
        (
            WINTER,
            {
                **screened(),
                "responses.r": ct.Response(
                    whole_site=True, quarantine=1, signal="symptoms", disease="flu"
                ),
            },
            "the test on symptoms detects",
        ),
        (
            WINTER,
            {
                **screened(sensitivity={"flu": 1}),
                "symptom_testing": ct.SymptomTesting(specificity={"covid": 0.5}),
            },
            "that the test detects",
        ),
        (FULL, {"background.per_year": {"young": 1}}, "given for each of the groups"),
        (FULL, {"background.per_year": -1}, "from 0 to 365"),
        (FULL, {"background": None}, r"background must be given for changes\.peak\.background"),
        (ONE, screened(sensitivity=DUPLEX), "names the disease 'flu', which needs diseases="),
        (ONE, {"isolation.days": {"flu": 3}}, "which needs diseases="),
    ],
)
def test_bad_input_is_refused_by_name(scenario, changes, message):
    with pytest.raises(ct.InputError, match=message):
        scenario.replace(changes)


@pytest.mark.parametrize("engine", [ct.Renewal(), ct.Cohort(), ct.Stochastic()])
def test_the_fast_engines_refuse_it(engine):
    with pytest.raises(ct.UnsupportedError, match=r"^diseases .* use ct\.Agents$"):
        ct.simulate(WINTER, engine)


def test_track_and_fit_say_how_to_take_one():
    scenario = WINTER.replace(screened(sensitivity=DUPLEX))
    counts = ct.Counts(start="2027-01-04", tests=[285] * 14, positives=[1] * 14)
    for call in (ct.track, ct.backtest, lambda *given: ct.fit(*given, ["imports.per_day"])):
        with pytest.raises(ct.UnsupportedError, match=r'take one, as scenario\.only\("flu"\)'):
            call(scenario, counts)
    assert ct.track(scenario.only("flu"), counts, seed=1).scenario.disease == FLU(r0=1.8)


def test_one_disease_alone_keeps_what_is_its_own():
    flu, covid = FULL.only("flu"), FULL.only("covid")
    assert (flu.isolation.days, flu.isolation.treatment, covid.isolation.treatment) == (
        4,
        DRUG,
        None,
    )
    assert (flu.symptom_testing.sensitivity, flu.symptom_testing.specificity) == (FLU.rapid, 0.99)
    assert (flu.severity.hospital, covid.severity, flu.background) == (0.1, None, None)
    assert [x.population.groups["old"].immunity for x in (flu, covid)] == [
        ct.Immunity(coverage=1),
        "shared",
    ]
    assert (list(flu.responses), list(covid.responses)) == ([], ["rule"])
    assert (flu.changes["peak"].transmission, covid.changes["peak"].transmission) == (1, (2, 2))
    with pytest.raises(ct.InputError, match="disease cannot be 'rsv'"):
        FULL.only("rsv")


def test_one_disease_alone_has_none_of_the_others_tests_or_rules():
    changes = screened(sensitivity={"covid": 0.9}, specificity=0.81) | {
        "diseases.covid.immunity": ct.Immunity(coverage=0.5),
        "interventions.sewer": ct.Wastewater(per_case=0.5, sensitivity={"covid": 0.9}),
        "responses.rule": ct.Response(whole_site=True, quarantine=1, unvaccinated=True),
    }
    flu = (scenario := WINTER.replace(changes)).only("flu")
    assert (flu.screening.specificity, list(flu.interventions)) == (1, [])
    both = scenario.replace({"screening.sensitivity.flu": 0.5})
    assert both.only("flu").screening.specificity == pytest.approx(0.9)
    stages = ct.StagedDisease(r0=2, stages={"ill": ct.Stage(duration=4, self_isolation=0.5)})
    watched = WINTER.replace(
        {"diseases.flu.disease": stages, "trigger": ct.Trigger(signal="cases", above=1)}
    )
    assert [bool(watched.only(name).trigger) for name in ("flu", "covid")] == [True, False]


def test_what_could_not_be_loaded_is_not_saved(tmp_path):
    with pytest.raises(ct.InputError, match="save the whole"):
        ct.save(run(WINTER, 2).diseases["flu"], tmp_path / "flu.npz")
    named = WINTER.replace(
        {"diseases.level": ct.Strain(STAGED), **screened(sensitivity={"level": 1})}
    )
    with pytest.raises(ct.InputError, match="for a disease named 'level'; rename it"):
        ct.save(named, tmp_path / "winter.toml")


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_a_scenario_is_saved_and_pickled_whole(suffix, tmp_path):
    ct.save(FULL, tmp_path / f"winter{suffix}")
    assert ct.load(tmp_path / f"winter{suffix}") == FULL
    assert (run(pickle.loads(pickle.dumps(FULL)), 2).total_cost == run(FULL, 2).total_cost).all()


def test_results_show_and_keep_each_disease(tmp_path):
    result = ct.simulate(FULL)
    assert type(result.engine) is ct.Agents
    assert repr(result).splitlines()[1].split() == ["metric", "all", "flu", "covid", "young", "old"]
    assert "covid.total_infections" in repr(result.ensemble)
    assert "flu.incidence" in result.to_pandas()
    assert result.to_xarray()["old.flu.incidence"].attrs["long_name"] == "New infections (old, flu)"
    labels = [x.get_text() for x in result.plot().get_legend().get_texts()]
    assert labels == ["Infections so far", "Infections so far (flu)", "Infections so far (covid)"]
    assert len(result.diseases["flu"].plot().lines) >= 2
    for saved in (result, result.ensemble):
        ct.save(saved, tmp_path / "winter.npz")
        loaded = ct.load(tmp_path / "winter.npz").diseases["flu"]
        assert (loaded.incidence == saved.diseases["flu"].incidence).all()
        assert repr(loaded.total_qalys_lost) == repr(saved.total_qalys_lost)


def test_a_note_names_its_disease():
    swapped = WINTER.replace(screened(sensitivity={"flu": FLU.rapid, "covid": FLU.rapid}))
    (note,) = run(swapped, 2).notes
    mixed = WINTER.replace({"diseases.flu.severity": ct.Severity(hospital=0.1)})
    (severity,) = run(mixed, 2).notes
    assert "leave out covid" in severity
    assert note.startswith("For covid: screening.sensitivity is the rapid test for influenza A")


def test_searches_and_comparisons_show_each_disease(tmp_path):
    engine, path = ct.Agents(replicates=64, seed=1), "symptom_testing.sensitivity"
    found = ct.compare({"both": FULL, "covid": FULL.replace({f"{path}.flu": 0})}, engine)
    assert found.difference("covid", "flu.total_infections").mean > 0
    assert all(name in repr(found) for name in ("covid.total_infections", "total_qalys_lost"))
    choices = {path: {"both": DUPLEX, "covid": {**DUPLEX, "flu": 0}}}
    decision = ct.optimize(FULL, choices, engine, limits={"flu.total_infections": 1000})
    assert "covid.total_infections" in repr(decision)
    values = {f"{path}.flu.limit": [3, 9]}
    grid = ct.sweep(FULL, values, engine, checkpoint=tmp_path / "sweep.npz")
    low, high = grid.metrics["flu.total_infections"].mean(axis=0)
    assert low < high
    assert "covid.total_infections" in repr(grid)


def test_the_command_line(tmp_path, capsys):
    ct.save(FULL, file := tmp_path / "winter.toml")
    test = 'symptom_testing.sensitivity.flu={kind="by_load", limit=4}'
    options = ["--set", test, "--set", "isolation.days={flu=1, covid=2}", "--replicates", "2"]
    assert main(["run", str(file), *options, "--csv", "--plot", str(tmp_path / "winter.png")]) == 0
    assert "covid.total_infections" in capsys.readouterr().out
