"""Earlier cases that resemble one, by the cosine of their words. The mode's own words count double."""

import math
import re
from collections.abc import Sequence

from ramsflow.risk.cases import Case

LEAST_LIKENESS = 0.25
MOST_SHOWN = 3

_COMMON = re.compile(r"fail\w*|faults?|the|and|for|from|with|not|was|too|has|after|into")


def _vector(case: Case) -> dict[str, float]:
    weights: dict[str, float] = {}
    for text, weight in ((case.about, 1.0), (case.root_cause, 1.0), (case.system, 1.0), (case.mode, 2.0)):
        for word in re.findall(r"[^\W_]{3,}", (text or "").casefold()):
            if not _COMMON.fullmatch(word):
                weights[re.sub(r"(?<=\w{4})(age|ing|ed|es|e|s)$", "", word)] = weight
    length = math.hypot(*weights.values())
    return {word: weight / length for word, weight in weights.items()}


class Precedents:
    def __init__(self, cases: Sequence[Case]) -> None:
        self._having: dict[str, list[tuple[Case, float]]] = {}
        for case in cases:
            for word, weight in _vector(case).items():
                self._having.setdefault(word, []).append((case, weight))
        self._cases = {case.number: case for case in cases}

    def of(self, case: Case) -> list[tuple[Case, float]]:
        """The likest earlier cases with their likeness, those that led to an action first."""
        likeness: dict[int, float] = {}
        for word, weight in _vector(case).items():
            for other, theirs in self._having.get(word, ()):
                if other.number < case.number:
                    likeness[other.number] = likeness.get(other.number, 0.0) + weight * theirs
        found = [
            (self._cases[n], round(value, 6)) for n, value in likeness.items() if value >= LEAST_LIKENESS
        ]
        return sorted(found, key=lambda pair: (not pair[0].action, -pair[1], pair[0].number))[:MOST_SHOWN]


def outcome(case: Case) -> str:
    """What was done about a case, and how it went."""
    found = f"Root cause: {case.root_cause.rstrip('.')}. " if case.root_cause else ""
    if not case.action:
        return f"{found}No action was recorded."
    result = case.verdict or ("the case was reopened" if case.action_at is None else "not judged yet")
    return f"{found}Action: {case.action.rstrip('.')} ({result})."
