"""Whether an action lowered a mode's rate, and whether the mode has come back.

Failures are taken as a Poisson process in operating time. Given their total, the number that follow
the action is then binomial, which gives an exact one-sided test. Two things would spoil its level:

- Cases open on a run of bad luck, so any action seems to help. The window that opened the case is
  left out of the baseline.
- The test is repeated every night. So it is made only at eight exposures, fixed multiples of the
  baseline's, each at an eighth of the significance level. When the nights fall changes nothing.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, bdtrc, pdtrc

from ramsflow.risk.cases import EFFECTIVE, NO_BASELINE, NOT_EFFECTIVE, PENDING
from ramsflow.risk.experience import Record
from ramsflow.words import count, number, p_value

LOOKS = tuple(2.0**power for power in range(-5, 3))  # exposure after the action, over the baseline's


@dataclass(frozen=True)
class Tally:
    failures: int
    hours: float

    def __str__(self) -> str:
        return f"{count(self.failures, 'failure')} in {number(round(self.hours))} operating hours"


@dataclass(frozen=True)
class Verdict:
    verdict: str
    evidence: str
    before: Tally
    after: Tally  # up to the look that decided, or else so far
    more_hours: float | None = None


def baseline(
    record: Record,
    span: tuple[float, float],
    left_out: tuple[float, float],
    trigger: int | None,
    level: float,
) -> Tally:
    """The failures in `span`, without the window that opened the case.

    If they are too few for any verdict, and a rule that needs at most `trigger` failures opened the case,
    the window's failures beyond that number count too: that excess is stochastically smaller than a
    count that nobody selected.
    """
    start, stop = span
    window = max(left_out[0], start), min(left_out[1], stop)
    inside = record.count(*window)
    outside = Tally(record.count(start, stop) - inside, record.hours(start, stop) - record.hours(*window))
    if _enough(outside, level) or trigger is None or inside <= trigger:
        return outside
    return Tally(outside.failures + inside - trigger, record.hours(start, stop))


def _enough(before: Tally, significance: float) -> bool:
    return before.hours > 1e-6 and _fall(before.failures, 0, LOOKS[-1]) <= significance / len(LOOKS)


def _fall(before: int, after: int, ratio: float) -> float:
    """The chance of so few failures after the action, if it changed nothing."""
    return float(bdtr(after, before + after, ratio / (1 + ratio)))


def _shortfall(before: int, after: int, ratio: float) -> float:
    """The chance of so many, if those expected after it were `ratio` times those before."""
    return float(bdtrc(after - 1, before + after, ratio / (1 + ratio))) if after else 1.0


def judge(record: Record, before: Tally, action: float, significance: float, reduction: float) -> Verdict:
    """The verdict on an action at a moment. `reduction` is the share of the rate that it should remove."""
    so_far = Tally(record.count(action, record.end), record.hours(action, record.end))
    if not _enough(before, significance):
        evidence = f"The baseline has {before}: too few to show a fall. Since the action: {so_far}."
        return Verdict(NO_BASELINE, evidence, before, so_far)
    level = significance / len(LOOKS)
    ages = record.exposure.at(record.failures[record.failures > action]) - record.exposure.at(action)
    for look in (look for look in LOOKS if look * before.hours <= so_far.hours):
        after = Tally(int(np.count_nonzero(ages <= look * before.hours)), look * before.hours)
        counts = f"{before} before, and {after} after"
        if (p := _fall(before.failures, after.failures, look)) <= level:
            fall = 1 - after.failures / (look * before.failures)
            return Verdict(EFFECTIVE, f"The rate fell by {fall:.0%}: {counts} ({p_value(p)}).", before, after)
        if (p := _shortfall(before.failures, after.failures, look * (1 - reduction))) <= level:
            evidence = f"The rate did not fall by the {reduction:.0%} sought: {counts} ({p_value(p)})."
            return Verdict(NOT_EFFECTIVE, evidence, before, after)
    return _outlook(before, so_far, level, reduction)


def _outlook(before: Tally, so_far: Tally, level: float, reduction: float) -> Verdict:
    """The exposure that is still needed, if the mode stops, and if its rate falls by just the target."""
    counts = f"{before} before, and {so_far} after"

    def needed(rate: float) -> float | None:
        for look in LOOKS:
            more = look * before.hours - so_far.hours
            if more > 0 and _fall(before.failures, so_far.failures + round(rate * more), look) <= level:
                return more
        return None

    least = needed(0.0)
    if least is None:
        evidence = f"No fall was shown, and further exposure cannot show one: {counts}."
        return Verdict(NOT_EFFECTIVE, evidence, before, so_far)
    likely = needed((1 - reduction) * before.failures / before.hours)
    target = f"would take about {math.ceil(likely):,}" if likely else "is too small to show on this baseline"
    evidence = (
        f"So far {counts}. It needs {math.ceil(least):,} more operating hours if the mode does not recur; "
        f"a fall of {reduction:.0%} {target}."
    )
    return Verdict(PENDING, evidence, before, so_far, least)


def recurrence(
    record: Record, accepted: tuple[float, float], window: float, least: int, significance: float
) -> str | None:
    """How a mode has come back since the span whose rate was accepted, or None.

    One failure is enough if that span had none. Otherwise the last `window` hours must hold `least`
    failures, and more than the accepted rate explains.
    """
    usual, since = Tally(record.count(*accepted), record.hours(*accepted)), accepted[1]
    if not usual.failures:
        failures = record.count(since, record.end)
        return f"{count(failures, 'new failure')} in {record.fleet}" if failures else None
    start = max(since, record.latest - window)
    recent = Tally(record.count(start, record.latest), record.hours(start, record.latest))
    if recent.failures < least or not usual.hours:
        return None
    expected = usual.failures * recent.hours / usual.hours
    if pdtrc(recent.failures - 1, expected) > significance / len(LOOKS):
        return None
    return f"{recent} in {record.fleet}, where the accepted rate would give {number(expected, 2)}"
