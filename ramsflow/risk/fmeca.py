"""Risk priority numbers, MIL-STD-1629A criticality, and the experts' occurrence against the logs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ramsflow.risk.headings import RPN_FACTORS
from ramsflow.risk.modes import Mode
from ramsflow.risk.settings import RiskSettings

# By the probability of the mode within the operating time that a level must exceed.
PROBABILITY_LEVELS = {"A": 0.2, "B": 0.1, "C": 0.01, "D": 0.001, "E": -1.0}
TOLERANCE = 1.0  # points of occurrence


def rpn(mode: Mode) -> float | None:
    """Severity x occurrence x detection, each the experts' weighted mean."""
    factors = [score for factor in RPN_FACTORS if (score := mode.score(factor)) is not None]
    return round(math.prod(factors), 10) if len(factors) == len(RPN_FACTORS) else None


def occurrence_of(rate: float, scale: Sequence[float]) -> float:
    """The score, from 1 to 10, of a rate per hour."""
    return float(np.interp(math.log(max(rate * 1e6, scale[0])), np.log(scale), np.arange(1, 11)))


def rate_of(occurrence: float, scale: Sequence[float]) -> float:
    """The rate per hour that a score stands for."""
    return math.exp(np.interp(occurrence, np.arange(1, 11), np.log(scale))) / 1e6


def disagreement(occurrence: float, lower: float, upper: float, scale: Sequence[float]) -> str | None:
    """How the score errs, if it is over a point from every rate between the observed bounds."""
    if occurrence < occurrence_of(lower, scale) - TOLERANCE:
        return "underrated"
    return "overrated" if occurrence > occurrence_of(upper, scale) + TOLERANCE else None


@dataclass(frozen=True)
class Criticality:
    criticality: float | None
    probability_level: str
    rate_basis: str


def criticality(mode: Mode, observed_rate: float | None, settings: RiskSettings) -> Criticality | None:
    """Cm = beta alpha lambda t. The logs can stand in for alpha lambda; a score gives only a level."""
    occurrence = mode.score("occurrence")
    if mode.failure_rate is not None:
        rate, basis = mode.failure_rate * _given(mode.mode_ratio, 1.0), "worksheet"
    elif observed_rate:
        rate, basis = observed_rate, "logs"
    elif occurrence is not None:
        rate, basis = rate_of(occurrence, settings.occurrence_rates), "occurrence"
    else:
        return None
    expected = rate * _given(mode.operating_time, settings.mission_time)
    level = next(name for name, least in PROBABILITY_LEVELS.items() if -math.expm1(-expected) > least)
    number = None if basis == "occurrence" else expected * _given(mode.effect_probability, 1.0)
    return Criticality(number, level, basis)


def _given(value: float | None, default: float) -> float:
    return default if value is None else value
