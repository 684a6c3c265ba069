"""Pyomo's suffixes: which are filled, and which play no part."""

import pyomo.environ as pyo

from ..engine.compile import Compiled


def unused_suffixes(compiled: Compiled) -> list[str]:
    """A warning for each suffix that asks for something, or says something, that no method heeds."""
    warnings = []
    for suffix in (each for each in compiled.contents.components if each.ctype is pyo.Suffix):
        if suffix.import_enabled() and suffix.local_name != "dual":
            warnings.append(f"The suffix {suffix.name} is not filled: only one named dual is.")
        elif suffix.export_enabled() and len(suffix) and suffix.local_name not in ("dual", "BigM"):
            warnings.append(f"The suffix {suffix.name} is not passed to any solver.")
    return warnings
