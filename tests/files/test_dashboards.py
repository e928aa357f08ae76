"""Dashboards as they are published are read rightly, at once or after the advice that is given."""

import datetime
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from samples import INPUTS, advice, given, refusal, workbook

import campustest as ct

TWO_DAYS = ct.Counts(start="2021-03-01", tests=[400, 380], positives=[2, 1])
FRAME = TWO_DAYS.to_pandas()


def read(text, **options):
    return ct.read_counts(given(text), **options)


def totals(counts):
    return counts.total_tests, counts.total_positives


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("na_first_row.csv", {}, (1185, 3)),
        ("na_rolling.csv", {}, (1585, 6)),
        ("reset_after_end.csv", {"cumulative": True, "end": "2021-03-03"}, (1200, 6)),
        ("positive_negative.csv", {}, (2400, 44)),
        ("long.csv", {}, (850, 4)),
        ("long.csv", {"repeats": "sum"}, (850, 4)),
        ("long.csv", {"by": "group"}, (850, 4)),
        ("long.csv", {"where": {"group": "Staff"}}, (150, 1)),
        ("long.csv", {"where": {"group": ["staff", "students"]}, "by": "group"}, (850, 4)),
        ("students_staff.csv", {"tests": "staff_tests"}, (190, 1)),
        ("weekly_12.csv", {}, (108_600, 535)),
        ("daily_beside_cumulative.csv", {}, (780, 3)),
        ("suppressed.csv", {"start": "2021-03-02"}, (1300, 13)),
    ],
)
def test_what_is_read(name, options, expected):
    assert totals(ct.read_counts(INPUTS / name, **options)) == expected


@pytest.mark.parametrize(
    ("name", "cause", "copied", "expected"),
    [
        ("both_cumulative.csv", "running totals", r"cumulative=\S+", (2400, 10)),
        ("seven_day.csv", "sums over 7 days", r"rolling=\d+", (7050, 20)),
        ("students_staff.csv", "which of", r"positives=\[.*", (970, 4)),
    ],
)
def test_following_the_advice_gives_the_right_answer(name, cause, copied, expected):
    message = refusal(ct.read_counts, INPUTS / name)
    assert cause in message
    assert totals(ct.read_counts(INPUTS / name, **advice(message, copied))) == expected


def test_a_first_day_with_no_counts_is_missing():
    counts = ct.read_counts(INPUTS / "na_first_row.csv")
    assert (str(counts.start), counts.missing.tolist()) == ("2021-03-01", [True] + [False] * 3)


def test_a_first_row_of_words_is_not_taken_for_the_header():
    text = "date,tests,positives\nbaseline,closed,closed\n2021-03-01,400,2\n2021-03-02,380,1"
    assert "line 2 has 'baseline'" in refusal(ct.read_counts, text)


def test_the_printed_result_names_its_columns():
    shown = repr(ct.read_counts(INPUTS / "positive_negative.csv"))
    assert (
        "date from 'date', tests from 'positive' + 'negative', positives from 'positive'" in shown
    )
    assert "groups students, staff" in repr(ct.read_counts(INPUTS / "long.csv"))


def test_negatives_are_never_the_tests():
    path = INPUTS / "positive_negative.csv"
    options = advice(refusal(ct.read_counts, path, tests="negative"), r'negatives="\w+"')
    assert ct.read_counts(path, **options).total_tests == 2400


def test_rates_need_the_population():
    path = INPUTS / "per_100k.csv"
    for options in ({}, {"positives": "cases_per_100k"}):
        assert "population=" in refusal(ct.read_counts, path, **options)
    assert ct.read_counts(path, population=20_000).positives.tolist() == [6, 2]


@pytest.mark.parametrize(
    "decoy",
    [
        "cases per 100,000",
        "Cases (7-day)",
        "cases_last_14_days",
        "cumulative cases",
        "cases to date",
        "active cases",
        "tests pending",
        "test capacity",
        "false positives",
        "weekly tests",
    ],
)
def test_decoys_are_passed_over_and_never_stand_in(decoy):
    text = f"date;{decoy};PCR tests;confirmed cases\n2021-03-01;9;400;2\n2021-03-02;7;380;1"
    assert read(text) == TWO_DAYS
    alone = f"date;PCR tests;{decoy}\n2021-03-01;400;9\n2021-03-02;380;7"
    assert "=" in refusal(ct.read_counts, alone)


