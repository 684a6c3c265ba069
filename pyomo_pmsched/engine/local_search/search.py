"""The local search: it rounds a relaxation to a plan, and then changes the best plan's jobs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core.errors import SolverError
from ..program.box import WHOLE, Box, fraction
from ..program.evaluation import Evaluator
from ..reduced import Reduced
from ..relaxation.relaxation import RelaxedBox
from ..retry import solve_mixed
from ..settings import Settings
from ..tracker import Tracker
from .completion import plan_with_jobs
from .linearisation import linearised
from .moves import moves
from .rounding import ROUNDING_GAP, rounding_problem, slot_costs, stop_costs, totals_of
from .solving import solve_whole
from .successive import best_schedule

FIRST_TURN, EARLY_TURN = 192, 24
"""Subproblems before jobs are first moved about, the fewer where they pay. The wait doubles each time."""
WIDE_GAP = 5e-3


class LocalSearch:
    """It offers what it finds to the tracker. A solver's failure here only loses a try."""

    def __init__(self, reduced: Reduced, settings: Settings, tracker: Tracker) -> None:
        self.reduced, self.program, self.settings, self.tracker = reduced, reduced.program, settings, tracker
        self._evaluate = Evaluator(self.program, settings.exact)
        self._tried: set[bytes] = set()
        self._slot_costs = self._stop_costs = np.zeros(reduced.is_slot.shape)
        self._moves: Iterator[np.ndarray] = iter(())
        self._moved_from = self._retimed_from = self._relinearised_from = np.inf
        self._best, self._improved_at = np.inf, 0
        program = self.program
        has_value = program.objective.cost[program.machines.health[:, 1:]].any()
        self._jobs_pay = has_value or (
            settings.exact and len(program.products) and len(program.period_ends) > 1
        )
        """Whether health is worth having, so that a relaxation says little about which whole jobs to do."""
        self._next_turn = EARLY_TURN if self._jobs_pay else FIRST_TURN
        self._turn_length = self._next_turn // 2 if self._jobs_pay else self._next_turn // 4
        if tracker.most_subproblems < self._next_turn * 4:  # A search that is cut short needs its plan soon.
            self._next_turn, self._turn_length = 1, int(0.75 * tracker.most_subproblems)

    def round(self, box: Box, relaxed: RelaxedBox, up_from: float = 1e-3) -> None:
        """Cost the plan nearest to a relaxation, in which a part of a job counts as one from `up_from`."""
        reduced, point = self.reduced, relaxed.forms[self.reduced.variable_form]
        if not self.settings.uses("local search"):
            return
        self._slot_costs, self._stop_costs = slot_costs(reduced, relaxed), stop_costs(reduced, relaxed)
        totals = relaxed.forms[reduced.jobs.total]
        days = reduced.jobs.total[tuple(reduced.day_totals)]
        if (
            needed := np.ceil(relaxed.forms[days] - up_from).clip(box.lower[days]).astype(int).tobytes()
        ) in self._tried:
            return
        self._tried.add(needed)
        with suppress(SolverError):
            if fraction(totals).max() > WHOLE:
                problem = rounding_problem(reduced, box, relaxed, up_from)
                answer = solve_mixed(problem, self.settings.solver, self.tracker.limits(ROUNDING_GAP, 0.2))
                if answer.values is None:
                    return
                totals = totals_of(reduced, answer.values)
            self._try(np.diff(totals.round()), point)
        self.retime()

    def retime(self) -> None:
        """Where jobs pay, choose them all anew at the best plan's rates, for as long as that gains.

        It is quick, so it is done even if the gap is closed already.
        """
        tracker = self.tracker
        while (
            self._jobs_pay
            and tracker.values is not None
            and tracker.seconds_left
            and self.settings.uses("local search")
        ):
            if tracker.objective > self._retimed_from - 1e-4 * abs(tracker.objective):
                return
            self._retimed_from = tracker.objective
            with suppress(SolverError):
                self._choose_jobs_at(tracker.values)

    def adopt(self, point: np.ndarray) -> None:
        """Offer a MILP solver's point, and improve it where the envelopes have misled the solver."""
        tracker, plan = self.tracker, self._evaluate(point)
        tracker.offer(*plan)
        if not plan.objective <= self.program.objective(point) + 0.01 * tracker.tolerance:
            self._polish(point)
        if len(self.reduced.products.column):
            self.retime()
            self._relinearise()

    def _polish(self, point: np.ndarray) -> None:
        self.tracker.offer(
            *best_schedule(self.program, point, self.settings, self.tracker, cutoff=self.tracker.objective)
        )

    def take_turn(self) -> None:
        """Improve the best plan if that is due, so that it gets about a quarter of the subproblems."""
        tracker = self.tracker
        if tracker.objective < self._best:
            self._best, self._improved_at = tracker.objective, tracker.subproblems
        # While the tree keeps finding better plans itself, or the gap is narrow, there is less need.
        is_stuck = tracker.subproblems - self._improved_at >= self._next_turn // 2 or self._jobs_pay
        wait = self._next_turn * (1 if is_stuck and tracker.open_gap > WIDE_GAP else 4)
        # Where subproblems are slow, the time would run out before their count came round.
        is_late = self._moved_from == np.inf and tracker.seconds > tracker.seconds_left / 2
        if (tracker.subproblems >= wait or is_late) and self.settings.uses("local search"):
            self.retime()
            self._move_jobs(self._turn_length)
            self._next_turn, self._turn_length = (
                2 * max(self._next_turn, tracker.subproblems),
                2 * self._turn_length,
            )

    def _move_jobs(self, subproblems: int) -> None:
        """Drop, shift, swap and add single jobs of the best plan."""
        tracker, last = self.tracker, self.tracker.subproblems + subproblems
        while tracker.values is not None and tracker.subproblems < last and not tracker.done:
            if (taken := self._next_neighbour(tracker.values)) is None:
                break
            with suppress(SolverError):
                self._try(taken, tracker.values)

    def _relinearise(self) -> None:
        """Time the jobs and choose the modes again, linearised at the best plan, while that gains.

        The envelopes leave a wide gap, so this is done even where the user accepts that gap.
        """
        tracker = self.tracker
        while tracker.values is not None and tracker.seconds_left and self.settings.uses("local search"):
            if tracker.objective > self._relinearised_from - 1e-3 * abs(tracker.objective) or (
                tracker.done and tracker.open_gap < WIDE_GAP
            ):
                return
            self._relinearised_from = tracker.objective
            program, gap = linearised(self.program, tracker.values), np.clip(tracker.gap / 4, 2e-4, 1e-3)
            with suppress(SolverError):
                values = solve_whole(
                    program, tracker.values, self.settings, tracker, gap, 0.15, same_totals=True
                )
                if values is not None:
                    self._polish(values)

    def _try(self, taken: np.ndarray, near: np.ndarray) -> None:
        """Cost one maintenance plan, given as m in each slot."""
        if (key := taken.astype(np.int8).tobytes()) not in self._tried:
            self._tried.add(key)
            plan = plan_with_jobs(self.reduced, taken, near, self.settings, self.tracker)
            self.tracker.offer(*plan)

    def _choose_jobs_at(self, values: np.ndarray) -> None:
        """With the rates held, health, its value and the energy that it saves are linear in the jobs."""
        reduced, program = self.reduced, self.program
        machines, rows = program.machines, abs(program.rows)
        is_health = np.isin(
            np.arange(len(values)), np.c_[machines.health, machines.overflow, machines.other_wear]
        )
        is_rate = np.isin(np.arange(len(values)), machines.rate)
        has_others, has_health = rows @ ~(program.integer | is_health | is_rate) > 0, rows @ is_health > 0
        # The rows that stop a machine during its job are left out, and a guess at their cost stands in.
        kept = ~has_others & (has_health | (rows @ is_rate == 0))
        held = np.flatnonzero(~program.integer & ~is_health)
        fixed = linearised(program, values).with_rows(kept).with_fixed(held, values[held])
        cost = fixed.objective.cost.copy()
        cost[reduced.slot_columns[reduced.is_slot]] += self._stop_costs[reduced.is_slot]
        fixed = replace(fixed, objective=replace(fixed.objective, cost=cost))
        gap = max(self.tracker.gap, 5e-4)
        if (found := solve_whole(fixed, values, self.settings, self.tracker, gap, share=0.1)) is not None:
            self._try(reduced.slots_taken(found), values)

    def _next_neighbour(self, values: np.ndarray) -> np.ndarray | None:
        """The next plan that is one move from the best, if any is left."""
        taken = self.reduced.slots_taken(values)
        for _ in range(2):
            for change in self._moves:
                if (taken + change).min() >= 0 and (taken + change).max() <= 1:
                    return taken + change
            if self.tracker.objective < self._moved_from:
                self._moved_from = self.tracker.objective
                self._moves = moves(taken, self.reduced.is_slot, self._slot_costs)
        return None
