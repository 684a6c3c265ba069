"""`pmsched plan` and `pmsched demo`, on a synthetic press whose best plan is worked out here."""

import io
import json
import os
import signal
import socket
import sys

import pytest
from click.testing import CliRunner

import pyomo_pmsched as pms
from pyomo_pmsched import planning
from pyomo_pmsched.cli import main, scheduler
from pyomo_pmsched.cli.progress import showing_progress
from pyomo_pmsched.engine.tracker import Progress, Tracker

# Ten units take 20 kWh in the cheapest hour, 03:00, at 10 per MWh. The floor then needs an hour's job.
PLANT = """
[machines.press]
outputs = ["done"]
capacity = 10
capacity_loss = 0
energy = 2
wear = 0.01
restore = 0.2
health = 0.65
min_health = 0.6
[buffers.done]
[products.box]
buffer = "done"
daily_demand = 10
[maintenance]
window = "09:00-10:00"
cost = 50
"""


def hourly(heading, value, offset="+02:00"):
    lines = (f"2024-05-{day:02}T{h:02}:00{offset},{value(h)}\n" for day in (6, 7) for h in range(24))
    return f"time,{heading}\n" + "".join(lines)


def price(hour):
    return 10 if hour == 3 else 100 + hour


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.toml").write_text(PLANT)
    (tmp_path / "prices.csv").write_text(hourly("price", price))
    return tmp_path


def run(*options, files=("plant.toml", "prices.csv"), status=0):
    outcome = CliRunner().invoke(main, ["plan", *files, *options], catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def record(*options, **how):
    return json.loads(run("--json", *options, **how).stdout, parse_constant=pytest.fail)


def test_the_summary_goes_to_stdout_and_progress_to_stderr():
    outcome = run()
    lines = [" ".join(line.split()) for line in outcome.stdout.splitlines()]
    assert "press Mon 2024-05-06 09:00 Mon 2024-05-06 10:00 1 50.00" in lines
    assert {"box 10 10 0 0", "Total 50.20"} < set(lines)
    assert outcome.stderr.startswith("Read prices.csv: ") and "incumbent          50.20" in outcome.stderr
    assert run("--quiet").stderr == ""


@pytest.mark.parametrize(
    "options",
    ["", "--method benders-classic --sub-solver clarabel", "--method monolith --transformation hull"],
)
def test_json(options):
    plan = record(*options.split())
    assert plan["status"] == "optimal"
    assert plan["costs"] == pytest.approx({"energy": 0.2, "maintenance": 50, "total": 50.2}, abs=0.01)
    assert plan["time"][9] == plan["jobs"][0]["start"] == "2024-05-06T09:00:00+02:00"
    assert (sum(plan["maintenance"]["press"]), len(plan["health"]["press"])) == (1, 25)


def test_tomorrow_starts_from_the_end_state(folder):
    (folder / "prices.csv").write_text(hourly("price", price, offset=""))
    run("--out", "out")
    # The file has no zone, so the outputs must not claim UTC.
    assert b"DTSTART:20240506T090000\r\n" in (folder / "out/jobs.ics").read_bytes()
    plan = record("--state", "out/end_state.json", "--timezone", "Europe/Berlin")
    assert plan["time"][0] == "2024-05-07T00:00:00+02:00"
    assert (plan["health"]["press"][0], plan["jobs"]) == (pytest.approx(0.75), [])


def test_orders_and_carbon_from_files(folder):
    (folder / "orders.csv").write_text("product,quantity,due\nbox,4,2024-05-06 12:00\n")
    (folder / "carbon.csv").write_text(hourly("intensity", lambda _: 500, offset=""))
    plan = record("--orders", "orders.csv", "--carbon", "carbon.csv", "--carbon-unit", "g/kWh")
    assert (sum(plan["shipped"]["box"]), plan["carbon_kg"]) == pytest.approx((14, 14), abs=1e-4)


def test_a_time_of_use_table_stands_in_for_prices(folder):
    (folder / "plant.toml").write_text(PLANT + "[[tariff.time_of_use]]\nprice = 0.25\n")
    plan = record("--start", "2024-05-06", "--timezone", "UTC+10", files=["plant.toml"])
    assert (plan["time"][0], plan["costs"]["energy"]) == ("2024-05-06T00:00:00+10:00", pytest.approx(5))
    assert "--unit describes a PRICES" in run("--unit", "p/kWh", files=["plant.toml"], status=2).stderr


def test_an_infeasible_plant_exits_3_with_its_object(folder):
    (folder / "plant.toml").write_text(PLANT.replace("health = 0.65", "health = 0.1"))
    plan = record(status=3)
    assert (plan["status"], plan["objective"], plan["rate"]) == ("infeasible", None, None)
    assert plan["seconds"] > 0 and "Infeasible" in run(status=3).stdout


def test_a_failed_solver_exits_3_with_its_object_and_no_stale_files(folder, monkeypatch):
    def fail(*_, **__):
        raise pms.SolverError("out of licences")

    monkeypatch.setattr(planning, "plan", fail)
    (folder / "out").mkdir()
    for name in ("jobs.ics", ".pmsched-files"):
        (folder / "out" / name).write_text("jobs.ics\n")
    plan = record("--out", "out", status=3)
    assert (plan["status"], plan["warnings"], plan["costs"]) == ("no_solution", ["out of licences"], None)
    assert not (folder / "out/jobs.ics").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--out plant.toml/out", "plant.toml is not a folder"),
        ("--state absent.json", "cannot read absent.json"),
        ("--start 2030-01-01", "2030-01-01"),
        ("--gap nan", "the gap"),
        ("--carbon-unit g/kWh", "none is given"),
        ("--scheduler=", "--scheduler is empty"),
    ],
)
def test_bad_input_exits_2_before_solving(options, cause):
    outcome = run("--json", *options.split(), status=2)
    assert cause in outcome.stderr and "incumbent" not in outcome.stderr and not outcome.stdout


