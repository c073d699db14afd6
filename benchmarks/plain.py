"""The adaptive policy in plain SciPy and NumPy, with no code of Wearline's.

It covers what Huynh 2021 needs: a level that rises from 0, hidden failures and uniform repairs.
"""

import math

import numpy as np
from scipy import special, stats
from scipy.integrate import quad
from scipy.optimize import brentq

# The chance that the standard process, with unit mean and variance rates, is below z at time s.
WITH_STATS = {
    "gamma": lambda s, z: stats.gamma.cdf(z, s),
    "inverse_gaussian": lambda s, z: stats.invgauss.cdf(z, 1 / s, scale=s * s),
}
WITH_SPECIAL = {
    "gamma": special.gammainc,
    "inverse_gaussian": lambda s, z: (
        special.ndtr((z - s) / math.sqrt(z))
        + math.exp(2 * s + special.log_ndtr(-(z + s) / math.sqrt(z)))
    ),
}


class Plain:
    def __init__(self, scenario, policy, laws=WITH_SPECIAL):
        self.scenario, self.policy, self.wear = scenario, policy, scenario["degradation"]
        self.limit = scenario["indicator"]["failure_level"]
        self.is_gamma = self.wear["process"] == "gamma"
        self.survival = laws[self.wear["process"]]

    def units(self, previous):
        """The wear and the time that the standard process counts as 1."""
        mean, variance = self.wear["mean_rate"], self.wear["variance_rate"]
        rate = mean + self.wear["rate_gain"] * previous
        wear = variance / mean * (rate / mean) ** (1 if self.is_gamma else 2)
        return wear, wear / rate

    def longest(self, z):
        return z + 8 * math.sqrt(z) + 16

    def moments(self, z):
        mean = quad(self.survival, 0, self.longest(z), (z,), epsrel=1e-7)[0]
        square = quad(lambda s: 2 * s * self.survival(s, z), 0, self.longest(z), epsrel=1e-7)[0]
        return mean, math.sqrt(square - mean * mean)

    def time_at(self, chance, z):
        return brentq(lambda s: self.survival(s, z) - chance, 1e-9, self.longest(z), xtol=1e-9)

    def decide(self, level, level_after_maintenance):
        """The action, its delay, the chance of failing, and the life's mean, deviation, median."""
        wear_unit, time_unit = self.units(level_after_maintenance)
        z = (self.limit - level) / wear_unit
        mean, deviation = self.moments(z)
        action, delay = "inspect", self.policy["inspection_interval"] / time_unit
        if deviation * time_unit < self.policy["rul_std_threshold"]:
            action, delay = "wait", self.time_at(self.policy["reliability_target"], z)
        life = (value * time_unit for value in (mean, deviation, self.time_at(0.5, z)))
        return action, delay * time_unit, 1 - self.survival(delay, z), *life


class Simulation(Plain):
    """Many units side by side, each from new to its replacement. The rule is tabulated once."""

    def __init__(self, scenario, policy):
        super().__init__(scenario, policy)
        self.roots = np.linspace(1e-3, math.sqrt(self.limit / self.units(0)[0]), 400)
        self.deviations = [self.moments(root**2)[1] for root in self.roots]
        self.waits = [self.time_at(policy["reliability_target"], root**2) for root in self.roots]

    def look_up(self, table, root):
        """Linear interpolation on the even grid, which needs no search."""
        place = np.maximum((root - self.roots[0]) / (self.roots[1] - self.roots[0]), 0)
        index = np.minimum(place.astype(np.intp), self.roots.size - 2)
        return np.take(table, index) + (place - index) * np.diff(table)[index]

    def crossing(self, rng, s, z, left):
        """When a growth of z over time s passed `left`, by halving its bridge."""
        start = np.zeros_like(s)
        for _ in range(8):
            if self.is_gamma:
                first = z * rng.beta(s / 2, s / 2)
            else:
                normal = rng.standard_normal(s.size)
                first = z * (0.5 + 0.5 * normal / np.sqrt(normal**2 + s * s / z))
            s, late = s / 2, first < left
            start, left, z = start + late * s, left - late * first, np.where(late, z - first, first)
        return start + s / 2

    def run(self, rng, count):
        """The cost rate, and its 95% half-width."""
        scenario, policy = self.scenario, self.policy
        repair, standing = scenario["repair"]["duration"], scenario["failure_downtime_cost_rate"]
        planned = scenario["planned_downtime_cost_rate"]
        preventive, corrective = (
            scenario[f"{k}_replacement"] for k in ("preventive", "corrective")
        )
        wear, previous, cost, time = np.zeros((4, count))
        costs, times = [], []
        while wear.size:
            wear_unit, time_unit = self.units(previous)
            left = (self.limit - wear) / wear_unit
            root = np.sqrt(left)
            waits = self.look_up(self.deviations, root) * time_unit < policy["rul_std_threshold"]
            s = policy["inspection_interval"] / time_unit
            s[waits] = self.look_up(self.waits, root[waits])
            z = rng.standard_gamma(s) if self.is_gamma else rng.wald(s, s * s)
            wear, time = wear + z * wear_unit, time + s * time_unit
            cost = cost + ~waits * scenario["inspection"]["cost"]
            failed = z >= left
            late = s[failed] - self.crossing(rng, s[failed], z[failed], left[failed])
            cost[failed] += standing * late * time_unit[failed]
            lasts = repair["base"] + repair["per_wear"] * wear
            lasts += repair["per_previous_wear"] * previous
            repaired = waits & ~failed & (lasts < policy["max_repair_duration"])
            cost += repaired * (scenario["repair"]["cost"] + planned * lasts)
            time += repaired * lasts
            share = rng.random(np.count_nonzero(repaired))
            wear[repaired] = previous[repaired] = (
                previous[repaired] + share * (wear - previous)[repaired]
            )
            replaced = waits & ~failed & ~repaired
            for ended, work, rate in (
                (failed, corrective, standing),
                (replaced, preventive, planned),
            ):
                costs.append(cost[ended] + work["cost"] + rate * work["duration"])
                times.append(time[ended] + work["duration"])
            going = ~(failed | replaced)
            wear, previous, cost, time = wear[going], previous[going], cost[going], time[going]
        cost, time = np.concatenate(costs), np.concatenate(times)
        rate = cost.sum() / time.sum()
        return rate, 1.96 * (cost - rate * time).std() / time.mean() / math.sqrt(count)
