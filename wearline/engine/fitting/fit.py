"""Fitting the wear model to a history."""

import math
from contextlib import suppress
from typing import Literal

import numpy as np

from wearline.engine.errors import InputError
from wearline.engine.fitting import notices, outliers, plots, real_notices, repairs, suitability
from wearline.engine.fitting.cleaning import clean_cycles
from wearline.engine.fitting.cycles import Cycles, find_cycles
from wearline.engine.fitting.estimating import estimate
from wearline.engine.fitting.forecasts import count_misses
from wearline.engine.fitting.gauge import Gauge, judge_gauge, quiet_gauge, stated_gauge
from wearline.engine.fitting.history import History, sort
from wearline.engine.fitting.intervals import intervals
from wearline.engine.fitting.limits import Spans, align
from wearline.engine.fitting.models import Candidate, FitOptions, FittedIndicator, WearFit
from wearline.engine.fitting.real_fit import RealFit
from wearline.engine.fitting.real_result import as_check, with_real_wear
from wearline.engine.fitting.real_wear import curve_through
from wearline.engine.fitting.steps import Estimate, Parameters, Residuals, Steps
from wearline.engine.fitting.units import PROCESSES
from wearline.engine.scenario import Degradation, Indicator
from wearline.engine.schema import LARGEST, Notice
from wearline.engine.wear.curve import all_real, steady_wear
from wearline.engine.wear.law import GAMMA, KINDS
from wearline.engine.wording import say


class TooFewStepsError(InputError):
    """The history has fewer than two steps between readings."""


def fit(history: History, options: FitOptions) -> tuple[WearFit, list[tuple[int, int]]]:
    """The fit, and each line that was left out with the line that it repeats."""
    if np.isnan(history.level).all():
        raise TooFewStepsError("body", "The history holds no level. Add readings.")
    with np.errstate(all="ignore"):
        history, repeats = sort(history)
        history, options = align(history, options)
        if options.model == "steady":
            return _Fitting(find_cycles(history, options), options, []).result(), repeats
        cycles, warnings = clean_cycles(history, options)
        return _Fitting(cycles, options, warnings).result(), repeats


