"""Viral loads, and the disease that follows them, against closed forms and simulated people."""

import numpy as np
import pytest
from scipy import integrate, stats

import campustest as ct

BY_LOAD = ct.SensitivityFunction.by_load
TENT = {"floor": 3, "latent": 1, "rise": 2, "peak": 7, "fall": 4}


def disease(infectious_above=4, **parts):
    load = ct.ViralLoad.tent(**TENT | parts)
    return ct.KineticDisease(r0=2, viral_load=load, infectious_above=infectious_above)


def campus(**changes):
    screening = ct.Screening(schedule=ct.TestingSchedule.regular(7), sensitivity=BY_LOAD(limit=5))
    base = ct.Scenario(population=1000, days=30, disease=disease(), screening=screening)
    return base.replace({key.replace("__", "."): value for key, value in changes.items()})


def test_a_tent_is_straight_lines_and_nothing_outside_them():
    loads = ct.ViralLoad.tent(**TENT).sample([0.9, 1, 2, 3, 5, 7.1], people=1)
    np.testing.assert_allclose(loads, [[-np.inf, 3, 5, 7, 5, -np.inf]])


def test_one_load_gives_a_triangular_generation_time():
    triangle = stats.triang(0.5 / 1.5, loc=1.5, scale=4.5)
    ages = np.linspace(0, 8, 81)
    np.testing.assert_allclose(disease().generation_time.cdf(ages), triangle.cdf(ages), atol=1e-5)
    assert disease().total_dispersion == np.inf


def test_the_dispersion_follows_from_the_peaks_and_combines_with_a_gamma_multiple():
    def moment(power):
        return integrate.quad(lambda peak: ((peak - 4) ** 2 / (peak - 3)) ** power / 4, 4, 8)[0]

    uneven, k = disease(peak=stats.uniform(4, 4)), 1 / (moment(2) / moment(1) ** 2 - 1)
    assert uneven.total_dispersion == pytest.approx(k, rel=1e-3)
    combined = uneven.replace({"dispersion": 0.5}).total_dispersion
    assert 1 + 1 / combined == pytest.approx((1 + 1 / k) * 3, rel=1e-3)


def test_mean_sensitivity_is_the_share_above_the_limit():
    uneven = disease(peak=stats.uniform(4, 4))
    sharp = uneven.mean_sensitivity(BY_LOAD(limit=5, level=0.9))
    # Half-way up, the load is over 5 only if the peak is over 7.
    np.testing.assert_allclose(sharp([0.5, 2, 3, 8]), [0, 0.9 / 4, 0.9 * 3 / 4, 0], atol=2e-3)
    gradual = disease().mean_sensitivity(BY_LOAD(limit=6, slope=2))
    assert gradual(2) == pytest.approx(1 / (1 + np.exp(2)), abs=1e-3)


def test_measured_people_are_equally_likely_in_any_order_of_rows():
    load = ct.ViralLoad.from_table(
        people=["b", "a", "b", "a", "a"], ages=[6, 1, 2, 2, 4], loads=[5, 4, 5, 6, 4]
    )
    measured = ct.KineticDisease(r0=1, viral_load=load, infectious_above=4)
    # The areas above 4 are 3, with its centre at 7 / 3, and 4, at 4.
    assert measured.generation_time.moments().mean == pytest.approx((7 + 16) / 7, abs=1e-3)
    assert measured.total_dispersion == pytest.approx(49)


@pytest.mark.parametrize(
    ("size", "days_detectable"), [(1, 3), (10, 1.5), (100, 0)], ids=["alone", "10", "100"]
)
def test_a_pool_dilutes_the_load(size, days_detectable):
    """With a lag of 0, the case is found at a uniform time in the days that they are detectable."""
    pooled = campus(screening__pooling=ct.Pooling.dorfman(size), isolation__resumes=False)
    first, after = 3 - days_detectable / 3, stats.triang(1 / 3, loc=1.5, scale=4.5).sf
    prevented = integrate.quad(after, first, first + days_detectable)[0] / 7
    assert ct.effective_r(pooled) == pytest.approx(2 * (1 - prevented), abs=1e-3)


def test_a_distribution_is_plain_data_with_paths():
    one, other = (disease(peak=stats.uniform(loc=6, scale=2)) for _ in range(2))
    assert one == other == disease(peak=stats.uniform(6, 2))
    assert one.replace({"viral_load.peak.loc": 5}) == disease(peak=stats.uniform(5, 2))


