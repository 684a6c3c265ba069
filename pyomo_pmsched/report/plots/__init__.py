"""The report's plots, as matplotlib figures."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ...core.errors import InputError
from ...result import Result
from ...result.schedule import Schedule
from .costs import bounds, costs
from .meters import carbon, power, water
from .policies import courses, totals
from .stocks import buffers, health, shipments
from .timetable import timetable

if TYPE_CHECKING:
    from ...control import Simulation

_BY_NAME: dict[str, Callable[[Schedule, Sequence[str] | None], Figure]] = {
    "timetable": timetable,
    "health": health,
    "buffers": buffers,
    "shipments": shipments,
}
_OF_THE_SITE = {"power": power, "carbon": carbon, "water": water}
KINDS = (*_BY_NAME, *_OF_THE_SITE, "costs", "bounds")


def plot(
    result: "Result | Schedule | Simulation", kind: str | None = None, names: Sequence[str] | None = None
) -> Figure:
    """One of the report's plots, of a result, a simulation or one of its policies. pyplot is not involved.

    Args:
        kind: `timetable`, `health`, `buffers`, `shipments`, `power`, `carbon`, `water`, `costs` or `bounds`;
            for a whole simulation, `courses` or `totals`. By default the first.
        names: The machines, buffers or products to show, for the first four kinds. By default the timetable
            has every machine, and the others at most the twelve names nearest to their limits.
    """
    if not isinstance(result, Result | Schedule):
        return _comparison(result, kind, names)
    kind = "timetable" if kind is None else kind
    if kind not in KINDS:
        raise InputError(f"the plot {kind!r} is not one of {', '.join(KINDS)}")
    names = None if names is None else [names] if isinstance(names, str) else list(names)
    if names is not None and not (names and kind in _BY_NAME):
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
    return _BY_NAME[kind](schedule, names) if kind in _BY_NAME else _OF_THE_SITE[kind](schedule)


def _comparison(run: "Simulation", kind: str | None, names: Sequence[str] | None) -> Figure:
    if not getattr(run, "policies", None):
        raise InputError(
            f"plot takes a result, a simulation or one of its policies, not a {type(run).__name__}"
        )
    if kind not in (None, "courses", "totals") or names is not None:
        raise InputError(
            "a simulation has the plots courses and totals; for the others, pass `run.policies[name]`"
        )
    return totals(run.table) if kind == "totals" else courses(run.policies)
