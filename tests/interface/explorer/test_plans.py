"""What the explorer's controls and links describe, without a browser."""

import base64
import json
import zlib

import pytest
from support.features import features
from support.scenarios import campus

import campustest as ct
from campustest._app import limits, script, widgets
from campustest._app.guards import Guarded
from campustest._app.plans import link, reading
from campustest._app.plans.plan import FormPlan
from campustest._app.plans.starts import FILE, PAPERS, Start
from campustest._io.saving import scenarios
from campustest._report.places import PLACES, VIRUSES

UNIVERSITY = Start("university", "influenza_a", "2027-01-18")
STARTS = [UNIVERSITY._replace(kind=name) for name in PAPERS if name != "graph-pools"] + [
    UNIVERSITY._replace(kind=place, virus=virus)
    for place, virus in zip(PLACES, VIRUSES, strict=True)
]


def described(values, start=UNIVERSITY):
    return FormPlan(start, {}).with_values(values).described()


def from_file(scenario):
    return UNIVERSITY._replace(
        kind=FILE, file_name="x.toml", file_text=scenarios.to_text(scenario, ".toml")
    )


@pytest.mark.parametrize("start", STARTS, ids=lambda start: start.kind)
def test_untouched_controls_and_the_script_keep_a_start(start):
    plan = described({}, start)
    assert (plan.scenario, plan.caption) == (start.scenario, start.caption(changed=False))
    text = script.script(plan, {"')\nimport os": plan.scenario, "b": plan.scenario}, None, None)
    exec(text.partition("result =")[0], ran := {})
    assert ran["scenario"] == plan.scenario
    assert "\nimport os" not in text


@pytest.mark.parametrize("name", features(10_000))
def test_untouched_controls_keep_a_file(name):
    scenario = campus().replace(features(10_000)[name])
    assert described({}, from_file(scenario)).scenario == scenario


def test_every_control_that_is_shown_changes_the_plan():
    plan = FormPlan(UNIVERSITY, {}).with_values(
        {"changes.first_break.first": "2027-03-01", "changes.first_break.last": "2027-03-09"}
        | {"changes.second_break.first": "2027-04-01", "changes.second_break.last": "2027-04-09"}
        | {"immunity.coverage": "30", "a.kind": "step", "exit": "3"}
    )
    before = plan.described()
    for key, control in plan.controls.items():
        if plan.is_shown(control) and key != "map_limit":
            after = plan.with_values({key: another(control, plan.value(key))}).described()
            assert meaning(after) != meaning(before), key


def another(control, value):
    if control.kind == "select":
        return next(option for option in control.options if option != value)
    if control.kind == "date":
        return value[:-1] + "5"
    return value[:1] if control.kind == "boxes" else "104" if control.key == "days" else "4"


def meaning(plan):
    return plan.scenario, plan.question, plan.currency


def test_the_controls_mean_what_they_say():
    flu = ct.pathogens.influenza_a
    plan = described(
        {"test": "b", "b.price": "30", "population.groups.staff.size": "1,500", "exit": "2"}
        | {"screened": ["students"], "immunity.coverage": "40", "imports.rate": "3"}
        | {"schedule": "weekdays", "weekdays": ["Monday", "Thursday"]}
    )
    assert plan.scenario == UNIVERSITY.scenario.replace(
        {
            "screening.sensitivity": flu.pcr,
            "screening.lag": 2,
            "screening.schedule": ct.TestingSchedule.weekdays(["Mon", "Thu"]),
            "costs.test": 30,
            "population.groups.staff.size": 1500,
            "population.groups.staff.screening": None,
            # 12,000 and 6,000 contacts in all, from the two sides, meet at 9,000.
            "population.contacts": [[9, 0.75], [6, 2]],
            "isolation.exit": ct.ExitTest(after=2, sensitivity=flu.rapid),
            "costs.exit_test": 5,
            "immunity": ct.Immunity(coverage=0.4, efficacy=0.5),
            "imports.rate": 3e-4,
        }
    )


def test_a_search_tries_every_interval_when_a_group_is_left_out():
    names = described({"screened": ["students"]}).search()["choices"]["programme"]
    assert len(names) == 15
    assert "PCR tests daily for students" in names


def test_a_search_can_start_from_no_screening():
    plan = described({"schedule": "none", "budget": "1,500,000"})
    assert (plan.scenario.screening, plan.programme) == (None, "no screening")
    search = plan.search()
    assert {"rapid tests daily", "PCR tests weekly"} < search["choices"]["programme"].keys()
    assert search["limits"] == {"total_cost": 1_500_000, "peak_isolated": 150}


