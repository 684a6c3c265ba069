"""Logs as people keep them give the same fit, and any other gives an `InputError`."""

import io
import json
import random

import pandas as pd
import pytest
from click.testing import CliRunner
from synthetic_logs import synthetic_log

import pyomo_pmsched as pms
from pyomo_pmsched.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::pyomo_pmsched.InputWarning")

LOG = synthetic_log(machines=3, readings=16, job_every=6)[0].round(4)
JOB = "maintenance hours"


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def workbook(sheets):
    with pd.ExcelWriter(stream := io.BytesIO()) as writer:
        for title, frame in sheets:
            frame.to_excel(writer, sheet_name=title, index=False, startrow=2, startcol=1)
    return stream.getvalue()


def columns_of_each():
    parts = [
        rows.drop(columns="machine").reset_index(drop=True).add_prefix(f"{name} ")
        for name, rows in LOG.groupby("machine")
    ]
    return pd.concat(parts, axis=1)


def jobs_in_rows_of_their_own():
    jobs = LOG[LOG[JOB] > 0].assign(health=None)
    rest = LOG.assign(**{JOB: None, "kWh": LOG.kWh.where(LOG[JOB] == 0, 0)})
    return pd.concat([jobs, rest]).sort_index(kind="stable")


DATES = (pd.Timestamp("2024-01-05") + pd.to_timedelta(LOG.index % 16, "D")).strftime("%d/%m/%Y")
SAME = {
    "semicolons and a title": lambda: b"Wear log;2024\n\n" + csv(LOG, sep=";", decimal=",") + b"Total;1;2\n",
    "a workbook": lambda: workbook([("log", LOG), ("notes", pd.DataFrame({"note": ["synthetic"]}))]),
    "a sheet a machine": lambda: workbook((n, rows.iloc[:, 1:]) for n, rows in LOG.groupby("machine")),
    "columns for each machine": lambda: csv(columns_of_each()),
    "newest first": lambda: csv(LOG[::-1]),
    "shuffled, with dates": lambda: csv(LOG.assign(date=DATES).sample(frac=1, random_state=0)),
    "names written once": lambda: csv(LOG.assign(machine=LOG.machine.mask(LOG.machine.duplicated()))),
    "per cent": lambda: csv(LOG.assign(health=[f"{100 * each:.2f} %" for each in LOG.health])),
    "a meter in MWh": lambda: csv(
        LOG.assign(MWh=LOG.groupby("machine").kWh.cumsum() / 1000).drop(columns="kWh")
    ),
    "minutes": lambda: csv(LOG.assign(**{JOB: 60 * LOG[JOB]}).rename(columns={JOB: "Service (min)"})),
    "jobs in rows of their own": lambda: csv(jobs_in_rows_of_their_own()),
    "an index": lambda: LOG.set_index("machine"),
}


def values(fitted):
    return fitted.to_frame()["value"].to_dict()


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_fit(form):
    assert values(pms.fit(SAME[form]())) == pytest.approx(values(pms.fit(LOG)), rel=0.02)


def test_a_column_a_machine_with_gaps_and_a_condition():
    log = LOG.iloc[:, :3][LOG.index % 16 < 5]
    wide = log.assign(health=7 - 5 * log.health).pivot(index="units", columns="machine", values="health")
    fitted = pms.fit(wide.to_csv(na_rep="n/a").encode(), new=2, worn=7)
    assert values(fitted) == pytest.approx(values(pms.fit(log)))


def test_a_reading_in_a_jobs_row_may_come_before_the_job():
    jobs = LOG.groupby("machine")[JOB].shift(-1).fillna(0)
    assert pms.fit(LOG.assign(**{JOB: jobs})).fleet["restore"].value == pytest.approx(0.05, rel=0.1)


def test_a_counter_may_start_again_at_each_job():
    start = LOG.units.where((LOG[JOB] > 0) | (LOG.units == 0)).ffill()
    fitted = pms.fit(LOG.assign(units=LOG.units - start).rename(columns={"units": "cycles since service"}))
    assert fitted.fleet["wear"].value == pytest.approx(pms.fit(LOG).fleet["wear"].value)


