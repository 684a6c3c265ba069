"""Numbers and lists as a sentence has them."""

from collections.abc import Sequence

MOST_NAMED = 6


def number(value: float, decimals: int = 2) -> str:
    """With at most `decimals` decimals: 150, 1,234.5."""
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """`a, b and c`, cut short where there are many."""
    shown = [*names[:MOST_NAMED], *[f"{len(names) - MOST_NAMED:,} more"] * (len(names) > MOST_NAMED)]
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
