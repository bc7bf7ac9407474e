"""Components whose lives and repairs come from fitted models or from parts lists."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ramsflow.arrays import Floats
from ramsflow.design.rates import Rates, UnknownRateError
from ramsflow.errors import InputError, RamsflowError
from ramsflow.stats.distributions import PARAMETERS, Distribution
from ramsflow.stats.fit import Fit
from ramsflow.systems.model import Feed, Reference, scaled_hazard
from ramsflow.units import conversion
from ramsflow.words import number

DRAWS = 200


class Unresolved(RamsflowError):
    """A population has no fit tonight. That is a result, not a fault in the model."""


@dataclass(frozen=True)
class Frailty:
    """Each asset's hazard is the fleet's times its own factor, of mean 1 and variance `theta`."""

    theta: float
    inverse_gaussian: bool = False

    def quantiles(self, shares: Floats) -> Floats:
        from scipy import stats

        if self.inverse_gaussian:
            return np.asarray(stats.invgauss.ppf(shares, self.theta, scale=1 / self.theta))
        return np.maximum(special.gammaincinv(1 / self.theta, shares) * self.theta, 1e-12)


def unit_factor(reference: Reference, file: str, source: str, target: str) -> float:
    if (factor := conversion(source, target)) is None:
        what = f"the {reference.slot} of {reference.component!r}"
        cause = f"{what} is in {source}, which do not convert to {target}; set the model's time_unit"
        raise InputError(file, cause, reference.line)
    return factor


def fit_feed(
    reference: Reference,
    fit: Fit,
    factor: float,
    *,
    age: float = 0.0,
    frailty: Frailty | None = None,
    note: str = "",
) -> Feed:
    """A fit as a component's life or repair. `factor` converts its times; `age` is in the model's unit.

    A power law is a Weibull life whose repairs leave the component as old as it was.
    """

    def fields(values: Mapping[str, float], hazard: float = 1.0) -> dict[str, Any]:
        law = Distribution.named(fit.model if fit.model in PARAMETERS else "weibull", values).scaled(factor)
        if reference.slot == "repair":
            return {"repair": law}
        return {
            "life": law if hazard == 1 else scaled_hazard(law, hazard),
            "q": values.get("q", float(fit.model == "power_law")),
            "kijima": 2 if fit.model == "kijima2" else 1,
            "age": age,
        }

    shares = _strata(len(fit.names) + 1, reference.fleet, reference.subsystem, reference.slot)
    variances, axes = np.linalg.eigh(fit.covariance)
    noise = (special.ndtri(shares[:, 1:]) * np.sqrt(np.maximum(variances, 0.0))) @ axes.T
    positive = np.array(fit.positive)
    drawn = np.where(positive, fit.estimate * np.exp(np.clip(noise, -30, 30)), fit.estimate + noise)
    hazards = frailty.quantiles(shares[:, 0]) if frailty else np.ones(DRAWS)
    draws = tuple(
        fields(dict(zip(fit.names, row, strict=True)), hazard)
        for row, hazard in zip(drawn.tolist(), hazards.tolist(), strict=True)
    )
    return Feed(
        fields(fit.values), f"{fit.model} fit of {reference.fleet} / {reference.subsystem}", draws, note
    )


def part_feed(reference: Reference, rates: Rates, file: str, time_unit: str) -> Feed:
    """An exponential life at a part's rate, or a Weibull one of the same mean."""
    try:
        rate = rates.find(str(reference.part), reference.updated)
    except UnknownRateError as error:
        raise InputError(file, f"the life of {reference.component!r}: {error}", reference.line) from None
    factor, shape = unit_factor(reference, file, "hours", time_unit), reference.shape

    def fields(per_hour: float) -> dict[str, Any]:
        if per_hour == 0:
            return {"life": None}
        if shape is None:
            return {"life": Distribution("exponential", (per_hour / factor,))}
        scale = factor / per_hour * math.exp(-math.lgamma(1 + 1 / shape))
        return {"life": Distribution("weibull", (shape, scale))}

    draws: tuple[dict[str, Any], ...] = ()
    if rate.shape is not None:
        drawn = special.gammaincinv(rate.shape, _strata(1, reference.part)[:, 0]) * rate.per_hour / rate.shape
        draws = tuple(map(fields, drawn.tolist()))
    basis = "field-updated" if rate.updated else "predicted"
    source = f"{basis} rate of {reference.part}, {number(rate.per_hour * 1e6)} per million hours"
    stale = reference.updated and not rate.updated
    note = f"{reference.part!r} has no field data here, so its predicted rate is used." if stale else ""
    return Feed(fields(rate.per_hour), source, draws, note)


def _strata(columns: int, *names: str | None) -> Floats:
    """A Latin hypercube of midpoints. Components with one source get the same draws, as they should."""
    generator = np.random.default_rng(zlib.crc32(repr(names).encode()))
    return generator.permuted(np.tile((np.arange(DRAWS)[:, None] + 0.5) / DRAWS, columns), axis=0)
