"""Compiled draws of lives and repair times, from new or from an age already reached.

They use numba's generator, of which each thread has its own.
"""

import math

import numpy as np
from numba import njit

from ramsflow.stats.distributions import Distribution

NEVER, EXPONENTIAL, WEIBULL, LOGNORMAL, LOGLOGISTIC, GAMMA, FIXED = range(7)
FAMILIES = {
    "exponential": EXPONENTIAL,
    "weibull": WEIBULL,
    "lognormal": LOGNORMAL,
    "loglogistic": LOGLOGISTIC,
    "gamma": GAMMA,
    "fixed": FIXED,
}
LAW = np.dtype([("family", "i8"), ("a", "f8"), ("b", "f8")])


def law(distribution: Distribution | None) -> tuple[int, float, float]:
    """A distribution as a `LAW` record."""
    if distribution is None or (distribution.family == "exponential" and distribution.values[0] == 0):
        return NEVER, 0.0, 0.0
    return FAMILIES[distribution.family], distribution.values[0], distribution.values[-1]


@njit(cache=True, nogil=True, error_model="numpy")
def draw(family: int, a: float, b: float, age: float) -> float:
    """The time left to something of this age. A negative age is a time in which it cannot end."""
    wait, age = max(-age, 0.0), max(age, 0.0)
    if family == EXPONENTIAL:
        return wait + _exponential() / a
    if family == WEIBULL:
        hazard = (age / b) ** a if age else 0.0
        if hazard > 1:
            return age * math.expm1(math.log1p(_exponential() / hazard) / a)
        end = b * (hazard + _exponential()) ** (1 / a)
    elif family == LOGNORMAL:
        end = math.exp(a + b * _normal_beyond((math.log(age) - a) / b if age else -math.inf))
    elif family == LOGLOGISTIC:
        odds = (age / b) ** a
        end = b * (odds + (1 + odds) * math.expm1(_exponential())) ** (1 / a)
    elif family == GAMMA:
        end = b * _gamma_beyond(a, age / b)
    elif family == FIXED:
        end = a
    else:
        return math.inf
    return wait + max(end - age, 0.0)


@njit(cache=True, nogil=True)
def _exponential() -> float:
    return -math.log(1.0 - np.random.random())


@njit(cache=True, nogil=True, error_model="numpy")
def _normal_beyond(least: float) -> float:
    """By rejection: from the whole distribution, or in the tail from an exponential envelope."""
    while least < 0.5:
        value = np.random.standard_normal()
        if value > least:
            return value
    while True:
        excess = _exponential() / least
        if not excess * excess > 2 * _exponential():
            return least + excess


@njit(cache=True, nogil=True, error_model="numpy")
def _gamma_beyond(shape: float, least: float) -> float:
    """By rejection, in the same two ways."""
    while least < shape + math.sqrt(shape):
        value = np.random.standard_gamma(shape)
        if value >= least:
            return value
    slope = max(shape - 1, 0.0) / least
    while True:
        excess = _exponential() / (1 - slope)
        if not slope * excess - (shape - 1) * math.log1p(excess / least) > _exponential():
            return least + excess
