"""A log's readings, with the wear that was fitted to them."""

import os
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.special import ndtri

from ...fitting import Fit
from ..images import saved
from .canvas import BLUE, GREY, INK, ORANGE, chosen, legend, panels, tick_label


def plot_fit(
    fit: Fit, path: str | os.PathLike[str] | None = None, names: Sequence[str] | None = None
) -> Figure:
    """A panel for each of `names`, or for the machines that wear fastest. `path` is a .png, .svg or .pdf.

    From the first reading after each job runs the fitted line, in the band where later readings should lie.
    """
    shown = chosen(fit.machines, names, np.array([fields["wear"].value for fields in fit.machines.values()]))
    figure, grid = panels([f"{name}: health by usage" for name in shown], height=1.6)
    entries: dict[str, Artist] = {}
    for axes, name in zip(grid, shown, strict=True):
        readings = fit.readings[name]
        wear, sd, noise = (fit.machines[name][key].value for key in ("wear", "wear_sd", "wear_noise"))
        (entries["Reading"],) = axes.plot(
            readings.usage, readings.health, ".", color=INK, markersize=3, zorder=3
        )
        for stretch in readings.stretches():
            first = stretch[0]
            units = np.linspace(0, 1, 30) ** 2 * np.ptp(readings.usage[stretch])
            x, mean = readings.usage[first] + units, readings.health[first] - wear * units
            variance = (sd * units) ** 2 + noise**2 * units + 2 * fit.reading_noise.value**2
            half = ndtri((1 + fit.level) / 2) * np.sqrt(variance)
            (entries["Fit"],) = axes.plot(x, mean, color=BLUE, linewidth=1.2)
            entries[f"{100 * fit.level:g}% band"] = axes.fill_between(
                x, mean - half, mean + half, color=BLUE, alpha=0.18, linewidth=0
            )
        for job in readings.jobs:
            colour = ORANGE if job.hours > 0 else GREY
            entries["Job" if job.hours > 0 else "Job of unknown length"] = axes.axvline(
                job.usage, color=colour, linewidth=0.8
            )
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(FuncFormatter(tick_label))
    legend(figure, entries)
    return saved(figure, path)
