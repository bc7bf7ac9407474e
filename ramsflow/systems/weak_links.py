"""Importance measures and the most probable minimal cut sets, as rows.

A dynamic module is one event of the static logic. Where its chain is small, each of its components
is also rated, by solving the module with that component down from the start and with it perfect.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ramsflow.arrays import Floats
from ramsflow.systems.composition import Composition, NoExactAnswer
from ramsflow.systems.limits import TooLarge
from ramsflow.systems.structure import DYNAMIC, Component, Structure

MEASURES = ("birnbaum", "criticality", "fussell_vesely", "raw", "rrw", "structural")
MAX_WHAT_IF = 50_000  # a module's states times its components


@dataclass(frozen=True)
class Moment:
    """The chances of every leaf at one time. Infinity is the long run."""

    time: float
    down: Floats
    up: Floats
    method: str = "exact"


def moments(
    composition: Composition, times: Floats, simulated: Callable[[Structure], Floats]
) -> list[Moment]:
    """One for each time, and for the long run of a repairable system. A leaf is simulated alone if need be."""
    found = []
    with suppress(NoExactAnswer, TooLarge):
        chances, method = np.empty((2, len(composition.names), len(times))), "exact"
        for index, name in enumerate(composition.names):
            try:
                chances[:, index] = composition.leaf(name).chances(times)
            except (NoExactAnswer, TooLarge):
                if composition.undivided:
                    raise
                composition.solvers.check_time()
                down, method = simulated(composition.structure_of(name)), "simulation"
                chances[:, index] = down, 1 - down
        found += [Moment(time, *chances[:, :, i], method) for i, time in enumerate(times.tolist())]
    if composition.structure.repairable:
        with suppress(NoExactAnswer, TooLarge):
            found.append(Moment(np.inf, *composition.leaf_long_run()))
    return found


def importance_rows(composition: Composition, found: list[Moment], notes: list[str]) -> pd.DataFrame:
    logic, frames = composition.logic, []
    what_ifs = {name: _what_ifs(composition, name, found) for name in composition.modules}
    for column, moment in enumerate(found):
        composition.solvers.check_time()
        importance = logic.importance(moment.down, moment.up)
        rows = pd.DataFrame({name: getattr(importance, name) for name in MEASURES})
        rows = rows.assign(component=composition.names, probability=moment.down)
        parts = [rows[~rows["component"].isin([name for name, cases in what_ifs.items() if cases])]]
        for name, cases in what_ifs.items():
            if cases:
                parts.append(
                    _inner_rows(composition, name, moment, {c: v[:, column] for c, v in cases.items()})
                )
        frames += [part.assign(time=moment.time, method=moment.method) for part in parts if len(part)]
    if frames and importance.fussell_vesely_exact is False and not composition.undivided:
        notes.append("Fussell-Vesely is given as the share of the summed cut set probabilities.")
    table = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({"time": [], "component": []})
    return table[table["component"].ne(composition.structure.top) | (not composition.undivided)]


def _what_ifs(composition: Composition, name: str, found: list[Moment]) -> dict[str, Floats]:
    """For each component, the module's chance of being down at each moment: with it down, and perfect."""
    module, solvers = composition.modules[name], composition.solvers
    times = np.array([moment.time for moment in found])

    def given(component: Component, probability: float) -> Floats:
        fixed = Component(component.name, probability=probability)
        chain = solvers.branch().chain(replace(module, components={**module.components, fixed.name: fixed}))
        down = chain.unavailability(np.where(np.isinf(times), 0.0, times))
        return (
            np.where(np.isinf(times), chain.long_run_unavailability(), down)
            if np.isinf(times).any()
            else down
        )

    with suppress(NoExactAnswer, TooLarge):
        if found and solvers.chain(module).states * len(module.components) <= MAX_WHAT_IF:
            parts = [component for component in module.components.values() if not component.house]
            return {c.name: np.array([given(c, 1.0), given(c, 0.0)]) for c in parts}
    return {}


def _inner_rows(
    composition: Composition, name: str, moment: Moment, cases: dict[str, Floats]
) -> pd.DataFrame:
    """The top is linear in the module's chance, so three values of it give every component's measures."""
    index = composition.names.index(name)
    down, up = np.tile(moment.down[:, None], 2), np.tile(moment.up[:, None], 2)
    down[index], up[index] = (1.0, 0.0), (0.0, 1.0)
    with_it, without = composition.logic.probability(down, up)[0]
    failed, perfect = (without + (with_it - without) * np.array(list(cases.values()))).T
    top = without + (with_it - without) * moment.down[index]
    with np.errstate(divide="ignore", invalid="ignore"):
        measures = {"criticality": 1 - perfect / top, "raw": failed / top, "rrw": top / perfect}
    return pd.DataFrame({"component": list(cases), "module": name, "birnbaum": failed - perfect, **measures})


def cut_set_count(composition: Composition) -> int | None:
    """None where there are dynamic gates: their outcome depends on order, not on a set."""
    structure = composition.structure
    if any(gate.kind in DYNAMIC for gate in structure.gates.values()):
        return None
    if not composition.modules:
        return composition.logic.cut_set_count()
    static = replace(structure, crews=None, age_while_down=True)
    return (
        None
        if structure.dependencies and not static.repairable
        else composition.solvers.logic(static).cut_set_count()
    )


def cut_set_rows(composition: Composition, moment: Moment, limit: int) -> pd.DataFrame:
    rows = [
        {
            "rank": rank,
            "events": sorted(composition.names[index] for index in cut.variables),
            "size": len(cut.variables),
            "probability": cut.probability,
            "share": cut.share,
            "time": moment.time,
            "method": moment.method,
        }
        for rank, cut in enumerate(composition.logic.cut_sets(moment.down, limit), 1)
    ]
    return pd.DataFrame(rows)
