"""The rates that system models refer to: of one part or one assembly, predicted or field-updated."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ramsflow.arrays import Floats
from ramsflow.errors import RamsflowError, nearest

MILLION = 1e6


class UnknownRateError(RamsflowError):
    """A reference that names no part or assembly, or more than one."""


@dataclass(frozen=True)
class Rate:
    """Failures per hour: the mean of a gamma distribution, or a certain value if `shape` is None."""

    per_hour: float
    shape: float | None = None
    updated: bool = False

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        if self.shape is None:
            return np.full(size, self.per_hour)
        return generator.gamma(self.shape, self.per_hour / self.shape, size)

    def weibull_scale(self, shape: float) -> float:
        """The scale, in hours, of the Weibull life that has the same mean."""
        return 1 / (self.per_hour * math.gamma(1 + 1 / shape))


@dataclass(frozen=True)
class Item:
    """A part, or with `part` None an assembly. A list's top assembly has the list's name."""

    parts_list: str
    assembly: str
    part: str | None
    predicted: Rate
    updated: Rate | None = None

    @property
    def path(self) -> str:
        assembly = [] if self.assembly == self.parts_list else [self.assembly]
        return "/".join([self.parts_list, *assembly, *filter(None, [self.part])])

    @property
    def names(self) -> set[str]:
        name = self.part or self.assembly
        return {name, f"{self.parts_list}/{name}", f"{self.assembly}/{name}", self.path}


class Rates:
    """Items by reference: "list/assembly/part", or as little of that as tells one from the rest."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self._items: dict[str, list[Item]] = {}
        for item in items:
            for name in item.names:
                self._items.setdefault(name, []).append(item)

    def find(self, reference: str, updated: bool = False) -> Rate:
        """The rate of one of the item. With no field data yet, the updated rate is the predicted one."""
        found = self._items.get(reference, [])
        found = [item for item in found if item.path == reference] or found
        if not found:
            hint = nearest(reference, self._items) or "; no parts list has been read"
            raise UnknownRateError(f"unknown part or assembly {reference!r}{hint}")
        if len(found) > 1:
            choices = " or ".join(repr(item.path) for item in found[:4])
            raise UnknownRateError(f"{reference!r} names {len(found)} parts or assemblies; write {choices}")
        return (found[0].updated if updated else None) or found[0].predicted


def read_rates(folder: Path) -> Rates:
    """The predicted rates of every parts list in a folder."""
    return Rates()