def test_a_distribution_without_a_name_is_tabulated():
    histogram = stats.rv_histogram(([1, 1], [6, 7, 8]))
    expected = disease(peak=stats.uniform(6, 2)).total_dispersion
    assert disease(peak=histogram).total_dispersion == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("build", "field"),
    [
        (lambda: campus(disease=ct.papers.chang2020.scenario().disease), "screening.sensitivity"),
        (lambda: disease(peak=2.5), "disease.viral_load.peak"),
        (lambda: disease(peak=stats.uniform(2, 5)), "disease.viral_load.peak"),
        (lambda: disease(peak=stats.norm(7, 0.1)), "disease.viral_load.peak"),
        (lambda: disease(peak=1e7), "disease.viral_load.peak"),
        (lambda: disease(rise=stats.norm(3, 1)), "disease.viral_load.rise"),
        (lambda: disease(latent=-1), "disease.viral_load.latent"),
        (lambda: disease(fall=stats.pareto(0.5)), "disease.viral_load.fall"),
        (lambda: disease(fall=stats.gamma), "disease.viral_load.fall"),
        (lambda: disease(fall=stats.uniform(1, -1)), "disease.viral_load.fall"),
        (lambda: disease(fall=stats.uniform([1, 2])), "disease.viral_load.fall"),
        (lambda: disease(fall="long"), "disease.viral_load.fall"),
        (lambda: disease(infectious_above=7), "disease.infectious_above"),
        (lambda: campus(disease__dispersion=0), "disease.dispersion"),
        (lambda: campus(disease__symptomatic=0.5), "disease.onset"),
        (lambda: campus(isolation__on_symptoms=0.5), "disease.onset"),
        (lambda: campus(symptom_testing=ct.SymptomTesting()), "disease.onset"),
        (lambda: campus(screening__sensitivity__limit=1e5), "screening.sensitivity.limit"),
        (
            lambda: campus(screening__pooling=ct.Pooling.dorfman(5, dilution=0.1)),
            "screening.pooling.dilution",
        ),
        (
            lambda: campus(screening=None, isolation__exit=ct.ExitTest(after=1)),
            "isolation.exit.sensitivity",
        ),
        (lambda: ct.Isolation(days=5, exit=ct.ExitTest(after=5)), "isolation.exit.after"),
        (lambda: ct.Isolation(days="recovery", exit=ct.ExitTest(after=5)), "isolation.days"),
        (lambda: BY_LOAD(limit=5)(3), "screening.sensitivity"),
        (
            lambda: ct.ViralLoad.from_table(people=[1, 1, 2], ages=[1, 2, 3], loads=[4, 5, 6]),
            "disease.viral_load.people",
        ),
        (
            lambda: ct.ViralLoad.from_table(people=[1, 1], ages=[1, 1], loads=[4, 5]),
            "disease.viral_load.ages",
        ),
    ],
)
def test_what_makes_no_sense_is_refused_by_name(build, field):
    with pytest.raises(ct.InputError) as caught:
        build()
    assert caught.value.field == field


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize(
    "load",
    [
        ct.pathogens.omicron(r0=1).viral_load,
        ct.ViralLoad.tent(**TENT | {"rise": stats.truncnorm(-1, np.inf, 2)}),
        ct.ViralLoad.tent(**TENT | {"peak": stats.rv_histogram(([1, 2], [6, 7, 8]))}),
        ct.ViralLoad.from_table(
            people=["none", "none", 2, 2], ages=[1, 5, 2, 4], loads=[7, 3, 5, 6]
        ),
    ],
)
def test_it_all_saves_and_loads(load, suffix, tmp_path):
    scenario = campus(
        disease__viral_load=load,
        disease__onset=stats.uniform(-1, 2),
        disease__dispersion=0.4,
        isolation__exit=ct.ExitTest(after=2, sensitivity=BY_LOAD(limit=6, slope=1.8)),
        isolation__resumes=False,
        symptom_testing=ct.SymptomTesting(tests=2, delay=0, sensitivity=0.7),
        costs=ct.Costs(test=20, exit_test=0),
    )
    ct.save(scenario, path := tmp_path / f"campus{suffix}")
    assert ct.load(path) == scenario


def test_a_file_can_name_a_preset(tmp_path):
    (path := tmp_path / "flu.toml").write_text(
        'format_version = 1\npopulation = 9\ndays = 9\n[disease]\npathogen = "influenza_a"\n'
        "r0 = 1.5\nsymptomatic = 0.5\n"
    )
    assert ct.load(path).disease == ct.pathogens.influenza_a(r0=1.5).replace({"symptomatic": 0.5})
