import pytest

from pyomo_pmsched.planning import causes


@pytest.fixture(autouse=True)
def a_diagnosis_has_all_the_time_it_needs(monkeypatch):
    """So that a slow machine finds the same causes."""
    monkeypatch.setattr(causes, "LATENESS_SECONDS", 600)
    monkeypatch.setattr(causes, "CONFLICT_SECONDS", 600)
