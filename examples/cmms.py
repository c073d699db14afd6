"""What a connector to maintenance software does, from first set-up to its work orders.

    python examples/cmms.py [http://127.0.0.1:8000]

It needs httpx, and WEARLINE_API_KEY if the service has keys. The pipes and their readings are
invented. It stores one plan and three assets, all named example/..., and may be run again.
"""

import json
import os
import sys
import time
from pathlib import Path
from urllib.parse import quote

import httpx

PLAN = "example/pipe-wall"
ELBOW, TEE, SPARE = "example/P-101/elbow 3", "example/007", "example/bypass"

# Meter readings under Maximo's names, which Wearline recognises. One of them is unusable.
ROUND = [
    {"assetnum": ELBOW, "newreading": "11.6", "newreadingdate": "2019-04-01T09:00:00+02:00"},
    {"assetnum": ELBOW, "newreading": "8.3", "newreadingdate": "2023-04-03T09:10:00+02:00"},
    {"assetnum": TEE, "newreading": "11.2", "newreadingdate": "2023-04-03T09:40:00+02:00"},
    {"assetnum": TEE, "newreading": "no access", "newreadingdate": "2024-04-02T10:00:00+02:00"},
]


def call(client, method, path, **arguments):
    """Every request here is safe to repeat, so a connector need only retry."""
    for pause in (1, 2, 4, 8, None):
        try:
            response = client.request(method, path, **arguments)
        except httpx.TransportError as error:
            problem = f"Cannot reach {client.base_url}: {error}"
        else:
            if response.is_success:
                return response.json()
            problem = f"{method} {path} answered {response.status_code}: {response.text}"
            if response.status_code not in (429, 502, 503, 504):
                break
        if pause:
            time.sleep(pause)
    sys.exit(problem)


def asset(asset_id):
    return f"/assets/{quote(asset_id, safe='')}"


class WorkOrders:
    """Stands for the maintenance software: one open order an asset, and a place in the feed.

    A real connector stores the cursor in the same transaction as the orders.
    """

    def __init__(self):
        self.orders, self.cursor = {}, ""

    def follow(self, client):
        """Apply every change since the last call, and return what was done."""
        done = []
        while True:
            page = call(client, "GET", "/changes", params={"cursor": self.cursor, "limit": 500})
            done += [self.apply(change) for change in page["items"] if change["plan"] == PLAN]
            self.cursor = page["next_cursor"]
            if len(page["items"]) < 500:
                return done

    def apply(self, change):
        """A webhook's receiver can pass each message's change to this too."""
        asset_id = change["asset"]
        before = self.orders.pop(asset_id, None)
        if change["kind"] == "cancelled":
            return f"Cancel the order for {asset_id}"
        work = "maintain" if change["action"] == "wait" else change["action"]
        due = change["due_at"][:10] if change["due_at"] else change["due_meter"]
        self.orders[asset_id] = work, due
        verb = "Raise an order" if before is None else "Move the order"
        return f"{verb} for {asset_id}: {work} on {due}"


def worklist(client, **filters):
    while True:
        page = call(client, "GET", "/worklist", params=filters)
        yield from page["items"]
        if not page["next_cursor"]:
            return
        filters["cursor"] = page["next_cursor"]


def main(client):
    plan = json.loads(Path(__file__).with_name("plan.json").read_text(encoding="utf-8"))
    call(client, "PUT", f"/plans/{PLAN}", json=plan)
    setup = {"plan": PLAN, "installed_at": "2018-04-01", "time_zone": "Europe/Oslo"}
    for asset_id in (ELBOW, TEE):
        call(client, "PUT", asset(asset_id), json=setup)

    print("The inspection round:")
    results = call(client, "POST", "/readings", json={"readings": ROUND})["results"]
    for row in results:
        said = row["decision"]["summary"] if row["decision"] else row["error"]["message"]
        print(f"  {row['asset']}: {said}")

    print("The elbow's wait is over, and the crew measures before it starts:")
    reading = {"time": results[1]["decision"]["due_at"], "level": 7.9}
    decision = call(client, "POST", f"{asset(ELBOW)}/readings", json=reading)
    print(f"  {decision['reason']}")

    print("The work order is closed:")
    work = {"time": reading["time"], "action": decision["action"]}
    if decision["action"] == "repair":
        work["level_after"] = 11.4
    print(f"  {call(client, 'POST', f'{asset(ELBOW)}/maintenance', json=work)['summary']}")

    print("The open work orders, from the feed of changes:")
    cmms = WorkOrders()
    cmms.follow(client)
    for asset_id, (action, due) in sorted(cmms.orders.items()):
        print(f"  {due} {action} {asset_id}")

    print("A bypass enters service, has its date corrected, and is taken out:")
    for change in ({}, {"installed_at": "2019-06-01"}, {"retired": True}):
        call(client, "PUT", asset(SPARE), json=setup | change)
        for line in cmms.follow(client):
            print(f"  {line}")

    print("The riskiest first, on 1 January 2026:")
    for item in worklist(client, plan=PLAN, sort="risk", at="2026-01-01"):
        print(f"  {item['asset']}: {item['instruction']}. Risk so far: {item['risk_now']:.3%}")


if __name__ == "__main__":
    url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
    key = os.environ.get("WEARLINE_API_KEY")
    with httpx.Client(base_url=url, headers={"X-API-Key": key} if key else {}, timeout=60) as http:
        main(http)
