import csv
import io
import uuid
from datetime import datetime

import openpyxl

from tests.support.fleet import (
    PERIODIC,
    THRESHOLD,
    Asset,
    changed,
    codes,
    day,
    every,
    new_plan,
    ok,
    refused,
)


def test_order_filters_and_pages(api):
    site = uuid.uuid4().hex
    plan = new_plan(api, THRESHOLD)
    by_meter = new_plan(api, changed(PERIODIC, "scenario", time_unit="km"))
    Asset(api, plan, f"{site}/future", installed_at="2900-01-01")
    Asset(api, plan, f"{site}/tie b")
    Asset(api, plan, f"{site}/tie a", installed_at="2000-01-01T05:00+05:00")
    Asset(api, plan, f"{site}/waits").read(day(50), 8.9)
    Asset(api, plan, f"{site}/failed").read(day(400), failed=True)
    Asset(api, plan, f"{site}/retired", retired=True)
    Asset(api, by_meter, f"{site}/truck", installed_at=0)
    Asset(api, by_meter, f"{site}/worn truck", installed_at=0).read(900, 7)

    def listed(**filters):
        items = every(api, "/worklist", prefix=site, limit=2, **filters)
        return [item["asset"].partition("/")[2] for item in items]

    overdue = ["worn truck", "waits", "tie a", "tie b", "failed"]
    assert listed() == [*overdue, "future", "truck"]
    assert [item["overdue"] for item in every(api, "/worklist", prefix=site)] == [True] * 5 + [
        False
    ] * 2
    assert listed(overdue=True) == overdue
    assert listed(overdue=False) == ["future", "truck"]
    assert listed(due_before=day(365)) == overdue[:2]
    assert listed(due_before="2000-12-31T02:00:01 02:00") == overdue[:4]
    assert listed(due_before=400) == ["truck"]
    assert listed(plan=by_meter) == ["worn truck", "truck"]
    assert listed(action=["wait", "replace"]) == ["worn truck", "waits", "failed"]
    for limit in (20270101, day(0)):
        asked = {"prefix": site, "due_before": limit}
        assert codes(ok(api.get("/worklist", params=asked))) == ["assets_left_out"]
    assert codes(ok(api.get("/worklist", params=asked | {"plan": plan}))) == []
    assert refused(api.get("/worklist?due_before=soon")) == "due_before"
    assert refused(api.get("/worklist?cursor=WzEsMl0")) == "cursor"


def test_the_file_suits_excel_and_holds_no_formula(client):
    plan = f"=1+{uuid.uuid4().hex}"
    client.put(f"/plans/{plan}", json=PERIODIC).raise_for_status()
    ids = [" =1+1", "+1", "-1", "=1+1", "@A1", 'Øst, "泵";=1']
    for id in ids:
        Asset(client, plan, id).read("2001-01-01T01:30+01:00", 11.5)
    response = client.get("/worklist", params={"plan": plan}, headers={"Accept": "text/csv"})
    assert response.content.startswith(b"\xef\xbb\xbfasset,action,due_at")
    assert response.content.count(b"\r\n") == 7
    rows = list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
    assert [row["asset"] for row in rows] == [f"'{id}" for id in ids[:5]] + ['Øst, "泵";\'=1']
    assert [rows[0][name] for name in ("plan", "due_at", "level", "overdue")] == [
        f"'{plan}",
        "2002-01-01 00:30:00",
        "11.5",
        "TRUE",
    ]
    options = {"plan": plan, "format": "csv", "decimal": "comma", "limit": 2}
    rows = list(
        csv.DictReader(io.StringIO(client.get("/worklist", params=options).text), delimiter=";")
    )
    assert [row["level"] for row in rows] == ["11,5"] * 2

    Asset(client, plan, "007")
    file = client.get("/worklist", params={"plan": plan, "format": "xlsx"}).content
    sheet = openpyxl.load_workbook(io.BytesIO(file)).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [
        (id, "s") for id in ["007", *ids]
    ]
    assert sheet["C3"].value == datetime(2002, 1, 1, 0, 30)


def test_a_step_at_the_end_of_the_calendar_does_not_break_the_list(client):
    asset = Asset(client, PERIODIC, installed_at="9998-12-31T12:00-12:00")
    assert every(client, "/worklist", plan=asset.plan) == []


def test_totals_agree_with_the_items_under_every_filter(api):
    plan = new_plan(api, THRESHOLD)
    for number in range(12):  # due dates on both sides of 1970, and of the ends of weeks
        asset = Asset(api, plan, f"{plan}/{number}", installed_at=day(-11330 + 2 * number))
        if number % 3 == 0:
            asset.read(day(-11060 + number), 8.5 if number else 6)
    ok(asset.put(retired=True))
    at = day(-10955)
    for filters in (
        {},
        {"overdue": True},
        {"overdue": False},
        {"overdue": False, "due_before": day(-10948)},
        {"due_before": day(-10958), "action": ["inspect", "replace"]},
    ):
        for scope in ({"plan": plan}, {"prefix": plan}):
            asked = filters | scope | {"at": at, "limit": 3}
            ids = {
                sort: [item["asset"] for item in every(api, "/worklist", sort=sort, **asked)]
                for sort in ("due", "risk", "asset")
            }
            assert sorted(ids["due"]) == sorted(ids["risk"]) == ids["asset"]
            assert ok(api.get("/worklist", params=asked))["total"] == len(ids["due"]) > 1
    for scope in ({"plan": plan}, {"prefix": plan}):
        totals = ok(api.get("/worklist/totals", params=scope | {"at": at}))
        counts = [totals[name] for name in ("assets", "total", "failed", "overdue")]
        assert (counts, totals["due_in_30_days"]) == ([12, 11, 1, 5], 6)
        assert totals["actions"] == {"inspect": 7, "wait": 3, "repair": 0, "replace": 1}
    assert refused(api.get("/worklist?at=soon")) == "at"
