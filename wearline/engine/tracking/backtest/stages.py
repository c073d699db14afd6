"""A backtest in pieces for the workers: a fit for each fold, then each policy on each fold."""

from functools import cached_property
from typing import NamedTuple

from pydantic import Field, ValidationError

from wearline.engine.errors import InputError
from wearline.engine.fitting.fit import fit
from wearline.engine.fitting.history import History
from wearline.engine.fitting.models import FitOptions
from wearline.engine.policies import AnyPolicy, UnitPolicy
from wearline.engine.policies.opportunistic import ONLY_FOR_SYSTEMS, Opportunistic
from wearline.engine.policies.optimal import Optimal
from wearline.engine.scenario import Degradation, Scenario
from wearline.engine.schema import Model, Notice
from wearline.engine.search import ranking
from wearline.engine.search.models import Optimum, Progress, stage
from wearline.engine.search.requests import CompareRequest
from wearline.engine.tracking.backtest import calibration
from wearline.engine.tracking.backtest.lives import RecordedLife, as_history, deal, find_lives
from wearline.engine.tracking.backtest.models import BacktestRequest
from wearline.engine.tracking.backtest.replay import SteeredLife, steer
from wearline.engine.unit import compare
from wearline.engine.unit.decide import UnitDecider
from wearline.engine.unit.evaluate import evaluate
from wearline.engine.wear.limits import own_indicator, with_limits
from wearline.engine.wear.scaled import ScaledAsset

DEFAULT_FAMILIES = ("time_based", "periodic", "risk_based")
YARDSTICK = "time_based"
MOST_LIVES = 1500
"""A random sample of this many is replayed, and another of this many is forecast."""

LEAVES_FAILED = (
    "With these costs it leaves a failed unit standing. State failure_downtime_cost_rate, or set "
    'failure_detection to "immediate".'
)


class Entrant(NamedTuple):
    family: str
    is_current: bool = False


