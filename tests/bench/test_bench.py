import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner

from pyomo_pmsched import InputError, generate_plant, plan, solve
from pyomo_pmsched.bench import Case, bench, compare, family, process, running
from pyomo_pmsched.bench.contenders import Contender, contenders
from pyomo_pmsched.bench.running import figures_of_run
from pyomo_pmsched.bench.statistics import time_ratios
from pyomo_pmsched.cli import main
from pyomo_pmsched.engine import Progress
from pyomo_pmsched.plant import write_plant
from pyomo_pmsched.solvers import Solver
from pyomo_pmsched.solvers.search import Advised

PLANT = generate_plant("serial", machines=1, due=1)
PRICES = [20 + hour for hour in range(24)]
CASE = Case("one", PLANT, PRICES)

# It reports once, starts a child, writes down both ids, and then breaks down.
BROKEN_WORKER = """
import json, os, pathlib, subprocess, sys, time
print(json.dumps({"ready": {}}), flush=True)
input()
print(json.dumps({"progress": dict(seconds=0.1, bound=5, objective=10, gap=0.5, subproblems=3)}), flush=True)
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
pathlib.Path(sys.argv[1]).write_text(f"{os.getpid()} {child.pid}")
"""


def broken_worker(ids, ending):
    return [sys.executable, "-c", BROKEN_WORKER + ending, str(ids)]


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not (met := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return met


def has_ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def answers(monkeypatch):
    """Stands in for the processes: each run gives the next of these rows, or else an optimum of 100."""
    rows = []

    def run(*_):
        row = rows.pop(0) if rows else {}
        if row is KeyboardInterrupt:
            raise row
        figures = {"seconds": 1, "objective": 100, "bound": 100, "gap": 0, "subproblems": 1}
        return figures | {"status": "optimal", "peak_mb": 1} | row, [figures]

    monkeypatch.setattr(process.Worker, "run", run)
    return rows


def test_the_command_runs_a_case_folder_and_writes_its_files(tmp_path):
    folder, out = tmp_path / "=$one$", tmp_path / "out"
    write_plant(PLANT, folder / "plant.toml")
    times = pd.date_range("2024-05-06", periods=24, freq="h", tz="UTC")
    pd.DataFrame({"time": times, "price": PRICES}).to_csv(folder / "prices.csv", index=False)

    run = CliRunner().invoke(
        main, ["bench", str(folder), "--method", "monolith", "--json", "--out", str(out)]
    )

    assert run.exit_code == 0, run.output
    found = json.loads(run.stdout)
    best = plan(PLANT, PRICES, energy="mccormick").model_objective
    assert [(row["method"], row["status"]) for row in found["runs"]] == [("monolith", "optimal")]
    for row in found["runs"]:
        assert (row["objective"], row["bound"]) == pytest.approx((best, best), rel=2e-4)
        assert row["subproblems"] > 0
        assert 30 < row["peak_mb"] < 1000
    assert found["disagreements"] == []
    assert [(row["contender"], row["solved"]) for row in found["summary"]] == [("monolith", 1)]
    assert pd.read_csv(out / "stages.csv").name.iloc[-1] == "monolith"
    assert r"=\$one\$ & monolith & optimal" in (out / "runs.tex").read_text()
    assert found["bounds"][-1]["bound"] == found["runs"][-1]["bound"]
    assert json.loads((out / "bench.json").read_text()) == found
    assert list(pd.read_csv(out / "runs.csv").case) == ["'=$one$"]
    for picture in ("profile.png", "scaling.png", "bounds.png"):
        assert (out / picture).read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize(
    ("ending", "status", "said"),
    [
        ("time.sleep(60)", "hung", "stopped after"),
        ("sys.exit('out of memory')", "crashed", "exit status 1. out of memory"),
    ],
)
def test_a_run_that_breaks_down_is_stopped_and_its_row_says_so(monkeypatch, tmp_path, ending, status, said):
    monkeypatch.setattr(process, "WORKER", broken_worker(tmp_path / "ids", ending))
    monkeypatch.setattr(compare, "GRACE_SECONDS", 2 if status == "hung" else 30)
    (row,) = bench(CASE, methods="benders", time_limit=0.1).to_dict()["runs"]
    assert (row["status"], row["bound"], row["objective"], row["subproblems"]) == (status, 5, 10, 3)
    assert said in row["message"]
    wait_for(lambda: all(map(has_ended, (tmp_path / "ids").read_text().split())))


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_nothing_is_left_running_when_the_command_is_stopped(stop, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    # Tests that run in the background inherit a Ctrl-C that is ignored.
    program = "import signal; signal.signal(2, signal.default_int_handler)\n"
    program += "from pyomo_pmsched.cli import main; main()"
    options = ["--method", "benders-classic", "--machines", "7", "--due", "5", "--time-limit", "60", "--json"]
    with subprocess.Popen(
        [sys.executable, "-c", program, "bench", *options], stdout=subprocess.PIPE
    ) as command:
        children = psutil.Process(command.pid).children
        (worker,) = wait_for(lambda: [each for each in children() if "worker" in str(each.cmdline())])
        command.send_signal(getattr(signal, stop))
        printed, _ = command.communicate(timeout=30)
    wait_for(lambda: has_ended(worker.pid))
    if stop != "SIGKILL":
        assert command.returncode == 130
        assert json.loads(printed)["interrupted"]


def test_ctrl_c_keeps_the_runs_that_had_ended(answers):
    answers += [{}, KeyboardInterrupt]
    found = bench(CASE)
    assert found.interrupted
    assert list(found.runs.method) == ["benders"]


@pytest.mark.parametrize(
    ("second", "said"),
    [
        ({"objective": 110, "bound": 90, "status": "feasible"}, None),
        (
            {"objective": 101, "bound": 101},
            "proves a bound of 101, but benders (highs, piqp, mccormick) has a plan at 100",
        ),
        ({"objective": None, "bound": None, "status": "infeasible"}, "calls it infeasible"),
    ],
)
def test_a_proof_that_rules_out_another_runs_plan_is_a_disagreement(answers, second, said):
    answers += [{}, second]
    run = CliRunner().invoke(main, ["bench", "battery-line", "--method", "benders,monolith"])
    assert run.exit_code == (1 if said else 0)
    assert (said or "Bounds and objectives agree") in run.stdout
    assert "synthetic" in run.stderr


@pytest.mark.parametrize(("exact", "count"), [(120, 0), (80, 1)])
def test_the_exact_optimum_may_lie_above_the_relaxed_one_but_not_below(answers, exact, count):
    answers += [{}, {"objective": exact, "bound": exact}]
    assert len(bench(CASE, methods="benders", energies=["mccormick", "exact"]).disagreements) == count


def test_a_family_grows_one_size_at_a_time(answers, tmp_path):
    found = bench(family("assembly", machines=[3, 7], due=[1, 2], hours=[24, 48], seed=4), methods="benders")
    assert found.runs[["machines", "due", "hours"]].to_numpy().tolist() == [
        [3, 1, 24],
        [7, 1, 24],
        [3, 2, 24],
        [3, 1, 48],
    ]
    assert family("assembly", machines=[3], seed=4)[0].plant == generate_plant("assembly", 3, 1, 4)
    assert tmp_path / "scaling.png" in found.write(tmp_path)


def test_seeds_repeats_and_techniques_each_multiply_the_runs(answers, tmp_path):
    options = (
        "--topology process,works --machines 2 --due 1 --hours 24 --seeds 0,1 --repeats 2 --method benders"
    )
    options += f" --without diving,scaling+diving --json --out {tmp_path}"
    found = json.loads(CliRunner().invoke(main, ["bench", *options.split()]).stdout)
    assert len(found["runs"]) == 2 * 2 * 2 * 3
    assert [(row["contender"], row["cases"]) for row in found["summary"]] == [
        ("benders", 4),
        ("benders without diving", 4),
        ("benders without scaling+diving", 4),
    ]


def test_the_summary_takes_each_cases_median_and_charges_the_limit_for_no_proof(answers):
    unproved = {"status": "feasible", "seconds": 2, "objective": 200, "gap": 0.5}
    answers += [{"seconds": 3}, unproved, {"seconds": 1}, {"seconds": 8}, unproved, unproved]
    cases = [CASE, replace(CASE, name="two")]
    found = bench(cases, methods="benders", repeats=3, time_limit=24)
    (row,) = found.to_dict()["summary"]
    assert (row["cases"], row["solved"], row["planned"], row["mean_gap"]) == (2, 1, 2, 0.25)
    assert row["shifted_geometric_mean"] == pytest.approx(((3 + 1) * (24 + 1)) ** 0.5 - 1)
    # Each has a plan at 100 after 1 s. The unproved ones claim 200 in the end, which is 50% off for 22 s.
    assert list(found.runs.primal_integral) == pytest.approx([1, 12, 1, 1, 12, 12])


def test_a_profile_counts_only_proofs(answers):
    answers += [{"seconds": 2}, {"seconds": 6}, {"status": "feasible"}, {"seconds": 5}]
    found = bench([CASE, replace(CASE, name="two")], methods=["benders", "monolith"])
    assert time_ratios(found.runs, 60).to_numpy().tolist() == [[1, 3], [float("inf"), 1]]


def test_own_functions_take_part_in_one_process_which_is_replaced_after_a_crash(tmp_path):
    def note():
        with (tmp_path / "ids").open("a") as file:
            print(os.getpid(), file=file)

    def mine(model, gap, time_limit, energy):
        note()
        result = solve(model, gap=gap, time_limit=time_limit, energy=energy)
        return result.model_objective, result.bound

    def crashes(model, gap, time_limit):
        note()
        os._exit(3)

    def muddled(model, gap, time_limit):
        note()
        return "12"

    found = bench(CASE, methods=[mine, crashes, "benders", muddled])
    assert list(found.runs.status) == ["optimal", "crashed", "optimal", "failed"]
    assert found.runs.objective[0] == pytest.approx(found.runs.objective[2], rel=2e-4)
    assert "returns (objective, bound)" in found.runs.message[3]
    first, second, third = (tmp_path / "ids").read_text().split()
    assert first == second != third
    with pytest.raises(InputError, match=r"note must take \(model"):
        bench(CASE, methods=note)


def test_a_technique_that_is_left_out_does_not_run(monkeypatch):
    asked = []
    monkeypatch.setattr(
        running, "solve", lambda *given, **named: asked.append(named) or solve(*given, **named)
    )
    contender = Contender("benders", "highs", "piqp", "exact", "diving+local search")
    figures = figures_of_run(CASE, contender, id, gap=1e-4, time_limit=60, same_start=True)
    assert asked[0]["without"] == ["diving", "local search"]
    assert not {"diving", "local search"} & {stage["name"] for stage in figures["stages"]}


def test_combinations_that_cannot_run_are_left_out_with_their_reason():
    chosen, skipped = contenders(
        ["benders", "benders-classic:highs"], ["highs"], ["piqp"], ["mccormick", "exact"]
    )
    assert [(each.method, each.energy) for each in chosen] == [
        ("benders", "mccormick"),
        ("benders-classic", "mccormick"),
        ("benders", "exact"),
    ]
    assert "mccormick model only" in skipped[0]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--method benders,bendres", "'bendres' is not one of"),
        ("--solver highs,higs", "no solver 'higs'"),
        ("--sub-solver piqp,glpk", "glpk cannot solve the subproblems"),
        ("--method monolith --energy exact", "use scip"),
        ("--time-limit 0", "time limit"),
        ("--time-limit inf", "time limit"),
        ("--gap nan", "gap"),
        ("--repeats 0", "repeats is a whole number"),
        ("--seeds 1,-1", "a seed is"),
        ("--without luck", "technique 'luck' is not one of"),
        ("--hours nan", "horizon"),
        ("--machines two", "not a valid integer"),
        ("--machines 2 --due 3", "due must be"),
        ("--topology ring", "unknown topology"),
        ("--prices prices.csv", "--prices needs a PLANT"),
        ("battery-line --seed 0", "--seed is for generated plants"),
        ("battery-line battery-line", "a name of its own"),
    ],
)
def test_bad_options_are_refused_before_any_run(monkeypatch, options, said):
    monkeypatch.delattr(compare, "Worker")
    run = CliRunner().invoke(main, ["bench", *options.split()])
    assert run.exit_code == 2
    assert said in run.stderr


