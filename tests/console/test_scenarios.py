"""The costs form, and the comparisons that start from it."""

import json

import pytest
from playwright.sync_api import expect

from wearline.service.examples import PUMP, SCENARIO

pytestmark = pytest.mark.slow

LINEAR = {"base": 3, "per_wear": 0.1 + 0.2, "per_previous_wear": 0, "per_recovery": 1e-7}
FULL = SCENARIO | {
    "shocks": {"rate": 1e-5, "worn_rate": 1e-4, "worn_level": 8, "ageing_exponent": 1.5},
    "inspection": {"cost": "1800", "duration": {"base": 0.5}, "downtime_cost_rate": None},
    "repair": {
        "cost": LINEAR,
        "duration": LINEAR,
        "downtime_cost_rate": 0,
        "effect": {"kind": "partial", "alpha": 2, "beta": 3},
    },
    "monitoring_cost_rate": 0,
}


@pytest.mark.parametrize(
    ("scenario", "path"),
    [(FULL, "repair.cost.base"), (PUMP, "components.1.preventive_cost")],
    ids=["unit", "system"],
)
def test_a_scenario_keeps_every_field_through_editing_and_a_reload(
    open_console, server, scenario, path
):
    console = open_console(server, "costs")
    console.load(scenario)
    assert json.loads(console.download("Save")) == scenario

    console.named(f"scenario.{path.removesuffix('.base')}").fill("12 500")
    optional = console.page.get_by_role("checkbox")
    optional.uncheck()
    optional.check()
    console.page.reload()
    console.press("Pipe wall")
    console.press("Undo")
    edited = holder = json.loads(json.dumps(scenario))
    *steps, last = path.split(".")
    for step in steps:
        holder = holder[int(step) if step.isdigit() else step]
    holder[last] = 12500
    assert json.loads(console.download("Save")) == edited


def test_errors_stand_beside_their_fields_and_a_bad_file_changes_nothing(open_console, server):
    console = open_console(server, "costs")
    console.load(SCENARIO | {"shocks": {"rate": -1}})
    expect(console.error_of(console.field("Shock rate"))).to_be_visible()  # although folded away
    console.field("Shock rate").fill("")
    console.field("Lead time").fill("1,5")
    console.field("Failure level").fill("")
    console.press("Compare policies")
    expect(console.field("Lead time")).to_be_focused()
    expect(console.error_of(console.field("Failure level"))).to_contain_text("required")
    expect(console.error_of(console.field("Lead time"))).to_contain_text("decimal point")

    for content, said in [
        ("asset,date", "not a JSON file"),
        ([1], "holds no scenario"),
        (SCENARIO | {"lead_tme": 1}, "Did you mean lead_time?"),
        ({"components": [None]}, "components.0"),
    ]:
        console.upload("Load", "bad.json", content)
        console.sees(said)
    expect(console.field("Lead time")).to_have_value("1,5")


def test_nothing_is_compared_until_the_questions_that_matter_are_answered(open_console, server):
    console = open_console(server, "costs")
    console.load({name: SCENARIO[name] for name in ("time_unit", "indicator", "degradation")})
    console.press("Compare policies")
    expect(console.error_of(console.field("Yes, at once"))).to_contain_text("Choose one")
    for work in ("inspection", "preventive_replacement", "corrective_replacement"):
        price = console.named(f"scenario.{work}.cost")
        expect(console.error_of(price)).to_contain_text("Enter the cost")
    for work in ("inspection", "preventive_replacement", "corrective_replacement"):
        console.named(f"scenario.{work}.cost").fill("5000")
    console.field("No, only at the next visit").check()
    console.press("Compare policies")
    standstill = console.field("What does a day of standstill cost?")
    expect(console.error_of(standstill)).to_contain_text("A hidden failure needs a cost")

    standstill.fill("0.001")
    console.compare("Time-based replacement", "Periodic inspection")
    console.sees("No policy can be recommended")
    expect(console.page.get_by_role("link", name="Use this policy")).to_have_count(0)
    console.page.goto(console.page.url.replace("compare", "apply") + "?family=time_based")
    console.sees("No policy is chosen")


def test_today_s_half_life_rule_is_typed_in_years_and_ranked(open_console, server):
    console = open_console(server, "costs")
    console.load(SCENARIO)
    console.field("Is there a longest allowed interval?").fill("5")
    console.field("What you do today").select_option("Inspect at half the remaining life")
    console.field("Replace once the life left is under").fill("2")
    with console.page.expect_response("**/compare") as submitted:
        console.compare("Periodic inspection")
    request = submitted.value.request.post_data_json
    assert request["constraints"] == {"max_interval": 5 * 365.25}
    today = {"family": "half_life", "planning_horizon": 730.5, "longest_interval": 5 * 365.25}
    assert request["current_policy"] == today
    console.sees("Inspect after half the remaining life")


def test_a_search_can_be_cancelled_and_an_old_result_is_marked(open_console, server):
    console = open_console(server, "costs")
    console.load(SCENARIO)
    with console.page.expect_response("**/compare") as submitted:
        console.press("Compare policies")
    console.press("Cancel")
    console.sees("The calculation was cancelled")
    assert server.job(submitted.value.json()["id"])["status"] == "cancelled"

    console.follow("Change the inputs")
    console.compare("Run to failure")
    console.sees("Best policy")
    console.follow("Costs")
    console.field("Lead time").fill("30")
    console.follow("Apply")
    console.sees("changed since this comparison")


def test_the_map_of_actions_shows_the_policy_s_own_levels(open_console, server):
    console = open_console(server, "costs")
    policy = {
        "family": "fixed_threshold",
        "inspection_interval": 365,
        "planning_level": 9,
        "wait": 0,
        "repair_limit_level": 11,
    }
    cells = console.page.evaluate(
        """async ([scenario, policy]) => {
            const { actionMap } = await import("/console/charts/actions.js");
            const chart = await actionMap(scenario, policy, { occasion: "inspection" });
            document.querySelector("main").append(chart);
            while (!chart.data) await new Promise(requestAnimationFrame);
            return chart.data[0];
        }""",
        [SCENARIO, policy],
    )
    inspect, repair, replace = 0, 2, 3
    for left, row in zip(cells["y"], cells["z"], strict=True):
        work = repair if left > 11 else replace
        assert row == [None if now > left else inspect if now > 9 else work for now in cells["x"]]


def test_a_system_is_optimized_plotted_and_decided(open_console, server):
    console = open_console(server, "costs")
    bearing, impeller = PUMP["components"]
    console.load(PUMP | {"components": [bearing, impeller | {"name": "<b>impeller</b>"}]})
    console.compare("Opportunistic")
    assert console.traces("long-run cost")["Earnings"]["x"][0] < 0
    for name in ("bearing", "<b>impeller"):
        assert console.traces(name)["Replacement"]["x"]
    actions = console.chart("action that the policy")
    expect(actions.locator(".ytitle")).to_have_text("<b>impeller</b> (mm)")
    expect(actions.locator(".legendtext")).to_have_text(
        ["Leave in place", "Replace bearing", "Replace <b>impeller</b>", "Replace both"]
    )
    console.follow("Try a reading")
    console.field("Level of bearing").fill("7")
    console.field("Level of <b>impeller</b>").fill("8.9")
    console.field("Time since installation").fill("100")
    console.press("Decide")
    expect(console.page.locator(".verdict h2")).to_have_text("Replace bearing now")
    expect(console.chart("not yet reached").locator(".legend")).to_contain_text("<b>impeller</b>")
    assert console.refusals == []
