"""Time zones: from an option, from the words of a file, or from the offsets that it shows."""

import functools
import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ..core.dates import HOUR
from ..core.errors import InputError
from ..core.text import Words, words
from .intervals import moments, seconds
from .words import listing

HOURS_FROM_UTC = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8},
    **{"PDT": -7, "AEST": 10, "AEDT": 11, "ACST": 9.5, "ACDT": 10.5, "AWST": 8, "NZST": 12, "NZDT": 13},
    **{"JST": 9, "KST": 9, "SGT": 8},
}
# The first that fits is taken. In a heading CET is the clock of central Europe, but EST is never summer time.
_NAMES: dict[str | float, Words] = {
    "Europe/Berlin": Words("cet cest mez mesz central_european"),
    "Europe/Helsinki": Words("eet eest eastern_european"),
    "Europe/Lisbon": Words("wet_west western_european"),
    "Europe/London": Words("bst uk_(?:local_)?time british_(?:summer_)?time"),
    "Europe/Copenhagen": Words("hour_dk time_dk"),
    "Australia/Sydney": Words("aedt"),
    10: Words("aest nem_time australian_eastern_standard"),
    "Pacific/Auckland": Words("nzdt nzt"),
    "America/New_York": Words("ept edt eastern_(?:prevailing_|daylight_)?time"),
    "America/Chicago": Words("cpt cdt central_(?:prevailing_|daylight_)?time"),
    "America/Denver": Words("mpt mdt mountain_(?:prevailing_|daylight_)?time"),
    "America/Los_Angeles": Words("ppt pdt pacific_(?:prevailing_|daylight_)?time"),
    -5: Words("eastern_standard"),
    -6: Words("cst central_standard"),
    -7: Words("mst mountain_standard"),
    -8: Words("pst pacific_standard"),
    "Asia/Tokyo": Words("jst"),
}
# These are also ordinary words, so they count only in capitals, or in the heading of a time.
_SHORT_NAMES: dict[str, str | float] = {
    **{"EST": -5, "ET": "America/New_York", "CT": "America/Chicago"},
    **{"MT": "America/Denver", "PT": "America/Los_Angeles", "WET": "Europe/Lisbon"},
}
_UTC = Words("utc gmt zulu")
MARKET_ZONES = (
    *(name for name in _NAMES if isinstance(name, str) and name != "Europe/Lisbon"),
    *("Australia/Adelaide", "America/Halifax", "America/Santiago"),
)
_PART_HOURS = (-9.5, -4.5, -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, 12.75, 13.75)
"""The offsets that places have, besides whole hours."""
_OFFSET = r"([+-])\s?(\d\d?)(?::?([0-5]\d))?"


def fixed(hours: float) -> tzinfo:
    return timezone(timedelta(hours=hours)) if hours else UTC


def _signed(found: re.Match[str]) -> tzinfo | None:
    hours = int(found[2]) + int(found[3] or 0) / 60
    return fixed(-hours if found[1] == "-" else hours) if hours <= 14 else None


@functools.cache
def _database() -> dict[str, str]:
    return {name.casefold(): name for name in sorted(available_timezones())}


def parse_zone(name: str | tzinfo) -> tzinfo:
    """A zone from a name such as Europe/Berlin, or from an offset such as UTC+10 or -05:00."""
    if isinstance(name, tzinfo):
        return name
    text = str(name).strip()
    if (found := re.fullmatch(rf"(?i:UTC|GMT)?{_OFFSET}", text)) and (zone := _signed(found)):
        return zone
    if text.casefold() in _database():
        return ZoneInfo(_database()[text.casefold()])
    if text.isalpha() and (zone := zone_named_in(text, heading=True)):
        return zone
    city = text.casefold().replace(" ", "_").rpartition("/")[2]
    meant = [name for key, name in _database().items() if key.endswith(f"/{city}")]
    advice = (
        f"did you mean {listing(meant, 3)}?"
        if meant
        else "write it as Area/City, or as UTC+ or UTC- and hours"
    )
    raise InputError(f"{text[:60]!r} is not a time zone; {advice}")


def zone_named_in(text: str, *, heading: bool = False) -> tzinfo | None:
    """The zone that a title names, or the heading of a time column."""
    for name in re.findall(r"\b[A-Z][a-z]+(?:/[A-Z][\w-]+)+|\b(?:US|Etc)/[\w+-]+", text):
        if name.casefold() in _database():
            return ZoneInfo(_database()[name.casefold()])
    known = next((zone for zone, names in _NAMES.items() if names.found_in(text)), None)
    if not isinstance(known, str) and (found := re.search(rf"(?i:UTC|GMT)\s?{_OFFSET}", text)):
        return _signed(found)
    pattern = r"\bEST\b|(?<=\()[ECMP]T(?=\))|(?:(?<=[Tt]imes in )|(?<=[Tt]imes are ))[ECMP]T\b"
    short = words(text).upper().split()[-1:] if heading else re.findall(pattern, text)
    known = known or next((_SHORT_NAMES[word] for word in short if word in _SHORT_NAMES), None)
    if known is None:
        return UTC if _UTC.found_in(text) else None
    return ZoneInfo(known) if isinstance(known, str) else fixed(known)


def abbreviation_offset(name: str, local: tzinfo | None) -> float:
    """Seconds ahead of UTC, or NaN. The user's zone comes first, since CST and IST mean several things."""
    for month in (1, 7):
        moment = datetime(2024, month, 15, tzinfo=local)
        if moment.tzname() == name:
            return (moment.utcoffset() or timedelta()).total_seconds()
    return HOURS_FROM_UTC.get(name, np.nan) * HOUR


def offsets_at(times: np.ndarray, zone: tzinfo) -> np.ndarray:
    return np.asarray(seconds(moments(times, zone).tz_localize(None)) - times)


def zone_with(times: np.ndarray, offsets: np.ndarray, named: tzinfo | None) -> tzinfo | None:
    """A zone that has these offsets at these times: the one named, a fixed one, or one with such changes."""
    if named and np.array_equal(offsets_at(times, named), offsets):
        return named
    if np.abs(offsets).max() > 14 * HOUR:
        return None
    if np.ptp(offsets) == 0:
        hours = offsets[0] / HOUR
        return fixed(hours) if (hours % 1 == 0 and hours >= -12) or hours in _PART_HOURS else None
    order = np.argsort(times)
    turns = np.flatnonzero(np.diff(offsets[order]))[:100]
    telling = order[np.concatenate([turns, turns + 1, [0, -1]])]
    zones = map(ZoneInfo, (*MARKET_ZONES, *_database().values()))
    shown = [
        (at, timedelta(seconds=int(offsets[row])))
        for row, at in zip(telling, moments(times[telling], UTC).to_pydatetime(), strict=True)
    ]
    return next((z for z in zones if all(at.astimezone(z).utcoffset() == ahead for at, ahead in shown)), None)