class _Fitting:
    """Works in units of a mean step's time and a typical step's wear."""

    def __init__(self, cycles: Cycles, options: FitOptions, warnings: list[Notice]) -> None:
        self.cycles, self.options = cycles, options
        self.warnings = notices.on_history(cycles, options) + warnings
        steps = cycles.steps()
        _check_steps(steps, cycles.fuzz)
        steps, slips = outliers.bridge_slips(steps, cycles.resolution)
        steps, stalls = outliers.bridge_stalls(steps, cycles.resolution, cycles.fuzz)
        self.warnings += slips + stalls
        _check_steps(steps, cycles.fuzz)
        time_unit, self.wear_unit = float(steps.time.mean()), math.sqrt(np.mean(steps.wear**2))
        rate_unit = self.wear_unit / time_unit
        self.units = Parameters(
            rate_unit, rate_unit * self.wear_unit, self.wear_unit, 1 / time_unit
        )
        if not all(1 / LARGEST**3 < unit < LARGEST / 1e3 for unit in self.units):
            raise InputError(
                "body", "The levels and times are too far apart in size. Rescale them."
            )
        self.unscaled_steps, self.steps = steps, steps.scaled(time_unit, self.wear_unit)
        self.fuzz = cycles.fuzz / self.wear_unit
        evidence = self.steps, cycles.resolution / self.wear_unit, self.fuzz
        if options.measurement_std is None:
            self.gauge = judge_gauge(*evidence)
        else:
            self.gauge = stated_gauge(*evidence, options.measurement_std / self.wear_unit)
        self.kinds = [KINDS[options.process]] if options.process else list(PROCESSES)

    def _rank(self) -> list[Estimate]:
        with_gain, warnings = repairs.judge_gain(self.cycles, self.steps)
        ranking, failures = self._try_processes(self.gauge, with_gain)
        if self.gauge.noisy and not self.gauge.stated and self.steps.wear.min() >= 0:
            # No step goes backward, so noise is only a suspicion until the likelihood agrees.
            quiet = quiet_gauge(self.steps, self.gauge.resolution, self.fuzz)
            rivals, their_failures = self._try_processes(quiet, with_gain)
            if rivals and (not ranking or rivals[0].aic < ranking[0].aic + 2):
                self.gauge, ranking, failures = quiet, rivals, their_failures
        if not ranking:
            raise InputError("body", f"{failures[0].message} Look for wrong readings.")
        self.warnings += warnings + failures
        return ranking

    def _try_processes(self, gauge: Gauge, with_gain: bool) -> tuple[list[Estimate], list[Notice]]:
        found, failures = [], []
        for kind in self.kinds:
            try:
                candidate = estimate(kind, self.steps, gauge, with_gain)
                if not np.isfinite([candidate.aic, *candidate.errors.values()]).all():
                    raise FloatingPointError("its likelihood is not finite")
                found.append(candidate)
            except (ArithmeticError, ValueError) as error:
                message = f"The {PROCESSES[kind]} process could not be fitted: {error}."
                failures.append(Notice(code="candidate_failed", message=message))
        return sorted(found, key=lambda candidate: candidate.aic), failures

    def _unscaled(self, found: Estimate) -> Parameters:
        pairs = zip(found.parameters, self.units, strict=True)
        return Parameters(*(value * unit for value, unit in pairs))

    def _candidate(self, found: Estimate) -> Candidate:
        shift, parameters = len(self.steps) * math.log(self.wear_unit), self._unscaled(found)
        return Candidate(
            process=PROCESSES[found.kind],
            mean_rate=parameters.mean_rate,
            variance_rate=parameters.variance_rate,
            log_likelihood=found.log_likelihood - shift,
            aic=found.aic + 2 * shift,
        )

    def _check(self, best: Estimate) -> dict[str, tuple[float, float]]:
        """Test the model's assumptions, and give the intervals, which depend on the outcome."""
        residuals = Residuals(best.kind, self.steps, best.parameters, self.gauge.resolution)
        rate_unit, found = self.units.mean_rate, best.parameters
        tails = (6 if best.kind == GAMMA else 15) * found.variance_rate / found.mean_rate**2
        names = self.cycles.rows.names
        differences, fleet_error = suitability.compare_assets(residuals, names, rate_unit, tails)
        self.warnings += suitability.check_linearity(residuals, rate_unit) + differences
        if not best.converged:
            message = "The search for the best fit did not settle. Treat the estimates as rough."
            self.warnings.append(Notice(code="not_converged", message=message))
        limits, units = intervals(best, residuals, fleet_error), self.units._asdict()
        return {
            name.replace("noise", "measurement_std"): (
                limits[name][0] * unit,
                limits[name][1] * unit,
            )
            for name, unit in units.items()
            if name in limits
        }

    def result(self) -> WearFit:
        cycles, options = self.cycles, self.options
        self._check_direction()
        ranking = self._rank()
        best = ranking[0]
        found, limits = self._unscaled(best), self._check(best)
        error_variance = found.error_variance(self.gauge.resolution * self.wear_unit)
        repair = repairs.repair_effect(cycles, found, error_variance)
        direction: Literal["rising", "falling"] = "rising" if cycles.sign > 0 else "falling"
        degradation = Degradation(
            process=PROCESSES[best.kind],
            mean_rate=found.mean_rate,
            variance_rate=found.variance_rate,
            rate_gain=found.rate_gain,
        )
        result = WearFit(
            degradation=degradation,
            indicator=FittedIndicator(
                new_level=cycles.new_level, failure_level=options.failure_level, unit=None
            ),
            time_unit=options.time_unit,
            direction=direction,
            measurement_std=options.measurement_std or found.noise,
            resolution=float(f"{cycles.resolution:.6g}") or None,
            likelihood="plain" if self.gauge.is_exact else "gauge",
            repair_effect=repair.effect,
            intervals=limits | repair.intervals,
            candidates=[self._candidate(candidate) for candidate in ranking],
            steps=len(self.steps),
            goodness_of_fit=plots.check_fit(
                best.kind, self.steps, best.parameters, self.gauge.resolution
            ),
            plot=plots.plot(degradation, cycles),
        )
        result = self._beyond_steady(result, best._replace(parameters=found))
        result.warnings = (
            notices.on_fit(result, self.steps, options) + self.warnings + repair.warnings
        )
        result.warnings += _check_scale(result)
        return result

    def _beyond_steady(self, steady: WearFit, best: Estimate) -> WearFit:
        """Try the real-wear model, unless the user declines it or there is no trend to refine."""
        cycles, options, steps = self.cycles, self.options, self.unscaled_steps
        if options.model != "steady" and steady.intervals["mean_rate"][0] > 0:
            resolution = self.gauge.resolution * self.wear_unit
            gauge = Gauge(resolution, self.gauge.noisy, options.measurement_std)
            spans = Spans.of(cycles, options)
            try:
                real = RealFit(steps, gauge, best, self.kinds, spans)
                result = with_real_wear(steady, real, cycles)
                self.warnings = real_notices.revised(self.warnings, result, real, spans)
                return result
            except (ArithmeticError, ValueError):
                self.warnings.append(real_notices.NOT_FITTED)
        noise = 0.0 if options.model == "steady" else steady.measurement_std
        steady.indicator.measurement_std = noise
        with suppress(ArithmeticError, ValueError):
            steady.forecast_check = as_check(count_misses([(steps, steady.degradation, noise)]))
        return steady

    def _check_direction(self) -> None:
        steps, cycles = self.steps, self.cycles
        rate = float(steps.wear.mean())
        scatter = float(np.std(steps.wear - rate * steps.time, ddof=1))
        if self.options.failure_level is None or rate * math.sqrt(len(steps)) >= -3 * scatter:
            return
        raise InputError(
            "failure_level",
            f"The level {'falls' if cycles.sign > 0 else 'rises'} from about "
            f"{say(cycles.new_level)}, away from the failure level "
            f"{say(self.options.failure_level)}. Check failure_level, new_level and their unit.",
        )


