"""What a fit found, as numbers, as text, and as a plant's fields."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..core.errors import InputError, InputWarning
from ..core.text import words
from ..core.words import counted, listed
from ..plant.plant import Plant, require_plant
from .estimate import Estimate
from .readings import Readings

Estimates = dict[str, Estimate]


@dataclass(frozen=True, eq=False)
class Fit:
    """The fields that a log gives. Each is an estimate with `value`, `low` and `high`."""

    machines: dict[str, Estimates]
    fleet: Estimates
    """For a like machine that was not seen."""
    reading_noise: Estimate
    """Standard deviation of one reading, in health. It is no wear, and so no field of a plant."""
    level: float
    """The chance that an interval holds the truth."""
    warnings: tuple[str, ...]
    readings: dict[str, Readings] = field(repr=False)

    def apply(self, plant: Plant, like: Iterable[str] = (), parts: Iterable[str] = ()) -> Plant:
        """A copy of the plant with the fitted fields. The machines in `like` take the fleet's.

        A part takes the wear that the log has under its name, and those in `parts` their machine's instead.

        Raises `InputError` if that would change no machine, or `like` names one that the plant lacks.
        """
        require_plant(plant)
        changes = dict.fromkeys([like] if isinstance(like, str) else like, self.fleet)
        if unknown := [repr(name) for name in changes if name not in {*plant.machines, *plant.parts}]:
            raise InputError(f"the plant has no machine {listed(unknown)}")
        parts, absent, assets = (
            [parts] if isinstance(parts, str) else list(parts),
            [],
            [*plant.machines, *plant.parts],
        )
        if unknown := [repr(name) for name in parts if name not in plant.parts]:
            raise InputError(f"the plant has no part {listed(unknown)}")
        for name, fields in self.machines.items():
            same = [name] if name in assets else [each for each in assets if words(each) == words(name)]
            if len(same) == 1 and (same[0] == name or same[0] not in self.machines):
                changes.setdefault(same[0], fields)
            else:
                absent.append(name)
        if not changes:
            raise InputError(
                f"the log has {listed(absent)}, and the plant has {listed(list(plant.machines))}: "
                "use the same names, or give a machine the fleet's fields with --like"
            )
        if absent and not like:
            warnings.warn(f"The plant has no {listed(absent)}.", InputWarning, stacklevel=2)
        of_parts = {name: fields for name, fields in changes.items() if name not in plant.machines}
        for name in parts:
            if plant.parts[name].machine not in changes:
                raise InputError(f"the log has nothing on {plant.parts[name].machine}, the machine of {name}")
            of_parts[name] = changes[plant.parts[name].machine]
        passed_on = {plant.parts[name].machine for name in parts}

        def rounded(fields: Estimates, known: Iterable[str]) -> dict[str, float]:
            return {key: float(f"{each.value:.4g}") for key, each in fields.items() if key in known}

        return plant.replace(
            machines={
                name: rounded(changes[name], changes[name])
                for name in (changes.keys() & plant.machines) - passed_on
            },
            parts={name: rounded(fields, ("wear", "health")) for name, fields in of_parts.items()},
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each machine and field, with `value`, `low` and `high`."""
        rows = [(name, key, *each) for name, fields in self.machines.items() for key, each in fields.items()]
        return pd.DataFrame(rows, columns=["machine", "field", *Estimate._fields]).set_index(
            ["machine", "field"]
        )

    def to_dict(self) -> dict[str, Any]:
        """What `pmsched fit --json` prints. An interval with no upper end has None there."""

        def values(fields: Estimates) -> dict[str, float]:
            return {key: each.value for key, each in fields.items()}

        def ends(each: Estimate) -> list[float | None]:
            return [each.low, each.high if math.isfinite(each.high) else None]

        return {
            "machines": {name: values(fields) for name, fields in self.machines.items()},
            "fleet": values(self.fleet),
            "reading_noise": self.reading_noise.value,
            "level": self.level,
            "intervals": {
                "machines": {
                    name: {key: ends(each) for key, each in fields.items()}
                    for name, fields in self.machines.items()
                },
                "fleet": {key: ends(each) for key, each in self.fleet.items()},
                "reading_noise": ends(self.reading_noise),
            },
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        count = sum(len(each.usage) for each in self.readings.values())
        lines = [
            f"{counted(count, 'reading')} of {counted(len(self.machines), 'machine')}, "
            f"with {100 * self.level:g}% intervals. "
            f"A reading's own noise is {with_interval(self.reading_noise)}."
        ]
        for name, fields in (*self.machines.items(), ("A like machine, not yet seen", self.fleet)):
            lines += ["", name, *(f"  {key:<19}{with_interval(each)}" for key, each in fields.items())]
        return "\n".join(lines)


def with_interval(each: Estimate) -> str:
    ends = f"{each.low:.3g} to {each.high:.3g}" if math.isfinite(each.high) else f"at least {each.low:.3g}"
    return f"{each.value:.4g} ({ends})"
