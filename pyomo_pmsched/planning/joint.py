"""The result of a model that has plants among its blocks."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..core.errors import InputError
from ..result import Result
from ..result.record import SCALARS, json_value
from ..result.summary import alerts
from ..result.wording import effort, verdict


@dataclass(frozen=True, eq=False)
class JointResult(Result):
    """The status, objective, bound and gap of the whole model, with a `Result` for each plant in `plants`.

    Its own tables are those of the model itself, if that is a plant, or else of its only plant. Where there
    is neither, asking for a table raises `InputError`.
    """

    plants: Mapping[str, Result] = field(default_factory=dict, repr=False)
    """By block name, such as `north` or `site[2]`. Each has its own schedule, costs and warnings."""
    has_schedule: bool = field(default=False, repr=False)

    @property
    def schedule(self) -> Any:
        if not self.has_schedule:
            raise self._ask_for_one("has its own schedule")
        return super().schedule

    def to_dict(self) -> dict[str, Any]:
        """The whole model's figures, and under `plants` the object of each plant."""
        record = {name: json_value(getattr(self, name)) for name in SCALARS}
        record |= {"warnings": list(self.warnings), "conflicts": list(self.conflicts), "stages": self.stages}
        plants = {name: plant.to_dict() for name, plant in self.plants.items()}
        return (super().to_dict() if self.has_schedule else record) | {"plants": plants}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the schedule that this result has as its own. Save each of `plants` to a file of its own."""
        if not self.has_schedule:
            raise self._ask_for_one("is saved on its own")
        super().save(path)

    def __str__(self) -> str:
        if self.has_schedule and all(plant.scenario is self.scenario for plant in self.plants.values()):
            return super().__str__()
        lines = [
            f"{name}: costs {plant.costs['total']:,.2f}" if plant.costs else f"{name}: no plan"
            for name, plant in self.plants.items()
        ]
        whole = [super().__str__()] if self.has_schedule else [verdict(self), effort(self), *alerts(self)]
        return "\n".join([*lines, "", *whole])

    def _ask_for_one(self, why: str) -> InputError:
        choices = " or ".join(f"plants[{name!r}]" for name in self.plants)
        return InputError(f"this result is of several plants, and each {why}: take its {choices}")


def joined(results: dict[str, Result], warnings: list[str]) -> Result:
    """One result from those of a model's plants, by block name. Each ends with the shared `warnings`."""
    if list(results) == [""]:
        return results[""]
    own = [
        f"{name}: {warning}" if name else warning
        for name, result in results.items()
        for warning in result.warnings[: len(result.warnings) - len(warnings)]
    ]
    first, has_schedule = next(iter(results.values())), "" in results or len(results) == 1
    shared = {each.name: getattr(first, each.name) for each in fields(Result)}
    shared |= {"warnings": (*own, *warnings), "replay": first.replay if has_schedule else None}
    plants = {name: result for name, result in results.items() if name}
    return JointResult(**shared, plants=plants, has_schedule=has_schedule)
