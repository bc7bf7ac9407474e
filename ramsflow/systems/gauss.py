"""A fixed Gauss-Legendre rule, for integrands whose features are known beforehand."""

import numpy as np

from ramsflow.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def gauss_points(edges: Floats) -> tuple[Floats, Floats]:
    """The points and weights that integrate over the panels between `edges`."""
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
