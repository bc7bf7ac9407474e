"""Choose one model for a population, by the procedure of Nouri Qarahasanlou et al.

Trend and serial correlation choose the baseline. Heterogeneity, proportional hazards and frailty
then choose among the models built on it. Likelihoods are compared only between full likelihoods of
the same data. Cox's models check the others, and are chosen only if pinned or if no Weibull one fits,
as a forecast needs a baseline beyond the times seen.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ramsflow.logs.population import Clock, Histories
from ramsflow.stats.candidates import FRAILTIES, Candidates
from ramsflow.stats.fit import Fit
from ramsflow.stats.homogeneity import expected_failures, persistence
from ramsflow.stats.pooled_choice import Pick, correlated_model, life_distribution, lowest_aic, trend_model
from ramsflow.stats.regression import EXTENDED, Regressions
from ramsflow.stats.settings import MODELS, ModelSettings
from ramsflow.stats.spells import is_life_data
from ramsflow.stats.trend import Trend, trend_tests
from ramsflow.stats.trend_verdict import judge_trend
from ramsflow.stats.verdict import Verdict, pooling_verdict
from ramsflow.words import p_value

QUESTIONS = {
    "trend": "Is there a trend in the failures with age?",
    "serial_correlation": "Does one gap between failures predict the next?",
    "heterogeneity": "Are the assets heterogeneous?",
    "proportional_hazards": "Do the covariates act in the same proportion at all times?",
    "frailty": "Does each asset need a frailty, a level of risk of its own?",
    "model": "Which model is used?",
}
UNTESTED = "not tested"
AIC_TIE = 2.0


class Decision(NamedTuple):
    step: str
    question: str
    answer: str  # starts with "yes", "no" or "not tested"; for the step "model", the model's name or "none"
    evidence: str


@dataclass(frozen=True, eq=False)
class Choice:
    fits: tuple[Fit, ...]
    chosen: Fit | None  # one of `fits`, unless none is ok
    clock: Clock  # of the regressions
    regressions: Regressions | None  # None only if a quick choice did not reach them
    decisions: tuple[Decision, ...]
    trend: Trend
    pooling: Verdict

    def fit(self, model: str) -> Fit | None:
        return next((fit for fit in self.fits if fit.model == model), None)


def choose_model(
    histories: Histories,
    settings: ModelSettings | None = None,
    significance: float = 0.05,
    *,
    quick: bool = False,
) -> Choice:
    """Fit every candidate and choose one. `quick` makes the same choice from only the fits that it needs."""
    procedure = _Procedure(histories, settings or ModelSettings(), significance, quick)
    chosen, candidates = procedure.run(), procedure.candidates
    fits = candidates.fitted() if quick else candidates.every()
    decisions = tuple(
        Decision(step, question, *procedure.steps[step]) for step, question in QUESTIONS.items()
    )
    return Choice(
        fits, chosen, candidates.clock, candidates.regressions, decisions, procedure.trend, procedure.pooling
    )


class _Procedure:
    """The steps. Each leaves its answer and evidence in `steps`."""

    def __init__(
        self, histories: Histories, settings: ModelSettings, significance: float, quick: bool
    ) -> None:
        self.histories, self.settings, self.significance = histories, settings, significance
        self.steps: dict[str, tuple[str, str]] = {}
        self.lives = histories.failed.any() and is_life_data(histories)
        self.truncated = self.lives and histories.start[histories.first].any()
        self.tests = trend_tests(histories)
        self.trend = judge_trend(histories, significance, self.tests)
        self.pooling = pooling_verdict(histories, significance)
        clock: Clock = "age" if self.trend.direction or self.truncated else "gap"
        self.candidates = Candidates(histories, settings, settings.clock or clock, significance, quick)

    def run(self) -> Fit | None:
        answers = {1: "yes, worsening", -1: "yes, improving", 0: "no"}
        self.steps["trend"] = (
            answers[self.trend.direction] if self.trend.test else UNTESTED,
            self.trend.evidence,
        )
        correlated = self._correlated()
        verdicts = {None: UNTESTED, True: "no", False: "yes, heterogeneous"}
        self.steps["heterogeneity"] = verdicts[self.pooling.pool], self.pooling.reason
        pick = self._with_covariates() or self._without_covariates(correlated)
        if pick.fit is None:
            fits = self.candidates.every()
            fit = lowest_aic(fits) or next((fit for fit in fits if fit.ok), None)
            pick = Pick(fit, "The models that the tests call for have no fit, so treat this one with care.")
        chosen, evidence = self._pinned(pick)
        self.steps["model"] = chosen.model if chosen else "none", evidence
        return chosen

    def _correlated(self) -> bool:
        test = self.tests.get("serial_correlation")
        if self.trend.direction:
            self.steps["serial_correlation"] = UNTESTED, "A trend correlates the gaps by itself."
        elif test is None:
            self.steps["serial_correlation"] = UNTESTED, "Too few assets have several gaps in a known order."
        else:
            found = test.p_value < self.significance
            figures = f"lag-1 rank correlation within assets {test.statistic:.2f}, {p_value(test.p_value)}"
            finding = "Successive gaps are correlated" if found else "No correlation was found"
            self.steps["serial_correlation"] = "yes" if found else "no", f"{finding} ({figures})."
            return found
        return False

    def _with_covariates(self) -> Pick | None:
        """The proportional hazards model, extended or with frailty as its tests say, if there is one."""
        self.steps["proportional_hazards"] = UNTESTED, "The source lists no covariates."
        if not (self.settings.covariates or self.settings.strata or self.truncated):
            return None
        found = self.candidates.regress()
        models = [f"weibull_ph{EXTENDED}", "weibull_ph", "cox"]
        base = next((fit for fit in map(found.fit, models) if fit and fit.ok), None)
        if base is None or not (found.covariates or self.settings.strata or self.truncated):
            why = found.notes if base else (self.candidates["weibull_ph"].note,)
            self.steps["proportional_hazards"] = UNTESTED, " ".join(["No covariate could be used.", *why])
            return None
        self.steps["proportional_hazards"] = self._proportional(found, base)
        uses = [*found.covariates, *([f"strata by {self.settings.strata}"] if self.settings.strata else [])]
        time = "age" if found.clock == "age" else "the time since the last failure"
        reason = f"It allows for {', '.join(uses) or 'units that entered late'}, and its clock is {time}."
        if self.trend.direction and found.clock == "gap":
            reason += ' Failures trend, which only the age clock can show: consider removing clock = "gap".'
        if base.partial:
            self.steps["frailty"] = UNTESTED, "The Weibull model, on which the test rests, has no fit."
            return Pick(base, reason)
        _, unextended, plain = self._frailty_test(found, "")
        frail, significant, figures = self._frailty_test(found, base.model.removeprefix("weibull_ph"))
        if unextended and not significant:  # a frailty itself makes effects fade, so an extension hides it
            figures = f"{plain}; in the extended model, {figures}"
        if frail is not None and (significant or unextended):
            self.steps["frailty"] = "yes", f"Assets differ by more than the covariates explain ({figures})."
            return Pick(frail, f"{reason} Each asset has a frailty.")
        if frail is not None:
            self.steps["frailty"] = "no", f"No difference was found beyond the covariates' ({figures})."
        return Pick(base, reason)

    def _proportional(self, found: Regressions, base: Fit) -> tuple[str, str]:
        test = found.test("cox", "proportional_hazards")
        if test is None:
            return UNTESTED, self.candidates["cox"].note or "The failures are too few to test it."
        figures = (
            f"Schoenfeld residuals, chi-square {test.statistic:.2f} on {test.df} df, {p_value(test.p_value)}"
        )
        if not found.non_proportional:
            return "yes", f"No effect was found to change with time ({figures})."
        remedy = found.extension if base.model.endswith(EXTENDED) else "The extended model has no fit."
        return (
            "no",
            f"The effect of {', '.join(found.non_proportional)} changes with time ({figures}). {remedy}",
        )

    def _without_covariates(self, correlated: bool) -> Pick:
        """A frailty model if the assets differ, unless the shape of their gaps only makes it seem so."""
        choose = (
            trend_model if self.trend.direction else correlated_model if correlated else life_distribution
        )
        pooled = choose(self.candidates)
        if self.trend.direction and self.candidates.clock == "gap":
            self.steps["frailty"] = (
                UNTESTED,
                'Failures trend, which a frailty model with clock = "gap" misses.',
            )
            return pooled
        frail, significant, figures = self._frailty_test(self.candidates.bare, "")
        differ = self.pooling.pool is False
        if frail is not None and not (significant or differ):
            self.steps["frailty"] = "no", f"A frailty does not improve the fit ({figures})."
        elif frail is not None:
            plain = self.candidates.bare.fit("weibull_ph") or frail
            if plain.aic - frail.aic > pooled.gain - AIC_TIE or self._differences_last():
                grounds = (
                    "It improves the fit"
                    if significant
                    else "The assets may not be pooled, though its own test is weak"
                )
                self.steps["frailty"] = "yes", f"{grounds} ({figures})."
                self.candidates.adopt(frail)
                baseline = "a power law in age" if self.candidates.clock == "age" else "a Weibull renewal"
                return Pick(frail, f"The assets share {baseline}, each at a level of risk of its own.")
            rival = pooled.fit.model if pooled.fit else "a model"
            why = f"Uneven gaps can pass for a frailty ({figures}), and {rival} fits clearly better without one."
            self.steps["frailty"] = "no", why
        if differ:
            caveat = "The assets differ, so it describes their average and not each of them."
            return pooled._replace(reason=f"{pooled.reason} {caveat}")
        return pooled

    def _frailty_test(self, found: Regressions, suffix: str) -> tuple[Fit | None, bool, str]:
        """The best frailty fit, whether it is significant, and the figures. Without one, the step is answered."""
        fits = [fit for model in FRAILTIES if (fit := found.fit(model + suffix))]
        best = lowest_aic(fits)
        if self.lives:
            self.steps["frailty"] = (
                UNTESTED,
                "Single lives cannot tell a frailty from the shape of the hazard.",
            )
        elif best and (test := found.test(best.model, "frailty_lr")):
            theta = best.values["theta"]
            figures = f"variance {theta:.2g}, likelihood ratio {test.statistic:.2f}, {p_value(test.p_value)}"
            return best, test.p_value < self.significance, figures
        elif found.test(fits[0].model, "frailty_lr"):
            self.steps["frailty"] = "no", "The best estimate of its variance is zero."
        else:
            self.steps["frailty"] = UNTESTED, fits[0].note
        return None, False, ""

    def _differences_last(self) -> bool:
        """Whether assets that have failed often go on doing so, by a test that assumes no distribution."""
        test = persistence(self.histories, expected_failures(self.histories, self.candidates.clock))
        return test is not None and test.p_value < self.significance

    def _pinned(self, pick: Pick) -> tuple[Fit | None, str]:
        """The pinned model if it has a fit, else the procedure's, with the reason."""
        name, own = self.settings.model, pick.fit
        reason = f"Chosen: {MODELS[own.model]}. {pick.reason}" if own else "The data support no model."
        if not isinstance(name, str):
            return own, reason
        pinned = self.candidates[name]
        if not pinned.ok:
            return own, f"The pinned model {name} has no fit ({pinned.status}). {pinned.note} {reason}"
        other = f"would choose {own.model}" if own and own is not pinned else "agree"
        return pinned, f"Pinned in the settings: {MODELS[name]}. The tests {other}."
