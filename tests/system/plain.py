"""A second simulator that shares nothing with the engine: plain NumPy, on a fine time grid."""

import numpy as np


def increments(rng, wear, step, factors):
    """Of steady wear, one for each rate factor."""
    mean, variance = wear["mean_rate"] * step, wear["variance_rate"] * step
    if wear["process"] == "gamma":
        return rng.gamma(mean**2 / variance, variance / mean * factors)
    return rng.wald(mean * factors, mean**3 / variance)


def rate_factors(rng, wear, size):
    if not wear.get("rate_spread"):
        return np.ones(size)
    variance = np.log1p(wear["rate_spread"] ** 2)
    return rng.lognormal(-variance / 2, np.sqrt(variance), size)


def to_real_wear(part):
    """A function of the steady wear, from a table of the integral of 1 / speed."""
    if not (curve := part["degradation"].get("speed_curve")):
        return lambda steady: steady
    wears = np.linspace(0, 2 * part["indicator"]["failure_level"], 501)
    middles = (wears[1:] + wears[:-1]) / 2
    speeds = np.interp(middles, [p["wear"] for p in curve], [p["speed"] for p in curve])
    table = np.append(0, np.cumsum(np.diff(wears) / speeds))
    return lambda steady: np.interp(steady, table, wears)


def simulate(scenario, policy, steps, periods, copies):
    """Each figure as (mean, standard error), over independent copies of a rising system.

    A failure is seen at the end of its step and taken to have come halfway through it. The crew
    therefore comes one step early half of the time. The lead time must be whole steps.
    """
    rng = np.random.default_rng(1)
    parts, sudden = scenario["components"], scenario["sudden_failures"]
    step = policy["inspection_interval"] / steps
    lead = round(scenario["lead_time"] / step)
    assert np.isclose(lead * step, scenario["lead_time"])

    def column(read):
        return np.array([read(part) for part in parts])[:, None]

    limit = column(lambda part: part["indicator"]["failure_level"])
    level = np.array(policy["replacement_levels"])[:, None]
    base, extra, decay = (column(lambda p, k=k: p["reward"][k]) for k in ("base", "extra", "decay"))
    preventive, corrective, downtime = (
        column(lambda part, key=key: part[key])
        for key in ("preventive_cost", "corrective_cost", "downtime_cost_rate")
    )

    def cost_rate(wear, broken):
        rates = np.where(wear >= limit, downtime, -base - extra * np.exp(-decay * wear))
        return rates.sum(axis=0) + broken * sudden["downtime_cost_rate"]

    wear, broken = np.zeros((len(parts), copies)), np.zeros(copies, bool)
    steady, bends = wear.copy(), [to_real_wear(part) for part in parts]
    laws = [part["degradation"] for part in parts]
    factors = np.array([rate_factors(rng, law, copies) for law in laws])
    gauge = column(lambda part: part["indicator"].get("measurement_std", 0))
    crew = np.full(copies, np.inf)
    settling = 15 * steps
    for tick in range(1, settling + periods * steps + 1):
        if tick in (1, settling + 1):
            cost, down, failures, visits, critical = np.zeros((5, copies))
        before, was_down = cost_rate(wear, broken), crew < np.inf
        steady += [increments(rng, law, step, own) for law, own in zip(laws, factors, strict=True)]
        wear = np.array([bend(own) for bend, own in zip(bends, steady, strict=True)])
        broken |= rng.random(copies) < -np.expm1(-sudden["rate"] * step)
        failed = wear >= limit
        is_down = failed.any(axis=0) | broken
        cost += step * (before + cost_rate(wear, broken)) / 2
        down += step * (1.0 * was_down + is_down) / 2
        called = is_down & ~was_down
        crew[called] = tick + lead - rng.integers(2, size=called.sum())
        visit = (crew <= tick) | (tick % steps == 0)
        read = wear + gauge * rng.standard_normal(wear.shape) if gauge.any() else wear
        replaced, mended = (failed | (read >= level)) & visit, broken & visit
        cost += (replaced * np.where(failed, corrective, preventive)).sum(axis=0)
        cost += mended * sudden["cost"] + (tick % steps == 0) * scenario["inspection_cost"]
        failures += (replaced & failed).sum(axis=0) + mended
        visits += replaced.any(axis=0) | mended
        critical += visit & failed.all(axis=0)
        wear[replaced], broken[visit], crew[visit] = 0.0, False, np.inf
        steady[replaced] = 0.0
        for law, own, new in zip(laws, factors, replaced, strict=True):
            own[new] = rate_factors(rng, law, new.sum())
    time = periods * policy["inspection_interval"]
    figures = {
        "cost_rate": cost / time,
        "availability": 1 - down / time,
        "failure_rate": failures / time,
        "critical_probability": critical / visits.mean(),
    }
    return {name: (each.mean(), each.std() / np.sqrt(copies)) for name, each in figures.items()}
