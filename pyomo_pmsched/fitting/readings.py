"""A machine's readings, cut into stretches at its jobs. Wear is learnt within the stretches."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.words import listed
from .log import MachineLog

_JUMP = 6
"""Standard deviations from the usual step that are no longer scatter."""


class LoggedJob(NamedTuple):
    after: int
    """The first reading after it."""
    usage: float
    hours: float


@dataclass(frozen=True)
class Readings:
    row: np.ndarray
    usage: np.ndarray
    health: np.ndarray
    stretch: np.ndarray
    """It rises by one at each job."""
    jobs: tuple[LoggedJob, ...] = ()

    @property
    def step_ends(self) -> np.ndarray:
        """The readings that follow another in their stretch."""
        return np.flatnonzero(np.diff(self.stretch) == 0) + 1

    def stretches(self) -> list[np.ndarray]:
        return np.split(np.arange(len(self.usage)), np.flatnonzero(np.diff(self.stretch)) + 1)


def readings_of(logs: dict[str, MachineLog], warnings: list[str]) -> dict[str, Readings]:
    """Without stray readings, and cut where health jumps up with no job logged. Each adds to `warnings`."""
    reads_first = sum(map(_rise_after_job_rows, logs.values())) > 0
    found = {}
    for name, log in logs.items():
        readings = _cut_at_jobs(log, reads_first)
        jumps = _jumps(readings)
        if len(stray := np.flatnonzero(jumps[:-1] * jumps[1:] < 0)):
            rows = readings.row[stray]
            warnings.append(f"Left out stray readings of {name}, in rows {listed([*map(str, rows)])}.")
            health = np.where(np.isin(log.row, rows), np.nan, log.health)
            readings = _cut_at_jobs(replace(log, health=health), reads_first)
            jumps = _jumps(readings)
        if (rises := (jumps > 0) & (np.diff(readings.health, prepend=np.inf) > 0)).any():
            shown = listed([*map(str, readings.row[rises])])
            warnings.append(f"The health of {name} jumps up in rows {shown}; each was taken as a job.")
            readings = replace(readings, stretch=readings.stretch + rises.cumsum())
        found[name] = readings
    return found


def _rise_after_job_rows(log: MachineLog) -> float:
    """Above 0 if the reading in a job's row was taken before the job."""
    is_read = np.isfinite(log.health)
    return float(np.diff(log.health[is_read], 2) @ (log.job_hours[is_read][1:-1] != 0))


def _cut_at_jobs(log: MachineLog, reads_first: bool) -> Readings:
    is_read, is_job = np.isfinite(log.health), log.job_hours != 0
    stretch = (is_job.cumsum() - is_job * reads_first)[is_read]
    usage, health = log.usage[is_read], log.health[is_read]
    # Readings with no use between them count as one, since an idle machine's is often just copied.
    is_new = (np.diff(usage, prepend=-np.inf) > 0) | (np.diff(stretch, prepend=-1) > 0)
    merged = is_new.cumsum() - 1
    health = np.bincount(merged, health) / np.bincount(merged)
    stretch = stretch[is_new]
    jobs = (
        LoggedJob(int(np.searchsorted(stretch, number)), log.usage[at], log.job_hours[at])
        for number, at in enumerate(np.flatnonzero(is_job), 1)
    )
    return Readings(log.row[is_read][is_new], usage[is_new], health, stretch, tuple(jobs))


def _jumps(readings: Readings) -> np.ndarray:
    """For each reading, 1 if it lies far above what the one before suggests, -1 if far below, else 0."""
    ends, jumps = readings.step_ends, np.zeros(len(readings.usage))
    if len(ends) < 5:
        return jumps
    units, rise = np.diff(readings.usage)[ends - 1], np.diff(readings.health)[ends - 1]
    surprise = (rise - np.median(rise / units) * units) / np.maximum(1, units / np.median(units))
    # Coarse readings mostly repeat, so their smallest change is the least scatter to reckon with.
    scatter = max(1.48 * np.median(abs(surprise)), abs(rise[rise != 0]).min(initial=np.inf) / 2)
    jumps[ends] = np.sign(surprise) * (abs(surprise) > _JUMP * (1 + 10 / len(ends)) * scatter)
    return jumps
