"""A decision table over the present level and the level left by the last maintenance."""

import math
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wearline.engine.errors import InputError
from wearline.engine.jit import Floats
from wearline.engine.policies.base import NO_REPAIRS, Policy, Situation, require_partial_repairs
from wearline.engine.policies.rule import DELAY, INSPECT, REPAIR, STEP, WAIT, Rule, locate
from wearline.engine.schema import LARGEST, Model, Number, Positive
from wearline.engine.wear.curve import all_steady
from wearline.engine.wear.life import rough_life
from wearline.engine.wear.scaled import ScaledAsset, law_after

MAX_ROWS, MAX_POSITIONS = 129, 1025


class Calendar(Model):
    """Limits on delays, such as whole weeks and at least once a year."""

    step: Positive | None = Field(None, examples=[7])
    """Every delay is a multiple of this."""
    shortest: Positive | None = Field(None, examples=[14])
    """No delay is shorter. Maintenance may still begin at the inspection that calls for it."""
    longest: Positive | None = Field(None, examples=[365])
    """No delay is longer."""

    @model_validator(mode="after")
    def _leaves_a_delay(self) -> Self:
        low, high = self.limits()
        if low > high:
            raise InputError(
                "longest", "No delay fits: raise longest, or lower shortest or the step."
            )
        return self

    def limits(self) -> tuple[float, float]:
        """The shortest and the longest delay that are allowed."""
        low, high = self.shortest or 0.0, self.longest or math.inf
        if self.step:
            low = max(float(np.ceil(low / self.step - 1e-9)), 1.0) * self.step
            high = float(np.floor(high / self.step + 1e-9)) * self.step
        return low, high


class Row(Model):
    """The entries for one level left by the last maintenance: one for each of `positions`."""

    level_after_maintenance: Number = Field(examples=[12.7])
    """The level that this row is for. The first row is for the new level."""
    steps: list[Literal["inspect", "wait"]] = Field(examples=[["inspect", "wait"]])
    """Whether to inspect after the delay, or to begin maintenance after it."""
    delays: list[Annotated[float, Field(ge=0, le=LARGEST)]] = Field(examples=[[900, 0]])
    """The delays. A wait of 0 begins maintenance at once."""
    work: list[Literal["repair", "replace"]] = Field(examples=[["replace", "replace"]])
    """What to do when maintenance begins at that position."""


