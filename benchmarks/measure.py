"""What every benchmark shares: timing, and the rows of the table."""

import json
import math
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from tests.support.processes import ROOT


class Row(NamedTuple):
    work: str
    ours: str
    beside: str = ""
    ratio: float | None = None
    target: str = ""
    holds: bool | None = None
    """None for a figure without a target."""

    def __str__(self):
        ratio = "" if self.ratio is None else f"{digits(self.ratio)}×"
        holds = "" if self.holds is None else "yes" if self.holds else "**no**"
        return f"| {' | '.join([self.work, self.ours, self.beside, ratio, self.target, holds])} |"


HEAD = "| work | Wearline | beside | ratio | target | holds |\n|---|---|---|---|---|---|"


class Timing(NamedTuple):
    answer: Any
    seconds: float


def timed(work: Callable[[], Any], clock=time.process_time) -> Timing:
    """Processor time, unless the work happens in another process and needs `time.perf_counter`."""
    start = clock()
    answer = work()
    return Timing(answer, clock() - start)


def in_turn(rounds: int, *works: Callable[[], Any], clock=time.process_time) -> list[Timing]:
    """Each work's last answer and median time. They take turns, so a busy spell slows them all."""
    runs = zip(*([timed(work, clock) for work in works] for _ in range(rounds)), strict=True)
    return [Timing(run[-1].answer, statistics.median(t.seconds for t in run)) for run in runs]


def faster(work: str, ours: float, name: str, theirs: float, least: float, guide="") -> Row:
    """Two times for the same work, where ours should be `least` times as fast."""
    ratio, target = theirs / ours, f"{least:,}×" + (f"; about {guide}" if guide else "")
    return Row(work, duration(ours), f"{name}: {duration(theirs)}", ratio, target, ratio >= least)


def agree(what: str, ours: float, theirs: float, tolerance: float) -> None:
    """Times are comparable only where the answers are the same."""
    if not math.isclose(ours, theirs, rel_tol=tolerance, abs_tol=1e-12):
        raise AssertionError(f"{what}: Wearline has {ours}, and the other {theirs}.")


def digits(number: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{float(f'{number:.3g}'):,.0f}" if number >= 99.95 else f"{number:.3g}"


def duration(seconds: float) -> str:
    return f"{digits(seconds)} s" if seconds >= 0.9995 else f"{digits(1e3 * seconds)} ms"


def case(name: str, **degradation: Any) -> dict[str, Any]:
    """The scenario and the first policy of a reference case, as the body of a request."""
    content = json.loads((ROOT / "tests" / "cases" / f"{name}.json").read_text())
    if degradation:
        content["scenario"]["degradation"] |= degradation
    return {"scenario": content["scenario"], "policy": content["evaluations"][0]["policy"]}


def noisy_pipe(is_steady: bool = False) -> dict[str, Any]:
    """The scenario of that reference case, or the same without the fields of real wear."""
    scenario = case("real-wear/noisy-pipe")["scenario"]
    if is_steady:
        del scenario["indicator"]["measurement_std"]
        del scenario["degradation"]["rate_spread"], scenario["degradation"]["speed_curve"]
    return scenario


def both_processes() -> dict[str, dict[str, Any]]:
    """Huynh 2021 as published, and with gamma wear of the same mean and variance."""
    return {"inverse Gaussian": case("huynh-2021"), "gamma": case("huynh-2021", process="gamma")}
