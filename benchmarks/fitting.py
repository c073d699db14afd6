"""Fitting a wear model to histories."""

from functools import partial

from benchmarks.measure import Row, agree, duration, faster, in_turn, timed
from tests.fitting.simulated import simulate, steady
from wearline.readers.fit import fit_body
from wearline.readers.fit_models import FitParameters


def gamma():
    """A gamma fit of clean steps, beside SurPyval."""
    from surpyval.degradation import GammaProcess

    for assets, steps, rounds in ((5, 10, 30), (100, 50, 10), (10_000, 50, 1)):
        history = simulate(0, assets=assets, steps=steps)
        ours, theirs = in_turn(
            rounds,
            partial(steady, history, process="gamma"),
            partial(GammaProcess.fit, history.time, history.level, history.asset, threshold=1000),
        )
        wear, shape, rate = ours.answer.degradation, theirs.answer.alpha, theirs.answer.beta
        agree("mean_rate", wear.mean_rate, shape / rate, 1e-5)
        agree("variance_rate", wear.variance_rate, shape / rate**2, 1e-4)
        work = f"Fit gamma wear to {assets * steps:,} steps"
        yield faster(work, ours.seconds, "SurPyval", theirs.seconds, 1)


def as_csv(history):
    rows = zip(history.asset.tolist(), history.time.tolist(), history.level.tolist(), strict=True)
    return ("asset,time,level\n" + "".join(f"P{a},{t:.6f},{v:.6f}\n" for a, t, v in rows)).encode()


def files():
    """From a large CSV file to the fit, for clean, noisy and rounded readings."""
    for readings in (100_000, 1_000_000):
        for name, gauge in (("clean", (0, 0)), ("noisy", (1, 0)), ("rounded", (0, 2))):
            body = as_csv(simulate(0, "gamma", 2, readings // 50, 49, *gauge))
            result, seconds = timed(partial(fit_body, body, "", FitParameters()))
            error = result.degradation.variance_rate / 0.5 - 1
            yield Row(
                f"Fit a CSV file of {readings:,} {name} readings",
                f"{duration(seconds)}; variance off by {error:+.1%}",
            )