def _check_steps(steps: Steps, fuzz: float) -> None:
    if len(steps) < 2:
        raise TooFewStepsError(
            "body",
            f"Too little data: a fit takes at least 2 steps between successive readings of an "
            f"asset, and the history has {len(steps)}. Add readings or, if the times are ages, "
            "set new_level so that each asset starts at time 0.",
        )
    if np.abs(steps.wear).max() <= max(fuzz, 1 / LARGEST):
        raise InputError(
            "body",
            "The level never changes between readings, so there is no trend to fit. Check "
            "level_column, or wait until the wear exceeds the gauge's resolution.",
        )


def _check_scale(result: WearFit) -> list[Notice]:
    """Whether a scenario would refuse this model."""
    if result.indicator.failure_level is None:
        return []
    try:
        result.degradation.check_scale(Indicator(**result.indicator.model_dump()))
    except ValueError as error:
        cause = error.message if isinstance(error, InputError) else "Check both levels."
        message = f"A scenario will not take this model with these levels. {cause}"
        return [Notice(code="out_of_scale", message=message)]
    return []


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    level = np.array([0.0, 1.2, 1.1, 3.3, 3.9, 5.6, 5.4, 7.5])
    line = np.arange(1, level.size + 1)
    history = History(0 * line, line.astype(float), level, 0 * line, line, [""])
    fit(history, FitOptions(process="gamma"))
    all_real(curve := curve_through(np.array([0.0, 1.0]), np.array([1.0, 2.0])), np.ones(1))
    steady_wear(curve, 1.0)
