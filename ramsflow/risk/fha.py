"""Functional hazard analysis by the weighted rank-sum ratio: Zhang et al. (2022), equations 17 and 18.

Each index ranks the n modes from 1, the least hazardous, and ties share the mean of their ranks.
A mode's ratio is its weighted mean rank over n. The cumulative frequency of a ratio is its own mean
rank over n, at most 1 - 1/(4n), and its probit is 5 plus that frequency's normal quantile. The line
ratio = a + b probit is fitted by least squares through the distinct ratios, and is cut into classes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist, correlation, linear_regression

import numpy as np
import pandas as pd

from ramsflow.arrays import Floats

LOWEST_PROBIT = {"I": 6.5, "II": 5.0, "III": 3.5, "IV": -np.inf}


@dataclass(frozen=True)
class Line:
    intercept: float
    slope: float
    r_squared: float


@dataclass(frozen=True, eq=False)
class Ranking:
    """One value per mode. With fewer than three distinct ratios there is no line and no class."""

    ranks: Floats  # modes by indices
    rsr: Floats
    probit: Floats
    line: Line | None

    @property
    def fitted(self) -> Floats:
        return self.line.intercept + self.line.slope * self.probit if self.line else self.probit * np.nan

    @property
    def classes(self) -> list[str | None]:
        """The slope is positive, so a cut in the probit is the same cut in the fitted ratio."""
        return [
            next(name for name, lowest in LOWEST_PROBIT.items() if probit >= lowest) if self.line else None
            for probit in self.probit
        ]


def rank_hazards(scores: Sequence[Sequence[float]], weights: Sequence[float] | None = None) -> Ranking:
    """`scores` has a row per mode and a column per index. Higher is more hazardous."""
    ranks = pd.DataFrame(scores).rank().to_numpy(float)
    count = len(ranks)
    rsr = np.round(np.average(ranks, axis=1, weights=weights) / count, 12)  # so that equal sums tie
    frequency = np.minimum(pd.Series(rsr).rank().to_numpy(float) / count, 1 - 1 / (4 * count))
    probit = np.array([NormalDist(5).inv_cdf(share) for share in frequency])
    distinct, first = np.unique(rsr, return_index=True)
    if len(distinct) < 3:
        return Ranking(ranks, rsr, probit, None)
    x, y = probit[first].tolist(), distinct.tolist()
    slope, intercept = linear_regression(x, y)
    return Ranking(ranks, rsr, probit, Line(intercept, slope, correlation(x, y) ** 2))
