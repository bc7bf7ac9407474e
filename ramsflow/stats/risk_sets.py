"""Who was at risk at each failure time, and the sums over them that Cox's models need.

Each distinct failure time of each stratum is a slot, and a row is at risk in a range of slots. So
every sum over risk sets is a running total, and takes time and memory linear in the rows.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ramsflow.arrays import Floats, Ints, run_heads, run_starts
from ramsflow.stats.design_matrix import Design


class RiskSets:
    """`stratum` is each row's. A failure on a row of no length is at risk at that instant only."""

    def __init__(self, design: Design, stratum: Ints) -> None:
        self.failed, rows = design.failed, len(design)
        start, stop, times = _ranks(design.start, design.stop)
        start = np.where(design.failed & (start == stop), stop - 1, start)
        start, stop = start + stratum * len(times), stop + stratum * len(times)
        failures = np.flatnonzero(design.failed)
        self.events = failures[np.argsort(stop[failures], kind="stable")]  # rows, in order of their slots
        opens = run_starts(stop[self.events])
        keys = stop[self.events][opens]
        self.slot = np.cumsum(opens) - 1  # of each event
        self.deaths = np.bincount(self.slot)
        self.tie_share = (np.arange(len(opens)) - run_heads(opens)) / self.deaths[self.slot]
        self.time, self.stratum = times[keys % len(times)], keys // len(times)
        # A row is at risk in slots first to last - 1.
        self.first, self.last = (np.searchsorted(keys, rank, "right") for rank in (start, stop))
        ends, signs = np.column_stack([self.last, self.first]).ravel(), np.tile([1.0, -1.0], rows)
        self._changes = sparse.csc_array((signs, ends, np.arange(0, 2 * rows + 1, 2)), (len(keys) + 1, rows))

    def at_risk(self, values: Floats) -> Floats:
        """For each slot, the sum of `values` over the rows at risk."""
        # Late risk sets are the small ones, so totals that run backwards lose the least to rounding.
        return np.cumsum((self._changes @ values)[:0:-1], axis=0)[::-1]

    def while_at_risk(self, values: Floats) -> Floats:
        """For each row, the sum of `values` over the slots where it is at risk."""
        totals = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(values, axis=0, out=totals[1:])
        return totals[self.last] - totals[self.first]

    def by_slot(self, values: Floats) -> Floats:
        """For each slot, the sum of `values` over its events."""
        return self._members @ values

    @cached_property
    def _members(self) -> sparse.csc_array:
        return sparse.csc_array((np.ones(len(self.slot)), self.slot, np.arange(len(self.slot) + 1)))


def _ranks(start: Floats, stop: Floats) -> tuple[Ints, Ints, Floats]:
    """Ranks into the distinct times. As in R, times that differ only by rounding error are tied."""
    times, inverse = np.unique(np.concatenate([start, stop]), return_inverse=True)
    distinct = np.append(True, np.diff(times) > 1.5e-8 * np.median(stop))
    ranks = np.cumsum(distinct)[inverse]
    return ranks[: len(start)], ranks[len(start) :], np.append(np.nan, times[distinct])
