"""Windows cannot turn a time before 1970 into a date with the C library. Ruff bans that call."""

from tests.support.fleet import PERIODIC, Asset, ok
from tests.support.receiver import feed


def test_an_asset_that_was_due_before_1970_is_listed(client):
    asset = Asset(client, PERIODIC, installed_at="1961-03-01T08:00:00+01:00")
    due = "1962-03-01T08:00:00+01:00"
    (item,) = ok(client.get("/worklist", params={"plan": asset.plan}))["items"]
    assert item["due_at"] == due
    assert [change["due_at"] for change in feed(client) if change["asset"] == asset.id] == [due]
    assert "1962-03-01" in client.get(f"/worklist?plan={asset.plan}&format=csv").text
    assert client.get(f"/worklist?plan={asset.plan}&format=xlsx").status_code == 200
