"""What is known of one job, and the line that says it."""

from dataclasses import dataclass, field

import numpy as np

from ...components.machine.risk_replay import CAUTIOUS_CAPACITY, RISK_LIMIT
from ...core.words import counted, number
from ...replay import Breach
from ...result import Result
from ...result.wording import amount, chance, is_plain_money, money
from ...scenario import Horizon
from ..trials import NOT_FOUND, Trial
from .moves import PlannedJob

NEGLIGIBLE = 0.005


@dataclass(eq=False)
class Findings:
    """Every trial holds the other jobs where they are."""

    job: PlannedJob
    booked_steps: int
    is_given: bool
    breaches: dict[str, Breach] = field(default_factory=dict)
    """Of its machine's limits, at the plan's rates without it."""
    limits: list[str] = field(default_factory=list)
    """The sentences of any other limits that would then be passed."""
    same_rates_without: float = np.inf
    without: Trial = NOT_FOUND
    is_later_without: bool = False
    late_without: float = 0
    starts_in_window: int | None = None
    starts: list[int] = field(default_factory=list)
    """The other starts that have a crew."""
    moves: dict[int, Trial] = field(default_factory=dict)
    is_later: dict[int, bool] = field(default_factory=dict)

    def fitting_starts(self) -> list[int]:
        """Those at which a schedule was found that is no later than the plan."""
        return [
            start for start, trial in self.moves.items() if trial.cost < np.inf and not self.is_later[start]
        ]

    @property
    def least_cost(self) -> float:
        return min((self.moves[start].cost for start in self.fitting_starts()), default=np.inf)


def reason(found: Findings, result: Result) -> str:
    if found.booked_steps:
        return _booked(found, result)
    if found.is_given or _is_promised(found.job, result):
        given = "It is on the list of jobs." if found.is_given else "The previous plan promised it."
        return f"{given} Without it, {breach}." if (breach := _breach(found, result)) else given
    return " ".join(filter(None, (_need(found, result), _freedom(found, result))))


def _is_promised(job: PlannedJob, result: Result) -> bool:
    return any(
        promise.is_firm and (promise.machine, promise.part, first) == (job.machine, None, job.first)
        for promise, first, _ in result.scenario.data.get("placed_promises", ())
    )


def _booked(found: Findings, result: Result) -> str:
    job, scenario = found.job, result.scenario
    hours = counted(found.booked_steps * scenario.horizon.step_hours, "hour")
    if job.first == 0 and scenario.state.job_hours[job.machine]:
        return f"It is under way at the start, with {hours} still to run."
    return "It is booked." if found.booked_steps == job.steps else f"It lengthens a booked job of {hours}."


def _need(found: Findings, result: Result) -> str:
    """What forces the job, or what it earns."""
    without = found.without
    if breach := _breach(found, result):
        return f"Without it, {breach}{_way_round(found, result)}."
    if found.limits:
        limits = "; ".join(found.limits)
        return f"Without it, the plan would break a limit ({limits}){_way_round(found, result)}."
    if without.is_settled and without.values is None:
        return "Without it, no schedule keeps the limits."
    if found.is_later_without:
        where = "" if without.is_settled else " in the best schedule found"
        return f"Without it, {_later(found, result)}{where}."
    if without.is_settled or without.cost <= NEGLIGIBLE:
        return _earns("It", without.cost, result)
    if found.same_rates_without < np.inf:
        return _earns("At the plan's rates, it", found.same_rates_without, result)
    before, after = result.replay.health[found.job.row, [found.job.first, found.job.stop]]  # type: ignore[union-attr]
    return f"It takes the health of {found.job.machine} from {before:.2f} to {after:.2f}."


def _later(found: Findings, result: Result) -> str:
    """The cost of such a schedule is mostly a penalty, so it is told in units."""
    if found.late_without <= NEGLIGIBLE:
        return "late orders would be later"
    return f"{number(found.late_without)} {'more ' if result.late_units else ''}units would be late"


