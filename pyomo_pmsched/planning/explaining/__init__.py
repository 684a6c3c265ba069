"""What a plan saves, why each job is where it is, and what more of a limit would be worth.

It runs within a time of its own, and a solver's failure here never costs the user a result.
"""

import logging
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import TypeAlias

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ...core.errors import InputError, OutOfTimeError, SolverError
from ...core.stopping import Deadline, stopping
from ...engine import OVERTIME_SECONDS, OVERTIME_SHARE, Compiled, Tracker, compile_model
from ...model import model_of
from ...result import Result
from ...result.explanation import Explanation, LazyExplanation
from ..allowance import Allowance
from ..given_jobs import hold_jobs
from ..trials import Trials
from .marginal_values import MarginalValues
from .reasons import Reasons
from .saving import saving_of

logger = logging.getLogger("pyomo_pmsched")

Explain: TypeAlias = bool | float | None

SHARE = 0.3
"""Of the search's time: once for the saving, and once for the reasons and the marginal values."""
LEAST_SAVING_SECONDS, LEAST_SECONDS, LEAST_SWITCHING_SECONDS = 3, 0.3, 1.5
LEAST_SOLVES = 24
VALUES_SHARE = 0.4

NO_TIME = "There was no time to work out the saving against steady running; --explain-time gives more."


def check_explain(explain: Explain) -> None:
    if not (explain is None or isinstance(explain, bool) or (isinstance(explain, Real) and explain > 0)):
        raise InputError(f"explain is True, False or a number of seconds above 0; it is {explain!r}")


def explained(result: Result, compiled: Compiled | None, tracker: Tracker, explain: Explain) -> Result:
    """The result with its explanation. With None, that is deferred, on a model that is built anew."""
    if explain is False or compiled is None or tracker.values is None or len(compiled.contents.plants) > 1:
        return result
    if explain is None:
        (model,) = compiled.contents.plants
        given = getattr(model, "given_jobs", None)
        work = partial(_explain_anew, result, tracker.values, model.transformation, given)
        return replace(result, explanation=LazyExplanation(work))
    seconds = None if explain is True else explain
    end = tracker.started + (1 + OVERTIME_SHARE) * tracker.time_limit + OVERTIME_SECONDS
    with stopping(0 if tracker.interrupted else np.inf if seconds else end, lambda: None) as deadline:
        return replace(result, explanation=_explain(result, compiled, tracker.values, deadline, seconds))


def _explain_anew(
    result: Result, values: np.ndarray, transformation: str | None, given: dict[str, np.ndarray] | None
) -> Explanation:
    model = model_of(result.scenario, transformation)
    if given is not None:
        hold_jobs(model, given)
    with stopping() as deadline:
        return _explain(result, compile_model(model), values, deadline, None)


def _explain(
    result: Result, compiled: Compiled, values: np.ndarray, deadline: Deadline, seconds: float | None
) -> Explanation:
    """`seconds` are the user's own, for all of it."""
    reasons, worth = (
        Reasons(result, hasattr(compiled.contents.plants[0], "given_jobs")),
        MarginalValues(result),
    )
    saving, notes, trials = None, [NO_TIME], None
    try:
        with PauseGC(), suppress(OutOfTimeError):
            allowance = Allowance(deadline, seconds or max(LEAST_SAVING_SECONDS, SHARE * result.seconds))
            reasons.replay_without_each(allowance)
            trials = Trials(compiled, values, allowance)
            switches = trials.switches
            with suppress(OutOfTimeError):
                saving, notes = saving_of(result, trials)
            if not seconds:
                least = LEAST_SWITCHING_SECONDS if switches else LEAST_SECONDS
                solves = min(LEAST_SOLVES * trials.solve_seconds, LEAST_SAVING_SECONDS)
                allowance.renew(max(least, solves, SHARE * result.seconds))
            with allowance.only(VALUES_SHARE if reasons.has_open_jobs else 1):
                worth.with_jobs_held(trials)
            with allowance.only(1 - VALUES_SHARE if switches or seconds else 1):
                reasons.try_other_times(trials)
            if switches or seconds:
                worth.by_planning_again(trials)
    except SolverError as error:
        notes = [
            *notes[notes == [NO_TIME] :],
            f"The explanation is cut short, because {error}.",
        ]
    finally:
        if trials is not None:
            trials.restore_model()
    return Explanation(saving, tuple(notes), reasons.lines(), worth.found())
