"""Plants of several lines, and the executors that search them."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pyomo.environ as pyo
import pytest
from small_plants import random_model

import pyomo_pmsched as pms
from pyomo_pmsched.engine.compile import compile_model
from pyomo_pmsched.engine.program.parts import split
from pyomo_pmsched.engine.tracker import Tracker
from pyomo_pmsched.engine.workers import Workers

PRICES = [20, 25, 60, 90, 40, 30]


def twin_lines(count, crews):
    machine = {"capacity": 10, "energy": 2, "energy_sensitivity": 0.5, "wear": 0.004, "restore": 0.2}
    names = [f"line{number}" for number in range(count)]
    return pms.Plant(
        machines={
            f"{n}_press": {**machine, "health": 0.62, "min_health": 0.6, "outputs": [f"{n}_parts"]}
            for n in names
        },
        buffers={f"{n}_parts": {"holding": 0.02} for n in names},
        products={f"{n}_part": {"buffer": f"{n}_parts", "daily_demand": 20} for n in names},
        maintenance={"window": "18:00-22:00", "crews": crews, "cost": 5},
        weights={"energy": 10, "smoothing": 0.1},
    )


def twin_model(count=3, crews=1):
    return pms.build_model(twin_lines(count, crews), PRICES, start="2025-03-03 18:00")


def parts_of(model):
    return split(compile_model(model).program)


def test_lines_meet_only_in_the_crew_rows():
    lines = parts_of(twin_model())
    assert len(lines.parts) == 3
    assert lines.link_upper.tolist() == [1] * 4


@pytest.mark.parametrize("joined_by", ["row", "cost"])
def test_what_a_user_adds_joins_lines(joined_by):
    model = twin_model()
    together = model.machine["line0_press"].rate[2] + model.machine["line1_press"].rate[2]
    if joined_by == "row":
        model.feeder = pyo.Constraint(expr=together <= 3)
    else:
        model.objective.expr += together**2
    assert len(parts_of(model).parts) == 2
    ours, whole = (pms.solve(model, method, energy="mccormick") for method in ("benders", "monolith"))
    assert ours.model_objective == pytest.approx(whole.model_objective, rel=2e-4)


def test_a_row_on_maintenance_is_priced_like_the_crews():
    model = twin_model(crews=3)
    jobs = [model.machine[f"line{number}_press"].maintenance for number in range(3)]
    model.together = pyo.Constraint(expr=jobs[0][1] + jobs[1][1] == 2 * jobs[2][3])
    model.someone_late = pyo.Constraint(expr=jobs[1][3] + jobs[2][3] >= 1)
    assert len(parts_of(model).parts) == 3
    ours, whole = (pms.solve(model, method, energy="mccormick") for method in ("benders", "monolith"))
    assert ours.status == "optimal"
    assert ours.model_objective == pytest.approx(whole.model_objective, rel=2e-4)


def test_identical_lines_are_searched_once():
    few, many = (pms.solve(twin_model(count, crews)) for count, crews in ((3, 1), (12, 4)))
    assert many.objective == pytest.approx(4 * few.objective, rel=2e-4)
    assert many.nodes < 2 * few.nodes
    assert many.maintenance.sum(axis=1).max() == 4


def test_lines_that_cannot_all_be_served_are_infeasible():
    plant = twin_lines(5, crews=1).replace(
        machines={f"line{number}_press": {"health": 0.5} for number in range(5)}
    )
    assert pms.plan(plant, PRICES, start="2025-03-03 18:00").status == "infeasible"


class LosesEveryOtherCall(ThreadPoolExecutor):
    calls = 0

    def submit(self, function, *arguments):
        self.calls += 1
        lost = self.calls % 2

        def call():
            result = function(*arguments)
            if lost:
                raise ConnectionError("the worker died before it answered")
            return result

        return super().submit(call)


def test_a_lost_call_costs_only_a_retry():
    model = random_model(3, lines=3)
    alone = pms.solve(model)
    with LosesEveryOtherCall(2) as executor:
        shared = pms.solve(model, executor=executor)
    assert executor.calls > 3
    assert (shared.status, shared.objective) == ("optimal", pytest.approx(alone.objective, rel=2e-4))
    assert shared.bound <= alone.objective + 1e-6


@pytest.mark.skipif(os.cpu_count() < 2, reason="needs two cores")
def test_a_dead_worker_is_replaced_and_none_is_left_running(tmp_path):
    def dies_once(marker):
        if not marker.exists():
            marker.touch()
            os._exit(1)
        return os.getpid()

    with Workers(None, Tracker()) as workers:
        workers.use_cores(2)
        pids = workers.map(dies_once, [(tmp_path / "died",)] * 3)
    assert sorted(pids) == [0, 1, 2]
    assert os.getpid() not in pids.values()
    assert not any(map(psutil.pid_exists, pids.values()))


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import pyomo_pmsched as pms\n"
        "from pyomo_pmsched.engine.lines import column_generation\n"
        "column_generation.POOL_FROM_MACHINE_STEPS = 0\n"
        "print('once')\n"
        "print(pms.plan(pms.generate_plant('multi-line', machines=14, due=2), [30] * 24).status)\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (run.stdout, run.stderr) == ("once\noptimal\n", "")


def test_a_dask_client_works_as_the_executor():
    distributed = pytest.importorskip("distributed")
    model = random_model(3, lines=3)
    cluster = distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        with distributed.get_task_stream() as stream:
            shared = pms.solve(model, executor=client)
        assert len(stream.data) > 3
        assert {task["status"] for task in stream.data} == {"OK"}
    assert shared.objective == pytest.approx(pms.solve(model).objective, rel=2e-4)


def test_solving_works_off_the_main_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(pms.solve(twin_model())))
    thread.start()
    thread.join()
    assert results[0].status == "optimal"
