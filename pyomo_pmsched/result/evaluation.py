"""A schedule that a user gave, with the rules that it breaks."""

from dataclasses import dataclass
from typing import Any

from ..replay import breaches
from .rules import late_orders, sentence
from .schedule import Schedule
from .summary import evaluation_summary


@dataclass(frozen=True, eq=False)
class Evaluation(Schedule):
    """What `evaluate` gives. It has the tables and figures of a result, such as `costs` and `health`."""

    @property
    def objective(self) -> float:
        """As a plan's, with the penalty on late orders. Breaking any other rule adds nothing to it."""
        return self.replay.objective

    @property
    def broken_rules(self) -> tuple[str, ...]:
        """A line for each rule and asset, which starts with the rule's name. Late orders come last."""
        run = self.replay
        overdue = (f"overdue: {text}" for text in run.cautions())
        return (*(sentence(each, run) for each in breaches(run)), *overdue, *late_orders(run))

    def to_dict(self) -> dict[str, Any]:
        """The objective, the broken rules, the costs and the series in plain values."""
        return {"objective": self.objective, "broken_rules": list(self.broken_rules)} | super().to_dict()

    def __str__(self) -> str:
        return evaluation_summary(self)
