"""A second simulator that shares nothing with the engine: plain NumPy, on a fine time grid."""

import numpy as np


def _increments(rng, wear, step, size):
    mean, variance = wear["mean_rate"] * step, wear["variance_rate"] * step
    if wear["process"] == "gamma":
        return rng.gamma(mean**2 / variance, variance / mean, size)
    return rng.wald(mean, mean**3 / variance, size)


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
    crew = np.full(copies, np.inf)
    settling = 15 * steps
    for tick in range(1, settling + periods * steps + 1):
        if tick in (1, settling + 1):
            cost, down, failures, visits, critical = np.zeros((5, copies))
        before, was_down = cost_rate(wear, broken), crew < np.inf
        wear += [_increments(rng, part["degradation"], step, copies) for part in parts]
        broken |= rng.random(copies) < -np.expm1(-sudden["rate"] * step)
        failed = wear >= limit
        is_down = failed.any(axis=0) | broken
        cost += step * (before + cost_rate(wear, broken)) / 2
        down += step * (1.0 * was_down + is_down) / 2
        called = is_down & ~was_down
        crew[called] = tick + lead - rng.integers(2, size=called.sum())
        visit = (crew <= tick) | (tick % steps == 0)
        replaced, mended = (wear >= level) & visit, broken & visit
        cost += (replaced * np.where(failed, corrective, preventive)).sum(axis=0)
        cost += mended * sudden["cost"] + (tick % steps == 0) * scenario["inspection_cost"]
        failures += (replaced & failed).sum(axis=0) + mended
        visits += replaced.any(axis=0) | mended
        critical += visit & failed.all(axis=0)
        wear[replaced], broken[visit], crew[visit] = 0.0, False, np.inf
    time = periods * policy["inspection_interval"]
    figures = {
        "cost_rate": cost / time,
        "availability": 1 - down / time,
        "failure_rate": failures / time,
        "critical_probability": critical / visits.mean(),
    }
    return {name: (each.mean(), each.std() / np.sqrt(copies)) for name, each in figures.items()}
