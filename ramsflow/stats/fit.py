"""What every fitted model has in common."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from scipy import special

from ramsflow.arrays import Floats


class Status(StrEnum):
    """`ok`, or the reason that there is no fit."""

    OK = "ok"
    TOO_FEW_FAILURES = "too_few_failures"
    TOO_FEW_ASSETS = "too_few_assets"
    NO_VARIATION = "no_variation"
    NOT_CONVERGED = "not_converged"
    UNBOUNDED = "unbounded_likelihood"
    NO_MAXIMUM = "no_maximum"
    BOUNDARY = "boundary"
    DEGENERATE = "degenerate"
    COLLINEAR = "collinear_covariates"
    SEPARATION = "separating_covariate"
    NOT_APPLICABLE = "not_applicable"


@dataclass(frozen=True)
class Parameter:
    """An estimate with its standard error and bounds. NaN marks what cannot be estimated."""

    parameter: str
    estimate: float
    se: float
    lower: float
    upper: float
    robust_se: float = math.nan


@dataclass(frozen=True, eq=False)
class Fit:
    """A maximum-likelihood fit, or the reason that there is none.

    `covariance` is on the working scale: the log of each `positive` parameter, and the others as
    they are. Models with more to say subclass this.
    """

    model: str
    status: Status
    note: str = ""  # a sentence on the status, or a caveat of an ok fit
    names: tuple[str, ...] = ()
    estimate: Floats = field(default_factory=lambda: np.empty(0))
    positive: tuple[bool, ...] = ()
    covariance: Floats = field(default_factory=lambda: np.empty((0, 0)))
    log_likelihood: float = math.nan
    partial: bool = False  # a partial likelihood, never to be compared with a full one

    @property
    def ok(self) -> bool:
        return self.status is Status.OK

    @property
    def aic(self) -> float:
        return 2 * len(self.names) - 2 * self.log_likelihood

    @property
    def values(self) -> dict[str, float]:
        return dict(zip(self.names, self.estimate.tolist(), strict=True))

    def parameters(self, confidence: float) -> list[Parameter]:
        """Fisher bounds, symmetric on the working scale."""
        z = special.ndtri(0.5 + confidence / 2)
        rows = []
        for name, value, positive, se in zip(
            self.names, self.estimate, self.positive, np.sqrt(np.diag(self.covariance)), strict=True
        ):
            if positive:
                with np.errstate(over="ignore"):
                    spread = np.exp(z * se)
                rows.append(Parameter(name, value, value * se, value / spread, value * spread))
            else:
                rows.append(Parameter(name, value, se, value - z * se, value + z * se))
        return rows

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """`size` rows of parameters from their sampling distribution."""
        noise = rng.multivariate_normal(np.zeros(len(self.names)), self.covariance, size, method="eigh")
        positive = np.array(self.positive, bool)
        return np.where(positive, self.estimate * np.exp(noise * positive), self.estimate + noise)
