"""The feed of changes."""

from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support.fleet import PERIODIC, THRESHOLD, Asset, changed, day, new_plan, ok, refused
from wearline.fleet.paging import write_cursor
from wearline.store import changes


class Reader:
    """Begins at the feed's present end."""

    def __init__(self, client):
        self.client, self.cursor = client, ""
        self.read(1000)

    def read(self, limit=3):
        items = []
        while True:
            page = ok(self.client.get("/changes", params={"cursor": self.cursor, "limit": limit}))
            items += page["items"]
            self.cursor = page["next_cursor"]
            assert self.cursor
            if len(page["items"]) < limit:
                return items

    def news(self):
        return [(c["kind"], c["cause"], c["action"], c["due_at"]) for c in self.read()]


def test_every_change_of_the_next_step_is_told_once(api):
    feed, asset = Reader(api), Asset(api, THRESHOLD)
    assert feed.news() == [("scheduled", "installed", "inspect", day(365))]
    asset.read(day(300), 8.5)
    [change] = feed.read()
    assert (change["asset"], change["action"], change["due_at"]) == (asset.id, "wait", day(400))
    assert (change["previous"]["action"], change["previous"]["due_at"]) == ("inspect", day(365))

    asset.read(day(300), 8.5)  # a repeat
    asset.read(day(310), 8.4)  # the wait keeps its date
    refused(asset.post("readings", time=day(310), level=8), 409)
    assert feed.read() == []

    asset.read(day(250), 8.9)
    ok(asset.post("history/3/void"))
    ok(api.put(f"/plans/{asset.plan}", json=changed(THRESHOLD, "policy", wait=50)))
    ok(asset.put(retired=True))
    ok(asset.put())
    ok(asset.post("history/1/correct", time=day(290)))
    api.delete(Asset(api, asset.plan).path).raise_for_status()
    assert feed.news() == [
        ("changed", "late_event", "wait", day(350)),
        ("changed", "voided", "wait", day(400)),
        ("changed", "plan_version", "wait", day(350)),
        ("cancelled", "changed", None, None),
        ("scheduled", "changed", "wait", day(350)),
        ("changed", "corrected", "wait", day(340)),
        ("scheduled", "installed", "inspect", day(365)),
        ("cancelled", "deleted", None, None),
    ]


def test_reading_again_gives_the_same_ids(api):
    feed = Reader(api)
    start = feed.cursor
    Asset(api, changed(PERIODIC, "scenario", time_unit="km"), installed_at=0).read(10, 12)
    first, feed.cursor = feed.read(), start
    assert feed.read(1) == first
    assert [change["due_meter"] for change in first] == [365, 375]
    assert len({change["id"] for change in first}) == 2


def test_a_cursor_from_elsewhere_is_refused(api):
    for cursor in ("nonsense", write_cursor(10**12)):
        assert refused(api.get("/changes", params={"cursor": cursor})) == "cursor"


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_change_that_commits_late_is_not_passed_over(database):
    with database.write() as slow:
        changes.append(slow, ["begun first"])
        with database.write() as quick:
            changes.append(quick, ["committed first"])
        [seen] = changes.after(database, 0, 10)
    [late] = changes.after(database, seen["position"], 10)
    assert (seen["data"], late["data"]) == ("committed first", "begun first")
    assert late["serial"] < seen["serial"]
    with database.read() as connection:
        assert [changes.backlog(connection, position)[0] for position in range(3)] == [2, 1, 0]


def test_two_readers_beside_four_writers_see_each_change_once(live, api):
    plan, steps = new_plan(api, PERIODIC), 15

    def write(number):
        with httpx.Client(base_url=live.url, trust_env=False, timeout=60) as client:
            asset = Asset(client, plan, f"{plan}/{number}")
            for step in range(1, steps):
                asset.read(day(step), 12.5)

    def follow(reader):
        seen = []
        while not all(writer.done() for writer in writers):
            seen += reader.read()
        return seen + reader.read()

    readers = [Reader(api), Reader(api)]
    with ThreadPoolExecutor(6) as pool:
        writers = [pool.submit(write, number) for number in range(4)]
        one, other = pool.map(follow, readers)
    assert one == other
    for number, writer in enumerate(writers):
        writer.result()
        dates = [change["due_at"] for change in one if change["asset"] == f"{plan}/{number}"]
        assert dates == [day(365 + step) for step in range(steps)]
