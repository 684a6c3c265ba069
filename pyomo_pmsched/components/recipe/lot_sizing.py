"""Helps the search with changeovers: by inequalities that rule out no plan, and by a first guess."""

from collections.abc import Iterator
from typing import Any

from ..interface import Account, Arrays, Component, Context, Ports
from ..limits import LimitRecorder
from .campaigns import suggested


class LotSizing(Component):
    """Its rows follow from the limits of buffers and orders, so they go wherever those are eased."""

    name = "lot_sizing"
    balances = keeps_layout = True

    def is_used(self, plant: Any) -> bool:
        return bool(plant.recipes)

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        from .lot_sizing_block import build

        build(model, context)
        return {}

    def suggested(self, model: Any, context: Context) -> Iterator[tuple[Any, float]]:
        return suggested(model, context)

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        return Account()

    def limits(self, model: Any, context: Context, limits: LimitRecorder) -> None:
        for rows in _rows(model):
            limits.drop(rows.values())

    def soft_rows(self, model: Any) -> dict[str, list[Any]]:
        return {"lot sizing": _rows(model)}


def _rows(model: Any) -> list[Any]:
    return [rows for block in model.lot_sizing.values() for rows in (block.stock_or_setup, block.refill)]
