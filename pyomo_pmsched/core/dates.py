"""The one parser of dates, clock times and ranges of them, as people and programs write them.

The grammar matches a text's shape, in which each digit is a zero. Cells that differ only in their digits are
therefore matched once, and `files/stamps.py` reads a whole column's digits together.
"""

import functools
import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import Any, NamedTuple

from .errors import InputError
from .text import half_width

MINUTE, HOUR, DAY = 60, 3600, 86400
FIRST_YEAR, LAST_YEAR = 1900, 2200
FIRST, SECOND = 1, 2
"""The mark of a repeated hour, as in 3A and 3B, or 02X."""

_MONTH_NAMES = (
    "jan january januar jän jänner janv janvier ene enero gen gennaio januari",
    "feb february februar févr février febrero febbraio februari",
    "mar march mär märz mrz mars marzo mrt maart",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio mei maj",
    "jun june juni juin junio giu giugno",
    "jul july juli juil juillet julio lug luglio",
    "aug august août ago agosto augustus augusti",
    "sep sept september septembre septiembre set settembre",
    "oct october okt oktober octobre octubre ott ottobre",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre dicembre",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_MONTH = "|".join(sorted(_MONTHS, key=len, reverse=True))
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,?\s+)?"
_DATES = (
    r"(?P<year>0000)[-/.年]\s?(?P<month>00?)[-/.月]\s?(?P<day>00?)[日.]?",
    r"(?P<either>00?)[-/.]\s?(?P<other>00?)[-/.]\s?(?P<year>0000|00)",
    rf"(?P<day>00?)(?:st|nd|rd|th)?[-/. ]*(?P<name>{_MONTH})[-/., ]*(?P<year>0000|00)",
    rf"(?P<name>{_MONTH})[-/. ]*(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+(?P<year>0000)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[t :]0)",
)
_CLOCK = (
    r"(?P<hour>00?)(?P<inner>[ab])?(?:(?P<colon>[:.h]?)(?P<minute>00)(?:[:.]?(?P<second>00)(?:[.,]0+)?)?)?"
    r"(?:\s?(?P<half>[ap])\.?m\.?|\s?(?:uhr|h))?(?:\s?(?P<mark>[abx*]|dst)(?![a-z]))?"
)
_ZONE = (
    r"(?:\s?\(?(?:(?:utc|gmt)?(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?"
    r"|(?P<abbreviation>z|utc|[a-z]{2,3}t|mes?z))\)?(?:\[[\w/]+\]| [a-z]{3,4})?)?"
)
_MOMENTS = [
    *(re.compile(rf"{_WEEKDAY}{day}(?:(?:t|_|,?\s+|\s-\s|:)(?:he\s?)?{_CLOCK})?{_ZONE}") for day in _DATES),
    re.compile(_CLOCK + _ZONE),
]
_DASH = re.compile(r"\s*(?:-|/|~|\bto\b|\bbis\b)\s*")
ZEROED = str.maketrans("123456789\u00a0\u202f–—−", "000000000  ---")
_LONGEST = 90
_NUMBERS = ("year", "month", "day", "either", "other", "hour", "minute", "second", "zone_hour", "zone_minute")
_STATED_ORDER = {True: r"\b(?:dd?|tt|jj|gg)\W?mm?\W?(?:yy|jj|aa)", False: r"\bmm?\W?dd?\W?yy"}
Matches = tuple[re.Match[str], ...]


def _moment(shape: str, start: int, stop: int) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(shape, start, stop) for pattern in _MOMENTS)), None)


@functools.lru_cache(maxsize=4096)
def match_shape(shape: str, range_first: bool = False) -> Matches:
    """One moment, the two of a range, or nothing. `range_first` reads 08:00-09:00 as no UTC offset."""
    if len(shape) > _LONGEST or "0" not in shape:
        return ()
    whole = _moment(shape, 0, len(shape))
    dated = whole is not None and "year" in whole.re.groupindex
    if whole and dated and not (range_first and whole["sign"] == "-") and " - " not in shape:
        return (whole,)
    for dash in _DASH.finditer(shape):
        start, end = _moment(shape, 0, dash.start()), _moment(shape, dash.end(), len(shape))
        if start and end and bool(start["hour"]) == bool(end["hour"]):
            return start, end
    return (whole,) if whole and (dated or whole["colon"] in (":", "h") or whole["half"]) else ()


