"""`pmsched prices`, and the limits on what it reads."""

import json
import subprocess
import sys
import zipfile

import pytest
from click.testing import CliRunner

from pyomo_pmsched.cli import main
from pyomo_pmsched.core.errors import InputError

SYNTHETIC = (
    "time;ct/kWh\n20.05.2024 00:00;1,5\n20.05.2024 00:30;2,5\n20.05.2024 01:00;-\n20.05.2024 01:30;4\n"
)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "prices.csv").write_text(SYNTHETIC)
    return lambda *options, file="prices.csv": CliRunner().invoke(
        main, ["prices", str(tmp_path / file), *options]
    )


def test_json_is_alone_on_standard_output(run):
    result = run("--json", "--step", "1h", "--timezone", "Europe/Berlin")
    times = ["2024-05-20T00:00:00+02:00", "2024-05-20T01:00:00+02:00"]
    assert json.loads(result.stdout) == {"time": times, "price": [20, None], "currency": "EUR"}
    assert result.stderr.splitlines()[0] == (
        "Read prices.csv: column 'ct/kWh', EUR cents/kWh, zone Europe/Berlin, 4 intervals of 30 min, "
        "from 2024-05-20 00:00 to 2024-05-20 02:00, 1 gap (from 2024-05-20 01:00 to 2024-05-20 01:30)"
    )


def test_overview(run):
    assert "gap" in run().stdout
    assert "Mean 26.25 EUR per MWh, lowest 15.00 at 2024-05-20 00:00" in run("--fill", "previous").stdout


@pytest.mark.parametrize("zone", [[], ["--timezone", "Asia/Kolkata"]])
def test_written_file_reads_back(run, tmp_path, zone):
    written = run("--json", "--out", str(tmp_path / "out"), *zone)
    assert run("--json", file="out/prices.csv").stdout == written.stdout != ""


def test_input_is_never_overwritten(run, tmp_path):
    assert run("--out", str(tmp_path)).exit_code == 2
    assert (tmp_path / "prices.csv").read_text() == SYNTHETIC


@pytest.mark.parametrize("option", ["--column", "--node", "--timezone", "--unit", "--date-order", "--step"])
def test_bad_option_exits_with_2(run, option):
    result = run(option, "wrong", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "wrong" in result.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,price", "no rows"),
        ("12\n13\n14", "no rows"),
        ("hour,price\n0,12\n1,13", "no date"),
        ("a,b\n1.5,2\n3.5,4", "no column holds dates"),
        ("time,price\n2024-05-20 00:00,\n2024-05-20 01:00,", "no rows with a time and a number"),
        ("<!DOCTYPE html><p>Log in", "web page"),
        ('{"data": [', "not valid JSON"),
        ('{"error": "denied"}', "no list"),
        ("[" * 100_000, "nested"),
        ("[" + "{}," * 3_000_000, "3,000,000 records"),
        ("a," * 6_000, "5,000 columns"),
        ("time,price\n1924-05-20 00:00,1\n2024-05-20 00:00,1\n2024-05-20 00:01,1", "5,000,000 intervals"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_oversized_files_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(5 * 10**9)
    archive = zipfile.ZipFile(tmp_path / "packed.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("prices.csv", "w") as member:
        for _ in range(31):
            member.write(bytes(10**7))
    (tmp_path / "line.csv").write_text("1" * 10**7)
    script = """
import pathlib, resource, psutil
from pyomo_pmsched.core.errors import InputError
from pyomo_pmsched.prices import read_prices
cap = psutil.Process().memory_info().vms + 250_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in pathlib.Path().iterdir():
    try:
        read_prices(path)
    except InputError as error:
        print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert done.stdout.count("limit of") == 3, done.stderr
