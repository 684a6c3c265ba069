"""Reads what the blocks have declared into a program's tables."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from pyomo.core.base.var import IndexedVar, VarData
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ...core.affine import Affine
from ...core.errors import InputError
from ...core.structure import (
    Bilinear,
    Counter,
    Derating,
    Exclusion,
    Label,
    Periods,
    RunningTotal,
    Slots,
)
from ..program import ABSENT, ColumnRole, Counters, Labels, Wearing, sums
from .contents import Contents

_HEALTH_SERIES = {
    "rate": "use",
    "maintenance": "job",
    "health": "level",
    "overflow": "overflow",
    "other_wear": "other_use",
}
"""The fields of `Wearing`, and of the `Counter` that each is read from."""


class Declarations:
    """`variables` must all become columns. Once they are `numbered`, it gives the tables."""

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.period_ends = _period_ends(contents)
        self.steps = self.period_ends[-1]
        self.healths = [each for each in contents.declared(Counter) if each.overflow is not None]
        built = {id(each.block) for plant in contents.plants for each in plant.as_built.deferred}
        self.healths.sort(
            key=lambda each: id(contents.declarer(each)) not in built
        )  # The machines' come first.
        self.others = [each for each in contents.declared(Counter) if each.overflow is None]
        self._series = {
            name: self._by_step((getattr(each, field) for each in self.healths), at_edges=name == "health")
            for name, field in _HEALTH_SERIES.items()
        }
        triples = (zip(f.product, f.left, f.right, strict=True) for f in contents.declared(Bilinear))
        self._factors = list(chain.from_iterable(chain.from_iterable(triples)))
        self._totals = self._by_step(each.variables for each in contents.declared(RunningTotal))
        self.variables = [*self._factors, *self._totals, *chain.from_iterable(self._series.values())]

    def numbered(self, columns: list[Any]) -> None:
        """Take the variable of each column."""
        identities = np.fromiter(map(id, columns), np.int64, len(columns))
        self._order, self.size = identities.argsort(), len(columns)
        self._identities = identities[self._order]

    def columns(self, variables: list[Any]) -> np.ndarray:
        """`ABSENT` for None, and for a variable that the program does not use."""
        identities = np.fromiter(map(id, variables), np.int64, len(variables))
        place = np.searchsorted(self._identities, identities).clip(max=self.size - 1)
        return np.where(self._identities[place] == identities, self._order[place], ABSENT)

    def table(self, series: Iterable[Any], *, at_edges: bool = False) -> np.ndarray:
        """The columns of these series: a row a series, and a column a step."""
        return self.columns(self._by_step(series, at_edges=at_edges)).reshape(-1, self.steps + int(at_edges))

    def products(self) -> np.ndarray:
        return self.columns(self._factors).reshape(-1, 3)

    def totals(self) -> np.ndarray:
        return self.columns(self._totals).reshape(-1, self.steps)

    def labelled(self, label: Label) -> np.ndarray:
        return self.columns(list(_as_table(label.variables).values()))

    def labels(self) -> Labels:
        found, owners = [], dict[int, int]()
        variables: list[Any] = []
        steps: list[Any] = []
        for label in self.contents.declared(Label):
            role, block = ColumnRole.__members__.get(label.role.upper()), self.contents.declarer(label)
            table = _as_table(label.variables)
            if not role or not (role == ColumnRole.PEAK or all(type(k) is int for k in table)):
                raise InputError(f"a Label of {block.name} needs a known role, and variables indexed by step")
            owner = owners.setdefault(id(block if label.owner is None else label.owner), len(owners))
            found.append((role, owner, len(table)))
            variables += table.values()
            steps += [0] * len(table) if role == ColumnRole.PEAK else table
        role, owner, lengths = np.array(found, int).reshape(-1, 3).T
        role, owner = role.repeat(lengths), owner.repeat(lengths)
        labels = np.repeat([[ColumnRole.UNLABELLED], [0], [ABSENT]], self.size + 1, axis=1)
        labels[:, self.columns(variables)] = role, np.array(steps, int) - (role == ColumnRole.STATE), owner
        product, _, factor = self.products().T
        labels[:, product] = labels[:, factor]
        return Labels(*labels[:, :ABSENT])

    def wearing(self, upper: np.ndarray) -> Wearing:
        """Each health, joined with the other facts on its series."""
        count, contents = len(self.healths), self.contents
        places = {name: self.columns(each).reshape(count, -1) for name, each in self._series.items()}
        rate, job, health = places["rate"], places["maintenance"], places["health"]
        for counter, columns in zip(self.healths, np.c_[rate, job, health], strict=True):
            if ABSENT in columns or not counter.counts_down or not np.isfinite(upper[columns]).all():
                raise InputError(
                    f"the Counter of {contents.declarer(counter).name} has an overflow, so it must "
                    "count down, and its level, use and job need a bounded variable in every step"
                )
        product_of = {(left, right): product for product, left, right in self.products().tolist()}
        factors = zip(health[:, :-1].ravel().tolist(), rate.ravel().tolist(), strict=True)

        def by_series(kind: type, *names: str) -> dict[bytes, Any]:
            facts: list[Any] = contents.declared(kind)
            tables = [self.table((getattr(f, n) for f in facts), at_edges=n == "health") for n in names]
            return dict(zip(map(np.ndarray.tobytes, np.hstack(tables)), facts, strict=True))

        deratings, slots = by_series(Derating, "rate", "health"), by_series(Slots, "job")
        exclusions = by_series(Exclusion, "activity", "job")
        same_slot, numbers = np.zeros(rate.shape, bool), []
        for j, counter in enumerate(self.healths):
            if tied := slots.get(job[j].tobytes()):
                same_slot[j, list(tied.continued)] = True
            derating = deratings.get(rate[j].tobytes() + health[j].tobytes())
            capacity, loss = (
                (derating.capacity, derating.loss) if derating else (upper[rate[j]].max() or 1, 0)
            )
            stops = rate[j].tobytes() + job[j].tobytes() in exclusions
            numbers.append((counter.per_use, counter.lowered, capacity, loss, stops))
        wear, restored, capacity, loss, stops = np.array(numbers, float).T[:, :, None]
        return Wearing(
            **places,
            health_rate=np.reshape([product_of.get(pair, ABSENT) for pair in factors], rate.shape),
            same_slot=same_slot,
            wear=wear,
            restored=restored,
            capacity=capacity,
            capacity_loss=loss,
            stops=stops > 0,
        )

    def counters(self) -> Counters:
        others, size = self.others, self.size
        level = self.table((each.level for each in others), at_edges=True)
        sign = np.array([-1.0 if each.counts_down else 1.0 for each in others])[:, None]
        use, fixed_use = self._linear([each.use for each in others])
        per_use = np.array([each.per_use for each in others], float).repeat(self.steps)
        other_use = sums(size, (1, self.table(each.other_use for each in others)))
        return Counters(
            sums(size, (sign, level[:, :-1])),
            sums(size, (sign, level[:, 1:])),
            sparse.csr_array(sparse.diags_array(per_use) @ use + other_use),
            self._linear([each.job for each in others])[0],
            (per_use * fixed_use).reshape(-1, self.steps),
            np.array([each.lowered for each in others], float),
        )

    def _linear(self, series: list[Any]) -> tuple[sparse.csr_array, np.ndarray]:
        """A row and a constant for each series and step in turn."""
        constants, rows, variables, coefficients = np.zeros(len(series) * self.steps), [], [], []
        for number, each in enumerate(series):
            for step, expression in _as_table(each).items():
                terms, row = generate_standard_repn(expression), number * self.steps + step
                constants[row] = terms.constant
                rows += [row] * len(terms.linear_vars)
                variables += terms.linear_vars
                coefficients += terms.linear_coefs
        columns = self.columns(variables)
        places = np.array(rows, int)[columns != ABSENT], columns[columns != ABSENT]
        entries = np.array(coefficients, float)[columns != ABSENT]
        return sparse.csr_array((entries, places), (len(constants), self.size)), constants

    def _by_step(self, series: Iterable[Any], *, at_edges: bool = False) -> list[Any]:
        """The variables of each series in turn, with None for a step that has none."""
        steps = range(self.steps + int(at_edges))
        return list(chain.from_iterable(map(_as_table(each).get, steps) for each in series))


def _as_table(series: Any) -> dict[Any, Any]:
    """A variable's own table is far quicker to read than the variable."""
    if series.__class__ is IndexedVar and series._data.__class__ is dict:
        return series._data
    if isinstance(series, VarData):
        return {None: series}
    return dict(
        series.items() if hasattr(series, "items") and not isinstance(series, Affine) else enumerate(series)
    )


def _period_ends(contents: Contents) -> tuple[int, ...]:
    first, *others = periods = contents.declared(Periods)
    for other in others:
        if other.ends[-1] != first.ends[-1]:
            names = [contents.declarer(each).name for each in (first, other)]
            raise InputError(
                f"{names[0]} has {first.ends[-1]} steps and {names[1]} has {other.ends[-1]}; "
                "plants that are solved together need the same number"
            )
    return tuple(sorted({edge for each in periods for edge in each.ends}))
