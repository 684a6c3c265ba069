"""The files that `plan` and `simulate` read, each with a line that says what was read."""

import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ..components.power_files import power_files, read_power_file
from ..core.errors import InputError, InputWarning
from ..core.fields import ALL_DAY
from ..plant import Plant, read_tariff
from ..plant.formats import read_export, read_noting_skipped
from ..prices import fill_gaps, read_prices
from ..prices.beside import read_beside, require_plans_clock
from ..prices.options import Kind
from ..prices.steps import UTC_DAYS, needs_local_zone
from ..prices.summary import what_was_read
from ..prices.zones import parse_zone
from ..result.wording import counted
from ..scenario import read_state

Say = Callable[[str], None]


def load_plant(path: str, options: dict[str, Any], say: Say) -> Plant:
    """The plant, with files of orders and parts added. Takes their `table_options` out of `options`."""
    plant, skipped = read_noting_skipped(path)
    if skipped:
        told = f"skipped in {path}, as no part of a plant: {', '.join(map(repr, skipped))}"
        warnings.warn(told, InputWarning, stacklevel=2)
    files = {name: options[name] for name in ("orders", "parts")}
    orders, defaults = take_table(options, "orders", say, len(plant.orders)), options.pop("parts_default")
    if defaults and files["parts"] is None:
        raise InputError("--parts-default describes a file, and none is given")
    for_parts = {"defaults": _pairs(defaults, "--parts-default", "VALUE"), "machines": plant.machines}
    parts = take_table(options, "parts", say, len(plant.parts), **for_parts)
    if twice := [name for name in parts or () if name in plant.parts]:
        raise InputError(
            f"the plant and {files['parts']} both have the part {twice[0]!r}; take it out of one"
        )
    for name, added in (("orders", orders and (*orders, *plant.orders)), ("parts", parts)):
        try:
            plant = plant.replace(**{name: added}) if added else plant
        except InputError as error:
            raise InputError(f"with the {name} of {files[name]}: {error}") from None
    return plant


def _pairs(texts: Collection[str], option: str, value: str) -> dict[str, str]:
    if wrong := [text for text in texts if "=" not in text]:
        raise InputError(f"{option} {wrong[0]!r} is not like FIELD={value}")
    return {field.strip().lower(): rest for field, rest in (text.split("=", 1) for text in texts)}


def take_table(options: dict[str, Any], name: str, say: Say, own: int = 0, **reading: Any) -> Any:
    """Takes the `table_options` out of `options`, and gives that file's entries, or None."""
    path, named, skip = (options.pop(name + suffix) for suffix in ("", "_column", "_skip"))
    if path is None:
        if named or skip:
            raise InputError(f"--{name}-{'skip' if skip else 'column'} describes a file, and none is given")
        return None
    export = read_export(path, name, _pairs(named, f"--{name}-column", "HEADING"), skip, **reading)
    count = counted(len(export.entries), name.removesuffix("s"))
    besides = f", besides the plant's own {own}" if own else ""
    say("; ".join([f"Read {path.name}: {count}{besides}", *export.notes]))
    return export.entries


def take_tariff(options: dict[str, Any], plant: Plant, say: Say) -> Plant:
    """Takes the `tariff_options` out of `options`. The plant keeps its billing day, holidays and peak."""
    path, rate, ignore = (options.pop(name) for name in ("tariff", "tariff_rate", "tariff_ignore"))
    if path is None:
        if rate is not None or ignore:
            raise InputError(
                f"--tariff-{'ignore' if ignore else 'rate'} describes a --tariff file, and none is given"
            )
        return plant
    tariff, own = read_tariff(path, rate=rate, ignore=ignore), plant.tariff
    # A row for all hours, in some months, measures the same peak as `demand_charge` does.
    charges = [
        row.model_copy(update={"peak_reached": own.peak_reached if row.hours == ALL_DAY else 0})
        for row in tariff.demand_charges
    ]
    day = own.billing_day or tariff.billing_day
    peaks = counted(len(charges) + bool(tariff.demand_charge), "demand charge")
    rows = f"{counted(len(tariff.time_of_use), 'time-of-use row')} and {peaks}"
    say(f"Read {path.name}: {rows}, in place of the plant's tariff; billing periods start on day {day}")
    kept = {"demand_charges": charges, "billing_day": day, "peak_reached": own.peak_reached}
    kept["holidays"] = own.holidays
    return plant.replace(tariff=dict(tariff) | kept)


