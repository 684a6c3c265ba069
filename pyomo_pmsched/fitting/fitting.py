"""`fit`: from a log to a plant's fields."""

import numbers
import os
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError, InputWarning
from ..core.words import counted, listed
from .checks import departures
from .columns import Headings
from .energy import energy_rows, fit_energy
from .log import LogSource, MachineLog, read_log
from .readings import Readings, readings_of
from .restore import fit_restore, job_gains
from .result import Estimates, Fit
from .wiener import Increments, fit_wear, without_reading_noise

FEWEST_STEPS = 5
"""Steps between readings that a log needs, beyond the one for each machine that its rate takes up."""


def fit(
    log: LogSource,
    *,
    machine: str | None = None,
    usage: str | None = None,
    condition: str | Iterable[str] = (),
    job_hours: str | None = None,
    energy: str | None = None,
    new: float | None = None,
    worn: float | None = None,
    only: str | Iterable[str] = (),
    level: float = 0.95,
) -> Fit:
    """Fit each machine's wear to a log: a CSV or Excel file, or a DataFrame.

    `machine`, `usage`, `condition`, `job_hours` and `energy` name columns that their headings do not give
    away. A condition is health 1 at `new` and 0 at `worn`. `only` names the machines to fit, and `level` is
    that of the intervals. Each of the fit's `warnings` is also issued as an `InputWarning`.

    Raises `InputError` if the log cannot be read, or is too short to tell wear from noise.
    """
    if not isinstance(log, str | os.PathLike | bytes | pd.DataFrame):
        raise InputError(f"a log is a file's name or a DataFrame, not {type(log).__name__}")
    if not _is_number(level) or not 0.5 <= level <= 0.99:
        raise InputError(f"the level must lie between 0.5 and 0.99, not {level!r}")
    named = Headings(machine, usage, _names(condition), job_hours, energy)
    logs, notes = read_log(log, named, _scale(new, worn))
    if unknown := [repr(name) for name in _names(only) if name not in logs]:
        raise InputError(f"the log has no machine {listed(unknown)}; it has {listed(list(logs))}")
    logs = {name: logs[name] for name in _names(only) or logs}
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            fitted = _fit(logs, level, notes)
    except (FloatingPointError, np.linalg.LinAlgError):
        raise InputError("the log's numbers differ too much in size to be fitted") from None
    for text in fitted.warnings:
        warnings.warn(text, InputWarning, stacklevel=2)
    return fitted


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and abs(float(value)) < 1e15


def _names(given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    return tuple(map(str, [given] if isinstance(given, str) or not isinstance(given, Iterable) else given))


def _scale(new: float | None, worn: float | None) -> tuple[float, float] | None:
    if new is None and worn is None:
        return None
    if new is None or worn is None or not (_is_number(new) and _is_number(worn)) or abs(new - worn) < 1e-15:
        raise InputError("--new and --worn go together, and are two different numbers")
    return new, worn


def _fit(logs: dict[str, MachineLog], level: float, notes: list[str]) -> Fit:
    readings = _long_enough(readings_of(logs, notes), notes)
    each = list(readings.values())
    steps = Increments(each)
    wear = fit_wear(steps, level)
    _require_wear(wear.rates[:-1])
    notes += departures(steps, wear.log_ratio, list(readings))
    *machines, fleet = (
        {key: value.within(0, 1) for key, value in (rate | {"wear_noise": wear.wear_noise}).items()}
        for rate in wear.rates
    )
    gains = [job_gains(*pair, wear.reading_noise.value) for pair in zip(each, machines, strict=True)]
    health = without_reading_noise(steps, wear, each)
    kwh = [energy_rows(logs[name], readings[name], health[j]) for j, name in enumerate(readings)]
    for fields, jobs, rows in zip(
        (*machines, fleet), (*gains, np.vstack(gains)), (*kwh, np.vstack(kwh)), strict=True
    ):
        if restore := fit_restore(jobs, level):
            fields["restore"] = restore
        fields.update(fit_energy(rows, level))
    fitted = dict(zip(readings, machines, strict=True))
    notes += _what_is_unknown(fitted, logs)
    return Fit(fitted, fleet, wear.reading_noise, level, tuple(notes), readings)


def _long_enough(readings: dict[str, Readings], notes: list[str]) -> dict[str, Readings]:
    kept = {name: each for name, each in readings.items() if len(each.step_ends)}
    steps = sum(len(each.step_ends) for each in kept.values())
    if steps < (needed := FEWEST_STEPS + max(1, len(kept))):
        raise InputError(
            f"the log is too short to tell wear from noise: it has {counted(steps, 'step')} from one reading "
            f"to the next with use and no job between them, and needs {needed}"
        )
    if left_out := [name for name in readings if name not in kept]:
        notes.append(
            f"Left out {listed(left_out)}, for want of two readings with use and no job between them."
        )
    return kept


def _require_wear(machines: list[Estimates]) -> None:
    rates = [fields["wear"] for fields in machines]
    if max(rate.value for rate in rates) > 1:
        raise InputError("more than all health is lost with each unit: check the usage, --new and --worn")
    if any(rate.low > 0 for rate in rates):
        return
    if any(rate.high < -1e-12 for rate in rates):
        raise InputError(
            "health rises with use: for a condition that grows with wear, give --new and a higher --worn"
        )
    raise InputError("the log is too short to tell wear from noise: no machine's health has clearly fallen")


def _what_is_unknown(fitted: dict[str, Estimates], logs: dict[str, MachineLog]) -> Iterable[str]:
    if len(fitted) == 1:
        yield "One machine cannot show how machines differ, so the fleet's wear_sd is too low for another."
    causes = {
        "Nothing shows that {} wore at all.": lambda fields, _: fields["wear"].low == 0,
        "Every job left {} as new, so restore is the least that it can be.": lambda fields, _: (
            "restore" in fields and fields["restore"].high == np.inf
        ),
        "No restore for {}: it takes a job of known hours, alone between two readings.": lambda fields, log: (
            "restore" not in fields and (log.job_hours > 0).any()
        ),
        "No energy for {}: it takes four rows of kWh, at differing health.": lambda fields, log: (
            "energy" not in fields and np.isfinite(log.kwh).any()
        ),
    }
    for sentence, holds in causes.items():
        if names := [name for name, fields in fitted.items() if holds(fields, logs[name])]:
            yield sentence.format(listed(names))