class BacktestInput(Model):
    """All that the pieces need."""

    request: BacktestRequest
    fitting: FitOptions
    lives: list[RecordedLife]
    warnings: list[Notice]

    @cached_property
    def folds(self) -> list[list[RecordedLife]]:
        count = 1 if self.request.scenario.degradation else self.request.folds
        return deal(self.lives, min(count, len(self.lives)), self.request.seed)

    @cached_property
    def entrants(self) -> list[Entrant]:
        """The policies to replay, longest search first; none without a whole life."""
        if not any(life.length for life in self.lives):
            return []
        request = self.request
        families = {*(request.families or DEFAULT_FAMILIES)}
        current = [Entrant(request.current_policy.family, True)] if request.current_policy else []
        if not current or request.stand_in_level is not None:
            families.add(YARDSTICK)
        return [*map(Entrant, compare.longest_first(families)), *current]

    def whole_lives(self, fold: int) -> list[tuple[RecordedLife, float]]:
        """Those to replay, with their lengths."""
        whole = [(life, life.length) for life in self.folds[fold] if life.length]
        return whole[: MOST_LIVES // len(self.folds)]

    def scenario(self, degradation: Degradation, measurement_std: float) -> Scenario:
        """With the true failure level. A record shows neither shocks nor what a repair would do."""
        given = self.request.scenario
        indicator = given.indicator.model_copy(update={"measurement_std": measurement_std})
        changes = {"indicator": indicator, "repair": None, "shocks": None}
        wear = degradation.model_copy(update={"rate_gain": 0.0})
        return Scenario.model_validate(dict(given) | changes | {"degradation": wear})

    def search(self, scenario: Scenario) -> CompareRequest:
        options = {name: getattr(self.request, name) for name in CompareRequest.model_fields}
        options["families"] = options["families"] or DEFAULT_FAMILIES
        return CompareRequest.model_validate(options | {"scenario": scenario})


class Fold(Model):
    """The wear model that a fold is tested on, and how its forecasts fared."""

    degradation: Degradation
    measurement_std: float
    chances: list[list[float]]
    """For each life, what `calibration.chances` gives."""


class Replay(Model):
    """One policy on one fold: what it promised and did, or else why it was skipped."""

    policy: AnyPolicy | None = None
    cost_rate: float = 0.0
    failure_rate: float = 0.0
    is_feasible: bool = True
    lives: list[SteeredLife] = Field(default_factory=list)
    reason: str | None = None


def prepare(
    request: BacktestRequest, history: History, fitting: FitOptions, warnings: list[Notice]
) -> BacktestInput:
    """Cut the history into lives, and refuse a backtest that could not start."""
    indicator, share = request.scenario.indicator, 1.0
    if request.stand_in_level is not None:
        share = indicator.share(request.stand_in_level)
        if not 1e-3 < share <= 1.0:
            raise InputError(
                "stand_in_level",
                f"Give a level between the new level ({indicator.new_level:g}) and the failure "
                f"level ({indicator.failure_level:g}).",
            )
    lives, cleaned = find_lives(history, fitting, share)
    fewest = 1 if request.scenario.degradation else 2
    if len(lives) < fewest:
        raise InputError(
            "readings",
            f"Too little data: this backtest takes at least {fewest} "
            f"{'life' if fewest == 1 else 'lives'} with two rows or more, and the history has "
            f"{len(lives)}. To test a known wear model on one life, give scenario.degradation.",
        )
    for new, failure in {(life.new_level, life.failure_level) for life in lives}:
        try:
            own_indicator(indicator, new, failure)
        except InputError as error:
            raise InputError("readings", f"One asset's own limits: {error.message}") from None
    given = BacktestInput(
        request=request, fitting=fitting, lives=lives, warnings=warnings + cleaned
    )
    rough = _rough_wear(lives, indicator.span * share)
    wear = request.scenario.degradation or rough
    scenario = given.scenario(wear, indicator.measurement_std)
    compare.check(given.search(scenario.model_copy(update={"repair": request.scenario.repair})))
    return given


def _rough_wear(lives: list[RecordedLife], span: float) -> Degradation:
    """Enough to check a request by. Raises InputError if the history shows no wear."""
    cycles = [(life, first, end - 1) for life in lives for first, end in life.cycles]
    wear = sum(life.wears[last] - life.wears[first] for life, first, last in cycles)
    time = sum(life.ages[last] - life.ages[first] for life, first, last in cycles)
    if not (wear > 0.0 and time > 0.0):
        raise InputError(
            "scenario.indicator",
            "The levels in the history do not move toward the failure level. Check new_level, "
            "failure_level and their unit.",
        )
    rate = span * wear / time
    return Degradation(process="gamma", mean_rate=rate, variance_rate=0.05 * span * rate)


def count_pieces(given: BacktestInput) -> tuple[int, int, int]:
    """Of `check_fold`, of `replay`, and of the report."""
    return len(given.folds), len(given.folds) * len(given.entrants), 1


def check_fold(given: BacktestInput, index: int, progress: Progress) -> Fold:
    """Fit the other folds, unless the wear model is given, and forecast this one's lives."""
    request = given.request
    wear, noise = request.scenario.degradation, request.scenario.indicator.measurement_std
    try:
        if wear is None:
            others = [life for k, fold in enumerate(given.folds) if k != index for life in fold]
            found, _ = fit(as_history(others), given.fitting)
            wear, noise = found.degradation, noise or found.indicator.measurement_std
        scenario = given.scenario(wear, noise).model_copy(update={"degradation": wear})
    except (InputError, ValidationError) as error:
        cause = error.message if isinstance(error, InputError) else "Its scale is out of range."
        raise InputError(
            "readings", f"No wear model can be fitted with fold {index + 1} left out. {cause}"
        ) from None
    marks = calibration.forecast_marks(given.lives)
    lives, chances = given.folds[index][: MOST_LIVES // len(given.folds)], []
    for life in lives:
        chances.append(calibration.chances(scenario, life, marks))
        progress(0.5 + 0.5 * len(chances) / len(lives))
    return Fold(degradation=wear, measurement_std=noise, chances=chances)


def replay(given: BacktestInput, folds: list[Fold], position: int, progress: Progress) -> Replay:
    """The positions run through the folds for each entrant in turn."""
    entrant, index = given.entrants[position // len(folds)], position % len(folds)
    if not (lives := given.whole_lives(index)):
        return Replay()
    if entrant.family == "multi_threshold":
        return Replay(reason="It is built on repairs, which a recorded life cannot show.")
    true = given.scenario(folds[index].degradation, folds[index].measurement_std)
    scenario = with_limits(true, None, given.request.stand_in_level)
    try:
        if entrant.is_current:
            found = _current(given.request, true, scenario)
        else:
            found = compare.best_of(given.search(scenario), entrant.family, stage(progress, 0, 0.9))
        if isinstance(found, str) or ranking.leaves_failed(found.evaluation):
            return Replay(reason=found if isinstance(found, str) else LEAVES_FAILED)
        decider, steered = UnitDecider(scenario, found.policy), []
        for life, length in lives:
            steered.append(steer(decider, life, length))
            progress(0.9 + 0.1 * len(steered) / len(lives))
    except InputError as error:
        return Replay(reason=error.message)
    if not all(life.time > 0.0 for life in steered):
        return Replay(reason="It replaces a unit that is still new. Check the assets' own limits.")
    return Replay(
        policy=found.policy,
        cost_rate=found.evaluation.cost_rate,
        failure_rate=found.evaluation.failure_rate,
        is_feasible=found.outcome != "infeasible",
        lives=steered,
    )


def _current(request: BacktestRequest, true: Scenario, scenario: Scenario) -> Optimum | str:
    """The current policy, whose levels keep their margins to a stand-in level."""
    policy: UnitPolicy | Opportunistic | None = request.current_policy
    if policy is None or isinstance(policy, Opportunistic):
        return ONLY_FOR_SYSTEMS
    if isinstance(policy, Optimal):  # other families replace by themselves without repairs
        rows = [row.model_copy(update={"work": ["replace"] * len(row.work)}) for row in policy.rows]
        policy = policy.model_copy(update={"rows": rows})
    plan, asset = ScaledAsset(true), ScaledAsset(scenario)
    if asset.span != plan.span:
        if policy.rule(plan).by_age or policy.is_past_when_new(plan, asset):
            return (
                "It was made for the true failure level, and means nothing at the stand-in level."
            )
        policy = policy.for_limits(plan, asset)[0]
    evaluation = evaluate(asset, policy, "auto", request.seed)
    return Optimum(policy=policy, evaluation=evaluation, outcome="optimum")
