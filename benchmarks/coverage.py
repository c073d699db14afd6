"""Bias and coverage of the fit on simulated histories with known truth."""

from collections import Counter

from benchmarks.measure import Row
from tests.fitting.real_lives import SPAN, STUDIED, Truth, is_steady, simulate_lives
from tests.fitting.simulated import codes, fitted, simulate, simulate_repairs, steady, study

GAUGES = {"clean": (0, 0), "noisy": (1, 0), "rounded": (0, 2), "noisy, rounded": (1, 2)}
EXPECTED = {"failure_level_missing", "gauge_noise"}
REAL = {"assets_differ", "wear_accelerates", "wear_slows"}


def report(label, results, truth, expected=EXPECTED):
    cells = [
        f"{name} {ratio:.3f}±{error:.3f} {coverage:.0%}"
        for name, (ratio, error, coverage) in study(results, truth).items()
    ]
    warned = Counter(code for result in results for code in codes(result) - expected)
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


def _fits(truth, design, seeds):
    histories = (simulate_lives(seed, truth, **design)[0] for seed in seeds)
    return [fitted(history, new_level=0, failure_level=SPAN) for history in histories]


def of_real_wear(count=40):
    """The same for model=auto, and how often it leaves steady histories steady."""
    first = 0
    for name, (truth, design) in STUDIED.items():
        results = _fits(truth, design, range(first, first := first + count))
        yield report(f"real wear: {name}", results, truth.parameters(), EXPECTED | REAL)
    for process, shape, noise, assets in (
        ("gamma", 1, 0, 5),
        ("gamma", 8, 0.3, 15),
        ("inverse_gaussian", 2, 0, 30),
        ("inverse_gaussian", 8, 0.3, 8),
    ):
        seeds = range(first, first := first + count)
        results = _fits(Truth(process, shape, noise=noise), {"assets": assets}, seeds)
        widened = sum("variance_widened" in codes(result) for result in results)
        yield Row(
            f"Fit steady wear: {process}, shape {shape}, noise {noise}, {assets} assets",
            f"{sum(map(is_steady, results))} of {count} steady; {widened} widened",
        )
