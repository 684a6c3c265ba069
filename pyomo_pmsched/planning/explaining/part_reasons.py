"""Why each part's job is there, how early it is, and what sharing a stop saves. All come from the replay."""

from functools import cached_property

import numpy as np

from ...components.jobs import Job, jobs_of, stops_machine
from ...components.part.life import life_value
from ...components.part.replay import Life, lives
from ...components.part.words import amount_of
from ...core.words import counted, listed
from ...replay import TOLERANCE
from ...result import Result
from ...result.wording import amount
from .findings import NEGLIGIBLE, start_time

NOTICEABLY_EARLY = 0.01
"""A smaller share of a part's life is not worth a word."""


class PartReasons:
    def __init__(self, result: Result, is_given: bool) -> None:
        assert result.replay is not None
        self._run, self._scenario, self._is_given = result.replay, result.scenario, is_given
        self._row = {name: p for p, name in enumerate(result.scenario.plant.parts)}
        self.jobs = jobs_of(result.scenario, result.replay.series)

    def line(self, job: Job) -> str:
        if job.is_booked:
            hours = counted((job.stop - job.first) * self._scenario.horizon.step_hours, "hour")
            return f"It is under way at the start, with {hours} still to run."
        need, due = self._need(job)
        listed_first = "It is on the list of jobs." if self._is_given else ""
        return " ".join(filter(None, (listed_first, need, self._timing(job, due))))

    @cached_property
    def _lives(self) -> dict[str, Life]:
        return lives(self._scenario, self._run.series, self._run.part_busy)

    def _need(self, job: Job) -> tuple[str, int | None]:
        """What calls for the job, and the last step in which it could start for that."""
        assert job.part is not None
        scenario, part, p = self._scenario, self._scenario.plant.parts[job.part], self._row[job.part]
        is_past_due = scenario.job_times[job.part].is_past_due
        if is_past_due.any() and not self._run.part_start[p, : job.first].any():
            due = int(is_past_due.argmax())
            if due < job.first:
                return "It is overdue.", None
            return f"It must start by {start_time(due, scenario.horizon)}.", due
        busy = self._run.part_busy.copy()
        busy[p, job.first : job.stop] -= 1
        found = []
        for name, life in lives(scenario, self._run.series, busy, [job.part, *part.includes]).items():
            for counter, shares, planned in zip(
                life.counters, life.shares(), self._lives[name].shares(), strict=False
            ):
                if (is_past := (shares > 1 + TOLERANCE) & (shares > planned)).any():
                    found.append(
                        (int(is_past.argmax()) - 1, name, counter, planned[job.first] > 1 + TOLERANCE)
                    )
        if not found:
            used = self._run.life_used[p, job.first]
            return f"It is not yet due, and renews a part that has used {used:.0%} of its life.", None
        due, name, counter, is_overdue = min(found, key=lambda each: each[0])
        if is_overdue:
            return "It is overdue.", None
        limit = (
            "its floor of health"
            if counter.kind == "wear"
            else f"its {amount_of(counter.kind, counter.limit)}"
        )
        return f"Without it, {name} would pass {limit} at {start_time(due, scenario.horizon)}.", due

    def _timing(self, job: Job, due: int | None) -> str:
        assert job.part is not None
        scenario, life = self._scenario, self._lives[job.part]
        part, left, early = scenario.plant.parts[job.part], self._life_left(job), ""
        if left >= NOTICEABLY_EARLY:
            at = int(life.shares()[:, job.first].argmax())
            early = f"Done {amount_of(life.counters[at].kind, left * life.counters[at].limit)} early"
        stop = self._stop_of(job)
        # The stop is for whichever of its jobs could wait the least.
        lead = min(stop, key=self._life_left, default=job)
        if lead != job:
            others = lead.part or f"the health of {job.machine}"
            steps = set().union(*(range(each.first, each.stop) for each in stop if each != job))
            shared = scenario.horizon.step_hours * len(steps.intersection(range(job.first, job.stop)))
            saved = scenario.plant.machines[job.machine].callout_cost - left * life_value(
                scenario.plant, part
            )
            saved += shared * scenario.plant.maintenance_cost(job.machine)
            if saved <= NEGLIGIBLE:
                return (
                    f"{early}, in the stop for {others}."
                    if early
                    else f"It is done in the stop for {others}."
                )
            saves = f"which saves {amount(saved, scenario.horizon)}"
            shares = f"{early}, to share" if early else "It shares"
            return f"{shares} the stop for {others}, {saves}."
        renews = f" It also renews {listed(part.includes)}." if part.includes else ""
        if (
            early
            and due is not None
            and not scenario.job_times[job.part].may_start[job.first + 1 : due + 1].any()
        ):
            early += ", at the last opening before then"
        return f"{early}.{renews}" if early else renews.strip()

    def _life_left(self, job: Job) -> float:
        """The share that the job throws away."""
        if job.part is None or job.is_booked or not self._lives[job.part].counters:
            return 0
        return max(0, 1 - float(self._run.life_used[self._row[job.part], job.first]))

    def _stop_of(self, job: Job) -> list[Job]:
        """The jobs of its unbroken stop."""
        if not stops_machine(self._scenario, job):
            return []
        row = list(self._scenario.plant.machines).index(job.machine)
        stop = np.cumsum(self._run.maintenance[row] < 0.5)
        return [
            each
            for each in self.jobs
            if each.machine == job.machine
            and stop[each.first] == stop[job.first]
            and stops_machine(self._scenario, each)
        ]
