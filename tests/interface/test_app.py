"""The explorer, driven in a real browser, and the scripts that it writes."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from matplotlib import pyplot as plt
from playwright.sync_api import expect, sync_playwright
from support.features import features
from support.scenarios import campus

import campustest as ct
from campustest._app import controls, script, views, work

NAMES = (os.environ.get("CAMPUSTEST_BROWSER"), "chromium", "chromium-browser", "google-chrome")
BROWSER = next(filter(None, (shutil.which(name) for name in NAMES if name)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser_and_address():
    if BROWSER is None:
        pytest.skip("no Chromium is installed; CAMPUSTEST_BROWSER can name one")
    command = [sys.executable, "-m", "campustest", "app", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[4]
            with sync_playwright() as driver:
                expect.set_options(timeout=120_000)
                yield driver.chromium.launch(executable_path=BROWSER, args=QUIET), address
        finally:
            server.kill()


@pytest.fixture
def page(browser_and_address):
    browser, address = browser_and_address
    page, asked, errors = browser.new_page(), [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    page.get_by_label("Start from a paper").select_option(
        label="Chang Table 2: late spread, RT-PCR"
    )
    expect(infections(page)).to_have_text("471")
    yield page
    assert not page.locator(".shiny-output-error").count()
    assert not errors
    assert all(url.startswith((address, "data:")) for url in asked)
    page.close()


def infections(page):
    return page.locator('[aria-label="Infections"] strong')


def download(page, label):
    with page.expect_download() as event:
        page.get_by_text(label, exact=True).click()
    return event.value.path()


def upload(page, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.locator("#upload").set_input_files(file)


def test_moving_a_control_and_downloading(page):
    weekly = campus(screening__schedule__interval=7)
    result = ct.simulate(weekly)
    page.get_by_label("Days between tests", exact=True).fill("7")
    expect(infections(page)).to_have_text(f"{result.total_infections:,.0f}")
    expect(page.locator("#headline")).to_contain_text(f"2.30 → {ct.effective_r(weekly):.2f}")
    assert ct.load(download(page, "Scenario file")) == weekly
    table = pd.read_csv(download(page, "Results as CSV"))
    assert table["isolated"].tolist() == pytest.approx(result.isolated.tolist())


def test_bad_input_is_shown_beside_its_control(page):
    for label, key, bad, message, good in (
        ("Specificity", "specificity", "98", "for 98% write 0.98", "0.998"),
        ("Length of term", "days", "30000", "at most 366", "80"),
        ("R0 (people", "r0", "", "got None", "2.3"),
    ):
        page.get_by_label(label).fill(bad)
        expect(page.locator(f"#problem_{key}")).to_contain_text(message)
        expect(infections(page)).to_have_text("471")
        page.get_by_label(label).fill(good)
        expect(page.locator(f"#problem_{key}")).to_be_empty()


def test_notes_come_and_go(page):
    expect(page.get_by_role("note")).to_have_count(0)
    stay = page.get_by_label("Stay in isolation")
    stay.fill("3")
    expect(page.locator("#headline").get_by_role("note")).to_contain_text("released after 3 days")
    page.get_by_role("tab", name="Cheapest programme").click()
    page.get_by_text("Find it").click()
    expect(page.locator("#decision")).to_contain_text("released after 3 days")
    page.get_by_role("tab", name="Compare").click()
    page.get_by_text("Pin this scenario").click()
    expect(page.locator("#pinned")).to_contain_text("1. R0 2.3")
    stay.fill("14")
    expect(page.locator("#headline").get_by_role("note")).to_have_count(0)
    expect(page.locator("#pinned").get_by_role("note")).to_contain_text("released after 3 days")


def test_a_note_shows_a_users_names_as_text():
    assert "<img" not in str(views.notes(["self_isolation in '<img src=x>'"]))


def test_uploads(page, tmp_path):
    upload(page, "bad.toml", '"<img src=x>" = 1')
    expect(page.locator("#problem_upload")).to_contain_text("<img src=x> is not a known key")
    ct.save(scenario := campus().replace(features(10_000)["groups"]), path := tmp_path / "x.toml")
    upload(page, "local.toml", path.read_text().replace('"kucirka"', '"from_csv"\npath = "a.csv"'))
    expect(page.locator("#problem_upload")).to_contain_text("cannot be 'from_csv' here")
    upload(page, "<i>ours.toml", path.read_text())
    expect(infections(page)).to_have_text(f"{ct.simulate(scenario).total_infections:,.0f}")
    expect(page.locator("#headline")).to_contain_text("<i>ours.toml")
    assert ct.load(download(page, "Scenario file")) == scenario


def test_band_pins_map_and_search_are_in_the_python(page, capsys, monkeypatch):
    picture = page.locator("#beds img")
    before = picture.get_attribute("src")
    page.get_by_label("Show the range of chance").check()
    expect(picture).not_to_have_attribute("src", before)
    page.get_by_role("tab", name="Compare").click()
    page.get_by_text("Pin this scenario").click()
    expect(page.locator("#pinned")).to_contain_text("1. R0 2.3, every 3 days")
    page.get_by_label("R0 (people").fill("1.8")
    expect(infections(page)).not_to_have_text("471")
    page.get_by_role("tab", name="Cheapest programme").click()
    page.get_by_text("Find it").click()
    best = page.locator("#decision tbody tr").first
    expect(best).to_contain_text("best")
    page.get_by_role("tab", name="Limit of control").click()
    expect(page.locator("#map img")).to_be_visible()

    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    exec(download(page, "Python for this view").read_text(encoding="utf-8"), ran := {})
    assert (ran["pinned"], ran["scenario"]) == (campus(), campus(disease__r0=1.8))
    assert isinstance(ran["result"], ct.Ensemble)
    assert f"{ran['decision'].best.means['total_tests']:,.0f}" in best.text_content()
    assert ran["grid"].shape == (25, 14)


@pytest.mark.parametrize("name", [name for name in work.presets() if name != "graph-pools"])
def test_untouched_controls_and_the_script_keep_a_preset(name):
    scenario = work.presets()[name][1].scenario(name)
    assert controls.apply(scenario, controls.read(scenario)) == scenario
    text = script.script(scenario, {"')\nimport os": scenario}, False, None, None)
    exec(text.partition("result =")[0], ran := {})
    assert ran["scenario"] == scenario
    assert "\nimport os" not in text
