"""A log's readings, with the wear that was fitted to them."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from ...fitting import Fit
from .chart import BLUE, GREY, INK, ORANGE, Chart, Mark, Panel, chosen


def fitted_wear(fit: Fit, names: Sequence[str] | None = None) -> Chart:
    """A panel for each of `names`, or for the machines that wear fastest."""
    shown = chosen(fit.machines, names, np.array([fields["wear"].value for fields in fit.machines.values()]))
    panels = [_panel(fit, name) for name in shown]
    return Chart("The readings of health, and the fit", panels, x_label="Usage", inches=1.6)


def _panel(fit: Fit, name: str) -> Panel:
    readings, pieces = fit.readings[name], []
    wear, sd, noise = (fit.machines[name][key].value for key in ("wear", "wear_sd", "wear_noise"))
    for stretch in readings.stretches():
        first = stretch[0]
        units = np.r_[np.linspace(0, 1, 30) ** 2 * np.ptp(readings.usage[stretch]), np.nan]
        variance = (sd * units) ** 2 + noise**2 * units + 2 * fit.reading_noise.value**2
        half = ndtri((1 + fit.level) / 2) * np.sqrt(variance)
        pieces.append([readings.usage[first] + units, readings.health[first] - wear * units, half])
    x, mean, half = np.hstack(pieces)
    marks = [
        Mark("band", f"{100 * fit.level:g}% band", BLUE, mean + half, x, mean - half),
        Mark("line", "Fit", BLUE, mean, x),
        Mark("points", "Reading", INK, readings.health, readings.usage),
    ]
    low, high = Panel(name, marks).y_range()
    for label, colour, is_timed in (("Job", ORANGE, True), ("Job of unknown length", GREY, False)):
        if usage := [job.usage for job in readings.jobs if (job.hours > 0) == is_timed]:
            marks.insert(0, Mark("stems", label, colour, np.full(len(usage), high), np.array(usage), low))
    return Panel(f"{name}: health by usage", marks, (low, high))
