import datetime
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from samples import given, workbook

import campustest as ct
from campustest._base import files

COUNTS = "date,tests,positives\n2020-08-30,1200,4\n2020-08-31,950,0\n2020-09-02,12345,17\n"
CLEAN = ct.Counts(start="2020-08-30", tests=[1200, 950, None, 12345], positives=[4, 0, None, 17])
CURVE = ct.SensitivityFunction.from_table([0, 2.5, 10], [0.05, 0.8, 0.125])


def dated(*dates):
    rows = zip(dates, ("1200;4", "950;0", "12345;17"), strict=True)
    return "Date;Tests;Positives\n" + "".join(f"{day};{rest}\n" for day, rest in rows)


ROWS = [
    ["Dashboard"],
    [],
    ["Date", "Tests", "Positives"],
    [datetime.date(2020, 8, 30), 1200, 4],
    [datetime.datetime(2020, 8, 31, 9), 950.0, 0],
    ["2020-09-02", "12,345", 17],
]
FORMS = {
    "plain": COUNTS,
    "BOM": COUNTS.encode("utf-8-sig"),
    "UTF-16": COUNTS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": ("Résumé des données\n" + COUNTS).encode("cp1252"),
    "spaces": COUNTS.replace(",", "   "),
    "declared": "sep=|\r" + COUNTS.replace(",", "|").replace("\n", "\r"),
    "thousands": COUNTS.replace("1200", '"1,200"').replace("12345", '"12,345"'),
    "German": "Datum;Tests;Fälle\n30.08.2020;1.200;4\n31.08.2020;950;0\n02.09.2020;12.345;17",
    "narrow spaces": COUNTS.replace("12345", "12\u202f345"),
    "floats": COUNTS.replace("1200,4", "1200.0,4.0"),
    "title": "Testing, autumn 2020,\nExported,2020-12-01,\n,,\n" + COUNTS.upper() + ",,\n\n",
    "no header": "2020-08-30,4,1200\n2020-08-31,0,950\n2020-09-02,17,12345",
    "newest first": "\n".join([COUNTS.split()[0], *COUNTS.split()[:0:-1]]),
    "blank day": COUNTS + "2020-09-01,NA,\n",
    "other columns": COUNTS.replace("date,", "staffTests,day,N_").replace("\n2", "\n7,2"),
    "units": COUNTS.replace("\n", "\n,(n),(n)\n", 1),
    "run together": COUNTS.replace(
        "date,tests,positives", "STAFFCASES,DATE,TOTALTESTS,NEWCASES"
    ).replace("\n2", "\n0,2"),
    "US dates": dated("8/30/20", "8/31/20", "9/2/20"),
    "month names": dated("30-Aug-20", "Mon, August 31st, 2020", "2 sep 2020"),
    "times": dated("2020-08-30T00:00:00Z", "2020/08/31 9:00 AM", "20200902"),
    "serial dates": dated(44073, 44074, 44076),
    "gzip": gzip.compress(COUNTS.encode()),
    "xlsx": workbook(notes=[["About"]], data=ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form):
    assert ct.read_counts(given(FORMS[form])) == CLEAN


def test_data_frames_and_missing_days():
    assert ct.read_counts(CLEAN.to_pandas()) == ct.read_counts(pd.read_csv(given(COUNTS))) == CLEAN
    assert CLEAN.missing.tolist() == [False, False, True, False]
    assert (CLEAN.tests.mean(), CLEAN.total_tests) == (14_495 / 3, 14_495)
    assert CLEAN.between("2020-08-31", "2020-09-03").positives.tolist() == [0, None, 17, None]


RUNNING = "date,tests,positives\n" + "".join(f"2020-09-0{d},{100 * d},{d}\n" for d in range(1, 7))


@pytest.mark.parametrize(
    ("text", "message", "option", "tests"),
    [
        (
            dated("1/2/21", "2/2/21", "3/2/21"),
            "line 2 .*day_first=",
            {"day_first": True},
            [1200, 950, 12345],
        ),
        (
            dated("20-08-01", "20-08-02", "20-08-03"),
            "line 2 .*date_format=",
            {"date_format": "%y-%m-%d"},
            [1200, 950, 12345],
        ),
        (
            "date,pcr tests,lft tests,cases\n2020-09-01,5,6,1",
            "'pcr tests', 'lft tests'.*tests=",
            {"tests": "LFT tests"},
            [6],
        ),
        (RUNNING, "line 2 .*cumulative=", {"cumulative": True}, [100] * 6),
        (dated(*["2020-09-01"] * 3), "line 3 .*line 2.*repeats=", {"repeats": "sum"}, [14_495]),
        (
            "date,tests,cases\n2020-09-01,5,1\n2020-09-02,0,2",
            "line 3 .*excess=",
            {"excess": "missing"},
            [5, None],
        ),
        ("date;tests;cases\n2020-09-01;2.000;1", "line 2 .*decimal=", {"decimal": ","}, [2000]),
        (workbook(old=ROWS[:4], new=ROWS), "sheet=", {"sheet": "old"}, [1200]),
    ],
    ids=lambda value: value if isinstance(value, str) and "=" in value else "",
)
def test_what_is_ambiguous_names_its_line_and_option(text, message, option, tests):
    with pytest.raises(ct.InputError, match=message):
        ct.read_counts(given(text))
    assert ct.read_counts(given(text), **option).tests.tolist() == tests


def test_a_few_doubtful_days_and_a_total_only_warn():
    days = pd.date_range("2020-09-01", periods=100)
    text = "date,tests,cases\n" + "".join(f"{day.date()},9,1\n" for day in days)
    with pytest.warns(ct.InputWarning) as caught:
        counts = ct.read_counts(given(text + "2020-09-05,8,1\n2020-12-10,0,1\nTotal,908,102"))
    assert [str(x.message).split()[3].rstrip(":") for x in caught] == ["104", "102", "103"]
    assert np.flatnonzero(counts.missing).tolist() == [4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COUNTS.replace("950", "n.d."), "line 3 has 'n.d.'"),
        (COUNTS.replace("1200", "12oo"), "line 2 has '12oo'"),
        (COUNTS.replace("950", "-5"), "line 3 .*not a count"),
        (COUNTS.replace("12345", "12,345"), "line 4 has 4 cells"),
        (COUNTS.replace("08-31", "08-32"), "line 3 .*not a date"),
        (COUNTS.replace("950", '"950'), "line 3 .*never closed"),
        ("date,tests,positives\n", "no rows"),
        ("date,tests,positives\n2020-09-01,1,200,5\n2020-09-02,1,300,5", "line 2 has 4 cells"),
        (COUNTS.replace("2020-08-31", "2002-08-31"), "line 3 has the date"),
        ("", "no table"),
        (gzip.compress(COUNTS.encode())[:-9], "cut short"),
        (FORMS["xlsx"][:-50], "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(99)), "not a text file"),
    ],
    ids=range(13),
)
def test_nothing_is_dropped_silently(text, message):
    with pytest.raises(ct.InputError, match=message):
        ct.read_counts(given(text))


