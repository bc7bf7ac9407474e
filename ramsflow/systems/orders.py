"""Variable orders for decision diagrams. No rule suits every tree, so several are offered."""

from collections import Counter
from collections.abc import Callable, Iterator

from ramsflow.systems.boolean import node_of
from ramsflow.systems.simplify import Formula, walk

MAX_WEIGHING_STEPS = 5_000_000


def depth_first_orders(formula: Formula) -> Iterator[list[int]]:
    """The leaves as a walk from the top meets them, for three rules on which input to visit first."""
    inputs, leaves = _inputs(formula), formula.variables
    uses = Counter(x for below in inputs.values() for x in below)
    size = dict.fromkeys(range(1, leaves + 1), 1.0)
    for node, below in inputs.items():
        size[node] = sum(size[x] for x in below)

    def order(rank: Callable[[int], tuple[float, ...]]) -> list[int]:
        steps = walk(max(inputs), lambda node: sorted(inputs.get(node, []), key=rank))
        return [node for node, leaving in steps if leaving and node <= leaves]

    yield order(lambda x: (-uses[x], size[x]))
    yield order(lambda x: (x <= leaves, -uses[x]))
    yield order(lambda x: (-size[x],))


def weighted_orders(formula: Formula) -> Iterator[list[int]]:
    """The dynamic weights of Minato, Ishiura and Yajima (1990), unless they would take too long.

    Each gate shares its weight among its inputs. The heaviest leaf is taken out, and all are weighed again.
    """
    inputs = _inputs(formula)
    if formula.variables * sum(map(len, inputs.values())) > MAX_WEIGHING_STEPS:
        return
    top, order = max(inputs), []
    for _ in range(formula.variables):
        weights = [0.0] * top + [1.0]
        for node, below in reversed(inputs.items()):
            share = weights[node] / len(below)
            for x in below:
                weights[x] += share
        taken = set(order)
        order.append(
            max((x for x in range(1, formula.variables + 1) if x not in taken), key=weights.__getitem__)
        )
        gone = {order[-1]}
        for node, below in list(inputs.items()):
            if not gone.isdisjoint(below):
                inputs[node] = [x for x in below if x not in gone]
                if not inputs[node]:
                    del inputs[node]
                    gone.add(node)
    yield order


def _inputs(formula: Formula) -> dict[int, list[int]]:
    numbered = enumerate(formula.gates, formula.variables + 1)
    return {node: [node_of(x) for x in gate.inputs] for node, gate in numbered}