@pytest.mark.parametrize(
    ("values", "key", "message"),
    [
        ({"budget": "1,50"}, "budget", "Budget must be a number, like 1,500"),
        ({"changes.first_break.first": "2027-03-01"}, "changes.first_break.last", "filled in too"),
        ({"start": "2027-13-01"}, "start", "First day of term must be"),
        ({"b.name": "rapid"}, "b.name", "must differ"),
        ({"test": "b", "b.lag": "31"}, "b.lag", "at most 30"),
        ({"b.kind": "none", "test": "b"}, "test", "choose its kind"),
        ({"exit": "9"}, "exit", "less than the 5 days"),
        ({"screened": []}, "screened", "must include one"),
        ({"population.groups.staff.size": "0"}, "population.groups.staff.size", "Staff must be"),
    ],
)
def test_an_error_finds_its_control(values, key, message):
    plan = FormPlan(UNIVERSITY, {}).with_values(values)
    with pytest.raises(ct.InputError) as refused:
        plan.described()
    blamed, text = plan.explained(refused.value)
    assert blamed == key
    assert message in text


def test_a_file_may_not_name_other_files():
    start = from_file(campus())
    local = start.file_text.replace('"kucirka"', '"from_csv"\npath = "a.csv"')
    with pytest.raises(ct.InputError, match="cannot be 'from_csv' here"):
        _ = start._replace(file_text=local).scenario


def test_a_link_gives_back_what_it_was_made_from():
    pin = FormPlan(from_file(campus()), {"weekdays": ["Friday"]})
    saved = link.Saved(FormPlan(UNIVERSITY, {"budget": "1,000"}), {"<b>": pin}, "compare")
    assert link.decode(link.encode(saved)) == saved


def packed(data):
    text = data if isinstance(data, bytes) else json.dumps(data).encode()
    return "plan1=" + base64.urlsafe_b64encode(zlib.compress(text)).decode()


@pytest.mark.parametrize(
    "text",
    [
        "results",
        "plan1=%%%",
        packed(b"[" * 10**5),
        packed(b" " * 2 * 10**7),
        packed({"a": 1}),
        packed([[["nowhere", "rsv", "2027-01-18"], {}], [], "term"]),
        packed([[UNIVERSITY, {"unknown": "1"}], [], "term"]),
        packed([[UNIVERSITY, {"days": "-1"}], [], "term"]),
        packed([[UNIVERSITY, {"days": 5}], [], "term"]),
        packed([[UNIVERSITY, {"a.level": {}}], [], "term"]),
        packed([[UNIVERSITY, {}], [["\ud800", [UNIVERSITY, {}]]], "term"]),
    ],
    ids=lambda text: text[:12],
)
def test_a_damaged_link_is_refused(text):
    with pytest.raises(ct.InputError, match="This link is damaged"):
        link.decode(text)


def test_columns_are_chosen_by_ticking_them():
    text = "Date,Positive_staff,Positive_students,Total_staff,Total_students\n2021-03-01,1,2,30,40"
    upload = reading.Upload("ours.csv", text.encode())
    asked = reading.read(upload, {})
    assert asked.messages[0].startswith("ours.csv")
    answers = {x.key: [k for k in x.options if k[0] == x.key[0].upper()] for x in asked.questions}
    counts = reading.read(upload, answers).counts
    assert (counts.total_tests, counts.total_positives) == (70, 3)


def test_a_note_shows_a_users_names_as_text():
    assert "<img" not in str(widgets.notes(["self_isolation in '<img src=x>'"]))


def test_an_upload_that_does_not_give_its_size_is_stopped_as_it_arrives():
    chunks, sent = [], []

    async def endless():
        chunks.append(b"x" * 100_000)
        return {"type": "http.request", "body": chunks[-1], "more_body": True}

    async def reader(scope, receive, send):
        while True:
            await receive()

    async def send(message):
        sent.append(message)

    async def upload():
        await Guarded(reader)({"type": "http", "headers": []}, endless, send)

    # This has no event loop to wait on, so it can be stepped through beside the browser's own.
    with pytest.raises(StopIteration):
        upload().send(None)
    assert sent[0]["status"] == 413
    assert sum(map(len, chunks)) == limits.UPLOAD_BYTES + 100_000