def shape_of(text: str) -> str:
    """The text in lower case with each digit a zero, or "" if that would change its length."""
    shape = text.translate(ZEROED).lower()
    return shape if len(shape) == len(text) else ""


def kind_of(text: str) -> str | None:
    """One of "stamp" (a date and a time), "date" and "clock", or None. The digits are not checked."""
    if not (found := match_shape(shape_of(text))):
        return None
    return "clock" if "year" not in found[0].re.groupindex else "stamp" if found[0]["hour"] else "date"


def dates_in(text: str) -> list[tuple[int, str]]:
    """Each date within a longer text, with its place."""
    shape = shape_of(text)
    found = (m for day in _DATES[:4] for m in re.finditer(rf"(?<![0a-z]){day}(?![0:])", shape))
    return sorted((m.start(), text[m.start() : m.end()]) for m in found)


class Fields(NamedTuple):
    """The parts of a moment, as numbers or as arrays of them. A part that it lacks is None."""

    year: Any
    month: Any
    day: Any
    two_ways: bool
    """Whether `day` and `month` may be the other way round."""
    clock: Any
    """Seconds since midnight."""
    possible: Any
    """Whether a clock can show that time. Hours 24 and 25 can end a day."""
    offset: Any
    """Seconds ahead of UTC."""
    mark: int


def fields_of(moment: re.Match[str], digits: Callable[[int, int], Any]) -> Fields:
    """The parts of a matched shape. `digits` gives the number between two places of the text."""
    said = {name: text for name, text in moment.groupdict().items() if text}
    number = {name: digits(*moment.span(name)) for name in _NUMBERS if name in said}
    year, clock, possible, offset = number.get("year"), None, True, None
    if len(said.get("year", "")) == 2:
        year = number["year"] + 1900 + 100 * (number["year"] < 80)
    if "hour" in said:
        hour, minute, second = number["hour"], number.get("minute", 0), number.get("second", 0)
        possible = (hour <= (12 if "half" in said else 25)) & (minute < 60) & (second < 60)
        hour = hour % 12 + 12 * (said["half"] == "p") if "half" in said else hour
        clock = hour * HOUR + minute * MINUTE + second
    if "sign" in said:
        offset = int(f"{said['sign']}1") * (
            number["zone_hour"] * HOUR + number.get("zone_minute", 0) * MINUTE
        )
    month = _MONTHS[said["name"]] if "name" in said else number.get("month", number.get("other"))
    letter = said.get("inner") or said.get("mark")
    mark = 0 if letter is None else FIRST if letter == "a" else SECOND
    return Fields(
        year, month, number.get("day", number.get("either")), "either" in said, clock, possible, offset, mark
    )


def stated_order(text: str) -> bool | None:
    """Whether a heading such as "Due (dd/mm/yyyy)" puts the day first; None if it does not say."""
    orders = [day_first for day_first, pattern in _STATED_ORDER.items() if re.search(pattern, text.lower())]
    return orders[0] if len(orders) == 1 else None


def day_comes_first(cells: Iterable[object]) -> bool | None:
    """The order of day and month that the cells show, as 27/05/2024 does; None if none, or both."""
    orders = set()
    for text in {half_width(cell) for cell in cells if isinstance(cell, str)}:
        for found in re.finditer(rf"(?<![0:.]){_DATES[1]}(?![0:])", shape_of(text)):
            first, second = (int(text[slice(*found.span(name))]) for name in ("either", "other"))
            orders |= {first > 12} if max(first, second) > 12 else set()
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, day_first: bool | None = None) -> date | datetime:
    """The date in a text, or the datetime if it has a time of day.

    `day_first` settles 03/04/2024. Without it, only a date with points, 03.04.2024, is read, as day first.
    Raises `InputError` if the text is no date, or can be read in two ways.
    """
    found = _parse(text, day_first, as_range=False)
    if len(found) != 1:
        raise InputError(f"{text[:80]!r} is not a time like '2024-05-06 14:00'")
    return found[0]


