"""Other solvers read the files that we write, and reach our optimum."""

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from click.testing import CliRunner

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main

START, PRICES = "2025-03-03 18:00", [300, -200, 250, 600, 900, 400]


def plant(smoothing=0.0):
    worn = {
        "capacity": 10,
        "energy": 30,
        "energy_sensitivity": 1,
        "wear": 0.004,
        "restore": 0.3,
        "health": 0.64,
    }
    worn |= {"min_health": 0.6, "outputs": ["1 parts"], "callout_cost": 3}
    return pms.Plant(
        machines={"e1": worn, "e 1": worn | {"min_rate": 4}},
        buffers={"1 parts": {}},
        products={"part": {"buffer": "1 parts", "daily_demand": 35}},
        maintenance={"window": "19:00-22:00", "cost": 5},
        weights={"smoothing": smoothing},
        site={"base_load": 7},
    )


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setParam("limits/gap", 1e-5)
    scip.optimize()
    return scip.getObjVal()


@pytest.mark.parametrize("strengthened", [False, True])
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("energy", "smoothing", "read"),
    [("mccormick", 0, by_highs), ("mccormick", 0.1, by_scip), ("exact", 0, by_scip), ("exact", 0.1, by_scip)],
)
def test_the_file_has_our_optimum(tmp_path, energy, smoothing, read, suffix, strengthened):
    model, path = pms.build_model(plant(smoothing), PRICES, start=START), tmp_path / f"plant.{suffix}"
    model.gentle = pyo.Constraint(expr=model.machine["e1"].rate[1] <= 5)
    pms.write_model(model, path, energy=energy, strengthened=strengthened)
    assert read(path) == pytest.approx(pms.solve(model, energy=energy).model_objective, rel=3e-4)
    assert "machine_e1_rate_1" in path.read_text() and (strengthened or "gentle" in path.read_text())


def test_a_model_that_maximises_keeps_its_sense(tmp_path):
    model = pms.build_model(plant(), PRICES, start=START)
    model.objective.expr, model.objective.sense = -model.objective.expr, pyo.maximize
    pms.write_model(model, tmp_path / "plant.lp", energy="mccormick")
    assert by_highs(tmp_path / "plant.lp") == pytest.approx(
        pms.solve(model, "monolith").model_objective, rel=3e-4
    )


def test_the_command_writes_what_plan_solves(tmp_path):
    pms.write_plant(plant(), tmp_path / "plant.toml")
    rows = (f"2025-03-03T{18 + k}:00+01:00,{price}" for k, price in enumerate(PRICES))
    (tmp_path / "prices.csv").write_text("\n".join(["time,price (EUR/MWh)", *rows]))
    files = [str(tmp_path / name) for name in ("plant.toml", "prices.csv")]
    options = ["--start", START, "--energy", "mccormick", "--strengthened"]
    assert CliRunner().invoke(main, ["export", *files, str(tmp_path / "a.mps"), *options]).exit_code == 0
    best = pms.plan(plant(), np.array(PRICES), start=START, energy="mccormick").model_objective
    assert by_highs(tmp_path / "a.mps") == pytest.approx(best, rel=3e-4)
    refused = CliRunner().invoke(main, ["export", *files, str(tmp_path / "a.txt"), *options])
    assert refused.exit_code == 2 and "must end in .lp or .mps" in refused.output