def test_ctrl_c_gives_the_best_plan_so_far(monkeypatch):
    offer = Tracker.offer

    def offer_and_interrupt(tracker, *arguments):
        better = offer(tracker, *arguments)
        if better and not tracker.interrupted:
            os.kill(os.getpid(), signal.SIGINT)
        return better

    monkeypatch.setattr(Tracker, "offer", offer_and_interrupt)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    try:
        plan = record()
    finally:
        signal.signal(signal.SIGINT, before)
    assert plan["interrupted"] and sum(plan["maintenance"]["press"]) == 1


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_is_live_on_a_terminal_and_sparse_in_a_log(monkeypatch, terminal):
    stream = io.StringIO()
    monkeypatch.setattr(stream, "isatty", lambda: terminal)
    monkeypatch.setattr(sys, "stderr", stream)
    with showing_progress() as show:
        for tick in range(241):
            show(Progress(tick / 4, 90, 100, 0.1, tick))
    text = stream.getvalue()
    assert (text.count("\r"), text.count("\n")) == ((241, 1) if terminal else (0, 8))
    assert text.split()[-8:] == ["60.0", "s", "bound", "90.00", "incumbent", "100.00", "gap", "10.000%"]


def test_progress_shows_no_negative_zero(capsys):
    with showing_progress() as show:
        show(Progress(0, -1e-9, 0, 0, 1))
    assert capsys.readouterr().err.split()[2:4] == ["bound", "0.00"]


def test_check_prints_a_name_that_the_terminal_cannot_show(folder):
    (folder / "plant.toml").write_text(PLANT.replace("machines.press", 'machines."炉"'), encoding="utf-8")
    assert "first day: \\u7089" in CliRunner(charset="cp1252").invoke(main, ["check", "plant.toml"]).stdout


def test_a_scheduler_needs_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pyomo-pmsched[dask]" in run("--scheduler", "unused", status=2).stderr


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert f"no Dask scheduler answers at {address}" in run("--scheduler", address, status=2).stderr


def test_a_scheduler_becomes_the_executor():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **local) as cluster:
        assert "has no workers" in run("--scheduler", cluster.scheduler_address, status=2).stderr
        cluster.scale(1)
        cluster.wait_for_workers(1)
        with scheduler.executor_at(cluster.scheduler_address) as executor:
            assert executor.submit(abs, -3).result() == 3
        assert record("--scheduler", cluster.scheduler_address)["objective"] == pytest.approx(50.2, abs=0.01)


