"""Contreras et al. (2022), on made-up files in SocioPatterns' form. See also `test_real_files`."""

import json

import numpy as np
import pytest
from support.checks import assert_mean

import campustest as ct
from campustest._cli.main import main


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("contacts"), np.random.default_rng(1)
    for timed, metadata in (
        ("tij_InVS15.dat", "metadata_InVS15.txt"),
        ("primaryschool.csv", "metadata_primaryschool.txt"),
    ):
        one = rng.integers(0, 60, 3000)
        rows = np.c_[np.arange(3000) * 20, one + 100, (one + rng.geometric(0.2, 3000)) % 60 + 100]
        np.savetxt(folder / timed, rows, fmt="%d")
        classes = ["1A"] * 28 + ["2B"] * 28 + ["Teachers"] * 6
        (folder / metadata).write_text("".join(f"{100 + i}\t{x}\n" for i, x in enumerate(classes)))
    return folder


@pytest.mark.parametrize("name", ["office", "school"])
def test_a_random_first_case_infects_r0_others(folder, name):
    scenario = ct.papers.contreras2022.scenario(name, data=folder, r0=0.1)
    assert scenario.population.size == 60
    changes = {"disease.stages.found.self_isolation": 0, "imports": ct.ImportProcess.constant(0)}
    offspring = [
        ct.simulate(
            scenario.replace(changes | {"start": f"2027-01-0{day}"}),
            ct.Agents(replicates=4000, seed=day),
        ).offspring[:, 0]
        for day in range(1, 8)
    ]
    # At so low an R0, few of their contacts are infected by someone else first.
    assert_mean(np.ravel(offspring), 0.1, bias=0.01)


def test_the_first_three_findings_are_judged_with_intervals(folder):
    claims = ct.papers.contreras2022.reproduce(data=folder, replicates=200)
    assert {claim.table[0] for claim in claims} == {"1", "2", "3"}
    assert all(0 < claim.tolerance < 1 for claim in claims if "acceptance" not in claim.quantity)
    assert not claims.unexplained


def test_without_the_files_it_says_where_to_get_them(capsys, tmp_path):
    assert main(["reproduce", "contreras2022", "--json"]) == 0
    said = capsys.readouterr()
    assert json.loads(said.out) == []
    assert "sociopatterns.org" in said.err
    assert main(["reproduce", "--data", str(tmp_path)]) == 2
    assert "sociopatterns.org" in capsys.readouterr().err
    assert main(["reproduce", "chang2020", "--data", str(tmp_path)]) == 2
