"""Times of events: dates, or the values of a meter."""

import math
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, PlainValidator

from wearline.engine.errors import InputError
from wearline.engine.scenario import seconds_in
from wearline.engine.schema import LARGEST

Time = float | datetime
"""A meter value, or a date with a fixed offset."""
ClockKind = Literal["calendar", "meter"]


def _as_sent(value: Any) -> Time | str:
    if isinstance(value, str | datetime):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST:
        return float(value)
    raise ValueError("Give an ISO 8601 date or time, or a meter value.")


SentTime = Annotated[Time | str, PlainValidator(_as_sent, json_schema_input_type=str | float)]
"""Only the plan can tell whether "20260301" is a date or a meter value."""


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("Give an IANA time zone, such as Europe/Oslo or UTC.") from None
    return name


ZoneName = Annotated[str, AfterValidator(_known_zone)]


def position(time: Time) -> float:
    """A number that orders times: seconds since 1970, or the meter value."""
    return time.timestamp() if isinstance(time, datetime) else time


def date_at(seconds: float, zone: tzinfo | None = UTC) -> datetime:
    """The inverse of `position`. On Windows, `datetime.fromtimestamp` fails before 1970."""
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).astimezone(zone or UTC)


def say(time: Time) -> str:
    return time.isoformat() if isinstance(time, datetime) else f"{time:.15g}"


def read_meter(value: Time | str) -> float | None:
    try:
        number = math.nan if isinstance(value, datetime) else float(value)
    except ValueError:
        return None
    return number + 0.0 if abs(number) <= LARGEST else None  # adding turns -0 into 0


def read_date(value: Time | str, zone: tzinfo = UTC) -> datetime | None:
    """A time without an offset is in `zone`; an hour that the clocks repeat means the first."""
    try:
        time = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        return None
    if not isinstance(time, datetime) or not 1 < time.year < 9999:
        return None
    offset = (time if time.tzinfo else time.replace(tzinfo=zone)).utcoffset()
    if offset is None or offset.total_seconds() % 60:  # JSON's offsets have no seconds
        return time.replace(tzinfo=time.tzinfo or zone).astimezone(UTC)
    return time.replace(tzinfo=timezone(offset))


class Clock:
    """Reads and measures times in a plan's time unit."""

    def __init__(self, time_unit: str | None, kind: ClockKind | None = None) -> None:
        """By default a calendar unit goes with dates, and any other with a meter."""
        seconds = None if kind == "meter" else seconds_in(time_unit)
        if kind == "calendar" and seconds is None:
            raise InputError(
                "clock",
                "Dates need a calendar unit. Set the scenario's time_unit to second, minute, hour, "
                "day, week, month or year, or set clock to meter.",
            )
        self.unit = time_unit
        self.is_calendar = seconds is not None
        self.kind: ClockKind = "calendar" if self.is_calendar else "meter"
        self.scale = seconds or 1.0
        """The length of one time unit, in positions."""

    def __str__(self) -> str:
        """What times are given in. Histories carry over between clocks with the same words."""
        if self.is_calendar:
            return "dates"
        return f"meter values in {self.unit.strip().lower()}" if self.unit else "meter values"

    def read(self, value: Time | str, zone: str | None, field: str) -> Time:
        if self.is_calendar:
            if date := read_date(value, ZoneInfo(zone) if zone else UTC):
                return date
            raise InputError(
                field,
                "The plan goes by the calendar, so give an ISO 8601 date or time, such as "
                "2026-03-01 or 2026-03-01T08:30:00+01:00. If your times are plain numbers, such as "
                'running hours, save the plan with "clock": "meter".',
            )
        if (meter := read_meter(value)) is not None:
            return meter
        needs = "" if seconds_in(self.unit) else ' and a calendar time_unit such as "day"'
        raise InputError(
            field,
            "The plan goes by a meter, so give the meter's value as a number. If your times are "
            f'dates, save the plan with "clock": "calendar"{needs}.',
        )

    def elapsed(self, start: Time, end: Time) -> float:
        """In the plan's time unit."""
        if isinstance(start, datetime) and isinstance(end, datetime):
            return (end - start).total_seconds() / self.scale
        return position(end) - position(start)
