"""Forecasts and policies in sentences."""

import math

from ramsflow.planning.backtest import Basis
from ramsflow.planning.policies import REACH, Policy
from ramsflow.words import count, number


def against_constant(ratio: float) -> str:
    """A deviance, given as a share of the constant's."""
    if abs(ratio - 1) < 0.005:
        return "about the same as"
    return (
        f"{abs(1 - ratio):.0%} {'below' if ratio < 1 else 'above'}"
        if ratio < 3
        else f"{number(ratio, 2)} times"
    )


def backtest_verdict(cutoffs: int, model_ratio: float, forecast_ratio: float) -> str:
    if not cutoffs:
        return "The log cannot support a backtest, so the forecast is unchecked."
    if model_ratio == 1:
        record = "no model was found that differs from a constant fleet MTBF"
    else:
        outcome = "beat" if model_ratio < 1 else "did not beat"
        record = f"the model {outcome} a constant fleet MTBF: its deviance was {against_constant(model_ratio)} the constant's"
    verdict = f"In {count(cutoffs, 'backtest')} {record}."
    if abs(forecast_ratio - model_ratio) >= 0.005:
        verdict += f" That of the forecast as it would have been published was {against_constant(forecast_ratio)} the constant's."
    return verdict


def basis_verdict(basis: Basis, model: str | None) -> str:
    source = {
        "constant": "the constant fleet MTBF",
        "model": f"the {model} model",
        "recent": "each asset's recent rate, which did clearly better than both",
        "blend": f"a blend that did clearly better than both: {basis.weight or 0:.0%} the {model} model and the rest each asset's recent rate",
    }[basis.name]
    verdict = f"The forecast uses {source}."
    if basis.widening > 1:
        verdict += f" Counts varied more than it allows, so its variances are multiplied by {number(basis.widening, 2)}."
    return verdict


def policy_advice(policy: Policy, unit: str) -> str:
    if policy.kind == "run_to_failure":
        if not policy.rises:
            return (
                "Run to failure: the hazard does not rise with age, so preventive work would prevent nothing."
            )
        return (
            "Run to failure: the hazard rises too little for preventive work to pay at these costs, at least "
            f"up to {number(REACH * policy.oldest)} {unit}."
        )
    interval = f"{number(policy.interval)} {unit}"
    advice = (
        f"Replace at {interval} since the last renewal"
        if policy.kind == "replace"
        else f"Overhaul every {interval}"
    )
    if math.isnan(policy.saving):
        advice += ". The assets are still too young for that to save anything."
    else:
        advice += f", which costs {policy.saving:.0%} less than running to failure."
    if math.isinf(policy.upper):
        advice += " The data also allow that running to failure is as good."
    if policy.interval > policy.oldest:
        advice += f" No asset has been seen past {number(policy.oldest)} {unit}, so this is an extrapolation."
    return advice + (f" Already past it: {count(policy.due, 'asset')}." if policy.due else "")