def test_running_totals():
    path = INPUTS / "both_cumulative.csv"
    assert "'total_positives' too" in refusal(ct.read_counts, path, cumulative="tests")
    only_tests = ct.read_counts(path, cumulative={"tests": True, "positives": False})
    assert totals(only_tests) == (2400, 35)
    assert totals(ct.read_counts(path, cumulative=True, start="2021-03-05")) == (800, 4)
    with pytest.warns(ct.InputWarning, match="starts .* again"):
        autumn = ct.read_counts(INPUTS / "reset_after_end.csv", cumulative=True, start="2021-08-20")
    assert totals(autumn) == (700, 2)
    beside = "date,total tests,new tests,new cases\n2021-03-01,5400,400,2\n2021-03-02,5780,380,1"
    assert read(beside) == TWO_DAYS


def test_suppressed_cells_are_missing():
    with pytest.warns(ct.InputWarning, match="line 2 .*'<5'"):
        counts = ct.read_counts(INPUTS / "suppressed.csv")
    assert counts.positives.tolist() == [None, 7, 6]


def test_cases_with_no_tests():
    counts = read("date,new cases\n2021-03-01,2\n2021-03-03,1")
    assert counts == ct.Counts(start="2021-03-01", tests=None, positives=[2, None, 1])
    assert counts.missing.tolist() == [False, True, False]
    unnamed = "date,screened,cases\n2021-03-01,400,2\n2021-03-02,380,1"
    assert "tests=False" in refusal(ct.read_counts, unnamed)
    assert read(unnamed, tests="screened") == TWO_DAYS
    assert read(unnamed, tests=False).tests.tolist() == [None, None]


def weeks(start, days=7):
    return ct.Counts(start=start, tests=[2800, 2750], positives=[9, 4], days=days)


@pytest.mark.parametrize(
    ("name", "dates", "options", "expected"),
    [
        ("Week ending", "2021-03-07;2021-03-14", {}, weeks("2021-03-01")),
        ("week of", "2021-03-01;2021-03-08", {}, weeks("2021-03-01")),
        ("week", "2021-W09;2021-W10", {}, weeks("2021-03-01")),
        ("dates", "Mar 1-7, 2021;Mar 8-14, 2021", {}, weeks("2021-03-01")),
        ("dates", "3/8/21 - 3/14/21;3/15/21 - 3/21/21", {}, weeks("2021-03-08")),
        (
            "dates",
            "2021-03-01 to 2021-03-03;2021-03-04 to 2021-03-08",
            {},
            weeks("2021-03-01", [3, 5]),
        ),
        ("month", "February 2021;March 2021", {}, weeks("2021-02-01", [28, 31])),
        ("week", "Dec 28 - Jan 3;Jan 4 - Jan 10", {"year": 2020}, weeks("2020-12-28")),
        ("day", "Dec 31;Jan 1", {"year": 2020}, weeks("2020-12-31", 1)),
        ("date", "2021-03-07;2021-03-14", {"period": "week_ending"}, weeks("2021-03-01")),
        ("week", "2021-03-01;2021-03-08", {"period": "week_starting"}, weeks("2021-03-01")),
    ],
)
def test_periods(name, dates, options, expected):
    text = "{};tests;positives\n{};2800;9\n{};2750;4".format(name, *dates.split(";"))
    assert read(text, **options) == expected
    if options:
        assert f"{next(iter(options))}=" in refusal(ct.read_counts, text)


def test_weeks():
    assert "year=" in refusal(ct.read_counts, INPUTS / "week_ranges.csv")
    assert ct.read_counts(INPUTS / "week_ranges.csv", year=2021) == weeks("2021-03-01")
    counts = ct.read_counts(INPUTS / "weekly_12.csv")
    assert (str(counts.start), str(counts.end), set(counts.days)) == (
        "2021-02-01",
        "2021-04-25",
        {7},
    )
    assert ct.read_counts(counts.to_pandas()) == counts
    with pytest.warns(ct.InputWarning, match="cut the period from 2021-02-01"):
        assert counts.between("2021-02-03", "2021-02-21").positives.tolist() == [47, 43]
    with pytest.warns(ct.InputWarning, match="line 2: left out"):
        assert len(ct.read_counts(INPUTS / "weekly_12.csv", start="2021-02-03")) == 11
    assert len(ct.read_counts(INPUTS / "weekly_12.csv", gaps="zero")) == 78


