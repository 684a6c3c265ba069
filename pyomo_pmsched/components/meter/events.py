"""Dated events of a site, such as a call for demand response, laid on the steps."""

from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import in_zone, require_no_offset
from ...core.horizon import Horizon
from ...core.times import parse_span
from ..interface import Context
from .fields import Site, SiteEvent
from .peaks import Peak


def lay_out_events(site: Site, horizon: Horizon) -> dict[str, np.ndarray]:
    """A limit or a charge holds in each step that its event overlaps, and a price for its share of the step.

    `power_limit_kw` is the tightest of the site's and the events', and infinite where there is none.
    """
    limit = np.full(horizon.steps, np.inf if site.power_limit is None else site.power_limit)
    price, flags = np.zeros(horizon.steps), np.zeros((len(site.events), horizon.steps), bool)
    for row, event in enumerate(site.events):
        if horizon.clock_time:
            for span in event.when:
                require_no_offset(parse_span(span)[0], "the time of an event")
        share = horizon.clock.minutes_during(event.when).mean(axis=1)
        flags[row] = share > 0
        price += event.price * share
        if event.power_limit is not None:
            limit[flags[row]] = limit[flags[row]].clip(max=event.power_limit)
    return {"power_limit_kw": limit, "event_price_per_kwh": price, "event_steps": flags}


def event_peaks(context: Context) -> dict[int, Peak]:
    """Those that cost something in this horizon, by the event's place in the list."""
    reached, events = context.state.event_peaks_kw, context.plant.site.events
    return {
        row: Peak(np.flatnonzero(flags).tolist(), event.demand_charge, reached.get(event.name, 0))
        for row, (event, flags) in enumerate(zip(events, context.event_steps, strict=True))
        if event.demand_charge and flags.any()
    }


def event_peaks_at(context: Context, bought_kw: np.ndarray, edge: int) -> dict[str, Any]:
    """Only events that are under way, so that a past one may be taken out of the plant's file."""
    peaks = {}
    for event, flags in zip(context.plant.site.events, context.event_steps, strict=True):
        kw = bought_kw[:edge][flags[:edge]].max(initial=context.state.event_peaks_kw.get(event.name, 0))
        if event.demand_charge and kw and _ends_after(event, context.horizon.edges[edge]):
            peaks[event.name] = float(kw)
    return {"event_peaks_kw": peaks}


def _ends_after(event: SiteEvent, moment: pd.Timestamp) -> bool:
    return any(in_zone(parse_span(span)[1], moment.tz) > moment for span in event.when)
