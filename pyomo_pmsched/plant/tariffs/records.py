"""The rates in a file, each with its fields under the names that the database's API gives them."""

import json
from typing import Any

from ...core.errors import InputError
from ...core.faults import shown

Rate = dict[str, Any]

_API_NAMES = {
    "_id": "label",
    "ratename": "name",
    "energyratestrux": "energyratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandratestrux": "demandratestructure",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "demandrateunits": "demandrateunit",
    "flatdemandstrux": "flatdemandstructure",
    "flatdemandunits": "flatdemandunit",
    "coincidentratestrux": "coincidentratestructure",
    "demandreactpwrcharge": "demandreactivepowercharge",
}
"""By the bulk download's, in lower case."""
_MOST_LISTED = 10


def field_name(name: object) -> str:
    folded = str(name).strip().lower()
    return _API_NAMES.get(folded, folded)


def rates_in(text: str) -> list[Rate]:
    """From an answer of the API, a list of rates, or one rate. Raises `InputError` if there is none."""
    try:
        found = json.loads(text, object_pairs_hook=_fields)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not the JSON of the Utility Rate Database: {error}") from None
    if isinstance(found, dict):
        if "error" in found:
            raise InputError(f"it holds an error in place of a rate: {shown(found['error'])}")
        found = found.get("items", [found])
    if not (found and isinstance(found, list) and all(isinstance(rate, dict) for rate in found)):
        raise InputError("it holds no rate of the Utility Rate Database")
    return found


def chosen(rates: list[Rate], wanted: str | None) -> Rate:
    """The one with this label or name. Raises `InputError` unless there is just one."""
    key = str(wanted).strip().casefold()
    fitting = [rate for rate in rates if wanted is None or key in map(str.casefold, _titles(rate))]
    if len(fitting) == 1:
        return fitting[0]
    choices = [f"{shown(label)} ({shown(name)})" for label, name in map(_titles, fitting or rates)]
    listed = ", ".join(choices[:_MOST_LISTED]) + (", ..." if len(choices) > _MOST_LISTED else "")
    has = f"{len(fitting):,} rates" if fitting else f"no rate {shown(wanted)}"
    raise InputError(f"it has {has}; choose by label with `rate` or --tariff-rate: {listed}")


def _titles(rate: Rate) -> tuple[str, str]:
    label, name = rate.get("label"), rate.get("name")
    label = label.get("$oid") if isinstance(label, dict) else label
    return label if isinstance(label, str) else "", name if isinstance(name, str) else ""


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Null is as good as absent, unless it is a price. Some files have a field under both its names."""
    fields: dict[str, Any] = {}
    for key, value in pairs:
        is_given = value is not None or key == "rate"
        if is_given and fields.setdefault(name := field_name(key), value) is not value:
            is_priced = name in ("rate", "adj", "sell") or name.endswith(("structure", "schedule", "months"))
            if is_priced and fields[name] != value:
                raise InputError(f"{name} is given twice, with different values")
    return fields
