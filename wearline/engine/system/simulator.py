"""The event-driven simulation of a system, in scaled units.

Each step runs to the next inspection, the crew's arrival or the first failure, whichever comes
first, and takes one or two draws a component. Crossing times come from bridge bisection.

Three devices reduce the variance without bias (Asmussen and Glynn, Stochastic Simulation, 2007,
chapter V):

- A control variate for rare failures. Over a step planned for time t from a distance d to failure,
  `control` gains P(X(t) >= d) - P(X(t - r) >= d - X(r) | X(r)), where r is the time that the step
  ran. Its mean is 0, and the count of failures plus `control` has far less variance than the count.
- Conditional means: a critical visit counts with its chance given the first failure, and rewards
  and sudden failures with their means given the state at the start of a step.
- Common random numbers between policies, which `streams` keeps in step.

The simulator holds the truth: each component's steady wear, and the law of its present life, which
includes its rate factor. The rule sees only which components have failed, and what the gauges read.
It compares levels and nothing else, so no belief is kept.

`parts` has one PART record a component, and `clocks` has one CLOCK record. `curves` has the pieces
of all speed curves, one curve after another.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearline.engine.jit import Floats, kernel, kernel_on_views
from wearline.engine.system.streams import Words, next_life, rekey
from wearline.engine.wear.curve import real_wear, wear_and_speed
from wearline.engine.wear.law import GAMMA, Law, above, make_law
from wearline.engine.wear.life import rough_life
from wearline.engine.wear.sampling import draw_crossing, draw_wear

Records = NDArray[Any]


def _record(integers: str, floats: str) -> np.dtype[Any]:
    fields = [("stream", "u8"), *((name, "i8") for name in integers.split())]
    return np.dtype(fields + [(name, "f8") for name in floats.split()])


PART = _record(
    "kind weighs_failure needs_factor fades_along_curve curve_start curve_end",
    # Constants. The rates are those of a typical unit, and `spread` and `noise` are as in `Unit`.
    # `level` is in real wear. No visit replaces a component with less steady wear than `watched`.
    "mean_rate variance_rate spread noise decay level watched "
    # This life. exp(-decay * wear), the freshness, falls on average at the rate `fading`.
    "wear_unit time_unit longest_step fading "
    # State, in steady wear. `found` is the wear at the end of the last step, before any
    # replacement. `read` is the real wear that a gauge with errors showed at the last visit.
    "wear freshness gain found read "
    # Tallies. `fresh_time` is the integral of the freshness while unfailed, and `control` the
    # number of failures that were to be expected, less those that came.
    "preventive corrective down_time fresh_time control",
)
CLOCK = _record(
    "",
    # State: the time until each event. A failed sudden part, or an uncalled crew, has infinity.
    "inspection_in crew_in sudden_in sudden_failed "
    # Tallies. `critical` sums the chances of a critical visit, and `critical_seen` counts them.
    "elapsed down_time sudden_down_time sudden_failures inspections call_outs "
    "replacement_visits critical critical_squares critical_seen",
)

UNRESOLVED = 1e-30
"""Smaller chances of a critical visit are not worked out further."""

_CROSSING_WORK = 20  # a bisection costs about as much as this many plain draws
_TAIL_WORK = 2
_MOST_REDRAWS = 10_000


class Setting(NamedTuple):
    """What holds for the whole system."""

    interval: float
    lead_time: float
    sudden_rate: float
    skips: bool
    """Whether to step over the inspections that find nothing, which pays when they are many."""
    weighs_critical: bool


@kernel
def _law(part: Any) -> Law:
    return Law(part.kind, part.wear_unit, part.time_unit)


@kernel
def _lasting(fading: float, time: float) -> float:
    """The mean integral of the freshness over `time`, from a freshness of 1, failure aside."""
    return -math.expm1(-fading * time) / fading if fading > 0.0 else time


@kernel
def laplace_exponent(law: Law, decay: float) -> float:
    """The mean of exp(-decay * wear) after time t is exp(-t * this)."""
    z = decay * law.wear_unit
    standard = math.log1p(z) if law.kind == GAMMA else 2.0 * z / (1.0 + math.sqrt(1.0 + 2.0 * z))
    return standard / law.time_unit


@kernel_on_views
def _draw_factor(rng: np.random.Generator, part: Any) -> None:
    """Give a new component its own rate of wear."""
    factor = math.exp(part.spread * (rng.standard_normal() - 0.5 * part.spread))
    law = make_law(part.kind, part.mean_rate, part.variance_rate, factor)
    part.wear_unit, part.time_unit, part.needs_factor = law.wear_unit, law.time_unit, 0
    part.longest_step, part.fading = rough_life(law, 1.0), laplace_exponent(law, part.decay)


@kernel_on_views
def _curved_fresh_time(rng: np.random.Generator, part: Any, curve: Floats, time: float) -> float:
    """An unbiased estimate of the mean integral of the freshness over `time`, along a curve.

    At the present speed the integral has a closed form. What the change of speed adds to that is
    sampled at one random moment.
    """
    wear, speed = wear_and_speed(curve, part.wear)
    law, freshness, decay = _law(part), math.exp(-part.decay * wear), part.decay * speed
    gain = draw_wear(rng, law, time * rng.random())
    later = math.exp(-part.decay * real_wear(curve, part.wear + gain))
    straight = _lasting(laplace_exponent(law, decay), time) - time * math.exp(-decay * gain)
    return freshness * straight + time * later


@kernel_on_views
def _wear_along_curve(
    rng: np.random.Generator, part: Any, curves: Floats, planned: float, ran: float
) -> None:
    """`_wear_on` for a reward that fades along a curve. It is kept apart so that the usual case
    stays small enough to be inlined."""
    curve = curves[part.curve_start : part.curve_end]
    part.fresh_time += _curved_fresh_time(rng, part, curve, planned)
    part.wear += part.gain
    if ran < planned:
        part.fresh_time -= _curved_fresh_time(rng, part, curve, planned - ran)


@kernel
def _wear_on(part: Any, planned: float, ran: float) -> None:
    """Add the gain of a step that was `planned` that long and stopped after `ran`.

    The freshness is credited with its mean over the planned step, less its mean over the part
    that was cut off. By the strong Markov property that is unbiased, with no time grid.
    """
    part.wear += part.gain
    if part.decay == 0.0:
        part.fresh_time += ran
        return
    part.fresh_time += part.freshness * _lasting(part.fading, planned)
    part.freshness = math.exp(-part.decay * part.wear)
    if ran < planned:
        part.fresh_time -= part.freshness * _lasting(part.fading, planned - ran)


@kernel
def _weigh_failure(part: Any, planned: float, ran: float) -> None:
    """Tally the chance of failing in this step, in the manner of `_wear_on` and before it."""
    distance = 1.0 - part.wear
    part.control += above(_law(part), planned, distance)
    if ran < planned or part.gain >= distance:
        part.control -= above(_law(part), planned - ran, distance - part.gain)


@kernel_on_views
def _critical_chance(parts: Records, wait: float) -> tuple[float, int]:
    """The chance that every component has failed after `wait`, and the work that it took."""
    chance, work = 1.0, 0
    for index in range(parts.size):
        part = parts[index]
        if part.wear < 1.0 and chance > UNRESOLVED:
            chance *= above(_law(part), wait, 1.0 - part.wear)
            work += _TAIL_WORK
    return chance, work


@kernel_on_views
def _read_gauge(rng: np.random.Generator, words: Words, part: Any, curves: Floats) -> None:
    part.stream = rekey(words, part.stream)
    wear = real_wear(curves[part.curve_start : part.curve_end], part.wear)
    part.read = wear + part.noise * rng.standard_normal()


@kernel_on_views
def _visit(parts: Records, clock: Any, inspecting: bool) -> None:
    """Replace whatever has failed, or is read at its level or beyond."""
    failed = worn = 0
    for index in range(parts.size):
        part = parts[index]
        is_due = part.wear >= part.watched
        if part.noise > 0.0:
            is_due = part.wear >= 1.0 or part.read >= part.level
        if is_due:
            if part.wear >= 1.0:
                part.corrective += 1.0
                failed += 1
            else:
                part.preventive += 1.0
                worn += 1
            part.wear, part.freshness, part.needs_factor = 0.0, 1.0, part.spread > 0.0
            part.stream = next_life(part.stream)
    clock.inspections += inspecting
    clock.call_outs += not inspecting
    clock.replacement_visits += failed + worn + clock.sudden_failed > 0
    clock.critical_seen += failed == parts.size
    clock.crew_in, clock.sudden_failed = np.inf, 0.0


@kernel_on_views
def advance(
    rng: np.random.Generator,
    words: Words,
    parts: Records,
    curves: Floats,
    clocks: Records,
    setting: Setting,
    longest: float,
    budget: int,
) -> None:
    """Take steps of at most `longest` until about `budget` draws are spent; at least one step."""
    clock = clocks[0]
    work = 0
    while work < budget:
        work += parts.size + 1
        if clock.sudden_in == np.inf and not clock.sudden_failed and setting.sudden_rate > 0.0:
            clock.stream = rekey(words, clock.stream)
            clock.sudden_in = rng.standard_exponential() / setting.sudden_rate
        waiting = clock.crew_in < np.inf
        skipping = setting.skips and not waiting
        planned = min(longest, clock.crew_in, clock.sudden_in)
        for index in range(parts.size):
            part = parts[index]
            if part.needs_factor:
                part.stream = rekey(words, part.stream)
                _draw_factor(rng, part)
            skipping &= part.wear < part.watched
            if part.wear < 1.0:
                planned = min(planned, part.longest_step)
        if not skipping:
            planned = min(planned, clock.inspection_in)

        # A crossing ends the step, unless the crew is already on its way.
        step, first = planned, -1
        for index in range(parts.size):
            part = parts[index]
            if part.wear >= 1.0:
                part.down_time += step
                continue
            if not waiting:
                part.stream = rekey(words, part.stream)
            distance = (part.watched if skipping else 1.0) - part.wear
            ran, part.gain = step, draw_wear(rng, _law(part), step)
            if part.gain >= distance:
                ran, gain = draw_crossing(rng, _law(part), step, part.gain, distance)
                part.gain = max(gain, distance + 1e-15)
                work += _CROSSING_WORK
                if not waiting:
                    step, first = ran, index
            if waiting:
                part.down_time += step - ran
                if part.weighs_failure:
                    _weigh_failure(part, step, ran)
                    work += _TAIL_WORK
                if part.fades_along_curve:
                    _wear_along_curve(rng, part, curves, step, ran)
                else:
                    _wear_on(part, step, ran)

        failure = False
        for index in range(0 if waiting else parts.size):
            part = parts[index]
            if index < first:
                # Its draw was for a longer step. All that is kept of it is that it did not cross.
                distance = (part.watched if skipping else 1.0) - part.wear
                part.gain = max(distance - 1e-15, 0.0)
                for _ in range(_MOST_REDRAWS):
                    work += 1
                    gain = draw_wear(rng, _law(part), step)
                    if gain < distance:
                        part.gain = gain
                        break
            if part.weighs_failure and not skipping:
                _weigh_failure(part, planned, step)
                work += _TAIL_WORK
            if part.fades_along_curve:
                _wear_along_curve(rng, part, curves, planned, step)
            else:
                _wear_on(part, planned, step)
            failure |= part.wear >= 1.0

        clock.elapsed += step
        clock.down_time += step * waiting
        clock.sudden_down_time += step * clock.sudden_failed
        clock.inspection_in -= step
        clock.crew_in -= step
        clock.sudden_in -= step
        if skipping and clock.inspection_in <= 0.0:
            clock.inspections += np.floor(-clock.inspection_in / setting.interval) + 1.0
            clock.inspection_in = setting.interval - -clock.inspection_in % setting.interval
        if clock.sudden_in <= 0.0:
            clock.sudden_in, clock.sudden_failed, failure = np.inf, 1.0, True
            clock.sudden_failures += 1.0
        if failure and not waiting:
            clock.crew_in = setting.lead_time
            if setting.weighs_critical:
                chance, spent = _critical_chance(parts, min(clock.crew_in, clock.inspection_in))
                clock.critical += chance
                clock.critical_squares += chance * chance
                work += spent
        for index in range(parts.size):
            parts[index].found = parts[index].wear
        inspecting = clock.inspection_in <= 0.0
        if inspecting or clock.crew_in <= 0.0:
            for index in range(parts.size):
                if parts[index].noise > 0.0:
                    _read_gauge(rng, words, parts[index], curves)
            _visit(parts, clock, inspecting)
        if inspecting:
            clock.inspection_in = setting.interval
