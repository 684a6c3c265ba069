"""`pmsched case-study`: repeat the paper's experiment."""

from typing import Any

import click

from .options import fill_option, market_options
from .output import Output, echo_lines, stdout_to_stderr
from .price_options import price_options
from .simulate import load_market, show_progress


@click.command("case-study")
@market_options
@price_options
@fill_option
@click.option(
    "--out", metavar="DIR", default="case-study", show_default=True, help="For the tables and figures."
)
@click.option("--quiet", "-q", is_flag=True, help="Put only warnings and errors on standard error.")
def command(reading: dict[str, Any], out: str, quiet: bool, **options: Any) -> None:
    """Repeat the paper's study, with its table and figures.

    Its fixed maintenance plan is simulated beside the policies paper and optimal. With no price files, the
    prices are synthetic.
    """
    from ..control import Calendar, simulate
    from ..plant import battery_line
    from ..report import write_simulation
    from ..report.case_study import BASELINE, BASELINE_JOBS, FILES, daily_plans, table_one, write_case_study
    from ..report.writing import SIMULATION_FILES

    output, plant = Output(False, out, quiet), battery_line()
    files = [options["day_ahead"], options["real_time"]]
    output.check_folder((*SIMULATION_FILES, *FILES), files)
    options["synthetic"] |= not any(files)
    title = "The battery line" + (", on synthetic prices" if options["synthetic"] else "")
    load_market(options, plant, reading, output.say)
    policies: dict[str, Any] = {BASELINE: Calendar(BASELINE_JOBS), "paper": "paper", "optimal": "optimal"}
    with stdout_to_stderr():
        run = simulate(plant, policy=policies, progress=None if quiet else show_progress, **options)

    lines = [
        title,
        table_one(run).rename_axis(None).to_string(float_format="{:z,.3f}".format, na_rep="-"),
        "",
    ]
    for name, gaps in daily_plans(run).groupby("policy", sort=False).gap:
        lines.append(f"Gaps of the daily plans of {name}: {', '.join(f'{gap:.2%}' for gap in gaps.dropna())}")
    echo_lines([*lines, *(f"WARNING: {each}" for each in run.all_warnings)])
    page = write_simulation(run, out, title=title)
    write_case_study(run, out)
    output.say(f"Wrote {', '.join(FILES)} and {page.name} in {out}")
