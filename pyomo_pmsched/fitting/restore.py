"""Health regained per hour of maintenance, from the readings on either side of each job."""

from collections import Counter

import numpy as np
from scipy import special

from .estimate import Estimate
from .readings import Readings


def job_gains(readings: Readings, fields: dict[str, Estimate], reading_noise: float) -> np.ndarray:
    """A row for each job of known length that lies alone between two readings.

    The columns are its hours, the health that it added, the most that it could have added, and the variance
    of what it added.
    """
    wear, sd, noise = (fields[name].value for name in ("wear", "wear_sd", "wear_noise"))
    shared, found = Counter(job.after for job in readings.jobs), []
    for after, usage, hours in readings.jobs:
        if 0 < after < len(readings.usage) and shared[after] == 1 and hours > 0:
            before, units = after - 1, readings.usage[after] - readings.usage[after - 1]
            gain = readings.health[after] - readings.health[before] + wear * units
            room = 1 - readings.health[before] + wear * (usage - readings.usage[before])
            found.append((hours, gain, room, 2 * reading_noise**2 + noise**2 * units + (sd * units) ** 2))
    return np.reshape(found, (-1, 4))


def fit_restore(gains: np.ndarray, level: float) -> Estimate | None:
    """Weighted least squares on gain = `restore` × hours, over the jobs that stopped short of health 1.

    If every job reached health 1, they show only the least that `restore` can be. None with no jobs.
    """
    if not len(gains):
        return None
    hours, gain, room, variance = gains.T
    margin = 2 * np.sqrt(variance)
    is_short = gain < room - 1.5 * margin
    if not is_short.any():
        least = (gain / hours).max()
        return Estimate(least, ((gain - margin) / hours).max(), np.inf).within(0)
    weight = hours / variance
    restore = (weight * gain)[is_short].sum() / (weight * hours)[is_short].sum()
    # Chosen again by what was to be expected, since choosing by the outcome favours small gains.
    if (has_room := restore * hours < room - margin).any():
        is_short = has_room
    hours, gain, variance = hours[is_short], gain[is_short], variance[is_short]
    precision = (hours**2 / variance).sum()
    restore = (hours * gain / variance).sum() / precision
    half = special.ndtri((1 + level) / 2) / np.sqrt(precision)
    freedom, squares = len(hours) - 1, ((gain - restore * hours) ** 2 / variance).sum()
    if freedom and squares > freedom:  # Jobs differ by more than the readings explain.
        spread = np.sqrt(squares / freedom / precision)
        is_sure = special.chdtrc(freedom, squares) < 0.05
        half = spread * special.stdtrit(freedom, (1 + level) / 2) if is_sure else half
    return Estimate(restore, restore - half, restore + half).within(0)
