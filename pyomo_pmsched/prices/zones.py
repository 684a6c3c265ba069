"""Time zones by name."""

from datetime import tzinfo
from zoneinfo import ZoneInfo

from ..errors import InputError


def parse_zone(name: str | tzinfo) -> tzinfo:
    try:
        return name if isinstance(name, tzinfo) else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"{name!r} is not a time zone like 'Europe/Berlin'") from None