def parse_range(text: str, day_first: bool | None = None) -> tuple[date | datetime, date | datetime]:
    """Both ends of "6 May 2024 - 8 May 2024" or "2024-05-06 09:00-11:00".

    A single date is both ends. The order and the errors are those of `parse_date`.
    """
    if not (found := _parse(text, day_first, as_range=True)):
        raise InputError(f"{text[:80]!r} is not a time like '2024-05-06 14:00', or two with / between them")
    return found[0], found[-1]


def iso_text(text: str, day_first: bool | None = None, *, as_range: bool = False) -> str:
    """A date, a time or a range in ISO 8601. Text that is so already, or is no date, is left as it is.

    Raises `InputError` as `parse_date` does.
    """
    if all(map(_from_iso, text.split("/"))) or not (found := _parse(text, day_first, as_range)):
        return text
    precision = "seconds" if re.search(r"\d:\d\d:\d\d", text) else "minutes"
    return "/".join(
        end.isoformat(" ", "seconds" if end.second else precision) if isinstance(end, datetime) else str(end)
        for end in found
    )


@functools.lru_cache(maxsize=4096)
def _parse(text: str, day_first: bool | None, as_range: bool) -> tuple[date | datetime, ...]:
    """No moment, one, or the two of a range."""
    text = " ".join(half_width(text).split())
    found: list[Any] = [_from_iso(part) for part in text.split("/", 1)]
    if not all(found) or (as_range and len(found) == 1 and len(match_shape(shape_of(text), True)) == 2):
        found = []
        day_first = day_comes_first([text]) if day_first is None else day_first
        for moment in match_shape(shape_of(text), as_range):
            if not found and "year" not in moment.re.groupindex:
                return ()
            found.append(_value(text, moment, day_first, found[0] if found else None))
    if not all(FIRST_YEAR <= end.year <= LAST_YEAR for end in found):
        raise InputError(f"{text!r} is not between the years {FIRST_YEAR} and {LAST_YEAR}")
    return tuple(found)


def _from_iso(text: str) -> date | datetime | None:
    """Python's own reading, which also knows week dates and fractions of a second."""
    text = text.strip()
    try:
        if len(text) <= len("2024-05-06"):
            return date.fromisoformat(text)
        # Python takes any character before the time, and would read 14.30 as a fraction of a second.
        return datetime.fromisoformat(text) if re.search(r"\d[Tt _]\d\d(?![.,])", text) else None
    except ValueError:
        return None


def _value(text: str, moment: re.Match[str], day_first: bool | None, start: Any) -> date | datetime:
    """`start` gives its date to an end that has only a clock time."""
    fields = fields_of(moment, lambda first, stop: int(text[first:stop]))
    month, day = fields.month, fields.day
    if fields.two_ways and day_first is None and day != month and text[moment.end("either")] != ".":
        raise InputError(f"{text!r} may have the day or the month first; write it like 2024-05-06")
    if fields.two_ways and day_first is False:
        month, day = day, month
    if moment["abbreviation"] not in (None, "z", "utc", "gmt") or fields.mark:
        raise InputError(f"{text!r} names its zone; leave that out, or write an offset such as +02:00")
    try:
        if not fields.possible or (fields.clock or 0) > DAY:
            raise ValueError
        on = start.date() if fields.year is None else date(fields.year, month, day)
        zone = UTC if moment["abbreviation"] else None
        zone = zone if fields.offset is None else timezone(timedelta(seconds=fields.offset))
        if fields.clock is None:
            return on
        value = datetime.combine(on, time(), zone) + timedelta(seconds=fields.clock)
        overnight = fields.year is None and value.replace(tzinfo=None) < start.replace(tzinfo=None)
        return value + timedelta(days=overnight)
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not on the calendar or the clock") from None
