"""The fit finds the truth of synthetic logs, and says when it cannot."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from synthetic_logs import READING_NOISE, TRUTH, synthetic_log

import pyomo_pmsched as pms

pytestmark = pytest.mark.filterwarnings("ignore::pyomo_pmsched.InputWarning")


def coverage(logs, level, **options):
    """For each field, the share of its intervals that hold the truth."""
    hits = defaultdict(list)
    for seed in range(logs):
        log, rates = synthetic_log(seed, **options)
        fitted = pms.fit(log, level=level)
        truth = TRUTH | {"wear_noise": options.get("noise", TRUTH["wear_noise"])}
        found = [("reading_noise", fitted.reading_noise, options.get("reading_noise", READING_NOISE))]
        found += [("unseen wear", fitted.fleet["wear"], rates[-1])]
        for fields, rate in zip(fitted.machines.values(), rates, strict=False):
            found += [
                (key, fields[key], value) for key, value in (truth | {"wear": rate}).items() if key in fields
            ]
        for key, estimate, value in found:
            hits[key].append(estimate.low <= value <= estimate.high)
        hits["no warning"].append(not fitted.warnings)
    return {key: float(np.mean(each)) for key, each in hits.items()}


def test_the_intervals_cover_the_truth_at_their_level():
    found = coverage(100, 0.8, job_every=6)
    assert found.pop("no warning") > 0.93
    assert found.keys() == {*TRUTH, "reading_noise", "unseen wear"}
    assert found == pytest.approx(dict.fromkeys(found, 0.8), abs=0.1)


def test_the_noise_of_a_reading_is_not_taken_for_wear():
    log, _ = synthetic_log(readings=30, noise=1e-4, reading_noise=0.02)
    steps = log.groupby("machine")[["units", "health"]].diff().dropna()
    naive = ((steps.health + TRUTH["wear"] * steps.units) / np.sqrt(steps.units)).std()
    fitted = pms.fit(log)
    assert naive > 15e-4
    assert fitted.fleet["wear_noise"].low <= 1e-4 <= fitted.fleet["wear_noise"].high < naive / 2
    assert fitted.reading_noise.value == pytest.approx(0.02, rel=0.15)


def test_a_machine_with_few_readings_is_drawn_towards_the_fleet():
    log, _ = synthetic_log(machines=8)
    new = pd.DataFrame({"machine": "new", "units": [0, 100], "health": [1, 0.98]})
    fitted = pms.fit(pd.concat([log, new]))
    fields = fitted.machines["new"]
    assert fitted.fleet["wear"].value < fields["wear"].value < 1.4e-4  # Alone, it would be 2e-4.
    assert (
        2 * fitted.machines["m0"]["wear_sd"].value < fields["wear_sd"].value < fitted.fleet["wear_sd"].value
    )


def test_readings_exactly_on_a_line_leave_no_doubt():
    units = np.arange(12) * 100
    fitted = pms.fit(pd.DataFrame({"units": units, "health": 1 - 2e-4 * units}))
    assert [each.value for each in fitted.fleet.values()] == pytest.approx([2e-4, 0, 0], abs=1e-9)
    assert [text[:11] for text in fitted.warnings] == ["One machine"]


@pytest.mark.parametrize(("power", "word"), [(2, "speeds up"), (0.5, "slows down")])
def test_wear_that_is_not_straight_is_warned_of(power, word):
    log, _ = synthetic_log()
    log["health"] += 1e-4 * log.units - 0.5 * (log.units / 5000) ** power
    with pytest.warns(pms.InputWarning, match=f"not straight: it {word}"):
        pms.fit(log)


def test_the_advice_on_wear_that_is_fast_slow_and_fast_follows_the_rate_when_worn():
    used = np.linspace(0, 1, 100)
    lost = 0.3 * (1 - np.exp(-12 * used)) + 0.1 * used + 0.2 * used**5
    with pytest.warns(pms.InputWarning, match="too low for a worn machine"):
        pms.fit(pd.DataFrame({"units": 1000 * used, "health": 1 - lost}))


def test_unlike_machines_are_warned_of_and_can_be_fitted_apart():
    rough = synthetic_log(1, machines=1, reading_noise=0.03)[0].assign(machine="rough")
    log = pd.concat([synthetic_log(machines=6)[0], rough])
    assert "rough" in pms.fit(log).warnings[0]
    assert list(pms.fit(log, only="rough").machines) == ["rough"]


def test_a_job_that_was_not_logged_and_a_stray_reading_are_set_aside():
    log, _ = synthetic_log()
    clean = pms.fit(log).machines["m0"]["wear"].value
    log.loc[10:19, "health"] += 0.25
    log.loc[25, "health"] = 0
    fitted = pms.fit(log)
    assert fitted.machines["m0"]["wear"].value == pytest.approx(clean, rel=0.05)
    assert fitted.warnings == (
        "The health of m0 jumps up in rows 12; each was taken as a job.",
        "Left out stray readings of m1, in rows 27.",
    )


def test_jobs_that_all_end_as_new_give_only_the_least_restore():
    place = np.arange(24)
    health = 1 - 0.04 * (place % 6) + np.random.default_rng(0).normal(0, 0.002, 24)
    fitted = pms.fit(
        pd.DataFrame({"units": 100 * place, "health": health, "job hours": 2 * (place % 6 == 0)})
    )
    assert fitted.fleet["restore"].value == pytest.approx(0.12, abs=0.005)
    assert fitted.to_dict()["intervals"]["fleet"]["restore"][1] is None
    assert "the least that it can be" in fitted.warnings[-1]


@pytest.mark.parametrize(
    ("health", "message"),
    [
        ([1, 0.9, 0.8, 0.7], "too short .* 3 steps"),
        ([0.9, 0.92, 0.89, 0.91, 0.9, 0.88, 0.92, 0.9], "no machine's health has clearly fallen"),
        ([0.9] * 9, "no machine's health has clearly fallen"),
        ([0.1, 0.21, 0.3, 0.39, 0.5, 0.62, 0.7, 0.8], "health rises with use"),
        ([9, 12, 14, 17, 19, 23, 25, 28], "runs from 9 to 28.*--new"),
    ],
)
def test_a_log_that_cannot_tell_is_refused(health, message):
    with pytest.raises(pms.InputError, match=message):
        pms.fit(pd.DataFrame({"units": 100 * np.arange(len(health)), "health": health}))
