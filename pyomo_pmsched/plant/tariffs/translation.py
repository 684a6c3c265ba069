"""One rate as a plant's tariff. What a plan cannot honour is refused by name."""

import re
from typing import Any

import numpy as np

from ...components.meter.fields import Tariff
from ...core.errors import InputError
from ...core.faults import shown
from .records import Rate
from .structures import MONTHS, Tier, indices, listed, number, periods, schedule, times_of

_RATCHET, _LEAST_BILL = "a demand ratchet, on the peaks of earlier months", "a minimum bill"
_REFUSED = {
    "demandratchetpercentage": _RATCHET,
    "lookbackpercent": _RATCHET,
    "coincidentratestructure": "a charge on the power at the utility's own peak",
    "mincharge": _LEAST_BILL,
    "minmonthlycharge": _LEAST_BILL,
    "annualmincharge": _LEAST_BILL,
}
_LEFT_OUT = ("fixedchargefirstmeter", "fixedmonthlycharge", "demandreactivepowercharge")
"""Charges that no decision of a plan changes."""
_STRUCTURES = ("energyratestructure", "demandratestructure", "flatdemandstructure")
_MAY_BE_IGNORED = (*_REFUSED, *_STRUCTURES, "demandrateunit", "flatdemandunit", "dgrules", "sell")


