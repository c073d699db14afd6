"""CPU time of the fit: beside SurPyval on clean steps, and from a CSV file to the answer.

python -m benchmarks.fit_speed [peer | files]
"""

import sys
import time

from tests.fitting.simulated import fitted, simulate
from wearline.engine.fitting.fit import warm_up
from wearline.service.history.answer import FitParameters
from wearline.service.history.fit import fit_body


def timed(repeats, function, *given, **named):
    """The result and the least CPU time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = function(*given, **named)
        times.append(time.process_time() - start)
    return result, min(times)


def peer():
    from surpyval.degradation import GammaProcess

    for assets, steps, repeats in ((5, 10, 30), (100, 50, 10), (10_000, 50, 1)):
        history = simulate(0, assets=assets, steps=steps)
        ours, our_time = timed(repeats, fitted, history, process="gamma")
        columns = history.time, history.level, history.asset
        theirs, their_time = timed(repeats, GammaProcess.fit, *columns, threshold=1000)
        gap = max(
            abs(ours.degradation.mean_rate * theirs.beta / theirs.alpha - 1),
            abs(ours.degradation.variance_rate * theirs.beta**2 / theirs.alpha - 1),
        )
        print(
            f"{assets * steps:>7} steps: {our_time * 1e3:.2f} ms, SurPyval {their_time * 1e3:.2f} "
            f"ms, {their_time / our_time:.1f} times as fast; estimates differ by {gap:.0e}"
        )


def as_csv(history):
    rows = zip(history.asset.tolist(), history.time.tolist(), history.level.tolist(), strict=True)
    return ("asset,time,level\n" + "".join(f"P{a},{t:.6f},{v:.6f}\n" for a, t, v in rows)).encode()


def files():
    for readings in (100_000, 1_000_000):
        for name, gauge in (("clean", (0, 0)), ("noisy", (1, 0)), ("rounded", (0, 2))):
            body = as_csv(simulate(0, "gamma", 2, readings // 50, 49, *gauge))
            result, seconds = timed(1, fit_body, body, "", FitParameters())
            error = result.degradation.variance_rate / 0.5 - 1
            print(f"{readings:>9,} readings, {name}: {seconds:.1f} s; variance off by {error:+.1%}")


if __name__ == "__main__":
    warm_up()
    for part in sys.argv[1:] or ("peer", "files"):
        {"peer": peer, "files": files}[part]()
