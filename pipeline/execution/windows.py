"""Which node has room for a batch, found without going through the nodes.

Each has a window of its own. So one that is cut off or frozen merely fills its window.
"""

from collections import Counter, OrderedDict
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

_BATCHES_A_CPU = 2  # one runs and one waits, so that no worker waits for the driver

#: ``None`` leaves the place to Ray. With one node or none, an autoscaler then sees what we want.
Node: TypeAlias = str | None


class Windows:
    def __init__(self) -> None:
        self._load: Counter[Node] = Counter()
        self._cpus: Mapping[Any, int] = {}
        self._avoided: Collection[Node] = ()
        #: The nodes with a CPU for which we have nothing, and then those with room behind one.
        self.idle: OrderedDict[Node, None] = OrderedDict()
        self.roomy: OrderedDict[Node, None] = OrderedDict()

    def arrange(self, nodes: Mapping[str, int], silent: Collection[str]) -> None:
        self._cpus = nodes if len(nodes) > 1 else {None: max(sum(nodes.values()), 1)}
        # If all are silent, the fault may be in the knocking, and work must go on.
        self._avoided = set(silent) if len(silent) < len(nodes) else ()
        in_turn = dict.fromkeys([*self.idle, *self.roomy, *self._cpus])
        self.idle.clear()
        self.roomy.clear()
        for node in in_turn:
            self.add(node, 0)

    def add(self, node: Node, batches: int, goes_first: bool = False) -> None:
        """Note a change of a node's load. Its next turn comes after the others', or before."""
        self._load[node] += batches
        self.idle.pop(node, None)
        self.roomy.pop(node, None)
        load, cpus = self._load[node], self._cpus.get(node, 0)
        if load < _BATCHES_A_CPU * cpus and node not in self._avoided:
            line = self.idle if load < cpus else self.roomy
            line[node] = None
            line.move_to_end(node, last=not goes_first)
