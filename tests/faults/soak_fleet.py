"""The soak's readings, plan changes and webhook, through an API that is killed as it does them."""

import itertools
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx

from tests.support.fleet import ADAPTIVE, Asset, changed, day, every, new_plan, ok
from tests.support.live import Server
from tests.support.plant import A_MINUTE
from tests.support.processes import until
from tests.support.receiver import Receiver, feed

ASSETS = 20
READINGS_A_SECOND = 10
SECONDS_A_PLAN = 2
SECONDS_A_LIFE = 3
"""From the API's being ready to the choice of the request in which it dies."""
TARGETS = ("reading", "plan change", "delivery")
STEP = ("action", "due_at", "due_meter", "corrective")


class Fleet(ExitStack):
    """A second API on the plant's database. The clients repeat only what got no answer."""

    def __init__(self, plant, chance, lease_time):
        super().__init__()
        self._plant, self._chance, self._lease_time = plant, chance, lease_time
        self.hits = Counter()
        """Kills that cut a request off, by target."""
        self.readings, self.versions = defaultdict(list), [1]
        """What was acknowledged."""
        self._target, self._done = None, threading.Event()

    def __enter__(self):
        plant = self._plant
        self.receiver = self.enter_context(Receiver(self._answer))
        settings = {"database_url": plant.database_url, "lease_time": self._lease_time}
        self._api = self.enter_context(
            Server(plant.directory, workers=0, **settings, **self.receiver.settings)
        )
        self._plan = new_plan(plant.api.client, ADAPTIVE)
        self._assets = [Asset(plant.api.client, self._plan) for _ in range(ASSETS)]
        self._client = self.enter_context(httpx.Client(timeout=A_MINUTE, trust_env=False))
        pool = self.enter_context(ThreadPoolExecutor())
        self.callback(self._done.set)
        self._clients = [pool.submit(self._read), pool.submit(self._replan)]
        self._threads = [*self._clients, pool.submit(self._restart)]
        return self

    @property
    def needs_time(self):
        for thread in self._threads:
            if thread.done():
                thread.result()  # raises what ended it
        return any(not self.hits[target] for target in TARGETS)

    def _restart(self):
        """Chooses the kind of request in which the API dies, and starts it again afterwards."""

        def has_died():
            return self._api.popen.poll()

        while not self._done.wait(SECONDS_A_LIFE):
            self._target = min(TARGETS, key=self.hits.__getitem__)
            until(lambda: has_died() or all(each.done() for each in self._clients), 5 * A_MINUTE)
            if has_died():
                self._api.start()

    def _is_target(self, target):
        if is_target := self._target == target and not self._done.is_set():
            self._target = None
        return is_target

    def _answer(self):
        """The receiver accepts the change, but the API does not live to hear it."""
        if self._is_target("delivery"):
            self._api.kill()
            self.hits["delivery"] += 1
        return 204, {}

    def _sender(self, target):
        """Sends until it is answered. A kill comes at a random moment of a usual request."""
        usual = 0.05

        def send(method, path, body):
            nonlocal usual
            while True:
                kill = threading.Timer(self._chance.uniform(0.2, 1) * usual, self._api.kill)
                if is_target := self._is_target(target):
                    kill.start()
                started = time.monotonic()
                try:
                    response = self._client.request(method, self._api.url + path, json=body)
                except (httpx.NetworkError, httpx.RemoteProtocolError) as error:
                    self.hits[target] += is_target and not isinstance(error, httpx.ConnectError)
                    if self._threads[-1].done() and self._api.popen.poll():
                        raise
                    time.sleep(0.2)
                else:
                    usual = min(time.monotonic() - started, 2 * usual)
                    return ok(response)
                finally:
                    if is_target:
                        kill.join()

        return send

    def _read(self):
        send = self._sender("reading")
        for number, asset in enumerate(itertools.cycle(self._assets), 1):
            if self._done.wait(1 / READINGS_A_SECOND):
                return
            reading = {"time": day(number), "level": 12.7 - 4 * number / (number + 500)}
            decision = send("POST", f"{asset.path}/readings", reading)
            self.readings[asset].append(reading | {"due_at": decision["due_at"]})

    def _replan(self):
        send = self._sender("plan change")
        while not self._done.wait(SECONDS_A_PLAN):
            plan = changed(ADAPTIVE, "policy", inspection_interval=365 + len(self.versions))
            self.versions.append(version := send("PUT", f"/plans/{self._plan}", plan)["version"])
            listed = every(self._plant.api.client, "/worklist")
            assert [item["plan_version"] for item in listed] == [version] * ASSETS

    def faults(self):
        """Stops the clients, and compares what they were told with what the other API holds."""
        self._done.set()
        for thread in self._threads:
            thread.result()
        client, changes = self._plant.api.client, feed(self._plant.api.client)
        yield from (f"No kill hit a {target}." for target in TARGETS if not self.hits[target])
        stored = [plan["version"] for plan in every(client, f"/plans/{self._plan}/versions")]
        if stored != self.versions:
            yield f"The plan has the versions {stored}, and acknowledged {self.versions}."
        listed = {item["asset"]: item for item in every(client, "/worklist")}
        for asset in self._assets:
            own = [change for change in changes if change["asset"] == asset.id]
            found = asset_faults(self.readings[asset], asset.history(), own, listed[asset.id])
            yield from (f"{asset.id}: {fault}" for fault in found)
        until(lambda: not self._api.metric("wearline_webhook_backlog"), 5 * A_MINUTE, "the webhook")
        if self.receiver.accepted() != changes:
            yield "The webhook did not deliver the whole feed in order."


def asset_faults(readings, history, changes, listed):
    def pick(names, items):
        return [item and {name: item[name] for name in names} for item in items]

    if pick(("time", "level"), history) != pick(("time", "level"), readings):
        yield "Its history is not the readings that were acknowledged."
    if pick(STEP, [*(each["previous"] for each in changes), listed]) != [
        None,
        *pick(STEP, changes),
    ]:
        yield "Its changes do not lead step by step to its place on the worklist."
    if not {each["due_at"] for each in readings} <= {each["due_at"] for each in changes}:
        yield "The feed lacks a decision that it was given."