def test_the_demo_plans_maintenance_on_prices_that_it_calls_synthetic(folder):
    outcome = CliRunner().invoke(main, ["demo", "--json"], catch_exceptions=False)
    plan = json.loads(outcome.stdout)
    assert {job["machine"] for job in plan["jobs"]} == {"cell_prep", "module_test", "pack_assembly"}
    assert sum(plan["shipped"]["pack"]) == pytest.approx(150) and "synthetic" in outcome.stderr


def test_the_example_plant_runs_day_after_day():
    """An end state holds none of the solver's dust, such as a millionth of a panel."""
    assert CliRunner().invoke(main, ["init", "shop.toml"]).exit_code == 0
    plant, prices, state = pms.read_plant("shop.toml"), pms.synthetic_prices(3, "2024-05-06")[0], None
    for _ in range(3):
        result = pms.plan(plant, prices, state=state, lookahead=0)
        assert (result.status, result.late_units) == ("optimal", pytest.approx(0, abs=1e-4))
        state = result.end_state
        assert state.level["finished"] == state.rate["paint"] == 0


def test_fill(folder):
    (folder / "prices.csv").write_text(hourly("price", lambda hour: "" if hour == 4 else price(hour)))
    assert "--fill" in run(status=2).stderr
    assert record("--fill", "linear")["price"][3:6] == [10, 57.5, 105]
    assert "Filled 2 intervals" in run("--fill", "previous").stderr


def test_a_doubtful_unit_is_shown_even_when_quiet(folder):
    (folder / "prices.csv").write_text(hourly("price", lambda hour: price(hour) / 1000))
    assert run("--quiet").stderr.startswith("WARNING: prices.csv: the prices have no unit")


@pytest.mark.parametrize(("health", "kept_as"), [(0.1, "end_state.json"), (0.7, "end_state.backup-1.json")])
def test_a_measured_state_in_the_output_folder_is_never_lost(folder, health, kept_as):
    run("--out", "o")
    (folder / "o/end_state.json").write_text(measured := json.dumps({"health": {"press": health}}))
    run("--state", "o/end_state.json", "--out", "o", status=3 * (health < 0.5))
    assert (folder / "o" / kept_as).read_text() == measured


def test_a_site_is_known_by_its_plant_file(folder):
    def uid(plant, out, *options):
        run("--out", out, *options, files=(plant, "prices.csv"))
        return next(line for line in (folder / out / "jobs.ics").read_text().split() if "UID:" in line)

    (folder / "twin.toml").write_text(PLANT)
    first = uid("plant.toml", "a")
    (folder / "plant.toml").write_text(PLANT.replace("09:00-10:00", "14:00-15:00"))
    assert uid("plant.toml", "b") == first != uid("twin.toml", "c")


def test_a_local_day_in_utc_asks_for_the_zone(folder):
    hours = [f"2024-05-{5 + (22 + h) // 24:02}T{(22 + h) % 24:02}:00Z,{price(h)}" for h in range(24)]
    (folder / "prices.csv").write_text("\n".join(["time,price", *hours]))
    assert "give --timezone" in run(status=2).stderr.splitlines()[-1]
    assert record("--timezone", "Europe/Berlin")["time"][0] == "2024-05-06T00:00:00+02:00"


@pytest.mark.parametrize(
    ("start", "warning"),
    [
        ("30th March 2025 02:30", "skips 2025-03-30 02:30, so it is taken as 2025-03-30 03:00+02:00"),
        ("2025-10-26 02:00", "shows 2025-10-26 02:00 twice, so it is taken as 2025-10-26 02:00+02:00"),
    ],
)
def test_a_start_at_a_clock_change_says_what_it_became(folder, start, warning):
    (folder / "plant.toml").write_text(PLANT + "[[tariff.time_of_use]]\nprice = 0.25\n")
    outcome = run("--start", start, "--timezone", "Europe/Berlin", "--quiet", files=["plant.toml"])
    assert outcome.stderr.count(warning) == 1


def test_a_machine_called_time_has_a_heading_of_its_own(folder):
    (folder / "plant.toml").write_text(PLANT.replace("press", "time"))
    run("--out", "o")
    assert (folder / "o/rate.csv").read_text().startswith("time,time_\n")


@pytest.mark.parametrize(
    ("options", "limit"), [("--hours 8785", "8784 hours"), ("--hours 400 --step 1min", "limit is 20,000")]
)
def test_the_horizons_limits(options, limit):
    assert limit in run(*options.split(), status=2).stderr