def test_a_missing_week_and_irregular_reports():
    rows = "2021-03-07,70,1\n2021-03-14,71,2\n2021-03-28,72,3"
    assert read(f"week ending,tests,cases\n{rows}").tests.tolist() == [70, 71, None, 72]
    assert read(f"date,tests,cases\n{rows}", period="since_previous").days.tolist() == [7, 7, 14]
    both = "start,end,tests,cases\n2021-03-01,2021-03-03,2800,9\n2021-03-04,2021-03-08,2750,4"
    assert read(both) == weeks("2021-03-01", [3, 5])
    assert "line 3 overlaps" in refusal(ct.read_counts, both.replace("03-04", "03-02"))


def test_a_fit_refuses_what_it_cannot_use():
    campus = ct.papers.chang2020.scenario()
    weeks = ct.read_counts(INPUTS / "weekly_12.csv")
    with pytest.raises(ct.InputError, match="counts must be for 4 periods or more; got 3"):
        ct.fit(campus, weeks.between(end=weeks.start + datetime.timedelta(20)), ["disease.r0"])
    with pytest.raises(ct.InputError, match="positives alone"):
        ct.fit(
            campus, ct.Counts(start="2021-03-01", tests=None, positives=[1] * 30), ["disease.r0"]
        )


def long_table(**groups):
    rows = (
        f"{name},2021-03-0{day},{tests * day},{day * (tests // 100)}\n"
        for day in (2, 1)
        for name, tests in groups.items()
    )
    return "site,date,tests,positives\n" + "".join(rows)


def test_long_tables():
    text = long_table(North=100, South=300)
    message = refusal(ct.read_counts, text)
    counts = read(text, **advice(message, r'by="\w+"'))
    assert (totals(counts), totals(counts.groups["South"])) == ((1200, 12), (900, 9))
    assert read(text, **advice(message, r"where=.*")) == counts.groups["North"]
    assert counts.between(end="2021-03-01").groups["South"].total_tests == 300
    assert "did you mean 'North'" in refusal(ct.read_counts, text, where={"site": "Norht"})


def test_totals_and_subtotals_are_not_added_to_their_parts():
    assert totals(read(long_table(North=100, South=300, Total=500))) == (1500, 15)
    assert totals(read(long_table(a=100, b=300, All_of_us=500), by="site")) == (1500, 15)
    with pytest.warns(ct.InputWarning, match="students equal to the sum"):
        counts = read(long_table(ug=100, pg=300, students=400, staff=900), by="site")
    assert totals(counts) == (3900, 39)


def test_sites_and_groups_together():
    text = "date,site,role,tests,cases\n" + "".join(
        f"2021-03-0{day},{site},{role},{tests},1\n"
        for day in (1, 2)
        for site in "AB"
        for role, tests in (("students", 30), ("staff", 10), ("all", 40))
    )
    counts = read(text, **advice(refusal(ct.read_counts, text), r"by=\[.*\]"))
    assert (counts.total_tests, counts.groups["B"].groups["staff"].total_tests) == (160, 20)


def test_a_sum_that_lacks_a_part_says_so():
    text = "date,staff tests,student tests,cases\n2021-03-01,,300,2\n2021-03-02,80,300,1"
    with pytest.warns(ct.InputWarning, match="added on 2021-03-01"):
        assert read(text, tests=[1, 2]).tests.tolist() == [None, 380]


def test_a_row_for_each_result():
    rows = zip([1, 1, 2, 2], ["Positive", "Negative"] * 2, [2, 398, 1, 379], strict=True)
    text = "date,result,count\n" + "".join("2021-03-0{},{},{}\n".format(*row) for row in rows)
    assert read(text) == TWO_DAYS


RECORDS = [
    {"date": "2021-03-01", "tests": 400, "positives": 2},
    {"positives": 1, "date": "2021-03-02", "tests": 380, "note": None},
]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS, indent=2),
        json.dumps({"updated": "today", "data": RECORDS}),
        json.dumps(
            {"fields": [{"name": "date"}], "features": [{"attributes": x} for x in RECORDS]}
        ),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({key: [x[key] for x in RECORDS] for key in RECORDS[0]}),
        json.dumps([x | {"date": 1614556800_000 + 86400_000 * i} for i, x in enumerate(RECORDS)]),
        *(
            FRAME.to_json(orient=x, date_format="iso")
            for x in ("columns", "index", "split", "table")
        ),
    ],
)
def test_json(text):
    assert read(text) == TWO_DAYS


