"""Progress goes to stderr, and is redrawn only where it can be."""

import io
import json
import sys

import pytest

import campustest as ct
from campustest._cli.main import main
from campustest._jobs import meter, runner


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


def shown_by_a_long_run(monkeypatch, stream):
    monkeypatch.setattr(runner, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(sys, "stderr", stream)
    ct.sweep(ct.papers.chang2020.scenario(), {"days": range(10, 200)}, workers=1)
    return stream.getvalue()


@pytest.mark.parametrize("kind", [Terminal, Notebook])
def test_a_bar_shows_where_it_can_be_redrawn(monkeypatch, kind):
    shown = shown_by_a_long_run(monkeypatch, kind())
    assert "\r" in shown
    assert "/190" in shown


def test_a_log_gets_plain_lines_and_only_from_a_long_job(monkeypatch):
    monkeypatch.setattr(meter, "_FIRST_LINE_SECONDS", 1e6)
    assert shown_by_a_long_run(monkeypatch, io.StringIO()) == ""
    monkeypatch.setattr(meter, "_FIRST_LINE_SECONDS", 0)
    shown = shown_by_a_long_run(monkeypatch, io.StringIO())
    assert "\r" not in shown
    assert shown.endswith("campustest: 190/190 runs\n")


def test_reproduce_says_which_paper_and_how_far(capsys):
    assert main(["reproduce", "chang2020", "--json"]) == 0
    captured = capsys.readouterr()
    assert len(json.loads(captured.out)) == 56
    assert captured.err.split("\n")[1:] == [
        *(f"chang2020 (1 of 1): {done} of 3 parts done" for done in (1, 2, 3)),
        "",
    ]
    ct.papers.chang2020.reproduce()
    assert not capsys.readouterr().err


def test_on_a_terminal_it_keeps_to_one_line(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert main(["reproduce", "chang2020"]) == 0
    assert (terminal.getvalue().count("\r"), terminal.getvalue().count("\n")) == (2, 2)


@pytest.mark.parametrize(
    ("flags", "expected"), [([], {"size": 20_000, "replicates": 8}), (["--full-size"], {})]
)
def test_zhao_is_at_the_papers_size_on_request(monkeypatch, flags, expected):
    asked, rows = [], ct.papers.chang2020.table2()
    monkeypatch.setattr(ct.papers.zhao2021, "reproduce", lambda **x: asked.append(x) or rows)
    assert main(["reproduce", "zhao2021", *flags]) == 0
    assert asked == [expected]
