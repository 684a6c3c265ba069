"""What a plan saves against steady running, with nothing counted that is only put off."""

import numpy as np
import pyomo.environ as pyo

from ...components.machine.health_value import health_prices
from ...components.product.demand import ordered_units
from ...core.words import listed, number
from ...replay import Replay
from ...result import Result
from ...result.explanation import Saving
from ...result.saving import CENT, MONTHLY, bill, demand_charge_note, left_note, left_parts, saves
from ...result.wording import amount, is_plain_money
from ...result.worth import left_at_end
from ..steady import SteadyRunning, calendar_jobs
from ..trials import Trials

SAME_ORDERS = 1e-3
"""The share of the units ordered by which two schedules may differ in lateness, and still be compared."""


def saving_of(result: Result, trials: Trials) -> tuple[Saving | None, list[str]]:
    """The saving and its sentences, or None and the sentence that says why there is no fair one."""
    run, steady = result.replay, SteadyRunning(trials)
    assert run is not None
    calendar, own = calendar_jobs(run.scenario), trials.jobs
    if hasattr(trials.model, "given_jobs"):
        choices = [(own, "the same list of jobs")]
    else:
        kinds = ["maintenance by the calendar"] if calendar.any() else []
        kinds += (
            ["the parts' jobs where they cost least at one flat price"] if run.scenario.plant.parts else []
        )
        choices = [(calendar, ", and ".join(kinds) or "no maintenance")]
        if (calendar != own).any():
            choices.append(
                (
                    own,
                    "the plan's own jobs, as no steady schedule on a calendar was found to be as punctual",
                )
            )
    later = None
    for jobs, with_jobs in choices:
        if (values := steady.with_jobs(jobs)) is None or (other := trials.replay(values)).broken_limits():
            continue
        later = other.late_units - run.late_units
        # Lateness at an order's own cost is in the bill, so it matters only if less is shipped in the end.
        apart = np.c_[other.firm_late - run.firm_late, other.late[:, -1] - run.late[:, -1]]
        if (abs(apart) <= SAME_ORDERS * ordered_units(run.scenario)[:, -1:]).all():
            added = trials.program.objective(values) - other.objective
            added -= trials.program.objective(trials.plan) - run.objective
            if added < -CENT:  # Or it may be no more than a solver's rounding.
                added = _added_terms(trials, values) - _added_terms(trials, trials.plan)
            saving = saving_between(run, other, added)
            return saving, _sentences(result, other, saving, with_jobs)
        if other.late.sum() < run.late.sum():
            break
    return None, [f"No saving is given, since {_why_not(later)}."]


def _added_terms(trials: Trials, values: np.ndarray) -> float:
    """What a user has added to the objective, at these values."""
    compiled = trials.compiled
    held = np.array([variable.value for variable in compiled.variables], object)
    compiled.load(values * trials.scale)
    try:
        return float(trials.program.objective(values) - pyo.value(trials.model.built_in_cost))
    finally:
        compiled.load(held)


def _why_not(later: float | None) -> str:
    if later is None:
        return "no steady schedule was found that keeps the plant's rules"
    if abs(later) < CENT:
        return "steady running does not ship its late orders at the same times as this plan"
    units = f"{number(abs(later))} {'more' if later > 0 else 'fewer'} units"
    return f"steady running leaves {units} late than this plan"


def saving_between(run: Replay, steady: Replay, added: float = 0) -> Saving:
    """Health counts either way. What else is left, and a user's terms, count only against the plan."""
    own, others = run.costs(), steady.costs()
    parts = {name: others.get(name, 0) - own.get(name, 0) for name in own | others if name != "total"}
    own_left, others_left = left_at_end(run), left_at_end(steady)
    parts |= left_parts(
        *({name: each.money for name, each in left.items()} for left in (own_left, others_left))
    )
    kwh_short = sum(max(0, others_left[name].kwh - worth.kwh) for name, worth in own_left.items())
    if added < -CENT:
        parts["added"] = added
    intensity = run.scenario.carbon_kg_per_kwh
    carbon = float(steady.carbon_kg.sum() - run.carbon_kg.sum() - kwh_short * intensity.mean())
    return Saving(
        money=sum(parts.values()),
        kwh=float(steady.energy_kwh.sum() - run.energy_kwh.sum() - kwh_short),
        carbon_kg=carbon if intensity.any() or run.carbon_kg.any() else None,
        steady_cost=others["total"] - others_left["health"].money,
        parts=parts,
        daily_money=bill(parts),
        monthly_money=parts.get(MONTHLY, 0.0),
        steady_bill=bill(others),
    )


def _sentences(result: Result, steady: Replay, saving: Saving, with_jobs: str) -> list[str]:
    horizon = result.scenario.horizon
    costs, others = result.costs or {}, steady.costs()
    uses = f"It buys {_less(saving.kwh, 'kWh', 'electricity')}"
    if saving.carbon_kg is not None:
        uses += f" and emits {_less(saving.carbon_kg, 'kg', 'CO2')}"
    bills = f"Its bill is {amount(bill(others), horizon)}, and this plan's is {amount(bill(costs), horizon)}"
    if MONTHLY in costs:
        bills += ", both without the demand charge"
    lines = [
        f"Against steady running, this plan {saves(bill(saving.parts), bill(others), horizon)}. {uses}.",
        *demand_charge_note(saving.parts.get(MONTHLY, 0), horizon),
        f"Steady running ships the same orders at level rates, blind to prices, with {with_jobs}. {bills}.",
        *left_note(saving.parts, costs, horizon),
    ]
    lines += _unpriced_health(result, steady)
    if saving.money <= -CENT and not is_plain_money(result):
        lines.append("The plan is for the least weighted objective, which is more than money.")
    return lines


def _less(saved: float, unit: str, what: str) -> str:
    if abs(saved) < 0.05:
        return f"the same amount of {what}"
    return f"{number(abs(saved), 1)} {unit} {'less' if saved > 0 else 'more'} {what}"


def _unpriced_health(result: Result, steady: Replay) -> list[str]:
    scenario = result.scenario
    ends = zip(scenario.plant.machines, result.replay.health[:, -1], steady.health[:, -1], strict=True)  # type: ignore[union-attr]
    prices = health_prices(scenario)
    worn = [name for name, own, other in ends if own < other - 0.005 and not prices[name]]
    return (
        [f"The plan leaves {listed(worn)} with less health, on which the plant puts no cost."] if worn else []
    )
