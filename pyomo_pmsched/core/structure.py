"""What a block declares to the engine, beyond its rows: labels for its variables, and small facts.

A block declares by calling `declare` as it is built. The engine reads the declarations of every active block,
checks each fact against the rows, and uses a technique wherever the facts that it needs hold. A series is a
Pyomo variable, a table or a list, indexed by step. It may leave steps out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Role: TypeAlias = Literal["job", "decision", "state", "penalty", "peak"]


@dataclass(frozen=True, eq=False)
class Label:
    """Says when variables act, whose they are, and what they are for. Heuristics work on labels alone.

    A `job` is a yes or no that settles maintenance. A `decision` is any other choice made in a step, such as
    a rate, a mode or a set-up. A `state` follows from those, and is indexed by the N + 1 edges of the steps.
    A `penalty` measures a miss, such as late units. A `peak` is the greatest of something over many steps,
    and may have any index. Raising either of the last two must break no row.
    """

    variables: Any
    role: Role
    owner: Any = None
    """The block of the asset that they belong to, such as a part's machine. By default the declaring one."""


@dataclass(frozen=True, eq=False)
class Counter:
    """Use raises it and a job lowers it, within the bounds of its variables. The rows must imply

    level(k+1) ≥ level(k) + per_use use(k) + other_use(k) - lowered job(k)

    With `lowered` infinite the job resets it, and that need only hold where job(k) = 0.

    With an `overflow` it is a health, from 0 to 1. Each series is then of variables, the job is binary, and

    level(k+1) = level(k) - per_use use(k) - other_use(k) + lowered job(k) - overflow(k)
    0 ≤ overflow(k) ≤ lowered job(k)

    The exact model also holds overflow(k) (1 - level(k+1)) = 0, so that health saturates at 1.
    """

    level: Any
    """At the N + 1 edges of the steps."""
    use: Any
    """A number or a linear expression for each step, never negative."""
    job: Any
    """For each step, 0 or a sum of integer variables that are not negative."""
    lowered: float = float("inf")
    counts_down: bool = False
    """The variables hold what is left, as health does, so the counter is their negative."""
    per_use: float = 1
    other_use: Any = ()
    """Variables that are not negative."""
    overflow: Any = None


@dataclass(frozen=True, eq=False)
class Exclusion:
    """In each step where the binary `job` is 1, the rows hold `activity` at 0."""

    activity: Any
    job: Any


@dataclass(frozen=True, eq=False)
class Derating:
    """Wear lowers capacity. The rows must imply rate(k) ≤ capacity (1 - loss (1 - health(k)))."""

    rate: Any
    health: Any
    capacity: float
    loss: float


@dataclass(frozen=True, eq=False)
class Slots:
    """In these steps, the rows hold job(k) = job(k-1)."""

    job: Any
    continued: Sequence[int]


@dataclass(frozen=True, eq=False)
class RunningTotal:
    """A series whose sum so far is a better unknown than its single steps.

    The engine bounds and branches on the totals of an integer series, such as job starts or running steps.
    It rewrites a continuous one, such as shipments, in its totals.
    """

    variables: Any


@dataclass(frozen=True, eq=False)
class Bilinear:
    """The exact model holds product(k) = left(k) right(k), in place of the `envelope` rows.

    Both factors need finite bounds. A health comes as `left`, with a `right` that is not negative.
    """

    product: Sequence[Any]
    left: Sequence[Any]
    right: Sequence[Any]
    envelope: str
    """The name of the block's indexed constraint that relaxes the products."""


@dataclass(frozen=True, eq=False)
class Periods:
    """The edges at which a day ends, and the last edge. Totals are counted up to these."""

    ends: Sequence[int]


Structure: TypeAlias = Label | Counter | Exclusion | Derating | Slots | RunningTotal | Bilinear | Periods


def declare(block: Any, *structure: Structure) -> None:
    """Note this structure on a Pyomo block."""
    block.structure = [*declared(block), *structure]


def declared(block: Any) -> list[Structure]:
    """What this block itself has declared."""
    return list(getattr(block, "structure", ()))
