"""A large problem is solved in a process that can be ended, and none outlasts the call."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from scipy import sparse

import pyomo_pmsched as pms
from pyomo_pmsched.core.processes import child_environment
from pyomo_pmsched.core.stopping import stopping
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.solvers import Limits, Problem, Solver
from pyomo_pmsched.solvers.apart import solve_apart

ONES = np.ones(2)
TINY = Problem(ONES, sparse.csr_array([ONES]), ONES[:1], np.inf * ONES[:1], 0 * ONES, 2 * ONES)


class Script:
    """Stands in for a solver. It unpickles as a function, so the other process need not import this file."""

    def __init__(self, body):
        self.body = body

    def __reduce__(self):
        return eval, (f"lambda problem, limits: {self.body}",)


DEAF = Script("(limits.on_plan(problem.cost), limits.watch(2, 1), __import__('time').sleep(600))")


def solver_processes():
    children = psutil.Process().children()
    return [each for each in children if each.status() != "zombie" and "apart" in " ".join(each.cmdline())]


def test_a_solver_that_is_deaf_to_a_stop_is_ended_and_its_plan_and_bound_are_kept():
    with stopping() as deadline:
        answer = solve_apart(DEAF, TINY, Limits(watch=lambda _, bound: bound == 1), deadline)
        assert not solver_processes()
    assert (answer.status, answer.values.tolist(), answer.bound) == ("stopped", [1, 1], 1)


def test_a_solver_with_no_clock_is_ended_at_its_limit():
    with stopping() as deadline:
        assert solve_apart(DEAF, TINY, Limits(0.1), deadline).status == "stopped"


def test_a_solver_that_crashes_has_failed():
    with stopping() as deadline:
        answer = solve_apart(Script("__import__('os')._exit(7)"), TINY, Limits(), deadline)
    assert (answer.status, answer.message) == ("failed", "its process ended with status 7")


def test_a_plan_is_the_same_with_every_problem_solved_apart(monkeypatch):
    prices, seen = np.linspace(20, 60, 24), set()
    here = pms.plan(pms.battery_line(), prices, method="monolith", gap=0.01)
    monkeypatch.setattr(Solver, "_is_large", lambda *_: True)
    apart = pms.plan(
        pms.battery_line(),
        prices,
        method="monolith",
        gap=0.01,
        progress=lambda _: seen.update(solver_processes()),
    )
    assert (apart.status, apart.objective) == ("optimal", pytest.approx(here.objective, rel=0.01))
    assert seen
    assert not solver_processes()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_every_search_inside_and_the_handlers_are_put_back(number):
    told, outer = [], Tracker()
    before = signal.signal(number, own := lambda number, _: told.append(number))
    try:
        with outer.stopping_on_interrupt():
            inner = Tracker()
            signal.raise_signal(number)
            assert (outer.interrupted, inner.seconds_left, told) == (True, 0, [])
            assert Tracker().seconds_left < 1
        assert signal.getsignal(number) is own
    finally:
        signal.signal(number, before)
    assert told == [signal.SIGTERM] * (number == signal.SIGTERM)
    assert Tracker().seconds_left == np.inf


def test_off_the_main_thread_the_deadline_holds_for_that_thread_alone():
    def inner_seconds():
        with Tracker(time_limit=10).stopping_on_interrupt():
            assert threading.current_thread() is not threading.main_thread()
            return Tracker().seconds_left

    with ThreadPoolExecutor(1) as pool:
        assert 0 < pool.submit(inner_seconds).result() < 12


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_no_worker_outlives_a_parent_that_is_killed():
    code = """if True:
        import os, time
        from pyomo_pmsched.engine.tracker import Tracker
        from pyomo_pmsched.engine.workers import Workers
        with Workers(None, Tracker()) as workers:
            workers.use_cores(2)
            workers.map(time.sleep, [(0,), (600,), (600,)], lambda _: print(flush=True))
    """
    with subprocess.Popen(
        [sys.executable, "-c", code],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=child_environment(),
    ) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    end = time.monotonic() + 60
    while (left := [each for each in children if _is_running(each)]) and time.monotonic() < end:
        time.sleep(0.05)
    assert not left


def _is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