def test_pandas_objects_and_lists():
    assert ct.read_counts(RECORDS) == TWO_DAYS
    assert ct.read_counts(FRAME["positives"]).positives.tolist() == [2, 1]
    stacked = pd.concat({"a": FRAME, "b": FRAME}, names=["site"])
    assert ct.read_counts(stacked, where={"site": "b"}) == TWO_DAYS
    wide = pd.concat({"staff": FRAME, "students": FRAME * 2}, axis=1)
    assert ct.read_counts(wide, tests="staff tests") == TWO_DAYS
    by_week = weeks("2021-03-01").to_pandas().iloc[:, :2].to_period("W")
    assert ct.read_counts(by_week) == weeks("2021-03-01")


def test_a_stray_quotation_mark_names_its_line():
    text = (
        'date,tests,cases,note\n2021-03-01,400,2,"late\n2021-03-02,380,1,\n2021-03-03,9,0,5" swab'
    )
    assert "line 2 " in refusal(ct.read_counts, text)
    assert (
        read('date,tests,cases,note\n2021-03-01,400,2,"a,\nb, c, d, e"\n2021-03-02,380,1,')
        == TWO_DAYS
    )


def test_a_formula_with_no_value_names_its_cell():
    rows = [["date", "tests", "cases", "rate"], ["2021-03-01", 400, 2, "=C2/B2"]]
    assert read(workbook(a=[*rows, ["2021-03-02", 380, 1]])) == TWO_DAYS
    assert "cell B3" in refusal(ct.read_counts, workbook(a=[*rows, ["2021-03-02", "=B2-20", 1]]))


def test_serial_numbers_in_a_1904_workbook():
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row in (["date", "tests", "cases"], [42613, 400, 2]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    assert str(read(file.getvalue()).start) == "2020-09-01"


def test_formats_apply_only_to_cells_of_text():
    rows = [["date", "tests", "cases"], [datetime.date(2021, 3, 1), 400, 2], ["2|3|21", "380,0", 1]]
    assert read(workbook(a=rows), date_format="%d|%m|%y", decimal=",") == TWO_DAYS
    curve = workbook(a=[["day", "p"], [1.125, 0.5], ["2,5", "0,25"]])
    for source in (given(curve), pd.read_excel(given(curve), "a")):
        found = ct.SensitivityFunction.from_csv(source, decimal=",")
        assert (found.ages, found.levels) == ((1.125, 2.5), (0.5, 0.25))


def test_a_mistyped_year_among_many_rows():
    days = (np.datetime64("2000-01-01") + np.arange(10_000).astype("m8[D]")).astype(str)
    days[5000] = "2201-01-01"
    text = "date,tests,cases\n" + "".join(f"{day},9,1\n" for day in days)
    assert "line 5002 has the date 2201" in refusal(ct.read_counts, text)


@pytest.mark.parametrize(
    "text",
    [
        "date,Detected,Not detected\n2021-03-01,2,398\n2021-03-02,1,379",
        "date,newTestsByPublishDate,newCasesBySpecimenDate\n2021-03-01,400,2\n2021-03-02,380,1",
        "```csv\ndate,tests,cases\n2021-03-01,400,2\n2021-03-02,380,1\n```\n",
    ],
)
def test_other_spellings(text):
    assert read(text) == TWO_DAYS


def test_merged_cells_above_the_header_name_the_groups():
    text = ",Students,,Staff,\ndate,tests,cases,tests,cases\n"
    text += "2021-03-01,400,2,40,1\n2021-03-02,380,1,30,0"
    counts = read(text, **advice(refusal(ct.read_counts, text), r"positives=\[.*"))
    assert (totals(counts), counts.groups["students"]) == ((850, 4), TWO_DAYS)


def test_a_total_beside_negatives_and_a_column_with_no_counts():
    text = "date,positive,negative,void,total\n2021-03-01,2,390,8,400\n2021-03-02,1,379,0,380"
    assert read(text, **advice(refusal(ct.read_counts, text), r'tests="\w+"')) == TWO_DAYS
    assert "no counts in 'cases'" in refusal(ct.read_counts, "date,tests,cases\n2021-03-01,40,NA")
