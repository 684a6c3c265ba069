"""The time axis that a page's charts share, and the stretches of it that a reader can zoom to."""

from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...core.horizon import DAYS_A_WEEK
from ...scenario import Horizon

_MOST_TICKS = 14
_PHONE_ROOM = 13.5
"""What a label takes of a phone's axis, in per cent."""
_DAY = 24 * 60
_MINUTES_APART = (1, 5, 15, 30, 60, 120, 180, 360, 720, _DAY, 2 * _DAY, 7 * _DAY)
_FIRST_MONDAY = 4 * _DAY
"""In minutes since 1970."""


class Tick(NamedTuple):
    edge: float
    share: float
    """Per cent of the way along the axis."""
    label: str
    style: str = ""
    """Its classes: `day` at a midnight among hours, and `minor` where a phone has no room for it."""


@lru_cache(maxsize=1)
def whole_ticks(horizon: Horizon) -> list[Tick]:
    return ticks(horizon, 0, horizon.steps)


def ticks(horizon: Horizon, first: int, stop: int) -> list[Tick]:
    """At the start of round hours, days, weeks or months of local time. A label stands to the right."""
    local = horizon.edges[first:stop].tz_localize(None).to_numpy()
    minutes = local.astype("datetime64[m]").astype(int) - _FIRST_MONDAY
    span = (stop - first) * horizon.step_hours * 60
    apart = next((each for each in _MINUTES_APART if span / each <= _MOST_TICKS + 0.1), 31 * _DAY)
    periods = minutes // apart if apart in _MINUTES_APART else local.astype("datetime64[M]").astype(int)
    periods = np.maximum.accumulate(periods)  # An hour that the clocks repeat gets one tick.
    places = (np.flatnonzero(np.diff(periods)) + 1).tolist()
    if not places or places[0] >= 0.06 * (stop - first):
        places.insert(0, 0)
    made: list[Tick] = []
    for place in places:
        share = 100 * place / (stop - first)
        time, is_midnight = horizon.edges[first + place], minutes[place] % _DAY == 0
        day = f"{time:%a} {time.day}" if apart <= _DAY else f"{time.day} {time:%b}"
        label = f"{time:%H:%M}" if apart < _DAY and not is_midnight else day
        is_crowded = share > 89 or any(share - _PHONE_ROOM < t.share for t in made if "minor" not in t.style)
        styles = (["day"] if is_midnight and apart < _DAY else []) + (["minor"] if is_crowded else [])
        if share < 96:
            made.append(Tick(first + place, round(share, 3), label, " ".join(styles)))
    return made


def views(horizon: Horizon) -> dict[str, list[tuple[str, int, int]]]:
    """By heading, the label, first step and stop of the whole horizon, and of its weeks and days."""
    edges, days = horizon.edges, list(pairwise([0, *horizon.period_ends]))
    found = {"": [("Whole horizon", 0, horizon.steps)]}
    if len(days) > 1.5 * DAYS_A_WEEK:
        mondays = [first for first, _ in days[1:] if edges[first].weekday() == 0]
        weeks = pairwise([0, *mondays, horizon.steps])
        found["Weeks"] = [(f"Week from {edges[first]:%m-%d}", first, stop) for first, stop in weeks]
    if len(days) > 1 and horizon.step_hours < 24:
        found["Days"] = [(f"{edges[first]:%a %Y-%m-%d}", first, stop) for first, stop in days]
    return found


def for_script(horizon: Horizon) -> dict[str, Any]:
    """What the script needs to zoom, and to say the time and the price of a step."""
    # Where the clocks change, an hour may occur twice.
    changes = len({edge.utcoffset() for edge in horizon.edges}) > 1
    spans = [(first, stop) for group in views(horizon).values() for _, first, stop in group]
    return {
        "days": horizon.edges.strftime("%a %Y-%m-%d").tolist(),
        "hours": horizon.edges.strftime("%H:%M" + " %Z" * changes).tolist(),
        "price": horizon.price_per_mwh.round(2).tolist(),
        "priceUnit": f"{horizon.currency or ''} per MWh".strip(),
        "views": [(first, stop, ticks(horizon, first, stop)) for first, stop in spans],
    }
