"""Limits that act together, in the plant's words."""

from collections.abc import Sequence

from ..components.limits import Limit, Trait
from ..core.words import MOST_NAMED, listed


def sentences(limits: Sequence[Limit]) -> list[str]:
    """A clause for each of these limits. Many of one kind are cut short."""
    groups: dict[tuple[str, str], list[Limit]] = {}
    for limit in limits:
        groups.setdefault((limit.kind, limit.subject * (Trait.ADDED in limit.traits)), []).append(limit)
    clauses = []
    for group in groups.values():
        if Trait.ADDED in group[0].traits:
            clauses.append(f"{group[0].explained(limits)} {listed([str(limit.at) for limit in group])}")
            continue
        clauses += [limit.explained(limits) for limit in group[:MOST_NAMED]]
        if rest := list(dict.fromkeys(limit.subject for limit in group[MOST_NAMED:])):
            clauses.append(f"likewise for {listed(rest)}")
    return clauses
