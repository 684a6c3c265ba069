"""The page of a fit."""

from ...core.words import counted
from ...fitting import Fit
from ...fitting.result import with_interval
from ..charts.chart import Chart
from .markup import alert, answer, document, note, picture, table


def fit_page(fit: Fit, chart: Chart) -> str:
    fitted = [*fit.machines.items(), ("A like machine, not yet seen", fit.fleet)]
    fields = list(dict.fromkeys(field for _, estimates in fitted for field in estimates))
    rows = [
        [name, *(with_interval(estimates[field]) if field in estimates else "-" for field in fields)]
        for name, estimates in fitted
    ]
    fastest = max(fit.machines, key=lambda name: fit.machines[name]["wear"].value)
    loses = f"{fit.machines[fastest]['wear'].value:.3g} of its health with each unit"
    sentence = f"By this fit, {fastest} {'wears fastest, and ' * (len(fit.machines) > 1)}loses {loses}."
    some = f"The plots show {len(chart.panels)} of {counted(len(fit.machines), 'machine')}."
    sections = {
        "Readings": [note(some * (len(chart.panels) < len(fit.machines))), picture(chart)],
        "Estimates": [
            note("Each column is a field of a machine in the plant, with its interval in brackets."),
            table([["Machine", *fields], *rows], rest="machines"),
        ],
    }
    lead = [answer(sentence), alert("Warning", fit.warnings)]
    return document("Fitted wear", str(fit).partition("\n")[0], lead, sections, names=fit.machines)
