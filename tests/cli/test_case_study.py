import pandas as pd
import pytest
from click.testing import CliRunner

from pyomo_pmsched.cli import main


def test_one_command_writes_the_papers_table_and_figures(tmp_path):
    done = CliRunner().invoke(main, ["case-study", "--days", "1", "--out", str(tmp_path)])
    assert done.exit_code == 0, done.output
    assert "on synthetic prices" in done.stdout
    table = pd.read_csv(tmp_path / "table-1.csv", index_col="figure")
    hours = table.loc["maintenance_hours"]
    assert (hours["published baseline"], hours["baseline"], hours["paper"], hours["paper %"]) == (
        20,
        2,
        0,
        -100,
    )
    assert table.loc["late_units", ["baseline", "paper", "optimal"]].tolist() == pytest.approx(
        [0] * 3, abs=1e-3
    )
    plans = pd.read_csv(tmp_path / "daily-plans.csv")
    assert list(plans.policy) == ["paper", "optimal"] and plans.gap.between(0, 1).all()
    for number in range(4, 9):
        assert (tmp_path / f"figure-{number}.png").read_bytes().startswith(b"\x89PNG")