def _earns(subject: str, cost: float, result: Result) -> str:
    if cost > NEGLIGIBLE:
        return f"{subject} earns {_amount(cost, result)} more than it costs."
    if cost < -NEGLIGIBLE and result.late_units:  # The amount may be mostly a penalty.
        return "The plan is better without it."
    if cost < -NEGLIGIBLE:
        return f"The plan is {_amount(-cost, result)} better without it."
    return "The plan is as good without it."


def _breach(found: Findings, result: Result) -> str:
    name, scenario, breaches = found.job.machine, result.scenario, found.breaches
    floor, moment = scenario.plant.machines[name].min_health, scenario.horizon.moment
    if breach := breaches.get("health floor"):
        under = f"under its floor of {number(floor, 4)} at {moment(breach.steps[0] + 1)}"
        by = f"{breach.amount:.2g}"
        return f"{name} would be {under}, " + (
            f"by {by}" if len(breach.steps) == 1 else f"and at worst by {by}"
        )
    if breach := breaches.get(RISK_LIMIT):
        limit = scenario.plant.maintenance.risk or 0
        risk = chance(limit + breach.amount)
        return (
            f"the chance that {name} is under its floor would be {risk}, against a limit of {100 * limit:g}%"
        )
    if breach := breaches.get("negative health"):
        return f"{name} would wear out by {moment(breach.steps[0] + 1)}"
    if breach := breaches.get("capacity") or breaches.get(CAUTIOUS_CAPACITY):
        return f"{name} would be too worn for its rate at {moment(breach.steps[0])}"
    return ""


def _way_round(found: Findings, result: Result) -> str:
    without = found.without
    if without.cost <= NEGLIGIBLE:
        return ", but other rates would avoid that at no cost"
    if not without.is_settled:
        return ""
    if without.values is None:
        return ", and no other rates keep the limits"
    if found.is_later_without and found.late_without <= NEGLIGIBLE:
        return ", and avoiding that would make late orders later"
    if found.is_later_without:
        more = "more " if result.late_units else ""
        return f", and avoiding that would make {number(found.late_without)} {more}units late"
    return f", and avoiding that would cost {_amount(without.cost, result)} more"


def _freedom(found: Findings, result: Result) -> str:
    """How far it can move, and what its next best time costs."""
    if found.starts_in_window is None:
        return ""
    if not found.starts:
        if not found.starts_in_window:
            return "Its maintenance window has no other time for it."
        return "The crews are busy at every other time in its window."
    unsettled = [start for start in found.starts if not found.moves.get(start, NOT_FOUND).is_settled]
    if not (fits := found.fitting_starts()):
        if unsettled:
            return ""
        outcomes = {
            "makes orders later" if found.is_later[start] else "breaks a limit" for start in found.starts
        }
        return f"Any other start with a free crew {' or '.join(sorted(outcomes))}."
    first, horizon = found.job.first, result.scenario.horizon
    best = min(fits, key=lambda start: (round(found.moves[start].cost, 2), abs(start - first)))
    cost, at = found.moves[best].cost, start_time(best, horizon)
    if cost < -NEGLIGIBLE and result.late_units:
        price = f"{at} is better"
    elif cost < -NEGLIGIBLE:
        price = f"{at} is {_amount(-cost, result)} better"
    elif cost <= NEGLIGIBLE:
        price = f"{at} costs no more"
    else:
        which = "next best start" if not unsettled else "best other start found"
        price = f"the {which} is {at}, at {_amount(cost, result)} more"
    earliest, latest = min(first, *fits), max(first, *fits)
    span = f"{start_time(earliest, horizon)} to {start_time(latest, horizon)}"
    may_be_wider = any(not earliest <= start <= latest for start in unsettled)
    return f"Its possible starts range {'at least ' if may_be_wider else ''}from {span}; {price}."


def start_time(step: int, horizon: Horizon) -> str:
    form = "%H:%M" if horizon.day[-2] == 0 else "%a %H:%M" if horizon.day[-2] < 7 else "%Y-%m-%d %H:%M"
    return str(horizon.edges[step].strftime(form))


def _amount(value: float, result: Result) -> str:
    if is_plain_money(result):
        return amount(value, result.scenario.horizon)
    return f"{money(value)} (weighted)"
