"""Dates and times of day. The order of day and month is settled once for a whole column."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import Any

from wearline.engine.schema import Notice
from wearline.readers.models import BadCellError, ChoiceError, quote
from wearline.readers.names import Words, key_of
from wearline.readers.numbers import is_number

_MONTH_NAMES = (
    "january januar janvier janv enero ene janeiro gennaio gen januari",
    "february februar fevrier fevr febrero fevereiro fev febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maio maggio mag mei maj",
    "june juni juin junio junho giugno giu",
    "july juli juillet juil julio julho luglio lug",
    "august aout agosto ago augustus augusti",
    "september sept septembre septiembre setembro settembre set",
    "october oktober okt octobre octubre outubro out ottobre ott",
    "november novembre noviembre novembro",
    "december dezember dez decembre diciembre dic dezembro dicembre",
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_]))(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([AP])\.?M\.?)?\s*"
    r"(Z|UTC|GMT)?\s*(?:([+-])(\d\d?):?(\d\d)?)?$",
    re.IGNORECASE,
)
_PACKED_CLOCK = re.compile(r"(\d\d?)(\d\d)(\d\d)|PT(\d\d?)H(\d\d?)M(\d\d?)S")
_YEAR_LAST = re.compile(r"\s*(\d\d?) ?([./-]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)(?!\d)")
_ODATA = re.compile(r"/Date\((-?\d{1,14})(?:[+-]\d{4})?\)/")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_DURATION = re.compile(r"(\d{1,7}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_ELAPSED = Words("elapsed duration hours hrs age runtime operating running *stunden dauer duree")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_UNIX_EPOCH = datetime(1970, 1, 1)


def settle_order(cells: Iterable[Any], day_first: bool | None) -> tuple[bool, list[Notice]]:
    """Whether the day comes first, as the dates themselves show unless it is stated."""
    shown: dict[bool, str] = {}
    doubtful = None
    for cell in cells:
        if not isinstance(cell, str) or cell.replace(".", "", 1).isdigit():
            continue
        if found := _YEAR_LAST.match(_WEEKDAY.sub("", _plain(cell))):
            first, second = int(found[1]), int(found[3])
            if min(first, second) <= 12 < max(first, second) <= 31:
                shown.setdefault(first > 12, cell)
            elif first != second and max(first, second) <= 12:
                doubtful = doubtful or found
    if day_first is not None:
        if list(shown) != [not day_first]:
            return day_first, []
        cause = f"{quote(shown[not day_first])} does not fit day_first={str(day_first).lower()}."
    elif len(shown) == 2:
        cause = f"{quote(shown[True])} has its day first, but {quote(shown[False])} its month."
    elif shown or not doubtful:
        return next(iter(shown), True), []
    elif doubtful[2] == ".":
        message = f"{quote(doubtful[0])} was read as day.month.year. If not, set day_first=false."
        return True, [Notice(code="day_first_assumed", message=message)]
    else:
        cause = f"In {quote(doubtful[0])} the day or the month may come first; no date shows which."
    raise ChoiceError("day_first", f"{cause} Set day_first to true or false.", ("true", "false"))


def _plain(text: str) -> str:
    return (text if text.isascii() else unicodedata.normalize("NFKC", text[:200])).strip()


def read_date(cell: Any, day_first: bool) -> datetime | None:
    """None if the cell is not spelt like a date. A bare number never is."""
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    if not isinstance(cell, str) or not 6 <= len(text := _plain(cell)) <= 60:
        return None
    try:
        if text[4] == "-" or (text[8:9] == "T" and text[:8].isdigit()):
            with suppress(ValueError):
                return _in_range(datetime.fromisoformat(text))
        if found := _ODATA.fullmatch(text):
            return _in_range(_UNIX_EPOCH + timedelta(milliseconds=int(found[1])))
        clock = _CLOCK.search(text) if ":" in text else None
        day = _read_day(text[: clock.start()].rstrip("T_, ") if clock else text, day_first)
        return _in_range(_at(day, clock) if clock else day) if day else None
    except (ValueError, OverflowError):
        raise BadCellError(f"{quote(cell)} is not a date from 1900 to 2200") from None


def _in_range(moment: datetime) -> datetime:
    if not 1900 <= moment.year <= 2200:
        raise ValueError
    return moment


@lru_cache(maxsize=16384)
def _read_day(text: str, day_first: bool) -> datetime | None:
    text = _WEEKDAY.sub("", text)
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if day_first else (found[3], found[1])
        return datetime(_year(found[4]), int(month), int(day))
    if found := re.fullmatch(r"(\d{4}) ?[./年-] ?(\d\d?) ?[./月-] ?(\d\d?)[日.]?", text):
        return datetime(*map(int, found.groups()))  # type: ignore[arg-type]
    if found := re.fullmatch(r"(\d{4})[/-](\d\d)", text):
        return datetime(int(found[1]), int(found[2]), 1)
    if found := re.fullmatch(r"(0?[1-9]|1[0-2])[/-]((?:19|20)\d\d)", text):
        return datetime(int(found[2]), int(found[1]), 1)
    numbers = re.findall(r"\d+", text)
    words = [key_of(word) for word in re.findall(r"[^\W\d_]+", text)]
    words = [word for word in words if word not in ("st", "nd", "rd", "th", "of", "de", "at")]
    if len(words) != 1 or words[0] not in _MONTHS:
        return None
    if len(numbers) == 1 and len(numbers[0]) == 4:
        numbers.append("1")
    if len(numbers) != 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return datetime(_year(year), _MONTHS[words[0]], int(day))


def read_period(heading: str) -> str | None:
    """A day of the month or quarter in a heading such as Mar-15 or Q1 2015, in ISO form."""
    text = _plain(heading)
    if (found := re.fullmatch(r"([^\W\d_]+)\.?(?:-| ?')(\d\d)", text)) and (
        month := _MONTHS.get(key_of(found[1]))
    ):
        return f"{_year(found[2])}-{month:02}-01"
    quarter = re.search(r"(?<![^\W\d_])Q([1-4])(?!\d)|(?<!\d)([1-4])Q", text)
    if quarter and (year := re.search(r"(?<!\d)(19|20)\d\d(?!\d)", text)):
        return f"{year[0]}-{3 * int(quarter[1] or quarter[2]) - 1:02}-15"
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 69 else 1900)


def _at(day: datetime, clock: re.Match[str]) -> datetime:
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if clock[4] and hour <= 12:
        hour = hour % 12 + (12 if clock[4] in "pP" else 0)
    if minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    if clock[6]:
        offset = timedelta(hours=int(clock[7]), minutes=int(clock[8] or 0))
        day = day.replace(tzinfo=timezone(-offset if clock[6] == "-" else offset))
    elif clock[5]:
        day = day.replace(tzinfo=UTC)
    return day + timedelta(hours=hour, minutes=minute, seconds=second)


def date_from_number(number: float, serial_shift: int = 0) -> datetime | None:
    """In a column headed as dates: an Excel serial, 20240131, or Unix seconds or milliseconds."""
    if 20_000 <= number < 80_000:
        return _EXCEL_EPOCH + timedelta(serial_shift, round(number * 86400))
    if 1900_00_00 < number < 2200_00_00 and number.is_integer():
        with suppress(ValueError):
            return datetime(int(number) // 10000, int(number) // 100 % 100, int(number) % 100)
    for per_second in (1, 1000):
        if 5e8 <= number / per_second < 5e9:
            return datetime.fromtimestamp(number / per_second, UTC)
    return None


def is_date(cell: Any) -> bool:
    for day_first in (True, False):
        with suppress(BadCellError):
            return read_date(cell, day_first) is not None
    return False


def is_time(cell: Any) -> bool:
    return is_number(cell) or is_date(cell) or read_duration(cell) is not None


def position(moment: datetime | float) -> float:
    """A number that orders times: seconds since 1970, taking no zone as UTC, or the meter value."""
    if not isinstance(moment, datetime):
        return moment
    return moment.timestamp() if moment.tzinfo else (moment - _UNIX_EPOCH).total_seconds()


def are_years(numbers: Sequence[float]) -> bool:
    """Whether headings are calendar years, rather than hours such as 2000 and 2050."""
    plausible = all(1950 <= number <= 2100 and number == int(number) for number in numbers)
    return plausible and len(set(numbers)) == len(numbers) > 1 and any(n % 50 for n in numbers)


def read_duration(cell: Any) -> float | None:
    """The hours in a cell such as 1250:30; None if it is not spelt like a duration."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, time):
        return cell.hour + cell.minute / 60 + cell.second / 3600
    if isinstance(cell, str) and ":" in cell and (found := _DURATION.fullmatch(cell.strip())):
        return int(found[1]) + int(found[2]) / 60 + float(found[3] or 0) / 3600
    return None


def are_durations(cells: Sequence[Any], heading: str) -> bool:
    """Whether cells such as 10:30 are times that have passed, rather than times of day."""
    long = any(isinstance(cell, timedelta) or (read_duration(cell) or 0) > 24 for cell in cells)
    return long or _ELAPSED.found_in(heading)


def is_clock(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_CLOCK.match(_plain(cell)[:60])) or cell.startswith("PT")
    return isinstance(cell, time | timedelta)


def add_clock(day: datetime, cell: Any) -> datetime:
    """A date with the time of day from its own column."""
    day = day.replace(hour=0, minute=0, second=0, microsecond=0)
    if isinstance(cell, float) and 0 <= cell < 1:  # Excel's share of a day
        cell = timedelta(seconds=round(cell * 86400))
    text = _plain(f"{cell:06.0f}" if isinstance(cell, int | float) else str(cell))[:60]
    if packed := _PACKED_CLOCK.fullmatch(text):
        text = ":".join(part.zfill(2) for part in packed.groups() if part)
    with suppress(ValueError):
        if clock := _CLOCK.match(text):
            return _at(day, clock)
    raise BadCellError(f"{quote(cell)} is not a time of day")
