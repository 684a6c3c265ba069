"""Electricity that is made behind the meter, such as by a roof of panels."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.faults import Fault
from ...core.structure import Label, declare
from ..interface import ELECTRICITY, Account, Arrays, Component, Context, Excess, Ports, Series, rows, within
from ..power_files import PowerFile, kw_by_step, why_unread
from .fields import GenerationTables


class Generation(Component):
    """Each generator's `output` g(k) in kW, with 0 ≤ g(k) ≤ what is available."""

    name, tables = "generation", GenerationTables
    series = (Series("generated_kw", "Made, kW", "generation", is_decision=True),)
    inputs = ("available_kw",)
    keeps_layout = True
    updatable = " ".join(["power", *PowerFile.model_fields])

    def faults(self, plant: Any) -> Iterator[Fault]:
        for name, generator in plant.generation.items():
            if generator.file is None and generator.power is None:
                yield Fault("generation", name, "power", "is required, unless a `file` gives it")
            elif generator.file is not None and generator.power is not None:
                yield Fault("generation", name, "file", "stands in for `power`; give one of the two")
            for field in PowerFile.model_fields:
                if generator.power is not None and getattr(generator, field) and generator.file is None:
                    yield Fault("generation", name, field, "describes a `file`, and none is given")

    def warnings(self, plant: Any) -> Iterator[Fault]:
        for name, generator in plant.generation.items():
            if generator.file is not None:
                if cause := why_unread(generator, "generation"):
                    yield Fault("generation", name, "file", cause)
            elif not np.any(generator.power):
                yield Fault("generation", name, "power", "is 0 at all hours")

    def lay_out(self, context: Context, given: Mapping[str, Any]) -> dict[str, Any]:
        generators, steps, kept = context.plant.generation, context.horizon.steps, given.get("available_kw")
        if kept is not None:
            if not isinstance(kept, Mapping) or any(
                np.shape(kept.get(n, ())) != (steps,) for n in generators
            ):
                raise InputError(f"inputs.available_kw does not have {steps} values for each generator")
            return {"available_kw": {name: np.array(kept[name], float) for name in generators}}
        available = {}
        for name, generator in generators.items():
            if generator.power is not None:
                available[name] = context.horizon.clock.by_hour(generator.power).mean(axis=1)
                continue
            try:
                available[name] = kw_by_step(generator, "generation", context.horizon)
            except InputError as error:
                raise InputError(f"generation.{name}.file: {error}") from None
        return {"available_kw": available}

    def build(self, model: Any, context: Context, ports: Ports) -> dict[str, Any]:
        import pyomo.environ as pyo

        from ..rows import variables

        model.generation = pyo.Block(list(context.available_kw))
        for name, most in context.available_kw.items():
            output = variables({k: (0, kw) for k, kw in enumerate(most.tolist())})
            model.generation[name].output = output
            declare(model.generation[name], Label(output, "decision"))
            ports.give(ELECTRICITY, [context.horizon.step_hours * kw for kw in output.values()])
        return {}

    def variables(self, model: Any) -> dict[str, list[Any]]:
        return {"generated_kw": [block.output for block in model.generation.values()]}

    def cleaned(self, context: Context, decisions: Arrays) -> dict[str, np.ndarray]:
        most = rows(context.available_kw, context.horizon.steps)
        return {"generated_kw": within(decisions["generated_kw"], 0, most, max(1, most.max()))}

    def replay(self, context: Context, series: Arrays, ports: Ports) -> Account:
        made, most = series["generated_kw"], rows(context.available_kw, context.horizon.steps)
        ports.give(ELECTRICITY, context.horizon.step_hours * made.sum(axis=0))
        return Account(excess={"generation": Excess(np.maximum(-made, made - most), max(1, most.max()))})
