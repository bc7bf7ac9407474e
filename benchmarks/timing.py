"""Timing and reporting for the benchmarks."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Measurement:
    """One line of `make bench`. Each `bench_*.py` has a `measure()` that yields these."""

    work: str
    figures: str  # such as "0.012 s against SurPyval's 15.3 s: 1,275 times faster"
    target: str
    met: bool | None  # the target, with answers that agree; None if it was not, or cannot be, tried


def timed(
    work: Callable[[], T], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> tuple[float, T]:
    """The median time of `work`, in CPU seconds unless `clock` says otherwise, and its result."""
    seconds = []
    for _ in range(repeats):
        started = clock()
        result = work()
        seconds.append(clock() - started)
    return statistics.median(seconds), result


def race(work: str, ours: float, peer: str, theirs: float, times: float, agree: bool) -> Measurement:
    """A comparison whose target is to be `times` as fast as a peer, with the same answers."""
    answers = "same answers" if agree else "ANSWERS DIFFER"
    figures = f"{ours:.3g} s against {theirs:.3g} s for {peer}: {theirs / ours:,.1f} times as fast, {answers}"
    return Measurement(work, figures, f"{times:g} times", agree and theirs / ours >= times)
