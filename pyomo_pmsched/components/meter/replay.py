"""What the site buys and sells, and its bill."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..interface import ELECTRICITY, Account, Arrays, Context, Excess, Ports
from .events import event_peaks, event_peaks_at
from .peaks import Peak, bill_starts, billed_peaks, peak_fields, reached_kw


def replay(context: Context, series: Arrays, ports: Ports) -> Account:
    """What is bought and sold are the two signs of one balance, so no step has both."""
    plant, horizon, added_kw = context.plant, context.horizon, series["added_kw"]
    site, tariff, hours = plant.site, plant.tariff, horizon.step_hours
    drawn, given, largest_kwh = ports.collect(ELECTRICITY)
    net_kwh = hours * (context.base_load_kw + added_kw) + sum(drawn) - sum(given)
    net_kw, bought_kwh = net_kwh / hours, net_kwh.clip(0)
    bought_kw, sold_kw = net_kw.clip(0), (0 - net_kw).clip(0, site.export_limit)
    size_kw = max(largest_kwh, np.max(given, initial=0)) / hours + abs(np.r_[net_kw, added_kw]).max()

    costs = {"energy": horizon.price_per_kwh @ bought_kwh}
    if tariff.adder:
        costs["adder"] = tariff.adder * bought_kwh.sum()
    if tariff.demand_charge or tariff.demand_charges:
        costs["demand_charge"] = _charged(billed_peaks(context).values(), bought_kw)
    if any(event.price or event.demand_charge for event in site.events):
        on_peaks = _charged(event_peaks(context).values(), bought_kw)
        costs["event"] = context.event_price_per_kwh @ bought_kwh + on_peaks
    if site.export_limit:
        paid = horizon.price_per_kwh if tariff.export_price == "market" else tariff.export_price
        costs["export"] = 0 - hours * (paid * sold_kw).sum()

    excess = {"export limit": Excess(-net_kw - site.export_limit, size_kw)}
    if np.isfinite(context.power_limit_kw).any():
        excess["power limit"] = Excess(bought_kw - context.power_limit_kw, size_kw)
    unused = [] if added_kw.any() else ["added_kw"]
    if not any(event.demand_charge for event in site.events):
        unused.append("event_peaks_kw")
    return Account(
        series={
            "energy_kwh": bought_kwh,
            "bought_kw": bought_kw,
            "sold_kw": sold_kw,
            "energy_size": np.array(size_kw * hours),
        },
        costs=costs,
        terms={"energy": plant.weights.energy * sum(costs.values())},
        excess=excess,
        figures={"peak_kw": bought_kw.max()},
        unused=tuple(unused),
    )


def state_at(context: Context, series: Arrays, edge: int) -> dict[str, Any]:
    """Each peak since the billing period began."""
    starts = np.flatnonzero(bill_starts(context.plant.tariff, context.horizon.edges[: edge + 1]))
    since = slice(starts.max(initial=0), edge)
    highest = (context.charged_steps * series["bought_kw"])[:, since].max(axis=1, initial=0)
    peaks = peak_fields(highest if len(starts) else np.maximum(highest, reached_kw(context.state)))
    return peaks | event_peaks_at(context, series["bought_kw"], edge)


def _charged(peaks: Iterable[Peak], bought_kw: np.ndarray) -> float:
    return sum(price * max(0, bought_kw[steps].max() - reached) for steps, price, reached in peaks)