def test_a_faulty_case_is_named():
    with pytest.raises(InputError, match="two: 48 hours need 48 prices"):
        bench([CASE, replace(CASE, name="two", hours=48)])


@pytest.mark.parametrize("same_start", [True, False])
def test_the_monolith_goes_on_from_the_first_plan_of_benders(monkeypatch, same_start):
    starts, solve = [], Solver.solve

    def note_the_start(self, problem, *limits):
        if isinstance(problem, Advised):
            starts.append(problem.start)
        return solve(self, problem, *limits)

    monkeypatch.setattr(Solver, "solve", note_the_start)
    options = {"gap": 1e-4, "time_limit": 60, "same_start": same_start}
    own, rival = (
        figures_of_run(CASE, Contender(method, "highs", "piqp", "mccormick"), id, **options)
        for method in ("benders", "monolith")
    )
    assert (starts[0] is not None) == same_start
    assert not same_start or rival["first_objective"] == pytest.approx(own["first_objective"])
    assert rival["first_seconds"] <= rival["seconds"]


@pytest.mark.parametrize(("objective", "charged"), [(1e6, 2), (float("inf"), 0)])
def test_a_rival_is_not_charged_the_wait_for_a_start_that_never_came(monkeypatch, objective, charged):
    def slow_benders(model, progress, **options):
        if "method" in options:
            asked.append(options["time_limit"])
        else:
            for seconds in (2, 3000):
                progress(Progress(seconds, 1, objective, 1, 0))
        return solve(model, method="monolith")

    asked = []
    monkeypatch.setattr(running, "solve", slow_benders)
    monkeypatch.setattr(running, "time", SimpleNamespace(perf_counter=lambda: 0))
    rival = Contender("monolith", "highs", "piqp", "mccormick")
    figures_of_run(CASE, rival, id, gap=1e-4, time_limit=6000, same_start=True)
    assert asked == [6000 - charged]


def test_a_gap_that_only_lateness_makes_is_not_shown_as_a_number(answers):
    answers += [{"status": "feasible", "objective": 1e7, "gap": 0.99999, "late_units": 40}]
    first, second = bench(CASE, methods=["monolith", "benders"]).table().splitlines()[2:]
    assert ("late plan" in first, "99.9" in first, "0.000%" in second) == (True, False, True)
