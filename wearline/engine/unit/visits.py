"""The one visit loop, behind evaluations, paths and forecasts.

It holds the truth: the steady wear and the rate factor. The rule gets only what a plant would
have: readings, and the belief that the code behind /decide builds from them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from wearline.engine.jit import Floats, kernel_on_views
from wearline.engine.policies.rule import (
    INSPECT,
    WAIT,
    WATCH,
    Rule,
    capped,
    is_planning,
    next_step,
    repairs,
    tabled_step,
    uses_belief,
)
from wearline.engine.unit.accounting import (
    CORRECTIVE,
    FAILED,
    INSPECTION,
    PREVENTIVE,
    REPAIR,
    RUNNING,
    record,
)
from wearline.engine.unit.control_variates import SLOWNESS, WALD, note_failure_chance
from wearline.engine.unit.running import ALARM, NO_ALARM, SURVIVED, WORN_OUT, draw_repair, run
from wearline.engine.unit.waits import look_up_wait
from wearline.engine.wear import belief
from wearline.engine.wear.curve import real_wear, steady_wear
from wearline.engine.wear.law import mean_rate
from wearline.engine.wear.memory import (
    AGE,
    HAS_FORGOTTEN,
    NOISY_SIZE,
    PREVIOUS,
    READ,
    larger_rate,
    note_row,
)
from wearline.engine.wear.mixture import put
from wearline.engine.wear.sampling import draw_wear
from wearline.engine.wear.scaled import Unit, law_after, law_with
from wearline.engine.wear.special import ndtri

RUN, CLOCK, KIND, WEAR, LEFT, BEFORE, SEEN, LENGTH = range(8)
"""The columns of a log: the run, the start, the kind, the real wear then and afterwards, the wear
left by the last maintenance, the wear as it was read, and the duration."""
POINT, WAITING, WEAR_FAILURE, SHOCK_FAILURE = -1, -2, -3, -4
"""The kinds in a log, beside the actions of `accounting`. A point only draws the path."""

ENDLESS = -1
NOTHING: Floats = np.empty(0)
NO_ROWS: Floats = np.empty((0, 0))

_MAINTENANCE, _CROSSING = 3, 40
_GOLDEN = 0.5 * (math.sqrt(5.0) - 1.0)


class Course(NamedTuple):
    """How far to follow a unit, in scaled units. There is one run for each row of tallies."""

    effort: float = math.inf
    """A run ends at the first replacement after this, or if none comes, at a later repair.
    A plain visit counts 1."""
    patience: float = math.inf
    """The effort at which a run that has not ended is given up."""
    horizon: float = math.inf
    """If finite, a run ends at this time, and the next starts over."""
    stride: float = math.inf
    """If finite, the log gets a point at least this often."""
    durations: Floats = NOTHING
    """For the log: the map from a tally to time."""
    waits: Floats = NOTHING
    """Optional, from `tabulate_waits`."""
    controls: bool = False
    """Whether to keep the control variates, for which tallies have more columns."""
    trusts_belief: bool = False
    """Whether those may take the chance of failure from the belief, where there is one."""
    memory: Floats = NOTHING
    """If given, runs start from this belief, not from a new unit. So do the fields below."""
    truths: Floats = NO_ROWS
    """The rate factor and the steady wear of each run, drawn from the belief."""
    clock: float = 0.0
    """No work is done before 0: what falls due sooner, or fails sooner, waits until then."""
    step: int = WAIT
    delay: float = 0.0


@kernel_on_views
def _note(
    log: Floats, count: int, entry: tuple[float, float, float, float, float, float, float, float]
) -> int:
    if count < len(log):
        for column in range(len(entry)):
            log[count, column] = entry[column]
    return count + 1


@kernel_on_views
def _duration(durations: Floats, action: int, wear: float, previous: float, left: float) -> float:
    varying = durations[action + 1] * wear + durations[action + 2] * previous
    return float(durations[action] + varying + durations[action + 3] * (wear - left))


@kernel_on_views
def _follow(
    rng: np.random.Generator,
    unit_fields: Any,
    rule_fields: Any,
    course_fields: Any,
    work_fields: Any,
    memory: Floats,
    first_life: Floats,
    tallies: Floats,
    log: Floats,
) -> int:
    unit, rule, course = Unit(*unit_fields), Rule(*rule_fields), Course(*course_fields)
    curve, logs, count = unit.curve, len(log) > 0, 0
    believes = uses_belief(rule)
    learns = believes and (unit.spread > 0.0 or unit.noise > 0.0)
    remembers = learns or rule.life_share > 0.0
    work = belief.Workspace(*work_fields)
    # Every new unit has the same belief and the same first step.
    belief.begin(unit, memory, 0.0, 0.0, True)
    own = belief.Workspace(first_life, work.factors, work.nodes, work.bins)
    first_life = first_life[: belief.remaining(unit, memory, own)[0]]
    first_step = next_step(unit, rule, first_life, 0.0, 0.0, 0.0, 0.0)
    law = new = law_after(unit, 0.0)
    steady = restarted = wear = read = previous = age = 0.0
    factor, is_new = 1.0, True
    stratum = rng.random() if unit.spread > 0.0 else 0.0
    for row in range(len(tallies)):
        tally, number, spent, clock = tallies[row], float(row), 0.0, course.clock
        resumes = course.memory.size > 0
        if resumes:
            for k in range(course.memory.size):
                memory[k] = course.memory[k]
            factor, steady, is_new = course.truths[row, 0], course.truths[row, 1], False
            wear, read, previous = real_wear(curve, steady), memory[READ], memory[PREVIOUS]
            age, law = memory[AGE], law_with(unit, previous, factor)
        elif course.horizon < math.inf:
            is_new = True
        while clock < course.horizon and (
            spent < course.effort
            or (not is_new and (spent < 4.0 * course.effort or steady > restarted))
        ):
            spent += 1.0
            if spent > course.patience:
                return ENDLESS
            if count > len(log):
                return count

            # The rule chooses, from what is known.
            life = work.life[:1]
            if is_new:
                steady = restarted = wear = read = previous = age = 0.0
                if unit.spread > 0.0:
                    # An evaluation takes evenly spread quantiles, and a log independent ones.
                    stratum = rng.random() if logs else (stratum + _GOLDEN) % 1.0
                    score = ndtri(min(max(stratum, 1e-12), 1.0 - 1e-12), 0)
                    factor = math.exp(unit.spread * (score - 0.5 * unit.spread))
                    if course.controls:
                        tally[SLOWNESS] += 1.0 / factor - math.exp(unit.spread**2)
                if remembers:
                    belief.begin(unit, memory, 0.0, 0.0, True)
                law, life, is_new = law_with(unit, 0.0, factor), first_life, False
                step, delay = first_step
            elif resumes:
                step, delay, resumes = course.step, course.delay, False
            elif not (believes or remembers):
                step, delay = tabled_step(unit, rule, read, previous, age)
            else:
                if learns:
                    life = work.life[: belief.remaining(unit, memory, work)[0]]
                    spent += belief.effort(unit, len(life))
                else:
                    put(life, 0, 1.0, law, 1.0 - steady)
                if not course.waits.size:
                    rate = larger_rate(memory)
                    step, delay = next_step(unit, rule, life, read, previous, age, rate)
                    spent += 15.0 * (rule.inspection_risk > 0.0)
                elif is_planning(rule, unit.kind, life):
                    delay = look_up_wait(course.waits, new, law, 1.0 - steady, rule.reliability)
                    step, delay = capped(rule, WAIT, delay)
                else:
                    step, delay = tabled_step(unit, rule, read, previous, age)

            # The unit runs until the visit, an alarm or a failure.
            failed, delay = False, max(delay, -clock)
            if delay > 0.0:
                if logs and step == WAIT and delay < math.inf:
                    entry = number, clock, float(WAITING), wear, wear, previous, read, delay
                    count = _note(log, count, entry)
                alarm = steady_wear(curve, rule.edges[0]) if step == WATCH else NO_ALARM
                barrier = min(alarm, unit.worn_wear if steady < unit.worn_wear else 1.0)
                before, age_before, left, ending = steady, age, delay, SURVIVED
                while left > 0.0 and ending == SURVIVED and clock < course.horizon:
                    piece = min(left, course.stride, (course.horizon - clock) * (1.0 + 1e-12))
                    ending, ran, steady = run(rng, unit, law, steady, age, piece, alarm)
                    age, left, clock = age + ran, left - ran, clock + ran
                    tally[RUNNING] += ran
                    wear = real_wear(curve, steady)
                    if course.stride < math.inf:
                        entry = number, clock, float(POINT), wear, wear, previous, read, 0.0
                        count = _note(log, count, entry)
                if clock >= course.horizon:
                    break
                spent += _CROSSING * (steady >= barrier)
                failed = ending >= WORN_OUT
                waited = max(min(rule.response, left), -clock) if failed else 0.0
                if course.controls:
                    tally[WALD] += (steady - before) / mean_rate(law) - (age - age_before)
                    is_exact = learns and course.trusts_belief and not memory[HAS_FORGOTTEN]
                    spent += 1.0 + note_failure_chance(
                        rng, unit, law, life[: len(life) * is_exact], before, age_before,
                        delay, rule.response, failed, waited, tally,
                    )  # fmt: skip
                if ending == ALARM:
                    read = max(wear, rule.edges[0])
                    continue
                if failed:
                    tally[FAILED] += waited
                    if logs:
                        kind = WEAR_FAILURE if ending == WORN_OUT else SHOCK_FAILURE
                        entry = number, clock, float(kind), wear, wear, previous, read, waited
                        count = _note(log, count, entry)
                    while waited > 0.0 and clock < course.horizon:
                        piece = min(waited, course.stride, (course.horizon - clock) * (1.0 + 1e-12))
                        steady += draw_wear(rng, law, piece)
                        waited, clock, wear = (
                            waited - piece,
                            clock + piece,
                            real_wear(curve, steady),
                        )
                        if course.stride < math.inf:
                            entry = number, clock, float(POINT), wear, wear, previous, read, 0.0
                            count = _note(log, count, entry)

                # The visit reads the gauge, and always recognizes a failed unit.
                read = wear + unit.noise * rng.standard_normal() if unit.noise > 0.0 else wear
                inspects = step == INSPECT and not (failed and rule.response < left)
                if inspects:
                    record(tally, INSPECTION, 1.0, wear, previous, 0.0)
                    if logs:
                        length = _duration(course.durations, INSPECTION, wear, previous, wear)
                        entry = number, clock, float(INSPECTION), wear, wear, previous, read, length
                        count, clock = _note(log, count, entry), clock + length
                if not failed and read < 1.0:
                    if learns and (inspects or repairs(rule, read, previous)):
                        belief.observe(unit, memory, work, age, read, rule.inspection_risk > 0.0)
                    elif remembers:
                        note_row(memory, age, read, False)
                    if inspects:
                        continue

            # Maintenance.
            action, left, is_new = CORRECTIVE if failed else PREVENTIVE, 0.0, True
            if not failed and read < 1.0 and repairs(rule, read, previous):
                action, is_new = REPAIR, False
                left = draw_repair(rng, unit, rule.restart, max(wear, previous), previous)
                if learns:
                    belief.repair(unit, memory, age, left)
            record(tally, action, 1.0, wear, previous, wear - left)
            if logs:
                length = _duration(course.durations, action, wear, previous, left)
                entry = number, clock, float(action), wear, left, previous, read, length
                count, clock = _note(log, count, entry), clock + length
            wear = read = previous = left
            steady = restarted = steady_wear(curve, left)
            law = law_with(unit, previous, factor)
            spent += _MAINTENANCE
    return count


def follow(
    rng: np.random.Generator,
    unit: Unit,
    rule: Rule,
    course: Course,
    tallies: Floats,
    log: Floats = NO_ROWS,
) -> int:
    """Fill `tallies`, and `log` if it has rows. Returns the log's length, or `ENDLESS`.

    It stops early, with a length greater than the log's, if the log is too short.
    """
    work = belief.new_workspace()
    fields = tuple(unit), tuple(rule), tuple(course), tuple(work)
    return _follow(rng, *fields, np.zeros(NOISY_SIZE), np.empty_like(work.life), tallies, log)
