"""Files as people save them, and users' text, which must never become markup."""

import csv
import io
import random
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from wearline.service.examples import POLICY, SCENARIO

pytestmark = pytest.mark.slow

MARKUP = '<b>x</b><a href="/y">z</a><img src=q>&amp;%{x}'
UNIT = "<i>mm</i>"


def history(level_headings):
    """Invented, with a title, semicolons, decimal commas and dates that read both ways."""
    draw, text = random.Random(1), io.StringIO()
    writer = csv.writer(text, delimiter=";")
    writer.writerows([["Wall survey"], ["Asset", "Date", *level_headings]])
    for asset in range(4):
        level = 12.0
        for year in range(2010, 2020):
            cells = [f"{level + offset:.3f}".replace(".", ",") for offset in (0, 1)]
            writer.writerow([f"{MARKUP}{asset}", f"0{asset + 1}/0{year % 3 + 1}/{year}", *cells])
            level -= draw.gammavariate(4, 0.1)
    return text.getvalue()


def assert_no_markup(console):
    expect(console.page.locator("main :is(b, i, img), main svg a, dialog b")).to_have_count(0)


def test_an_ambiguous_file_is_settled_on_the_page_and_its_text_stays_text(open_console, server):
    console = open_console(server)
    console.upload("Choose a file", "<b>wall.csv", history([f"{MARKUP} A", f"{MARKUP} B"]))
    console.sees("Which column holds the measured level?")
    assert_no_markup(console)
    console.press(f"{MARKUP} B")
    console.sees("In which order are the dates written?")
    console.page.reload()  # the file and the answer are kept
    console.press("Day first: 03/01 is 3 January")

    chart = console.chart("wear paths")
    expect(console.hover(chart, chart.locator(".cartesianlayer .point").last)).to_contain_text(
        MARKUP
    )
    assert_no_markup(console)
    console.press("Use this model")
    expect(console.error_of(console.field("Failure level"))).to_contain_text("Enter the level")
    console.field("Failure level").fill("7")
    console.press("Use this model")
    console.sees("A check on the wear")
    expect(console.field("Level when new")).to_have_value("13")
    expect(console.field("Failure level")).to_have_value("7")


def test_plan_names_asset_ids_and_units_stay_text(open_console, server):
    scenario = SCENARIO | {"indicator": SCENARIO["indicator"] | {"unit": UNIT}}
    plan, asset = f"plan {MARKUP}", f"{MARKUP}/history #?"
    body = {"scenario": scenario, "policy": POLICY}
    server.client.put(f"/plans/{quote(plan, safe='')}", json=body).raise_for_status()
    console = open_console(server, "fleet")
    console.press("Add an asset")
    console.field("Asset id").fill(asset)
    console.page.get_by_role("dialog").get_by_label("Plan").select_option(plan)
    console.field("In service since").fill("2020-01-01")
    console.press("Add asset")
    expect(console.page.get_by_role("heading", level=1)).to_have_text(asset)
    console.press("Record a reading")
    console.field("Measured level").fill("10")
    console.field("Occasion").select_option("Maintenance begins")
    console.press("Record")
    console.sees(f"Maintenance begins at 10 {UNIT}")

    chart = console.chart("over time")
    expect(chart.locator(".ytitle")).to_have_text(f"Level ({UNIT})")
    hover = console.hover(chart, chart.locator(".cartesianlayer .point").nth(1))
    expect(hover).to_contain_text(asset)
    expect(hover).to_contain_text(f"10 {UNIT}")
    assert_no_markup(console)

    console.follow("Fleet")
    console.field("Asset begins with").fill(MARKUP)
    expect(console.page.locator("tbody td").first).to_contain_text(asset)
    assert_no_markup(console)
    console.press("Add an asset")
    console.field("Asset id").fill(asset)
    console.press("Add asset")
    console.sees("An asset with this id exists")
