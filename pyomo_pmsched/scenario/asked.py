"""What is asked of one plan alone, beyond the plant's own rules."""

from dataclasses import replace
from typing import Any

from ..components.handover import PlanHandover
from ..components.promises import Promises
from .scenario import Scenario

_COMPONENTS = (Promises(), PlanHandover())


def asked_of(scenario: Scenario, **inputs: Any) -> Scenario:
    """A copy that has the components for any `promises` and `handover` among these inputs."""
    for component in _COMPONENTS:
        if inputs.get(component.name):
            others = (each for each in scenario.components if each is not component)
            data = scenario.data | component.lay_out(scenario, inputs)
            scenario = replace(scenario, data=data, components=(*others, component))
    return scenario
