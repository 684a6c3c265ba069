"""A benchmark's tables as CSV, Markdown and LaTeX."""

import pandas as pd

from ..engine import FAIR_GAP
from ..files import text_cell
from .contenders import short_names

_FORMATS = dict.fromkeys(("first_seconds", "seconds", "shifted_geometric_mean", "primal_integral"), "{:.2f}")
_FORMATS |= dict.fromkeys(("first_objective", "objective", "bound"), "{:z.2f}")
_FORMATS |= dict.fromkeys(("gap", "mean_gap"), "{:.3%}")
_FORMATS |= dict.fromkeys(
    ("repeat", "subproblems", "cuts", "peak_mb", "cases", "solved", "planned", "with_cuts"), "{:.0f}"
)
_RUN_FIGURES = "first_seconds first_objective seconds objective bound gap subproblems cuts peak_mb"
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
)


def shown_runs(runs: pd.DataFrame) -> pd.DataFrame:
    repeat = ["repeat"] if runs.repeat.nunique() > 1 else []
    shown = _as_text(
        runs.assign(contender=short_names(runs))[
            ["case", "contender", *repeat, "status", *_RUN_FIGURES.split()]
        ]
    )
    # The penalty on lateness makes such a gap nearly 100%, however good the bound is.
    shown.loc[(runs.late_units > 0) & (runs.gap > FAIR_GAP), "gap"] = "late plan"
    return shown


def shown_summary(summary: pd.DataFrame) -> pd.DataFrame:
    return _as_text(summary[["contender", *(name for name in summary if name in _FORMATS)]])


def markdown(shown: pd.DataFrame) -> str:
    """Aligned for a terminal too."""
    columns = []
    for name, texts in shown.items():
        cells = [str(name), *(text.replace("|", r"\|") for text in texts)]
        width, is_figure = max(map(len, cells)), name in _FORMATS
        cells.insert(1, "-" * (width - 1) + (":" if is_figure else "-"))
        columns.append([cell.rjust(width) if is_figure else cell.ljust(width) for cell in cells])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True))


def latex(shown: pd.DataFrame) -> str:
    """A `tabular` for the booktabs package."""
    head, *rows = (
        " & ".join(cell.translate(_LATEX) for cell in cells) + r" \\"
        for cells in ([name.replace("_", " ") for name in shown.columns], *shown.to_numpy())
    )
    sides = "".join("r" if name in _FORMATS else "l" for name in shown)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{sides}}}",
            r"\toprule",
            head,
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )


def csv(table: pd.DataFrame) -> str:
    words = {name: table[name].astype(str).map(text_cell) for name in table.select_dtypes(exclude="number")}
    return table.assign(**words).to_csv(index=False, lineterminator="\n")


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    def text(name: str, value: object) -> str:
        if name not in _FORMATS:
            return " ".join(str(value).split())
        return "-" if pd.isna(value) else _FORMATS[name].format(value)

    cells = {name: [text(name, value) for value in table[name]] for name in table.columns}
    return pd.DataFrame(cells, table.index, dtype=object)