def load_price_source(path: Path | None, plant: Plant, reading: dict[str, Any], say: Say) -> pd.Series | None:
    """The file's prices, or None where the plant's time-of-use table stands in for them."""
    if path is not None:
        prices = read_prices(path, **reading)
        instead = "; used instead of the plant's time-of-use table" if plant.tariff.time_of_use else ""
        say(f"Read {path.name}: {what_was_read(prices)}{instead}")
        if reading["timezone"] is None and needs_local_zone(prices):
            warnings.warn(UTC_DAYS, InputWarning, stacklevel=1)
        return prices
    if not plant.tariff.time_of_use:
        raise InputError("give a PRICES file, or a `time_of_use` table in the plant's `tariff`")
    for name, value in reading.items():
        if value is not None and name != "timezone":
            raise InputError(f"--{name.replace('_', '-')} describes a PRICES file, and none is given")
    zone = f"zone {reading['timezone']}" if reading["timezone"] else "local clock time (no time zone given)"
    say(f"Prices are from the plant's time-of-use table, {zone}")
    return None


def filled(series: pd.Series | None, how: str | None, say: Say) -> pd.Series | None:
    """The series with its gaps filled as --fill asks."""
    if series is None or how is None:
        return series
    series = fill_gaps(series, how)
    say(f"Filled {counted(series.attrs['filled'], 'interval')} of {series.attrs['column']!r} by {how}")
    return series


def take_series(
    options: dict[str, Any], name: str, kind: Kind, reading: dict[str, Any], zone: Any, say: Say
) -> pd.Series | None:
    """Takes the `series_options` out of `options`, and reads that file for a plan in `plan_zone`."""
    path, own = options.pop(name), {option: options.pop(f"{name}_{option}") for option in reading}
    if path is None:
        if given := [option.replace("_", "-") for option, value in own.items() if value is not None]:
            raise InputError(f"--{name}-{given[0]} describes a file, and none is given")
        return None
    own["date_order"] = own["date_order"] or reading["date_order"]
    series = read_beside(path, kind, zone, f"--{name}-{{}}", **own)
    require_plans_clock(series, zone, path)
    say(f"Read {path.name}: {what_was_read(series)}")
    return series


def plan_zone(reading: dict[str, Any], prices: pd.Series | None) -> Any:
    """None where the plan is on local clock time."""
    return reading["timezone"] if prices is None or prices.attrs.get("clock_time") else prices.index.tz


def say_power_files(plant: Plant, zone: Any, say: Say) -> None:
    """The files that the plant itself names. The plan reads them too, and says why if one is refused."""
    for source, kind in power_files(plant):
        with suppress(InputError):
            series = read_power_file(source, kind, zone and parse_zone(zone))
            typical = "; taken as a typical year" if source.typical_year else ""
            say(f"Read {Path(source.file or '').name}: {what_was_read(series)}{typical}")


def take_plant_and_prices(
    plant_path: str, prices_path: Path | None, options: dict[str, Any], say: Say
) -> tuple[Plant, pd.Series | None]:
    """Read what a horizon is made from. The options that name files give way to those of `build_model`."""
    reading, fill, state_path = (options.pop(name) for name in ("reading", "fill", "state_path"))
    plant = take_tariff(options, load_plant(plant_path, options, say), say)
    prices = load_price_source(prices_path, plant, reading, say)
    options["state"] = state = None if state_path is None else read_state(state_path)
    if prices is None:
        options["timezone"] = reading["timezone"]
        if options["start"] is None and not (state and state.time):
            say("With no --start, the plan is for a Monday that stands for no real date")

    say_power_files(plant, zone := plan_zone(reading, prices), say)
    intensity = take_series(options, "carbon", "carbon intensity", reading, zone, say)
    if fill and prices is None and intensity is None:
        raise InputError("--fill fills the gaps of a PRICES or a --carbon file, and none is given")
    prices, options["carbon_intensity"] = (filled(series, fill, say) for series in (prices, intensity))
    return plant, prices


def take_explain(options: dict[str, Any]) -> bool | float:
    """Takes the `explain_options` out of `options`, and gives the `explain` of `plan`."""
    is_off, seconds = options.pop("no_explain"), options.pop("explain_time")
    if is_off and seconds is not None:
        raise InputError("--explain-time gives time to what --no-explain skips; leave one out")
    return not is_off if seconds is None else float(seconds)
