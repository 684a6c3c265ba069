"""How much concavity a convex quadratic can take on and stay convex."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

ROUNDING = 1e-11
"""A negative eigenvalue this small, against the largest entry, is rounding error."""


def is_convex(hessian: sparse.sparray) -> bool:
    """Whether a symmetric matrix is positive semidefinite: all pivots of its LDL' are then positive."""
    hessian = sparse.csc_array(hessian)
    if not hessian.data.any():
        return True
    shift = ROUNDING * abs(hessian.data).max() * sparse.eye_array(hessian.shape[0], format="csc")
    try:
        factors = splu(hessian + shift, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    return bool(np.array_equal(factors.perm_r, factors.perm_c) and (factors.U.diagonal() > 0).all())


def largest_convex(hessian_at: Callable[[float], sparse.sparray], most: float, halvings: int = 7) -> float:
    """By bisection, a large number up to `most` at which the Hessian is convex; 0 if none is found."""
    if is_convex(hessian_at(most)):
        return most
    safe, unsafe = 0.0, most
    for _ in range(halvings):
        middle = (safe + unsafe) / 2
        safe, unsafe = (middle, unsafe) if is_convex(hessian_at(middle)) else (safe, middle)
    return safe
