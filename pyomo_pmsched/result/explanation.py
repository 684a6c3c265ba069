"""What a plan saves, why each job is where it is, and what more of a limit would be worth."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Saving:
    """Steady running's figure less the plan's, so a negative one is a loss."""

    money: float
    """The sum of `parts`."""
    kwh: float
    """Bought from the grid."""
    carbon_kg: float | None
    """None where no carbon intensity is known."""
    steady_cost: float
    """What steady running costs, with the health that it uses up."""
    parts: dict[str, float]
    """The money by the names of `costs`, and for what is left at the end, such as `health` and `stock`."""
    daily_money: float | None = None
    """`money` without the demand charge: what this horizon itself saves. An older file lacks all three."""
    monthly_money: float | None = None
    """The demand charge, which is paid once in a billing period."""
    steady_bill: float | None = None
    """Steady running's costs without the demand charge. The percentage is `daily_money` of this."""


@dataclass(frozen=True)
class MarginalValue:
    """A local estimate of what it would be worth to ease one limit a little."""

    limit: str
    """Such as `crews`, `power limit`, `capacity` or `room`."""
    subject: str
    """The asset whose limit it is; empty for one of the whole site."""
    change: str
    """In words, such as "1 kW more of the power limit"."""
    value: float
    """The fall in the objective over this horizon, without the penalty on late orders.

    With no weights it is money. It is negative where it costs something to make orders less late.
    """
    fewer_late_units: float = 0
    fewer_late_unit_hours: float = 0


@dataclass(frozen=True)
class Explanation:
    """Each part may be absent: what was not shown in the time given is left unsaid."""

    saving: Saving | None = None
    saving_notes: tuple[str, ...] = ()
    """Sentences on the saving, the headline first. Where there is no `saving`, they say why."""
    reasons: tuple[str, ...] = ()
    """One line for each row of `jobs`, or none at all."""
    marginal_values: tuple[MarginalValue, ...] = ()
    """First those that do most for late orders, and then the largest."""


class LazyExplanation:
    """An explanation that is worked out when it is first asked for, and then kept."""

    def __init__(self, work: Callable[[], Explanation]) -> None:
        self._held: Explanation | Callable[[], Explanation] = work

    def __call__(self) -> Explanation:
        if not isinstance(self._held, Explanation):
            self._held = self._held()
        return self._held
