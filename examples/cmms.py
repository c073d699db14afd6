"""What a connector to maintenance software does, from first set-up to the daily worklist.

    python examples/cmms.py [http://127.0.0.1:8000]

It needs httpx, and WEARLINE_API_KEY if the service has keys. The pipes and their readings are
invented. It stores one plan and two assets, all named example/..., and may be run again.
"""

import json
import os
import sys
import time
from pathlib import Path
from urllib.parse import quote

import httpx

PLAN = "example/pipe-wall"
ELBOW, TEE = "example/P-101/elbow 3", "example/007"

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
    for asset_id in (ELBOW, TEE):
        setup = {"plan": PLAN, "installed_at": "2018-04-01", "time_zone": "Europe/Oslo"}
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

    print("Work orders to raise:")
    for item in worklist(client, plan=PLAN, due_before="2026-01-01"):
        late = ", overdue" if item["overdue"] else ""
        print(f"  {item['due_at'][:10]} {item['action']} {item['asset']}{late}")


if __name__ == "__main__":
    url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
    key = os.environ.get("WEARLINE_API_KEY")
    with httpx.Client(base_url=url, headers={"X-API-Key": key} if key else {}, timeout=60) as http:
        main(http)
