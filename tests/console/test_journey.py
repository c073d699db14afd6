"""From the example file to the worklist, in the console that the wheel holds."""

import csv
import subprocess
import sys
import zipfile
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.live import Server
from tests.support.processes import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def from_wheel(browser, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    # Only the engine comes from the checkout: under another path it would be compiled anew.
    with (site / "wearline/engine/__init__.py").open("a") as engine:
        engine.write(f"__path__ = [{str(ROOT / 'wearline/engine')!r}]\n")
    (site / "wearline/console/origin.txt").write_text("wheel")
    with Server(tmp_path, cwd=site) as server:
        assert server.client.get("/console/origin.txt").text == "wheel"
        yield server


def test_the_example_goes_to_a_decision_and_to_the_worklist(open_console, from_wheel):
    console, api = open_console(from_wheel), from_wheel.client
    page = console.page

    console.press("Use the example")
    assert console.traces("wear paths")["Failure level"]["y"] == [6.4, 6.4]
    console.sees("An invented history")
    history = (ROOT / "examples/history.csv").read_bytes()
    rate = api.post("/fit?failure_level=6.4", content=history).json()["degradation"]["mean_rate"]
    console.sees("The forecasts held")
    page.get_by_text("Details of the model").click()
    expect(page.get_by_role("row", name="Mean wear rate")).to_contain_text(f"{rate:#.3g}")
    console.press("Use this model")

    expect(console.field("Mean wear rate")).to_have_value(f"{365.25 * float(f'{rate:.4g}'):.4g}")
    console.sees("The prices are invented")
    console.compare("Periodic inspection", "Time-based replacement")
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.reload()  # the search goes on
    bars = console.traces("long-run cost")
    result = from_wheel.result(api.get("/jobs?kind=compare").json()["items"][0]["id"])
    best, policy = result["ranking"][0], result["ranking"][0]["policy"]
    costs = [
        365.25 * each["evaluation"]["cost_rate"]
        for each in [*result["ranking"], result["baseline"]]
    ]
    stacks = zip(*(bar["x"] for bar in bars.values()), strict=True)
    assert [sum(stack) for stack in stacks] == pytest.approx(costs, rel=1e-4)
    console.sees(f"{1 - costs[0] / costs[-1]:.0%}")
    console.sees(best["evaluation"]["description"])
    assert console.traces("simulated history")["Replacement"]["x"]
    steps = console.traces("next step at each level")
    assert max(steps["Replace"]["x"]) <= policy["replacement_level"]
    assert policy["replacement_level"] < min(steps["Inspect again"]["x"])
    console.field("Input").select_option("Inspection: cost")
    console.press("Plot")
    tuned = console.traces("as this varies")["Policy tuned to each value"]
    assert tuned["y"] == sorted(tuned["y"])
    assert tuned["y"][tuned["x"].index(1800)] == pytest.approx(costs[0], rel=1e-3)

    elsewhere = open_console(from_wheel, page.url.partition("#/")[2])
    elsewhere.sees(best["evaluation"]["description"])
    elsewhere.sees("How this was tested")

    console.follow("Use this policy")
    console.field("Plan name").fill("Pipe wall")
    console.press("Save and record")
    console.sees("is saved as version 1")
    assert api.get("/plans/Pipe wall").json()["policy"] == policy
    console.press("Due")
    assets = [item["asset"] for item in api.get("/worklist").json()["items"]]
    assert len(assets) == 12
    expect(page.locator("tbody a")).to_have_text(assets)
    rows = csv.DictReader(console.download("Download worklist").splitlines())
    assert [row["asset"] for row in rows] == assets

    console.follow("P-101")
    assert console.traces("over time")["Repaired"]["x"]
    console.press("Record a reading")
    console.field("Measured level").fill("6")
    console.field("Measured on").fill("2025-12-01T08:00")
    console.press("Record")
    console.press("Yes, record it")
    expect(page.locator(".verdict")).to_contain_text("Failed: replace now")
    console.press("Record maintenance")
    console.field("Back in service on").fill("2025-12-09T08:00")
    console.press("Record")
    expect(page.locator(".verdict h2")).to_contain_text("Inspect")
    assert api.get("/assets/P-101").json()["state"]["replaced_at"] == "2025-12-09T08:00:00-07:00"
    console.press("Void the replacement of 9 Dec 2025")
    console.press("Void entry")
    expect(page.locator(".verdict")).to_contain_text("Failed: replace now")

    console.follow("Plans")
    console.follow("Pipe wall")
    console.sees("saved with invented prices")
    page.get_by_role("main").get_by_role("link", name="Try a reading").click()
    console.field("Measured level").fill("11")
    console.field("Measured on").fill("2026-03-01T23:30")
    console.press("Decide")
    due = datetime(2026, 3, 1, 23, 30) + timedelta(days=policy["inspection_interval"])
    console.sees(f"{due.day} {due:%b %Y}")
    assert console.traces("failure level is not yet reached")["Not worn out yet"]["y"][0] == 1

    page.set_viewport_size({"width": 390, "height": 800})
    for step in ("Fit", "Costs", "Compare", "Apply", "Plans", "Fleet"):
        console.follow(step)
        expect(page.locator(".busy")).to_have_count(0)
        console.says_no_field_names()
        assert console.fits_its_width(), step
    assert console.refusals == []
