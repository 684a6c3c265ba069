"""The times at which a machine is out of service, by the plant's file and by the state."""

from typing import Any

import pandas as pd

from ...core.clock import in_zone, require_no_offset
from ...core.horizon import Horizon
from ...core.times import parse_outage


def outages(plant: Any, state: Any, horizon: Horizon, name: str) -> tuple[str, ...]:
    """As spans. The state is that of the horizon's start."""
    spans = list(plant.machines[name].out_of_service)
    if not state.out_of_service.get(name):
        return tuple(spans)
    for text in outages_after(state, horizon, 0).get(name, ()):
        start, end = parse_outage(text)
        spans.append(text if start else f"{_text(horizon.edges[0], horizon)}/{_text(end, horizon)}")
    return tuple(spans)


def outages_after(state: Any, horizon: Horizon, edge: int) -> dict[str, tuple[str, ...]]:
    """The state's own that are not over at this edge. Hours from the start become the time of their end."""
    left: dict[str, tuple[str, ...]] = {}
    for name, given in state.out_of_service.items():
        if not isinstance(given, tuple):
            given = (_text(horizon.edges[0] + pd.Timedelta(hours=given).ceil("min"), horizon),)
        for text in given:
            _, end = parse_outage(text)
            if horizon.clock_time:
                require_no_offset(end, f"a time of {name}")
            if in_zone(end, horizon.edges.tz) > horizon.edges[edge]:
                left[name] = (*left.get(name, ()), text)
    return left


def _text(moment: Any, horizon: Horizon) -> str:
    local = in_zone(moment, horizon.edges.tz)
    return str(
        (local.tz_localize(None) if horizon.clock_time else local).isoformat(
            " " if horizon.clock_time else "T", "minutes"
        )
    )
