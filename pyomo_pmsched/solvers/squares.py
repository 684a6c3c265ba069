"""A convex quadratic as a sum of short squares, each of which tangents approximate well."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

_ROUNDING = 1e-12


class Squares(NamedTuple):
    """Σ weights(i) · (forms(i) x)², with every weight positive."""

    weights: np.ndarray
    forms: sparse.csr_array


def as_squares(hessian: sparse.sparray) -> Squares:
    """½ x' hessian x, for a positive semidefinite Hessian.

    A group of coupled columns whose diagonal dominates becomes squares of one column or of two, which gives
    back the terms (u(k) - u(k-1))² that it was made from. Any other group is split along its eigenvectors.
    """
    half = sparse.csr_array(hessian / 2)
    half.eliminate_zeros()
    size, diagonal = half.shape[0], half.diagonal()
    spare = 2 * diagonal - abs(half).sum(axis=1)
    _, group = connected_components(half, directed=False)
    tangled = np.unique(group[spare < -_ROUNDING * diagonal])
    dominant = ~np.isin(group, tangled)

    unit = sparse.eye_array(size, format="csr")
    alone = np.flatnonzero(dominant & (spare > _ROUNDING * diagonal))
    above = sparse.triu(half, k=1, format="coo")
    first, second, entry = (each[dominant[above.row]] for each in (above.row, above.col, above.data))
    weights = [spare[alone], abs(entry)]
    forms = [unit[alone], unit[first] + sparse.diags_array(np.sign(entry)) @ unit[second]]
    for label in tangled:
        columns = np.flatnonzero(group == label)
        curvature, vectors = np.linalg.eigh(half[columns][:, columns].toarray())
        curved = curvature > _ROUNDING * curvature.max()
        vectors[abs(vectors) < _ROUNDING] = 0
        weights.append(curvature[curved])
        forms.append(sparse.csr_array(vectors.T[curved]) @ unit[columns])
    return Squares(np.concatenate(weights), sparse.csr_array(sparse.vstack(forms)))