class Translation:
    """Each part notes what it refuses and goes on, so that one error names it all."""

    def __init__(self, rate: Rate, ignored: set[str]) -> None:
        if unknown := sorted(ignored - set(_MAY_BE_IGNORED)):
            raise InputError(
                f"{shown(unknown[0])} cannot be ignored; choose from {', '.join(_MAY_BE_IGNORED)}"
            )
        self._rate = {field: value for field, value in rate.items() if field not in ignored}
        self._ignored, self._refusals = ignored, dict[str, str]()
        self.notes: list[str] = []
        """What the user should know, once `tariff` has run."""

    def tariff(self) -> Tariff:
        """Its peaks start again with each calendar month. Raises `InputError`."""
        rate = self._rate
        if not any(map(rate.get, _STRUCTURES)):
            raise InputError(f"it has none of {', '.join(_STRUCTURES)}; ask the database for detail=full")
        fields = self._energy() | self._demand()
        self._refusals |= {
            field: what for field, what in _REFUSED.items() if _says_something(rate.get(field))
        }
        if self._refusals:
            lines = "".join(f"\n  {field}: {what}" for field, what in self._refusals.items())
            raise InputError(
                f"a plan cannot honour all of this rate:{lines}\n"
                "To plan without a field, name it in `ignore` or --tariff-ignore"
            )
        if left_out := [field for field in _LEFT_OUT if _says_something(rate.get(field))]:
            self.notes.append(f"the costs leave out what no plan changes: {', '.join(left_out)}")
        if rate.get("servicetype") in ("Delivery", "Energy"):
            self.notes.append(f"its servicetype is {rate['servicetype']}, so it is only a part of the bill")
        return Tariff(**fields, billing_day=1)

    def _energy(self) -> dict[str, Any]:
        if not (structure := periods(self._rate, "energyratestructure")):
            return {}
        period = schedule(self._rate, "energy", len(structure))
        tiers = self._flat("energyratestructure", structure, period)
        if odd := [tier.unit for tier in tiers if tier.unit and not tier.unit.lower().startswith("kwh")]:
            self._refusals["energyratestructure"] = f"prices per {odd[0]}"
        field = "fueladjustmentsmonthly"
        fuel = [number(each, field) for each in listed(self._rate.get(field) or [0] * MONTHS, MONTHS, field)]
        price = (np.array([tier.price for tier in tiers])[period] + np.reshape(fuel, (-1, 1, 1))).round(10)
        rows = [
            {"price": each, **times}
            for each in np.unique(price).tolist()
            for times in times_of(price == each)
        ]
        sell = np.array([tier.sell for tier in tiers])[period]
        return {"time_of_use": rows, "export_price": self._export_price(sell, price)}

    def _export_price(self, sell: np.ndarray, price: np.ndarray) -> float | str:
        rules = self._rate.get("dgrules") or ""
        folded = re.sub("[^a-z]", "", rules.lower()) if isinstance(rules, str) else "unknown"
        if folded not in ("", "netmetering", "netbillinginstantaneous", "netbillinghourly"):
            self._refusals["dgrules"] = (
                f"{shown(rules)}, where a plan sets generation against the site's own use"
            )
        is_net_metered = folded == "netmetering" or (not folded and self._rate.get("usenetmetering") is True)
        if "sell" in self._ignored or not sell.any():
            return "market" if is_net_metered and "dgrules" not in self._ignored else 0
        if np.ptp(sell) and not np.array_equal(sell, price):
            self._refusals["sell"] = "export prices that differ by period"
        return "market" if np.ptp(sell) else float(sell.max())

    def _demand(self) -> dict[str, Any]:
        """A period is one peak in each month, so its hours stay together in one row."""
        rate, overall, rows = self._rate, 0.0, []
        if _is_priced(structure := periods(rate, "flatdemandstructure")):
            months = rate.get("flatdemandmonths") or ([0] * MONTHS if len(structure) == 1 else None)
            period = np.array(indices(months, MONTHS, len(structure), "flatdemandmonths"))
            price = self._per_kw("flatdemandstructure", "flatdemandunit", structure, period)[period]
            if np.ptp(price):
                each_price = np.unique(price[price > 0]).tolist()
                rows = [{"price": p, "months": (np.flatnonzero(price == p) + 1).tolist()} for p in each_price]
            else:
                overall = float(price[0])
        if _is_priced(structure := periods(rate, "demandratestructure")):
            period = schedule(rate, "demand", len(structure))
            price = self._per_kw("demandratestructure", "demandrateunit", structure, period)
            for at in np.flatnonzero(price > 0):
                rows += [{"price": float(price[at]), **times} for times in times_of(period == at)]
        # A utility reads one peak for a billing period, also where that spans two seasons.
        rows = [row | {"prorated": len(row["months"]) < MONTHS} for row in rows]
        return {"demand_charge": overall, "demand_charges": rows}

    def _per_kw(
        self, field: str, unit_field: str, structure: list[list[Tier]], used: np.ndarray
    ) -> np.ndarray:
        tiers = self._flat(field, structure, used)
        for unit in (self._rate.get(unit_field), *(tier.unit for tier in tiers)):
            is_kw = isinstance(unit, str) and unit.strip().lower() == "kw"
            if unit and not is_kw and unit_field not in self._ignored:
                self._refusals[unit_field] = f"demand in {shown(unit)}, where a plan has kW by the month"
        if any(tier.price < 0 for tier in tiers):
            self._refusals[field] = "a negative demand charge"
        return np.array([tier.price for tier in tiers])

    def _flat(self, field: str, structure: list[list[Tier]], used: np.ndarray) -> list[Tier]:
        """One tier for each period. Tiers that all cost the same are one, and a period never used is free."""
        flat = [Tier(0, 0, "")] * len(structure)
        for at in np.unique(used).tolist():
            if not (tiers := structure[at]) and field == "energyratestructure":
                raise InputError(f"{field}[{at}] has no price")
            if len({(tier.price, tier.sell) for tier in tiers}) > 1:
                self._refusals.setdefault(field, f"tiers, as in period {at}, which has {len(tiers)}")
            flat[at] = tiers[0] if tiers else flat[at]
        return flat


def _is_priced(structure: list[list[Tier]]) -> bool:
    return any(tier.price for tiers in structure for tier in tiers)


def _says_something(value: Any) -> bool:
    """Files often have zeros in place of a field that does not apply."""
    waiting = [value]
    for each in waiting:  # The list grows.
        if isinstance(each, dict):
            waiting += [item for key, item in each.items() if key not in ("max", "unit")]
        elif isinstance(each, list):
            waiting += each
        elif each and not (isinstance(each, str) and re.fullmatch(r"[0. ]*", each)):
            return True
    return False