def test_limits_hold_on_the_unpacked_size():
    zeros = b"0" * (files.MAX_TEXT_BYTES + 1)
    with zipfile.ZipFile(
        packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as book:
        book.writestr("xl/workbook.xml", zeros)
    for small in (gzip.compress(zeros, 1), packed.getvalue()):
        with pytest.raises(ct.InputError, match="limit of 100 MB"):
            ct.read_counts(given(small))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("days,lower_95,median,upper_95\n0,0,0.05,1\n2.5,0,0.8,1\n10,0,0.125,1", {}),
        ("Tag;Wert\n10;0,125\n0;0,05\n2,5;0,8", {}),
        ("0 5%\n2.5 80%\n10 12.5%", {}),
        ("Sensitivity (%)\tHours\n5\t0\n80\t60\n12.5\t240", {}),
        ("day,p\n0,5\n2.5,80\n10,12.5", {"percent": True}),
        ("days since onset,p\n-5,0.05\n-2.5,0.8\n5,0.125", {"offset": 5}),
        ("day,mean,median\n0,0,0.05\n2.5,0,0.8\n10,0,0.125", {"sensitivity": 2}),
    ],
)
def test_sensitivity_curves(text, options):
    assert ct.SensitivityFunction.from_csv(given(text), **options) == CURVE
    if options:
        with pytest.raises(ct.InputError, match=f"{next(iter(options))}="):
            ct.SensitivityFunction.from_csv(given(text))


def test_units_and_ranges_in_curves():
    assert ct.SensitivityFunction.from_csv(given("week,sensitivity\n0,0\n2,1")).ages == (0, 14)
    with pytest.raises(ct.InputError, match="line 2"):
        ct.SensitivityFunction.from_csv(given("day,sensitivity\n0-2,10-20%\n3,50%\n4,80%"))
    for header in ("day,imports per week", "week,cases", "day,cases per 100k"):
        with pytest.raises(ct.InputError, match="may not be exposures a day"):
            ct.ImportProcess.from_csv(given(f"{header}\n0,1\n1,2"))


def test_generation_times_and_imports():
    time = ct.GenerationTime.from_csv(given("day,cdf,density\n0,0,0\n4,0.5,2\n8,1,0"))
    assert time == ct.GenerationTime.from_table([0, 4, 8], [0, 2, 0])
    text = "Date,Imports per day\n2020-08-01,9\n2020-08-20,1\n2020-09-11,2.5"
    imports = ct.ImportProcess.from_csv(given(text), start="2020-09-01")
    assert imports == ct.ImportProcess.piecewise(starts=[0, 10], per_day=[1, 2.5])


@pytest.mark.parametrize(
    ("text", "edges", "weights"),
    [
        (" user_a,user_b\n1,2\n2,3", [(1, 2), (2, 3)], None),
        ("# a comment\n# from\tto\n1\t2\n2\t3", [(1, 2), (2, 3)], None),
        ("1 2 0.5\n2 3 2", [(1, 2), (2, 3)], [0.5, 2]),
        ("900 1 2\n920 2 3\n940 2 1", [(1, 2), (2, 3)], None),
        ("Weight;Source;Target\n0,5;1;2\n2;2;3", [(1, 2), (2, 3)], [0.5, 2]),
        ("Ann Lee,Bo\nBo,Cy", [("Ann Lee", "Bo"), ("Bo", "Cy")], None),
        ("from,to\nann,bo\nbo,cy", [("ann", "bo"), ("bo", "cy")], None),
        ("1.0,2E+00\n2,3", [(1, 2), (2, 3)], None),
        ("007,7\n7,8", [("007", "7"), ("7", "8")], None),
    ],
)
def test_edge_lists(text, edges, weights):
    expected = ct.ContactNetwork.from_edges(edges, weights=weights)
    assert ct.ContactNetwork.from_csv(given(text)) == expected


def test_a_first_row_that_may_be_a_header():
    with pytest.raises(ct.InputError, match=r"line 1 .*header=True"):
        ct.ContactNetwork.from_csv(given("ann,bo\ncy,di"))
    assert ct.ContactNetwork.from_csv(given("ann,bo\ncy,di"), header=False).size == 4
