"""From a user's own file, unedited, to a right worklist within 12 clicks."""

from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.console.histories import content_of, paths_in
from tests.support.live import Server

pytestmark = pytest.mark.slow

PRICES = {"inspection": 400, "preventive_replacement": 9000, "corrective_replacement": 60000}


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("plant")) as server:
        yield server


def search_only(route):
    """A search of every family takes over a minute, and risk_based wins it on all three files."""
    route.continue_(post_data=route.request.post_data_json | {"families": ["risk_based"]})


def backtest_briefly(route):
    route.continue_(url=route.request.url.partition("?")[0] + "?families=periodic&folds=2")


def go_to_the_worklist(console, name, about_the_file, about_failures, *, backtested=False):
    """Every click counts: on buttons, on each field that is typed into, and on the file."""
    console.page.route("**/compare", search_only)
    console.page.route("**/backtest*", backtest_briefly)
    console.upload("Choose a file", name, content_of(name))
    console.sees("What is in the file")
    for label, text in about_the_file.items():
        console.enter(console.field(label), text)
    console.press("Use this model")
    for label, text in about_failures.items():
        console.enter(console.field(label), text)
    for work, price in PRICES.items():
        console.enter(console.named(f"scenario.{work}.cost"), str(price))
    console.press("Compare policies")
    console.sees("Replaying the recorded lives")
    if not backtested:
        job = console.api.get("/jobs?kind=backtest").json()["items"][0]
        console.api.post(f"/jobs/{job['id']}/cancel")
    console.follow("Use this policy")
    console.sees("Rows to record")
    assert console.api.get("/plans/" + name.partition(".")[0]).status_code == 404
    console.says_no_field_names()
    console.press("Save and record")
    console.sees("overdue and riskiest first")
    assert console.clicks() + 1 <= 12


def check_the_worklist(console, plan, paths, has_failed):
    """Exactly the assets past their limits are failed. The others are seen to in good time."""
    query = {"plan": plan, "limit": 1000}
    items = {
        item["asset"]: item for item in console.api.get("/worklist", params=query).json()["items"]
    }
    failed = {asset for asset, path in paths.items() if has_failed(*path[-1][1:])}
    assert failed
    assert items.keys() == paths.keys()
    assert {asset for asset, item in items.items() if item["corrective"]} == failed
    for asset in paths.keys() - failed:
        (start, first, _), *_, (end, last, limit) = paths[asset]
        item = items[asset]
        due = item["due_meter"] or datetime.fromisoformat(item["due_at"]).replace(tzinfo=None)
        assert (item["level"], item["failure_level"]) == (last, limit)
        # The share of the way to its limit that its own trend covers by then.
        assert (due - end) / (end - start) * (last - first) / (limit - last) < 1, asset
        assert due > end or item["action"] == "replace", asset

    rows = console.page.locator(".worklist tbody tr")
    shown = rows.locator("a").all_inner_texts()
    assert {*shown[: len(failed)]} <= failed
    expect(rows.filter(has_text="Failed: replace")).to_have_count(min(len(failed), len(shown)))
    expect(console.figure("Failed")).to_have_text(str(len(failed)))
    expect(console.figure("Assets")).to_have_text(str(len(paths)))
    console.says_no_field_names()
    assert console.refusals == []
    return items


def test_a_thickness_survey_goes_to_a_worklist_a_budget_and_a_report(open_console, plant):
    console, name = open_console(plant), "thickness-survey.xlsx"
    answers = {
        "No, only at the next visit": None,
        "What does a day of standstill cost?": "2000",
        "Is there a longest allowed interval?": "10",
    }
    go_to_the_worklist(console, name, {}, answers)
    paths = paths_in(name)
    items = check_the_worklist(
        console, "thickness-survey", paths, lambda level, limit: level <= limit
    )
    assert max(items[asset]["due_at"][:4] for asset in paths) <= "2036"
    risks = [
        items[asset]["risk_now"]
        for asset in console.page.locator(".worklist tbody a").all_inner_texts()
        if not items[asset]["overdue"]
    ]
    assert risks == sorted(risks, reverse=True)
    failed = sum(item["corrective"] for item in items.values())
    costs = console.traces("cost of each quarter")["Expected cost"]["y"]
    assert costs[0] >= failed * PRICES["corrective_replacement"]

    elsewhere = open_console(plant, "report/thickness-survey")  # a browser that has kept nothing
    plan = plant.client.get("/plans/thickness-survey").json()
    best = plan["comparison"]["ranking"][0]
    elsewhere.sees(best["evaluation"]["description"])
    for label, assets in (("each asset", 1), (f"{len(paths)} assets", len(paths))):
        saving = elsewhere.number(elsewhere.figure(f"Saving for {label}"))
        assert saving == pytest.approx(365.25 * best["saving"] * assets, rel=5e-3)
    for text in (name, "2000 per day", "10 years", "Total"):
        elsewhere.sees(text)
    elsewhere.says_no_field_names()
    elsewhere.page.emulate_media(media="print")
    expect(elsewhere.page.get_by_role("navigation")).to_be_hidden()


def test_lasers_timed_in_hours_go_by_a_meter(open_console, plant):
    console, name = open_console(plant), "gaas_laser.csv"
    go_to_the_worklist(
        console, name, {"Failure level": "10", "Time unit": "hour"}, {"Yes, at once": None}
    )
    check_the_worklist(
        console, "gaas_laser", paths_in(name, 10), lambda level, limit: level >= limit
    )
    assert plant.client.get("/plans/gaas_laser").json()["clock"] == "meter"
    console.field("Use per day").fill("8")
    console.press("Work out the budget")
    assert min(console.traces("cost of each quarter")["Expected cost"]["y"]) >= 0
    console.sees("Overdue work falls in the first quarter")


def test_cracks_timed_in_cycles_are_fitted_with_a_curve_and_backtested(open_console, plant):
    console, name = open_console(plant), "virkler_crack.csv"
    go_to_the_worklist(
        console,
        name,
        {"Failure level": "49.8", "Time unit": "cycle"},
        {"Yes, at once": None},
        backtested=True,
    )
    paths = paths_in(name, 49.8)
    check_the_worklist(console, "virkler_crack", paths, lambda level, limit: level >= limit)

    console.follow("Plans")
    console.follow("virkler_crack")
    console.sees("it speeds up with wear")
    console.sees(f"On {len(paths)} whole lives")
    console.says_no_field_names()
    console.page.reload()
    console.sees("Would have cost")
    assert plant.client.get("/plans/virkler_crack").json()["backtest"]["lives"]["whole"] == len(
        paths
    )
