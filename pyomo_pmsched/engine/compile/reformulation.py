"""Turns disjunctions, logic, special ordered sets and arcs into rows.

That is done in a copy, so the user's model stays as it was written, and can be changed and solved again.
"""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.piecewise import PiecewiseData
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Arc

from ...core.errors import InputError
from .contents import Contents


def reformulated(contents: Contents) -> tuple[Contents, dict[int, Any]]:
    """A model that has rows alone, and the original of each of its components, by `id`.

    The model is the same one, with no originals, where there is nothing to do.
    Raises `InputError` for what cannot become rows.
    """
    steps = {
        Arc: "network.expand_arcs",
        pyo.LogicalConstraint: "contrib.logical_to_disjunctive",  # `logical_to_linear` needs SymPy.
        Disjunction: f"gdp.{contents.plants[0].as_built.transformation}",
    }
    conditional = list(_conditional_rows(contents))
    if not conditional and not any(map(contents.active, (*steps, pyo.SOSConstraint))):
        return contents, {}

    copies: dict[Any, Any] = {}
    contents.model.model().clone(copies)
    kinds = pyo.Var, pyo.BooleanVar, pyo.Constraint
    parts = contents.model.model().component_data_objects(kinds, descend_into=(pyo.Block, Disjunct))
    suffixes = [each for each in contents.components if each.ctype is pyo.Suffix]
    originals = {id(copies[id(part)]): part for part in (*parts, *suffixes) if id(part) in copies}
    model = copies[id(contents.model)]
    for disjunct, row in conditional:
        _write_big_m(model, copies[id(disjunct)], copies[id(row)])
    for ordered_set in contents.active(pyo.SOSConstraint):
        _write_with_binaries(model, copies[id(ordered_set)])
    contents = Contents(model)
    for kind, name in steps.items():
        if parts := contents.active(kind):
            try:
                pyo.TransformationFactory(name).apply_to(model)
            except Exception as error:
                own = {id(each) for plant in contents.plants for each in plant.as_built.raw_disjunctions}
                names = ", ".join([part.name for part in parts if id(part) not in own][:3]) or "a disjunct"
                raise InputError(f"what was added as {names} cannot become rows: {error}") from error
            contents = Contents(model)
    return contents, originals


def _conditional_rows(contents: Contents) -> Iterator[tuple[Any, Any]]:
    """Each row that was added to a disjunct after that had become rows, where no transformation will look.

    Those added to a plant's raw disjuncts come too, so that a diagnosis can tell them from the plant's own.
    """
    built = [plant.as_built for plant in contents.plants]
    own_rows = {id(row) for each in built for row in each.disjunct_rows}
    raw = {
        id(one) for each in built for disjunction in each.raw_disjunctions for one in disjunction.disjuncts
    }
    for disjunct in contents.disjuncts:
        if not disjunct.active and disjunct.transformation_block is not None:
            for part in _active_in(disjunct):
                if part.ctype is not pyo.Constraint or id(part) in own_rows:
                    raise InputError(
                        f"{part.name} is in a disjunct that has already become rows, where only a new "
                        "constraint can be added; add it before the model is transformed"
                    )
                yield disjunct, part
        elif disjunct.active and id(disjunct) in raw:
            for part in _active_in(disjunct):
                if part.ctype is pyo.Constraint and id(part) not in own_rows and _is_bounded(part):
                    yield disjunct, part


def _active_in(block: Any) -> Iterator[Any]:
    """Pyomo's own walk finds nothing active in a block that is not."""
    for component in block.component_map().values():
        if isinstance(component, ActiveComponent) and component.ctype not in (pyo.Suffix, Disjunct):
            for part in component.values():
                if part.active:
                    yield from _active_in(part) if component.ctype is pyo.Block else (part,)


def _is_bounded(row: Any) -> bool:
    least, most = compute_bounds_on_expr(row.body)
    return not ((row.has_lb() and least is None) or (row.has_ub() and most is None))


def _write_big_m(model: Any, disjunct: Any, row: Any) -> None:
    """The row holds where the disjunct is chosen. Elsewhere its body may reach its own bounds."""
    if not _is_bounded(row):
        raise InputError(f"constraint {row.name} is in a disjunct, so its variables need bounds")
    (least, most), off = compute_bounds_on_expr(row.body), 1 - disjunct.binary_indicator_var
    rows = _rows_for(model, row)
    if row.has_lb():
        rows.add(row.body >= row.lb + (least - row.lb) * off)
    if row.has_ub():
        rows.add(row.body <= row.ub + (most - row.ub) * off)


def _write_with_binaries(model: Any, ordered_set: Any) -> None:
    """One binary for each run of `level` neighbours. Only the members of the chosen run may leave zero."""
    members = [variable for variable, _ in sorted(ordered_set.get_items(), key=lambda item: item[1])]
    level, rows = ordered_set.level, _rows_for(model, ordered_set)
    if len(members) <= level:
        return
    chosen = pyo.Var(range(len(members) - level + 1), domain=pyo.Binary)
    model.add_component(unique_component_name(model, f"{ordered_set.name} chosen"), chosen)
    rows.add(sum(chosen.values()) == 1)
    are_shares = isinstance(ordered_set.parent_block(), PiecewiseData)
    for place, member in enumerate(members):
        lower, upper = (0, 1) if are_shares else compute_bounds_on_expr(member)
        if lower is None or upper is None:
            raise InputError(f"{member.name} needs bounds, as it is in the ordered set {ordered_set.name}")
        free = sum(chosen[run] for run in range(place - level + 1, place + 1) if run in chosen)
        rows.add(member <= upper * free)
        if lower:
            rows.add(member >= lower * free)


def _rows_for(model: Any, part: Any) -> Any:
    """Deactivate this part, and return a list for the rows that stand in for it, named after it."""
    part.deactivate()
    rows = pyo.ConstraintList()
    model.add_component(unique_component_name(model, f"{part.name} as rows"), rows)
    return rows
