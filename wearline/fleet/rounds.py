"""Recording a whole round, with a result for every row."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, get_args

from pydantic_core import from_json, to_json

from wearline.engine.errors import InputError
from wearline.engine.requests import PolicyRequest
from wearline.engine.schema import Notice
from wearline.engine.tracking.clock import read_date
from wearline.fleet import evidence
from wearline.fleet.account import Account
from wearline.fleet.admitting import is_future
from wearline.fleet.assets import Json
from wearline.fleet.catalog import Catalog, CompiledPlan
from wearline.fleet.changes import next_step
from wearline.fleet.errors import FleetError, NotFoundError
from wearline.fleet.ledger import in_turns
from wearline.fleet.recording import Outcome, Status, record
from wearline.fleet.round_entries import Indexed, entries_of
from wearline.fleet.round_lines import Line, as_round
from wearline.fleet.round_models import RoundQuery
from wearline.readers.models import Rows, quote

_ROWS_A_TURN = 1000


def plan_for_new(catalog: Catalog, query: RoundQuery) -> CompiledPlan | None:
    if query.job:
        parts, _, _ = evidence.from_job(catalog.database, query.job, query.family)
        return CompiledPlan(query.job, 0, PolicyRequest.model_validate(parts), query.clock)
    try:
        return None if query.plan is None else catalog.find(query.plan)
    except FleetError as error:
        raise InputError("plan", error.detail) from None


def record_round(
    catalog: Catalog,
    read: Rows | list[Any],
    query: RoundQuery,
    on_decisions: Callable[[Iterable[Any]], None],
) -> str:
    """The result as JSON. After a failure part of it is stored, and sending it again is safe.

    `on_decisions` is told the actions that each transaction has decided on.
    """
    sent, plan = as_round(read), plan_for_new(catalog, query)
    outcomes = {
        index: Outcome("rejected", error=line.content)
        for index, line in enumerate(sent.lines)
        if isinstance(line.content, InputError)
    }
    assets: dict[str, Json] = {}
    with_new_limits: set[str] = set()
    options = query.model_dump(include={"plan", "time_zone", "dry_run"})
    options |= {"plan": plan} if query.job else {}
    for turn in in_turns(catalog.database, _turns(entries_of(catalog, sent, plan), query.dry_run)):
        recorded = record(catalog, [entry for entry, _ in turn], **options)
        for (_, indices), outcome in zip(turn, recorded.outcomes, strict=True):
            outcomes |= dict.fromkeys(indices, outcome)
        for asset_id, account in recorded.accounts.items():
            assets[asset_id] = _asset(account, assets.get(asset_id))
        with_new_limits.update(account.id for account in recorded.with_new_limits)
        if not query.dry_run:
            on_decisions(from_json(o.answer)["action"] for o in recorded.outcomes if o.answer)
    counts = Counter(outcome.status for outcome in outcomes.values())
    unused = {line.asset for line in sent.lines if plan and line.asset} - assets.keys()
    unknown = unused and unused - catalog.plans_of(unused).keys()
    remarks = _on_rows(sent.lines, counts)
    remarks += _on_assets(sent.lines, assets, with_new_limits, unknown, plan)
    head = {
        "warnings": sent.warnings + remarks,
        "summary": sent.summary,
        "dry_run": query.dry_run,
        "registered": sum(asset["registered"] for asset in assets.values()),
        "counts": {status: counts[status] for status in get_args(Status)},
        "columns": sent.columns,
        "unused_columns": sent.unused_columns,
        "assets": [assets[asset_id] for asset_id in sorted(assets)],
    }
    rows = ",".join(_result(line, outcomes[index]) for index, line in enumerate(sent.lines))
    return f'{to_json(head).decode()[:-1]},"results":[{rows}]}}'


def _turns(entries: Sequence[Indexed], dry_run: bool) -> Iterator[list[Indexed]]:
    """An asset's rows stay together unless they are many. In a dry run they always do, since one
    turn cannot see what the turn before would have stored."""
    turn: list[Indexed] = []
    for _, group in groupby(entries, key=lambda item: item[0].asset):
        rows = list(group)
        size = len(rows) if dry_run else _ROWS_A_TURN
        for start in range(0, len(rows), size):
            if turn and len(turn) + min(size, len(rows) - start) > _ROWS_A_TURN:
                yield turn
                turn = []
            turn += rows[start : start + size]
    if turn:
        yield turn


def _asset(account: Account, earlier: Json | None) -> Json:
    return {
        "asset": account.id,
        "registered": earlier["registered"] if earlier else account.was is None,
        "plan": account.plan.name,
        **account.setup.limits._asdict(),
        "level": account.state.level,
        "step": next_step(account.listing, from_json(account.decision)),
    }


def _on_rows(lines: Sequence[Line], counts: Counter[Status]) -> list[Notice]:
    remarks = []
    if refused := counts["conflict"] + counts["rejected"]:
        message = f"{refused:,} of {len(lines):,} rows were not recorded. Their results say why."
        remarks.append(Notice(code="rows_not_recorded", message=message))
    for line in lines:
        if not isinstance(line.content, InputError) and is_future(read_date(line.content.time)):
            message = f"Line {line.number} is the first that is dated in the future."
            return [*remarks, Notice(code="future_time", message=message)]
    return remarks


def _on_assets(
    lines: Sequence[Line],
    assets: Mapping[str, Json],
    with_new_limits: set[str],
    unknown: set[str],
    plan: CompiledPlan | None,
) -> list[Notice]:
    stated = [line.content.limits for line in lines if not isinstance(line.content, InputError)]
    has_limits = any(limits.failure_level is not None for limits in stated)
    groups = {
        "assets_not_registered": (
            unknown,
            "had no row that could be used, and so no registration and no next step",
        ),
        "limits_changed": (with_new_limits, "got other limits, and a new decision"),
        "limits_missing": (
            {name for name, each in assets.items() if has_limits and each["failure_level"] is None},
            "got no own failure level from this round, so the plan's is used",
        ),
        "other_plan": (
            {name for name, each in assets.items() if plan and each["plan"] != plan.name},
            "had another plan already, which stays. PUT /assets/ID changes an asset's plan",
        ),
    }
    return [
        Notice(code=code, message=f"{_some(names)} {what}.")
        for code, (names, what) in groups.items()
        if names
    ]


def _some(names: set[str]) -> str:
    first = ", ".join(map(quote, sorted(names)[:3]))
    return f"Asset {first}" if len(names) == 1 else f"{len(names):,} assets, such as {first},"


def _result(line: Line, outcome: Outcome) -> str:
    error = None
    if isinstance(outcome.error, InputError):  # a row's level is also the one after maintenance
        cause = outcome.error.renamed("level_after", "level").renamed("action", "event")
        error = {"field": cause.field, "message": cause.message}
    elif outcome.error:
        field = "asset" if isinstance(outcome.error, NotFoundError) else "time"
        error = {"field": field, "message": outcome.error.detail}
    head = {
        "line": line.number,
        "asset": line.asset,
        "status": outcome.status,
        "event": outcome.number,
        "error": error,
    }
    return f'{to_json(head).decode()[:-1]},"decision":{outcome.answer or "null"}}}'
