"""The explorer, driven in a real browser."""

import datetime
import html
import http.client
import re
from pathlib import Path

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from matplotlib import pyplot as plt
from playwright.sync_api import expect
from support import explorer
from support.scenarios import campus
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import campustest as ct
from campustest._app.plans import link
from campustest._app.plans.plan import FormPlan
from campustest._app.plans.starts import Start
from campustest._report import places

HERE = Path(__file__).parent
SPRING = HERE.parents[2] / "benchmarks" / "spring.toml"
CHANG = FormPlan(Start("li-kucirka", "influenza_a", "2027-01-18"), {})
AVERAGE = ct.Renewal()
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def address():
    with explorer.serving() as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    if explorer.BROWSER is None:
        pytest.skip("no Chromium is installed; CAMPUSTEST_BROWSER can name one")
    expect.set_options(timeout=240_000)
    with explorer.chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, address):
    page, asked, errors = browser.new_page(), [], []
    page.set_default_timeout(240_000)
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    assert not page.locator(".shiny-output-error, #shiny-disconnected-overlay, img[src=x]").count()
    assert not errors
    assert all(url.startswith((address, "data:", "blob:")) for url in asked)
    page.close()


@pytest.fixture
def chang(page, address):
    """The page, opened by a link to the first row of Chang's Table 2."""
    page.goto(f"{address}#{link.encode(link.Saved(CHANG, {}, 'term'))}")
    expect(infections(page)).to_have_text("472")
    return page


def infections(page):
    return page.locator("#total_infections")


def control(page, label):
    """Return a control, after opening its section."""
    found = page.get_by_label(label, exact=True)
    found.evaluate("input => input.closest('details')?.setAttribute('open', '')")
    return found


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def download(page, name):
    with page.expect_download() as event:
        press(page, name)
    return event.value.path()


