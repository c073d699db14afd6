"""Today's code opens the databases that every release wrote, and carries on from them."""

import json
import shutil
from urllib.parse import quote

import psycopg
import pytest

from tests.store.keep_release import RELEASES
from tests.support.fleet import Asset, day, every, ok
from tests.support.live import Server
from wearline import __version__

pytestmark = pytest.mark.slow


def assert_holds(now, then, place):
    """Later releases may add fields, but neither drop nor change any."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}.{index}")
    else:
        assert now == then, place


def check_risks_and_beliefs(client):
    """An old asset is judged like a new one that is told the same history."""
    items = every(client, "/worklist", at=day(4000))
    old = [item for item in items if item["due_at"] and item["level"] is not None]
    assert old
    for item in old:
        path = f"/assets/{quote(item['asset'], safe='')}"
        asset = ok(client.get(path))
        setup = {
            name: asset[name] for name in ("installed_at", "level", "time_zone", "failure_level")
        }
        twin = Asset(client, asset["plan"], **setup)
        for event in every(client, f"{path}/history", voided=False):
            if event["kind"] == "reading":
                found = {name: event[name] for name in ("level", "failed", "occasion")}
                twin.read(event["time"], **found)
            else:
                twin.maintain(event["time"], event["kind"], level_after=event["level"])
        [same] = every(client, "/worklist", prefix=twin.id, at=day(4000))
        assert 0 < item["risk_now"] == same["risk_now"]
        assert 0 < item["expected_cost"] == same["expected_cost"]


def test_this_release_has_its_databases():
    assert (RELEASES / __version__).is_dir(), "Run `python -m tests.store.keep_release`."


@pytest.mark.parametrize("release", sorted(RELEASES.glob("*/")), ids=lambda path: path.name)
def test_a_released_database_opens_whole(release, database_url, tmp_path):
    kind = database_url.partition(":")[0]
    if kind == "sqlite":
        shutil.copy(release / "sqlite.db", database_url.removeprefix("sqlite:///"))
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute((release / "postgresql.sql").read_bytes())
    kept = json.loads((release / f"{kind}.json").read_text())

    with Server(tmp_path, database_url=database_url, job_retention_days=1e6) as server:
        client = server.client
        for path, answer in kept["answers"].items():
            assert_holds(ok(client.get(path)), answer, path)

        sweep, optimum = map(server.result, kept["unfinished"])
        assert [point["value"] for point in sweep["points"] if point["policy"]] == [1, 2, 3, 4, 5]
        assert optimum["policy"]["family"] == "time_based"

        check_risks_and_beliefs(client)
        for asset in kept["answers"]["/assets"]["items"]:
            then = asset["decision"]
            body = {"plan": asset["plan"], "reading": then["reading"]}
            assert ok(client.post("/decide", json=body))["action"] == then["action"]
            if not asset["retired"]:
                worn = {"levels": [11, 11]} if asset["plan"] == "pump" else {"level": 6}
                time = 2000 if asset["plan"] == "press" else day(3000)
                path = f"/assets/{quote(asset['id'], safe='')}/readings"
                assert ok(client.post(path, json={"time": time, **worn}))["action"] == "replace"
