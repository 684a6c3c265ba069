"""The report's plots, as matplotlib figures."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ...components.meter.daily import DailyMeter
from ...core.errors import InputError
from ...result import Result
from ...result.schedule import Schedule
from ..charts.chart import Bars, Chart
from ..charts.costs import bounds, costs
from ..charts.meters import daily, power
from ..charts.policies import courses, totals
from ..charts.series import other_components, series_chart
from ..charts.stocks import buffers, health, shipments
from ..charts.timetable import timetable
from ..fonts import with_fonts
from .drawing import figure_of

if TYPE_CHECKING:
    from ...control import Simulation

_BY_NAME: dict[str, Callable[[Schedule, Sequence[str] | None], Chart]] = {
    "timetable": timetable,
    "health": health,
    "buffers": buffers,
    "shipments": shipments,
}


def kinds() -> list[str]:
    """The plots of a result."""
    return [*_BY_NAME, "power", *other_components(), "costs", "bounds"]


def plot(
    result: "Result | Schedule | Simulation", kind: str | None = None, names: Sequence[str] | None = None
) -> Figure:
    """One of the report's plots, of a result, a simulation or one of its policies. pyplot is not involved.

    Args:
        kind: `timetable`, `health`, `buffers`, `shipments`, `power`, `costs`, `bounds`, or the name of
            another component, such as `carbon`; for a whole simulation, `courses` or `totals`.
            By default the first.
        names: The machines, buffers or products to show, for the first four kinds. By default the timetable
            has every machine, and the others at most the twelve names nearest to their limits.
    """
    figure = figure_of(_chart(result, kind, names))
    return with_fonts(figure, warn=False)  # matplotlib warns if it has to draw a box.


def _chart(
    result: "Result | Schedule | Simulation", kind: str | None, names: Sequence[str] | None
) -> Chart | list[Bars]:
    if not isinstance(result, Result | Schedule):
        return _comparison(result, kind, names)
    kind = "timetable" if kind is None else kind
    if kind not in kinds():
        raise InputError(f"the plot {kind!r} is not one of {', '.join(kinds())}")
    names = None if names is None else [names] if isinstance(names, str) else list(names)
    component = other_components().get(kind)
    has_names = kind in _BY_NAME or (component and any(series.table for series in component.series))
    if names is not None and not (names and has_names):
        raise InputError(f"`names` is a list of one name or more, for the plots {', '.join(_BY_NAME)}")
    if kind == "bounds":
        if not isinstance(result, Result):
            raise InputError("only the result of `plan` or `solve` has bounds")
        return bounds(result.bounds)
    schedule = result.schedule if isinstance(result, Result) else result
    if schedule is None:
        raise InputError("the result has no plan to plot")
    if kind == "costs":
        return costs(schedule, result.objective if isinstance(result, Result) else None)
    if component is None:
        return power(schedule) if kind == "power" else _BY_NAME[kind](schedule, names)
    if component not in schedule.scenario.components:
        raise InputError(f"the plant has no {kind} to plot")
    return (
        daily(schedule, component)
        if isinstance(component, DailyMeter)
        else series_chart(schedule, component, names)
    )


def _comparison(run: "Simulation", kind: str | None, names: Sequence[str] | None) -> Chart | list[Bars]:
    if not getattr(run, "policies", None):
        raise InputError(
            f"plot takes a result, a simulation or one of its policies, not a {type(run).__name__}"
        )
    if kind not in (None, "courses", "totals") or names is not None:
        raise InputError(
            "a simulation has the plots courses and totals; for the others, pass `run.policies[name]`"
        )
    return totals(run.table) if kind == "totals" else courses(run.policies)