def upload(page, input_id, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.locator(f"#{input_id}").set_input_files(file)


def traces(page, chart):
    expect(page.locator(f"#chart-{chart} .main-svg").first).to_be_visible()
    return {x.get("name"): x for x in page.locator(f"#chart-{chart}").evaluate("x => x.data")}


def assert_usable(page):
    """Hold that axe-core finds no serious fault, and that a phone's width clips nothing."""
    found = Axe().run(page, options={"preload": False}).response["violations"]
    assert [x["id"] for x in found if x["impact"] in ("serious", "critical")] == []
    size = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function(
        """() => document.documentElement.scrollWidth <= 390 &&
        [...document.querySelectorAll("input:not([type=file]), select, button, .main-svg, .wide")]
            .every((x) => !x.checkVisibility() || x.getBoundingClientRect().right <= 390)""",
        timeout=20_000,
    )
    page.set_viewport_size(size)


def test_the_whole_job_with_no_file(page, address):
    page.goto(address)
    expect(page.locator("#caption")).to_have_text("University: Influenza A")
    for label, value in {
        "First day of term": "2027-01-18",
        "First break: first day": "2027-03-13",
        "First break: last day": "2027-03-21",
        "Budget": "2,500,000",
    }.items():
        control(page, label).fill(value)
    usual = places.PLACES["university"], places.VIRUSES["influenza_a"]
    away = ct.Change(first="2027-03-13", last="2027-03-21", present=0.2, away_risk=0.0005)
    plan = places.scenario_for(*usual, datetime.date(2027, 1, 18)).replace(
        {"changes.first_break": away}
    )
    result = ct.simulate(plan, AVERAGE)
    expect(page.locator("#sentence")).to_contain_text("the budget of $2,500,000")
    low, high = ct.simulate(plan, ct.Agents(replicates=100, seed=1)).quantile(
        "total_infections", [0.05, 0.95]
    )
    words = f"about {result.total_infections:,.0f} infections ({low:,.0f} to {high:,.0f})"
    expect(page.locator("#sentence")).to_contain_text(words)
    assert ct.load(download(page, "Scenario file")) == plan
    table = pd.read_csv(download(page, "Results as CSV"))
    assert table["isolated"].tolist() == pytest.approx(result.isolated.tolist())

    assert traces(page, "beds")["Beds"]["y"] == [150, 150]
    spending = traces(page, "spending")
    assert spending["Budget"]["y"] == [2_500_000] * 2
    assert spending["Average"]["y"][-1] == round(result.total_cost)
    page.locator("#chart-infections").hover()
    expect(page.locator("#chart-infections .hoverlayer")).to_contain_text(
        re.compile("2027.*Average")
    )
    expect(page.locator("#chart-infections")).to_contain_text("first break")
    assert_usable(page)

    open_tab(page, "Best programme")
    press(page, "Find the best programme")
    expect(page.locator("#decision")).to_contain_text("Choose rapid tests every 3 days")
    best = plan.replace({"screening.schedule.interval": 3})
    dearer = best.replace({"screening.schedule.interval": 2})
    assert (
        ct.simulate(best, AVERAGE).total_cost < 2_500_000 < ct.simulate(dearer, AVERAGE).total_cost
    )
    expect(page.locator("#decision")).to_contain_text("covers the outbreak's own chance")
    assert traces(page, "programmes")["Budget"]["x"] == [2_500_000] * 2
    assert_usable(page)
    report = download(page, "Download the report").read_text(encoding="utf-8")
    press(page, "Make it the plan")
    expected = f"{ct.simulate(best, AVERAGE).total_infections:,.0f}"
    expect(page.locator("#sentence")).to_contain_text(f"every 3 days, expect about {expected} ")

    page.reload()
    expect(page.locator("#sentence")).to_contain_text(f"every 3 days, expect about {expected} ")
    expect(control(page, "Budget")).to_have_value("2,500,000")
    expect(page.get_by_role("tab", name="Best programme")).to_have_attribute(
        "aria-selected", "true"
    )

    page.goto("data:,")
    page.set_content(report)
    expect(page.locator("main")).to_contain_text("Choose rapid tests every 3 days")
    expect(page.locator("main")).to_contain_text(f"the charts show, expect about {expected} ")
    assert page.evaluate("[...document.images].map((x) => x.naturalWidth > 0)") == [True] * 3
    assert_usable(page)


def test_every_tab_answers_for_a_file_and_its_dashboard(chang):
    page, spring = chang, ct.load(SPRING)
    upload(page, "scenario_file", f"{MARKUP}.toml", SPRING.read_text())
    expect(infections(page)).to_have_text(f"{ct.simulate(spring, AVERAGE).total_infections:,.0f}")
    expect(page.locator("#caption")).to_have_text(f"{MARKUP}.toml")
    expect(control(page, "Staff")).to_have_value("3,000")

    open_tab(page, "Assumptions")
    expect(page.locator("#assumptions")).to_contain_text("spring break: multiple of transmission")
    assert_usable(page)
    open_tab(page, "Limit of control")
    assert traces(page, "map")["This plan"]["x"] == [1.8]
    assert_usable(page)
    open_tab(page, "Best programme")
    press(page, "Find the best programme")
    expect(page.locator("#decision")).to_contain_text("the 150 beds")

    open_tab(page, "Compare")
    press(page, "Pin this plan")
    control(page, "Days between tests").fill("3.5")
    twice = spring.replace({"screening.schedule.interval": 3.5})
    gap = ct.compare({"a": spring, "b": twice}, ct.Stochastic(replicates=200, seed=1)).difference(
        "b"
    )
    expect(page.locator("#differences")).to_contain_text(f"{gap.low:,.0f} to {gap.high:,.0f}")
    assert_usable(page)

    # A dashboard finds its tab, even if it is given as a scenario.
    dashboard = HERE / "spring_dashboard.csv"
    page.locator("#scenario_file").set_input_files(dashboard)
    now = ct.track(twice, ct.read_counts(dashboard), seed=1)
    verdict = now.against_plan({"peak_isolated": 150}).sentence
    verdict = verdict.replace("peak_isolated", "people in isolation at once")
    expect(page.locator("#verdict")).to_contain_text(verdict)
    assert traces(page, "forecast")["Forecast"]["y"] == now.forecast().quantile(0.5).tolist()
    expect(page.locator("#chart-forecast")).to_contain_text("spring break")
    expect(page.locator("#outlook")).to_contain_text("cost ($)")
    assert_usable(page)


def test_the_readers_questions_have_controls(chang):
    open_tab(chang, "On track?")
    rows = [f"0{day}/03/2021,{site},3000,{day}" for day in range(1, 10) for site in ("A", MARKUP)]
    upload(chang, "dashboard_file", "ours.csv", "\n".join(["date,site,tests,positives", *rows]))
    chang.get_by_label("What is 01/02/2027?").select_option("1 February")
    chang.get_by_label("Which column names each row's site").select_option("site")
    chang.get_by_label("Are the counts running totals?").select_option("No")
    expect(chang.locator("#verdict")).to_contain_text("90 positives by 2021-03-09")
    chang.get_by_label("Whose counts?").select_option(MARKUP)
    expect(chang.locator("#verdict")).to_contain_text("45 positives by 2021-03-09")


def test_bad_input_is_shown_beside_its_control(chang):
    for label, bad, message, good in (
        ("First test: specificity (%)", "998", "from 0 to 100", "99.8"),
        ("Length of term (days)", "30000", "at most 366", "80"),
        ("R0", "", "must be filled in", "2.3"),
    ):
        field = control(chang, label)
        field.fill(bad)
        expect(field).to_have_accessible_description(re.compile(message))
        expect(infections(chang)).to_have_text("472")
        field.fill(good)
        expect(field).to_have_attribute("aria-invalid", "false")
    upload(chang, "scenario_file", "bad.toml", f'"{MARKUP}" = 1')
    expect(chang.locator("#problems")).to_contain_text(f"{MARKUP} is not a known key")
    upload(chang, "scenario_file", "large.toml", "#" * 2_000_001)
    expect(chang.locator("#scenario_file_progress")).to_contain_text("the limit is 2 MB")


def test_by_keyboard_and_the_caption_and_notes_follow(chang):
    expect(chang.locator("#caption")).to_contain_text("Chang Table 2")
    interval = control(chang, "Days between tests")
    for _ in range(8):
        if not interval.evaluate("x => x === document.activeElement"):
            chang.keyboard.press("Tab")
    chang.keyboard.press("ArrowUp")
    later = ct.simulate(campus(screening__schedule__interval=3.5), AVERAGE)
    expect(infections(chang)).to_have_text(f"{later.total_infections:,.0f}")
    expect(chang.locator("#caption")).to_have_text("Your own scenario")

    chang.get_by_role("link", name="Skip the controls").press("Enter")
    for key in ("Tab", "ArrowRight", "ArrowRight"):
        chang.keyboard.press(key)
    pin = chang.get_by_role("button", name="Pin this plan")
    for _ in range(3):
        if not pin.evaluate("x => x === document.activeElement"):
            chang.keyboard.press("Tab")
    chang.keyboard.press("Enter")
    expect(chang.get_by_label("Name of pin 1")).to_have_value("PCR tests twice a week")

    expect(chang.locator("#answer").get_by_role("note")).to_have_count(0)
    control(chang, "First test: kind").select_option("step")
    control(chang, "First test: works until day").fill("5")
    expect(chang.locator("#answer").get_by_role("note")).to_contain_text("faster virus")


def test_pins_and_the_script(chang, monkeypatch):
    open_tab(chang, "Compare")
    for number, r0 in enumerate(("2.3", "2", "1.8"), start=1):
        control(chang, "R0").fill(r0)
        press(chang, "Pin this plan")
        name = "PCR tests every 3 days" + f", R0 {r0}" * (number > 1)
        expect(chang.get_by_label(f"Name of pin {number}")).to_have_value(name)
    awkward = f"{MARKUP}') + Scenario("
    chang.get_by_label("Name of pin 1").fill(awkward)
    press(chang, "Remove pin 2")
    expect(chang.get_by_label("Name of pin 3")).to_have_count(0)
    expect(chang.locator("#differences")).to_contain_text(awkward)
    assert list(traces(chang, "compare")) == [html.escape(awkward, quote=False), name]
    expect(chang.locator("#chart-compare")).to_contain_text(awkward)
    chang.reload()
    expect(chang.get_by_label("Name of pin 1")).to_have_value(awkward)

    open_tab(chang, "Best programme")
    press(chang, "Find the best programme")
    best = chang.locator("#alternatives tbody tr").first
    expect(best).to_contain_text("best")
    open_tab(chang, "Limit of control")
    mapped = next(iter(traces(chang, "map").values()))["z"]
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    exec(download(chang, "Python script").read_text(encoding="utf-8"), ran := {})
    assert ran["plans"] == {awkward: campus(), name: campus(disease__r0=1.8)}
    assert f"{ran['decision'].best.means['total_tests']:,.0f}" in best.text_content()
    assert ran["grid"].total_infections.T.round().tolist() == mapped


def test_a_long_search_leaves_the_page_free_and_can_be_cancelled(chang):
    control(chang, "Length of term (days)").fill("366")
    control(chang, "First test: days to a result").fill("0.7")
    open_tab(chang, "Best programme")
    control(chang, "Try pooled samples").select_option("yes")
    press(chang, "Find the best programme")
    job = chang.locator("#job-search")
    expect(job).to_contain_text("terms so far")
    control(chang, "Currency").select_option("€")
    open_tab(chang, "Assumptions")
    expect(chang.locator("#assumptions")).to_contain_text("366")
    open_tab(chang, "Best programme")
    press(chang, "Cancel: Trying programmes")
    expect(job).to_be_hidden()
    expect(chang.locator("#decision")).to_be_empty()


@pytest.mark.verify
def test_a_cancelled_map_can_be_started_again(chang):
    control(chang, "Length of term (days)").fill("366")
    control(chang, "First test: days to a result").fill("0.7")
    # So few people are simulated at random, which is slow enough to be cancelled.
    chang.locator("#set-population").fill("900")
    chang.locator("#set-population").press("Enter")
    open_tab(chang, "Limit of control")
    press(chang, "Cancel: Drawing the map")
    expect(chang.locator("#stopped-map")).to_be_visible()
    expect(chang.locator("#chart-map")).to_be_hidden()
    press(chang, "Start again: Drawing the map")
    expect(chang.locator("#job-map")).to_contain_text("terms so far")
    expect(chang.locator("#job-map")).to_be_visible()
    expect(chang.locator("#stopped-map")).to_be_hidden()


@pytest.mark.verify
def test_a_paper_on_a_network_answers(page, address):
    zhao = FormPlan(Start("graph-pools", "influenza_a", "2027-01-18"), {})
    page.goto(f"{address}#{link.encode(link.Saved(zhao, {}, 'term'))}")
    expect(page.locator("#caption")).to_contain_text("Zhao")
    runs = ct.simulate(zhao.start.scenario, ct.Agents(replicates=10, seed=2))
    shown = re.search(r"[\d,]+", infections(page).filter(has_text=re.compile(r"\d")).inner_text())
    spread = 4 * runs.total_infections.std()
    assert int(shown[0].replace(",", "")) == pytest.approx(runs.total_infections.mean(), abs=spread)


def test_a_damaged_link_gives_a_message_and_the_usual_page(page, address):
    page.goto(f"{address}#{link.encode(link.Saved(CHANG, {}, 'term'))[:-9]}")
    expect(page.locator("#problems")).to_contain_text("This link is damaged")
    expect(page.locator("#caption")).to_have_text("University: Influenza A")


def test_a_websocket_from_another_origin_is_refused(address):
    socket = f"{address.replace('http', 'ws')}/websocket/"
    with connect(socket, origin=address, proxy=None) as own:
        assert "sessionId" in own.recv(60)
    for origin in ("http://example.test", "http://127.0.0.1:1", "null"):
        with pytest.raises(InvalidStatus, match="403"):
            connect(socket, origin=origin, proxy=None)


def test_an_upload_that_says_it_is_too_large_is_refused_before_its_body(address):
    connection = http.client.HTTPConnection(address.removeprefix("http://"), timeout=60)
    connection.request("POST", "/session/x/upload/y", headers={"Content-Length": "2000001"})
    assert connection.getresponse().status == 413
    connection.close()
