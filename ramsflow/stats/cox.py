"""Cox's proportional hazards model on rows (start, stop], with strata.

Ties follow Efron unless Breslow's rule is asked for, and the robust errors are the sandwich over
assets, all as in R's `coxph` (Therneau and Grambsch, Modeling Survival Data, 2000, chapters 3 and 8).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from ramsflow.arrays import Floats
from ramsflow.stats import regression_checks as checks
from ramsflow.stats.design_matrix import Design
from ramsflow.stats.fit import Fit, Status
from ramsflow.stats.outlook import Baseline
from ramsflow.stats.regression_fit import RegressionFit, Working
from ramsflow.stats.risk_sets import RiskSets
from ramsflow.stats.theta_profile import Point, climb, dense_solver


class PartialLikelihood:
    """At one value of the standardised coefficients. Arrays over events follow `risk.events`."""

    def __init__(self, x: Floats, risk: RiskSets, at: Floats, efron: bool = True) -> None:
        self.x, self.risk, self.at = x, risk, at
        self.efron = efron and bool(risk.tie_share.any())
        linear = x @ at
        self.weight = np.exp(linear)
        self.total = self._remaining(self.weight)
        self.value = float(linear[risk.events].sum() - np.log(self.total).sum())

    def _remaining(self, values: Floats) -> Floats:
        """For each event, the sum over its risk set, less Efron's share of the rows that fail with it."""
        risk = self.risk
        sums = risk.at_risk(values)[risk.slot]
        if self.efron:
            sums -= (risk.by_slot(values[risk.events])[risk.slot].T * risk.tie_share).T
        return sums

    def _exposure(self, values: Floats) -> Floats:
        """For each row, the sum of the events' `values`, each times the row's part in that risk set."""
        risk, shares = self.risk, (values.T / self.total).T
        sums = risk.while_at_risk(risk.by_slot(shares))
        if self.efron:
            sums[risk.events] -= risk.by_slot((shares.T * risk.tie_share).T)[risk.slot]
        return (sums.T * self.weight).T

    @cached_property
    def means(self) -> Floats:
        """For each event, the weighted mean of the covariates at risk."""
        return self._remaining(self.x * self.weight[:, None]) / self.total[:, None]

    @cached_property
    def schoenfeld(self) -> Floats:
        """For each event, its covariates less the mean of those at risk."""
        risk = self.risk
        return self.x[risk.events] - (risk.by_slot(self.means) / risk.deaths[:, None])[risk.slot]

    def information(self, weights: Floats | None = None) -> Floats:
        """The sum over events of the covariance of the covariates at risk, times `weights`."""
        weights = np.ones(len(self.total)) if weights is None else weights
        return (self.x.T * self._exposure(weights)) @ self.x - (self.means.T * weights) @ self.means

    def point(self) -> Point:
        gradient = self.risk.failed @ self.x - np.ones(len(self.total)) @ self.means
        return Point(self.at, self.value, gradient, dense_solver(self.information()))

    def scores(self) -> Floats:
        """Each row's part of the gradient."""
        scores = self._exposure(self.means) - self.x * self._exposure(np.ones(len(self.total)))[:, None]
        scores[self.risk.events] += self.schoenfeld
        return scores


@dataclass(frozen=True, eq=False, kw_only=True)
class CoxFit(RegressionFit):
    """`likelihood` is at the maximum."""

    likelihood: PartialLikelihood


def fit_cox(design: Design, model: str = "cox", *, efron: bool = True) -> Fit:
    if not design.names:
        return Fit(model, Status.NOT_APPLICABLE, " ".join(["Cox's model needs a covariate.", *design.notes]))
    if failure := checks.check_failures(model, design, 0):
        return failure
    risk, start = RiskSets(design, design.strata.codes[: len(design)]), np.zeros(len(design.names))
    information = PartialLikelihood(design.x, risk, start, efron).information()
    if failure := checks.check_collinearity(model, design, information):
        return failure
    top, converged = climb(lambda at: PartialLikelihood(design.x, risk, at, efron).point(), start)
    if failure := checks.check_maximum(model, design, information, top, converged):
        return failure
    likelihood, covariance = PartialLikelihood(design.x, risk, top.at, efron), top.covariance(len(start))
    robust_se = None
    if design.assets >= checks.FEWEST_ASSETS:
        influence = (design.by_asset @ likelihood.scores()) @ covariance
        robust_se = np.linalg.norm(influence, axis=0) / design.spread
    return CoxFit(
        model,
        Status.OK,
        " ".join(checks.caveats(design, frailty=False)),
        tuple(design.names),
        top.at / design.spread,
        (False,) * len(start),
        covariance / np.outer(design.spread, design.spread),
        top.value,
        partial=True,
        design=design,
        working=working_form(design, risk, top.at, covariance, np.ones(design.assets)),
        robust_se=robust_se,
        likelihood=likelihood,
    )


def working_form(design: Design, risk: RiskSets, at: Floats, covariance: Floats, frailty: Floats) -> Working:
    """Breslow's baseline, and the errors as if its shape were known and only its level estimated.

    `at` and `covariance` are of the standardised coefficients, and then of log theta if there is one.
    """
    size = len(design.names)
    weight = np.exp(design.x @ at[:size])
    jumps = risk.deaths / risk.at_risk(weight * frailty[design.asset])
    hazard = weight * risk.while_at_risk(jumps)
    expected = design.by_asset @ hazard
    typical = design.by_asset @ (design.x * hazard[:, None]) / np.where(expected > 0, expected, 1)[:, None]
    # The level's error is independent of the coefficients' at the precision-weighted mean covariates.
    precision = expected / (1 + np.exp(at[size:]).sum() * expected)
    jacobian = np.eye(2 + len(at))
    jacobian[1, 2 : 2 + size] = -precision @ typical / precision.sum()
    covariance = jacobian @ linalg.block_diag(0, 1 / precision.sum(), covariance) @ jacobian.T
    sensitivity = np.column_stack([np.zeros(design.assets), np.ones(design.assets), typical])
    if design.baselines is not design.strata:
        risk = RiskSets(design, design.baselines.codes[: len(design)])
        jumps = risk.deaths / risk.at_risk(weight * frailty[design.asset])
    slots = [risk.stratum == code for code in range(len(design.baselines.labels))]
    baseline = Baseline(
        [np.append(0, np.maximum(risk.time[own], 1e-12)) for own in slots],
        [np.append(0, np.cumsum(jumps[own])) for own in slots],
    )
    return Working(np.append([0, 0], at), covariance, baseline, 1, expected, sensitivity)
