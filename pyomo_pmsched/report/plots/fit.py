"""A fit as a figure, or as a page."""

import os
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ...files import write_whole
from ...fitting import Fit
from ..charts.wear import fitted_wear
from ..images import saved
from ..pages.fit import fit_page
from .drawing import figure_of


def plot_fit(
    fit: Fit, path: str | os.PathLike[str] | None = None, names: Sequence[str] | None = None
) -> Figure:
    """A panel for each of `names`, or for the machines that wear fastest.

    From the first reading after each job runs the fitted line, in the band where later readings should lie.
    `path` is a .png, .svg or .pdf, or a .html for a page that also has the estimates.
    """
    chart = fitted_wear(fit, names)
    if path is not None and Path(path).suffix.lower() == ".html":
        write_whole(path, fit_page(fit, chart).encode(errors="replace"))
        path = None
    return saved(figure_of(chart), path, others=".html, ")
