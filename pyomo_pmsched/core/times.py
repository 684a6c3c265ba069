"""Weekly hours, days off and dated spans, as a plant file writes them. All are local clock time."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from .dates import parse_date, parse_range
from .text import half_width

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MINUTES_A_DAY = 24 * 60

_CLOCK_RANGE = re.compile(r"(\d{1,2}):(\d\d) ?- ?(\d{1,2}):(\d\d)$")
_WITH_OFFSET = re.compile(r"[\d-]+(T[\d:.]+| \d\d:\d\d:[\d.]+)-\d\d:\d\d")
"""One time west of Greenwich, whose offset could pass for the end of a range."""


@dataclass(frozen=True)
class WeeklyHours:
    """Clock hours that recur. Hours that cross midnight belong to the weekday on which they open."""

    weekdays: frozenset[int]
    opens_minute: int
    closes_minute: int


def _weekday(word: str) -> int:
    word = word.strip().lower()
    for number, name in enumerate(WEEKDAYS):
        if len(word) >= 3 and name.startswith(word):
            return number
    raise ValueError(f"{word!r} is not a weekday")


def _weekdays(text: str) -> frozenset[int]:
    days: set[int] = set()
    for part in text.split(","):
        first, _, last = part.partition("-")
        start, end = _weekday(first), _weekday(last or first)
        days.update((start + ahead) % 7 for ahead in range((end - start) % 7 + 1))
    return frozenset(days)


@lru_cache(maxsize=1024)
def parse_hours(text: str) -> WeeklyHours:
    """Read `09:00-18:00`, `Mon-Fri 22:00-06:00` or `Sat,Sun`. The end is excluded."""
    cleaned = " ".join(re.sub("[–—−~〜]", "-", half_width(text)).split())
    clock = _CLOCK_RANGE.search(cleaned)
    days = cleaned[: clock.start()].strip() if clock else cleaned
    try:
        weekdays = frozenset(range(7)) if clock and not days else _weekdays(days)
    except ValueError:
        raise ValueError(f"{text!r} is not like '09:00-18:00' or 'Mon-Fri 09:00-18:00'") from None
    if not clock:
        return WeeklyHours(weekdays, 0, MINUTES_A_DAY)
    open_hour, open_minute, close_hour, close_minute = map(int, clock.groups())
    opens, closes = 60 * open_hour + open_minute, 60 * close_hour + close_minute
    if max(open_minute, close_minute) > 59 or opens >= MINUTES_A_DAY or closes > MINUTES_A_DAY:
        raise ValueError(f"{text!r} has a time that is not on the clock")
    if opens == closes:
        raise ValueError(f"{text!r} opens and closes at once; all day is '00:00-24:00'")
    return WeeklyHours(weekdays, opens, closes if closes > opens else closes + MINUTES_A_DAY)


def parse_day(text: str) -> date | frozenset[int]:
    """Read a day off: a date such as `2024-05-27`, or weekdays such as `Sat-Sun`."""
    if not re.search(r"\d", text):
        with suppress(ValueError):
            return _weekdays(text)
    elif not isinstance(day := parse_date(text), datetime):
        return day
    raise ValueError(f"{text!r} is neither a date like '2024-05-27' nor a weekday")


def parse_moment(text: str, *, is_end: bool) -> datetime:
    """Read a date or a time. A bare date stands for that day's start, or its end if `is_end`."""
    return _as_moment(parse_date(text), is_end=is_end)


def _as_moment(day: date | datetime, *, is_end: bool) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, time()) + timedelta(days=is_end)


def parse_span(text: str) -> tuple[datetime, datetime]:
    """Read `2024-05-06 09:00/2024-05-06 11:00`, `6 May 2024 09:00-11:00`, two dates or one."""
    first, last = parse_range(text)
    start, end = _as_moment(first, is_end=False), _as_moment(last, is_end=True)
    if (start.tzinfo is None) != (end.tzinfo is None):
        raise ValueError(f"{text!r} has a UTC offset at one end only")
    if end <= start:
        raise ValueError(f"{text!r} does not end after it starts; write 'START/END'")
    return start, end


def parse_outage(text: str) -> tuple[datetime | None, datetime]:
    """Read a span, or a single time, which is the end of one that has begun already."""
    if not _WITH_OFFSET.fullmatch(text):
        with suppress(ValueError):
            return parse_span(text)
    with suppress(ValueError):
        if isinstance(end := parse_date(text), datetime):
            return None, end
    raise ValueError(f"{text!r} is neither a time like '2024-05-06 18:00' nor a span like 'START/END'")
