"""Which blocks of a diagram's top level feed which."""

from __future__ import annotations

import networkx as nx

from blocks.model import Diagram, Port


class Flow:
    """Each From is replaced by the signal behind it."""

    def __init__(self, diagram: Diagram) -> None:
        self.blocks = blocks = diagram.blocks
        wires = [wire for wire in diagram.wires if wire.start.block in blocks and wire.end.block in blocks]
        sent = {self.tag(w.end.block): w.start for w in wires if blocks[w.end.block].type == "goto"}
        self.feeds: dict[Port, Port] = {
            w.end: sent.get(self.tag(w.start.block), w.start)
            if blocks[w.start.block].type == "from"
            else w.start
            for w in wires
        }
        self.graph = nx.DiGraph((start.block, end.block) for end, start in self.feeds.items())
        self.graph.add_nodes_from(blocks)

    def tag(self, name: str) -> str:
        return str(self.blocks[name].parameters.get("tag", "A"))

    def path(self, start: str, end: str) -> list[str]:
        try:
            return list(nx.shortest_path(self.graph, start, end))
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            return []

    def between(self, start: str, end: str) -> set[str]:
        """The blocks on any way from `start` to `end`, with `end` itself."""
        graph = self.graph
        if start not in graph or end not in graph:
            return {end}
        cut = nx.restricted_view(graph, [], [*graph.in_edges(start), *graph.out_edges(end)])
        return {*(nx.descendants(cut, start) & nx.ancestors(cut, end)), end}
