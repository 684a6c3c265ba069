"""What rounding errors leave behind, and what happens where an interior-point solver stalls anyway."""

import numpy as np
import pytest
from scipy import sparse

from pyomo_pmsched import Controller, State, simulate, synthetic_prices
from pyomo_pmsched.engine.retry import continuous_attempts
from pyomo_pmsched.solvers import Problem, Solver

DAY_AHEAD = synthetic_prices(3)[0]
TRACES = [State(level={"blanks": 1e-7, "frames": 1e-7}), State(backlog={"frame": 1e-6})]


@pytest.fixture
def plain_line(line):
    """With no squares, as a plant in plain money has none."""
    return line.replace(
        buffers={"blanks": {"holding": 0}, "frames": {"holding": 0}},
        weights={"smoothing": 0, "peak_maintenance": 0},
    )


@pytest.mark.parametrize("state", TRACES, ids=["stock", "order"])
def test_a_trace_stalls_no_solver(plain_line, monkeypatch, state):
    statuses, solve = [], Solver.solve

    def recorded(self, *arguments):
        answer = solve(self, *arguments)
        statuses.append((self.name, answer.status))
        return answer

    monkeypatch.setattr(Solver, "solve", recorded)
    Controller(plain_line, DAY_AHEAD, policy="calendar", state=state).step()
    assert set(statuses) == {("piqp", "optimal")}


@pytest.mark.parametrize("state", TRACES, ids=["stock", "order"])
def test_a_trace_changes_no_cost_and_leaves_nothing_late(plain_line, state):
    with_trace, without = (
        simulate(plain_line, DAY_AHEAD, days=1, step="4h", state=each).policies["optimal"]
        for each in (state, None)
    )
    assert with_trace.objective == pytest.approx(without.objective, rel=1e-5)
    assert (with_trace.late_units, with_trace.warnings) == (0, ())


@pytest.mark.parametrize(("curvature", "second"), [(0, "highs"), (1, "piqp")])
def test_a_linear_problem_goes_to_the_simplex_method_next(curvature, second):
    one, ones = np.ones(1), np.ones(2)
    hessian = sparse.csr_array(curvature * np.eye(2))
    problem = Problem(np.array([1.0, 3]), sparse.csr_array([ones]), one, one, 0 * ones, ones, hessian)
    attempts = continuous_attempts(problem, Solver("piqp"), lambda: 60)
    (first, _), (name, answer) = next(attempts), next(attempts)
    assert (first, name) == ("piqp", second)
    assert answer.values == pytest.approx([1, 0], abs=1e-6)
