"""What the gates do: the one definition that the Markov chain and the simulator both run.

A structure is wired into arrays, components first and then each gate after its inputs. A state is
one byte of flags for each node, followed by one mark for each input of a gate. The mark says that a
spare gate holds that input, or that this input of a priority AND went down too early.

The rules are set out in docs/dynamic-gates.md. Without repair they are those of the Storm model
checker, except that the dependents of one trigger go down together.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ramsflow.arrays import Floats
from ramsflow.systems.structure import Gate, Structure

Bytes = NDArray[np.uint8]
Records = NDArray[np.void]

# A component is DOWN while it is BROKEN itself or FORCED by a trigger. A spare gate has HELD its units.
DOWN, BROKEN, FORCED, HELD = 1, 2, 4, 8
COMPONENT, AT_LEAST, PARITY, FEEDBACK, PRIORITY, SPARE, SHARING = range(7)
DORMANT = -1.0

NODE = np.dtype(
    [
        ("kind", "i4"),
        ("k", "i4"),
        ("first", "i4"),  # its inputs, or a component's triggers, are edges[first:last]
        ("last", "i4"),
        ("pool", "i4"),  # the crews that repair it
        ("crews", "i4"),  # how many they are
        ("governed", "?"),  # it is beneath a spare or load-sharing gate
        ("dormancy", "f8"),
    ],
    align=True,
)
EDGE = np.dtype(
    [
        ("node", "i4"),
        ("wakes", "?"),  # the input runs when the gate does
        ("acceleration", "f8"),  # on a load-sharing gate's ith edge: with i inputs working
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Wiring:
    """A structure as the kernels read it. The first `len(components)` nodes are the components."""

    components: tuple[str, ...]
    nodes: Records
    edges: Records
    top: int

    @property
    def width(self) -> int:
        """The length of a state."""
        return len(self.nodes) + len(self.edges)


def wire(structure: Structure) -> Wiring:
    gates = [name for name in structure.beneath(structure.top, *structure.gates) if name in structure.gates]
    names = [*structure.components, *gates]
    index = {name: number for number, name in enumerate(names)}
    governors = [gate for gate in structure.gates.values() if gate.kind in ("spare", "load_sharing")]
    governed = set(structure.beneath(*(name for gate in governors for name in gate.inputs)))
    # A gate that only feeds a trigger watches its inputs, and does not put a spare to work.
    working = {*structure.beneath(structure.top, *(gate.name for gate in governors))}
    pools = crew_pools(structure)
    nodes, edges = np.zeros(len(names), NODE), []
    for number, name in enumerate(names):
        gate, inputs = structure.gates.get(name), structure.inputs(name, triggers=True)
        kind, k = _rule(gate) if gate else (COMPONENT, 0)
        owner, crews = pools.get(name, (name, 1))
        dormancy = 1.0 if gate else structure.components[name].dormancy
        span = len(edges), len(edges) + len(inputs)
        nodes[number] = kind, k, *span, index.get(owner, len(names)), crews, name in governed, dormancy
        speeds = (*(gate.acceleration if gate else ()), *[1.0] * len(inputs))
        edges += [(index[below], name in working, speeds[i]) for i, below in enumerate(inputs)]
    return Wiring(tuple(structure.components), nodes, np.array(edges, EDGE), index[structure.top])


def _rule(gate: Gate) -> tuple[int, int]:
    """The kernel's kind of gate, and its `k`."""
    return {
        "or": (AT_LEAST, 1),
        "and": (AT_LEAST, len(gate.inputs)),
        "atleast": (AT_LEAST, gate.k),
        "xor": (PARITY, 1),
        "not": (PARITY, 0),
        "feedback": (FEEDBACK, 0),
        "priority_and": (PRIORITY, len(gate.inputs)),
        "spare": (SPARE, gate.k),
        "load_sharing": (SHARING, len(gate.inputs) - gate.k + 1),
    }[gate.kind]


def crew_pools(structure: Structure) -> dict[str, tuple[str | None, int]]:
    """The gate whose crews repair each component (None for the system's), and their number.

    Of several gates, the one over the fewest components wins. A component left out has its own crew.
    """
    pools: dict[str, tuple[str | None, int]] = {}
    if structure.crews is not None:
        pools = dict.fromkeys(structure.components, (None, structure.crews))
    staffed = [
        (
            [name for name in structure.beneath(gate.name) if name in structure.components],
            gate.name,
            gate.crews,
        )
        for gate in structure.gates.values()
        if gate.crews is not None
    ]
    for members, name, crews in reversed(sorted(staffed, key=lambda pool: len(pool[0]))):
        pools |= dict.fromkeys(members, (name, crews))
    return pools


@njit(cache=True, nogil=True)
def settle(nodes: Records, edges: Records, components: int, state: Bytes) -> None:
    """Bring a state up to date after any BROKEN flags have changed.

    Each round is one instant: the gates answer, and only then do triggers act on their dependents.
    """
    marks = len(nodes)
    again = True
    while again:
        again = False
        for c in range(components):
            state[c] = state[c] & ~DOWN | (state[c] & (BROKEN | FORCED) != 0)
        for g in range(components, len(nodes)):
            kind, k, first, last = nodes[g].kind, nodes[g].k, nodes[g].first, nodes[g].last
            count = 0
            if kind == SPARE:
                for e in range(first, last):
                    unit, held = edges[e].node, state[marks + e] == 1
                    usable = not state[unit] & DOWN
                    wanted = count < k and usable and (held or not state[unit] & HELD)
                    count += wanted
                    if wanted != held:
                        state[marks + e] = wanted
                        state[unit] ^= HELD
                        again |= held and usable  # an earlier gate may be waiting for it
                down = count < k
            elif kind == PRIORITY:
                before = True
                for e in range(first, last):
                    failed = state[edges[e].node] & DOWN != 0
                    early = failed and (state[marks + e] == 1 or not before)
                    state[marks + e] = early
                    count += failed and not early
                    before = failed
                down = count == k
            else:
                for e in range(first, last):
                    count += state[edges[e].node] & DOWN
                if kind == PARITY:
                    down = count % 2 == k
                elif kind == FEEDBACK:
                    down = state[edges[last - 1].node] & DOWN != 0 or count == max(last - first - 1, 1)
                else:
                    down = count >= k
            state[g] = state[g] & ~DOWN | down
        for c in range(components):
            forced = 0
            for e in range(nodes[c].first, nodes[c].last):
                forced |= FORCED * (state[edges[e].node] & DOWN)
            if forced != state[c] & FORCED:
                state[c] ^= FORCED
                again = True


@njit(cache=True, nogil=True)
def find_speeds(nodes: Records, edges: Records, components: int, state: Bytes, speeds: Floats) -> None:
    """Fill `speeds`, which has a place for each node, with how fast each component ages."""
    for n in range(len(nodes)):
        speeds[n] = DORMANT if nodes[n].governed else 1.0
    for g in range(len(nodes) - 1, components - 1, -1):
        kind, first, last, speed = nodes[g].kind, nodes[g].first, nodes[g].last, speeds[g]
        if speed == DORMANT:
            continue
        if kind == SHARING:
            working = 0
            for e in range(first, last):
                working += not state[edges[e].node] & DOWN
            speed *= edges[first + max(working - 1, 0)].acceleration
        for e in range(first, last):
            if edges[e].wakes and (kind != SPARE or state[len(nodes) + e]):
                speeds[edges[e].node] = max(speeds[edges[e].node], speed)
    for c in range(components):
        if speeds[c] == DORMANT:
            speeds[c] = nodes[c].dormancy
