"""One facility's variables in a block of centres on edges, by the graph's own names."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from formulations.aliases import Block, Expression, Var
from locmodels import InputError


@dataclass(frozen=True)
class _Lookup:
    find: Callable[[Hashable], Expression]
    __iter__ = None  # or Python would try the labels 0, 1, ...

    def __getitem__(self, label: Hashable) -> Expression:
        return self.find(label)


class Facility:
    """`at_node[node]`, `on_edge[u, v]` and `offset[u, v]`; among parallel edges, `[u, v, key]`.

    An offset runs from `u`, and is zero unless the facility is on that edge.
    """

    def __init__(self, block: Block, number: int) -> None:
        self._block, self._number = block, number

    @property
    def at_node(self) -> _Lookup:
        return _Lookup(self._at_node)

    @property
    def on_edge(self) -> _Lookup:
        return _Lookup(self._on_edge)

    @property
    def offset(self) -> _Lookup:
        return _Lookup(self._offset)

    def _at_node(self, node: Hashable) -> Var:
        return self._block.at_node[self._number, self._block.problem.roads.locate(node, "at_node")]

    def _on_edge(self, name: Hashable) -> Var:
        return self._block.on_edge[self._number, self._edge(name, "on_edge")[0]]

    def _offset(self, name: Hashable) -> Expression:
        block, (edge, flipped) = self._block, self._edge(name, "offset")
        offset, on_edge = block.offset[self._number, edge], block.on_edge[self._number, edge]
        return float(block.problem.roads.length[edge]) * on_edge - offset if flipped else offset

    def _edge(self, name: Hashable, family: str) -> tuple[int, bool]:
        if not isinstance(name, tuple) or len(name) not in (2, 3):
            raise InputError(f"{family} takes [u, v] or [u, v, key], got {name!r}")
        found: tuple[int, bool] = self._block.problem.roads.find_edge(*(*name, None)[:3], family)
        return found