class Optimal(Policy):
    """A decision table, as /optimize makes it.

    A reading takes the nearest row and the nearest position. Unless the calendar has a step, the
    entry's delay is then scaled by the reading's expected remaining life over the entry's own.
    """

    family: Literal["optimal"]
    new_level: Number = Field(examples=[12.7])
    """The new level of the scenario that the table was made for."""
    failure_level: Number = Field(examples=[6.4])
    """The failure level of that scenario."""
    positions: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        min_length=2, max_length=MAX_POSITIONS, examples=[[0, 1]]
    )
    """The columns: ascending shares of the way from the row's level (0) to failure (1)."""
    rows: list[Row] = Field(min_length=1, max_length=MAX_ROWS)
    """From the new level toward failure. A scenario without repairs needs only one."""
    calendar: Calendar | None = None
    """The limits that the delays keep to."""

    may_repair: ClassVar[bool] = True

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if self.positions[0] != 0 or any(a >= b for a, b in pairwise(self.positions)):
            raise InputError("positions", "Positions must start at 0 and ascend.")
        for index, row in enumerate(self.rows):
            if {len(row.steps), len(row.delays), len(row.work)} != {len(self.positions)}:
                raise InputError(
                    f"rows.{index}",
                    f"steps, delays and work each need {len(self.positions)} entries, "
                    "one for each position.",
                )
        return self

    @classmethod
    def check_scenario(cls, asset: ScaledAsset) -> None:
        require_partial_repairs(asset, "optimal")

    def _previous_wear(self, asset: ScaledAsset) -> Floats:
        indicator = asset.indicator
        drift = abs(self.new_level - indicator.new_level)
        if max(drift, abs(self.failure_level - indicator.failure_level)) > 1e-9 * asset.span:
            raise InputError(
                "policy.new_level" if drift > 1e-9 * asset.span else "policy.failure_level",
                f"This table was made for levels from {self.new_level:g} to "
                f"{self.failure_level:g}, but the scenario's run from {indicator.new_level:g} to "
                f"{indicator.failure_level:g}. Optimise again for this scenario.",
            )
        wear = np.array([indicator.share(row.level_after_maintenance) for row in self.rows])
        if abs(wear[0]) > 1e-9 or wear[-1] >= 1 or (np.diff(wear) <= 0).any():
            raise InputError(
                "policy.rows",
                "Rows must start at the new level and go toward the failure level, short of it.",
            )
        return wear

    def _cells(self, asset: ScaledAsset, calendar: Calendar) -> Floats:
        cells = np.empty((len(self.rows), len(self.positions), 3))
        for cell, row in zip(cells, self.rows, strict=True):
            cell[:, STEP] = [WAIT if step == "wait" else INSPECT for step in row.steps]
            cell[:, DELAY] = row.delays
            cell[:, REPAIR] = [work == "repair" for work in row.work]
        delays = cells[:, :, DELAY]
        low, high = calendar.limits()
        off_calendar = (delays < low * (1 - 1e-9)) | (delays > high * (1 + 1e-9))
        if calendar.step:
            off_calendar |= abs(delays / calendar.step - np.round(delays / calendar.step)) > 1e-6
        must_run = cells[:, :, STEP] == INSPECT
        must_run[:, 0] = True
        for wrong, message in (
            (must_run & (delays == 0), "With no delay here the unit would never run."),
            (off_calendar & (delays > 0), "This delay does not keep to the table's calendar."),
        ):
            if wrong.any():
                row_index, column = np.argwhere(wrong)[0]
                raise InputError(f"policy.rows.{row_index}.delays.{column}", message)
        if asset.scenario.repair is None and cells[:, :, REPAIR].any():
            raise InputError(
                "scenario.repair", "The table repairs, but the scenario has no repair."
            )
        return cells

    def rule(self, asset: ScaledAsset) -> Rule:
        calendar = self.calendar or Calendar()
        previous, positions = self._previous_wear(asset), np.array(self.positions)
        cells = self._cells(asset, calendar)
        cells[:, :, DELAY] /= asset.time_scale
        if calendar.step is None:
            for cell, wear in zip(cells, previous, strict=True):
                law = law_after(asset.unit, wear)
                steady = all_steady(asset.unit.curve, wear + (1.0 - wear) * positions)
                at_failure, at_new = rough_life(law, 0.0), rough_life(law, 1.0)
                cell[:, DELAY] /= at_new + (at_failure - at_new) * steady
        low, high = calendar.limits()
        return Rule(
            cells,
            0.5 * (positions[1:] + positions[:-1]),
            asset.response,
            rows=0.5 * (previous[1:] + previous[:-1]),
            stretched=calendar.step is None,
            shortest=low / asset.time_scale,
            longest=high / asset.time_scale,
        )

    def for_limits(self, plan: ScaledAsset, own: ScaledAsset) -> tuple[Self, Rule]:
        """The table is looked up by the margin to failure."""
        rule, ratio = self.rule(plan), plan.time_scale / own.time_scale
        if not rule.stretched:
            rule.cells[:, :, DELAY] *= ratio
        return self, rule._replace(
            response=own.response,
            shortest=rule.shortest * ratio,
            longest=rule.longest * ratio,
            span_ratio=own.span / plan.span,
        )

    def is_past_when_new(self, plan: ScaledAsset, own: ScaledAsset) -> bool:
        rule = self.for_limits(plan, own)[1]
        return bool(rule.cells[(*locate(rule, 0.0, 0.0), DELAY)] == 0.0)

    def describe(self, asset: ScaledAsset) -> str:
        first = self.rows[0]
        verb = "inspect" if first.steps[0] == "inspect" else "maintain"
        return (
            f"From new, first {verb} after {asset.say_about(first.delays[0])}; then take each "
            "step from a table over the present level and the level left by the last maintenance."
        )

    def explain_step(self, asset: ScaledAsset, now: Situation) -> str:
        step = {
            "inspect": f"to inspect again in {asset.say_about(now.delay)}",
            "wait": f"to skip further inspections and maintain in {asset.say_about(now.delay)}",
        }.get(now.action, "to begin maintenance now")
        return (
            f"At {asset.say_level(now.level)}, with {asset.say_level(now.level_after_maintenance)} "
            f"left by the last maintenance, the table's best step in the long run is {step}"
        )

    def explain_work(self, asset: ScaledAsset, now: Situation) -> str:
        if asset.scenario.repair is None:
            return NO_REPAIRS
        other = "replacement" if now.action == "repair" else "repair"
        return (
            f"with {asset.say_level(now.level_after_maintenance)} left by the last maintenance "
            f"the table finds that better in the long run than a {other}"
        )
