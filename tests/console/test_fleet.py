"""The fleet, one asset's page, and the plans."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.live import Server
from wearline.service.examples import SCENARIO

pytestmark = pytest.mark.slow

WEAR = {"process": "gamma", "mean_rate": 0.001, "variance_rate": 2e-5, "rate_spread": 0.4}
PLAN = {
    "scenario": SCENARIO | {"degradation": WEAR},
    "policy": {"family": "periodic", "inspection_interval": 365, "replacement_level": 7.5},
    "fit": {"warnings": [{"code": "few_assets", "message": "Add assets, or set rate_spread."}]},
}
ASSETS = {
    "A-sound": (100, 12.1),
    "B-late": (500, 11.0),
    "C-failed": (50, 6.0),
    "D-late-and-thin": (400, 7.55),
    "E-thin": (300, 7.6),
} | {f"F-{number:02}": (10, 12.2) for number in range(55)}
"""The days since the last reading, and its level. Each was new 1461 days before that."""


def ago(days):
    return (datetime.now(UTC) - timedelta(days=days)).date().isoformat()


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    rows = [
        {"asset": asset, "time": ago(days + earlier), "level": level}
        for asset, (days, last) in ASSETS.items()
        for earlier, level in ((1461, 12.7), (730, 12.7 + 0.4 * (last - 12.7)), (0, last))
    ]
    with Server(tmp_path_factory.mktemp("plant")) as server:
        server.client.put("/plans/pipe", json=PLAN).raise_for_status()
        recorded = server.client.post("/readings?plan=pipe", json={"readings": rows}).json()
        assert recorded["counts"]["recorded"] == len(rows)
        yield server


def test_the_fleet_is_the_home_page_and_its_filters_live_in_the_address(open_console, plant):
    console = open_console(plant, "")
    page, names = console.page, console.page.locator(".worklist tbody a")
    console.sees("50 of 60 assets")
    assert names.all_inner_texts()[:4] == ["C-failed", "D-late-and-thin", "B-late", "E-thin"]
    expect(console.figure("Overdue")).to_contain_text("3")
    console.press("Show more")
    expect(names).to_have_count(60)
    assert {*names.all_inner_texts()} == ASSETS.keys()

    console.field("Show").select_option("Overdue")
    console.press("Due")
    expect(names).to_have_text(["B-late", "C-failed", "D-late-and-thin"])
    assert page.url.endswith("#/fleet?view=overdue&sort=due")
    page.reload()
    console.follow("B-late")
    console.follow("← Worklist")
    expect(names).to_have_text(["B-late", "C-failed", "D-late-and-thin"])

    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.locator(".worklist thead")).to_be_hidden()
    assert page.locator(".worklist .scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
    assert console.fits_its_width()
    assert console.refusals == []


def test_an_asset_shows_its_forecast_and_queries_a_surprising_reading(open_console, plant):
    api = plant.client
    api.put("/assets/A-sound", json={"plan": "pipe", "failure_level": 9}).raise_for_status()
    console = open_console(plant, "fleet/A-sound")
    traces, asset = console.traces("over time"), api.get("/assets/A-sound").json()
    assert traces["Failure level"]["y"] == [9, 9]
    forecast = traces["Forecast"]
    assert (forecast["x"][0][:10], forecast["y"][-1]) == (ago(100), 9)
    assert forecast["y"][0] == pytest.approx(12.1)
    days = (datetime.fromisoformat(forecast["x"][-1]) - datetime.fromisoformat(ago(100))).days
    assert days == pytest.approx(asset["decision"]["rul"]["median"], rel=0.04)
    assert traces["Next step"]["x"][0][:10] == ago(100 - 365)
    expect(console.figure("Long-term rate")).to_contain_text("0.15 mm a year")  # 0.6 in 4 years
    expect(console.figure("Short-term rate")).to_contain_text("0.18 mm a year")  # 0.36 in 2
    expect(console.figure("A typical asset")).to_contain_text("0.37 mm a year")
    console.sees("Add assets, or set the spread between assets.")

    console.press("Record a reading")
    console.field("Measured level").fill("9.9")
    console.press("Record")
    console.sees("worn faster than was forecast")
    console.press("Go back")
    assert len(api.get("/assets/A-sound/history").json()["items"]) == 3
    console.press("Record")
    console.press("Yes, record it")
    console.sees("The reading is recorded")

    mistaken = console.page.get_by_role("row").filter(has_text="9.9 mm")
    mistaken.get_by_role("button", name="Correct the reading").click()
    console.field("Measured level").fill("12.05")
    console.press("Save correction")
    console.sees("The entry is corrected")
    wrong, right = api.get("/assets/A-sound/history").json()["items"][3:]
    assert (wrong["voided"], right["level"], right["time"]) == (True, 12.05, wrong["time"])
    console.says_no_field_names()


def test_a_round_is_previewed_and_a_column_s_role_can_be_changed(open_console, plant):
    console = open_console(plant, "fleet?prefix=F-0")
    console.press("Upload readings")
    rows = f"Tag,Date,Thickness,Second gauge\nF-01,{ago(1)},12.19,12.17\nF-02,{ago(1)},12.2,none\n"
    console.upload("Choose a file", "round.csv", rows)
    console.field("Role of Thickness").select_option("Measured level")
    console.sees("Record 2 rows")
    console.field("Role of Second gauge").select_option("Measured level")
    expect(console.field("Role of Thickness")).to_have_value("")
    console.sees("Rows that cannot be recorded")
    assert plant.client.get("/assets/F-01").json()["state"]["level"] == 12.2
    console.press("Record 1 row")
    console.sees("1 row refused")
    assert plant.client.get("/assets/F-01").json()["state"]["level"] == 12.17


def test_a_plan_s_versions_can_be_read_and_an_empty_plan_deleted(open_console, plant):
    for days in (730, 1096):
        body = PLAN | {"policy": PLAN["policy"] | {"inspection_interval": days}}
        plant.client.put("/plans/spare", json=body).raise_for_status()
    console = open_console(plant, "plans")
    console.follow("spare")
    console.sees("Inspect every 3 years")
    console.follow("Version 1")
    console.sees("Inspect every 2 years")
    console.press("Delete")
    console.press("Delete plan")
    console.sees("is deleted")
    assert plant.client.get("/plans/spare").status_code == 404
