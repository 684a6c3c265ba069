"""What a check finds in a sound plant. Figures a day are means over the seven days of a week."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

_MOST_LISTED = 20


@dataclass(frozen=True)
class Throughput:
    """One product's units a day. The most is with the plant to itself."""

    demand: float
    most: float
    """With machines as new, less the time that it takes to keep them so."""
    most_at_present_health: float
    bottleneck: tuple[str, ...]
    """The machines, buffers or settings that hold it at `most`."""


@dataclass(frozen=True)
class CrewHours:
    """Machine-hours of maintenance a day."""

    needed: float
    """To undo the wear of a day's demand."""
    available: float


@dataclass(frozen=True)
class PlantCheck:
    """Print it for a summary."""

    machines: int
    buffers: int
    products: dict[str, Throughput]
    bottleneck: tuple[str, ...]
    """What binds first when all demand grows in proportion."""
    demand_multiple: float | None
    """How many times the whole demand can be shipped; None if there is no demand."""
    maintenance_hours: CrewHours
    maintenance_hours_by_skill: dict[str, CrewHours]
    due_hours: dict[str, float]
    """Machine → the hours that it needs on the first day, to end that day at its floor."""
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The same figures, ready for `json.dumps`."""
        return asdict(self)

    def __str__(self) -> str:
        counts = {"machine": self.machines, "buffer": self.buffers, "product": len(self.products)}
        lines = [", ".join(f"{count:,} {word}{'s' * (count != 1)}" for word, count in counts.items()), ""]
        if self.products:
            rows = [
                (name, *map(figure, (p.demand, p.most, p.most_at_present_health)), listed(p.bottleneck, 3))
                for name, p in self.products.items()
            ]
            lines += [*_table(("Units a day", "Demand", "Most", "At present health", "Limited by"), rows), ""]
        if self.bottleneck:
            lines.append(f"Bottleneck: {listed(self.bottleneck, 8)}.")
        if self.demand_multiple is not None:
            lines.append(f"The plant can ship at most {self.demand_multiple:,.0%} of its demand.")
        crews = {"Maintenance": self.maintenance_hours}
        crews |= {
            f"  with the skill {skill}": hours for skill, hours in self.maintenance_hours_by_skill.items()
        }
        lines += [
            f"{label}: needs {figure(hours.needed)} hours a day; the crews have {figure(hours.available)}."
            for label, hours in crews.items()
        ]
        due = [f"{name} ({figure(hours)} h)" for name, hours in self.due_hours.items()]
        lines.append(f"Due on the first day: {listed(due, 8) or 'none'}.")
        if self.warnings:
            lines += ["", *(f"Warning: {text}" for text in self.warnings[:_MOST_LISTED])]
        if len(self.warnings) > _MOST_LISTED:
            lines.append(f"and {len(self.warnings) - _MOST_LISTED} more warnings")
        return "\n".join(lines)


def figure(number: float) -> str:
    """About three digits, and no exponent."""
    return f"{number:,.0f}" if number >= 100 else f"{round(number, 1 if number >= 10 else 2):g}"


def listed(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    shown = [headings, *rows[:_MOST_LISTED]]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    lines = [
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, "<>>><", widths, strict=True)
        ).rstrip()
        for row in shown
    ]
    return lines + [f"and {len(rows) - _MOST_LISTED} more products"] * (len(rows) > _MOST_LISTED)
