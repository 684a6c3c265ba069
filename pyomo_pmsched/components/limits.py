"""How a component tells the diagnosis which of its rows and bounds a person could change."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any, Protocol

import numpy as np


class Trait(Flag):
    """What guides the search for the limits that make orders late."""

    NONE = 0
    DISCRETE = auto()
    """It can bind through whole numbers, where it has no dual."""
    EASED_BY_MAINTENANCE = auto()
    """Other maintenance might loosen it."""
    ON_MAINTENANCE = auto()
    """It keeps its subject from more maintenance, or from a better time for it."""
    ON_ALL_MAINTENANCE = auto()
    """It does so for any machine."""
    OBVIOUS = auto()
    """Of limits that weigh the same, it is named last."""
    UNAVOIDABLE = auto()
    """It is never named in a conflict."""
    DECLARED = auto()
    """A block has declared it as a fact, so the engine takes it for granted."""
    ADDED = auto()
    """A user added it to the built model."""


@dataclass(frozen=True)
class Limit:
    """Something that a person could change, such as the `floor` of `press` at edge 24."""

    kind: str
    subject: str = ""
    at: int | str | None = None
    """An edge or a day, or the full name of something that was added to the model."""
    sentence: str | Callable[[Sequence["Limit"]], str] = field(default="", compare=False, repr=False)
    """The limit in the plant's words, or a function that gives them from all the limits that act with it."""
    traits: Trait = field(default=Trait.NONE, compare=False, repr=False)

    def explained(self, among: Sequence["Limit"]) -> str:
        text = self.sentence if isinstance(self.sentence, str) else self.sentence(among)
        return text or " of ".join(filter(None, (f"the {self.kind}", self.subject)))


@dataclass(frozen=True, eq=False)
class Easing:
    """One unit more of a limit, to be valued. It raises the upper bounds of `rows` and `variables` by 1."""

    limit: str
    subject: str
    change: str
    """In words, such as "1 kW more of the power limit"."""
    rows: Sequence[tuple[Any, str]] = ()
    """Each is a block, and the name of an indexed constraint or a disjunction in it."""
    variables: Iterable[Any] = ()
    factor: float | None = None
    """If given, the variables may instead be this many times as large, in their bounds and in the rows."""


class LimitRecorder(Protocol):
    """A compiled model in which limits are noted. Rows and variables are Pyomo's, in any iterable."""

    reach: float
    """How many times its capacity an asset may do once that is lifted."""

    def own(self, limit: Limit, rows: Iterable[Any]) -> None:
        """These rows go when the limit is lifted."""

    def add(
        self,
        limit: Limit | None,
        *terms: tuple[float, Iterable[Any]],
        lower: float = -np.inf,
        upper: float = np.inf,
    ) -> None:
        """New rows of this limit: lower ≤ Σ coefficient × variable ≤ upper, one an entry of the lists.

        With no limit, they always hold.
        """

    def add_total(self, limit: Limit, variables: Iterable[Any], least: float) -> None:
        """One new row of this limit: the variables add up to `least` or more."""

    def set_bounds(
        self, variables: Iterable[Any], lower: float | None = None, upper: float | None = None
    ) -> None:
        """Widen bounds that a limit states again with `add`."""

    def closed(self, variables: Iterable[Any]) -> list[Any]:
        """Those that were built with an upper bound of 0."""

    def drop(self, rows: Iterable[Any]) -> None:
        """Leave out rows that have a bound in them which a limit may lift."""

    def drop_disjunctions(self, block: Any) -> None:
        """Likewise the rows on continuous variables that a block's disjunctions became."""