def test_a_job_in_words_cuts_the_line_but_gives_no_restore():
    fitted = pms.fit(LOG.assign(**{JOB: LOG[JOB].map(lambda hours: "new filter" if hours else "no")}))
    assert fitted.fleet["wear"] == pms.fit(LOG).fleet["wear"]
    assert "restore" not in fitted.fleet
    assert not fitted.warnings


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (b"", {}, "no readings"),
        (LOG, {"usage": "strokes"}, "no columns are headed 'strokes'"),
        (LOG.drop(columns="units"), {}, "--usage"),
        (LOG.assign(cycles=1), {}, "'units' and 'cycles' may each be the usage"),
        (LOG.assign(units=LOG.units.diff().abs()), {}, "must be a running total"),
        (LOG.assign(health="0.9.1"), {}, "row 2, 'health': '0.9.1' is not a number"),
        (LOG.rename(columns={"kWh": "kWh/unit"}), {}, "is a ratio"),
        (LOG, {"new": 1}, "go together"),
        (LOG, {"level": 95}, "level"),
        (LOG, {"only": "m9"}, "no machine 'm9'"),
        (7, {}, "a file's name or a DataFrame"),
    ],
)
def test_the_error_names_the_cause(log, options, message):
    with pytest.raises(pms.InputError, match=message):
        pms.fit(log, **options)


JUNK = [
    "",
    "-1",
    "0",
    "1e14",
    "1e-300",
    "1e999",
    "nan",
    "x",
    "#N/A",
    "5%",
    "1:30",
    "2024-05-06",
    '"',
    "units",
]


def damaged(seed):
    draw, frame = random.Random(seed), (LOG, columns_of_each(), LOG.assign(date=DATES))[seed % 3]
    rows = [line.split(",") for line in csv(frame).decode().splitlines()]
    for _ in range(draw.randint(1, 4)):
        row, column, junk = draw.randrange(len(rows)), draw.randrange(len(rows[0]) + 1), draw.choice(JUNK)
        match draw.randrange(6):
            case 0:
                rows = rows[: row + 1]
            case 1:
                rows.insert(draw.randrange(len(rows)), list(rows[row]))
            case 2:
                rows = [each[:column] + each[column + 1 :] for each in rows]
            case 3:
                for each in rows[row:]:
                    each[column : column + 1] = [junk]
            case _:
                rows[row][column : column + 1] = [junk]
    return "\n".join(map(",".join, rows)).encode()


def is_read(seed):
    try:
        fitted = pms.fit(damaged(seed))
    except pms.InputError:
        return False
    json.dumps(fitted.to_dict(), allow_nan=False)
    fitted.apply(pms.battery_line(), like="cell_prep")
    return True


def test_a_damaged_log_gives_a_fit_or_an_input_error():
    assert 15 < sum(map(is_read, range(80))) < 75


def test_the_command_writes_a_copy_of_the_plant_and_a_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LOG.replace({"m0": "Cell prep"}).to_csv("log.csv", index=False)
    pms.write_plant(pms.battery_line(), "line.toml")
    words = "fit log.csv --plant line.toml --like module_test --plot fit.svg --json --out"
    run = CliRunner().invoke(main, [*words.split(), "fitted.toml"])
    found, machines = json.loads(run.stdout), pms.read_plant("fitted.toml").machines
    for name, fields in (("cell_prep", found["machines"]["Cell prep"]), ("module_test", found["fleet"])):
        assert {key: getattr(machines[name], key) for key in fields} == pytest.approx(fields, rel=1e-3)
    assert machines["material_prep"] == pms.battery_line().machines["material_prep"]
    assert "95% band" in (tmp_path / "fit.svg").read_text(encoding="utf-8")

    run = CliRunner().invoke(main, [*words.split(), "line.toml"])
    assert (run.exit_code, pms.read_plant("line.toml")) == (2, pms.battery_line())


def test_a_plant_with_none_of_the_machines_is_refused():
    with pytest.raises(pms.InputError, match="--like"):
        pms.fit(LOG).apply(pms.battery_line())


@pytest.mark.parametrize(("separator", "headings"), [(" ", False), (",", False), (",", ["a", "b", "c"])])
def test_columns_are_given_by_number(separator, headings):
    log = synthetic_log(machines=3, readings=16)[0].round(4)[["machine", "units", "health"]]
    log["machine"] = log["machine"].factorize()[0] + 1
    text = log.to_csv(index=False, sep=separator, header=headings).encode()
    fitted = pms.fit(text, machine="1", usage="2", condition="3")
    assert fitted.to_dict()["machines"] == pms.fit(log).to_dict()["machines"]
    if not headings:
        with pytest.raises(pms.InputError, match="--machine 1 --usage 2 --condition 3"):
            pms.fit(text)
