"""Has each component add its blocks, and sums their costs."""

from datetime import tzinfo
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.gdp import Disjunction

from ..components.interface import Ports
from ..components.rows import expressions
from ..core.deferred import components_of, deferred_of
from ..core.errors import InputError
from ..core.stopping import check_deadline
from ..core.structure import Periods, declare
from ..engine import AsBuilt, own_blocks
from ..plant import Plant
from ..scenario import Prices, Scenario, State, make_scenario
from ..scenario.horizon import Moment

TRANSFORMATIONS = ("bigm", "hull")


def build_model(
    plant: Plant,
    prices: Prices = None,
    *,
    start: Moment | None = None,
    hours: float | None = None,
    step: str | float = "1h",
    timezone: str | tzinfo | None = None,
    state: State | None = None,
    carbon_intensity: Prices = None,
    transformation: str | None = "bigm",
) -> pyo.ConcreteModel:
    """An ordinary Pyomo model of the plant, to extend and then pass to `solve`.

    Args:
        prices: Per MWh: a series from `read_prices`, or a list with one price a step. With none, the
            plant's time-of-use tariff sets them.
        start: Local time. By default the state's time, or else the prices' first midnight.
        hours: By default up to the next midnight, or the whole of a plain list.
        step: Such as `"15min"`, or a number of hours.
        timezone: The local zone, where the prices do not give it.
        state: Measured health, levels and backlog, in place of the plant's own starting values.
        carbon_intensity: kg per kWh, as a series or a list, in place of the plant's own.
        transformation: How the machines' modes become rows: `"bigm"` or `"hull"`. None leaves them as
            `pyomo.gdp` disjunctions, for a transformation or a solver of your own.

    Raises:
        InputError: The plant, the prices, the state or an option cannot be used.
    """
    scenario = make_scenario(
        plant,
        prices,
        start=start,
        hours=hours,
        step=step,
        timezone=timezone,
        state=state,
        carbon_intensity=carbon_intensity,
    )
    model = model_of(scenario, transformation)
    model.with_backlog = set(state.backlog if state else ())
    return model


def model_of(scenario: Scenario, transformation: str | None = "bigm") -> pyo.ConcreteModel:
    """Raises `InputError` for an unknown transformation, and `OutOfTimeError` if a deadline passes."""
    if transformation is not None and transformation not in TRANSFORMATIONS:
        raise InputError(
            f"transformation {transformation!r} is not one of {', '.join(TRANSFORMATIONS)} or None"
        )
    model, horizon = pyo.ConcreteModel(name="plant"), scenario.horizon
    model.scenario, model.transformation = scenario, transformation
    model.with_backlog = set(scenario.state.backlog)
    declare(model, Periods(horizon.period_ends))
    model.steps = pyo.RangeSet(0, horizon.steps - 1)
    prices = dict(enumerate(horizon.price_per_mwh.tolist()))
    model.price = pyo.Param(model.steps, initialize=prices, mutable=True, within=pyo.Reals)
    with PauseGC():
        ports, terms = Ports(horizon.steps, check_deadline), dict[str, Any]()
        for component in scenario.components:
            for name, term in component.build(model, scenario, ports).items():
                terms[name] = terms.get(name, 0) + term
            check_deadline()
        ports.require_balanced()
        model.cost = expressions(terms)
        model.objective = pyo.Objective(expr=sum(model.cost.values()))
        # Kept apart from `cost` and `objective`, so that what a user adds to those can be told from it.
        model.built_in_cost = pyo.Expression(expr=sum(terms.values()))
        _transform(model, transformation)
        model.as_built = AsBuilt(model)
    return model


def _transform(model: Any, transformation: str | None) -> None:
    """Deferred disjunctions have big-M rows of their own. Pyomo transforms the rest, a block at a time."""
    blocks = list(own_blocks(model))
    if transformation and any(
        each.ctype is pyo.LogicalConstraint for b in blocks for each in components_of(b)
    ):
        pyo.TransformationFactory(f"gdp.{transformation}").apply_to(model)
    for block in blocks:
        check_deadline()
        if (deferred := deferred_of(block)) and transformation == "bigm":
            deferred.use_big_m()
        elif deferred and deferred.disjunctions:
            deferred.write()
        targets = [each for each in components_of(block) if each.ctype is Disjunction and each.active]
        if targets and transformation:
            pyo.TransformationFactory(f"gdp.{transformation}").apply_to(block, targets=targets)
