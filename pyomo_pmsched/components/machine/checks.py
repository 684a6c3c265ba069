"""What is wrong with a machine, or unlikely to be meant, where no field shows it alone."""

from collections.abc import Iterator

from ...core.faults import shown
from .fields import Machine
from .replay import capacity_at


def faults_of(machine: Machine) -> Iterator[tuple[str, str]]:
    """Each field, with the cause. A value that was refused already is NaN or None."""
    if machine.capacity == 0:
        yield "capacity", "must be more than 0, and is required unless the machine has recipes"
        return
    rates = [point.rate for point in machine.operating_points]
    if not rates:
        if machine.min_rate > machine.capacity:
            yield (
                "min_rate",
                f"{shown(machine.min_rate)} is more than the capacity, {shown(machine.capacity)}",
            )
    elif all(point.rate is not None and point.power is not None for point in machine.operating_points):
        if twice := [rate for rate in rates if rates.count(rate) > 1]:
            yield "operating_points", f"two points have the rate {shown(twice[0])}"
        unset = machine.defaults()
        for field in ("capacity", "min_rate", "energy"):
            if abs(getattr(machine, field) - unset[field]) > 0:
                yield field, "the operating points stand in for it; leave it out"


def warnings_of(machine: Machine) -> Iterator[tuple[str, str]]:
    """Each field, with the cause."""
    if machine.wear > 1 and machine.wear * machine.capacity > 1:
        cause = f"wears it out within an hour; for {machine.wear:g}% write {machine.wear / 100:g}"
        yield "wear", f"{machine.wear:g} for each unit {cause}"
    wears = machine.wear or machine.has_other_wear or machine.health < 1
    if machine.min_rate == machine.capacity and machine.capacity_loss and wears:
        cause = "any wear takes the capacity below its one rate, so that it cannot run; set it to 0"
        yield "capacity_loss", f"is {machine.capacity_loss:g}, so {cause}"
    elif machine.min_rate > (now := capacity_at(machine, machine.health)):
        cause = f"leaves a capacity of {now:g}, below its least rate of {machine.min_rate:g}"
        yield "health", f"{machine.health:g} {cause}, so it cannot run until it is maintained"
    if machine.min_rate:
        return
    if machine.standby_power > machine.running_power:
        yield (
            "standby_power",
            "is more than the running power, so it will run at rate 0; give it a `min_rate`",
        )
    elif machine.counts_starts and not (machine.running_power or machine.wear_per_running_hour):
        yield "min_rate", "is 0, so it can run at rate 0 for nothing, and never needs to stop and start"
