"""The shares of transmission that testing removes, and the figures quoted beside them."""

import pytest

import campustest as ct
from campustest._cli.main import main

PAPER, OMICRON = ct.papers.middleton2024, ct.pathogens.omicron


def test_every_value_is_within_0_003():
    rows = PAPER.reproduce()
    assert len(rows) == 26
    assert all(abs(row.computed - row.published) <= 0.003 for row in rows)


def test_the_command_says_where_the_values_come_from(capsys):
    assert main(["reproduce", "middleton2024"]) == 0
    assert "not from their printed tables" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("interval", "linked", "independent"), [(7, 0.261, 0.112), (1, 0.821, 0.535)]
)
def test_independent_tests_understate_what_rapid_tests_remove(interval, linked, independent):
    by_load = PAPER.scenario("omicron", interval=interval)
    disease = by_load.disease
    by_age = by_load.replace(
        {
            "disease": ct.Disease(r0=disease.r0, generation_time=disease.generation_time),
            "screening.sensitivity": disease.mean_sensitivity(OMICRON.rapid),
        }
    )
    removed = [1 - ct.effective_r(each) / disease.r0 for each in (by_load, by_age)]
    assert removed == pytest.approx([linked, independent], abs=0.003)


def test_the_loads_alone_give_superspreading():
    assert ct.pathogens.sars_cov_2_founder(r0=2).total_dispersion == pytest.approx(0.76, abs=0.01)
    assert OMICRON(r0=2).total_dispersion == pytest.approx(0.53, abs=0.01)


def test_figures():
    assert [len(figure.axes) for figure in PAPER.figures().values()] == [4, 4]
