"""Fitting a wear model to histories."""

from functools import partial

from benchmarks.measure import Row, agree, duration, faster, in_turn, timed
from tests.fitting.real_lives import SPAN, Truth, simulate_lives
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


def real_wear():
    """The same for a curve, a spread and noise together, from short lives and from longer ones."""
    truth = Truth(spread=0.4, speed_up=4, noise=0.15)
    for assets, gap in ((300, 1.9), (2000, 0.235), (19_000, 0.235)):
        history = simulate_lives(0, truth, assets, gap)[0]
        history = history.take(history.event == 0)
        parameters = FitParameters(new_level=0, failure_level=SPAN)
        result, seconds = timed(partial(fit_body, as_csv(history), "", parameters))
        error = result.degradation.rate_spread / truth.spread - 1
        yield Row(
            f"Fit real wear to a CSV file of {history.time.size:,} readings of {assets:,} assets",
            f"{duration(seconds)}; spread off by {error:+.1%}",
        )
