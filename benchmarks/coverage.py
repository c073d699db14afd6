"""Bias and coverage of the fit on simulated histories with known truth."""

from collections import Counter

from benchmarks.measure import Row
from tests.fitting.simulated import codes, simulate, simulate_repairs, steady, study

GAUGES = {"clean": (0, 0), "noisy": (1, 0), "rounded": (0, 2), "noisy, rounded": (1, 2)}
EXPECTED = {"failure_level_missing", "gauge_noise"}


def report(label, results, truth):
    cells = [
        f"{name} {ratio:.3f}±{error:.3f} {coverage:.0%}"
        for name, (ratio, error, coverage) in study(results, truth).items()
    ]
    warned = Counter(code for result in results for code in codes(result) - EXPECTED)
    cells += [f"{count} times {code}" for code, count in warned.items()]
    return Row(f"Fit {label}", "; ".join(cells))


def of_intervals(count=200, assets=10):
    """Each fitted parameter's mean over the truth ± its standard error, and its coverage."""
    first = 0
    for process in ("gamma", "inverse_gaussian"):
        for shape in (0.5, 2, 16):
            truth = {"mean_rate": 1, "variance_rate": 1 / shape}
            for name, (noise, rounding) in GAUGES.items():
                seeds = range(first, first := first + count)
                histories = (
                    simulate(s, process, shape, assets, 20, noise, rounding) for s in seeds
                )
                results = [steady(history, process=process) for history in histories]
                gauge = {"measurement_std": noise / shape**0.5} if noise else {}
                yield report(f"{process}, shape {shape}, {name}", results, truth | gauge)
        truth = {"mean_rate": 1, "variance_rate": 0.5, "rate_gain": 0.05, "alpha": 2, "beta": 3}
        for noise in (0, 0.5):
            seeds = range(first, first := first + count)
            histories = (simulate_repairs(seed, process, 2, assets, noise=noise) for seed in seeds)
            results = [steady(history, process=process) for history in histories]
            yield report(f"{process}, repairs, noise {noise}", results, truth)
