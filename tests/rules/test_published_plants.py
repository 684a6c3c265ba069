"""The plants that `pmsched init --example` writes."""

import pyomo.environ as pyo
import pytest
from click.testing import CliRunner

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main


@pytest.fixture
def example(tmp_path):
    def written(name, file="plant.toml"):
        assert CliRunner().invoke(main, ["init", str(tmp_path / file), "--example", name]).exit_code == 0
        return pms.read_plant(tmp_path / file)

    return written


@pytest.mark.parametrize(
    ("name", "bottleneck"),
    [
        ("cement", "raw_mill"),
        ("steel-powder", "separator"),
        ("waterworks", "pump_1"),
        ("pulp-mill", "refiner_1"),
    ],
)
def test_each_is_sound_in_a_workbook_too(example, name, bottleneck):
    plant = example(name)
    assert example(name, "plant.xlsx") == plant
    check = pms.check_plant(plant)
    assert check.warnings == ()
    assert bottleneck in check.bottleneck


def test_the_waterworks_gives_its_published_cost(example):
    model = pms.build_model(example("waterworks"))
    assert pms.solve(model).objective == pytest.approx(74.36)
    running = [pump.is_running for pump in model.machine.values()]
    model.duty = pyo.ConstraintList()
    for k in model.steps:
        model.duty.add(sum(flags[k] for flags in running) <= 6)
    for flags in running:
        model.duty.add(sum(flags.values()) >= 1)
    result = pms.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(81.965))


def test_the_report_shows_the_modes(example, tmp_path):
    result = pms.plan(example("cement"), [30] * 12 + [60] * 12, lookahead=0)
    pms.write_report(result, tmp_path / "out")
    (page,) = (tmp_path / "out").glob("*.html")
    assert "Hours running" in page.read_text(encoding="utf-8")
    assert (tmp_path / "out" / "running.csv").read_text().startswith("time,crusher,raw_mill")
    assert result.running["raw_mill"].sum() == 24  # Whole hours of the later stages take 6,000.
