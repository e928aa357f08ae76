"""Places, layers, groups and responses in scenario files."""

import json

import pytest
from support.mixed_places import layered

import campustest as ct
from campustest._cli.main import main

Network = ct.ContactNetwork
FILE = """
days = 14
disease = {r0 = 3, generation_time = {kind = "li"}}
initial = {first_cases = ["ann"]}
screening = {schedule = {kind = "regular", interval = 3}}

[population]
kind = "from_layers"
people = {path = "people.csv", others = "pupils"}
groups.staff = {screening = "none", susceptibility = 2}

[population.layers.classes]
network = {kind = "from_memberships", path = "enrolment.csv", contact = "shared"}
weekdays = ["Mon", "Tue"]

[population.layers.friends]
network = {kind = "from_csv", path = "friends.csv"}
weight = 0.5

[responses.home]
places = ["maths"]
quarantine = 5
"""
TABLES = {
    "enrolment.csv": "student,course,hours\nann,maths,2\nbo,maths,2\ncy,maths,1\n",
    "friends.csv": "source,target\nann,di\n",
    "people.csv": "name,role\ncy,staff\n",
}


@pytest.fixture
def path(tmp_path):
    for name, text in (TABLES | {"school.toml": FILE}).items():
        (tmp_path / name).write_text(text)
    return tmp_path / "school.toml"


def test_a_file_names_its_tables(path, capsys):
    classes = Network.from_memberships(path.with_name("enrolment.csv"), contact="shared")
    friends = ct.Layer(Network.from_edges([("ann", "di")]), weight=0.5)
    network = Network.from_layers(
        {"classes": ct.Layer(classes, weekdays="Mon Tue"), "friends": friends}
    )
    settings = {"staff": {"screening": None, "susceptibility": 2}}
    assert ct.load(path).population == network.with_groups(
        {"cy": "staff"}, settings, others="pupils"
    )
    assert main(["run", str(path), "--json", "--set", "population.layers.friends.weight=0"]) == 0
    assert "total_infections_in_friends" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("enrolment.csv", "lost.csv", "population.layers.classes.network.path names .*lost.csv"),
        ("groups.staff", "groups.staf", "population.groups .*'staff'"),
        ("susceptibility = 2", "size = 2", "population.groups.staff.size"),
        (', others = "pupils"', "", "no group for ann, bo, di"),
        ("others =", "other =", "population.people.other is not a known key"),
        ('["maths"]', '["art"]', "responses.home.places has art"),
    ],
)
def test_a_mistake_in_a_file_is_named(path, old, new, words):
    path.write_text(FILE.replace(old, new))
    with pytest.raises(ct.InputError, match=words):
        ct.load(path)


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_everything_is_saved_whole(path, suffix):
    small = ct.load(path)
    odd = ct.ContactNetwork.from_memberships([(("a", 1), "none"), ("none", "none"), (None, 3)])
    scenarios = [
        small,
        small.replace(
            {
                "population": odd,
                "initial.first_cases": [("a", 1), "none"],
                "responses.home.places": "none",
            }
        ),
        *(
            small.replace(
                {"population": x, "initial.first_cases": 5, "responses.home.places": None}
            )
            for x in (layered(900, 1, "pairs"), ct.ContactNetwork.care_home(40, seed=1))
        ),
    ]
    for scenario in scenarios:
        ct.save(scenario, saved := path.with_name("saved" + suffix))
        assert ct.load(saved) == scenario


def test_groups_keep_their_people_if_a_program_sorts_the_keys(path):
    scenario = ct.load(path)
    ct.save(scenario, saved := path.with_name("saved.json"))
    saved.write_text(json.dumps(json.loads(saved.read_text()), sort_keys=True))
    network = ct.load(saved).population
    assert (network.labels, network.groups) == (
        scenario.population.labels,
        scenario.population.groups,
    )


def test_a_saved_run_can_be_asked_who_infected_whom(path):
    runs = ct.simulate(ct.load(path), ct.Agents(replicates=3, seed=1, keep_series=False))
    ct.save(runs, saved := path.with_name("runs.npz"))
    loaded = ct.load(saved)
    assert loaded.infections(2) == runs.infections(2)
    assert (loaded.groups["pupils"].days_lost == runs.groups["pupils"].days_lost).all()


@pytest.mark.parametrize(
    ("key", "value"), [("members", [0, 1, 9]), ("sizes", [4]), ("hours", [1]), ("names", [])]
)
def test_damaged_places_are_refused(path, key, value):
    ct.save(ct.load(path), saved := path.with_name("saved.json"))
    data = json.loads(saved.read_text())
    data["population"]["layers"]["classes"]["network"][key] = value
    saved.write_text(json.dumps(data))
    with pytest.raises(ct.InputError, match=f"population.layers.classes.network.{key}"):
        ct.load(saved)


def test_a_checkpoint_tells_networks_apart_by_their_settings(path):
    scenario, engine = ct.load(path), ct.Agents(replicates=2, seed=1)
    ct.simulate(scenario, engine, checkpoint=path.with_name("job"))
    for change in ("layers.friends.weight", "groups.staff.susceptibility"):
        with pytest.raises(ct.InputError, match="checkpoint"):
            ct.simulate(
                scenario.replace({f"population.{change}": 7}),
                engine,
                checkpoint=path.with_name("job"),
            )
