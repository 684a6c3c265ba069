"""The problems of a benchmark: a user's own plants, or a seeded family of generated ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

from ..core.errors import InputError
from ..plant import Plant, generate_plant
from ..prices import synthetic_prices
from ..scenario import Prices, Scenario, make_scenario
from ..scenario.horizon import MAX_HOURS, Moment

SIZES = {"machines": (4, 12), "due": (1, 3), "hours": (24, 48)}
"""The family that is run by default."""


@dataclass(frozen=True, eq=False)
class Case:
    """A plant with its prices. `start`, `hours` and `step` are as in `plan`."""

    name: str
    plant: Plant = field(repr=False)
    prices: Prices = field(default=None, repr=False)
    start: Moment | None = None
    hours: float | None = None
    step: str | float = "1h"
    timezone: str | None = None
    due: int | None = None
    """How many machines fall due on the first day, where the plant was generated."""
    seed: int | None = None

    def scenario(self) -> Scenario:
        try:
            return make_scenario(
                self.plant,
                self.prices,
                start=self.start,
                hours=self.hours,
                step=self.step,
                timezone=self.timezone,
            )
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from error


def family(
    topology: str | Sequence[str] = "serial",
    *,
    machines: Sequence[int] = SIZES["machines"],
    due: Sequence[int] = SIZES["due"],
    hours: Sequence[float] = SIZES["hours"],
    step: str | float = "1h",
    seed: int | Sequence[int] = 0,
) -> list[Case]:
    """Generated plants on synthetic prices: the first sizes, then each grown with the others held.

    That is done for each topology and each seed. A seed settles both the plant and its prices.
    """
    if not (len(machines) and len(due) and len(hours)):
        raise InputError("machines, due and hours each need at least one number")
    if not all(0 < each <= MAX_HOURS for each in hours):
        raise InputError(f"each horizon must be over 0 and at most {MAX_HOURS} hours; they are {list(hours)}")
    topologies = [topology] if isinstance(topology, str) else list(dict.fromkeys(topology))
    seeds = list(seed) if isinstance(seed, Sequence) else [seed]
    if not seeds or not all(isinstance(each, int) and each >= 0 for each in seeds):
        raise InputError(f"a seed is a whole number from 0; it is {seed!r}")
    sizes = [
        *((each, due[0], hours[0]) for each in machines),
        *((machines[0], each, hours[0]) for each in due),
        *((machines[0], due[0], each) for each in hours),
    ]
    prices = {each: synthetic_prices(math.ceil(max(hours) / 24) + 1, seed=each)[0] for each in seeds}
    return [
        Case(
            f"{kind}-{count}-due-{falling_due}-{length:g}h" + (f"-seed-{each}" if len(prices) > 1 else ""),
            generate_plant(kind, count, falling_due, each),
            prices[each],
            hours=length,
            step=step,
            due=falling_due,
            seed=each,
        )
        for kind, (count, falling_due, length), each in product(topologies, dict.fromkeys(sizes), prices)
    ]
