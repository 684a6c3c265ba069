"""How a box is split once its jobs are whole: on other integers, on saturation, and on products.

In every list of branches the likeliest comes first.
"""

from typing import NamedTuple

import numpy as np

from ..program import ABSENT
from ..program.box import FEASIBLE, WHOLE, Box, fraction
from ..program.propagation import Propagator
from ..reduced import Reduced
from ..relaxation.relaxation import RelaxedBox


class Branch(NamedTuple):
    """Further bounds on some forms."""

    forms: np.ndarray | int
    lower: np.ndarray | float
    upper: np.ndarray | float
    promise: float = 0
    """A guess at the rise in the bound, to compare with what comes of it."""
    is_on_mode: bool = False

    def applied_to(self, box: Box) -> Box:
        box = box.copy()
        box.narrow(self.forms, self.lower, self.upper)
        return box


SAME_BOX = Branch(np.empty(0, int), 0, 0)


def rounded(reduced: Reduced, rows: Propagator, box: Box, forms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The point with its other integers moved to values that fit the rest, and those that have none.

    An interior-point solver leaves a mode's indicator fractional even where the rate has settled the mode.
    """
    free = np.zeros(len(forms), bool)
    free[reduced.variable_form[reduced.program.integer]] = True
    free[reduced.jobs.step] = False
    forms, open_forms = forms.copy(), free & (fraction(forms) > WHOLE)
    # What was whole stays as it is. Then one pass says what the rates allow, and the next what the rest do.
    ranges = Box(np.where(open_forms, box.lower, forms), np.where(open_forms, box.upper, forms))
    for _ in range(2 if open_forms.any() else 0):
        implied = rows.implied(ranges)
        lower, upper = np.ceil(implied.lower - FEASIBLE), np.floor(implied.upper + FEASIBLE)
        if (conflicts := open_forms & (lower > upper)).any():
            return forms, np.flatnonzero(conflicts)
        ranges.narrow(np.flatnonzero(open_forms), lower[open_forms], upper[open_forms])
    forms[open_forms] = np.clip(forms.round(), *ranges)[open_forms]
    return forms, np.empty(0, int)


def on_mode(reduced: Reduced, rows: Propagator, box: Box, forms: np.ndarray) -> list[Branch]:
    """An integer that no whole value fits to the point's continuous variables, whatever the others are."""
    ranges = Box(np.where(reduced.whole, box.lower, forms), np.where(reduced.whole, box.upper, forms))
    implied = rows.implied(ranges)
    unfit = reduced.whole & (np.ceil(implied.lower - FEASIBLE) > np.floor(implied.upper + FEASIBLE))
    unfit[reduced.jobs.step] = False
    # The middle of the range that the point leaves it says how far the point is from either mode.
    middle, places = np.zeros(len(forms)), np.flatnonzero(unfit & (fraction(forms) > WHOLE))
    middle[places] = (implied.lower[places] + implied.upper[places]) / 2
    if fraction(middle).max() <= WHOLE:
        return []
    form = int(fraction(middle).argmax())
    return [side._replace(is_on_mode=True) for side in either_side(form, forms[form], middle[form] % 1 > 0.5)]


def on_fraction(candidates: np.ndarray, forms: np.ndarray) -> list[Branch]:
    """The most fractional of these whole forms."""
    if not (fraction(forms[candidates]) > WHOLE).any():
        return []
    form = int(candidates[fraction(forms[candidates]).argmax()])
    return either_side(form, forms[form], up_first=forms[form] % 1 > 0.5)


def on_open_integer(candidates: np.ndarray, box: Box, forms: np.ndarray) -> list[Branch]:
    """One of these whole forms that the box leaves open, although its value is whole."""
    candidates = candidates[box.width(candidates) > 0]
    if not len(candidates):
        return []
    form = int(candidates[len(candidates) // 2])
    value = forms[form].round()
    at_top = value >= box.upper[form]
    return either_side(form, box.upper[form] - 0.5 if at_top else max(value, box.lower[form]) + 0.5, at_top)


def on_saturation(reduced: Reduced, box: Box, forms: np.ndarray) -> list[Branch]:
    """Health spills only at 1: either a step spills nothing, or it ends at full health."""
    spills, health = reduced.overflow.step, reduced.variable_form[reduced.program.wearing.health[:, 1:]]
    wasted = np.minimum(forms[spills], 1 - forms[health]) * (box.upper[spills] > 0) * (box.lower[health] < 1)
    if not reduced.exact or wasted.max() <= FEASIBLE:
        return []
    place = np.unravel_index(wasted.argmax(), wasted.shape)
    return [Branch(int(spills[place]), 0, 0), Branch(int(health[place]), 1, 1)]


def on_product(reduced: Reduced, box: Box, relaxed: RelaxedBox) -> list[Branch]:
    """A factor of the product whose envelope hides most."""
    products, forms, wearing = reduced.products, relaxed.forms, reduced.program.wearing
    error = relaxed.product_error
    if products.in_rows.any():  # A limit can be broken by a product that hides no cost.
        error = (
            error
            + 1e-6
            * abs(forms[products.column] - forms[products.left] * forms[products.right])
            * products.in_rows
        )
    if error.max(initial=0) <= 1e-12:
        return []
    worst = error.argmax()
    machine, left, rate = products.machine[worst], int(products.left[worst]), int(products.right[worst])
    if machine != ABSENT and left not in reduced.worn[machine]:
        health = reduced.variable_form[wearing.health[machine]]
        step = ((reduced.regained[machine] == left) | (health == left)).argmax()
        earlier = reduced.jobs.total[machine, 1:][reduced.slot_start[machine] < step]
        if branches := on_open_integer(earlier, box, forms):
            return branches
    # Health moves by this much for each unit of rate, and it is shared by later steps.
    scale = wearing.wear[machine, 0] if machine != ABSENT else 1
    form = left if box.upper[left] - box.lower[left] > scale * (box.upper[rate] - box.lower[rate]) else rate
    cut_at = 0.7 * forms[form] + 0.15 * (box.lower[form] + box.upper[form])
    return [Branch(form, -np.inf, cut_at), Branch(form, cut_at, np.inf)]


def either_side(form: int, value: float, up_first: bool) -> list[Branch]:
    down, up = Branch(form, -np.inf, np.floor(value)), Branch(form, np.ceil(value), np.inf)
    return [up, down] if up_first else [down, up]
